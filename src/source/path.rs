//! Instance paths as keys: `/module:list[key='value']/leaf` (RFC 7951, 6.11).

use std::ops::Range;

use super::fault::Fault;

pub(super) struct Step<'a> {
    pub name: &'a str,
    pub range: Range<usize>,
    pub predicates: Vec<Predicate<'a>>,
}

pub(super) struct Predicate<'a> {
    /// `.` for the value of a leaf-list entry.
    pub key: &'a str,
    pub value: &'a str,
    pub range: Range<usize>,
}

/// Parses `path`, which `text[written]` spells, perhaps with quotes and escapes.
pub(super) fn parse<'a>(
    path: &'a str,
    text: &str,
    written: Range<usize>,
) -> Result<Vec<Step<'a>>, Fault> {
    let start = text[written.clone()].find(path).map(|offset| written.start + offset);
    // The place of what lies between two tails of the path.
    let between = |from: &str, to: &str| match start {
        Some(start) => start + path.len() - from.len()..start + path.len() - to.len(),
        None => written.clone(),
    };
    let invalid = |at: &str| {
        let message = "this path is not of the form /module:list[key='value']/leaf";
        Fault::malformed(between(at, at).start, message)
    };
    let mut steps = Vec::new();
    let mut rest = path;
    while !rest.is_empty() {
        let step = rest.strip_prefix('/').ok_or_else(|| invalid(rest))?;
        let name;
        (name, rest) = split_name(step).ok_or_else(|| invalid(step))?;
        let mut predicates = Vec::new();
        while rest.starts_with('[') {
            let (key, value, after) = split_predicate(rest).ok_or_else(|| invalid(rest))?;
            predicates.push(Predicate { key, value, range: between(rest, after) });
            rest = after;
        }
        steps.push(Step { name, range: between(step, rest), predicates });
    }
    Ok(steps)
}

fn split_name(text: &str) -> Option<(&str, &str)> {
    let after = text.trim_start_matches(|c: char| c.is_alphanumeric() || "-_.:".contains(c));
    (after.len() < text.len()).then(|| text.split_at(text.len() - after.len()))
}

/// Splits `[key='value']rest`.
fn split_predicate(text: &str) -> Option<(&str, &str, &str)> {
    let (key, rest) = split_name(text.strip_prefix('[')?.trim_start())?;
    let rest = rest.trim_start().strip_prefix('=')?.trim_start();
    let (value, rest) = match rest.chars().next()? {
        quote @ ('\'' | '"') => rest[1..].split_once(quote)?,
        _ => rest.split_at(rest.find(']')?),
    };
    Some((key, value, rest.trim_start().strip_prefix(']')?))
}
