//! Each class's selection algorithm and idle slope.

use super::interface::Interface;
use crate::ingest::draft::Draft;
use crate::ingest::leaf::{Read, unprefixed};
use crate::model::*;
use crate::source::{Element, Spanned};

const SELECTION_TABLE: &str = "transmission-selection-algorithm-table";

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    if !interface.is_sound(draft, &[SELECTION_TABLE, "cbsa", "eth-qos"]) {
        return;
    }
    let classes = &mut draft.network[interface.port].classes;
    let entries = |path: &str| {
        let entries = interface.all(path).into_iter();
        entries.filter_map(|entry| Some((entry.value::<Class>("traffic-class")?.index(), entry)))
    };
    for (class, entry) in entries("cbsa/cbsa-parameter-table") {
        set_slope(&mut classes[class], standard_slope(entry));
    }
    for (class, entry) in entries("eth-qos/config/traffic-class-shapers") {
        read_microchip(&mut classes[class], entry);
    }
    for (class, entry) in
        entries(&format!("{SELECTION_TABLE}/transmission-selection-algorithm-map"))
    {
        let config = &mut classes[class];
        let is_modelled = !matches!(config.selection.value, Selection::Unsupported(_));
        if let Some(leaf) = entry.leaf("transmission-selection-algorithm").filter(|_| is_modelled) {
            config.selection = Spanned::new(algorithm(unprefixed(&leaf.text)), leaf.span);
        }
    }
}

fn algorithm(identity: &str) -> Selection {
    match identity {
        "strict-priority" => Selection::StrictPriority,
        "credit-based-shaper" => Selection::CreditBased,
        "asynchronous-traffic-shaping" => Selection::Asynchronous,
        "enhanced-transmission-selection" => Selection::Unsupported("ETS"),
        _ => Selection::Unsupported("a vendor's own algorithm"),
    }
}

/// Where SRP makes the reservations, only the operational slope is set (802.1Q, 34.3).
fn standard_slope(entry: &Element) -> Option<Spanned<Rate>> {
    let slopes = [entry.get::<Rate>("admin-idle-slope"), entry.get("oper-idle-slope")];
    slopes.into_iter().flatten().find(|slope| slope.value > Rate::ZERO).or(slopes[0])
}

/// A slope above zero makes a class credit-based, unless the selection table says otherwise.
fn set_slope(config: &mut ClassConfig, slope: Option<Spanned<Rate>>) {
    let Some(slope) = slope else { return };
    config.idle_slope = slope;
    if slope.value > Rate::ZERO {
        config.selection = slope.map(|_| Selection::CreditBased);
    }
}

/// VelocityDRIVE counts in kbit/s.
fn read_microchip(config: &mut ClassConfig, entry: &Element) {
    if let Some(shaper) = entry.child("credit-based") {
        let slope = shaper.get::<Rate>("idle-slope");
        set_slope(config, slope.map(|slope| slope.map(|kilobits| kilobits * 1000)));
    } else if let Some(other) = entry.children.iter().find(|child| !child.children.is_empty()) {
        config.selection = Spanned::new(Selection::Unsupported("a vendor's shaper"), other.span);
    }
}
