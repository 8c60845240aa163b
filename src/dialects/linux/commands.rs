//! Plays a device's commands through, to find what they leave on each interface.

use indexmap::IndexMap;

use super::words::{Base, Parsed, Word, Words, is_short_for, refused, unknown};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Device;
use crate::draft::findings::Findings;
use crate::source::Element;

/// The options of `stab`, each of which has a value. They stand before the kind of qdisc.
const SIZE_TABLE: [&str; 5] = ["overhead", "linklayer", "mtu", "mpu", "tsize"];

pub(super) struct Interface<'a> {
    pub name: &'a Element,
    pub root: Option<Qdisc<'a>>,
    pub children: Vec<Qdisc<'a>>,
    /// Each socket priority with the PCP that a VLAN on this interface gives it.
    pub egress_map: Vec<(u32, u32)>,
    /// The words of the last `ethtool --set-mm`.
    pub mac_merge: Option<Words<'a>>,
    /// The filters that gate, police, drop, mirror or reprioritise frames.
    pub filters: Vec<&'a Element>,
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
        self.root.iter().chain(&self.children).any(is_own)
            || self.is_damaged
            || !self.filters.is_empty()
    }
}

type Interfaces<'a> = IndexMap<&'a str, Interface<'a>>;

pub(super) fn play<'a>(device: &'a Device, findings: &mut Findings) -> Interfaces<'a> {
    let mut interfaces = Interfaces::new();
    let roots =
        device.documents.iter().flat_map(|it| &it.roots).filter(|root| root.name == "linux");
    for command in roots.flat_map(|root| &root.children) {
        let words = &command.children[..];
        let after = |keyword: &str| {
            words.windows(2).rfind(|pair| pair[0].text == keyword).map(|pair| &pair[1])
        };
        let name = match words[0].text.as_str() {
            "ip" => after("link").filter(|it| !["add", "set"].contains(&&*it.text)),
            "ethtool" => after("--set-mm"),
            _ => words.windows(2).find(|pair| pair[0].text == "dev").map(|pair| &pair[1]),
        };
        let Some(name) = name else {
            findings.diagnostics.extend(without_interface(command));
            continue;
        };
        let interface = interfaces.entry(name.text.as_str()).or_insert_with(|| {
            let (root, children, egress_map, mac_merge, filters, conditional) = Default::default();
            Interface {
                name,
                root,
                children,
                egress_map,
                mac_merge,
                filters,
                conditional,
                is_damaged: false,
            }
        });
        if let Err(fault) = interface.take(command) {
            interface.is_damaged = true;
            findings.push(*fault);
        }
    }
    interfaces
}

/// Commands that come from elsewhere, or change a VLAN whose interface is not named, are not seen.
fn without_interface(command: &Element) -> Option<Diagnostic> {
    let is_batch = |word: &&Element| word.text.len() > 1 && is_short_for(&word.text, "-batch");
    let word = command
        .children
        .iter()
        .find(|word| is_batch(word) || word.text.starts_with("egress-qos"))?;
    let diagnostic = Diagnostic::new(Rule::UnreadInput, "this command changes the queues in a way that is not read")
        .severity(Severity::Warning)
        .label(word.span, "not read")
        .help("give tsnlint a batch file by itself, and set `egress-qos-map` in the `ip link add` of its VLAN");
    Some(diagnostic.detail(&*word.text))
}

