//! Typed access to elements.
//!
//! A reader sees only what the description marks as read, under the name that it gives there. A
//! value that does not parse reads as absent, and is reported where types are checked.

use std::ops::RangeInclusive;

use crate::model::*;
use crate::source::{Element, Spanned};

/// What a leaf can hold.
pub(crate) trait Value: Sized {
    fn parse(text: &str) -> Option<Self>;
}

macro_rules! values {
    ($($type:ty: $parse:expr;)*) => {$(
        impl Value for $type {
            fn parse(text: &str) -> Option<Self> {
                $parse(text)
            }
        }
    )*};
}
values! {
    bool: |text: &str| text.parse().ok();
    u8: |text: &str| text.parse().ok();
    u16: |text: &str| text.parse().ok();
    u32: |text: &str| text.parse().ok();
    u64: |text: &str| text.parse().ok();
    Priority: |text| u8::parse(text).filter(|&number| number < 8).map(Priority);
    Class: |text| u8::parse(text).filter(|&number| number < 8).map(Class);
    ClassSet: |text| u8::parse(text).map(ClassSet);
    Bytes: |text| u64::parse(text).map(Bytes);
    Rate: |text| u64::parse(text).map(Rate);
    // The IEEE modules count time in nanoseconds.
    Time: |text| u32::parse(text).map(|ns| Time::from_ns(ns.into()));
    MacAddress: |text| octets(text).map(MacAddress);
}

/// Pairs of hexadecimal digits in either case, with `-` or `:` between them.
fn octets<const N: usize>(text: &str) -> Option<[u8; N]> {
    let mut pairs = text.split(['-', ':']);
    let mut octets = [0; N];
    for octet in &mut octets {
        let is_pair = |pair: &&str| pair.len() == 2 && !pair.starts_with('+');
        *octet = u8::from_str_radix(pairs.next().filter(is_pair)?, 16).ok()?;
    }
    pairs.next().is_none().then_some(octets)
}

/// A stream id in its one spelling, `02-00-00-00-00-01:00-01`.
pub(crate) fn stream_id(text: &str) -> Option<String> {
    let spell = |(at, c): (usize, char)| match c {
        '-' | ':' if at == "02-00-00-00-00-01".len() => ':',
        '-' | ':' => '-',
        digit => digit.to_ascii_uppercase(),
    };
    octets::<8>(text).map(|_| text.char_indices().map(spell).collect())
}

/// A list of VLANs such as `1,10-20`.
#[derive(Debug, Clone)]
pub(crate) struct Vlans(pub Vec<RangeInclusive<u16>>);

impl Vlans {
    pub const EVERY: RangeInclusive<u16> = 1..=4094;

    pub fn contains(&self, vlan: u16) -> bool {
        self.0.iter().any(|range| range.contains(&vlan))
    }
}

impl FromIterator<u16> for Vlans {
    fn from_iter<I: IntoIterator<Item = u16>>(ascending: I) -> Self {
        let mut ranges: Vec<RangeInclusive<u16>> = Vec::new();
        for vlan in ascending {
            match ranges.last_mut().filter(|last| *last.end() + 1 == vlan) {
                Some(last) => *last = *last.start()..=vlan,
                None => ranges.push(vlan..=vlan),
            }
        }
        Self(ranges)
    }
}

impl Value for Vlans {
    fn parse(text: &str) -> Option<Self> {
        let vlan = |text: &str| u16::parse(text.trim()).filter(|id| (1..=4095).contains(id));
        let range = |part: &str| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            Some(vlan(first)?..=vlan(last)?).filter(|range| !range.is_empty())
        };
        text.split(',').map(range).collect::<Option<_>>().map(Self)
    }
}

/// An identity's name without its prefix.
pub(crate) fn unprefixed(text: &str) -> &str {
    text.rsplit(':').next().unwrap_or(text)
}

/// The leaves of the tables that have one for each priority.
pub(crate) const PRIORITY_LEAVES: [&str; 8] = [
    "priority0",
    "priority1",
    "priority2",
    "priority3",
    "priority4",
    "priority5",
    "priority6",
    "priority7",
];

