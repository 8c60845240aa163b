//! A file's lines and indentation, so that new text looks like the old.

use crate::emit::syntax::LineStyle;

const LINE_ENDS: [char; 2] = ['\n', '\r'];
const BLANKS: [char; 2] = [' ', '\t'];

#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub all: &'a str,
    newline: &'a str,
    unit: &'a str,
}

impl<'a> Text<'a> {
    pub fn new(all: &'a str) -> Self {
        let newline = match all.find(LINE_ENDS).map(|at| &all[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) => &rest[..1],
            None => "\n",
        };
        Self { all, newline, unit: commonest_step(all).unwrap_or("  ") }
    }

    /// The blanks before `at`, if nothing else is before it on its line.
    pub fn indent_before(&self, at: usize) -> Option<&'a str> {
        let before = self.all[..at].trim_end_matches(BLANKS);
        (before.is_empty() || before.ends_with(LINE_ENDS)).then(|| &self.all[before.len()..at])
    }

    /// The layout of what starts at `at`: its indentation, or one line if it starts none.
    pub fn layout_at(&self, at: usize) -> LineStyle<'a> {
        self.layout(self.indent_before(at).map(Into::into))
    }

    /// The layout whose margin is the column of `at`, whatever is before it.
    pub fn layout_in_column(&self, at: usize) -> LineStyle<'a> {
        self.layout(Some(" ".repeat(self.all[self.line_start(at)..at].chars().count())))
    }

    fn layout(&self, margin: Option<String>) -> LineStyle<'a> {
        LineStyle { newline: self.newline, unit: self.unit, margin }
    }

    /// Where the text before `at` ends, space aside.
    pub fn end_before(&self, at: usize) -> usize {
        self.all[..at].trim_end().len()
    }

    pub fn line_start(&self, at: usize) -> usize {
        self.all[..at].rfind(LINE_ENDS).map_or(0, |end| end + 1)
    }

    pub fn line_end(&self, at: usize) -> usize {
        self.all[at..].find(LINE_ENDS).map_or(self.all.len(), |length| at + length)
    }

    /// Where the line before that of `at` ends.
    pub fn previous_line_end(&self, at: usize) -> usize {
        let before = &self.all[..self.line_start(at)];
        let before = before.strip_suffix('\n').unwrap_or(before);
        before.strip_suffix('\r').unwrap_or(before).len()
    }
}

/// What the first lines most often add to the indentation of the line before.
fn commonest_step(text: &str) -> Option<&str> {
    let lines = text.split(LINE_ENDS).filter(|line| !line.trim().is_empty()).take(100);
    // What follows a YAML dash is indented by the dash too.
    let indent_length = |line: &str| line.len() - line.trim_start_matches([' ', '\t', '-']).len();
    let indents: Vec<_> = lines.map(|line| &line[..indent_length(line)]).collect();
    let added = indents.windows(2).filter_map(|pair| pair[1].strip_prefix(pair[0]));
    let steps: Vec<_> = added.filter(|step| !step.is_empty() && !step.contains('-')).collect();
    steps.iter().copied().max_by_key(|step| steps.iter().filter(|other| *other == step).count())
}
