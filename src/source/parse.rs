//! Input files to documents.

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;

use super::fault::Fault;
use super::files::{InputFile, Rendering, SourceFile, Sources};
use super::recognise::{self, FileKind};
use super::schema::Schema;
use super::span::FileId;
use super::tree::{Document, Element, Format, Parsed};
use super::{envelope, excerpt, json, limits, linux, masking, xml, yaml};
use crate::error::{Error, ErrorKind};

/// Decodes every file and parses those that hold data. Both lists are in the order of the
/// relative paths, and of several faults the first in that order is returned.
/// `inspect` sees each document as soon as it is read, while larger files are still being parsed.
pub(crate) fn parse(
    files: Vec<InputFile>,
    schema: &Schema,
    inspect: impl Fn(&Document) + Sync,
) -> Result<(Sources, Vec<Document>), Error> {
    parse_packing(files, HashMap::new(), schema, &BTreeSet::new(), inspect)
}

/// As [`parse`], but the gate lists in the files at the paths `packed` are kept in a compact form.
/// No other file may edit those lists. The files at the paths in `renderings` have another reader.
pub(crate) fn parse_packing(
    mut files: Vec<InputFile>,
    mut renderings: HashMap<String, Rendering>,
    schema: &Schema,
    packed: &BTreeSet<String>,
    inspect: impl Fn(&Document) + Sync,
) -> Result<(Sources, Vec<Document>), Error> {
    files.sort_by(|a, b| (&a.relative, &a.name).cmp(&(&b.relative, &b.name)));
    let mut total = 0;
    for file in &files {
        total += file.bytes.len();
        limits::check_file(file.bytes.len(), &file.name)?;
        limits::check_total(total, &file.name)?;
    }
    if let Some([a, b]) = files.windows(2).find(|pair| pair[0].relative == pair[1].relative) {
        let message = format!("has the same place in the network as {}; rename one", a.name);
        return Err(Error::new(ErrorKind::Usage, message).in_file(&b.name));
    }
    let files: Vec<_> = files.into_iter().map(|it| (renderings.remove(&it.relative), it)).collect();
    // Files differ so much in size that each is a task of its own.
    let numbered = files.into_par_iter().enumerate().with_max_len(1);
    let parse = |(id, (rendering, file)): (usize, (_, InputFile))| {
        if let Some(rendering) = rendering {
            return Ok((SourceFile::rendered(file, rendering), None));
        }
        let packs = packed.contains(&file.relative);
        parse_file(file, FileId(id as u32), schema, packs)
            .inspect(|(_, document)| document.iter().for_each(&inspect))
    };
    let results: Vec<_> = numbered.map(parse).collect();
    let (files, documents): (_, Vec<_>) = results.into_iter().collect::<Result<_, _>>()?;
    Ok((Sources { files }, documents.into_iter().flatten().collect()))
}

