mod excerpts;
mod formats;
mod merging;
mod validation;
mod xml;

use super::*;
use crate::error::Error;

fn parse(files: Vec<InputFile>) -> Result<(Sources, Vec<Document>), Error> {
    super::parse(files, &crate::dialects::SCHEMA, |_| {})
}

fn file(name: &str, bytes: impl AsRef<[u8]>) -> InputFile {
    let bytes = bytes.as_ref().to_vec();
    InputFile { name: name.into(), relative: name.into(), bytes, explicit: true, skipped: None }
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> (Sources, Document) {
    let (sources, mut documents) = parse(vec![file(name, bytes)]).unwrap();
    (sources, documents.remove(0))
}

fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> Error {
    parse(vec![file(name, bytes)]).unwrap_err()
}

/// A tree in one line: `a(b=1 c)`.
fn outline(elements: &[Element]) -> String {
    let one = |element: &Element| match (element.children.is_empty(), element.text.as_str()) {
        (true, "") => element.name.to_string(),
        (true, text) => format!("{}={text}", element.name),
        (false, _) => format!("{}({})", element.name, outline(&element.children)),
    };
    elements.iter().map(one).collect::<Vec<_>>().join(" ")
}

/// The outline of what one file leaves on an empty device.
fn merged(name: &str, bytes: impl AsRef<[u8]>) -> String {
    outline(&merge([&read(name, bytes).1]))
}

/// Every element of a tree, parents first.
fn all(elements: &[Element]) -> Vec<&Element> {
    elements.iter().flat_map(|e| std::iter::once(e).chain(all(&e.children))).collect()
}

fn find<'a>(document: &'a Document, name: &str) -> &'a Element {
    all(&document.roots).into_iter().find(|element| element.name == name).unwrap()
}

fn spelt(sources: &Sources, span: Span) -> &str {
    &sources.file(span.file).text[span.range()]
}
