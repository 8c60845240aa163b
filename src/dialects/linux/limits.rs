//! What tc can send, and the kernel accepts, in one gate list.

use crate::model::{Bytes, Network, Period, Port, Time};
use crate::source::{Span, Spanned};

/// The attributes of a taprio request besides its entries, by how many there are of each size.
pub(super) struct Request {
    /// `clockid`, `flags` and `txtime-delay`.
    pub words: usize,
    /// `base-time`, `cycle-time` and its extension, where they are not zero.
    pub times: usize,
    /// The lengths of `max-sdu` and of `fp`.
    pub by_class: [usize; 2],
}

impl Request {
    /// tc builds the request in 1024 B (`q_taprio.c`). The headers and the class map take 144 B.
    pub fn most_entries(&self) -> u32 {
        let [sizes, preemption] = self.by_class;
        let classes = 12 * sizes.max(preemption) + 8 * (sizes + preemption);
        (1024usize.saturating_sub(144 + 8 * self.words + 12 * self.times + classes) / 28) as u32
    }

    /// The most that a written script has.
    pub fn for_port(port: &Port) -> Self {
        let has_sizes = port.classes.iter().any(|class| class.max_sdu.is_some());
        Self {
            words: 1,
            times: 1,
            by_class: [has_sizes, port.preemption.is_some()].map(|has| if has { 8 } else { 0 }),
        }
    }
}

/// The kernel refuses an entry that is shorter than a frame of 60 B.
pub(super) fn shortest_entry(port: &Port) -> Time {
    Time::from_ns(port.speed.value.time_within(Bytes(60)).floor_ns())
}

/// Narrows a port's limits. `span` is the command that they come with.
pub(super) fn apply(port: &mut Port, most_entries: Option<u32>, span: Option<Span>) {
    let is_speed_known = port.speed.span.is_some() || port.peer.is_some();
    let shortest = is_speed_known.then(|| Spanned { value: shortest_entry(port), span });
    let longest =
        Period::from_time(Time::from_ns(i32::MAX.into())).map(|value| Spanned { value, span });
    let most = most_entries.map(|value| Spanned { value, span });
    let limits = &mut port.gate_limits;
    limits.max_entries = [limits.max_entries, most].into_iter().flatten().min_by_key(|it| it.value);
    limits.min_interval =
        [limits.min_interval, shortest].into_iter().flatten().max_by_key(|it| it.value);
    limits.max_cycle =
        [limits.max_cycle, longest].into_iter().flatten().min_by_key(|it| it.value.ceil());
}

/// Has synthesis write only such lists as a script can install.
pub(crate) fn keep_within_tc(network: &mut Network) {
    for port in &mut network.ports {
        apply(port, Some(Request::for_port(port).most_entries()), None);
    }
}
