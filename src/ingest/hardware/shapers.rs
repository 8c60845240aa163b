//! Which classes a device can shape, and with which slopes.

use super::checks::{Fault, used_classes};
use super::profile::{Profile, holds};
use crate::model::{Class, Port, Selection};

/// The bounds must hold for the slope that the device really uses.
pub(super) fn round_slopes(port: &mut Port) {
    // A slope in parts of the link needs the link's speed.
    let knows_speed = port.peer.is_some() || port.speed.span.is_some();
    if port.linux.offloads_shapers && knows_speed {
        for class in Class::ALL.map(Class::index) {
            let slope = port.classes[class].idle_slope.value;
            port.classes[class].idle_slope.value = port.slope_on_device(slope);
        }
    }
}

pub(super) fn missing_shaper(port: &Port, profile: &Profile) -> Option<Fault> {
    let count = profile.shaped_classes.as_ref().filter(|_| port.linux.offloads_shapers)?;
    let is_shaped =
        |class: &Class| port.classes[class.index()].selection.value == Selection::CreditBased;
    // A script may have a class, and so a queue, that no priority goes to.
    let exists = |class: &Class| match port.linux.script_classes {
        Some(numbers) => numbers[class.index()].is_some(),
        None => used_classes(port).contains(*class),
    };
    let from_the_top: Vec<_> = Class::ALL.into_iter().rev().filter(exists).collect();
    let position = from_the_top.iter().rposition(is_shaped)?;
    let class = from_the_top[position];
    let (lack, help, source) = if count.value == 0 {
        ("has no such shaper".into(), "shape in software, with `offload 0`", &*count.source)
    } else if position >= count.value.into() {
        let lack = format!("shapes only its {} highest classes", count.value);
        (lack, "move the shaped traffic to a higher class", &*count.source)
    } else {
        let source = holds(&profile.shapes_from_the_top)?;
        let above = from_the_top[..position].iter().find(|above| !is_shaped(above))?;
        let lack = format!("cannot do that unless class {above} above it is shaped too");
        (lack, "put the shaped traffic in the highest class", source)
    };
    Some(Fault {
        place: port.classes[class.index()].idle_slope.span,
        what: format!("has a credit-based shaper for class {class}, and its hardware {lack}"),
        help,
        source: source.into(),
        detail: "shapers",
    })
}
