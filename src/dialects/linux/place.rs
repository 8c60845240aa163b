//! Where a command attaches its qdisc: the words before the qdisc's kind.

use super::words::{Base, Parsed, Words, refused};
use crate::source::Element;

/// The options of `stab`, each of which has a value.
const SIZE_TABLE: [&str; 5] = ["overhead", "linklayer", "mtu", "mpu", "tsize"];

/// The major number of the qdiscs `ingress` and `clsact`.
pub(super) const INGRESS: i64 = 0xffff;

#[derive(Default)]
pub(super) struct Place<'a> {
    pub handle: Option<i64>,
    /// The major and the minor number, and the word that has them.
    pub parent: Option<(i64, i64, &'a Element)>,
    pub is_root: bool,
    pub is_ingress: bool,
}

impl<'a> Place<'a> {
    pub fn parse(words: &mut Words<'a>, before: &Element) -> Parsed<Self> {
        let mut place = Self::default();
        let keywords = [
            "dev",
            "handle",
            "parent",
            "root",
            "ingress",
            "clsact",
            "stab",
            "refcnt",
            "offloaded",
            "ingress_block",
            "egress_block",
        ];
        while let Some(word) =
            words.next_if(|it| keywords.contains(&it) || SIZE_TABLE.contains(&it))
        {
            match word.text.as_str() {
                "root" => place.is_root = true,
                "ingress" | "clsact" => place.is_ingress = true,
                "stab" | "offloaded" => {}
                "handle" => place.handle = Some(numbers(words.known_after(word)?)?.0),
                // tc takes `parent root` as it takes `root`.
                "parent" if words.next_if(|it| it == "root").is_some() => place.is_root = true,
                "parent" => {
                    let parent = words.known_after(word)?;
                    place.parent =
                        Some(numbers(parent).map(|(major, minor)| (major, minor, parent))?);
                }
                _ => drop(words.after(before)?),
            }
        }
        place.is_ingress |= place.parent.is_some_and(|(major, ..)| major == INGRESS);
        Ok(place)
    }
}

/// The two hexadecimal numbers of `MAJOR:MINOR`, either of which may be left out.
pub(super) fn numbers(word: &Element) -> Parsed<(i64, i64)> {
    let (major, minor) = word.text.split_once(':').unwrap_or((&word.text, ""));
    let number = |text: &str| {
        if text.is_empty() {
            Some(0)
        } else {
            Base::Hexadecimal.parse(text).filter(|it| (0..=0xffff).contains(it))
        }
    };
    let why = || {
        refused(
            word,
            &format!("`{}` is no handle", word.text),
            "write up to four hexadecimal digits on each side of the colon",
        )
    };
    number(major).zip(number(minor)).ok_or_else(why)
}
