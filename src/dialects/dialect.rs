//! What a dialect provides.

use crate::draft::{Device, Draft, Interface};
use crate::model::{GateList, NodeId, Port, Rate};
use crate::source::Element;
use crate::source::data::{Data, Module};

/// One way of stating a device's configuration.
///
/// A dialect reads only the devices that have one of its elements. Where it merely renames a
/// published element, its description says so, and the published reader takes that.
pub(crate) trait Dialect: Sync {
    fn name(&self) -> &'static str;

    /// Its part of the description, in the notation of `source/schema/notation.rs`.
    fn description(&self) -> &'static [&'static str];

    /// The leaves outside `interfaces` that name a port and configure it.
    fn other_ports<'a>(&self, _device: &'a Device) -> Vec<&'a Element> {
        Vec::new()
    }

    /// Sets what holds for every port of such a device, before any interface is read.
    fn prepare(&self, _device: &Device, _draft: &mut Draft, _node: NodeId) {}

    /// Reads the link, and which class a frame goes to.
    fn read_link_and_classes(&self, _interface: Interface, _draft: &mut Draft) {}

    /// Reads shapers, preemption and gates. The port's classes are known by now.
    fn read_queues(&self, _interface: Interface, _draft: &mut Draft) {}

    /// Reads what stands outside the interfaces.
    fn read_device(&self, _device: &Device, _draft: &mut Draft, _node: NodeId) {}

    /// Reads what depends on the speeds of the links and the sizes of the streams' frames.
    fn read_last(&self, _device: &Device, _draft: &mut Draft, _node: NodeId) {}

    /// How it writes a gate list; `None` if it has no form of its own. Likewise below.
    fn gate_table(&self) -> Option<&'static GateTable> {
        None
    }

    fn write_classes(&self, _port: &Port) -> Option<Written> {
        None
    }

    fn write_shapers(&self, _port: &Port) -> Option<Written> {
        None
    }

    /// The children that give `entry`, one of this dialect's, a slope of at least `slope`.
    fn write_slope(&self, _entry: &Element, _slope: Rate) -> Option<Vec<Data>> {
        None
    }
}

/// Where a gate list stands and what it looks like.
pub(crate) struct GateTable {
    /// The containers from an interface down to the table.
    pub path: &'static [(&'static str, &'static Module)],
    /// The children of the table that put a list in force, with its entries counted from an index.
    pub settings: fn(&GateList, u32) -> Vec<Data>,
    /// The element that an edit must replace, so that no entry of a longer list stays.
    pub holder: &'static str,
}

/// Settings of one port.
#[derive(Debug, Default)]
pub(crate) struct PortSettings {
    /// Children of the port's `interface`.
    pub interface: Vec<Data>,
    /// Top-level nodes.
    pub roots: Vec<Data>,
}

/// The settings, or why the dialect cannot state them.
pub(crate) type Written = Result<PortSettings, &'static str>;

impl PortSettings {
    pub fn in_interface(children: impl Into<Vec<Data>>) -> Self {
        Self { interface: children.into(), roots: Vec::new() }
    }
}
