//! Phrases that messages share.

use std::fmt::Display;

/// How many items a list spells out.
const LISTED: usize = 6;

/// `a`, `a and b`, `a, b and c`; a long list ends in `and 12 more`.
pub(crate) fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    list_up_to(LISTED, items)
}

/// As [`list`], with `limit` items before the count of the rest.
pub(crate) fn list_up_to<T: Display>(limit: usize, items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<_> = items.by_ref().take(limit + 1).map(|item| item.to_string()).collect();
    let rest = items.count();
    if rest > 0 {
        shown[limit] = format!("{} more", rest + 1);
    }
    match shown.as_slice() {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}

/// The form that goes with `number`.
pub(crate) fn plural<'a>(number: usize, one: &'a str, many: &'a str) -> &'a str {
    if number == 1 { one } else { many }
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let name = name.to_lowercase();
    let allowed = (name.chars().count() / 3).max(1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 4 * allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Whether `written` can only be a slip for `meant`. Names that differ in a number, or in `min` and
/// `max`, are close in spelling and far apart in meaning.
pub(crate) fn is_misspelling(written: &str, meant: &str) -> bool {
    let [written, meant] = [written, meant].map(|name| name.to_lowercase().replace('_', "-"));
    let digits = |name: &str| name.chars().filter(char::is_ascii_digit).collect::<String>();
    let swaps = |one, other| written.contains(one) && meant.contains(other) && !meant.contains(one);
    let is_close = strsim::osa_distance(&written, &meant) <= 2
        || meant.strip_prefix("admin-") == Some(&written);
    is_close && digits(&written) == digits(&meant) && !swaps("min", "max") && !swaps("max", "min")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_lists_are_capped() {
        assert_eq!(list(1..=1), "1");
        assert_eq!(list(1..=3), "1, 2 and 3");
        assert_eq!(list(1..=7), "1, 2, 3, 4, 5, 6 and 7");
        assert_eq!(list(1..=8), "1, 2, 3, 4, 5, 6 and 2 more");
    }

    #[test]
    fn a_name_with_another_meaning_is_no_misspelling() {
        assert!(is_misspelling("Gate_Enable", "gate-enabled"));
        assert!(is_misspelling("base-time", "admin-base-time"));
        assert!(!is_misspelling("max-frame-size", "min-frame-size"));
        assert!(!is_misspelling("priority8", "priority0"));
    }

    #[test]
    fn only_a_close_name_is_suggested() {
        assert_eq!(nearest("Straem", ["port", "stream"]), Some("stream"));
        assert_eq!(nearest("colour", ["port", "stream"]), None);
    }
}
