//! Rates, sizes and times with the units that tc's actions take. It ignores their case.

use crate::model::{Bytes, Rate};

/// `bit` is bits a second, and `bps` bytes a second. A bare number is bits.
pub(super) fn rate(text: &str) -> Option<Rate> {
    let (number, unit) = split(text)?;
    let (prefix, bits) = match (unit.strip_suffix("bit"), unit.strip_suffix("bps")) {
        (Some(prefix), _) => (prefix, 1.0),
        (_, Some(prefix)) => (prefix, 8.0),
        _ => (unit.is_empty().then_some("")?, 1.0),
    };
    let (letter, base) = match prefix.strip_suffix('i') {
        Some(letter) if !letter.is_empty() => (letter, 1024_f64),
        _ => (prefix, 1000.0),
    };
    let power = ["", "k", "m", "g", "t"].iter().position(|it| *it == letter)?;
    // The kernel is given whole bytes a second.
    let bytes = whole(number * bits * base.powi(power as i32) / 8.0)?;
    Some(Rate(bytes.checked_mul(8)?))
}

/// Here `k` is always 1024. A bare number is bytes.
pub(super) fn size(text: &str) -> Option<Bytes> {
    let (number, unit) = split(text)?;
    let bytes: u32 = match unit.as_str() {
        "" | "b" => 1,
        "k" | "kb" => 1 << 10,
        "m" | "mb" => 1 << 20,
        "g" | "gb" => 1 << 30,
        "kbit" => 1 << 7,
        "mbit" => 1 << 17,
        "gbit" => 1 << 27,
        _ => return None,
    };
    whole(number * f64::from(bytes)).filter(|&size| size <= u32::MAX.into()).map(Bytes)
}

/// In nanoseconds, which a bare number is too.
pub(super) fn time(text: &str) -> Option<u64> {
    // A base time has more digits than a float holds.
    text.parse().ok().or_else(|| {
        let (number, unit) = split(text)?;
        let nanoseconds = match unit.as_str() {
            "s" | "sec" | "secs" => 1e9,
            "ms" | "msec" | "msecs" => 1e6,
            "us" | "usec" | "usecs" => 1e3,
            "" | "ns" | "nsec" | "nsecs" => 1.0,
            _ => return None,
        };
        whole(number * nanoseconds)
    })
}

/// The number, and its unit in lower case.
fn split(text: &str) -> Option<(f64, String)> {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    Some((number.parse().ok()?, text[number.len()..].to_ascii_lowercase()))
}

fn whole(value: f64) -> Option<u64> {
    (0.0..i64::MAX as f64).contains(&value).then_some(value as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bps_is_bytes_and_k_depends_on_the_quantity() {
        let rates = ["10mbit", "10Mbps", "1kibit", "1.5kbit", "8001", "1ibit", "1m", "-1bit"];
        let bits = [Some(10_000_000), Some(80_000_000), Some(1024), Some(1496), Some(8000)];
        assert_eq!(
            rates.map(|it| rate(it).map(|rate| rate.0))[..],
            [&bits[..], &[None; 3]].concat()
        );
        assert_eq!(
            ["2k", "1kbit", "9", "4g"].map(size),
            [Some(2048), Some(128), Some(9), None].map(|it| it.map(Bytes))
        );
        assert_eq!(
            ["1.5us", "1700000000000000001", "1h"].map(time),
            [Some(1500), Some(1_700_000_000_000_000_001), None]
        );
    }
}
