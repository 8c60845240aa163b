//! The rules and the shapers, which reports name by their ids.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::diagnostic::{self, Severity, with_all_rules};
use crate::{analysis, rules};

/// One of a fixed set of ids. Under this name serde does not try to borrow it from its input.
pub(super) type Keyword = &'static str;

/// Reads one of the `known` ids of a kind of thing.
pub(super) fn keyword_among<'de, D: Deserializer<'de>>(
    from: D,
    kind: &str,
    known: impl IntoIterator<Item = Keyword>,
) -> Result<Keyword, D::Error> {
    let text = String::deserialize(from)?;
    let found = known.into_iter().find(|&id| id == text);
    found.ok_or_else(|| de::Error::custom(format!("there is no {kind} `{}`", text.escape_debug())))
}

macro_rules! publish_rules {
    ($($family:ident $title:literal { $($file:ident::$name:ident,)* })*) => {
        /// What a [`Diagnostic`](super::Diagnostic) reports. It is serialized as its id.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $($(#[doc = concat!("Under \"", $title, "\" in `docs/rules.md`.")] $name,)*)*
        }

        impl Rule {
            /// Every rule, in the order in which reports list them.
            pub const ALL: &[Self] = &[$($(Self::$name,)*)*];

            fn inner(self) -> diagnostic::Rule {
                match self {
                    $($(Self::$name => diagnostic::Rule::$name,)*)*
                }
            }
        }
    };
}
with_all_rules!(publish_rules);

impl Rule {
    /// The id, such as `deadline-miss`.
    pub fn id(self) -> &'static str {
        self.inner().id()
    }

    /// What the rule finds, in one sentence.
    pub fn summary(self) -> &'static str {
        rules::definition(self.inner()).summary
    }

    /// The severity of a finding, unless the finding or the policy sets another.
    pub fn default_severity(self) -> Severity {
        self.inner().default_severity()
    }
}

/// What governs a queue. It is serialized as its id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shaper {
    /// `sp`.
    StrictPriority,
    /// `tas`: time-triggered streams behind a gate.
    TimeAware,
    /// `cbs`.
    CreditBased,
    /// `ats`.
    Asynchronous,
    /// `ats+cbs`: regulators before a credit-based queue.
    RegulatedCreditBased,
    /// `ets`: enhanced transmission selection.
    Enhanced,
    /// `cqf`: cyclic queuing and forwarding.
    CyclicQueuing,
}

impl Shaper {
    const ALL: &[Self] = &[
        Self::StrictPriority,
        Self::TimeAware,
        Self::CreditBased,
        Self::Asynchronous,
        Self::RegulatedCreditBased,
        Self::Enhanced,
        Self::CyclicQueuing,
    ];

    /// The id, such as `cbs`.
    pub fn id(self) -> &'static str {
        self.inner().id()
    }

    fn inner(self) -> analysis::Shaper {
        match self {
            Self::StrictPriority => analysis::Shaper::StrictPriority,
            Self::TimeAware => analysis::Shaper::TimeAware,
            Self::CreditBased => analysis::Shaper::CreditBased,
            Self::Asynchronous => analysis::Shaper::Asynchronous,
            Self::RegulatedCreditBased => analysis::Shaper::RegulatedCreditBased,
            Self::Enhanced => analysis::Shaper::Enhanced,
            Self::CyclicQueuing => analysis::Shaper::CyclicQueuing,
        }
    }
}

macro_rules! known_by_id {
    ($($type:ident $kind:literal),*) => {$(
        impl $type {
            #[doc = concat!("The ", $kind, " that has this id.")]
            pub fn from_id(id: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|it| it.id() == id)
            }

            pub(super) fn deserialize_id<'de, D: Deserializer<'de>>(
                from: D,
            ) -> Result<Keyword, D::Error> {
                keyword_among(from, $kind, Self::ALL.iter().map(|it| it.id()))
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.id())
            }
        }

        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.serialize_str(self.id())
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                let id = Self::deserialize_id(from)?;
                Ok(Self::from_id(id).expect("only a known id is read"))
            }
        }
    )*};
}
known_by_id!(Rule "rule", Shaper "shaper");
