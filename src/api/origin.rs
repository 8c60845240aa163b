//! Points the findings about written files back at the input that they were made from.

use std::collections::{HashMap, HashSet};

use super::Checked;
use crate::model::Network;
use crate::source::{FileId, SourceFile, Sources, Span};

impl Checked {
    /// Moves each mark on text that was copied from `input` to its original. The user edits that,
    /// and the next run replaces the copy.
    pub fn point_at_input(&mut self, input: Sources) {
        let written = &self.project.sources.files;
        let by_path: HashMap<_, _> = input
            .files
            .iter()
            .enumerate()
            .map(|(index, file)| (&file.input.relative, index))
            .collect();
        let generated = gate_list_places(&self.project.network, |file| {
            by_path.contains_key(&written[file.0 as usize].input.relative)
        });
        let mut copies = HashMap::new();
        let mut original = |place: Span| {
            let file = &written[place.file.0 as usize];
            let &index = by_path.get(&file.input.relative)?;
            let (start, source) = (place.start as usize, &input.files[index]);
            let start = if source.text == file.text {
                start
            } else if generated.contains(&place) {
                return None;
            } else {
                let text = &file.text[place.range()];
                let pairs =
                    copies.entry((place.file, text)).or_insert_with(|| pair_up(text, file, source));
                *pairs.get(&start)?
            };
            let id = FileId((written.len() + index) as u32);
            Some(Span::new(id, start..start + place.range().len()))
        };
        for finding in &mut self.diagnostics {
            // The fix is for the copy. A check of the input offers its own.
            finding.fix = None;
            for label in &mut finding.labels {
                label.span = original(label.span).unwrap_or(label.span);
            }
        }
        self.project.sources.files.extend(input.files);
    }
}

/// Where each occurrence of `text` in a written file stands in its source. Writing keeps the order
/// of what it copies, so the two correspond one to one if it has added and changed none.
fn pair_up(text: &str, written: &SourceFile, source: &SourceFile) -> HashMap<usize, usize> {
    let starts = |file: &SourceFile| -> Vec<_> {
        memchr::memmem::find_iter(file.text.as_bytes(), text).collect()
    };
    let (new, old) = (starts(written), starts(source));
    if new.len() == old.len() { new.into_iter().zip(old).collect() } else { HashMap::new() }
}

/// Gate lists are written anew, so a text in one has no original even where the input has its like.
fn gate_list_places(network: &Network, has_original: impl Fn(FileId) -> bool) -> HashSet<Span> {
    let mut places = Vec::new();
    let lists = network.ports.iter().filter_map(|port| port.gates.as_ref());
    // New files can hold millions of entries, and no place in them is ever looked up.
    for list in lists.filter(|list| list.entries_span.is_none_or(|span| has_original(span.file))) {
        places.extend([list.entries_span, list.cycle.span, list.base_time.span]);
        places.extend(list.entries.iter().flat_map(|it| [it.span, it.open.span, it.interval.span]));
    }
    places.into_iter().flatten().collect()
}