/// How the modules of stream filters spell a priority.
pub(crate) const NUMBER_WORDS: [&str; 8] =
    ["zero", "one", "two", "three", "four", "five", "six", "seven"];

/// Every element that `path`, names with `/` between them, leads to from `siblings`.
pub(crate) fn select<'a>(siblings: &'a [Element], path: &str) -> Vec<&'a Element> {
    descend(siblings.iter(), path)
}

fn descend<'a>(siblings: impl Iterator<Item = &'a Element>, path: &str) -> Vec<&'a Element> {
    let (first, rest) = path.split_once('/').unwrap_or((path, ""));
    let named = siblings.filter(|element| element.plays(first));
    match rest {
        "" => named.collect(),
        _ => named.flat_map(|element| element.all(rest)).collect(),
    }
}

pub(crate) trait Read {
    /// Whether the element is read, and under this name.
    fn plays(&self, role: &str) -> bool;
    /// The children of a name.
    fn parts<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Element>;
    /// As [`select`], from the children.
    fn all(&self, path: &str) -> Vec<&Element>;
    /// The first element that `path` leads to.
    fn at(&self, path: &str) -> Option<&Element>;
    fn parsed<T: Value>(&self) -> Option<Spanned<T>>;

    /// The first child of a name.
    fn part(&self, name: &str) -> Option<&Element> {
        self.parts(name).next()
    }

    fn leaf(&self, name: &str) -> Option<&Element> {
        self.part(name)
    }

    fn get<T: Value>(&self, name: &str) -> Option<Spanned<T>> {
        self.leaf(name)?.parsed()
    }

    fn value<T: Value>(&self, name: &str) -> Option<T> {
        T::parse(&self.leaf(name)?.text)
    }

    /// A leaf's text, unless it is empty.
    fn string(&self, name: &str) -> Option<&str> {
        Some(self.leaf(name)?.text.as_str()).filter(|text| !text.is_empty())
    }

    /// The value of an enumeration or an identity.
    fn word(&self, name: &str) -> Option<&str> {
        self.string(name).map(unprefixed)
    }

    fn is_true(&self, name: &str) -> bool {
        self.value(name) == Some(true)
    }

    fn is_false(&self, name: &str) -> bool {
        self.value(name) == Some(false)
    }

    /// A `numerator` and a `denominator`.
    fn fraction(&self) -> Option<(u32, u32)> {
        Some((self.value("numerator")?, self.value("denominator")?))
    }

    /// A fraction of seconds, unless it has a zero in it.
    fn period(&self, name: &str) -> Option<Spanned<Period>> {
        let container = self.at(name)?;
        let (numerator, denominator) = container.fraction()?;
        Some(Spanned::new(Period::from_seconds(numerator, denominator)?, container.span))
    }
}

impl Read for Element {
    fn plays(&self, role: &str) -> bool {
        self.role() == role && self.node.is_read()
    }

    fn parts<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.plays(name))
    }

    fn all(&self, path: &str) -> Vec<&Element> {
        descend(self.children.iter(), path)
    }

    fn at(&self, path: &str) -> Option<&Element> {
        match path.split_once('/') {
            None => self.part(path),
            Some((first, rest)) => self.parts(first).find_map(|it| it.at(rest)),
        }
    }

    fn parsed<T: Value>(&self) -> Option<Spanned<T>> {
        Some(Spanned::new(T::parse(&self.text)?, self.span))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_and_ids_have_one_spelling() {
        assert_eq!(stream_id("02:00:00:00:00:0a:00:ff").unwrap(), "02-00-00-00-00-0A:00-FF");
        assert_eq!(stream_id("02-00-00-00-00-0a"), None);
        assert_eq!(MacAddress::parse("02:00:00-00-00-0a"), Some(MacAddress([2, 0, 0, 0, 0, 10])));
        assert_eq!(MacAddress::parse("+2-00-00-00-00-0a"), None);
        assert_eq!(MacAddress::parse("02-00-00-00-00-0a-00"), None);
    }

    #[test]
    fn vlans_are_ranges() {
        assert_eq!(Vlans::parse("1,10-20").unwrap().0, [1..=1, 10..=20]);
        assert!(Vlans::parse("20-10").is_none() && Vlans::parse("0").is_none());
    }
}
