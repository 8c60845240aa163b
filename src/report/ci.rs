//! What the formats for CI services have in common.

use std::path::{Component, Path};

use super::text::{safe, safe_lines};
use crate::api::Diagnostic;

/// A whole finding as plain text: the message, each place, and the help.
pub(super) fn description(diagnostic: &Diagnostic) -> String {
    let mut lines = vec![safe(&diagnostic.message).into_owned()];
    let labels = diagnostic.labels.iter();
    lines.extend(labels.map(|label| safe(&format!("{label}: {}", label.message)).into_owned()));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {}", safe_lines(help))));
    lines.join("\n")
}

/// A path as the services match it with a repository's files: with `/`, and without `./`.
pub(crate) fn repository_path(file: &str) -> String {
    let part = |component| match component {
        Component::CurDir => None,
        Component::RootDir => Some("".into()),
        other => Some(other.as_os_str().to_string_lossy()),
    };
    Path::new(file).components().filter_map(part).collect::<Vec<_>>().join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_lose_their_dots() {
        assert_eq!(repository_path("./net/./sw.xml"), "net/sw.xml");
        assert_eq!(repository_path("/srv/net//sw.xml"), "/srv/net/sw.xml");
    }
}
