//! The shapers and the round robin of `eth-qos`. Slopes are in kbit/s.

use crate::dialects::dialect::{PortSettings, Written};
use crate::dialects::published::shapers;
use crate::draft::leaf::Read;
use crate::draft::{Draft, Interface};
use crate::model::*;
use crate::source::Spanned;
use crate::source::data::{Data, Module};

const PORT_MODULE: &Module = &Module {
    name: "mchp-velocitysp-port",
    namespace: "urn:mchp:params:xml:ns:yang:velocitysp-port",
    prefix: "mchp-port",
};

const BITS_PER_KILOBIT: u64 = 1000;

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let Some(config) = interface.element.at("eth-qos/config") else { return };
    if draft.findings.is_damaged(config) {
        return;
    }
    for entry in config.parts("traffic-class-shapers") {
        let Some(class) = entry.value("traffic-class") else { continue };
        let queue = QueueId { port: interface.port, class };
        let kilobits = entry.at("credit-based/idle-slope").and_then(Read::parsed::<Rate>);
        shapers::set_slope(
            draft,
            queue,
            kilobits.map(|it| it.map(|rate| rate * BITS_PER_KILOBIT)),
            None,
        );
        if let Some(bucket) = entry.part("single-leaky-bucket") {
            draft.network[queue].selection =
                Spanned::new(Selection::Unsupported("a vendor's shaper"), bucket.span);
        }
    }
    // The list has a share for each class from 0 up. The classes above those have strict priority.
    let classes = &mut draft.network[interface.port].classes;
    for (class, share) in classes.iter_mut().zip(config.parts("traffic-class-schedulers-bandwidth"))
    {
        let selection = match class.selection.value {
            Selection::StrictPriority | Selection::Enhanced => Selection::Enhanced,
            _ => Selection::Unsupported("a shaper inside a round robin"),
        };
        class.selection = Spanned::new(selection, share.span);
    }
}

pub(super) fn idle_slope(slope: Rate) -> Data {
    Data::number("idle-slope", slope.0.div_ceil(BITS_PER_KILOBIT))
}

pub(super) fn write(port: &Port) -> Written {
    let mut entries = Vec::new();
    for (config, class) in port.classes.iter().zip(Class::ALL) {
        match config.selection.value {
            Selection::StrictPriority => {}
            Selection::CreditBased => {
                let shaper = Data::container("credit-based", [idle_slope(config.idle_slope.value)]);
                entries.push(Data::entry(
                    "traffic-class-shapers",
                    [Data::number("traffic-class", class.0), shaper],
                ));
            }
            Selection::Enhanced => return Err("the shares of its round robin are not known"),
            _ => return Err("VelocityDRIVE has no asynchronous shaper"),
        }
    }
    let qos = Data::container("eth-qos", [Data::container("config", entries)]);
    Ok(PortSettings::in_interface([qos.of(PORT_MODULE)]))
}
