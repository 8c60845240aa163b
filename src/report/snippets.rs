//! The excerpts of one finding, from any number of files, as one source for miette.
//!
//! miette never sees a whole file: it would show secrets, and would scan the file for each label.

use std::ops::Range;

use indexmap::IndexMap;
use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::text::safe;
use crate::diagnostic::Label;
use crate::source::{FileId, Sources};

const CONTEXT_LINES: usize = 1;

#[derive(Debug, Default)]
pub(super) struct Snippets {
    blocks: Vec<Block>,
    marks: Vec<Mark>,
}

/// Consecutive lines of one file. Blocks lie one after another, a byte apart.
#[derive(Debug)]
struct Block {
    offset: usize,
    file: String,
    first_line: usize,
    text: String,
}

#[derive(Debug)]
struct Mark {
    label: LabeledSpan,
    /// The line and column in the file, which a cropped excerpt no longer tells.
    position: (usize, usize),
}

impl Snippets {
    /// Blocks come in the order of their first labels.
    pub fn new(sources: &Sources, labels: &[Label]) -> Self {
        let mut by_file: IndexMap<FileId, Vec<usize>> = IndexMap::new();
        for (index, label) in labels.iter().enumerate() {
            by_file.entry(label.span.file).or_default().push(index);
        }
        let mut excerpts = Vec::new();
        for (file, indexes) in by_file {
            let spans: Vec<_> = indexes.iter().map(|&index| labels[index].span).collect();
            for mut excerpt in sources.excerpts(&spans, CONTEXT_LINES) {
                excerpt.marks.iter_mut().for_each(|(index, _)| *index = indexes[*index]);
                excerpts.push((file, excerpt));
            }
        }
        excerpts.sort_by_key(|(_, excerpt)| excerpt.marks.iter().map(|(index, _)| *index).min());

        let mut snippets = Self::default();
        for (file, excerpt) in excerpts {
            let offset = snippets.blocks.last().map_or(0, |block| block.range().end + 1);
            for (index, range) in excerpt.marks {
                let Label { span, message } = &labels[index];
                let text = (!message.is_empty()).then(|| safe(message).into_owned());
                let place = offset + range.start..offset + range.end;
                let label = match index {
                    0 => LabeledSpan::new_primary_with_span(text, place),
                    _ => LabeledSpan::new_with_span(text, place),
                };
                snippets.marks.push(Mark { label, position: sources.position(*span) });
            }
            let file = safe(&sources.file(file).input.name).into_owned();
            let (first_line, text) = (excerpt.first_line, excerpt.text);
            snippets.blocks.push(Block { offset, file, first_line, text });
        }
        snippets
    }

    pub fn labels(&self) -> impl Iterator<Item = LabeledSpan> {
        self.marks.iter().map(|mark| mark.label.clone())
    }
}

impl Block {
    fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.text.len()
    }
}

impl SourceCode for Snippets {
    /// The block that holds `span`. A span over two blocks fails, which keeps them apart.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let holds = |block: &&Block| {
            block.offset <= span.offset() && span.offset() + span.len() <= block.range().end
        };
        let block = self.blocks.iter().find(holds).ok_or(MietteError::OutOfBounds)?;
        // miette asks without context for the position in a snippet's heading.
        let mark = self.marks.iter().find(|mark| lines_before == 0 && mark.label.inner() == span);
        let (line, column) = mark.map_or((block.first_line, 1), |mark| mark.position);
        Ok(Box::new(MietteSpanContents::new_named(
            block.file.clone(),
            block.text.as_bytes(),
            block.range().into(),
            line - 1,
            column - 1,
            block.text.lines().count(),
        )))
    }
}