/// A file that does not parse is an error only if it is surely meant as data. For any other, the
/// error is kept, and whoever knows the nodes' names decides.
fn parse_file(
    input: InputFile,
    id: FileId,
    schema: &Schema,
    packs: bool,
) -> Result<(SourceFile, Option<Document>), Error> {
    let (mut source, decoding_fault) = SourceFile::decode(input);
    if source.input.relative == "tsnlint.toml" {
        return match decoding_fault {
            Some(fault) => Err(source.error(fault)),
            None => Ok((source, None)),
        };
    }
    // Until a part of the text is known to be read, no report shows it.
    source.hidden.push(0..source.text.len());
    let (name, is_explicit) = (&source.input.relative, source.input.explicit);
    let (kind, marked) = (FileKind::of(name), recognise::marked_format(name, &source.text));
    let is_in_place = source.input.skipped.is_none();
    let is_blank = source.text.trim().is_empty();
    let is_named_as_data = kind == FileKind::Data && is_in_place;
    let format = marked.unwrap_or(Format::Yaml);
    let may_be_script = marked.is_none() && (is_explicit || is_in_place && kind == FileKind::Other);
    if may_be_script && decoding_fault.is_none() && recognise::is_worth_a_try(&source.text) {
        match linux::parse(&source.text, id, recognise::stem(name)) {
            Ok(None) => {}
            Ok(Some(parsed)) => {
                let document = finish(parsed, &mut source, id, Format::Tc, schema)
                    .map_err(|it| source.error(it))?;
                return Ok((source, Some(document)));
            }
            Err(fault) if is_explicit => return Err(source.error(fault)),
            Err(fault) => {
                source.parse_error = Some(source.error(fault));
                return Ok((source, None));
            }
        }
    }
    let fault = match decoding_fault {
        Some(fault) if is_explicit || is_named_as_data => return Err(source.error(fault)),
        Some(fault) => fault,
        None if is_blank => Fault::malformed(0, "the file is empty"),
        None if !is_explicit
            && kind != FileKind::Data
            && !recognise::is_worth_a_try(&source.text) =>
        {
            return Ok((source, None));
        }
        None => match read_document(&mut source, id, format, schema, packs) {
            Ok(document) if marked.is_some() || has_known_data(&document, is_explicit) => {
                return Ok((source, Some(document)));
            }
            Ok(_) => Fault::malformed(0, NOT_DATA),
            Err(fault) => fault,
        },
    };
    let starts_as_data = || starts_as_data(&source.text, format, schema);
    let may_be_read =
        is_in_place && marked.is_some() && matches!(kind, FileKind::Data | FileKind::Other);
    let is_xml = is_named_as_data && format == Format::Xml && !is_blank;
    if is_xml || (is_explicit || may_be_read) && starts_as_data() {
        return Err(source.error(fault));
    }
    let is_unmarked = marked.is_none() && !is_blank;
    let error = source.error(if is_unmarked { Fault::malformed(0, NOT_DATA) } else { fault });
    if is_explicit {
        return Err(error);
    }
    source.parse_error = Some(error);
    Ok((source, None))
}

const NOT_DATA: &str = "the file is not XML, JSON or YAML, and has no `tc` command";

/// Nearly any text is YAML, so a file in a folder counts as data only if it names a module.
fn has_known_data(document: &Document, is_explicit: bool) -> bool {
    let is_known =
        |root: &Element| root.node.matters() && (is_explicit || !root.namespace.is_empty());
    document.error_reply.is_some() || document.roots.iter().any(is_known)
}

/// Whether a text names a module that is read, before the place at which it stops making sense.
fn starts_as_data(text: &str, format: Format, schema: &Schema) -> bool {
    let strings = match format {
        Format::Xml => xml::strings_before_fault(text),
        Format::Json => json::strings_before_fault(text),
        Format::Yaml | Format::Tc => yaml::strings_before_fault(text),
    };
    strings.iter().any(|word| schema.knows_word(word))
}

fn read_document(
    source: &mut SourceFile,
    file: FileId,
    format: Format,
    schema: &Schema,
    packs: bool,
) -> Result<Document, Fault> {
    let parsed = match format {
        Format::Xml => xml::parse(source, file, packs)?,
        Format::Json => json::parse(&source.text, file)?,
        Format::Yaml | Format::Tc => yaml::parse(&source.text, file)?,
    };
    let stem = recognise::stem(&source.input.relative);
    match linux::from_json(&parsed.roots, source.text.len(), file, stem) {
        Some(qdiscs) => finish(qdiscs, source, file, Format::Tc, schema),
        None => finish(parsed, source, file, format, schema),
    }
}

/// Matches the elements against the description, and takes them out of their envelopes.
fn finish(
    mut parsed: Parsed,
    source: &mut SourceFile,
    file: FileId,
    format: Format,
    schema: &Schema,
) -> Result<Document, Fault> {
    let mut hidden = parsed.asides;
    for root in &mut parsed.roots {
        schema.annotate(root, recognise::stem(&source.input.relative));
        masking::hide_unread(root, &mut hidden);
    }
    source.hidden = excerpt::union(hidden);
    let mut document = Document {
        file,
        format,
        is_edit: false,
        replaces_all: false,
        is_message: false,
        error_reply: None,
        roots: Vec::new(),
        bindings: parsed.bindings,
        packed: parsed.packed,
    };
    for message in parsed.roots {
        envelope::unwrap(message, &mut document)?;
    }
    Ok(document)
}
