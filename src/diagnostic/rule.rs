//! The rules by id.

/// How much a finding matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing, such as an assumption.
    Note,
    /// Probably a mistake, but no requirement is broken.
    Warning,
    /// The check fails.
    Error,
}

macro_rules! rules {
    ($($name:ident $id:literal $severity:ident,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Rule {
            $($name,)*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub const fn id(self) -> &'static str {
                match self {
                    $(Self::$name => $id,)*
                }
            }

            pub const fn default_severity(self) -> Severity {
                match self {
                    $(Self::$name => Severity::$severity,)*
                }
            }
        }
    };
}

rules! {
    SchemaViolation "schema-violation" Error,
    UnknownElement "unknown-element" Warning,
    UnknownReference "unknown-reference" Error,
    DuplicateId "duplicate-id" Error,
    UnsupportedFeature "unsupported-feature" Error,
    AssumedValue "assumed-value" Note,
    GclOverrunsCycle "gcl-overruns-cycle" Error,
    GclShortOfCycle "gcl-short-of-cycle" Warning,
    GclInvalidCycle "gcl-invalid-cycle" Error,
    GclZeroInterval "gcl-zero-interval" Warning,
    GclLengthMismatch "gcl-length-mismatch" Error,
    GclExceedsDevice "gcl-exceeds-device" Error,
    GclNotApplied "gcl-not-applied" Warning,
    GateDisabled "gate-disabled" Warning,
    GateNeverOpens "gate-never-opens" Error,
    WindowTooShort "window-too-short" Error,
    UnscheduledStream "unscheduled-stream" Error,
    OffsetOutOfRange "offset-out-of-range" Error,
    CyclePeriodMismatch "cycle-period-mismatch" Error,
    MissedWindow "missed-window" Error,
    IsolationViolation "isolation-violation" Error,
    IdleSlopeZero "idle-slope-zero" Error,
    IdleSlopeTooLow "idle-slope-too-low" Error,
    IdleSlopeOversubscribed "idle-slope-oversubscribed" Error,
    CreditUnbounded "credit-unbounded" Error,
    AtsRateTooLow "ats-rate-too-low" Error,
    AtsBurstTooSmall "ats-burst-too-small" Error,
    AtsResidenceTooShort "ats-residence-too-short" Error,
    AtsNotFree "ats-not-free" Error,
    AtsNoScheduler "ats-no-scheduler" Warning,
    AtsClockDrift "ats-clock-drift" Warning,
    NoRoute "no-route" Error,
    LinkOverload "link-overload" Error,
    FrameExceedsSdu "frame-exceeds-sdu" Error,
    VlanNotMember "vlan-not-member" Error,
    PolicerDropsStream "policer-drops-stream" Error,
    DeadlineMiss "deadline-miss" Error,
    JitterExceeded "jitter-exceeded" Error,
    BufferOverflow "buffer-overflow" Error,
    UnboundedDelay "unbounded-delay" Error,
    CyclicDependency "cyclic-dependency" Error,
    ScheduleInfeasible "schedule-infeasible" Error,
    LatencyGrew "latency-grew" Error,
    UnusedIgnore "unused-ignore" Warning,
}

impl Rule {
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.id() == id)
    }
}

impl Severity {
    /// `error`, `warning` or `note`.
    pub const fn id(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}
