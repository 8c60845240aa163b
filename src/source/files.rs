//! The input files, as given and as text.

use std::ops::Range;
use std::sync::OnceLock;

use super::encoding::Charset;
use super::fault::Fault;
use super::framing::{self, Framing};
use super::lines::{Lines, floor_boundary};
use super::{FileId, Span};
use crate::error::Error;

/// A file as it was handed in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct InputFile {
    /// The name that reports show: the path as the user would type it.
    pub name: String,
    /// The path inside the network's folder, with `/`: `sw.xml`, `sw/10-gates.xml`.
    pub relative: String,
    pub bytes: Vec<u8>,
    /// Named by the user, not found in a folder, so it is never skipped silently.
    pub explicit: bool,
    /// Why it is no part of the network, if its place alone says so.
    pub skipped: Option<Skipped>,
}

/// The places in a network's folder whose files are accounted for, but not read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Skipped {
    /// Below the subfolders of the network's folder.
    TooDeep,
    /// It is the `network.xml` of a subfolder, and stands for all of that.
    OwnNetwork,
}

/// The name and origin of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Origin {
    /// As in [`InputFile`].
    pub name: String,
    /// As in [`InputFile`].
    pub relative: String,
    /// As in [`InputFile`].
    pub explicit: bool,
    /// As in [`InputFile`].
    pub skipped: Option<Skipped>,
}

/// What reports show of a file that another reader has decoded, such as a workbook.
#[derive(Debug)]
pub(crate) struct Rendering {
    pub text: String,
    /// The parts that are not read, and may be nobody else's business. They are in order.
    pub hidden: Vec<Range<usize>>,
}

/// A file with its decoded text, which spans index.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub input: Origin,
    /// Without a byte-order mark or chunk headers. Line ends are as in the file.
    pub text: String,
    /// Why a file that need not be data could not be parsed as such.
    pub parse_error: Option<Error>,
    /// The parts of the text that tsnlint does not read and no report shows, in order.
    pub(super) hidden: Vec<Range<usize>>,
    /// The bytes of the file, where they are not those of the text.
    stored: Option<Vec<u8>>,
    charset: Charset,
    framing: Framing,
    lines: OnceLock<Lines>,
}

