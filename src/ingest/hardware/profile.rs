//! What is known of one kind of device. docs/linux.md describes the format.

use std::num::NonZeroU32;

use serde::Deserialize;

use crate::draft::leaf::Value;
use crate::draft::quantity::{RATE, Round, TIME};
use crate::model::{GuardBand, Rate, SlopeRounding, Time};

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("profiles/", $name, ".toml")))),*] };
}

/// Each profile's name and text.
pub(super) const BUILT_IN: [(&str, &str); 9] = built_in![
    "intel-i210",
    "intel-i225",
    "intel-i226",
    "microchip-lan966x",
    "nxp-enetc",
    "nxp-ls1028a-switch",
    "nxp-sja1105",
    "stmmac",
    "ti-cpsw"
];

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Profile {
    pub queues: Fact<u8>,
    pub first_queue_wins: Fact<bool>,
    pub class_is_priority: Fact<bool>,
    pub runs_gates: Fact<bool>,
    /// Whether a list can hold and release the MAC.
    pub runs_holds: Fact<bool>,
    pub max_entries: Fact<u32>,
    /// A longer entry takes several of the `max_entries`.
    pub clocks_per_entry: Fact<NonZeroU32>,
    pub max_interval: Fact<Duration>,
    pub min_interval: Fact<Duration>,
    pub max_cycle: Fact<Duration>,
    pub tick: Fact<Duration>,
    pub guard_band: Fact<GuardBandName>,
    /// The octets by which a fixed guard band can be longer than the largest frame.
    pub guard_band_excess: Fact<u16>,
    /// How many of the highest classes have a credit-based shaper.
    pub shaped_classes: Fact<u8>,
    /// A class can be shaped only if those above it are.
    pub shapes_from_the_top: Fact<bool>,
    pub slope_step: Fact<Step>,
    /// A slope is rounded down to a multiple of the link's speed over this.
    pub slope_parts_of_link: Fact<NonZeroU32>,
    pub slope_in_whole_percent: Fact<bool>,
    pub one_window_per_cycle: Fact<bool>,
    /// The time that the device needs in a window besides the frame.
    pub shortest_window_limits_size: Fact<Duration>,
    pub ports_switch_apart: Fact<bool>,
    pub filter_chain: Fact<u32>,
}

impl Profile {
    pub fn slope_rounding(&self) -> Option<SlopeRounding> {
        let up = self.slope_step.as_ref().map(|step| step.value.0);
        let parts = self.slope_parts_of_link.as_ref().map(|parts| parts.value.get());
        let parts = parts.or(holds(&self.slope_in_whole_percent).map(|_| 100));
        up.or(parts.map(|parts| SlopeRounding::Down { parts }))
    }
}

/// `None` where the device does as 802.1Q says, or nothing is known.
pub(super) type Fact<T> = Option<Sourced<T>>;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sourced<T> {
    pub value: T,
    /// The driver or the manual that says so.
    pub source: String,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Duration(pub Time);

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Step(pub SlopeRounding);

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct GuardBandName(pub GuardBand);

impl TryFrom<String> for Duration {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let picoseconds = TIME.parse(&text, Round::Up).filter(|&it| it > 0);
        Ok(Self(Time::saturating_from_ps(
            picoseconds.ok_or("expected a time above zero, such as `200 ns`")?.into(),
        )))
    }
}

impl TryFrom<String> for Step {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let (rate, parts) = text.split_once(" / ").unwrap_or((&text, "1"));
        let rate = RATE.parse(rate, Round::Up).filter(|&it| it > 0);
        let (rate, parts) = (rate.zip(parts.parse::<NonZeroU32>().ok()))
            .ok_or("expected a rate above zero, such as `100 kbit/s` or `1 Gbit/s / 61034`")?;
        Ok(Self(SlopeRounding::Up { rate: Rate(rate), parts: parts.get() }))
    }
}

impl TryFrom<String> for GuardBandName {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        GuardBand::parse(&text).map(Self).ok_or("expected `frame-length`, `max-sdu` or `none`")
    }
}

/// The source of a rule that the device has.
pub(super) fn holds(fact: &Fact<bool>) -> Option<&str> {
    fact.as_ref().filter(|it| it.value).map(|it| it.source.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_profile_is_readable() {
        for (name, text) in BUILT_IN {
            assert!(toml::from_str::<Profile>(text).is_ok(), "{name}");
        }
    }
}
