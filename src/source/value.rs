//! What JSON and YAML have in common, and how it maps to elements (RFC 7951).

use std::borrow::Cow;
use std::ops::Range;

use super::fault::Fault;
use super::path::{self, Step};
use super::symbol::Interner;
use super::tree::Parsed;
use super::{Element, FileId, Form, Operation, Span, Symbol};

#[derive(Debug, Clone)]
pub(super) struct Value<'a> {
    pub kind: Kind<'a>,
    pub range: Range<usize>,
}

#[derive(Debug, Clone)]
pub(super) enum Kind<'a> {
    Null,
    Scalar(Cow<'a, str>),
    Sequence(Vec<Value<'a>>),
    Mapping(Vec<Member<'a>>),
}

#[derive(Debug, Clone)]
pub(super) struct Member<'a> {
    pub key: Cow<'a, str>,
    pub key_range: Range<usize>,
    pub value: Value<'a>,
}

impl Member<'_> {
    fn range(&self) -> Range<usize> {
        self.key_range.start..self.value.range.end.max(self.key_range.end)
    }
}

/// A number without a fraction of zeros, which is how programs that compute in floating point write
/// an integer.
pub(super) fn whole(number: &str) -> &str {
    let only =
        |text: &str, last| !text.is_empty() && text.bytes().all(|b| (b'0'..=last).contains(&b));
    match number.split_once('.') {
        Some((integer, fraction)) if only(integer, b'9') && only(fraction, b'0') => integer,
        _ => number,
    }
}

/// Converts the top-level values of a file: trees, or lists of `path: value`.
pub(super) fn elements(values: &[Value], text: &str, file: FileId) -> Result<Parsed, Fault> {
    let symbols = Interner::for_text(text.len());
    let mut converter = Converter { text, file, symbols, count: 0, parsed: Parsed::default() };
    for value in values {
        converter.top(value)?;
    }
    Ok(converter.parsed)
}

struct Converter<'a> {
    text: &'a str,
    file: FileId,
    symbols: Interner,
    count: usize,
    parsed: Parsed,
}

/// What a value inherits from the key that it stands under.
struct Name {
    local: Symbol,
    module: Symbol,
    depth: usize,
}

