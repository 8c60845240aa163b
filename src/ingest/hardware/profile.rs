//! What is known of one kind of device. docs/linux.md describes the format.

use serde::Deserialize;

use crate::draft::leaf::Value;
use crate::draft::quantity::{RATE, Round, TIME};
use crate::model::{GuardBand, Rate, Time};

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
    pub runs_gates: Fact<bool>,
    pub max_entries: Fact<u32>,
    pub max_interval: Fact<Duration>,
    pub min_interval: Fact<Duration>,
    pub max_cycle: Fact<Duration>,
    pub tick: Fact<Duration>,
    pub guard_band: Fact<GuardBandName>,
    pub slope_step: Fact<Step>,
    pub slope_in_whole_percent: Fact<bool>,
    pub one_window_per_cycle: Fact<bool>,
    /// The time that the device needs in a window besides the frame.
    pub shortest_window_limits_size: Fact<Duration>,
    pub ports_switch_apart: Fact<bool>,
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
pub(super) struct Step(pub Rate);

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
        let rate = RATE.parse(&text, Round::Up).filter(|&it| it > 0);
        Ok(Self(Rate(rate.ok_or("expected a rate above zero, such as `100 kbit/s`")?)))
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
