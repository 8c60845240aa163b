//! Linux's traffic control: scripts for `tc`, `ip` and `ethtool`, and what `tc qdisc show` prints.
//!
//! The commands are played through in order, to find the qdiscs that they leave on each interface.

mod cbs;
mod children;
mod classes;
mod commands;
mod etf;
mod filters;
mod limits;
mod options;
mod place;
mod port;
mod preemption;
mod root;
mod taprio;
mod units;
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
        let interfaces = commands::play(device, &mut draft.findings);
        let linked: Vec<_> = draft.linked_ports(node).collect();
        let mut ports = Vec::new();
        for interface in interfaces.values() {
            if let Some(id) = port::of(interface, draft, node, &linked) {
                port::read(interface, draft, id);
                ports.push((id, interface));
            }
        }
        filters::read(&ports, draft, node);
    }
}
