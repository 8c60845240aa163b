//! Linux's traffic control: scripts for `tc`, `ip` and `ethtool`, and what `tc qdisc show` prints.
//!
//! The commands are played through in order, to find the qdiscs that they leave on each interface.

mod cbs;
mod classes;
mod commands;
mod limits;
mod options;
mod port;
mod taprio;
mod words;
pub(crate) mod write;

pub(crate) use self::limits::keep_within_tc;
use self::words::Word;
use super::dialect::Dialect;
use crate::draft::findings::Findings;
use crate::draft::{Device, Draft};
use crate::model::NodeId;
use crate::source::Element;

pub(super) struct Linux;

impl Dialect for Linux {
    fn name(&self) -> &'static str {
        "Linux"
    }

    fn description(&self) -> &'static [&'static str] {
        &[include_str!("description.txt")]
    }

    fn other_ports<'a>(&self, device: &'a Device) -> Vec<&'a Element> {
        let interfaces = commands::play(device, &mut Findings::default()).into_values();
        interfaces
            .filter(|it| it.is_configured() && it.name.is_stated())
            .map(|it| it.name)
            .collect()
    }

    /// The checks need the speed of the link and the sizes of the frames.
    fn read_last(&self, device: &Device, draft: &mut Draft, node: NodeId) {
        for interface in commands::play(device, &mut draft.findings).values() {
            port::read(interface, draft, node);
        }
    }
}
