//! Stream and link tables, from their files to the model. No MAC address or id is needed.

mod identifiers;
mod links;
pub(super) mod streams;

use std::collections::HashMap;

pub(crate) use self::identifiers::{free_address, node_address, stream_id as free_stream_id};
use super::layout::Layout;
use super::topology::Topology;
use crate::diagnostic::words::{list, plural};
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::findings::Findings;
use crate::error::{Error, ErrorKind};
use crate::model::MacAddress;
use crate::source::{FileId, FileKind, InputFile, Rendering, Sources, Span};
use crate::tables::{self, NoTable, Remark, RemarkKind, StreamRow, TableFile, TableKind};

/// The files that hold tables.
#[derive(Debug, Default)]
pub(crate) struct Tables {
    files: Vec<TableEntry>,
    /// The addresses that were given to the nodes without one, by name.
    pub made_up_addresses: HashMap<String, MacAddress>,
    /// The warnings and notes on cells.
    pub remarks: Vec<Diagnostic>,
}

#[derive(Debug)]
struct TableEntry {
    id: FileId,
    content: TableFile,
    is_explicit: bool,
    /// The kinds of table in it that are part of the network.
    read: Vec<TableKind>,
}

/// What became of the files that may be tables, by their paths in the folder.
#[derive(Default)]
pub(super) struct Opened {
    tables: HashMap<String, TableFile>,
    /// The workbooks that cannot be read and may be about something else.
    unreadable: Vec<(String, Error)>,
}

/// Finds the tables among `files`, and gives the text that reports show of each.
pub(super) fn open(files: &[InputFile]) -> Result<(Opened, HashMap<String, Rendering>), Error> {
    let (mut opened, mut renderings) = (Opened::default(), HashMap::new());
    for file in files.iter().filter(|file| may_be_table(file)) {
        let is_named_as_table = tables::has_table_extension(&file.relative);
        let error = |kind, message| Error::new(kind, message).in_file(&file.name);
        let failure = match TableFile::open(&file.bytes) {
            Ok((table, rendering)) => {
                opened.tables.insert(file.relative.clone(), table);
                renderings.insert(file.relative.clone(), rendering);
                continue;
            }
            Err(NoTable::OtherContent) if is_named_as_table && file.explicit => {
                let message =
                    format!("no row is the header of a table: {}", tables::NEEDED_COLUMNS);
                error(ErrorKind::NothingToCheck, message)
            }
            Err(NoTable::OtherContent) => continue,
            Err(_) if !is_named_as_table => continue,
            Err(NoTable::Unreadable(cause)) => error(ErrorKind::Malformed, cause),
            Err(NoTable::TooLarge(cause)) => error(ErrorKind::Limit, cause),
        };
        if file.explicit || !tables::is_workbook(&file.bytes) {
            return Err(failure);
        }
        opened.unreadable.push((file.relative.clone(), failure));
    }
    Ok((opened, renderings))
}

/// A spreadsheet saves its "Unicode text" as `.txt`, and standard input has no name at all.
fn may_be_table(file: &InputFile) -> bool {
    let is_data = FileKind::of(&file.relative) == FileKind::Data;
    let is_plain_input = file.name == "<stdin>" && !file.relative.ends_with(".xml");
    let is_text = file.relative.to_ascii_lowercase().ends_with(".txt");
    file.skipped.is_none()
        && (tables::has_table_extension(&file.relative)
            || is_text
            || is_plain_input
            || file.explicit && !is_data)
}

impl Tables {
    /// Adds the files with tables to those that `layout` counts as part of the network.
    pub(super) fn place(
        mut opened: Opened,
        layout: &mut Layout,
        findings: &mut Findings,
    ) -> Result<Self, Error> {
        let mut files = Vec::new();
        for (id, file) in layout.files().filter(|&(id, _)| !layout.is_nested(id)) {
            if let Some(content) = opened.tables.remove(&file.input.relative) {
                files.push(TableEntry {
                    id,
                    content,
                    is_explicit: file.input.explicit,
                    read: Vec::new(),
                });
            }
        }
        layout.read.extend(files.iter().map(|file| file.id));
        layout.has_tables = !files.is_empty();
        let has_streams =
            layout.declares_streams() || files.iter().any(|it| it.content.has(TableKind::Streams));
        for (relative, error) in opened.unreadable {
            if !has_streams {
                return Err(error);
            }
            let place = layout.files().find(|(_, file)| file.input.relative == relative);
            let diagnostic = Diagnostic::new(
                Rule::UnreadInput,
                format!("`{relative}` is not read: {}", error.message),
            )
            .label(place.map(|(id, _)| Span::new(id, 0..0)), "not read")
            .help("if it holds no streams or links, move it out of the folder");
            findings.push(diagnostic.detail(relative));
        }
        Ok(Self { files, ..Self::default() })
    }

    /// Whether a file's tables are part of the network.
    pub fn reads(&self, id: FileId) -> bool {
        self.files.iter().any(|file| file.id == id && !file.read.is_empty())
    }

    pub fn is_empty(&self) -> bool {
        self.files.iter().all(|file| file.read.is_empty())
    }

    /// Whether a place is in a table that is part of the network.
    pub fn holds(&self, span: Option<Span>) -> bool {
        span.is_some_and(|span| self.reads(span.file))
    }

