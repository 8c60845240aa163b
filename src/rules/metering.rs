//! The token bucket that some streams need where they enter a bridge.
//!
//! A flow meter counts a frame from its destination address to its FCS, when it arrives.

use crate::model::{Bytes, Framing, PS_PER_SECOND, Rate, Stream, Time, Traffic};

/// Rounding noise in the figures below stays far under this many bits.
const NOISE: f64 = 1e-6;

const SHORTEST_FRAME: Bytes = Bytes(64);

/// One stream's arrivals, in bits and seconds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Flow {
    frame: Bytes,
    burst: f64,
    rate: f64,
    /// `None` for a leaky bucket.
    interval: Option<f64>,
    jitter: f64,
}

pub(super) struct Flows {
    pub members: Vec<Flow>,
    /// The speed of the link, if all come in by the same one.
    pub link: Option<Rate>,
}

impl Flow {
    /// `None` if no file says how much the stream sends.
    pub fn of(stream: &Stream, framing: Framing, jitter: Time) -> Option<Self> {
        let frame = framing.stored(stream.max_frame.value);
        let jitter = jitter.ps() as f64 / PS_PER_SECOND as f64;
        match stream.traffic.value {
            Traffic::Periodic { interval, frames } => {
                let (seconds, over) = interval.seconds_ratio();
                let burst = (frame * frames.into()).bits() as f64;
                let interval = seconds as f64 / over as f64;
                Some(Self {
                    frame,
                    burst,
                    rate: burst / interval,
                    interval: Some(interval),
                    jitter,
                })
            }
            Traffic::LeakyBucket { burst, rate } => {
                // The contract counts whole slots, of which the largest frame fills the most.
                let share = frame.0 as f64 / framing.wire(stream.max_frame.value).0.max(1) as f64;
                let (burst, rate) = (burst.bits() as f64 * share, rate.0 as f64 * share);
                Some(Self { frame, burst, rate, interval: None, jitter })
            }
            Traffic::Unspecified => None,
        }
    }

    /// The same frames with a sequence tag of this size.
    pub fn with_tag(self, tag: Bytes) -> Self {
        // A leaky bucket can be all short frames, which gain the most by a tag.
        let plain =
            if self.interval.is_some() { self.frame } else { self.frame.min(SHORTEST_FRAME) };
        let growth = (plain + tag).0 as f64 / plain.0.max(1) as f64;
        Self {
            frame: self.frame + tag,
            burst: self.burst * growth,
            rate: self.rate * growth,
            ..self
        }
    }

    /// The burst of the flow's linear envelope.
    fn envelope(&self) -> f64 {
        self.burst + self.rate * self.jitter
    }

    /// The most by which arrivals get ahead of `refill`, which is at least their rate.
    ///
    /// Jitter lets `together` bursts arrive at once, and the next one `gap` later. Each burst after
    /// that takes a whole interval, in which the bucket regains at least as much.
    fn deficit(&self, refill: f64) -> f64 {
        let Some(interval) = self.interval else { return self.envelope() };
        let together = (self.jitter / interval).floor() + 1.0;
        let gap = together * interval - self.jitter;
        together * self.burst + (self.burst - refill * gap).max(0.0)
    }
}

impl Flows {
    pub fn largest_frame(&self) -> Bytes {
        self.members.iter().map(|flow| flow.frame).max().unwrap_or_default()
    }

    fn exact_rate(&self) -> f64 {
        self.members.iter().map(|flow| flow.rate).sum()
    }

    pub fn rate(&self) -> Rate {
        Rate(round_up(self.exact_rate()))
    }

    /// A bucket of this size never runs dry at `refill`, which is at least [`Flows::rate`].
    pub fn burst_at(&self, refill: Rate) -> Bytes {
        let (load, refill) = (self.exact_rate(), refill.0 as f64);
        if load == 0.0 {
            return Bytes::ZERO;
        }
        // Each flow is given a part of the refill in proportion to its rate.
        let mut bits: f64 = self.members.iter().map(|f| f.deficit(refill * f.rate / load)).sum();
        // One link delivers a frame and then no more than its speed, until it meets the envelope.
        if let Some(link) = self.link.map(|speed| speed.0 as f64).filter(|&link| link > load) {
            let frame = self.largest_frame().bits() as f64;
            let envelope: f64 = self.members.iter().map(Flow::envelope).sum();
            let busy = (envelope - frame) / (link - load);
            bits = bits.min(frame + (link - refill).max(0.0) * busy);
        }
        Bytes(round_up(bits).div_ceil(8))
    }

