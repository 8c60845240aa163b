//! Holds the description against the YANG modules of the reference corpus.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::SCHEMA;
use crate::source::{Element, LeafType, Treatment, every_node};

/// Leaves whose range the description narrows, with the reason.
const NARROWED: [(&str, &str); 1] = [("fractional-seconds", "devices refuse a whole second")];

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn every_leaf_of_the_modules_is_decided() {
    let corpus =
        PathBuf::from(std::env::var_os("TSNLINT_CORPUS").expect("TSNLINT_CORPUS names the corpus"));
    let mut walk = Walk::default();
    for folder in corpus.join("yang").read_dir().unwrap() {
        let folder = folder.unwrap().path();
        // The draft of 2020 adds to a module that the corpus has only from 2018.
        let is_draft = folder.to_string_lossy().contains("ieee-draft");
        let earlier = is_draft.then(|| corpus.join("yang/ieee-draft-2018-09"));
        let imports = earlier.into_iter().chain([corpus.join("yang/published")]);
        let copy = loadable_copy(&folder);
        let folders: Vec<_> = [copy.path().to_owned()].into_iter().chain(imports).collect();
        let roots = every_node::of_modules(&folders, &SCHEMA);
        // An error is part of NETCONF's envelope, which is taken off before the data is read.
        roots.iter().filter(|root| root.name != "rpc-error").for_each(|root| walk.visit(root, ""));
    }
    assert!(walk.faults.is_empty(), "{:#?}", walk.faults);
    // A walk that found nothing would pass too.
    assert!(walk.decided.len() > 1000, "{}", walk.decided.len());
}

/// The modules of a folder, without the one type that the draft of 2018 lacks.
fn loadable_copy(folder: &Path) -> TempDir {
    let copy = TempDir::new().unwrap();
    for file in folder.read_dir().unwrap().map(Result::unwrap) {
        let text = fs::read_to_string(file.path()).unwrap();
        fs::write(copy.path().join(file.file_name()), text.replace("sfsg:ipv-spec-type", "string"))
            .unwrap();
    }
    copy
}

#[derive(Default)]
struct Walk {
    decided: BTreeSet<String>,
    faults: BTreeSet<String>,
}

impl Walk {
    fn visit(&mut self, element: &Element, above: &str) {
        let path = format!("{above}/{}", element.name);
        let mut fault =
            |what: &str| self.faults.insert(format!("{path} of {}: {what}", element.module()));
        if matches!(element.node.treatment, Treatment::Unknown | Treatment::Wrapper) {
            fault("not decided");
            return;
        }
        if element.is_misplaced {
            fault("described under another module");
        }
        let is_narrowed = NARROWED.iter().any(|(name, _)| element.name == *name);
        if element.node.leaf_type.as_ref().is_some_and(|kind| !covers(kind, &element.text))
            && !is_narrowed
        {
            fault(&format!("may be {}", element.text));
        }
        element.children.iter().for_each(|child| self.visit(child, &path));
        self.decided.insert(path);
    }
}

/// Whether the described type takes every value that the module allows. If not, a file that works
/// would be refused.
fn covers(kind: &LeafType, allowed: &str) -> bool {
    match (kind, allowed.strip_prefix("one of ")) {
        (LeafType::Enumeration(words), Some(names)) => {
            names.split(", ").all(|name| words.contains(&name))
        }
        (LeafType::Integer(..), Some(_)) => false,
        (&LeafType::Integer(min, max), None) => {
            let mut bounds = allowed.split(' ').filter_map(|word| word.parse::<i128>().ok());
            bounds.all(|bound| (min.into()..=max.into()).contains(&bound))
        }
        _ => true,
    }
}
