//! The group address and the VLAN by which the bridges know a stream's frames.

use std::collections::HashSet;

use crate::ingest::free_address;
use crate::model::Network;
use crate::source::Spanned;

/// The first octet of a group address that is locally administered (IEEE 802c).
const LOCAL_GROUP: u8 = 0x03;

/// 802.1Q's default VLAN for reserved streams (Table 9-2).
const STREAM_VLAN: u16 = 2;

/// Gives an address of its own to each stream that has none, and a VLAN if it has none either.
pub(super) fn assign(network: &mut Network) {
    let mut taken: HashSet<_> =
        network.streams.iter().filter_map(|it| it.identity.destination).collect();
    for stream in network.streams.iter_mut().filter(|it| it.identity.destination.is_none()) {
        let address = free_address(&stream.id, LOCAL_GROUP, |address| taken.contains(&address));
        taken.insert(address);
        stream.identity.destination = Some(address);
        stream.identity.vlan.get_or_insert(Spanned::bare(STREAM_VLAN));
    }
}
