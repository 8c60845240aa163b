//! What a file's name says of its place in the network.

use std::collections::HashMap;

use crate::model::{Network, NodeId};

/// Words that mark a text as written for people, whatever else its name says.
const PROSE: [&str; 6] = ["readme", "notes", "licence", "license", "changelog", "todo"];

/// The nodes that have links, by their names in lower case.
pub(super) struct NodeNames(HashMap<String, NodeId>);

impl NodeNames {
    pub fn of(network: &Network) -> Self {
        let is_linked =
            |id: &NodeId| network[*id].ports.iter().any(|&port| network[port].peer.is_some());
        let linked = (0..network.nodes.len()).map(NodeId).filter(is_linked);
        Self(linked.map(|id| (network[id].name.to_lowercase(), id)).collect())
    }

    /// The node that a file, or else a folder around it, is named after: `sw.cfg`,
    /// `SW-running.txt`, `backup_sw.txt` and `sw/qos.txt` all belong to `sw`.
    pub fn owner(&self, relative: &str) -> Option<NodeId> {
        let relative = relative.to_lowercase();
        let mut parts = relative.rsplit('/');
        let name = parts.next()?;
        self.in_name(name).or_else(|| parts.find_map(|folder| self.0.get(folder).copied()))
    }

    /// The longest name wins, so that `sw-2.cfg` is not taken for a file of `sw`.
    fn in_name(&self, name: &str) -> Option<NodeId> {
        let is_separator = |c: char| matches!(c, '.' | '-' | '_' | ' ');
        let ends: Vec<_> = name.match_indices(is_separator).map(|(at, _)| at).collect();
        let leading = ends.iter().map(|&end| &name[..end]).chain([name]);
        let trailing = ends.iter().filter_map(|&start| stem(name).get(start + 1..));
        let named = leading.chain(trailing).filter_map(|part| self.0.get_key_value(part));
        named.max_by_key(|(name, _)| name.len()).map(|(_, &node)| node)
    }
}

pub(super) fn file_name(relative: &str) -> &str {
    relative.rsplit('/').next().unwrap_or(relative)
}

/// A file's name without its folders and its last extension.
pub(super) fn stem(relative: &str) -> &str {
    let name = file_name(relative);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

pub(super) fn is_prose(relative: &str) -> bool {
    let name = stem(relative).to_lowercase();
    name.split(|c: char| !c.is_alphanumeric()).any(|word| PROSE.contains(&word))
}

/// Whether the name promises the network's streams.
pub(super) fn promises_streams(relative: &str) -> bool {
    let folder = relative.split_once('/').map(|(folder, _)| folder);
    folder == Some("streams") || stem(relative).to_lowercase().starts_with("streams")
}

/// Whether the name promises the network's nodes and links.
pub(super) fn promises_links(relative: &str) -> bool {
    ["network", "topology"].contains(&stem(relative).to_lowercase().as_str())
}
