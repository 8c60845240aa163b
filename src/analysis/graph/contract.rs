//! A stream's traffic contract, in the units of the analysis.

use crate::curve::{Bucket, Slope, Steps, Work};
use crate::model::{Bytes, Network, Period, SequenceTag, StreamId, Time, Traffic};

/// What a stream may send, in slots on the wire.
#[derive(Debug, Clone, Hash)]
pub(crate) struct Contract {
    pub largest: Bytes,
    pub shortest: Bytes,
    /// The size that `latency_min` is for: the stated minimum, or else the largest.
    pub typical: Bytes,
    /// The token bucket `b + r·t`, or `None` where no file says how much the stream sends.
    pub bucket: Option<Bucket>,
    /// The interval and the frames in it, if the contract counts frames.
    pub periodic: Option<(Period, u32)>,
    /// When in its interval a scheduled TT stream is released: a preamble before its offset.
    pub release_offset: Option<Time>,
    /// How far from its offset a TT stream is released.
    pub release_jitter: Time,
}

impl Contract {
    /// The contract on a link where the frames have this `tag`.
    pub fn new(network: &Network, id: StreamId, tag: SequenceTag) -> Self {
        let (stream, framing) = (&network[id], network.conventions.framing);
        let (most, least) = (stream.max_frame.value, stream.shortest_payload(framing));
        let largest = framing.wire(most + tag.most()).max(Bytes(1));
        let shortest = framing.wire(least + tag.least()).max(Bytes(1));
        let (bucket, periodic) = match stream.traffic.value {
            Traffic::Periodic { interval, frames } => {
                let burst = Work::from(largest * frames.into());
                (Some(Bucket { burst, rate: burst.per(interval) }), Some((interval, frames)))
            }
            Traffic::LeakyBucket { burst, rate } => {
                // The shortest frames are the most, and so gain the most by their tags.
                let plain = framing.wire(least).max(Bytes(1));
                let (to, from) = ((plain + tag.most()).bits(), plain.bits());
                let burst = Work::from(burst).scaled_up(to, from).max(largest.into());
                (Some(Bucket { burst, rate: Slope::from(rate).scaled_up(to, from) }), None)
            }
            Traffic::Unspecified => (None, None),
        };
        Self {
            largest,
            shortest,
            typical: match stream.min_frame {
                Some(_) => shortest,
                None => framing.wire(most + tag.least()).max(Bytes(1)),
            },
            bucket,
            periodic,
            release_offset: network.release_offset(id),
            release_jitter: stream.time_aware.map_or(Time::ZERO, |timing| timing.jitter.value),
        }
    }

    pub fn rate(&self) -> Slope {
        self.bucket.map_or(Slope::ZERO, |bucket| bucket.rate)
    }

    /// The least that the contract charges for a frame. One that counts frames charges each as the largest.
    pub fn least_charge(&self) -> Bytes {
        if self.periodic.is_some() { self.largest } else { self.shortest }
    }

    /// The most frames that are released within `time`, both of its ends included.
    pub fn frames_within(&self, time: Time) -> Option<u64> {
        let (sent, each) = match self.steps(Time::ZERO) {
            Some(steps) => (steps.at(time), self.largest),
            None => (self.bucket?.after(time).burst, self.shortest),
        };
        Some(sent.rounded_down(each.into()).ceil_bytes().0 / each.0)
    }

    /// The contract as a staircase, if it counts frames.
    pub fn steps(&self, jitter: Time) -> Option<Steps> {
        Some(Steps { bucket: self.bucket?, period: self.periodic?.0.floor(), jitter })
    }
}