impl Converter<'_> {
    fn top(&mut self, value: &Value) -> Result<(), Fault> {
        let top = Name { local: "item".into(), module: "".into(), depth: 0 };
        match &value.kind {
            Kind::Mapping(members) => {
                for member in members {
                    let roots = if member.key.starts_with('/') {
                        self.patch(member, &top)?
                    } else {
                        self.member(member, members, &top)?
                    };
                    self.parsed.roots.extend(roots);
                }
            }
            Kind::Sequence(items) => {
                let is_data = |member: &Member| member.key.contains(['/', ':']);
                for item in items {
                    match &item.kind {
                        // A bare list of records, such as stream requests.
                        Kind::Mapping(members) if !members.iter().any(is_data) => {
                            let records = self.values(item, None, &top)?;
                            self.parsed.roots.extend(records);
                        }
                        _ => self.top(item)?,
                    }
                }
            }
            Kind::Null | Kind::Scalar(_) => self.parsed.asides.push(value.range.clone()),
        }
        Ok(())
    }

    fn member(&mut self, member: &Member, siblings: &[Member], parent: &Name) -> Converted {
        if member.key.starts_with('@') {
            self.parsed.asides.push(member.range());
            return Ok(Vec::new());
        }
        let name = self.name(&member.key, parent);
        let mut elements = self.values(&member.value, Some(member), &name)?;
        if let [leaf] = &mut elements[..] {
            // An annotation follows its leaf.
            let place = siblings.partition_point(|m| m.key_range.start <= member.key_range.start);
            let near = &siblings[place.saturating_sub(2)..siblings.len().min(place + 1)];
            annotate(leaf, near.iter().find(|m| m.key.strip_prefix('@') == Some(&member.key)))?;
        }
        Ok(elements)
    }

    fn name(&mut self, key: &str, parent: &Name) -> Name {
        let (module, local) = match key.split_once(':') {
            Some(("tsnlint-network", local)) => (self.symbols.get(super::NAMESPACE), local),
            Some((module, local)) => (self.symbols.get(module), local),
            None => (parent.module.clone(), key),
        };
        Name { local: self.symbols.get(local), module, depth: parent.depth + 1 }
    }

    /// The elements that a value stands for: one, or one for each item of a sequence.
    fn values(&mut self, value: &Value, member: Option<&Member>, name: &Name) -> Converted {
        let (form, extent) = match member {
            Some(member) => (Form::Member, member.range()),
            None => (Form::Item, value.range.clone()),
        };
        let mut element = self.element(name, form, extent.clone())?;
        match &value.kind {
            // `key:` in YAML is an empty node. A spelt-out null is how programs write "not set".
            Kind::Null if !value.range.is_empty() => return Ok(Vec::new()),
            Kind::Null => {}
            Kind::Scalar(text) => element.text = self.symbols.get(text.trim()),
            // The one value of the type `empty`.
            Kind::Sequence(items) if matches!(items[..], [Value { kind: Kind::Null, .. }]) => {}
            Kind::Sequence(items) => {
                let mut entries = Vec::with_capacity(items.len());
                for item in items {
                    entries.extend(self.values(item, None, name)?);
                }
                return Ok(entries);
            }
            Kind::Mapping(members) => {
                element.children.reserve_exact(members.len());
                for child in members {
                    element.children.extend(self.member(child, members, name)?);
                }
                element.has_operation = element.children.iter().any(|child| child.has_operation);
                annotate(&mut element, members.iter().find(|member| member.key == "@"))?;
                let head = member.or(members.first()).map(|member| member.key_range.end);
                element.span.end =
                    head.unwrap_or(extent.end).clamp(extent.start, extent.end) as u32;
            }
        }
        Ok(vec![element])
    }

    /// A `path: value`, which replaces what the path names, or deletes it if the value is null.
    fn patch(&mut self, member: &Member, top: &Name) -> Converted {
        let steps = path::parse(&member.key, self.text, member.key_range.clone())?;
        self.step(&steps, member, top)
    }

    fn step(&mut self, steps: &[Step], member: &Member, parent: &Name) -> Converted {
        let Some((step, rest)) = steps.split_first() else { return Ok(Vec::new()) };
        let name = self.name(step.name, parent);
        let mut element = self.element(&name, Form::Step, member.range())?;
        element.span = Span::new(self.file, step.range.clone());
        for predicate in &step.predicates {
            let key_name = self.name(predicate.key, &name);
            let mut key = self.element(&key_name, Form::Step, member.range())?;
            key.span = Span::new(self.file, predicate.range.clone());
            key.text = self.symbols.get(predicate.value.trim());
            if predicate.key == "." {
                element.text = key.text;
            } else {
                element.children.push(key);
            }
        }
        if !rest.is_empty() {
            element.children.extend(self.step(rest, member, &name)?);
            element.has_operation = true;
            return Ok(vec![element]);
        }
        if matches!(member.value.kind, Kind::Null) {
            element.set_operation(Operation::Remove);
            return Ok(vec![element]);
        }
        let mut targets = self.values(&member.value, Some(member), &name)?;
        for target in &mut targets {
            let is_new = |key: &&Element| target.child(&key.name).is_none();
            let keys: Vec<_> = element.children.iter().filter(is_new).cloned().collect();
            target.children.splice(0..0, keys);
            target.set_operation(Operation::Replace);
            if target.form == Form::Member {
                target.span.start = element.span.start;
            }
        }
        if matches!(member.value.kind, Kind::Sequence(_)) && step.predicates.is_empty() {
            // The sequence is the whole list, so earlier entries go.
            element.set_operation(Operation::Remove);
            targets.insert(0, element);
        }
        Ok(targets)
    }

    fn element(&mut self, name: &Name, form: Form, extent: Range<usize>) -> Result<Element, Fault> {
        self.count += 1;
        Fault::tree_limits(extent.start, name.depth, self.count)?;
        let (span, text) = (Span::new(self.file, extent), self.symbols.get(""));
        Ok(Element::new(name.local.clone(), name.module.clone(), text, form, span))
    }
}

type Converted = Result<Vec<Element>, Fault>;

/// Applies the operation among an element's annotations (RFC 7952, 5.2), if there is one.
fn annotate(element: &mut Element, annotations: Option<&Member>) -> Result<(), Fault> {
    let Some(Kind::Mapping(members)) = annotations.map(|member| &member.value.kind) else {
        return Ok(());
    };
    for member in members.iter().filter(|member| member.key.ends_with(":operation")) {
        let text = if let Kind::Scalar(text) = &member.value.kind { text } else { "" };
        element.set_operation(Operation::parse(text, member.key_range.start)?);
    }
    Ok(())
}
