//! The rules that span several nodes. A file may be a fragment or a filtered dump, so a rule is
//! applied only where the file states all that the rule reads. That leaves out `mandatory`,
//! `min-elements` and the targets of references.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use yang5::schema::{SchemaNode, SchemaNodeKind};

use super::build::{Instance, Trail};
use super::data::Condition;
use super::schema::Schema;
use super::{Violation, ViolationKind, explain};
use crate::source::merge::canonical;

pub(super) struct Checker<'t, 's, 'v> {
    pub schema: &'s Schema<'s>,
    pub violations: &'v mut Vec<Violation>,
    /// From the root down to the instance in hand.
    pub path: Vec<&'t Instance<'t, 's>>,
}

impl<'t, 's> Checker<'t, 's, '_> {
    pub fn check(&mut self, instance: &'t Instance<'t, 's>, parent: Option<&Trail>) {
        let trail = Trail::new(instance.element, parent);
        self.path.push(instance);
        for condition in instance.shape.conditions(self.schema) {
            self.condition(condition, &trail);
        }
        if instance.children.len() > 1 {
            self.duplicates(instance, &trail);
            self.choices(instance, &trail);
        }
        for child in &instance.children {
            self.check(child, Some(&trail));
        }
        self.path.pop();
    }

    fn condition(&mut self, condition: &Condition, trail: &Trail) {
        let at = self.path.iter().rev().nth(usize::from(condition.at_parent));
        let Some(node) = at.and_then(|instance| instance.node) else { return };
        let read: Option<Vec<_>> = condition.reads.iter().map(|atom| self.stated(atom)).collect();
        if let Some(read) = read.filter(|_| node.breaks(condition)) {
            let leaves = read.iter().filter(|instance| instance.shape.is_leaf());
            let leaves: Vec<_> = leaves.map(|instance| instance.element).collect();
            self.violations.push(explain::broken(trail, condition, &leaves));
        }
    }

    /// The instance of `atom` nearest to the one in hand. There is none if the way to it leads
    /// through another list, whose entry a fragment may omit.
    fn stated(&self, atom: &SchemaNode) -> Option<&'t Instance<'t, 's>> {
        let mut below = Vec::new();
        for step in atom.inclusive_ancestors().filter(|step| !step.is_schema_only()) {
            if let Some(&shared) = self.path.iter().find(|instance| instance.is(&step)) {
                return shared.descend(below.iter().rev());
            }
            if step.kind() == SchemaNodeKind::List && !below.is_empty() {
                return None;
            }
            below.push(step);
        }
        None
    }

    /// Nodes that stand twice, entries that break `unique`, and lists past `max-elements`.
    fn duplicates(&mut self, parent: &'t Instance<'t, 's>, trail: &Trail) {
        let mut seen = HashMap::new();
        let mut counts = HashMap::new();
        for child in &parent.children {
            let (schema, trail) = (&child.shape.node, || Trail::new(child.element, Some(trail)));
            let count = counts.entry(schema.as_raw()).or_insert(0);
            *count += 1;
            if schema.max_elements().is_some_and(|most| most.checked_add(1) == Some(*count)) {
                let (name, most) = (&child.shape.name, *count - 1);
                let message = format!("there may be at most {most} entries of `{name}`");
                self.violations.push(explain::violation(
                    ViolationKind::Invalid,
                    &trail(),
                    message,
                    None,
                ));
            }
            for (rule, identity) in self.identities(child).into_iter().enumerate() {
                let Some(identity) = identity else { continue };
                match seen.entry((schema.as_raw(), rule, identity)) {
                    Entry::Vacant(entry) => drop(entry.insert(child.element.span)),
                    Entry::Occupied(first) => {
                        self.violations.push(explain::duplicate(
                            &trail(),
                            child.shape,
                            *first.get(),
                            rule > 0,
                        ));
                    }
                }
            }
        }
    }

    /// What no sibling may share: first the key, then the values under each `unique`.
    fn identities(&self, instance: &'t Instance<'t, 's>) -> Vec<Option<Vec<String>>> {
        let schema = &instance.shape.node;
        let values = |leaves: Vec<SchemaNode<'s>>| {
            let value = |leaf: &SchemaNode<'s>| {
                let steps = leaf.inclusive_ancestors().take_while(|step| !instance.is(step));
                let steps: Vec<_> = steps.filter(|step| !step.is_schema_only()).collect();
                Some(canonical(instance.descend(steps.iter().rev())?.element))
            };
            leaves.iter().map(value).collect()
        };
        let key = match schema.kind() {
            SchemaNodeKind::List if schema.is_keyless_list() => None,
            SchemaNodeKind::List => values(schema.list_keys().collect()),
            SchemaNodeKind::LeafList => {
                schema.is_config().then(|| vec![canonical(instance.element)])
            }
            _ => Some(Vec::new()),
        };
        std::iter::once(key).chain(self.schema.uniques(schema).into_iter().map(values)).collect()
    }

    fn choices(&mut self, parent: &'t Instance<'t, 's>, trail: &Trail) {
        let mut taken = HashMap::new();
        for child in &parent.children {
            for (choice, case) in child.shape.cases() {
                let (first_case, first) =
                    taken.entry(choice.as_raw()).or_insert((case.as_raw(), child));
                // A later file's case takes the place of an earlier one's.
                let is_one_file = first.element.span.file == child.element.span.file;
                if *first_case != case.as_raw() && is_one_file {
                    let (a, b) = (&first.shape.name, &child.shape.name);
                    let message = format!("`{a}` and `{b}` are alternatives, and both are given");
                    let (trail, help) =
                        (Trail::new(child.element, Some(trail)), "keep one of them");
                    self.violations.push(explain::violation(
                        ViolationKind::Invalid,
                        &trail,
                        message,
                        Some(help.into()),
                    ));
                }
            }
        }
    }
}

impl<'t, 's> Instance<'t, 's> {
    fn is(&self, node: &SchemaNode) -> bool {
        self.shape.node.as_raw() == node.as_raw()
    }

    fn descend<'n>(&self, mut steps: impl Iterator<Item = &'n SchemaNode<'n>>) -> Option<&Self> {
        steps.try_fold(self, |parent, step| parent.children.iter().find(|child| child.is(step)))
    }
}
