//! For tests: a tree with one element for each data node of some YANG modules.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::catalog::Catalog;
use super::schema::{Schema, allowed_values};
use super::shape::Shape;
use crate::source::{self, Element, FileId, Form, Span};

/// The roots that the modules in the first folder define or add to, matched against `description`.
/// A leaf's text says which values it allows. Each module is loaded by itself, as the drafts and
/// the vendors' sets do not all load together.
pub(crate) fn of_modules(folders: &[PathBuf], description: &source::Schema) -> Vec<Element> {
    let (own, catalog) = (Catalog::read(&folders[..1]).unwrap(), Catalog::read(folders).unwrap());
    let names: BTreeSet<_> = own.files.iter().map(|file| file.module()).collect();
    let is_harmless = |name: &str| description.module(name).is_some_and(|it| it.is_harmless);
    let mut roots = Vec::new();
    for name in names.into_iter().filter(|name| !is_harmless(name)) {
        let schema = Schema::load(&catalog, &BTreeSet::from([name]))
            .unwrap_or_else(|error| panic!("{error}"));
        roots.extend(Shape::under(&schema, None).iter().map(|shape| element(&schema, shape)));
    }
    roots.iter_mut().for_each(|root| description.annotate(root, ""));
    roots
}

fn element<'s>(schema: &'s Schema<'s>, shape: &Shape<'s>) -> Element {
    let allowed =
        shape.is_leaf().then(|| allowed_values(&shape.node)).flatten().unwrap_or_default();
    let (name, namespace) = (shape.name.as_str().into(), shape.namespace.as_str().into());
    let mut parent = Element::new(
        name,
        namespace,
        allowed.as_str().into(),
        Form::Tag,
        Span::new(FileId(0), 0..0),
    );
    parent.children = shape.children(schema).iter().map(|child| element(schema, child)).collect();
    parent
}
