//! Which findings the policy's ignores cover.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Fault;
use crate::diagnostic::words::{list, nearest};
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::{Network, PortId, StreamId};

/// An `[[ignore]]`. A finding must agree with every part that it has.
#[derive(Debug, Clone)]
pub(super) struct Ignore {
    pub place: Range<usize>,
    pub rule: Option<Rule>,
    pub stream: Option<Selector>,
    pub port: Option<Selector>,
}

#[derive(Debug, Clone)]
pub(super) struct Selector {
    pub name: String,
    pub place: Range<usize>,
}

/// An ignore with its names looked up. A name that is unknown stands for no id.
struct Resolved<'a> {
    ignore: &'a Ignore,
    streams: Option<Vec<StreamId>>,
    ports: Option<Vec<PortId>>,
    used: bool,
    /// What else a finding concerns that this ignore covers only in part.
    uncovered: Option<String>,
}

pub(super) struct Ignores<'a> {
    network: &'a Network,
    all: Vec<Resolved<'a>>,
}

impl<'a> Ignores<'a> {
    pub fn new(ignores: &'a [Ignore], network: &'a Network) -> Self {
        Self { network, all: ignores.iter().map(|ignore| Resolved::new(ignore, network)).collect() }
    }

    /// Whether the finding is to be dropped.
    pub fn cover(&mut self, found: &Diagnostic) -> bool {
        let matching: Vec<_> = self.all.iter().filter(|ignore| ignore.matches(found)).collect();
        if matching.is_empty() {
            return false;
        }
        let rest = uncovered(&matching, self.network, found);
        for ignore in self.all.iter_mut().filter(|ignore| ignore.matches(found)) {
            match &rest {
                None => ignore.used = true,
                Some(_) => ignore.uncovered.clone_from(&rest),
            }
        }
        rest.is_none()
    }

    pub fn unused(&self) -> impl Iterator<Item = Fault> {
        self.all.iter().filter_map(|ignore| ignore.unused(self.network))
    }
}

/// A finding that several streams or ports share goes only if all of the one or the other are
/// ignored. Otherwise this names those that are left.
fn uncovered(matching: &[&Resolved], network: &Network, found: &Diagnostic) -> Option<String> {
    let (mut streams, mut ports) = (BTreeSet::<StreamId>::new(), BTreeSet::<PortId>::new());
    for ignore in matching {
        match (&ignore.streams, &ignore.ports) {
            (Some(ids), _) => streams.extend(ids),
            (None, Some(ids)) => ports.extend(ids),
            (None, None) => return None,
        }
    }
    let streams_left = &found.streams().collect::<BTreeSet<_>>() - &streams;
    let ports_left = &found.ports().collect::<BTreeSet<_>>() - &ports;
    if (!streams.is_empty() && streams_left.is_empty())
        || (!ports.is_empty() && ports_left.is_empty())
    {
        None
    } else if streams.is_empty() {
        Some(list(ports_left.iter().map(|&id| format!("`{}`", network.port_name(id)))))
    } else {
        Some(list(streams_left.iter().map(|&id| format!("`{}`", network[id].label()))))
    }
}

/// A stream id as people write it: in either case, with `-` or `:`.
fn same_id(a: &str, b: &str) -> bool {
    let plain = |c: char| if c == ':' { '-' } else { c.to_ascii_uppercase() };
    a.chars().map(plain).eq(b.chars().map(plain))
}

impl<'a> Resolved<'a> {
    fn new(ignore: &'a Ignore, network: &Network) -> Self {
        let streams = ignore.stream.as_ref().map(|Selector { name, .. }| {
            let is_named =
                |&id: &StreamId| network[id].label() == name || same_id(&network[id].id, name);
            network.stream_ids().filter(is_named).collect()
        });
        let ports = ignore.port.as_ref().map(|Selector { name, .. }| {
            let is_named =
                |&id: &PortId| network[id].name == *name || network.port_name(id) == *name;
            network.port_ids().filter(is_named).collect()
        });
        Self { ignore, streams, ports, used: false, uncovered: None }
    }

    fn matches(&self, found: &Diagnostic) -> bool {
        self.ignore.rule.is_none_or(|rule| rule == found.rule)
            && self.streams.as_ref().is_none_or(|ids| found.streams().any(|id| ids.contains(&id)))
            && self.ports.as_ref().is_none_or(|ids| found.ports().any(|id| ids.contains(&id)))
    }

    fn unused(&self, network: &Network) -> Option<Fault> {
        let Ignore { place, rule, stream, port } = self.ignore;
        // Only `diff` and `synth` raise these, so a check cannot tell.
        let comes_later = rule.is_some_and(|rule| !rule.traits().raised_by_check);
        let unknown = match (stream, port) {
            (Some(stream), _) if self.streams.as_ref().is_some_and(Vec::is_empty) => {
                Some((stream, "stream", network.streams.iter().map(|s| s.label().into()).collect()))
            }
            (_, Some(port)) if self.ports.as_ref().is_some_and(Vec::is_empty) => {
                Some((port, "port", network.port_ids().map(|id| network.port_name(id)).collect()))
            }
            _ => None::<(_, _, Vec<String>)>,
        };
        if self.used || (comes_later && unknown.is_none()) {
            return None;
        }
        let (place, label, help) = match (unknown, &self.uncovered) {
            (Some((selector, kind, names)), _) => {
                let near = nearest(&selector.name, names.iter().map(String::as_str));
                let help =
                    near.map_or("remove it".into(), |name| format!("did you mean `{name}`?"));
                (&selector.place, format!("there is no such {kind}"), help)
            }
            (None, Some(rest)) => (
                place,
                "covers only a part of a finding".into(),
                format!("the finding also concerns {rest}, and stays until all of it is ignored"),
            ),
            (None, None) => (place, "matches no finding".into(), "remove it".into()),
        };
        let parts = [
            rule.map(|rule| format!("`{}`", rule.id())),
            stream.as_ref().map(|stream| format!("stream `{}`", stream.name)),
            port.as_ref().map(|port| format!("port `{}`", port.name)),
        ];
        let what = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let message = format!("the ignore for {what} drops no finding");
        let diagnostic = Diagnostic::new(Rule::UnusedIgnore, message).help(help).detail(what);
        Some(Fault { diagnostic, place: place.clone(), label })
    }
}
