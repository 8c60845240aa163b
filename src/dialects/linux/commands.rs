//! Plays a device's commands through, to find what they leave on each interface.

use indexmap::IndexMap;

use super::filters::Filters;
use super::place::{Place, numbers};
use super::preemption;
use super::words::{Parsed, Word, Words, is_short_for, refused, unknown};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Device;
use crate::draft::findings::Findings;
use crate::source::Element;

pub(super) struct Interface<'a> {
    pub name: &'a Element,
    pub root: Option<Qdisc<'a>>,
    /// By the major and the minor number of their parent.
    pub children: IndexMap<(i64, i64), Qdisc<'a>>,
    /// Each socket priority with the PCP that a VLAN on this interface gives it.
    pub egress_map: Vec<(u32, u32)>,
    /// The words of each `ethtool --set-mm`, which changes only what it names.
    pub mac_merge: Vec<Words<'a>>,
    pub filters: Filters<'a>,
    /// A command that may or may not run.
    pub conditional: Option<&'a Element>,
    /// An error is reported for one of its commands.
    pub is_damaged: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Qdisc<'a> {
    pub kind: &'a Element,
    pub handle: Option<i64>,
    /// The major and the minor number, and the word that has them.
    pub parent: Option<(i64, i64, &'a Element)>,
    pub options: Words<'a>,
    /// The options with which it was set up, if this command changes it in place.
    pub first_options: Option<Words<'a>>,
    /// It takes the place of an mqprio.
    pub follows_mqprio: bool,
    /// It comes from a dump, so the kernel has accepted it.
    pub is_shown: bool,
}

impl Interface<'_> {
    /// Whether someone has set it up for time-sensitive traffic. A dump also has every other one.
    pub fn is_configured(&self) -> bool {
        let is_own = |qdisc: &Qdisc| {
            !qdisc.is_shown
                || ["taprio", "mqprio", "prio", "cbs", "etf"].contains(&&*qdisc.kind.text)
        };
        self.root.iter().chain(self.children.values()).any(is_own)
            || self.is_damaged
            || self.filters.affect_frames()
    }
}

type Interfaces<'a> = IndexMap<&'a str, Interface<'a>>;

pub(super) fn play<'a>(device: &'a Device, findings: &mut Findings) -> Interfaces<'a> {
    let mut interfaces = Interfaces::new();
    let roots =
        device.documents.iter().flat_map(|it| &it.roots).filter(|root| root.name == "linux");
    for command in roots.flat_map(|root| &root.children) {
        let Some(name) = interface_name(command) else {
            findings.diagnostics.extend(without_interface(command));
            continue;
        };
        let interface =
            interfaces.entry(name.text.as_str()).or_insert_with(|| Interface::new(name));
        if let Err(fault) = interface.take(command) {
            interface.is_damaged = true;
            findings.push(*fault);
        }
    }
    interfaces
}

fn interface_name(command: &Element) -> Option<&Element> {
    let words = Words { rest: &command.children };
    match command.children[0].text.as_str() {
        // The first `link` of `ip link add link eth0` is the object of the command.
        "ip" => words.last_value_of("link").filter(|it| !["add", "set"].contains(&&*it.text)),
        "ethtool" => words.last_value_of("--set-mm"),
        // A later `dev` belongs to an action, such as mirred.
        _ => words.value_of("dev"),
    }
}

/// The warning for a command that changes the queues of an interface which it does not name.
fn without_interface(command: &Element) -> Option<Diagnostic> {
    let with_help = |word: &'_ Element| {
        Some(if command.name == "indirect" {
            "write the command of tc out on a line of its own, or check what `tc qdisc show` prints"
        } else if word.text.len() > 1 && is_short_for(&word.text, "-batch") {
            "give tsnlint the batch file by itself"
        } else if word.text.starts_with("egress-qos") {
            "set `egress-qos-map` in the `ip link add` of its VLAN"
        } else if word.text == "block" {
            "add the filter to each interface with `dev`"
        } else {
            return None;
        })
    };
    let (word, help) = command.children.iter().find_map(|word| Some((word, with_help(word)?)))?;
    let message = "this command changes the queues in a way that is not read";
    let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
        .severity(Severity::Warning)
        .label(word.span, "not read")
        .help(help);
    Some(diagnostic.detail(&*word.text))
}

impl<'a> Interface<'a> {
    fn new(name: &'a Element) -> Self {
        Self {
            name,
            root: None,
            children: IndexMap::new(),
            egress_map: Vec::new(),
            mac_merge: Vec::new(),
            filters: Filters::default(),
            conditional: None,
            is_damaged: false,
        }
    }

    fn take(&mut self, command: &'a Element) -> Parsed<()> {
        let mut words = Words { rest: &command.children[1..] };
        let changes = match command.children[0].text.as_str() {
            "qdisc" => self.show(words)?,
            "ip" => self.map_priorities(words)?,
            "ethtool" => {
                self.mac_merge.push(words);
                preemption::check(words)?;
                true
            }
            _ => {
                while let Some(option) = words.next_if(|it| it.starts_with('-')) {
                    words.next_if(|_| ["-n", "-netns"].contains(&&*option.text));
                }
                self.run_tc(words, command.name == "conditional")?
            }
        };
        if changes && command.name == "conditional" {
            self.conditional = Some(command);
        }
        Ok(())
    }

