//! Which findings the policy's ignores cover.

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

/// The findings that stay, and a fault for each ignore that drops none.
pub(super) fn apply(
    ignores: &[Ignore],
    network: &Network,
    mut diagnostics: Vec<Diagnostic>,
) -> (Vec<Diagnostic>, Vec<Fault>) {
    let mut ignores: Vec<_> = ignores.iter().map(|ignore| Resolved::new(ignore, network)).collect();
    diagnostics.retain(|diagnostic| {
        let mut matching: Vec<_> = ignores.iter_mut().filter(|i| i.matches(diagnostic)).collect();
        if matching.is_empty() {
            return true;
        }
        let rest = uncovered(&matching, network, diagnostic);
        for ignore in &mut matching {
            ignore.used |= rest.is_none();
            ignore.uncovered = ignore.uncovered.take().or(rest.clone());
        }
        rest.is_some()
    });
    (diagnostics, ignores.iter().filter_map(|ignore| ignore.unused(network)).collect())
}

/// A finding that several streams or ports share goes only if all of the one or the other are
/// ignored. Otherwise this names those that are left.
fn uncovered(matching: &[&mut Resolved], network: &Network, found: &Diagnostic) -> Option<String> {
    let names_stream = |id| matching.iter().any(|i| i.streams.iter().flatten().any(|&s| s == id));
    let names_port = |id| {
        let by_port_alone = matching.iter().filter(|i| i.streams.is_none());
        by_port_alone.into_iter().any(|i| i.ports.as_ref().is_none_or(|ports| ports.contains(&id)))
    };
    if matching.iter().any(|ignore| ignore.streams.is_none() && ignore.ports.is_none()) {
        return None;
    }
    let streams: Vec<_> = found.streams().filter(|&id| !names_stream(id)).collect();
    let ports: Vec<_> = found.ports().filter(|&id| !names_port(id)).collect();
    let by_stream = matching.iter().any(|ignore| ignore.streams.is_some());
    let by_port = matching.iter().any(|ignore| ignore.streams.is_none());
    if (by_stream && streams.is_empty()) || (by_port && ports.is_empty()) {
        None
    } else if by_stream {
        Some(list(streams.iter().map(|&id| format!("`{}`", network[id].label()))))
    } else {
        Some(list(ports.iter().map(|&id| format!("`{}`", network.port_name(id)))))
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
        let comes_later = matches!(rule, Some(Rule::LatencyGrew | Rule::ScheduleInfeasible));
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
