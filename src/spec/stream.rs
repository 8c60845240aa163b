//! A stream, as its talker and its listeners ask for it.

use serde::{Deserialize, Serialize};

use super::{Kind, Period, Rate, Size, Time};
use crate::model::Selection;

/// A stream. It has either a `period`, or a `burst` and a `rate`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Stream {
    /// No other stream has it.
    pub name: String,
    /// `NODE`, or `NODE:PORT`.
    pub talker: String,
    /// Each like the talker.
    pub listeners: Vec<String>,
    /// The largest payload of one frame: 802.1Qcc's `max-frame-size`.
    pub size: Size,
    /// The talker sends at most `frames` in any period.
    pub period: Option<Period>,
    /// 1 by default.
    pub frames: Option<u16>,
    /// The depth of a leaky bucket, which counts whole frames on the wire.
    pub burst: Option<Size>,
    /// The rate of that bucket.
    pub rate: Option<Rate>,
    /// The longest latency that any listener accepts.
    pub deadline: Option<Time>,
    /// How far the latency may vary.
    pub max_jitter: Option<Time>,
    /// The smallest payload.
    pub min_size: Option<Size>,
    /// 0 to 7. Without it a design or a session chooses, and a check assumes 0.
    pub priority: Option<u8>,
    /// Without it a design or a session chooses, but never [`Kind::TimeTriggered`].
    pub kind: Option<Kind>,
    /// For each listener, the nodes from the talker on. By default the shortest way.
    #[serde(default)]
    pub routes: Vec<Vec<String>>,
    /// How many copies of each frame go by separate paths (802.1CB). A design finds the paths.
    pub copies: Option<u8>,
    /// Like `02-00-00-00-00-01:00-01`. By default it is derived from the talker and the name.
    pub id: Option<String>,
    /// The destination address. By default the stream gets a group address of its own.
    pub destination: Option<String>,
    /// 1 to 4094. By default 2, unless the `destination` is given.
    pub vlan: Option<u16>,
    /// For a time-triggered stream: the earliest offset that its talker accepts.
    pub earliest_offset: Option<Time>,
    /// The latest such offset.
    pub latest_offset: Option<Time>,
    /// The offset that it has been given.
    pub offset: Option<Time>,
    /// How long before or after its offset the talker may send.
    pub talker_jitter: Option<Time>,
}

impl Stream {
    /// A stream of one frame, with a payload of up to `size`, in any `period`.
    pub fn periodic(
        name: impl Into<String>,
        talker: impl Into<String>,
        listeners: impl IntoIterator<Item = impl Into<String>>,
        size: Size,
        period: impl Into<Period>,
    ) -> Self {
        Self {
            name: name.into(),
            talker: talker.into(),
            listeners: listeners.into_iter().map(Into::into).collect(),
            size,
            period: Some(period.into()),
            frames: None,
            burst: None,
            rate: None,
            deadline: None,
            max_jitter: None,
            min_size: None,
            priority: None,
            kind: None,
            routes: Vec::new(),
            copies: None,
            id: None,
            destination: None,
            vlan: None,
            earliest_offset: None,
            latest_offset: None,
            offset: None,
            talker_jitter: None,
        }
    }

    /// A stream of payloads of up to `size`, which keeps to a leaky bucket.
    pub fn leaky_bucket(
        name: impl Into<String>,
        talker: impl Into<String>,
        listeners: impl IntoIterator<Item = impl Into<String>>,
        size: Size,
        burst: Size,
        rate: Rate,
    ) -> Self {
        let ends = Self::periodic(name, talker, listeners, size, Time::ms(1));
        Self { period: None, burst: Some(burst), rate: Some(rate), ..ends }
    }

    /// Sets [`Stream::deadline`].
    #[must_use]
    pub fn with_deadline(self, deadline: Time) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Sets [`Stream::priority`].
    #[must_use]
    pub fn with_priority(self, priority: u8) -> Self {
        Self { priority: Some(priority), ..self }
    }

    /// Sets [`Stream::kind`].
    #[must_use]
    pub fn with_kind(self, kind: Kind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    pub(crate) fn is_time_triggered(&self) -> bool {
        self.kind == Some(Kind::TimeTriggered)
    }

    /// The selection algorithm that it asks for.
    pub(crate) fn selection(&self) -> Option<Selection> {
        match self.kind? {
            Kind::TimeTriggered => None,
            Kind::CreditBased => Some(Selection::CreditBased),
            Kind::Asynchronous => Some(Selection::Asynchronous),
            Kind::StrictPriority => Some(Selection::StrictPriority),
        }
    }
}
