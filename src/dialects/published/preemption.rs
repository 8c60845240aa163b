//! Frame preemption: which classes yield (802.1Q, 12.30), and the MAC merge sublayer (802.3, 99).

use crate::draft::Draft;
use crate::draft::Interface;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::{PRIORITY_LEAVES, Read};
use crate::model::*;
use crate::source::Element;

pub(super) fn read(interface: Interface, draft: &mut Draft) {
    let Interface { element, port: id, .. } = interface;
    let merge = element.at("ethernet/mac-merge").or(element.part("mac-merge"));
    let support = merge.and_then(|merge| merge.at("admin-status/merge-support"));
    if support.is_some_and(|leaf| leaf.text.replace(' ', "") == "NotSupported") {
        return draft.cannot_merge.push(id);
    }
    let Some(parameters) = interface.at("frame-preemption-parameters") else { return };
    // `merge-enable-tx` is `Disabled` by default, so a whole `mac-merge` without it says so too.
    let is_off_by_default = merge.is_some_and(|merge| !interface.is_fragment(merge));
    let is_active = is_active(parameters, merge).or(is_off_by_default.then_some(false));
    let (preemptable, mixed) = preemptable_classes(parameters, &draft.network[id]);
    if is_active == Some(false) || preemptable == ClassSet::NONE {
        return;
    }
    if let Some(class) = mixed {
        let port = draft.network.port_name(id);
        let what = format!("class {class} of `{port}` has both express and preemptable priorities");
        let instead = "give all priorities of a class the same status, as 802.1Q asks";
        let diagnostic = unsupported(parameters.span, &what, instead).port(id);
        draft.caveat(Reach::Egress(id), diagnostic.detail("preemption"));
    }
    let frag_size = merge.and_then(|merge| merge.part("admin-control")?.value::<u8>("frag-size"));
    if is_active.is_none() {
        draft.assumptions.of_port(id, Assumed::PreemptionActive);
    }
    if frag_size.is_none() {
        draft.assumptions.of_port(id, Assumed::FragSize);
    }
    draft.network[id].preemption = Some(Preemption {
        span: Some(parameters.span),
        preemptable,
        frag_size: frag_size.unwrap_or(0).min(3),
        hold_advance: parameters.value("hold-advance").unwrap_or_default(),
        release_advance: parameters.value("release-advance").unwrap_or_default(),
    });
}

/// A port preempts only once the far end has confirmed that it can merge the fragments.
pub(crate) fn need_both_ends(draft: &mut Draft) {
    for &port in &draft.cannot_merge {
        if let Some(peer) = draft.network[port].peer {
            draft.network[peer].preemption = None;
        }
    }
}

/// `None` where no file says. One word against it outweighs any for it.
fn is_active(parameters: &Element, merge: Option<&Element>) -> Option<bool> {
    let word = |path| Some(merge?.at(path)?.text.as_str());
    let signs = [
        parameters.value("preemption-active"),
        word("admin-control/merge-enable-tx").map(|word| word == "Enabled"),
        word("admin-status/status-tx").filter(|&it| it != "unknown").map(|it| it == "active"),
        word("admin-status/verify-status").filter(|&word| word == "failed").map(|_| false),
    ];
    signs.into_iter().flatten().min()
}

/// The classes with a preemptable priority, and one of them that has an express priority too.
fn preemptable_classes(parameters: &Element, port: &Port) -> (ClassSet, Option<Class>) {
    // The 2020 draft spells it `preemptible`.
    let yields = |parent: &Element, name| parent.word(name).is_some_and(|it| it != "express");
    let mut priorities = [false; 8];
    let mut classes = ClassSet::NONE;
    for table in parameters.parts("frame-preemption-status-table") {
        for (status, name) in priorities.iter_mut().zip(PRIORITY_LEAVES) {
            *status |= yields(table, name);
        }
        // The drafts have a list: by priority in 2020, and by class in 2018.
        if yields(table, "frame-preemption-status") {
            if let Some(priority) = table.value::<Priority>("priority") {
                priorities[priority.index()] = true;
            }
            classes = table.value("traffic-class").map_or(classes, |class| classes.with(class));
        }
    }
    let classes_of = |status: bool| -> ClassSet {
        let members = Priority::ALL.into_iter().filter(|it| priorities[it.index()] == status);
        members.map(|priority| port.class_of(priority)).collect()
    };
    let (preemptable, express) = (classes_of(true), classes_of(false));
    (ClassSet(classes.0 | preemptable.0), preemptable.iter().find(|&it| express.contains(it)))
}
