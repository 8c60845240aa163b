//! XML to elements. No entity is expanded and nothing is fetched.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::errors::IllFormedError;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::fault::Fault;
use super::framing::END_OF_MESSAGE;
use super::packed::{self, PackedEntries};
use super::symbol::Interner;
use super::tree::Parsed;
use super::{Binding, Element, FileId, Form, Operation, SourceFile, Span, Symbol, limits};

/// With `packs`, the entries of a gate list after its first are [`PackedEntries`].
pub(super) fn parse(source: &SourceFile, file: FileId, packs: bool) -> Result<Parsed, Fault> {
    let mut builder = Builder {
        source,
        file,
        symbols: Interner::for_text(source.text.len()),
        open: Vec::new(),
        in_scope: Vec::new(),
        value: Cow::Borrowed(""),
        count: 0,
        parsed: Parsed::default(),
    };
    // The reader would skip a second byte-order mark without counting it.
    let text = source.text.trim_start_matches('\u{feff}');
    let mut skipped = source.text.len() - text.len();
    let mut reader = lenient_reader(text);
    loop {
        let start = skipped + reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| describe(start, &error))?;
        let place = start..skipped + reader.buffer_position() as usize;
        match event {
            Event::Start(tag) => builder.start(&tag, place)?,
            Event::Empty(tag) => {
                builder.start(&tag, place.clone())?;
                builder.end(tag.name().0, place)?;
            }
            Event::End(tag) => {
                builder.end(tag.name().0, place)?;
                if packs
                    && tag.name().0 == packed::ENTRY
                    && let Some(end) = builder.pack()?
                {
                    (skipped, reader) = (end, lenient_reader(&source.text[end..]));
                }
            }
            Event::Text(text) => builder.text(text.into_inner(), place)?,
            Event::CData(text) => builder.text(text.into_inner(), place)?,
            Event::GeneralRef(reference) => builder.text(resolve(reference, start)?, place)?,
            Event::Decl(_) => {}
            Event::Comment(_) | Event::PI(_) | Event::DocType(_) => {
                builder.parsed.asides.push(place);
            }
            Event::Eof => return builder.finish(),
        }
    }
}

/// The builder matches the end tags itself, to say which start tag is left open.
fn lenient_reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_unmatched_ends = true;
    reader
}

/// The names and attribute values that come before the first fault of a text that does not parse.
pub(super) fn strings_before_fault(text: &str) -> Vec<String> {
    let (mut reader, mut strings) = (Reader::from_str(text), Vec::new());
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                strings.push(tag.name().0.into());
                strings
                    .extend(tag.attributes().map_while(Result::ok).map(|it| it.value.into_owned()));
            }
            Ok(Event::Eof) | Err(_) => return strings,
            Ok(_) => {}
        }
    }
}

/// An element whose end tag is still to come.
struct Open<'a> {
    element: Element,
    tag: &'a str,
    /// Where its children start in `Parsed::roots`, which is the stack of finished elements.
    first_child: usize,
    first_binding: usize,
}

struct Builder<'a> {
    source: &'a SourceFile,
    file: FileId,
    symbols: Interner,
    open: Vec<Open<'a>>,
    /// Indexes into `Parsed::bindings`, the innermost last.
    in_scope: Vec<usize>,
    /// The text since the last tag, from its first character that is not a space.
    value: Cow<'a, str>,
    count: usize,
    parsed: Parsed,
}

impl<'a> Builder<'a> {
    fn start(&mut self, start: &BytesStart, place: Range<usize>) -> Result<(), Fault> {
        self.count += 1;
        Fault::tree_limits(place.start, self.open.len() + 1, self.count)?;
        self.skip_mixed_content(place.start);
        let tag = &self.source.text[place.start + 1..][..start.name().0.len()];
        if !is_name(tag) {
            let message = "this is not a valid tag; in a value, write `<` as `&lt;`";
            return Err(Fault::malformed(place.start, message));
        }
        let first_binding = self.in_scope.len();
        let span = Span::new(self.file, place);
        let operation =
            if start.attributes_raw().is_empty() { None } else { self.attributes(start, span)? };
        let (prefix, name) = tag.split_once(':').unwrap_or(("", tag));
        let (name, text) = (self.symbols.get(name), self.symbols.get(""));
        let mut element = Element::new(name, self.namespace(prefix, span)?, text, Form::Tag, span);
        if let Some(operation) = operation {
            element.set_operation(operation);
        }
        self.open.push(Open { element, tag, first_child: self.parsed.roots.len(), first_binding });
        Ok(())
    }

    /// Takes in the namespace declarations of a start tag, and returns its operation.
    fn attributes(&mut self, start: &BytesStart, tag: Span) -> Result<Option<Operation>, Fault> {
        let at = tag.start as usize;
        let invalid = || {
            let message = "an attribute of this tag is repeated, or is not written name=\"value\"";
            Fault::malformed(at, message)
        };
        let mut operation = None;
        for (index, attribute) in start.attributes().enumerate() {
            let count = index.max(self.in_scope.len()) + 1;
            Fault::limit(at, count, limits::ATTRIBUTES, "attributes or namespace prefixes")?;
            let attribute = attribute.map_err(|_| invalid())?;
            let key = attribute.key.0;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.ok().filter(|_| is_name(key) && !attribute.value.contains('<'));
            let value = value.ok_or_else(invalid)?;
            if let Some(prefix) = key.strip_prefix("xmlns:").or((key == "xmlns").then_some("")) {
                let (prefix, namespace) =
                    (self.symbols.get(prefix), self.symbols.get(value.trim()));
                self.in_scope.push(self.parsed.bindings.len());
                self.parsed.bindings.push(Binding { prefix, namespace, scope: tag });
            } else if attribute.key.local_name().into_inner() == "operation" {
                operation = Some(Operation::parse(value.trim(), at)?);
            } else {
                let offset = attribute.value.as_ptr().addr() - self.source.text.as_ptr().addr();
                self.parsed.asides.push(offset..offset + attribute.value.len());
            }
        }
        Ok(operation)
    }

