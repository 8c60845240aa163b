//! The actions of a filter, as its command gives them.

use super::gate::Gate;
use super::police::Police;
use crate::dialects::linux::words::{Base, Parsed, Word, Words, is_short_for, refused};
use crate::model::Priority;
use crate::source::Element;

pub(super) struct Action<'a> {
    /// The word that names it.
    pub name: &'a Element,
    pub kind: Kind<'a>,
    /// What follows for a frame that the action lets through.
    pub then: Control,
}

pub(super) enum Kind<'a> {
    /// It has only its control, as `action drop` has.
    Nothing,
    Police(Police<'a>),
    Gate(Gate<'a>),
    /// `skbedit priority`.
    Prioritise(Priority),
    /// It picks a queue or a class, as `hw_tc` does.
    Steer,
    /// It may send the frame elsewhere, or change it.
    Other,
}

/// Where a frame goes after an action.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Control {
    /// Past all filters.
    Pass,
    Drop,
    /// To the next action.
    Pipe,
    /// To the next filter.
    Continue,
    /// To the first filter again. The kernel drops a frame that keeps coming back.
    Reclassify,
    /// To another chain.
    Goto,
    /// To the CPU, or over some actions.
    Other,
}

impl Control {
    pub fn named(text: &str) -> Option<Self> {
        let names = [
            ("continue", Self::Continue),
            ("drop", Self::Drop),
            ("shot", Self::Drop),
            ("pass", Self::Pass),
            ("ok", Self::Pass),
            ("reclassify", Self::Reclassify),
            ("pipe", Self::Pipe),
            ("goto", Self::Goto),
            ("jump", Self::Other),
            ("trap", Self::Other),
        ];
        names.into_iter().find(|(name, _)| is_short_for(text, name)).map(|(_, control)| control)
    }

    /// Takes a control with its arguments, if one comes next.
    pub fn parse(words: &mut Words) -> Option<Self> {
        let word = words.next_if(|text| Self::named(text).is_some())?;
        let control = Self::named(&word.text)?;
        if control == Self::Goto {
            words.next_if(|it| is_short_for(it, "chain")).and_then(|_| words.next());
        } else if is_short_for(&word.text, "jump") {
            words.next();
        }
        Some(control)
    }

    /// Whether the frame is lost, or may be.
    pub fn discards(self) -> bool {
        matches!(self, Self::Drop | Self::Reclassify | Self::Other)
    }
}

pub(super) fn parse(mut words: Words) -> Parsed<Vec<Action>> {
    let mut actions = Vec::new();
    // The table for a rate fills the 1024 B within which tc builds the entries of a gate.
    let mut has_rate_table = false;
    while let Some(name) = words.rest.first() {
        if let Some(then) = Control::parse(&mut words) {
            actions.push(Action { name, kind: Kind::Nothing, then });
            continue;
        }
        words.next();
        let (kind, then) = match if name.is_known() { name.text.as_str() } else { "" } {
            "action" if words.rest.is_empty() => {
                return Err(refused(name, "`action` lacks its value", "name the action"));
            }
            "action" | "gact" | "no_percpu" | "skip_sw" | "skip_hw" => continue,
            "index" | "cookie" | "hw_stats" => {
                words.after(name)?;
                continue;
            }
            "police" => {
                let (police, then) = Police::parse(name, &mut words)?;
                has_rate_table |= police.rate.is_some();
                (Kind::Police(police), then)
            }
            "gate" if has_rate_table => {
                let why = "tc has no room for the entries of a gate after a policer with a rate";
                return Err(refused(name, why, "put `action gate` before `action police`"));
            }
            "gate" => {
                let gate = Gate::parse(name, &mut words)?;
                (Kind::Gate(gate), Control::parse(&mut words).unwrap_or(Control::Pipe))
            }
            "classid" | "flowid" | "hw_tc" => {
                words.after(name)?;
                (Kind::Steer, Control::Pipe)
            }
            "skbedit" => {
                let kind = edit(&mut words);
                (kind, Control::parse(&mut words).unwrap_or(Control::Pipe))
            }
            _ => {
                while words.rest.first().is_some_and(|it| it.text != "action") {
                    words.next();
                }
                (Kind::Other, Control::Pipe)
            }
        };
        actions.push(Action { name, kind, then });
    }
    Ok(actions)
}

/// The options of skbedit, each of which has a value.
fn edit(words: &mut Words) -> Kind<'static> {
    let options = ["priority", "queue_mapping", "mark", "ptype"];
    let mut kinds = Vec::new();
    while let Some(option) = words.next_if(|text| options.iter().any(|it| is_short_for(text, it))) {
        let value = words.next().filter(|it| it.is_known());
        // tc reads a priority as it reads a class id.
        let priority =
            value.and_then(|it| Base::Hexadecimal.parse(&it.text)).filter(|it| (0..8).contains(it));
        kinds.push(match priority.filter(|_| is_short_for(&option.text, "priority")) {
            Some(priority) => Kind::Prioritise(Priority(priority as u8)),
            None => Kind::Steer,
        });
    }
    kinds.pop().filter(|_| kinds.is_empty()).unwrap_or(Kind::Steer)
}