    /// The files with tables, none of which is read.
    pub(super) fn left_out(&self) -> impl Iterator<Item = FileId> {
        self.files.iter().filter(|file| file.read.is_empty()).map(|file| file.id)
    }

    /// The nodes that the link tables name, whether or not they will be read.
    pub(super) fn node_names(&self) -> Vec<String> {
        let rows = self.files.iter().flat_map(|file| file.content.links(file.id, &mut Vec::new()));
        rows.flat_map(|row| row.ends)
            .flatten()
            .map(|end| links::split_end(&end.text).0.into())
            .collect()
    }

    pub(super) fn read_links(
        &mut self,
        sources: &Sources,
        topology: &mut Topology,
        findings: &mut Findings,
    ) {
        let mut remarks = Vec::new();
        let files = self.choose(TableKind::Links, !topology.links.is_empty(), sources, findings);
        let rows: Vec<_> =
            files.flat_map(|file| file.content.links(file.id, &mut remarks)).collect();
        self.report(remarks, sources, findings);
        links::add(&rows, topology, findings);
    }

    pub(super) fn read_streams(
        &mut self,
        sources: &Sources,
        has_others: bool,
        findings: &mut Findings,
    ) -> Vec<StreamRow> {
        let mut remarks = Vec::new();
        let files = self.choose(TableKind::Streams, has_others, sources, findings);
        let rows = files.flat_map(|file| file.content.streams(file.id, &mut remarks)).collect();
        self.report(remarks, sources, findings);
        rows
    }

    /// The files whose tables of one kind are read. Beside YANG data of that kind, a table is more
    /// likely its origin than an addition to it, unless the user names it.
    fn choose(
        &mut self,
        kind: TableKind,
        has_others: bool,
        sources: &Sources,
        findings: &mut Findings,
    ) -> impl Iterator<Item = &TableEntry> + use<'_> {
        for file in self.files.iter_mut().filter(|file| file.content.has(kind)) {
            if file.is_explicit || !has_others {
                file.read.push(kind);
                continue;
            }
            let (origin, noun) = (&sources.file(file.id).input, kind.noun());
            let message = format!(
                "the {noun} table in `{}` is not read, as other files give the {noun}s",
                origin.name
            );
            let note = Diagnostic::new(Rule::AssumedValue, message)
                .label(Span::new(file.id, 0..0), "not read")
                .help(format!("to add its {noun}s to those, name the file on the command line"));
            findings.push(note.detail(format!("{} {noun}s", origin.relative)));
        }
        self.files.iter().filter(move |file| file.read.contains(&kind))
    }

    fn report(&mut self, remarks: Vec<Remark>, sources: &Sources, findings: &mut Findings) {
        for Remark { kind, message, help, cells, column } in remarks {
            let (rule, label) = match kind {
                RemarkKind::Fault => (Rule::SchemaViolation, "cannot be read"),
                RemarkKind::Overlooked => (Rule::UnreadInput, "not read"),
                RemarkKind::Assumed => (Rule::AssumedValue, "assumed here"),
            };
            let names = list(cells.iter().filter_map(|&cell| self.cell_at(cell)));
            let detail =
                format!("{} {column}: {message}", sources.file(cells[0].file).input.relative);
            let message = format!("{message} ({} {names})", plural(cells.len(), "cell", "cells"));
            let labels = cells.iter().map(|&cell| (Some(cell), label.into()));
            let found =
                Diagnostic::new(rule, message).some_labels(labels).help(help).detail(detail);
            self.remarks.extend(Some(found.clone()).filter(|found| !found.is_error()));
            findings.push(found);
        }
    }

    fn cell_at(&self, span: Span) -> Option<String> {
        let file = self.files.iter().find(|file| file.id == span.file)?;
        file.content.cell_at(span.start as usize).filter(|_| span.end > 0)
    }

    /// Starts the words of a mark with the name of its cell, if it is in one.
    pub fn name_cell(&self, span: Span, words: &mut String) {
        if let Some(cell) = self.cell_at(span) {
            *words = format!("cell {cell}: {words}");
        }
    }

    /// Has each mark in a table name its cell, and each note on a default name the column for it.
    pub fn name_cells(&self, findings: &mut [Diagnostic]) {
        for finding in findings.iter_mut().filter(|_| !self.files.is_empty()) {
            finding
                .labels
                .iter_mut()
                .for_each(|label| self.name_cell(label.span, &mut label.message));
            let is_in_table = self.holds(finding.labels.first().map(|label| label.span));
            let column =
                finding.subject.detail.as_deref().and_then(column_for).filter(|_| is_in_table);
            if let Some((column, assumption)) = column.zip(finding.assumption.as_mut()) {
                finding.help = Some(format!("fill in the table's column `{column}`"));
                (assumption.setting, assumption.set_in) = (column.into(), "the table".into());
            }
        }
    }
}

/// The column that stands for an element of the YANG modules.
fn column_for(element: &str) -> Option<&'static str> {
    Some(match element {
        "priority-code-point" => "priority",
        "min-frame-size" => "min-size",
        "route" => "route",
        "speed" => "speed",
        "propagation-delay" => "delay",
        _ => return None,
    })
}
