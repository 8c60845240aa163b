//! The whole account, for `check --coverage`. It has names only, since a value may be a secret.

use indexmap::IndexMap;

use super::standing::Standing;
use crate::ingest::outline::is_turned_on;
use crate::source::{Document, Element, SourceFile, Treatment};

/// One file.
#[derive(Debug, Clone)]
pub(crate) struct Coverage {
    /// The name that reports show.
    pub file: String,
    pub standing: Standing,
    /// For a file that is read: the path of each subtree, with how often the file has it. What is
    /// inside a subtree has its standing, unless it is listed itself.
    pub subtrees: IndexMap<(String, Standing), usize>,
}

impl Coverage {
    pub(in crate::ingest) fn of(
        file: &SourceFile,
        standing: Standing,
        document: Option<&Document>,
    ) -> Self {
        let mut coverage =
            Self { file: file.input.name.clone(), standing, subtrees: IndexMap::new() };
        let roots = document.filter(|_| standing == Standing::Read).map_or(&[][..], |it| &it.roots);
        roots.iter().for_each(|root| coverage.add(root, None, &mut String::new()));
        coverage
    }

    fn add(&mut self, element: &Element, parent: Option<&Element>, path: &mut String) {
        let length = path.len();
        let starts_module = parent.is_none_or(|parent| parent.namespace != element.namespace);
        path.push('/');
        if starts_module && !element.namespace.is_empty() {
            path.extend([element.module(), ":"]);
        }
        path.push_str(&element.name);
        let standing = standing_of(element, parent);
        if starts_module || standing != Standing::Read {
            *self.subtrees.entry((path.clone(), standing)).or_default() += 1;
        }
        if matches!(element.node.treatment, Treatment::Read | Treatment::Wrapper) {
            element.children.iter().for_each(|child| self.add(child, Some(element), path));
        }
        path.truncate(length);
    }
}

fn standing_of(element: &Element, parent: Option<&Element>) -> Standing {
    let is_bookkeeping = |parent: &Element| {
        parent.node.treatment == Treatment::Wrapper && parent.namespace == element.namespace
    };
    match &element.node.treatment {
        Treatment::Unsupported(feature) if is_turned_on(feature, element) => {
            Standing::Unread(feature.name)
        }
        Treatment::Read | Treatment::Wrapper | Treatment::Unsupported(_) => Standing::Read,
        Treatment::Harmless => Standing::Harmless(""),
        Treatment::Unknown if parent.is_some_and(is_bookkeeping) => {
            Standing::Harmless("a tool's own record")
        }
        Treatment::Unknown => Standing::Unread("not known to tsnlint"),
    }
}
