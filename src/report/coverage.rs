//! `check --coverage` for the terminal: each file, and under it its subtrees.

use super::text::safe;
use crate::api::coverage::FileCoverage;

pub(super) fn render(files: &[FileCoverage]) -> String {
    let mut text = String::from(
        "Coverage. A subtree's status holds for all that is inside it and is not listed.\n",
    );
    let because = |reason: Option<&str>| reason.map(|it| format!(": {it}")).unwrap_or_default();
    for file in files {
        text += &format!("{:<9} {}{}\n", file.status, safe(&file.file), because(file.reason));
        for subtree in &file.subtrees {
            let times = if subtree.count > 1 {
                format!(" ({} times)", subtree.count)
            } else {
                String::new()
            };
            let (path, reason) = (safe(&subtree.path), because(subtree.reason));
            text += &format!("  {:<9} {path}{times}{reason}\n", subtree.status);
        }
    }
    text + "\n"
}
