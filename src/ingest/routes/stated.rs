//! The routes that `network.xml` or a table states, as node names.

use std::collections::{HashMap, HashSet};

use super::missing_links::MissingLinks;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::findings::unknown_name;
use crate::ingest::streams::Journey;
use crate::model::*;
use crate::source::Span;

/// For each listener, the egress ports from the talker on; none if it has no route. The paths of
/// further copies come after those.
pub(super) type Paths = Vec<Vec<PortId>>;

/// The path of each listener that has a route here, or the first thing that is wrong with one.
pub(super) fn paths(
    draft: &mut Draft,
    id: StreamId,
    journey: &Journey,
    routes: &[(&str, Span)],
    longest_name: usize,
    missing: &mut MissingLinks,
) -> Result<Paths, Box<Diagnostic>> {
    let mut paths: Paths = vec![Vec::new(); journey.arrivals.len()];
    let mut located = Vec::new();
    for &(text, span) in routes {
        let stated = Route { draft, id, text, span };
        let nodes = stated.nodes(longest_name)?;
        located.extend(stated.listener(&nodes)?.map(|listener| (listener, nodes, stated)));
    }
    let ends: HashSet<_> = located.iter().map(|(listener, ..)| listener).collect();
    let is_replicated = ends.len() < located.len();
    let (mut entered_by, mut is_tied) = (HashMap::new(), false);
    for (listener, nodes, stated) in &located {
        let wanted = [draft.network[id].talker_port, toward(draft, journey.arrivals[*listener])];
        let mut path = Vec::new();
        for pair in nodes.windows(2) {
            let blame = |fault: Box<_>| missing.blame(*fault, &draft.network, [pair[0], pair[1]]);
            let (port, has_twin) = stated.port(pair[0], pair[1], wanted).map_err(blame)?;
            if *entered_by.entry(pair[1]).or_insert(pair[0]) != pair[0] && !is_replicated {
                let how = format!(
                    "reaches `{}` by another way than the one before",
                    stated.name(pair[1])
                );
                return Err(stated.fault(&how, "a bridge cannot tell them apart: make them a tree"));
            }
            is_tied |= has_twin;
            // Routes that have come the same way take the same one of several parallel links.
            let taken = paths.iter().filter(|other| other.starts_with(&path));
            let mut taken = taken.filter_map(|other| other.get(path.len()).copied());
            let same = taken.find(|&other| draft.network.neighbour(other) == Some(pair[1]));
            path.push(same.unwrap_or(port));
        }
        match paths[*listener].is_empty() {
            true => paths[*listener] = path,
            false => paths.push(path),
        }
    }
    if is_tied {
        draft.assumptions.of_stream(id, Assumed::ParallelLink);
    }
    Ok(paths)
}

/// The port that sends to `arrival`.
fn toward(draft: &Draft, arrival: Option<PortId>) -> Option<PortId> {
    draft.network[arrival?].peer
}

/// The nodes of a route, or the first word that starts no name. A name may hold spaces, and has at
/// most `longest` bytes. Where the words can be read in several ways, the shorter names win.
pub(crate) fn route_nodes(
    text: &str,
    longest: usize,
    node: impl Fn(&str) -> Option<NodeId>,
) -> Result<Vec<NodeId>, &str> {
    let start = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
    let words: Vec<_> = text.split_whitespace().map(|it| start(it)..start(it) + it.len()).collect();
    // For each word at which a name can end, that name's first word and its node.
    let mut endings: Vec<Option<(usize, NodeId)>> = vec![None; words.len()];
    let mut furthest = "";
    for (first, word) in words.iter().enumerate() {
        if first > 0 && endings[first - 1].is_none() {
            continue;
        }
        furthest = &text[word.clone()];
        let names = words[first..].iter().map(|last| &text[word.start..last.end]);
        for (name, ending) in names.take_while(|it| it.len() <= longest).zip(&mut endings[first..])
        {
            *ending = node(name).map(|node| (first, node)).or(*ending);
        }
    }
    let (mut nodes, mut unread) = (Vec::new(), words.len());
    while unread > 0 {
        let (first, node) = endings[unread - 1].ok_or(furthest)?;
        nodes.push(node);
        unread = first;
    }
    nodes.reverse();
    Ok(nodes)
}

struct Route<'a> {
    draft: &'a Draft,
    id: StreamId,
    text: &'a str,
    span: Span,
}

