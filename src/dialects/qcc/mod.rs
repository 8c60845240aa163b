//! Talkers and listeners from before 802.1Qdj, in any tool's wrapper.

use super::dialect::Dialect;

pub(super) struct Qcc;

impl Dialect for Qcc {
    fn name(&self) -> &'static str {
        "802.1Qcc"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }
}
