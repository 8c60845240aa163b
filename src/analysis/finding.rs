//! What the analysis finds, as facts. The rules put them into words.

use super::JunctionBounds;
use super::cyclic_queuing::CyclicFault;
use super::stream_gates::GateFault;
use crate::model::{
    Class, HopId, Period, PortId, QueueId, Rate, SchedulerId, StreamGateId, StreamId, Time, Window,
};

/// A stream with a route lacks a bound only because of one of these, or because it or a stream
/// that delays it is `unmodelled`. Streams that merely suffer downstream get no finding of their own.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Finding {
    /// Declared streams need more than the link has.
    LinkOverload {
        port: PortId,
        load: Rate,
    },
    /// The list in force has no cycle to run in.
    InvalidCycle {
        port: PortId,
    },
    /// The class's selection algorithm is not modelled; or `by`, a class that can delay it, has such a one.
    UnsupportedSelection {
        queue: QueueId,
        by: Class,
    },
    /// No file says how much the stream sends.
    UnspecifiedTraffic {
        stream: StreamId,
    },
    GateNeverOpens {
        queue: QueueId,
    },
    /// Control frames cannot get through this queue: its gate or its idle slope leaves too little.
    ControlTrafficStuck {
        queue: QueueId,
    },
    /// The stream's largest frame takes `needed`, and fits in no window of its class.
    WindowTooShort {
        hop: HopId,
        needed: Time,
        longest: Window,
    },
    /// Undeclared traffic in class `by`, this class or a higher one, can take all of its time.
    Starved {
        queue: QueueId,
        by: Class,
    },
    /// Gates and higher classes leave the queue `service`, and it needs `load`.
    ServiceTooSlow {
        queue: QueueId,
        load: Rate,
        service: Rate,
    },

    IdleSlopeZero {
        queue: QueueId,
    },
    /// `needed` is the configured slope that would carry the load.
    IdleSlopeTooLow {
        queue: QueueId,
        load: Rate,
        needed: Rate,
    },
    /// The slopes in force of this class and the credit-based ones above it come to `slopes`.
    /// Guard bands and other traffic leave `available`. `fitting` is the largest configured slope
    /// of this class that keeps its credit bounded.
    CreditUnbounded {
        queue: QueueId,
        slopes: Rate,
        available: Rate,
        fitting: Rate,
    },

    /// `needed` is for all the streams that share the scheduler.
    AtsRateTooLow {
        hop: HopId,
        scheduler: SchedulerId,
        needed: Rate,
    },
    AtsBurstTooSmall {
        hop: HopId,
        scheduler: SchedulerId,
        needed_bits: u64,
    },
    AtsResidenceTooShort {
        hop: HopId,
        scheduler: SchedulerId,
        needed: Time,
    },
    /// The regulator before this hop is not known to add no delay. If `bounded`, another proof
    /// gives the bound all the same.
    AtsNotFree {
        hop: HopId,
        reason: NotFree,
        bounded: bool,
    },
    /// The stream is in an ATS class of a bridge and nothing regulates it.
    AtsNoScheduler {
        hop: HopId,
    },
    /// The scheduler's rate equals that of the talker or the regulator before it.
    AtsClockDrift {
        hop: HopId,
        scheduler: SchedulerId,
        upstream: Rate,
    },

    /// A TT stream without an offset. It is bounded as if it were event-triggered.
    Unscheduled {
        stream: StreamId,
    },
    /// The stream's interval and the port's cycle do not repeat together in a way that serves it.
    /// `hyperperiod` is `None` where it is too long to replay.
    CyclePeriodMismatch {
        hop: HopId,
        hyperperiod: Option<Period>,
    },
    /// Burst number `burst` of the hyperperiod arrives between `earliest` and `latest`, and may
    /// not be done before `done`, when `window` has closed. Times run from the hyperperiod's start.
    MissedWindow {
        hop: HopId,
        burst: u64,
        earliest: Time,
        latest: Time,
        done: Time,
        window: Window,
    },
    /// Both streams can be in the queue at `instant`, which runs from the hyperperiod's start.
    IsolationViolation {
        hops: [HopId; 2],
        bursts: [u64; 2],
        instant: Time,
    },

    /// The stream gate at the far end of `hop` may discard frames. The bounds hold for the rest.
    StreamGate {
        hop: HopId,
        gate: StreamGateId,
        fault: GateFault,
    },
    /// The function that eliminates duplicates may lose frames, or pass some twice.
    Recovery {
        junction: JunctionBounds,
        fault: RecoveryFault,
    },
    /// Frames that may have lost their order pass the regulator before this hop.
    RegulatorAfterElimination {
        hop: HopId,
        verdict: Reordered,
    },
    /// Stream gates fill `queue` and another in turn. `hop` is one that shows the fault.
    CyclicQueuing {
        queue: QueueId,
        hop: HopId,
        fault: CyclicFault,
    },

    /// `queues` depend on each other, and are listed along a cycle. `streams` close it.
    /// `remedy` is a small set of queues where regulators remove the dependency, confirmed by a
    /// second analysis; it is empty if none was found.
    Cycle {
        queues: Vec<QueueId>,
        streams: Vec<StreamId>,
        bounded: bool,
        remedy: Vec<QueueId>,
    },
}

/// Why a regulator is not free (Le Boudec, 2018, Theorem 5).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NotFree {
    /// The stream crossed `queue` without being regulated before it, so it is burstier than its contract.
    UnregulatedUpstream { queue: QueueId },
    /// The regulator before the previous queue allows a larger burst or rate than this one.
    LooserUpstream { scheduler: SchedulerId },
    /// The group also holds `other`, which comes from another upstream queue.
    MixedGroup { other: HopId },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RecoveryFault {
    /// A frame can be as far from the newest as the history is long, and is then discarded.
    HistoryTooShort,
    /// Another frame can come between two copies, and `match` then passes both.
    MatchTooWeak,
    /// The function can forget a frame before its last copy has come.
    EarlyReset,
}

/// What a regulator does to frames that an elimination may have reordered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reordered {
    /// The stream has it to itself, and waits for at most its jitter.
    Alone,
    /// It also holds `other`, and there is no bound.
    Shared { other: HopId },
    /// It stands before the elimination in the same bridge, and so sees every copy.
    EveryCopy,
}
