//! The free choices of one run, and the frames that follow from them.

use rand::{RngExt, SeedableRng};

use super::Random;
use super::bucket::{Bucket, Level};
use super::devices::Devices;
use super::faults::{Losses, LostCopies, Outage};
use super::port::Undeclared;
use super::priming::Priming;
use super::testbed::{ReleaseTimes, Testbed};
use crate::model::{Bytes, Framing, Rate, Stream, StreamId, Time, Traffic};

/// However few frames a run has, each talker may send this many.
const LEAST_FRAMES: usize = 8;

/// A talker that the search adds to a primed run may send far more often than the others.
const MOST_PRIMING_FRAMES: usize = 4096;

#[derive(Debug, Clone)]
pub(super) struct Scenario {
    /// The streams that send.
    pub talkers: Vec<Talker>,
    /// No talker starts a burst after this, except at its anchor.
    pub until: Time,
    /// The talkers share this many frames, which bounds the cost of the run.
    pub frames: usize,
    /// For each link.
    pub undeclared: Vec<Undeclared>,
    /// How far each node's clock is ahead, from zero to the precision.
    pub clocks: Vec<Time>,
    pub devices: Devices,
    /// It excludes the talkers' own losses, as the two together could destroy every copy.
    pub outage: Option<Outage>,
    /// Its frames come on top of `frames`.
    pub priming: Option<Priming>,
    pub seed: u64,
}

/// How one stream sends: as much as it may, from a little before `anchor` on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Talker {
    pub stream: StreamId,
    /// When a burst is released. A TT stream takes its last release up to then.
    pub anchor: Time,
    /// How many bursts come before that one.
    pub lead: u8,
    pub sizes: Sizes,
    pub bridge_delay: Lag,
    /// Where in its jitter a TT burst is released.
    pub jitter: Lag,
    /// The talker now and then waits longer than it must.
    pub pauses: bool,
    pub losses: Losses,
    pub seed: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sizes {
    Largest,
    All(Bytes),
    /// The largest, but the burst at the anchor ends with the shortest frame, or with what is left
    /// in a leaky bucket.
    ShortTail,
    /// Any size, and some frames are lost.
    Mixed,
}

/// A choice from a range of delays.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Lag {
    Longest,
    Shortest,
    Middle,
    /// The longest up to the anchor and the shortest after it, which packs frames together.
    Bunching,
    Mixed,
}

/// A place in a range of delays for each hop of a frame, two bits a hop.
#[derive(Debug, Clone, Copy)]
pub(super) struct Delays(u64);

impl Delays {
    pub const LONGEST: Self = Self(u64::MAX);

    pub fn pick(self, least: Time, most: Time) -> Time {
        match self.0 & 3 {
            0 => least.min(most),
            1 => least.min(most) + Time((most - least).0.max(0) / 2),
            _ => most,
        }
    }

    pub fn at_next_hop(self) -> Self {
        Self(self.0.rotate_right(2))
    }

    /// Mixed delays differ between the copies of a frame, each known by the index of its hop.
    pub fn for_copy(self, hop: usize) -> Self {
        Self(self.0.rotate_right(hop as u32 % 32 * 14))
    }

    /// Whether a bridge that need not cut through stores the frame.
    pub fn is_slowest(self) -> bool {
        self.0 & 3 == 3
    }
}

/// A frame that a talker hands to its port.
#[derive(Debug, Clone, Copy)]
pub(super) struct Release {
    pub stream: StreamId,
    pub time: Time,
    /// Where its latency starts.
    pub origin: Time,
    pub payload: Bytes,
    pub delays: Delays,
    pub lost_copies: LostCopies,
}

impl Talker {
    pub fn new(stream: StreamId, anchor: Time) -> Self {
        Self {
            stream,
            anchor,
            lead: 0,
            sizes: Sizes::Largest,
            bridge_delay: Lag::Longest,
            jitter: Lag::Middle,
            pauses: false,
            losses: Losses::default(),
            seed: 0,
        }
    }
}

impl Scenario {
    /// Nothing sends, and all clocks agree.
    pub fn quiet(testbed: &Testbed, frames: usize) -> Self {
        Self {
            talkers: Vec::new(),
            until: Time::ZERO,
            frames,
            undeclared: vec![Undeclared::Silent; testbed.links.len()],
            clocks: vec![Time::ZERO; testbed.network.nodes.len()],
            devices: Devices::default(),
            outage: None,
            priming: None,
            seed: 0,
        }
    }

    pub fn talker_mut(&mut self, stream: StreamId) -> Option<&mut Talker> {
        self.talkers.iter_mut().find(|talker| talker.stream == stream)
    }

    /// Moves all traffic against the gates.
    pub fn shift(&mut self, by: Time) {
        self.talkers.iter_mut().for_each(|talker| talker.anchor += by);
        self.until += by;
    }

    /// Replaces `releases` by the frames of this scenario, in order of time.
    pub fn fill(&self, testbed: &Testbed, releases: &mut Vec<Release>) {
        releases.clear();
        let allowance = (self.frames / self.talkers.len().max(1)).max(LEAST_FRAMES);
        for talker in &self.talkers {
            let (stream, first) = (&testbed.network[talker.stream], releases.len());
            let mut source = Source {
                talker,
                stream,
                framing: testbed.network.conventions.framing,
                until: self.until.max(talker.anchor),
                allowance,
                priming: self.priming,
                random: Random::seed_from_u64(talker.seed),
                releases,
            };
            match (stream.traffic.value, testbed.release_times[talker.stream.0]) {
                (Traffic::Periodic { frames, .. }, Some(release_times)) => {
                    let node = testbed.network[stream.hops[0].port].node;
                    source.scheduled(&release_times, frames as usize, self.clocks[node.0]);
                }
                (Traffic::Periodic { interval, frames }, None) => {
                    source.periodic(interval.ceil(), frames as usize);
                }
                (Traffic::LeakyBucket { burst, rate }, _) => source.leaky(burst, rate),
                (Traffic::Unspecified, _) => {}
            }
            if self.outage.is_none() {
                talker.losses.mark(
                    &mut source.releases[first..],
                    talker.anchor,
                    &mut source.random,
                );
            }
        }
        releases.sort_by_key(|release| release.time);
    }
}