    fn namespace(&mut self, prefix: &str, tag: Span) -> Result<Symbol, Fault> {
        let mut bindings = self.in_scope.iter().rev().map(|&index| &self.parsed.bindings[index]);
        match bindings.find(|binding| binding.prefix == prefix) {
            Some(binding) => Ok(binding.namespace.clone()),
            None if prefix.is_empty() => Ok(self.symbols.get("")),
            None => {
                let message = format!(
                    "the prefix `{prefix}` is not declared; add xmlns:{prefix}=\"...\" here or to \
                     an enclosing element"
                );
                Err(Fault::malformed(tag.start as usize, message))
            }
        }
    }

    fn end(&mut self, tag: &str, place: Range<usize>) -> Result<(), Fault> {
        let Some(open) = self.open.pop() else {
            return Err(Fault::malformed(place.start, "this end tag has no start tag"));
        };
        if open.tag != tag {
            return Err(self.unclosed(&open, place.start, "this end tag does not match"));
        }
        let mut element = open.element;
        element.extent.end = place.end as u32;
        if self.parsed.roots.len() == open.first_child {
            element.span = element.extent;
            element.text = self.symbols.get(std::mem::take(&mut self.value).trim());
        } else {
            self.skip_mixed_content(place.start);
            element.children = self.parsed.roots.drain(open.first_child..).collect();
            element.has_operation |= element.children.iter().any(|child| child.has_operation);
        }
        for index in self.in_scope.drain(open.first_binding..) {
            self.parsed.bindings[index].scope = element.extent;
        }
        self.parsed.roots.push(element);
        Ok(())
    }

    /// Packs the entries that follow the one that has just ended, and returns where they end.
    fn pack(&mut self) -> Result<Option<usize>, Fault> {
        let Some(first) = self.parsed.roots.last() else { return Ok(None) };
        let Some(packed) = PackedEntries::after(first, &self.source.text) else { return Ok(None) };
        // They count as the elements that any other reading of the file would make of them.
        self.count += packed.entries.len() * (1 + first.children.len());
        Fault::tree_limits(packed.end, self.open.len(), self.count)?;
        let end = packed.end;
        self.parsed.packed.push(packed);
        Ok(Some(end))
    }

    fn text(&mut self, text: Cow<'a, str>, place: Range<usize>) -> Result<(), Fault> {
        if !self.value.is_empty() {
            self.value.to_mut().push_str(&text);
        } else if self.open.is_empty() {
            let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\0' | '\x1a');
            if !text.split(END_OF_MESSAGE).all(|part| part.chars().all(is_blank)) {
                let at = place.start + text.len() - text.trim_start().len();
                return Err(Fault::malformed(at, "there is text outside any element"));
            }
        } else if !text.trim_ascii_start().chars().all(char::is_whitespace) {
            self.value = text;
        }
        Ok(())
    }

    /// Sets aside text that stands beside child elements and ends at `offset`. YANG data has none,
    /// but a dump may hold it inside `anyxml`.
    fn skip_mixed_content(&mut self, offset: usize) {
        if !self.value.is_empty() {
            self.value = Cow::Borrowed("");
            let after_child = self.parsed.roots.last().map_or(0, |element| element.extent.end);
            let after_parent = self.open.last().map_or(0, |open| open.element.span.end);
            self.parsed.asides.push(after_child.max(after_parent) as usize..offset);
        }
    }

    fn finish(self) -> Result<Parsed, Fault> {
        let end = self.source.text.trim_end().len();
        match self.open.last() {
            Some(open) => Err(self.unclosed(open, end, "the file ends inside")),
            None if self.count == 0 => Err(Fault::malformed(end, "the file holds no element")),
            None => Ok(self.parsed),
        }
    }

    fn unclosed(&self, open: &Open, offset: usize, what: &str) -> Fault {
        let (line, _) = self.source.position(open.element.span.start as usize);
        let tag = open.tag;
        Fault::malformed(offset, format!("{what} <{tag}> of line {line}; expected </{tag}>"))
    }
}

fn is_name(name: &str) -> bool {
    let starts = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii();
    let continues = |byte: u8| starts(byte) || matches!(byte, b'-' | b'.' | b':' | b'0'..=b'9');
    name.bytes().next().is_some_and(starts) && name.bytes().all(continues)
}

fn resolve(reference: BytesRef, offset: usize) -> Result<Cow<'static, str>, Fault> {
    match reference.resolve_char_ref() {
        Ok(Some(character)) => Ok(character.to_string().into()),
        Ok(None) => resolve_xml_entity(&reference).map(Cow::Borrowed).ok_or_else(|| {
            let message = "this entity is not one of XML's five, and tsnlint expands no others; \
                           write its text in its place";
            Fault::malformed(offset, message)
        }),
        Err(_) => Err(Fault::malformed(offset, "this reference names no character")),
    }
}

fn describe(offset: usize, error: &quick_xml::Error) -> Fault {
    let message = match error {
        quick_xml::Error::Syntax(error) => error.to_string(),
        quick_xml::Error::IllFormed(IllFormedError::UnclosedReference) => {
            "this `&` starts no reference; write it as `&amp;`".into()
        }
        _ => "this markup is not well-formed".into(),
    };
    Fault::malformed(offset, message)
}
