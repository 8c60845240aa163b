//! Stream gates that police: windows around TT frames, and octet limits. Times are in ns.
//!
//! Each starts too tight, and is widened by just what the analysis asks for. So a need that the
//! analysis puts too low shows as a lost frame. In some networks they are then narrowed again.

use crate::analysis::{Analysis, Finding, GateFault, Method, analyse};
use crate::model::{HopId, Network, NodeId, NodeKind, StreamId, Time, Traffic};
use crate::sim::random::{Draw, Name, STREAMS};

/// Beyond this, a time is one of the extremes and no window is fitted to it.
const LONGEST: Time = Time::from_ns(1_000_000_000);

/// A finding tells of the worst burst alone, so a window may need widening at each end in turn.
const FITTINGS: usize = 3;

/// A gate for one stream that opens once in its cycle.
struct Policer {
    name: Name,
    bridge: Name,
    cycle: i64,
    opens: i64,
    closes: i64,
    octets: Option<u64>,
}

impl Policer {
    fn base(&self) -> u64 {
        self.opens.rem_euclid(self.cycle) as u64
    }

    fn entries(&self) -> Vec<(bool, i64, Option<u64>)> {
        let open = self.closes.saturating_sub(self.opens).clamp(1, self.cycle);
        vec![(true, open, self.octets), (false, self.cycle - open, None)]
    }

    fn mend(&mut self, fault: GateFault) {
        match fault {
            GateFault::PartlyClosed { early, late, .. } => {
                self.opens -= early.min(LONGEST).ceil_ns();
                self.closes += late.min(LONGEST).ceil_ns();
            }
            GateFault::AnyPhase | GateFault::Closed { .. } => self.closes = self.opens + self.cycle,
            GateFault::TooManyOctets { needed, .. } => self.octets = Some(needed.0),
        }
    }
}

impl Draw {
    pub(super) fn policing(&mut self) {
        let mut policers = self.tight_policers();
        for _ in 0..FITTINGS {
            if !self.fit(&mut policers) {
                break;
            }
        }
        let narrowed = self.spread(20) / 2;
        for mut policer in policers {
            if self.chance(narrowed) {
                policer.opens += self.pick(&[0, 1, 1000]);
                policer.closes -= self.pick(&[0, 1, 1000]);
                policer.octets = policer.octets.map(|it| it.saturating_sub(self.pick(&[0, 1])));
            }
            let Policer { name, bridge, cycle, .. } = policer;
            let base = policer.base() + self.pick(&[0, 1_000_000 * cycle as u64]);
            let entries = policer.entries();
            step!(self, police(name, bridge, base, entries));
            if self.chance(25) {
                let (on_invalid_rx, on_excess) = (self.chance(70), self.chance(70));
                step!(self, latches(bridge, on_invalid_rx, on_excess));
            }
        }
    }

    fn tight_policers(&mut self) -> Vec<Policer> {
        let network = self.net.clone().finish();
        let bounds = analyse(&network, Method::Best);
        let (timed, others) = (self.pick(&[50, 100]), self.pick(&[0, 25, 60]));
        let mut policers = Vec::new();
        let is_plain = |&id: &StreamId| network[id].hops.iter().all(|it| it.other_class.is_none());
        for stream in network.stream_ids().filter(is_plain) {
            let nodes = (0..network.nodes.len()).map(NodeId);
            for bridge in nodes.filter(|&node| network[node].kind == NodeKind::Bridge) {
                let arrives = |&hop: &HopId| network.neighbour(network[hop].port) == Some(bridge);
                let Some(input) = network.hop_ids(stream).find(arrives) else { continue };
                let (name, bridge) = (STREAMS[stream.0], self.name_of(bridge));
                let interval = interval_of(&network, stream).min(LONGEST).ceil_ns();
                if let Some(opens) =
                    arrival(&network, &bounds, input).filter(|_| self.chance(timed))
                {
                    let (cycle, closes, octets) =
                        (interval, opens + 1, self.pick(&[None, Some(1)]));
                    policers.push(Policer { name, bridge, cycle, opens, closes, octets });
                } else if self.chance(others) {
                    // It is always open, and only counts.
                    let cycle = (interval * self.pick(&[1, 2, 4, 4, 8]) / 4).max(1);
                    let opens = self.range(0..cycle);
                    let (closes, octets) = (opens + cycle, Some(1));
                    policers.push(Policer { name, bridge, cycle, opens, closes, octets });
                }
            }
        }
        policers
    }

    /// Mends what the analysis finds with these gates in place, and says whether it found anything.
    fn fit(&self, policers: &mut [Policer]) -> bool {
        let (mut net, first) = (self.net.clone(), self.net.0.stream_gates.len());
        policers.iter().for_each(|it| net.police(it.name, it.bridge, it.base(), it.entries()));
        let mut is_mended = false;
        for finding in analyse(&net.finish(), Method::Best).findings {
            if let Finding::StreamGate { gate, fault, .. } = finding
                && let Some(index) = gate.0.checked_sub(first)
            {
                policers[index].mend(fault);
                is_mended = true;
            }
        }
        is_mended
    }
}

fn interval_of(network: &Network, id: StreamId) -> Time {
    match network[id].traffic.value {
        Traffic::Periodic { interval, .. } => interval.ceil(),
        Traffic::LeakyBucket { burst, rate } => rate.time_for(burst),
        Traffic::Unspecified => LONGEST,
    }
}

/// An instant in a TT stream's interval at which a frame of `hop` can be at the end of its link.
fn arrival(network: &Network, bounds: &Analysis, hop: HopId) -> Option<i64> {
    let stream = &network[hop.stream];
    let offset = network.release_offset(hop.stream)?;
    let longest = |index: usize| {
        let port = &network[stream.hops[index].port];
        let stay = bounds.hop(HopId { index, ..hop }).delay_max?;
        Some(stay + port.propagation_delay.value)
    };
    let time = match bounds.hop(hop).slot {
        Some((start, _)) => start + network[network[hop].port].propagation_delay.value,
        None => {
            let latency: Option<Time> = stream.hops_to(hop.index).into_iter().map(longest).sum();
            offset + latency? - Time::from_ns(2)
        }
    };
    (time.max(-time).max(interval_of(network, hop.stream)) < LONGEST).then(|| time.ceil_ns())
}
