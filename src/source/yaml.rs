//! YAML to elements.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput};

use super::fault::Fault;
use super::tree::Parsed;
use super::value::{self, Kind, Member, Value};
use super::{FileId, limits};

pub(super) fn parse(text: &str, file: FileId) -> Result<Parsed, Fault> {
    if let Some(offset) = text.find('\0') {
        // The parser would take it for the end of the file.
        return Err(Fault::malformed(offset, "invalid YAML: a NUL character"));
    }
    let mut loader = Loader {
        text,
        parser: Parser::new_from_str(text),
        cursor: (0, 0),
        anchors: HashMap::new(),
        size: Size::default(),
        aliased: 0,
        scanned: 0,
        comments: Vec::new(),
    };
    let mut documents = Vec::new();
    loop {
        match loader.next()? {
            (Event::StreamEnd, _) => break,
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, range) => documents.push(loader.value(event, range, 0)?),
        }
    }
    loader.skip_to(text.len()..text.len());
    let mut parsed = value::elements(&documents, text, file)?;
    parsed.asides.extend(loader.comments);
    Ok(parsed)
}

/// The scalars that come before the first fault of a text that does not parse.
pub(super) fn strings_before_fault(text: &str) -> Vec<String> {
    let scalar = |(event, _)| match event {
        Event::Scalar(text, ..) => Some(Cow::into_owned(text)),
        _ => None,
    };
    Parser::new_from_str(text).map_while(Result::ok).filter_map(scalar).collect()
}

/// How much has been loaded. An alias adds the size of what it repeats.
#[derive(Clone, Copy, Default)]
struct Size {
    values: usize,
    deepest: usize,
}

struct Loader<'a> {
    text: &'a str,
    parser: Parser<'a, StrInput<'a>>,
    /// One place, in characters as the parser counts and in bytes.
    cursor: (usize, usize),
    anchors: HashMap<usize, (Kind<'a>, Size)>,
    size: Size,
    /// The values that have been copied for anchors and aliases.
    aliased: usize,
    /// The end of the last scalar.
    scanned: usize,
    comments: Vec<Range<usize>>,
}

impl<'a> Loader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Range<usize>), Fault> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => Ok((event, self.offset(span.start)..self.offset(span.end))),
            Some(Err(error)) => {
                let offset = self.offset(*error.marker());
                if error.info().contains("recursion limit") {
                    return Err(Fault::too_deep(offset));
                }
                Err(Fault::malformed(offset, format!("invalid YAML: {}", error.info())))
            }
            None => Ok((Event::StreamEnd, self.text.len()..self.text.len())),
        }
    }

    /// Markers come nearly in order, so the cursor has little way to go.
    fn offset(&mut self, marker: Marker) -> usize {
        let (index, offset) = &mut self.cursor;
        for c in self.text[*offset..].chars().take(marker.index().saturating_sub(*index)) {
            (*index, *offset) = (*index + 1, *offset + c.len_utf8());
        }
        for c in self.text[..*offset].chars().rev().take(index.saturating_sub(marker.index())) {
            (*index, *offset) = (*index - 1, *offset - c.len_utf8());
        }
        *offset
    }

    fn value(
        &mut self,
        event: Event<'a>,
        mut range: Range<usize>,
        depth: usize,
    ) -> Result<Value<'a>, Fault> {
        let before = self.size;
        self.size = Size { values: before.values + 1, deepest: depth };
        Fault::tree_limits(range.start, depth, self.size.values / 2)?;
        let (kind, anchor) = match event {
            Event::Scalar(text, style, anchor, _) => (self.scalar(text, style, &mut range), anchor),
            Event::SequenceStart(anchor, _) => {
                (Kind::Sequence(self.items(&mut range, depth)?), anchor)
            }
            Event::MappingStart(anchor, _) => (mapping(self.items(&mut range, depth)?)?, anchor),
            Event::Alias(anchor) => (self.alias(anchor, range.start, depth)?, 0),
            _ => return Err(Fault::malformed(range.start, "invalid YAML: expected a value")),
        };
        if anchor != 0 {
            let values = self.size.values - before.values;
            self.count_copy(values, range.start)?;
            let size = Size { values, deepest: self.size.deepest - depth };
            self.anchors.insert(anchor, (kind.clone(), size));
        }
        self.size.deepest = self.size.deepest.max(before.deepest);
        Ok(Value { kind, range })
    }

    fn scalar(
        &mut self,
        text: Cow<'a, str>,
        style: ScalarStyle,
        range: &mut Range<usize>,
    ) -> Kind<'a> {
        let written = self.text.get(range.clone()).unwrap_or_default();
        if style == ScalarStyle::Plain && matches!(&*text, "" | "~" | "null" | "Null" | "NULL") {
            if written != text || text.is_empty() {
                // Nothing is written, and the parser gives the place of what follows.
                *range = self.scanned..self.scanned;
            }
            self.skip_to(range.clone());
            return Kind::Null;
        }
        range.end = range.start + scalar_length(written, style);
        self.skip_to(range.clone());
        // A long scalar counts as many values, so that aliases cannot multiply it freely.
        self.size.values += text.len() / 64;
        Kind::Scalar(if style == ScalarStyle::Plain { resolve(text) } else { text })
    }

    /// Notes the comments between the last scalar and the one at `next`.
    fn skip_to(&mut self, next: Range<usize>) {
        let mut start = self.scanned;
        let gap = self.text.get(start..next.start).unwrap_or_default();
        for line in gap.split_inclusive(['\n', '\r']) {
            let comment = line.find('#').map(|at| start + at..start + line.trim_end().len());
            self.comments.extend(comment);
            start += line.len();
        }
        self.scanned = self.scanned.max(next.end);
    }

    /// The values up to the end of a collection, whose `range` grows to cover them.
    fn items(&mut self, range: &mut Range<usize>, depth: usize) -> Result<Vec<Value<'a>>, Fault> {
        let is_flow = self.text[range.start..].starts_with(['[', '{']);
        let mut items: Vec<Value> = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd | Event::MappingEnd, end) => {
                    let last = items.iter().map(|item| item.range.end).max();
                    let bracket = self.text[end.start..].starts_with([']', '}']) && is_flow;
                    let end = if bracket { end.start + 1 } else { last.unwrap_or(range.start) };
                    range.end = end.max(range.start);
                    return Ok(items);
                }
                (event, place) => items.push(self.value(event, place, depth + 1)?),
            }
        }
    }

    fn alias(&mut self, anchor: usize, offset: usize, depth: usize) -> Result<Kind<'a>, Fault> {
        let Some(&(_, size)) = self.anchors.get(&anchor) else {
            return Err(Fault::malformed(offset, "invalid YAML: this alias is inside its anchor"));
        };
        self.count_copy(size.values, offset)?;
        self.size = Size { values: self.size.values + size.values, deepest: depth + size.deepest };
        Fault::tree_limits(offset, self.size.deepest, 0)?;
        Ok(self.anchors[&anchor].0.clone())
    }

    fn count_copy(&mut self, values: usize, offset: usize) -> Result<(), Fault> {
        self.aliased += values;
        Fault::limit(offset, self.aliased, limits::ALIASED_VALUES, "values repeated by aliases")
    }
}

