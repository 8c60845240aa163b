//! Quantities that carry their units.

use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;
use std::time::Duration;

use num_integer::Integer;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::invalid;
use crate::draft::quantity::{RATE, Round, SIZE, TIME, Units};
use crate::error::Error;
use crate::model;

const PS_PER_SECOND: u64 = 1_000_000_000_000;

/// A length of time, exact to the picosecond. As text it is like `1.5 us`, in `ns`, `us`, `ms` or `s`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

/// A time that repeats. It is a [`Time`], or a fraction such as `1/3000 s`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Period {
    /// Seconds, in lowest terms.
    numerator: u64,
    denominator: u64,
}

/// A rate. As text it is like `2.5 Gbit/s`, in `bit/s`, `kbit/s`, `Mbit/s` or `Gbit/s`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rate(u64);

/// A number of octets. As text it is like `1500 B`, in `B`, `KiB` or `MiB`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Size(u64);

/// A value that overflows stays at the largest one, which no field accepts.
macro_rules! constructors {
    ($($type:ident { $($name:ident $unit:literal = $factor:expr,)* })*) => {$(
        impl $type {
            $(
                #[doc = concat!("So many ", $unit, ".")]
                pub const fn $name(count: u64) -> Self {
                    Self(count.saturating_mul($factor))
                }
            )*
        }
    )*};
}

constructors! {
    Time {
        ps "picoseconds" = 1,
        ns "nanoseconds" = 1_000,
        us "microseconds" = 1_000_000,
        ms "milliseconds" = 1_000_000_000,
    }
    Rate {
        bps "bit/s" = 1,
        kbps "kbit/s" = 1_000,
        mbps "Mbit/s" = 1_000_000,
        gbps "Gbit/s" = 1_000_000_000,
    }
    Size {
        bytes "octets" = 1,
        kib "KiB" = 1 << 10,
    }
}

impl Time {
    /// The time in picoseconds.
    pub const fn as_ps(self) -> u64 {
        self.0
    }

    pub(crate) const fn floor_ns(self) -> u64 {
        self.0 / 1000
    }

    pub(crate) const fn ceil_ns(self) -> u64 {
        self.0.div_ceil(1000)
    }
}

impl Rate {
    /// The rate in bit/s.
    pub const fn as_bps(self) -> u64 {
        self.0
    }
}

impl Size {
    /// The size in octets.
    pub const fn as_bytes(self) -> u64 {
        self.0
    }
}

impl Period {
    /// One second over `frequency`.
    pub fn hertz(frequency: u32) -> Self {
        Self::seconds(1, frequency.into())
    }

    /// The period in seconds, as a numerator and a denominator in lowest terms.
    pub const fn as_fraction(self) -> (u64, u64) {
        (self.numerator, self.denominator)
    }

    fn seconds(numerator: u64, denominator: u64) -> Self {
        let common = numerator.gcd(&denominator).max(1);
        Self { numerator: numerator / common, denominator: denominator / common }
    }

    /// `None` unless it is a fraction of two 32-bit numbers above zero, as YANG has it.
    pub(crate) fn to_model(self) -> Option<model::Period> {
        let (numerator, denominator) = (self.numerator.try_into(), self.denominator.try_into());
        model::Period::from_seconds(numerator.ok()?, denominator.ok()?)
    }
}

impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        Self::ns(duration.as_nanos().try_into().unwrap_or(u64::MAX))
    }
}

impl From<Time> for Period {
    fn from(time: Time) -> Self {
        Self::seconds(time.0, PS_PER_SECOND)
    }
}

/// Exactly, and in ASCII.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [("s", 12), ("ms", 9), ("us", 6)];
        let reached = units.into_iter().find(|&(_, digits)| self.0 >= 10_u64.pow(digits));
        let (unit, digits) = reached.unwrap_or(("ns", 3));
        let (whole, rest) = self.0.div_rem(&10_u64.pow(digits));
        let fraction = format!(".{rest:0width$}", width = digits as usize);
        f.pad(&format!("{whole}{} {unit}", fraction.trim_end_matches('0').trim_end_matches('.')))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_whole = PS_PER_SECOND.is_multiple_of(self.denominator);
        let picoseconds =
            is_whole.then(|| self.numerator.checked_mul(PS_PER_SECOND / self.denominator));
        match picoseconds.flatten().filter(|&time| time <= TIME.limit.0) {
            Some(time) => Time(time).fmt(f),
            None => f.pad(&format!("{}/{} s", self.numerator, self.denominator)),
        }
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        model::Rate(self.0).fmt(f)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        model::Bytes(self.0).fmt(f)
    }
}

/// Which way to round is safe depends on the field, so a value that needs rounding is refused.
fn parse(text: &str, units: &Units, expected: &str, step: &str) -> Result<u64, Error> {
    let [down, up] = [Round::Down, Round::Up].map(|round| units.parse(text.trim(), round));
    let (shown, limit) = (text.escape_debug(), units.limit.1);
    match down {
        Some(value) if down == up => Ok(value),
        Some(_) => Err(invalid(format!("`{shown}` is not a whole number of {step}"))),
        None => Err(invalid(format!("`{shown}` is not {expected}, of at most {limit}"))),
    }
}

/// A quantity that is serialized as its text.
trait Quantity: FromStr<Err = Error> {
    const EXPECTED: &'static str;
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, &TIME, Self::EXPECTED, "picoseconds").map(Self)
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, &RATE, Self::EXPECTED, "bit/s").map(Self)
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, &SIZE, Self::EXPECTED, "octets").map(Self)
    }
}

impl FromStr for Period {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let fraction = || {
            let (numerator, denominator) = text.trim().strip_suffix('s')?.split_once('/')?;
            Some(Self::seconds(numerator.trim().parse().ok()?, denominator.trim().parse().ok()?))
        };
        let time = || parse(text, &TIME, Self::EXPECTED, "picoseconds").map(|ps| Time(ps).into());
        fraction().map_or_else(time, Ok)
    }
}

struct QuantityVisitor<T>(PhantomData<T>);

impl<T: Quantity> de::Visitor<'_> for QuantityVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }
}

macro_rules! quantities {
    ($($type:ident $expected:literal,)*) => {$(
        impl Quantity for $type {
            const EXPECTED: &'static str = $expected;
        }

        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                from.deserialize_str(QuantityVisitor(PhantomData))
            }
        }
    )*};
}

quantities! {
    Time "a time with its unit, such as `1.5 us`",
    Period "a period with its unit, such as `125 us` or `1/3000 s`",
    Rate "a rate with its unit, such as `100 Mbit/s`",
    Size "a size with its unit, such as `1500 B`",
}