impl SourceFile {
    /// Decodes a file. After a fault, the text is what came before it.
    pub(super) fn decode(input: InputFile) -> (Self, Option<Fault>) {
        let InputFile { name, relative, bytes, explicit, skipped } = input;
        let (charset, mut fault) = match Charset::detect(&bytes) {
            Ok(charset) => (charset, None),
            Err(fault) => (Charset::PLAIN, Some(fault)),
        };
        let is_plain = charset == Charset::PLAIN
            && !framing::is_chunked(&bytes)
            && std::str::from_utf8(&bytes).is_ok();
        let ((mut utf8, mut whole), stored) =
            if is_plain { ((bytes, true), None) } else { (charset.transcode(&bytes), Some(bytes)) };
        let mut framing = Framing::default();
        if framing::is_chunked(&utf8) {
            (utf8, framing) = framing::strip(&utf8);
        }
        let text = String::from_utf8(utf8).unwrap_or_else(|error| {
            whole = false;
            String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]).into()
        });
        if !whole {
            fault.get_or_insert(charset.invalid_at(text.len()));
        }
        framing.line_breaks.retain(|&at| at <= text.len());
        framing.line_breaks.iter_mut().for_each(|at| *at = floor_boundary(&text, *at));
        let input = Origin { name, relative, explicit, skipped };
        let (hidden, lines) = (Vec::new(), OnceLock::new());
        (Self { input, text, parse_error: None, hidden, stored, charset, framing, lines }, fault)
    }

    /// A file whose spans index a rendering. It cannot be rewritten, only copied.
    pub(super) fn rendered(input: InputFile, Rendering { text, hidden }: Rendering) -> Self {
        let InputFile { name, relative, bytes, explicit, skipped } = input;
        Self {
            input: Origin { name, relative, explicit, skipped },
            text,
            parse_error: None,
            hidden,
            stored: Some(bytes),
            charset: Charset::PLAIN,
            framing: Framing::default(),
            lines: OnceLock::new(),
        }
    }

    /// The file exactly as it was handed in.
    pub fn bytes(&self) -> &[u8] {
        self.stored.as_deref().unwrap_or(self.text.as_bytes())
    }

    /// A file to be read in this one's place.
    pub fn with_bytes(&self, bytes: Vec<u8>) -> InputFile {
        let Origin { name, relative, explicit, skipped } = self.input.clone();
        InputFile { name, relative, bytes, explicit, skipped }
    }

    /// Whether a range of the text has anything, other than a comment, that is not read.
    pub fn has_unread_data(&self, range: Range<usize>) -> bool {
        let is_comment = |text: &str| match text.strip_prefix("<!--") {
            Some(rest) => rest.find("-->").is_some_and(|end| end + "-->".len() == rest.len()),
            None => (text.starts_with('#') || text.starts_with("//")) && text.lines().count() == 1,
        };
        let first = self.hidden.partition_point(|hidden| hidden.end <= range.start);
        let mut within = self.hidden[first..].iter().take_while(|hidden| hidden.start < range.end);
        !range.is_empty() && within.any(|hidden| !is_comment(self.text[hidden.clone()].trim()))
    }

    /// Gives up the file, to be read again.
    pub fn into_input(self) -> InputFile {
        let Origin { name, relative, explicit, skipped } = self.input;
        let bytes = self.stored.unwrap_or(self.text.into_bytes());
        InputFile { name, relative, bytes, explicit, skipped }
    }

    /// The file with some ranges of its text replaced, in its own encoding and framing.
    /// The ranges must not overlap. Insertions at one place keep their order.
    pub fn rewrite(&self, mut edits: Vec<(Range<usize>, String)>) -> Vec<u8> {
        if edits.is_empty() {
            return self.bytes().to_vec();
        }
        edits.sort_by_key(|(range, _)| (range.start, range.end));
        let added: usize = edits.iter().map(|(_, replacement)| replacement.len()).sum();
        let mut text = String::with_capacity(self.text.len() + added);
        let mut done = 0;
        for (range, replacement) in &edits {
            text.extend([&self.text[done..range.start], replacement]);
            done = range.end;
        }
        text.push_str(&self.text[done..]);
        if !self.framing.messages.is_empty() {
            let moved = |offset: usize| {
                let offset = floor_boundary(&self.text, offset);
                let before = edits.iter().filter(|(range, _)| range.start < offset);
                before.fold(offset, |moved, (range, replacement)| {
                    moved + replacement.len() - (range.end.min(offset) - range.start)
                })
            };
            let messages = self.framing.messages.iter().map(|m| moved(m.start)..moved(m.end));
            text = framing::restore(&text, messages, |content| self.charset.octets(content));
        }
        if self.charset == Charset::PLAIN { text.into_bytes() } else { self.charset.encode(&text) }
    }

    /// The line and column of `offset`, both counted from 1. Columns count characters.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        self.lines().position(&self.text, offset)
    }

    pub(super) fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::new(&self.text, &self.framing.line_breaks))
    }

    pub(super) fn error(&self, fault: Fault) -> Error {
        let (line, column) = self.position(fault.offset);
        Error::new(fault.kind, fault.message).in_file(&self.input.name).at(line, column)
    }
}

/// Every input file, in the order of their relative paths.
#[derive(Debug, Default)]
pub(crate) struct Sources {
    pub files: Vec<SourceFile>,
}

impl Sources {
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    /// The line and column where `span` starts, both counted from 1.
    pub fn position(&self, span: Span) -> (usize, usize) {
        self.file(span.file).position(span.start as usize)
    }
}
