//! Frame preemption: `fp` says which classes yield, and `ethtool --set-mm` whether the MAC preempts.

use super::classes::Classes;
use super::commands::Interface;
use super::options::Options;
use super::words::{Base, Parsed, Word, Words, refused};
use crate::draft::Draft;
use crate::model::{Assumed, PortId, Preemption};

/// What the kernel refuses in one `ethtool --set-mm`, whatever was set before it.
pub(super) fn check(words: Words) -> Parsed<()> {
    for (keyword, least, most) in [("verify-time", 1, 128), ("tx-min-frag-size", 60, 252)] {
        let Some(value) = words.last_value_of(keyword).filter(|it| it.is_known()) else { continue };
        if !Base::AsInC.parse(&value.text).is_some_and(|it| (least..=most).contains(&it)) {
            let why = format!("`{}` is no value for `{keyword}`", value.text);
            return Err(refused(value, &why, &format!("write a number from {least} to {most}")));
        }
    }
    for (keyword, needed) in [("tx-enabled", "pmac-enabled"), ("verify-enabled", "tx-enabled")] {
        if let (Some(on), Some(off)) = (words.last_value_of(keyword), words.last_value_of(needed))
            && on.text == "on"
            && off.text == "off"
        {
            let why = format!("`{keyword} on` needs `{needed} on`");
            return Err(refused(off, &why, "turn both on"));
        }
    }
    Ok(())
}

/// The value that the last command to name `keyword` gives it.
fn setting<'a>(interface: &Interface<'a>, keyword: &str) -> Option<&'a str> {
    let value = interface.mac_merge.iter().rev().find_map(|words| words.last_value_of(keyword))?;
    value.is_known().then_some(value.text.as_str())
}

pub(super) fn read_receiving(interface: &Interface, draft: &mut Draft, id: PortId) {
    if setting(interface, "pmac-enabled") == Some("off") {
        draft.cannot_merge.push(id);
    }
}

pub(super) fn read_sending(
    interface: &Interface,
    options: &Options,
    classes: &Classes,
    draft: &mut Draft,
    id: PortId,
) {
    let yields = |number: usize| options.preemption.get(number).filter(|word| word.text == "P");
    let Some(first) = classes.iter().find_map(|(number, _)| yields(number)) else { return };
    let is_active = setting(interface, "tx-enabled").map(|word| word == "on");
    if is_active == Some(false) || setting(interface, "pmac-enabled") == Some("off") {
        return;
    }
    let fragment = setting(interface, "tx-min-frag-size");
    let fragment = fragment.and_then(|size| u8::try_from(Base::AsInC.parse(size)?).ok());
    if is_active.is_none() {
        draft.assumptions.of_port(id, Assumed::PreemptionActive);
    }
    if fragment.is_none() {
        draft.assumptions.of_port(id, Assumed::FragSize);
    }
    draft.network[id].preemption = Some(Preemption {
        span: Some(first.span),
        preemptable: classes
            .iter()
            .filter(|&(number, _)| yields(number).is_some())
            .map(|(_, class)| class)
            .collect(),
        // The sizes are 60, 124, 188 and 252, and one between them is rounded up.
        frag_size: fragment.map_or(0, |size| size.saturating_sub(60).div_ceil(64).min(3)),
        ..Preemption::default()
    });
}
