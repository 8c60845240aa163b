//! Input files to documents.

use rayon::prelude::*;

use super::fault::Fault;
use super::{
    Document, FileId, Format, InputFile, SourceFile, Sources, envelope, excerpt, json, limits,
    recognise, vocabulary, xml, yaml,
};
use crate::error::{Error, ErrorKind};

/// Decodes every file and parses those that hold data. Both lists are in the order of the
/// relative paths, and of several faults the first in that order is returned.
/// `inspect` sees each document as soon as it is read, while larger files are still being parsed.
pub(crate) fn parse(
    mut files: Vec<InputFile>,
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
    // Files differ so much in size that each is a task of its own.
    let numbered = files.into_par_iter().enumerate().with_max_len(1);
    let parse = |(id, file)| {
        parse_file(file, FileId(id as u32))
            .inspect(|(_, document)| document.iter().for_each(&inspect))
    };
    let results: Vec<_> = numbered.map(parse).collect();
    let (files, documents): (_, Vec<_>) = results.into_iter().collect::<Result<_, _>>()?;
    Ok((Sources { files }, documents.into_iter().flatten().collect()))
}

fn parse_file(input: InputFile, id: FileId) -> Result<(SourceFile, Option<Document>), Error> {
    let (mut source, fault) = SourceFile::decode(input);
    let format = recognise::format(&source.input, &source.text, fault.is_none());
    let is_policy = source.input.relative == "tsnlint.toml";
    if !is_policy && format.is_none() && !source.input.explicit {
        return Ok((source, None));
    }
    let document = match (fault, format) {
        (Some(fault), _) => Err(fault),
        _ if is_policy => Ok(None),
        _ if source.text.trim().is_empty() => Err(Fault::malformed(0, "the file is empty")),
        (None, None) => Err(Fault::malformed(0, "the file is not XML, JSON or YAML")),
        (None, Some(format)) => read_document(&mut source, id, format).map(Some),
    };
    match document {
        Ok(document) => Ok((source, document)),
        Err(fault) => Err(source.error(fault)),
    }
}

fn read_document(source: &mut SourceFile, file: FileId, format: Format) -> Result<Document, Fault> {
    let parsed = match format {
        Format::Xml => xml::parse(source, file)?,
        Format::Json => json::parse(&source.text, file)?,
        Format::Yaml => yaml::parse(&source.text, file)?,
    };
    let mut hidden = parsed.asides;
    for root in &parsed.roots {
        vocabulary::hide_unread(root, false, &mut hidden);
    }
    source.hidden = excerpt::union(hidden);
    let mut document = Document {
        file,
        format,
        is_edit: false,
        replaces_all: false,
        roots: Vec::new(),
        bindings: parsed.bindings,
    };
    for message in parsed.roots {
        envelope::unwrap(message, &mut document)?;
    }
    Ok(document)
}
