//! The addresses and ids that a table leaves out.
//!
//! Each is derived from a name, so that it stays the same when rows are added or sorted.

use sha2::{Digest, Sha256};

use crate::model::MacAddress;

/// The first octet of an individual address that is locally administered (IEEE 802c).
const LOCAL_INDIVIDUAL: u8 = 0x02;

/// Six octets for a name. Each `attempt` gives others.
fn octets(name: &str, attempt: u32) -> [u8; 6] {
    let digest = Sha256::new().chain_update(name).chain_update(attempt.to_be_bytes()).finalize();
    std::array::from_fn(|index| digest[index])
}

/// The first address for a name that starts with `first_octet` and is not taken.
pub(crate) fn free_address(
    name: &str,
    first_octet: u8,
    is_taken: impl Fn(MacAddress) -> bool,
) -> MacAddress {
    let mut attempt = 0;
    loop {
        let mut address = MacAddress(octets(name, attempt));
        address.0[0] = first_octet;
        if !is_taken(address) {
            return address;
        }
        attempt += 1;
    }
}

pub(crate) fn node_address(name: &str, is_taken: impl Fn(MacAddress) -> bool) -> MacAddress {
    free_address(name, LOCAL_INDIVIDUAL, is_taken)
}

/// A stream id: the talker's address and 16 bits. `None` if the talker has none left.
pub(crate) fn stream_id(
    talker: MacAddress,
    name: &str,
    is_taken: impl Fn(&str) -> bool,
) -> Option<String> {
    let [high, low, ..] = octets(name, 0);
    // Random tries find a free number quickly even where most are taken.
    let drawn = (1..64).map(|attempt| octets(name, attempt)).map(|[high, low, ..]| [high, low]);
    let numbers =
        [[high, low]].into_iter().chain(drawn).chain((0..=u16::MAX).map(u16::to_be_bytes));
    numbers.map(|[high, low]| format!("{talker}:{high:02X}-{low:02X}")).find(|id| !is_taken(id))
}
