//! The types of leaves, and the right spelling of a value that is written in a forbidden form.

use crate::diagnostic::words::{list_up_to, nearest};
use crate::draft::leaf::{NUMBER_WORDS, Value, Vlans, stream_id, unprefixed};
use crate::model::MacAddress;
use crate::source::LeafType;

/// Holds the text of a leaf against its type.
pub(super) trait Type {
    fn accepts(&self, text: &str) -> bool;
    /// What a value must be.
    fn expectation(&self) -> String;
    /// How to write what `text` seems to mean.
    fn spelling(&self, text: &str) -> Option<String>;
}

impl Type for LeafType {
    fn accepts(&self, text: &str) -> bool {
        match self {
            Self::Text => true,
            Self::Integer(min, max) => {
                u64::parse(text).is_some_and(|it| (*min..=*max).contains(&it))
            }
            Self::Decimal => {
                let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
                [whole, fraction].iter().all(|it| !it.starts_with('+') && u64::parse(it).is_some())
            }
            Self::Address => MacAddress::parse(text).is_some(),
            Self::StreamId => stream_id(text).is_some(),
            Self::Vlans => Vlans::parse(text).is_some(),
            Self::Enumeration(words) => words.contains(&text),
            Self::Identity(words, is_open) => {
                let is_derived = || *is_open && !text.is_empty() && self.spelling(text).is_none();
                words.contains(&unprefixed(text)) || is_derived()
            }
        }
    }

    fn expectation(&self) -> String {
        match self {
            Self::Text => "text".into(),
            Self::Integer(min, max) => format!("a decimal whole number from {min} to {max}"),
            Self::Decimal => "a decimal number".into(),
            Self::Address => "six octets in hexadecimal, as in `02-00-00-00-00-01`".into(),
            Self::StreamId => "an address and two octets, as in `02-00-00-00-00-01:00-01`".into(),
            Self::Vlans => "a list of VLANs from 1 to 4094, as in `1,10-20`".into(),
            Self::Enumeration(words) | Self::Identity(words, _) => {
                let words = list_up_to(words.len(), words.iter().map(|word| format!("`{word}`")));
                words.replace(" and `", " or `")
            }
        }
    }

    fn spelling(&self, text: &str) -> Option<String> {
        match self {
            Self::Integer(min, max) => {
                let fits = |number: &u64| (*min..=*max).contains(number);
                number_meant(text, *max).filter(fits).map(|number| number.to_string())
            }
            Self::Address => octets_meant(text, 6),
            Self::StreamId => stream_id(&octets_meant(text, 8)?),
            Self::Enumeration(words) => word_meant(text, words).map(Into::into),
            Self::Identity(words, _) => {
                let name = unprefixed(text);
                let word = nearest(name, words.iter().copied())?;
                Some(format!("{}{word}", &text[..text.len() - name.len()]))
            }
            Self::Text | Self::Decimal | Self::Vlans => None,
        }
    }
}

fn number_meant(text: &str, max: u64) -> Option<u64> {
    /// Up to here a double holds every whole number.
    const EXACT: f64 = (1u64 << 53) as f64;
    let text = text.to_ascii_lowercase().replace('_', "");
    let radix = |digits: &str, radix| u64::from_str_radix(digits, radix).ok();
    if let Some(digits) = text.strip_prefix("0x") {
        return radix(digits, 16);
    }
    if let Some(digits) = text.strip_prefix("0b").filter(|digits| !digits.is_empty()) {
        return radix(digits, 2);
    }
    // Gate states are often written as eight bits or as two hexadecimal digits.
    let octet = match text.len() {
        8 => radix(&text, 2),
        2 => radix(&text, 16),
        _ => None,
    };
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..EXACT).contains(number);
    let decimal = || text.parse::<f64>().ok().filter(is_whole).map(|number| number as u64);
    octet.filter(|_| max == u64::from(u8::MAX)).or_else(decimal)
}

fn octets_meant(text: &str, count: usize) -> Option<String> {
    let groups: Vec<_> = text.split(['-', ':', '.', ' ']).collect();
    let width = if groups.len() == count { 2 } else { 0 };
    let digits: String = groups.iter().map(|group| format!("{group:0>width$}")).collect();
    let is_whole = digits.len() == 2 * count && digits.bytes().all(|it| it.is_ascii_hexdigit());
    let pairs = || (0..count).map(|at| digits[2 * at..2 * at + 2].to_ascii_uppercase());
    is_whole.then(|| pairs().collect::<Vec<_>>().join("-"))
}

fn word_meant(text: &str, words: &[&'static str]) -> Option<&'static str> {
    let by_number = u8::parse(text).and_then(|number| NUMBER_WORDS.get(usize::from(number)));
    let truth = match text.to_ascii_lowercase().as_str() {
        "1" | "yes" | "on" | "enable" | "enabled" => Some(&"true"),
        "0" | "no" | "off" | "disable" | "disabled" => Some(&"false"),
        _ => None,
    };
    let known = [by_number, truth].into_iter().flatten().copied().find(|it| words.contains(it));
    known.or_else(|| nearest(unprefixed(text), words.iter().copied()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forbidden_form_gets_its_right_spelling() {
        let cases = [
            ("u8", "0x80", "128"),
            ("u8", "7F", "127"),
            ("u8", "0b101", "5"),
            ("u8", "10000001", "129"),
            ("u32", "1e6", "1000000"),
            ("u32", "500_000", "500000"),
            ("bool", "True", "true"),
            ("bool", "0", "false"),
            ("zero|one|two", "2", "two"),
            ("mac", "0200.0000.00ab", "02-00-00-00-00-AB"),
            ("mac", "2:0:0:0:0:1", "02-00-00-00-00-01"),
            ("stream-id", "020000000001:0001", "02-00-00-00-00-01:00-01"),
            ("~credit-based-shaper", "t:credit-base-shaper", "t:credit-based-shaper"),
        ];
        for (kind, wrong, right) in cases {
            let kind = LeafType::named(kind);
            assert!(!kind.accepts(wrong) && kind.accepts(right), "{wrong}");
            assert_eq!(kind.spelling(wrong).as_deref(), Some(right));
        }
    }

    #[test]
    fn a_value_out_of_range_has_no_spelling() {
        for (kind, text) in
            [("u8", "256"), ("u8", "0x100"), ("0..7", "8"), ("u32", "-1"), ("u8", "")]
        {
            let kind = LeafType::named(kind);
            assert!(!kind.accepts(text) && kind.spelling(text).is_none(), "{text}");
        }
    }

    #[test]
    fn a_vendor_may_derive_an_identity() {
        assert!(LeafType::named("~strict-priority").accepts("acme:round-robin"));
        assert!(!LeafType::named("^set-gate-states").accepts("acme:round-robin"));
    }
}