impl Route<'_> {
    fn name(&self, node: NodeId) -> &str {
        &self.draft.network[node].name
    }

    fn fault(&self, how: &str, help: &str) -> Box<Diagnostic> {
        let message = format!("a route of `{}` {how}", self.draft.network[self.id].label());
        let diagnostic = Diagnostic::new(Rule::NoRoute, message).help(help).stream(self.id);
        Box::new(diagnostic.label(self.span, "frames cannot go this way"))
    }

    fn nodes(&self, longest: usize) -> Result<Vec<NodeId>, Box<Diagnostic>> {
        let draft = self.draft;
        let unknown = |name| {
            let stream = draft.network[self.id].label();
            let message =
                format!("a route of `{stream}` names the node `{name}`, and there is none");
            let otherwise = "list the names of nodes, with spaces between them";
            let place = (name, self.span);
            let diagnostic = unknown_name(place, message, draft.node_names(), otherwise);
            Box::new(diagnostic.stream(self.id).caused_by(format!("node {name}")))
        };
        let nodes = route_nodes(self.text, longest, |name| draft.node(name)).map_err(unknown)?;
        let [_, between @ .., _] = &nodes[..] else {
            return Err(self.fault("has fewer than two nodes", "list them from talker to listener"));
        };
        let mut seen = HashSet::new();
        if let Some(&twice) = nodes.iter().find(|&&node| !seen.insert(node)) {
            return Err(
                self.fault(&format!("visits `{}` twice", self.name(twice)), "remove the loop")
            );
        }
        match between.iter().find(|&&node| draft.network[node].kind == NodeKind::Station) {
            Some(&station) => Err(self.fault(
                &format!("leads through `{}`, which is a station", self.name(station)),
                "only bridges forward: set its `kind` to bridge, or go round it",
            )),
            None => Ok(nodes),
        }
    }

    /// The listener that the route ends at; `None` if that may be one whose node is unknown.
    fn listener(&self, nodes: &[NodeId]) -> Result<Option<usize>, Box<Diagnostic>> {
        let stream = &self.draft.network[self.id];
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        if let Some(talker) = stream.talker.filter(|&talker| talker != first) {
            let how = format!(
                "starts at `{}`, and its talker is `{}`",
                self.name(first),
                self.name(talker)
            );
            return Err(self.fault(&how, "list the nodes from talker to listener"));
        }
        let found = stream.listeners.iter().position(|listener| listener.node == Some(last));
        if found.is_none() && stream.listeners.iter().all(|listener| listener.node.is_some()) {
            let how = format!("ends at `{}`, which is not one of its listeners", self.name(last));
            return Err(self.fault(&how, "end the route at a listener, or remove it"));
        }
        Ok(found)
    }

    /// The port from one node to the next, and whether a parallel link would do as well.
    fn port(
        &self,
        from: NodeId,
        to: NodeId,
        wanted: [Option<PortId>; 2],
    ) -> Result<(PortId, bool), Box<Diagnostic>> {
        let network = &self.draft.network;
        let links =
            || network[from].ports.iter().copied().filter(|&it| network.neighbour(it) == Some(to));
        let working = || links().filter(|&port| network.disabled_end(port).is_none());
        if let Some(port) = working().find(|&port| wanted.contains(&Some(port))) {
            return Ok((port, false));
        }
        if let Some(port) = working().min_by_key(|&port| &network[port].name) {
            return Ok((port, working().count() > 1));
        }
        let step = format!("goes from `{}` to `{}`", self.name(from), self.name(to));
        Err(match links().find_map(|port| network.disabled_end(port)) {
            Some(span) => {
                let fault =
                    self.fault(&format!("{step}, over a port that is disabled"), "enable it");
                Box::new(fault.label(span, "the port is off"))
            }
            None => self
                .fault(&format!("{step}, and no link does"), "correct the route, or add the link"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_read_as_the_shortest_names_that_use_them_all() {
        let names = ["a", "b", "a b", "sw", "sw 2", "Core  Switch 1"];
        let read = |text| {
            let node = |name: &str| names.iter().position(|it| *it == name).map(NodeId);
            route_nodes(text, 14, node).map(|all| Vec::from_iter(all.iter().map(|it| names[it.0])))
        };
        assert_eq!(read("a b"), Ok(vec!["a", "b"]));
        assert_eq!(
            read("a sw sw 2\n Core  Switch 1 b"),
            Ok(vec!["a", "sw", "sw 2", names[5], "b"])
        );
        assert_eq!(read("a sw 2 Edge b"), Err("Edge"));
        assert_eq!(read(""), Ok(vec![]));
    }
}
