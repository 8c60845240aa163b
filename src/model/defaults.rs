//! Settings that have a default, and that note when their default is used.
//!
//! Every read of such a setting leaves a mark. A proof therefore cannot rest on a default without
//! that being reported, however the analysis changes.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Network, Port, PortId, Time};
use crate::source::Spanned;

/// Counts the watches that have begun. Marks hold its value and are never cleared, so analyses
/// that run side by side cannot erase each other's.
static WATCHES: AtomicU64 = AtomicU64::new(0);

/// A value that a file states, or else its default. It reads like the [`Spanned`] inside it.
#[derive(Default)]
pub(crate) struct OrDefault<T> {
    setting: Spanned<T>,
    /// The value of [`WATCHES`] when the default was last read.
    last_read: AtomicU64,
}

impl<T> OrDefault<T> {
    /// The default `value`.
    pub fn bare(value: T) -> Self {
        Spanned::bare(value).into()
    }

    /// Counts as a read, for a caller that uses something which was derived from the value.
    pub fn note_use(&self) {
        let now = WATCHES.load(Relaxed);
        // A mark that is current is not written again, which keeps parallel reads cheap.
        if self.setting.span.is_none() && self.last_read.load(Relaxed) < now {
            self.last_read.fetch_max(now, Relaxed);
        }
    }
}

impl<T> Deref for OrDefault<T> {
    type Target = Spanned<T>;

    fn deref(&self) -> &Spanned<T> {
        self.note_use();
        &self.setting
    }
}

impl<T> DerefMut for OrDefault<T> {
    fn deref_mut(&mut self) -> &mut Spanned<T> {
        &mut self.setting
    }
}

impl<T> From<Spanned<T>> for OrDefault<T> {
    fn from(setting: Spanned<T>) -> Self {
        Self { setting, last_read: AtomicU64::new(0) }
    }
}

/// Leaves out the mark, which differs between equal values that were read at different times.
impl<T: fmt::Debug> fmt::Debug for OrDefault<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.setting.fmt(f)
    }
}

impl<T: Clone> Clone for OrDefault<T> {
    fn clone(&self) -> Self {
        self.setting.clone().into()
    }
}

/// A kind of value that may have to be assumed, because no file gives it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Assumed {
    Speed,
    PropagationDelay,
    BridgeDelay,
    BridgeDelayMin,
    BestEffortFrame,
    BestEffortPriority,
    ControlTraffic,
    PriorityMap,
    GuardBandCredit,
    IdleSlopeScaling,
    ClockPrecision,
    // The rest are not settings of the model. A reader reports each where it makes the choice.
    BaseTime,
    GateEnabled,
    GateList,
    PreemptionActive,
    FragSize,
    PortNumber,
    Priority,
    Destination,
    NoFlooding,
    FramesPerInterval,
    MaxFrameSize,
    OffsetPoint,
    TalkerJitter,
    MinFrameSize,
    Route,
    ParallelLink,
    RoundRobin,
    EtsOrder,
    StreamGateBaseTime,
    SequenceTag,
    ResetTimeout,
    RecoveryPort,
    RenamedPriority,
}

/// A default that was used, with its port unless it holds for the whole network.
pub(crate) type UsedDefault = (Assumed, Option<PortId>);

/// Finds the defaults that are read from its beginning on.
pub(crate) struct DefaultWatch(u64);

impl DefaultWatch {
    pub fn begin() -> Self {
        Self(WATCHES.fetch_add(1, Relaxed) + 1)
    }

    /// In the order of their kinds, and then of their ports.
    pub fn defaults_used(&self, network: &Network) -> Vec<UsedDefault> {
        let mut used = Vec::new();
        if self.saw(&network.conventions.clock_precision) {
            used.push((Assumed::ClockPrecision, None));
        }
        for id in network.port_ids() {
            used.extend(self.used_at(&network[id]).map(|kind| (kind, Some(id))));
        }
        used.sort_unstable();
        used
    }

    fn saw<T>(&self, setting: &OrDefault<T>) -> bool {
        setting.last_read.load(Relaxed) >= self.0
    }

    fn used_at(&self, port: &Port) -> impl Iterator<Item = Assumed> + use<> {
        // Every field is named, so that a new one does not compile until it has a place here.
        #[rustfmt::skip]
        let Port {
            speed, propagation_delay, bridge_delay, bridge_delay_min, best_effort_frame,
            best_effort_priorities, control_traffic, priority_map, guard_band_credit,
            idle_slope_scaling,
            node: _, name: _, span: _, mac_address: _, number: _, peer: _, disabled: _,
            queue_buffer: _, port_buffer: _, ingress_priority: _, egress_pcp: _, keeps_pcp: _,
            classes: _, gates: _, gate_limits: _, preemption: _,
            guard_band: _, gate_lateness: _, linux: _, cut_through: _, device_rules: _,
        } = port;
        // No bridge is quicker than zero, and only gates are sure to need gPTP.
        let could_be_quicker = bridge_delay_min.setting.value > Time::ZERO;
        let needs_control = port.gates_in_force().is_some();
        let marks = [
            (Assumed::Speed, self.saw(speed)),
            (Assumed::PropagationDelay, self.saw(propagation_delay)),
            (Assumed::BridgeDelay, self.saw(bridge_delay)),
            (Assumed::BridgeDelayMin, self.saw(bridge_delay_min) && could_be_quicker),
            (Assumed::BestEffortFrame, self.saw(best_effort_frame)),
            (Assumed::BestEffortPriority, self.saw(best_effort_priorities)),
            (Assumed::ControlTraffic, self.saw(control_traffic) && needs_control),
            (Assumed::PriorityMap, self.saw(priority_map)),
            (Assumed::GuardBandCredit, self.saw(guard_band_credit)),
            (Assumed::IdleSlopeScaling, self.saw(idle_slope_scaling)),
        ];
        marks.into_iter().filter_map(|(kind, is_used)| is_used.then_some(kind))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{FileId, Span};
    use crate::testing::Net;

    #[test]
    fn only_a_default_that_is_read_during_the_watch_is_reported() {
        let mut net = Net::new();
        let (near, far) = (net.port("a", "b"), net.port("b", "a"));
        net.0[far].speed.span = Some(Span::new(FileId(0), 0..1));
        let network = net.0;
        assert_eq!(network[near].propagation_delay.value, Time::ZERO);
        let watch = DefaultWatch::begin();
        assert_eq!(network[near].speed.value, network[far].speed.value);
        assert_eq!(watch.defaults_used(&network), [(Assumed::Speed, Some(near))]);
    }
}
