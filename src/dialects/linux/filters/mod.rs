//! `tc filter`. On the ingress of a bridge, flower with `police` and `gate` is 802.1Q's per-stream
//! filtering and policing.

mod actions;
mod effect;
mod gate;
mod keys;
mod police;
mod relay;

use std::collections::BTreeMap;

use self::actions::{Action, Kind};
pub(super) use self::gate::MOST_ENTRIES as MOST_GATE_ENTRIES;
use self::keys::Keys;
pub(super) use self::police::{CELLS, counted_header};
pub(super) use self::relay::read;
use super::place::{INGRESS, numbers};
use super::words::{Base, Parsed, Words, is_short_for, refused};
use crate::source::Element;

/// The minor number of the egress side of `clsact`.
const EGRESS: i64 = 0xfff3;

/// The preference of the first filter that is given none. Each further one goes before all others.
const FIRST_PREFERENCE: i64 = 0xc000;

/// The filters of one interface.
#[derive(Default)]
pub(super) struct Filters<'a> {
    /// By chain, and in each by preference. The lowest is tried first.
    chains: BTreeMap<(Hook, i64), BTreeMap<i64, Vec<Filter<'a>>>>,
    /// Some command is about filters, whether it could be read or not.
    pub were_changed: bool,
}

/// Where a filter sees frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
enum Hook {
    Ingress,
    Egress,
    /// In a qdisc of the transmit queues.
    #[default]
    Qdisc,
}

struct Filter<'a> {
    classifier: &'a Element,
    hook: Hook,
    chain: i64,
    preference: i64,
    handle: Option<&'a str>,
    keys: Keys<'a>,
    actions: Vec<Action<'a>>,
}

/// The words before the classifier.
#[derive(Default)]
struct Position<'a> {
    hook: Hook,
    chain: Option<i64>,
    preference: Option<i64>,
    handle: Option<&'a str>,
    protocol: Option<&'a Element>,
}

impl<'a> Position<'a> {
    fn parse(words: &mut Words<'a>) -> Parsed<Self> {
        const KEYWORDS: [&str; 10] = [
            "dev",
            "root",
            "ingress",
            "egress",
            "parent",
            "handle",
            "preference",
            "priority",
            "protocol",
            "chain",
        ];
        let keyword = |text: &str| KEYWORDS.into_iter().find(|it| is_short_for(text, it));
        let mut position = Self::default();
        while let Some(word) = words.next_if(|text| keyword(text).is_some()) {
            match keyword(&word.text).unwrap_or_default() {
                "root" => position.hook = Hook::Qdisc,
                "ingress" => position.hook = Hook::Ingress,
                "egress" => position.hook = Hook::Egress,
                "parent" if words.next_if(|it| it == "root").is_some() => {}
                "parent" => {
                    position.hook = match numbers(words.known_after(word)?)? {
                        (INGRESS, EGRESS) => Hook::Egress,
                        (INGRESS, _) => Hook::Ingress,
                        _ => Hook::Qdisc,
                    }
                }
                "handle" => position.handle = Some(&words.after(word)?.text),
                "preference" | "priority" => {
                    let parse =
                        |text: &str| Base::AsInC.parse(text).filter(|it| (0..=0xffff).contains(it));
                    let preference = words.value(word, parse, "write a number up to 65535")?;
                    position.preference = Some(preference.value).filter(|&it| it > 0);
                }
                "protocol" => position.protocol = Some(words.after(word)?),
                "chain" => position.chain = Some(words.number(word, Base::AsInC)?.value),
                _ => drop(words.after(word)?),
            }
        }
        Ok(position)
    }
}

impl<'a> Filters<'a> {
    /// Takes the words after `tc filter add`, and tells whether the filter does anything to a frame.
    pub fn add(&mut self, mut words: Words<'a>, verb: &Element) -> Parsed<bool> {
        self.were_changed = true;
        let Position { hook, chain, preference, handle, protocol } = Position::parse(&mut words)?;
        let classifier = words.known_after(verb)?;
        let keys = Keys::parse(classifier, protocol, &mut words)?;
        let actions = actions::parse(words)?;
        let chain = chain.unwrap_or(0);
        let filters = self.chains.entry((hook, chain)).or_default();
        // The kernel counts down from the first filter at or above 0x8000.
        let automatic = || filters.range(0x8000..).next().map_or(FIRST_PREFERENCE, |it| it.0 - 1);
        let preference = preference.unwrap_or_else(automatic);
        let filter = Filter { classifier, hook, chain, preference, handle, keys, actions };
        let (affects_frames, alike) =
            (filter.affects_frames(), filters.entry(preference).or_default());
        match alike.iter_mut().find(|old| handle.is_some() && old.handle == handle) {
            Some(_) if is_short_for(&verb.text, "add") => {
                return Err(refused(verb, "a filter has that handle already", "write `replace`"));
            }
            Some(old) => *old = filter,
            None => alike.push(filter),
        }
        Ok(affects_frames)
    }

    /// Takes the words after `tc filter delete`, and tells whether any filter went.
    pub fn delete(&mut self, mut words: Words<'a>) -> Parsed<bool> {
        let Position { hook, chain, preference, handle, .. } = Position::parse(&mut words)?;
        let Some(filters) = self.chains.get_mut(&(hook, chain.unwrap_or(0))) else {
            return Ok(false);
        };
        match (preference, handle) {
            (None, _) => filters.clear(),
            (Some(preference), None) => drop(filters.remove(&preference)),
            (Some(preference), Some(_)) => {
                filters.entry(preference).and_modify(|it| it.retain(|old| old.handle != handle));
            }
        }
        Ok(true)
    }

    /// For the deletion of `ingress` or `clsact`. Tells whether any filter went.
    pub fn delete_hooks(&mut self) -> bool {
        let under_root = self.chains.split_off(&(Hook::Qdisc, i64::MIN));
        !std::mem::replace(&mut self.chains, under_root).is_empty()
    }

    /// For the deletion of the root qdisc. Tells whether any filter went.
    pub fn delete_under_root(&mut self) -> bool {
        !self.chains.split_off(&(Hook::Qdisc, i64::MIN)).is_empty()
    }

    pub fn affect_frames(&self) -> bool {
        self.iter().any(Filter::affects_frames)
    }

    fn iter(&self) -> impl Iterator<Item = &Filter<'a>> {
        self.chains.values().flat_map(BTreeMap::values).flatten()
    }
}

impl Filter<'_> {
    /// Whether it can do more than let a frame pass, here or by way of another chain.
    fn affects_frames(&self) -> bool {
        let acts =
            |action: &Action| !matches!(action.kind, Kind::Nothing) || action.then.discards();
        self.keys.opaque.is_some() || self.actions.iter().any(acts)
    }
}
