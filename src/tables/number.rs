//! Numbers as people write them: `1,5`, `1.5`, `1,500`, `1.500,25`, `1 500`, `1.5E+3`.

/// More digits than this are past every limit, or below every unit.
const MOST_DIGITS: usize = 24;

/// A number that is not negative: `digits` times ten to the `exponent`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Decimal {
    digits: u128,
    exponent: i32,
}

/// What a written number can mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// One thing. `mark` is the decimal mark that the spelling shows to be in use, if it does.
    Certain { value: Decimal, mark: Option<char> },
    /// Like `1,500`: one value if `mark` is the decimal mark, and another if it groups thousands.
    Ambiguous { mark: char, as_decimal: Decimal, as_thousands: Decimal },
}

impl Decimal {
    /// The number times `scale` as a fraction; `None` if it is out of all range.
    pub fn times(self, scale: u128) -> Option<(u128, u128)> {
        let power = 10_u128.checked_pow(self.exponent.unsigned_abs())?;
        let scaled = self.digits.checked_mul(scale)?;
        Some(if self.exponent < 0 { (scaled, power) } else { (scaled.checked_mul(power)?, 1) })
    }
}

/// Splits `1,5 ms` into its number and its unit.
pub(super) fn split(text: &str) -> (&str, &str) {
    let in_number = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | ' ' | '\'');
    let mut rest = text.trim_start_matches(in_number);
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits.starts_with(|c: char| c.is_ascii_digit()) {
            rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        }
    }
    (text[..text.len() - rest.len()].trim(), rest.trim())
}

/// `None` if the text is no number.
pub(super) fn read(text: &str) -> Option<Reading> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent.parse::<i8>().ok()?.into())),
        None => (text, None),
    };
    let with = |mark| with_mark(mantissa, mark, exponent.unwrap_or(0));
    Some(match (with('.'), with(',')) {
        (None, None) => return None,
        (Some(value), None) => Reading::Certain { value, mark: Some('.') },
        (None, Some(value)) => Reading::Certain { value, mark: Some(',') },
        (Some(point), Some(comma)) if point == comma => {
            Reading::Certain { value: point, mark: None }
        }
        (Some(point), Some(comma)) => {
            let (mark, as_decimal, as_thousands) =
                if mantissa.contains('.') { ('.', point, comma) } else { (',', comma, point) };
            // Nobody groups the digits of a number with an exponent.
            if exponent.is_some() {
                Reading::Certain { value: as_decimal, mark: Some(mark) }
            } else {
                Reading::Ambiguous { mark, as_decimal, as_thousands }
            }
        }
    })
}

/// The number, if it is well-formed with `mark` as its decimal mark.
fn with_mark(text: &str, mark: char, exponent: i32) -> Option<Decimal> {
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<_> = whole.split(['.', ',', ' ', '\'']).collect();
    let is_grouped_well = groups.len() == 1
        || (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
    let digits = [&groups.concat(), fraction].concat();
    let is_digits = digits.len() <= MOST_DIGITS && digits.bytes().all(|it| it.is_ascii_digit());
    if !is_grouped_well || !is_digits {
        return None;
    }
    Some(Decimal { digits: digits.parse().ok()?, exponent: exponent - fraction.len() as i32 })
}
