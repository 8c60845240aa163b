//! Validation against YANG modules, with libyang.

mod build;
mod catalog;
mod constraints;
mod data;
#[cfg(test)]
pub(crate) mod every_node;
mod explain;
mod header;
mod schema;
mod shape;

use std::borrow::Cow;
use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;

use self::build::{Builder, Prefixes};
use self::catalog::{Catalog, ModuleFile};
use self::constraints::Checker;
use self::data::Tree;
use self::schema::Schema;
use self::shape::Shape;
use super::{Document, Element, Section, Span, Symbol, merge};
use crate::error::Error;

/// A place where data does not fit its modules.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Violation {
    pub kind: ViolationKind,
    /// The `span` of the element at fault.
    pub span: Span,
    /// Quotes no value of an element that tsnlint does not read.
    pub message: String,
    pub help: Option<String>,
    /// The element's path with its keys, which names the violation across edits.
    pub path: String,
    pub spelling: Option<Spelling>,
}

/// What a misspelt element was surely meant to be.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Spelling {
    Name { written: String, meant: String },
    Value { leaf: String, meant: String },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ViolationKind {
    /// A type, range, key or `must` rule is broken.
    Invalid,
    /// The modules have no such element here.
    UnknownElement,
    /// An entry or a leaf stands twice; this is the span of the first.
    Duplicate(Span),
    /// No module in the given folders has the element's namespace, so it was not validated.
    MissingModule,
}

/// Validates a `network.xml` against the embedded module.
pub(crate) fn validate_network(document: &Document) -> Result<Vec<Violation>, Error> {
    const MODULE: &str = include_str!("../../../schemas/tsnlint-network.yang");
    let catalog = Catalog { files: vec![ModuleFile::new("tsnlint-network.yang", MODULE)] };
    let schema = Schema::load(&catalog, &BTreeSet::from(["tsnlint-network"]))?;
    let mut violations = Vec::new();
    let roots = document.roots.iter().filter(|root| is_network(root));
    check_roots(&schema, &Shape::under(&schema, None), &Prefixes::new(), roots, &mut violations);
    for violation in &mut violations {
        // No other module adds to this one.
        if violation.kind == ViolationKind::MissingModule {
            violation.kind = ViolationKind::UnknownElement;
            violation.message = format!("network.xml has no elements of {}", violation.path);
            violation.help = None;
        }
    }
    Ok(tidy(violations))
}

/// Validates each group of documents, which is one device's or one file of streams, against the
/// modules in `folders`. Fails if a folder cannot be read or a module that is needed does not load.
pub(crate) fn validate(
    groups: &[Vec<&Document>],
    folders: &[PathBuf],
    description: &super::Schema,
) -> Result<Vec<Violation>, Error> {
    if folders.is_empty() {
        return Ok(Vec::new());
    }
    let catalog = Catalog::read(folders)?;
    let used = used_modules(groups, &catalog);
    let is_harmless = |module: &str| description.module(module).is_some_and(|it| it.is_harmless);
    // A vendor's deviations can break a module that has nothing to do with timing, such as that of
    // IP routing. What is harmless is then left unvalidated.
    let schema = Schema::load(&catalog, &catalog.closure(&used, |_| false)).or_else(|_| {
        Schema::load(&catalog, &catalog.closure(&used, is_harmless)).map(Schema::skipping_harmless)
    })?;
    let shapes = Shape::under(&schema, None);
    let mut violations = Vec::new();
    for group in groups {
        // A device checks each edit that it gets, and then what the edits leave together.
        let merged = match merge(group.iter().copied()) {
            Cow::Borrowed(_) => Vec::new(),
            Cow::Owned(merged) => merged,
        };
        let bindings = group.iter().flat_map(|document| &document.bindings);
        let prefixes = bindings.map(|b| (b.scope.file, &*b.prefix, &*b.namespace)).collect();
        let roots = group.iter().flat_map(|document| &document.roots).chain(&merged);
        check_roots(
            &schema,
            &shapes,
            &prefixes,
            roots.filter(|root| !is_network(root)),
            &mut violations,
        );
    }
    Ok(tidy(violations))
}

fn is_network(root: &Element) -> bool {
    root.node.section == Some(Section::Plan)
}

/// The modules of the elements, and those of the identities that are their values.
fn used_modules<'c>(groups: &[Vec<&Document>], catalog: &'c Catalog) -> BTreeSet<&'c str> {
    let (mut namespaces, mut values) = (HashSet::<&Symbol>::new(), HashSet::new());
    let mut pending: Vec<_> =
        groups.iter().flatten().flat_map(|document| &document.roots).collect();
    while let Some(element) = pending.pop() {
        namespaces.insert(&element.namespace);
        values.extend(element.text.rsplit(':').next());
        pending.extend(&element.children);
    }
    let by_namespace = namespaces.iter().filter_map(|namespace| catalog.of_namespace(namespace));
    let is_used = |identity: &String| values.contains(identity.as_str());
    let by_identity =
        catalog.files.iter().filter(|file| file.header.identities.iter().any(is_used));
    by_namespace.chain(by_identity).map(ModuleFile::module).collect()
}

fn check_roots<'e, 's>(
    schema: &'s Schema<'s>,
    shapes: &[Shape<'s>],
    prefixes: &Prefixes,
    roots: impl Iterator<Item = &'e Element>,
    violations: &mut Vec<Violation>,
) {
    for root in roots {
        let tree = Tree::new(schema);
        let instance =
            Builder { schema, tree: &tree, prefixes, violations }.build(root, shapes, None);
        if let Some(instance) = &instance {
            Checker { schema, violations, path: Vec::new() }.check(instance, None);
        }
    }
}

/// Puts violations in the order of the files, each once, and a missing module once for each file.
fn tidy(mut violations: Vec<Violation>) -> Vec<Violation> {
    violations.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
    violations.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
    let mut missing = HashSet::new();
    violations.retain(|violation| {
        violation.kind != ViolationKind::MissingModule
            || missing.insert((violation.span.file, violation.path.clone()))
    });
    violations
}