/// YAML's other spellings of integers and booleans, as YANG writes them.
fn resolve(plain: Cow<str>) -> Cow<str> {
    let (radix, digits) = match plain.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ if matches!(&*plain, "True" | "TRUE" | "False" | "FALSE") => {
            return plain.to_lowercase().into();
        }
        _ if plain.contains('.') => return value::whole(&plain).to_owned().into(),
        _ => return plain,
    };
    u64::from_str_radix(digits, radix).map_or(plain, |number| number.to_string().into())
}

/// The length of a scalar without the space and the comment that the parser includes after a quote.
fn scalar_length(written: &str, style: ScalarStyle) -> usize {
    let (quote, escape) = match style {
        ScalarStyle::SingleQuoted => (b'\'', b'\''),
        ScalarStyle::DoubleQuoted => (b'"', b'\\'),
        _ => return written.trim_end().len(),
    };
    let (bytes, mut at) = (written.as_bytes(), 1);
    while let Some(&byte) = bytes.get(at) {
        if byte == escape && (escape != quote || bytes.get(at + 1) == Some(&quote)) {
            at += 1;
        } else if byte == quote {
            return at + 1;
        }
        at += 1;
    }
    written.len()
}

/// Pairs keys with values. A `<<` key adds the members of other mappings that this one lacks.
fn mapping(items: Vec<Value>) -> Result<Kind, Fault> {
    let (mut members, mut inherited) = (Vec::new(), Vec::new());
    let mut items = items.into_iter();
    while let (Some(key), Some(value)) = (items.next(), items.next()) {
        match (key.kind, value.kind) {
            (Kind::Scalar(key), Kind::Sequence(others)) if key == "<<" => {
                inherited.extend(others.into_iter().map(|other| other.kind));
            }
            (Kind::Scalar(key), other) if key == "<<" => inherited.push(other),
            (Kind::Scalar(name), kind) => {
                let value = Value { kind, range: value.range };
                members.push(Member { key: name, key_range: key.range, value });
            }
            _ => return Err(Fault::malformed(key.range.start, "this key is not a name or a path")),
        }
    }
    if !inherited.is_empty() {
        let mut keys: HashSet<_> = members.iter().map(|m| m.key.clone()).collect();
        for other in inherited {
            if let Kind::Mapping(others) = other {
                members.extend(others.into_iter().filter(|other| keys.insert(other.key.clone())));
            }
        }
    }
    Ok(Kind::Mapping(members))
}
