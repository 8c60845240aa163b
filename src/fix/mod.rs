//! From the fixes of findings to changed files. Nothing here touches the disk.

mod patch;
mod rounds;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use self::patch::patch;
pub(crate) use self::rounds::{Fixed, apply_fixes};
use crate::diagnostic::{Diagnostic, Fix, Repair};
use crate::dialects::SCHEMA;
use crate::emit::Repairer;
use crate::source::{self, Document, FileId, InputFile, Sources, Span};

/// Fills in the edits of each fix, and drops the fixes that cannot be written in their files.
pub(crate) fn spell_out(sources: &Sources, found: &mut [Diagnostic]) {
    let repairs = found.iter().flat_map(|found| &found.fix).flat_map(|fix| &fix.repairs);
    let files: BTreeSet<_> = repairs.filter_map(Repair::place).map(|place| place.file).collect();
    let documents: Vec<_> =
        files.into_iter().filter_map(|id| Some((id, parse_again(sources, id)?))).collect();
    let mut repairers: BTreeMap<_, _> = documents
        .iter()
        .map(|(id, document)| (*id, Repairer::new(&sources.file(*id).text, document)))
        .collect();
    for finding in found {
        finding.fix = finding.fix.take().and_then(|fix| with_edits(fix, &mut repairers));
    }
}

/// All the files, with the edits of some fixes made.
pub(crate) fn files_with(sources: &Sources, fixes: &[&Fix]) -> Vec<InputFile> {
    let mut edits = vec![Vec::new(); sources.files.len()];
    for (place, text) in fixes.iter().flat_map(|fix| &fix.edits) {
        edits[place.file.0 as usize].push((place.range(), text.clone()));
    }
    // Findings about one element may have the same fix.
    edits.iter_mut().for_each(|edits| {
        edits.sort_by_key(|(range, _)| range.start);
        edits.dedup_by(|next, kept| next.0.start < kept.0.end);
    });
    sources
        .files
        .iter()
        .zip(edits)
        .map(|(file, edits)| file.with_bytes(file.rewrite(edits)))
        .collect()
}

/// A check frees the element trees before its analysis, and few checks have a fix that needs one.
fn parse_again(sources: &Sources, id: FileId) -> Option<Document> {
    let file = sources.file(id);
    let (_, mut documents) =
        source::parse(vec![file.with_bytes(file.bytes().into())], &SCHEMA, |_| ()).ok()?;
    documents.pop()
}

fn with_edits(mut fix: Fix, repairers: &mut BTreeMap<FileId, Repairer>) -> Option<Fix> {
    for repair in &fix.repairs {
        let file = repair.place()?.file;
        let edits = repairers.get_mut(&file)?.edits(repair)?;
        fix.edits.extend(edits.into_iter().map(|(range, text)| (Span::new(file, range), text)));
    }
    fix.edits.sort();
    (!fix.edits.is_empty()).then_some(fix)
}
