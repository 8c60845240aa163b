//! Numbers with units, such as `1.5 us`.

/// The units of one kind of quantity, each as a multiple of the model's own.
pub(crate) struct Units {
    units: &'static [(&'static str, u128)],
    /// The largest value that is taken, and how it is written.
    pub limit: (u64, &'static str),
}

/// Picoseconds.
pub(crate) const TIME: Units = Units {
    units: &[
        ("ns", 1_000),
        ("us", 1_000_000),
        ("µs", 1_000_000),
        ("μs", 1_000_000),
        ("ms", 1_000_000_000),
        ("s", 1_000_000_000_000),
    ],
    limit: (3_600_000_000_000_000, "3600 s"),
};

/// Bits per second.
pub(crate) const RATE: Units = Units {
    units: &[("bit/s", 1), ("kbit/s", 1_000), ("Mbit/s", 1_000_000), ("Gbit/s", 1_000_000_000)],
    limit: (100_000_000_000_000, "100000 Gbit/s"),
};

/// Octets.
pub(crate) const SIZE: Units =
    Units { units: &[("B", 1), ("KiB", 1 << 10), ("MiB", 1 << 20)], limit: (1 << 36, "65536 MiB") };

/// The side on which a fraction of the model's unit is safe.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Round {
    Up,
    Down,
}

/// Digits past these are far below any unit of the model.
const DECIMALS: usize = 18;

impl Units {
    /// `None` for a wrong form, or a value past the limit.
    pub fn parse(&self, text: &str, round: Round) -> Option<u64> {
        let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
        let &(_, scale) = self.units.iter().find(|(name, _)| *name == unit.trim_start())?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        if whole.len() + fraction.len() == 0 || fraction.contains('.') {
            return None;
        }
        let (fraction, rest) = fraction.split_at(fraction.len().min(DECIMALS));
        let scaled = format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(scale)?;
        let divisor = 10u128.pow(fraction.len() as u32);
        let is_exact = scaled % divisor == 0 && rest.bytes().all(|digit| digit == b'0');
        let value = (scaled / divisor).checked_add((round == Round::Up && !is_exact).into())?;
        u64::try_from(value).ok().filter(|&value| value <= self.limit.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_exact() {
        assert_eq!(TIME.parse("1.1 µs", Round::Up), Some(1_100_000));
        assert_eq!(TIME.parse(".5ms", Round::Up), Some(500_000_000));
        assert_eq!(RATE.parse("2.5 Gbit/s", Round::Down), Some(2_500_000_000));
        assert_eq!(SIZE.parse("1.5 KiB", Round::Down), Some(1536));
    }

    #[test]
    fn a_fraction_of_the_unit_is_rounded_as_asked() {
        // 0.1 KiB is 102.4 B.
        assert_eq!(SIZE.parse("0.1 KiB", Round::Down), Some(102));
        assert_eq!(SIZE.parse("0.1 KiB", Round::Up), Some(103));
        assert_eq!(SIZE.parse("1.00000000000000000000001 B", Round::Up), Some(2));
    }

    #[test]
    fn wrong_forms_and_huge_values_are_refused() {
        let huge = format!("{} s", "9".repeat(60));
        for text in ["", "5", "s", ". s", "1.2.3 s", "-1 s", "1 B", "3601 s", &huge] {
            assert_eq!(TIME.parse(text, Round::Up), None, "{text}");
        }
    }
}
