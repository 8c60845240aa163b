//! A stream's traffic contract, in the units of the analysis.

use crate::curve::{Bucket, Slope, Steps, Work};
use crate::model::{Bytes, Network, Period, StreamId, Time, Traffic};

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
    pub fn new(network: &Network, id: StreamId) -> Self {
        let (stream, framing) = (&network[id], network.conventions.framing);
        let largest = framing.wire(stream.max_frame.value).max(Bytes(1));
        let shortest = framing.wire(stream.shortest_payload(framing)).max(Bytes(1));
        let (bucket, periodic) = match stream.traffic.value {
            Traffic::Periodic { interval, frames } => {
                let burst = Work::from(largest * frames.into());
                (Some(Bucket { burst, rate: burst.per(interval) }), Some((interval, frames)))
            }
            Traffic::LeakyBucket { burst, rate } => {
                (Some(Bucket { burst: burst.max(largest).into(), rate: rate.into() }), None)
            }
            Traffic::Unspecified => (None, None),
        };
        Self {
            largest,
            shortest,
            typical: if stream.min_frame.is_some() { shortest } else { largest },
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

    /// The contract as a staircase, if it counts frames.
    pub fn steps(&self, jitter: Time) -> Option<Steps> {
        Some(Steps { bucket: self.bucket?, period: self.periodic?.0.floor(), jitter })
    }
}