/// Writes the frames of one talker.
struct Source<'a> {
    talker: &'a Talker,
    stream: &'a Stream,
    framing: Framing,
    until: Time,
    allowance: usize,
    priming: Option<Priming>,
    random: Random,
    releases: &'a mut Vec<Release>,
}

impl Source<'_> {
    fn scheduled(&mut self, release_times: &ReleaseTimes, frames: usize, clock: Time) {
        let ReleaseTimes { intervals, offset, jitter } = *release_times;
        let frames = frames.clamp(1, self.allowance);
        let anchor = intervals.number_at(self.talker.anchor + clock - offset);
        let (lead, bursts) = self.bursts(intervals.span(1), frames);
        for number in (anchor - lead..).take(bursts) {
            let origin = intervals.start(number) + offset - clock;
            if origin > self.until {
                break;
            }
            let time = origin + self.lag(self.talker.jitter, origin).pick(-jitter, jitter);
            for frame in 0..frames {
                let payload = self.payload(number == anchor && frame + 1 == frames);
                self.release(time, origin, payload);
            }
        }
    }

    /// Each frame of a burst comes at least an interval after its like in the burst before.
    fn periodic(&mut self, interval: Time, frames: usize) {
        let frames = frames.clamp(1, self.allowance);
        let (lead, bursts) = self.bursts(interval, frames);
        for frame in 0..frames {
            let mut time = self.talker.anchor - interval * lead;
            for _ in 0..bursts {
                time += self.pause(interval);
                if time > self.until {
                    break;
                }
                let payload = self.payload(time == self.talker.anchor && frame + 1 == frames);
                let advance = self.priming.map_or(Time::ZERO, |priming| {
                    priming.advance(self.talker.stream, self.talker.anchor - time)
                });
                self.release(time - advance, time - advance, payload);
                time += interval;
            }
        }
    }

    fn leaky(&mut self, burst: Bytes, rate: Rate) {
        let bucket = Bucket::new(burst.bits(), rate);
        let largest = self.stream.max_frame.value;
        let overhead = self.framing.wire(largest) - largest.max(self.shortest());
        let (mut time, mut level, mut left) = (self.talker.anchor, Level::default(), burst);
        for _ in 0..self.allowance {
            let mut payload = self.payload(false);
            if self.talker.sizes == Sizes::ShortTail && left >= self.framing.wire(self.shortest()) {
                payload = Some((left - overhead).clamp(self.shortest(), largest));
            }
            let slot = self.framing.wire(payload.unwrap_or(largest));
            left = left - slot;
            (time, level) = bucket.take(level, time + self.pause(rate.time_for(burst)), slot);
            if time > self.until {
                break;
            }
            self.release(time, time, payload);
        }
    }

    /// How many bursts come before the anchor, and the most in all.
    fn bursts(&self, interval: Time, frames: usize) -> (i64, usize) {
        let priming = self.priming.map_or(0, |priming| priming.bursts(interval));
        let priming = priming.min((MOST_PRIMING_FRAMES / frames) as i64);
        (priming + i64::from(self.talker.lead), priming as usize + self.allowance / frames)
    }

    fn shortest(&self) -> Bytes {
        self.stream.shortest_payload(self.framing)
    }

    /// `None` is a frame that is lost.
    fn payload(&mut self, is_tail: bool) -> Option<Bytes> {
        let (shortest, largest) = (self.shortest(), self.stream.max_frame.value);
        match self.talker.sizes {
            Sizes::All(size) => Some(size.clamp(shortest, largest)),
            Sizes::ShortTail if is_tail => Some(shortest),
            Sizes::Largest | Sizes::ShortTail => Some(largest),
            Sizes::Mixed => match self.random.random_range(0..6) {
                0 => None,
                1 => Some(shortest),
                2 => Some(Bytes(self.random.random_range(shortest.0..=largest.0))),
                _ => Some(largest),
            },
        }
    }

    fn pause(&mut self, longest: Time) -> Time {
        let pauses = self.talker.pauses && self.random.random_ratio(1, 3);
        if pauses { Time(self.random.random_range(0..=longest.0)) } else { Time::ZERO }
    }

    fn lag(&mut self, lag: Lag, origin: Time) -> Delays {
        match lag {
            Lag::Longest => Delays::LONGEST,
            Lag::Bunching if origin <= self.talker.anchor => Delays::LONGEST,
            Lag::Shortest | Lag::Bunching => Delays(0),
            Lag::Middle => Delays(u64::MAX / 3),
            Lag::Mixed => Delays(self.random.random()),
        }
    }

    fn release(&mut self, time: Time, origin: Time, payload: Option<Bytes>) {
        let delays = self.lag(self.talker.bridge_delay, origin);
        let stream = self.talker.stream;
        self.releases.extend(payload.map(|payload| Release {
            stream,
            time,
            origin,
            payload,
            delays,
            lost_copies: LostCopies::NONE,
        }));
    }
}
