//! JSON to elements. Comments and trailing commas are accepted.

use std::ops::Range;

use jsonc_parser::ast::{self, ObjectPropName};
use jsonc_parser::common::Ranged;
use jsonc_parser::errors::{ParseError, ParseErrorKind};
use jsonc_parser::tokens::Token;
use jsonc_parser::{
    CollectOptions, CommentCollectionStrategy, ParseOptions, Scanner, ScannerOptions,
};

use super::FileId;
use super::fault::Fault;
use super::tree::Parsed;
use super::value::{self, Kind, Member, Value};

pub(super) fn parse(text: &str, file: FileId) -> Result<Parsed, Fault> {
    let collect = CollectOptions { comments: CommentCollectionStrategy::Separate, tokens: false };
    let options = ParseOptions {
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        ..ParseOptions::default()
    };
    let result = jsonc_parser::parse_to_ast(text, &collect, &options).map_err(|e| describe(&e))?;
    let value = result.value.ok_or_else(|| Fault::malformed(0, "the file holds no value"))?;
    let mut parsed = value::elements(&[convert(value, 0)?], text, file)?;
    let comments = result.comments.iter().flat_map(|map| map.values()).flat_map(|list| list.iter());
    parsed.asides.extend(comments.map(range));
    Ok(parsed)
}

fn convert(value: ast::Value, depth: usize) -> Result<Value, Fault> {
    let place = range(&value);
    Fault::tree_limits(place.start, depth, 0)?;
    let kind = match value {
        ast::Value::NullKeyword(_) => Kind::Null,
        ast::Value::StringLit(string) => Kind::Scalar(string.value),
        ast::Value::NumberLit(number) => Kind::Scalar(value::whole(number.value).into()),
        ast::Value::BooleanLit(flag) => Kind::Scalar(flag.value.to_string().into()),
        ast::Value::Array(array) => {
            let items = array.elements.into_iter().map(|item| convert(item, depth + 1));
            Kind::Sequence(items.collect::<Result<_, _>>()?)
        }
        ast::Value::Object(object) => {
            let members = object.properties.into_iter().map(|property| {
                let key_range = range(&property.name);
                let key = match property.name {
                    ObjectPropName::String(string) => string.value,
                    ObjectPropName::Word(word) => word.value.into(),
                };
                Ok(Member { key, key_range, value: convert(property.value, depth + 1)? })
            });
            Kind::Mapping(members.collect::<Result<_, _>>()?)
        }
    };
    Ok(Value { kind, range: place })
}

fn range(node: &impl Ranged) -> Range<usize> {
    node.start()..node.end()
}

fn describe(error: &ParseError) -> Fault {
    let offset = error.range().start;
    let cause = match error.kind() {
        ParseErrorKind::NestingDepthExceeded => return Fault::too_deep(offset),
        // These may quote the string.
        ParseErrorKind::String(_) => "a string is not closed, or has an invalid escape".into(),
        kind => kind.to_string().to_lowercase(),
    };
    Fault::malformed(offset, format!("invalid JSON: {cause}"))
}

/// The strings that come before the first fault of a text that does not parse.
pub(super) fn strings_before_fault(text: &str) -> Vec<String> {
    let (mut scanner, mut strings) = (Scanner::new(text, &ScannerOptions::default()), Vec::new());
    while let Ok(Some(token)) = scanner.scan() {
        if let Token::String(string) = token {
            strings.push(string.into_owned());
        }
    }
    strings
}
