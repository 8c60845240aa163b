//! The schema as a tree of plain values, filled in as far as the data reaches.

use std::cell::OnceCell;

use yang5::schema::{SchemaNode, SchemaNodeKind};

use super::data::{self, Condition};
use super::schema::Schema;
use crate::source::Element;

/// A data node of the schema.
pub(super) struct Shape<'s> {
    pub node: SchemaNode<'s>,
    pub name: String,
    pub module: String,
    pub namespace: String,
    children: OnceCell<Vec<Shape<'s>>>,
    conditions: OnceCell<Vec<Condition<'s>>>,
}

impl<'s> Shape<'s> {
    /// The nodes under `parent`, or at the top.
    pub fn under(schema: &'s Schema<'s>, parent: Option<&SchemaNode<'s>>) -> Vec<Self> {
        let shape = |node: SchemaNode<'s>| {
            let (module, namespace) =
                (node.module().name().into(), node.module().namespace().into());
            let (children, conditions) = Default::default();
            Self { name: node.name().into(), module, namespace, node, children, conditions }
        };
        schema.children(parent).into_iter().map(shape).collect()
    }

    pub fn children(&self, schema: &'s Schema<'s>) -> &[Self] {
        self.children.get_or_init(|| Self::under(schema, Some(&self.node)))
    }

    pub fn conditions(&self, schema: &'s Schema<'s>) -> &[Condition<'s>] {
        self.conditions.get_or_init(|| data::conditions(schema, &self.node))
    }

    /// An element without a namespace is known by its name alone.
    pub fn describes(&self, element: &Element) -> bool {
        *element.name == *self.name
            && ["", &self.namespace, &self.module].contains(&element.namespace.as_str())
    }

    /// The names of the actions of the node's parent.
    pub fn actions_beside(&self) -> Vec<String> {
        let parent = self.node.ancestors().find(|it| !it.is_schema_only());
        parent.iter().flat_map(SchemaNode::actions).map(|it| it.name().into()).collect()
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self.node.kind(), SchemaNodeKind::Leaf | SchemaNodeKind::LeafList)
    }

    /// Each choice that the node is under, with its case.
    pub fn cases(&self) -> Vec<(SchemaNode<'s>, SchemaNode<'s>)> {
        let above: Vec<_> = self.node.ancestors().take_while(SchemaNode::is_schema_only).collect();
        above.chunks_exact(2).map(|pair| (pair[1].clone(), pair[0].clone())).collect()
    }
}