    pub fn conform(&self, rate: Rate, burst: Bytes) -> bool {
        rate >= self.rate() && burst >= self.burst_at(rate)
    }
}

fn round_up(bits: f64) -> u64 {
    (bits - NOISE).ceil() as u64
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::model::Period;

    /// Frames of 1000 B, `frames` of them each millisecond: 8 Mbit/s a frame.
    fn flows(frames: u32, jitter_us: i64, link_mbps: Option<u64>) -> Flows {
        let interval = Period::from_seconds(1, 1000).unwrap();
        let stream = Stream::new("", Traffic::Periodic { interval, frames }, Bytes(978));
        let flow = Flow::of(&stream, Framing::Ethernet, Time::from_us(jitter_us)).unwrap();
        Flows { members: vec![flow], link: link_mbps.map(Rate::from_mbps) }
    }

    #[test]
    fn a_steady_stream_needs_one_frame_at_its_own_rate() {
        assert!(flows(1, 0, None).conform(Rate::from_mbps(8), Bytes(1000)));
        assert!(!flows(1, 0, None).conform(Rate::from_mbps(8), Bytes(999)));
        assert!(!flows(1, 0, None).conform(Rate(7_999_999), Bytes(100_000)));
    }

    #[test]
    fn jitter_costs_what_the_bucket_cannot_regain() {
        // Two frames come 750 µs apart, in which 8 Mbit/s restore 750 B, and 16 Mbit/s all.
        assert_eq!(flows(1, 250, None).burst_at(Rate::from_mbps(8)), Bytes(1250));
        assert_eq!(flows(1, 250, None).burst_at(Rate::from_mbps(16)), Bytes(1000));
        // Two come at once, and the third 500 µs later.
        assert_eq!(flows(1, 1500, None).burst_at(Rate::from_mbps(8)), Bytes(2500));
    }

    #[test]
    fn a_bucket_of_the_size_found_never_runs_dry() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let (mut members, mut arrivals) = (Vec::new(), Vec::new());
            for _ in 0..random.random_range(1..4) {
                let (size, frames) = (random.random_range(64..1500), random.random_range(1..4));
                let (period, jitter) =
                    (random.random_range(100..900), random.random_range(0..1200));
                let interval = Period::from_time(Time::from_us(period)).unwrap();
                let stream = Stream::new("", Traffic::Periodic { interval, frames }, Bytes(size));
                members.extend(Flow::of(&stream, Framing::None, Time::from_us(jitter)));
                // Bursts are late for a while and then on time, which brings them closest.
                let turn = 2000 / period;
                let at = |k: i64| 2000 + (k - turn) * period + if k < turn { jitter } else { 0 };
                arrivals.extend((0..20).map(|k| (at(k), (size * u64::from(frames) * 8) as f64)));
            }
            let flows = Flows { members, link: None };
            let rate = flows.rate() * random.random_range(1..4);
            let size = flows.burst_at(rate).bits() as f64;
            arrivals.sort_by_key(|&(us, _)| us);
            let (mut tokens, mut last) = (size, 0);
            for (us, bits) in arrivals {
                tokens = size.min(tokens + (us - last) as f64 * rate.0 as f64 / 1e6) - bits;
                last = us;
                assert!(tokens > -1e-3, "{:?} at {rate}", flows.members);
            }
        }
    }

    #[test]
    fn a_meter_as_fast_as_the_link_needs_one_frame() {
        assert_eq!(flows(4, 0, None).burst_at(Rate::from_mbps(100)), Bytes(4000));
        assert_eq!(flows(4, 0, Some(100)).burst_at(Rate::from_mbps(100)), Bytes(1000));
    }
}