    fn map_priorities(&mut self, mut words: Words) -> Parsed<bool> {
        while words.next().is_some_and(|word| !word.text.starts_with("egress")) {}
        let pair = |text: &str| {
            text.split_once(':').and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()))
        };
        while let Some(word) = words.next_if(|it| pair(it).is_some()) {
            self.egress_map.extend(pair(&word.text));
        }
        words
            .next()
            .filter(|word| !word.is_known())
            .map_or(Ok(!self.egress_map.is_empty()), |word| Err(unknown(word)))
    }

    /// Tells whether the command adds to the configuration, or takes a filter away.
    fn run_tc(&mut self, mut words: Words<'a>, is_conditional: bool) -> Parsed<bool> {
        let (Some(object), Some(verb)) = (words.next(), words.next()) else { return Ok(false) };
        let is = |keyword| is_short_for(&verb.text, keyword);
        let adds = is("add") || is("replace") || is("change");
        if !adds && !is("delete") {
            return Ok(false);
        }
        if is_short_for(&object.text, "filter") {
            return if adds { self.filters.add(words, verb) } else { self.filters.delete(words) };
        }
        if !is_short_for(&object.text, "qdisc") {
            return Ok(false);
        }
        let place = Place::parse(&mut words, verb)?;
        if !adds {
            return Ok(self.delete(&place));
        }
        if place.is_ingress {
            return Ok(false);
        }
        let kind = words.known_after(verb)?;
        if place.parent.is_none() && !place.is_root {
            return Err(refused(
                kind,
                "it has neither `root` nor a `parent`",
                "add one of the two",
            ));
        }
        let Place { handle, parent, .. } = place;
        let qdisc = Qdisc {
            kind,
            handle,
            parent,
            options: words,
            first_options: None,
            follows_mqprio: false,
            is_shown: false,
        };
        // A dump may be from before the script was run, and a condition may have kept a command
        // from running.
        let is_certain = !is_conditional && self.conditional.is_none();
        let running = self.at(&place).filter(|old| is_certain && !old.is_shown);
        if running.is_some() && is("add") {
            let help = "write `replace`, or delete the other first";
            return Err(refused(verb, "a qdisc is there already", help));
        }
        let changed = running.filter(|old| qdisc.changes(old));
        if changed.is_some() && ["mqprio", "etf"].contains(&&*kind.text) {
            let why = format!("the {} that is there already cannot be changed", kind.text);
            return Err(refused(verb, &why, "delete the other first"));
        }
        let first_options = changed.map(|old| old.first_options.unwrap_or(old.options));
        let follows_mqprio = running.is_some_and(|old| old.kind.text == "mqprio");
        self.install(Qdisc { first_options, follows_mqprio, ..qdisc });
        Ok(true)
    }

    fn show(&mut self, mut words: Words<'a>) -> Parsed<bool> {
        let (Some(kind), Some(handle)) = (words.next(), words.next()) else { return Ok(false) };
        let place = Place::parse(&mut words, kind)?;
        let qdisc = Qdisc {
            kind,
            handle: Some(numbers(handle)?.0),
            parent: place.parent,
            options: words,
            first_options: None,
            follows_mqprio: false,
            is_shown: true,
        };
        match &*kind.text {
            "ingress" | "clsact" => {}
            // A dump may list the children before the root.
            _ if place.parent.is_none() => self.root = Some(qdisc),
            _ => self.install(qdisc),
        }
        Ok(true)
    }

    fn at(&self, place: &Place) -> Option<Qdisc<'a>> {
        place
            .parent
            .map_or(self.root, |(major, minor, _)| self.children.get(&(major, minor)).copied())
    }

    /// Tells whether a filter goes with the qdisc.
    fn delete(&mut self, place: &Place) -> bool {
        match place.parent {
            _ if place.is_ingress => return self.filters.delete_hooks(),
            Some((major, minor, _)) => drop(self.children.swap_remove(&(major, minor))),
            None => {
                self.root = None;
                self.children.clear();
                return self.filters.delete_under_root();
            }
        }
        false
    }

    /// A qdisc that is changed in place keeps its handle and its children.
    fn install(&mut self, qdisc: Qdisc<'a>) {
        let place = Place { parent: qdisc.parent, ..Place::default() };
        let changed = self.at(&place).filter(|old| qdisc.changes(old));
        let qdisc = Qdisc { handle: changed.map_or(qdisc.handle, |old| old.handle), ..qdisc };
        match qdisc.parent {
            Some((major, minor, _)) => drop(self.children.insert((major, minor), qdisc)),
            None => {
                if changed.is_none() {
                    self.children.clear();
                }
                self.root = Some(qdisc);
            }
        }
    }
}

impl Qdisc<'_> {
    /// Whether the kernel changes `old` in place, and does not put this one in its stead.
    fn changes(&self, old: &Self) -> bool {
        old.kind.text == self.kind.text && self.handle.is_none_or(|it| old.handle == Some(it))
    }
}