impl<'a> Interface<'a> {
    fn take(&mut self, command: &'a Element) -> Parsed<()> {
        let mut words = Words { rest: &command.children[1..] };
        let changes = match command.children[0].text.as_str() {
            "qdisc" => self.show(words)?,
            "ip" => self.map_priorities(words)?,
            "ethtool" => {
                self.mac_merge = Some(words);
                true
            }
            _ => {
                while let Some(option) = words.next_if(|it| it.starts_with('-')) {
                    words.next_if(|_| ["-n", "-netns"].contains(&&*option.text));
                }
                self.run_tc(words)?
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

    /// Tells whether the command adds to the configuration.
    fn run_tc(&mut self, mut words: Words<'a>) -> Parsed<bool> {
        let (Some(object), Some(verb)) = (words.next(), words.next()) else { return Ok(false) };
        let is = |keyword| is_short_for(&verb.text, keyword);
        let adds = is("add") || is("replace") || is("change");
        if is_short_for(&object.text, "filter") && adds {
            let actions = [
                "gate", "police", "drop", "mirred", "skbedit", "vlan", "flowid", "classid", "hw_tc",
            ];
            let action = words.rest.iter().find(|word| actions.contains(&&*word.text));
            self.filters.extend(action);
            return Ok(action.is_some());
        }
        if !is_short_for(&object.text, "qdisc") || !adds && !is("delete") {
            return Ok(false);
        }
        let place = Place::parse(&mut words, verb)?;
        if place.is_ingress || words.rest.first().is_some_and(|kind| kind.text == "clsact") {
            self.filters.retain(|_| adds);
            return Ok(false);
        }
        if !adds {
            self.remove(place.parent);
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
        if is("add")
            && self.at(place.parent).is_some_and(|it| !it.is_shown)
            && self.conditional.is_none()
        {
            return Err(refused(
                verb,
                "a qdisc is there already",
                "write `replace`, or delete the other first",
            ));
        }
        self.install(Qdisc {
            kind,
            handle: place.handle,
            parent: place.parent,
            options: words,
            is_shown: false,
        });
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

    fn at(&self, parent: Option<(i64, i64, &Element)>) -> Option<&Qdisc<'a>> {
        self.root.iter().chain(&self.children).find(|it| is_same_place(it.parent, parent))
    }

    fn remove(&mut self, parent: Option<(i64, i64, &Element)>) {
        self.children.retain(|child| parent.is_some() && !is_same_place(child.parent, parent));
        self.root = self.root.filter(|_| parent.is_some());
    }

    /// A root that keeps its kind and its handle is changed in place, and keeps its children.
    fn install(&mut self, qdisc: Qdisc<'a>) {
        let is_change = |old: &Qdisc| {
            old.kind.text == qdisc.kind.text && qdisc.handle.is_none_or(|it| old.handle == Some(it))
        };
        match self.root.filter(|old| qdisc.parent.is_none() && is_change(old)) {
            Some(old) => self.root = Some(Qdisc { handle: old.handle, ..qdisc }),
            None => {
                self.remove(qdisc.parent);
                if qdisc.parent.is_some() {
                    self.children.push(qdisc)
                } else {
                    self.root = Some(qdisc)
                }
            }
        }
    }
}

fn is_same_place(a: Option<(i64, i64, &Element)>, b: Option<(i64, i64, &Element)>) -> bool {
    a.map(|(major, minor, _)| (major, minor)) == b.map(|(major, minor, _)| (major, minor))
}

/// Where a qdisc is attached.
#[derive(Default)]
struct Place<'a> {
    handle: Option<i64>,
    parent: Option<(i64, i64, &'a Element)>,
    is_root: bool,
    is_ingress: bool,
}

impl<'a> Place<'a> {
    fn parse(words: &mut Words<'a>, before: &Element) -> Parsed<Self> {
        let mut place = Self::default();
        let keywords =
            ["dev", "handle", "parent", "root", "ingress", "stab", "refcnt", "offloaded"];
        while let Some(word) =
            words.next_if(|it| keywords.contains(&it) || SIZE_TABLE.contains(&it))
        {
            match word.text.as_str() {
                "root" => place.is_root = true,
                "ingress" => place.is_ingress = true,
                "stab" | "offloaded" => {}
                "handle" => place.handle = Some(numbers(words.known_after(word)?)?.0),
                // tc takes `parent root` as it takes `root`.
                "parent" if words.next_if(|it| it == "root").is_some() => place.is_root = true,
                "parent" => {
                    let parent = words.known_after(word)?;
                    place.parent =
                        Some(numbers(parent).map(|(major, minor)| (major, minor, parent))?);
                }
                _ => drop(words.after(before)?),
            }
        }
        Ok(place)
    }
}

/// The two hexadecimal numbers of `MAJOR:MINOR`, either of which may be left out.
fn numbers(word: &Element) -> Parsed<(i64, i64)> {
    let (major, minor) = word.text.split_once(':').unwrap_or((&word.text, ""));
    let number = |text: &str| {
        if text.is_empty() {
            Some(0)
        } else {
            Base::Hexadecimal.parse(text).filter(|it| (0..=0xffff).contains(it))
        }
    };
    let why = || {
        refused(
            word,
            &format!("`{}` is no handle", word.text),
            "write up to four hexadecimal digits on each side of the colon",
        )
    };
    number(major).zip(number(minor)).ok_or_else(why)
}
