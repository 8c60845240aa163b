//! The names of the rules, and the little that the layers below `rules` may know about them.

use super::with_all_rules;

/// How much a finding matters.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing, such as an assumption.
    Note,
    /// Probably a mistake, but no requirement is broken.
    Warning,
    /// The check fails.
    Error,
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

macro_rules! name_rules {
    ($($family:ident $title:literal { $($file:ident::$name:ident,)* })*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Rule {
            $($($name,)*)*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$($(Self::$name,)*)*];
        }
    };
}
with_all_rules!(name_rules);

/// What a rule's own file tells this layer. `rules::catalog` implements it for [`Rule`], so that a
/// reader can raise a finding by name without importing any rule.
pub(crate) trait Defined {
    /// The id, the default severity and the traits.
    fn essentials(self) -> (&'static str, Severity, Traits);
}

impl Rule {
    pub fn id(self) -> &'static str {
        self.essentials().0
    }

    pub fn default_severity(self) -> Severity {
        self.essentials().1
    }

    pub fn traits(self) -> Traits {
        self.essentials().2
    }

    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.id() == id)
    }
}

/// How a rule's findings bear on the rest of a run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Traits {
    pub bounds: Bounds,
    /// A reader that reports this error also marks the streams that it touches as `unmodelled`,
    /// and need not name them in the finding.
    pub marks_streams: bool,
    pub rests_on: Basis,
    pub puts_in_doubt: Doubt,
    /// False if only another command raises it, so that `check` cannot tell an ignore to be unused.
    pub raised_by_check: bool,
    /// What the status of a stream says when this error hits it. `None` where the latency already
    /// tells which listeners fail.
    pub failure_code: Option<FailureCode>,
}

impl Traits {
    pub const DEFAULT: Self = Self {
        bounds: Bounds::Lost,
        marks_streams: false,
        rests_on: Basis::Traffic,
        puts_in_doubt: Doubt::Nothing,
        raised_by_check: true,
        failure_code: Some(FailureCode::InsufficientBridgeResources),
    };
}

/// What must be right for a finding to be true. Each basis rests on those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    /// Only the text that the finding marks.
    Text,
    /// Which streams pass a port, in which class, how much they send, and how the port is set up.
    Traffic,
    /// When time-triggered frames reach each port.
    Timetable,
    /// The bounds on latency, jitter and backlog.
    Bounds,
}

impl Basis {
    pub const ALL: [Self; 4] = [Self::Text, Self::Traffic, Self::Timetable, Self::Bounds];
}

/// What an error makes unreliable. A finding that rests on that is not reported beside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Doubt {
    Nothing,
    /// This basis and the later ones, for the streams that the error hits.
    Streams(Basis),
    /// How the error's port is set up, and the timetable of the streams that cross it.
    Port,
}

/// What an error does to the bounds of the streams that it names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bounds {
    /// They may have none, and the error accounts for that.
    Lost,
    /// Their schedule does not hold, so they are bounded by their windows alone.
    Fallback,
    /// They are as they would be without the error.
    Kept,
}

/// Why a listener does not get its stream (802.1Q, Table 46-15).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FailureCode {
    InsufficientBandwidth = 1,
    InsufficientBridgeResources = 2,
    InsufficientBandwidthForClass = 3,
    MaxFrameSizeTooLarge = 14,
    VlanBlocked = 17,
    MaxLatencyExceeded = 21,
}
