//! The bounds of one queue, from what arrives and what is served.

use super::Budget;
use super::arrival::{Arrivals, Group, least_of};
use super::layout::{HopIndex, QueueIndex};
use super::state::{LONGEST_DELAY, State};
use crate::curve::{Curve, Deviation, Pattern, Served, Slope, Work};
use crate::model::{Bytes, Selection, Time};

/// How often the horizon is widened before lines are accepted for the rest.
const WIDENINGS: usize = 4;
/// The streams of one group are bounded for at most this many frame sizes.
const SIZE_LEVELS: usize = 4;

/// What a queue is served from the start of a busy period.
pub(super) struct Service {
    pub curve: Curve,
    /// The curve is in frames as contracts charge them, so it serves only such an arrival curve.
    pub by_contract: bool,
    /// What the gates alone would leave, at `slope` while they allow it.
    pub gates: Curve,
    pub slope: Slope,
    /// What higher classes take from that.
    pub higher: Curve,
    /// The slots that the curve was made from, where their phase can be used.
    pub slotted: Option<Slotted>,
}

/// Service at the curve's `slope` in every slot, from `lag` into a busy period on, less `taken`.
pub(super) struct Slotted {
    pub pattern: Pattern,
    pub lag: Time,
    pub taken: Curve,
}

/// An arrival curve against a service curve that bounds it.
pub(super) struct Contest {
    pub arrival: Curve,
    pub service: Service,
    pub busy_period: Time,
    /// Until the end of the slot.
    pub worst: Deviation,
}

impl Contest {
    fn new(arrival: Curve, service: Service) -> Option<Self> {
        let busy_period = arrival.busy_period(&service.curve);
        let worst = arrival.wait(&service.curve, busy_period, Served::Reached)?;
        (worst.wait <= LONGEST_DELAY).then_some(Self { arrival, service, busy_period, worst })
    }

    /// Whether a wider horizon would give the same.
    fn is_exact(&self) -> bool {
        self.worst.arrival < self.arrival.exact_until()
            && self.worst.arrival + self.worst.wait <= self.service.curve.exact_until()
    }

    /// When a frame starts at the latest, if `ahead` bounds what is before it in the queue.
    fn start(&self, ahead: &Curve) -> Option<Time> {
        Some(ahead.wait(&self.service.curve, self.busy_period, Served::Passed)?.wait)
    }
}

/// Every proof that was found for a queue.
pub(super) struct Proofs {
    pub arrivals: Arrivals,
    /// Never empty, and the one with the least delay first.
    pub contests: Vec<Contest>,
}

/// From being ready in the queue to the start and to the end of a frame's slot.
#[derive(Debug, Clone, Copy)]
pub(super) struct Passage {
    pub start: Time,
    pub end: Time,
}

impl Passage {
    fn min(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.min(other.end) }
    }
}

impl State<'_> {
    /// The proofs for a queue whose class can save up to `credit`; `None` if there is none.
    pub fn proofs(&self, queue: QueueIndex, credit: Option<Work>) -> Option<Proofs> {
        let layout = self.layout;
        if layout.egress(queue).invalid {
            return None;
        }
        let mut horizon = self.first_horizon(queue);
        let mut widenings = 0..WIDENINGS;
        loop {
            let proofs = self.proofs_within(queue, credit, horizon)?;
            let exact = proofs.contests.iter().all(Contest::is_exact);
            if exact || widenings.next().is_none() {
                return Some(proofs);
            }
            horizon = (horizon * 4).max(proofs.contests[0].worst.wait).min(LONGEST_DELAY);
        }
    }

    /// A guess at how long a busy period is.
    fn first_horizon(&self, queue: QueueIndex) -> Time {
        let layout = self.layout;
        let (egress, class) = (layout.egress(queue), layout.class(queue));
        let queues = egress
            .above(class)
            .with(class)
            .iter()
            .map(|class| &layout.queues[layout.sibling(queue, class)]);
        let bursts =
            queues.flat_map(|queue| &queue.members).filter_map(|&hop| layout.contract(hop).bucket);
        let work = bursts.map(|bucket| bucket.burst).sum::<Work>() + egress.blocking(class).into();
        (work.time_up(egress.line_rate()) * 4).min(LONGEST_DELAY)
    }

    fn proofs_within(
        &self,
        queue: QueueIndex,
        credit: Option<Work>,
        horizon: Time,
    ) -> Option<Proofs> {
        let arrivals = self.arrivals(queue, horizon)?;
        let by_bits = |service| Contest::new(arrivals.bits.clone(), service);
        let mut contests: Vec<_> = match self.layout.selection(queue) {
            Selection::CreditBased => {
                by_bits(self.credit_service(queue, credit?, horizon)).into_iter().collect()
            }
            Selection::StrictPriority | Selection::Asynchronous => {
                let mut contests: Vec<_> = self
                    .priority_services(queue, horizon)
                    .into_iter()
                    .filter_map(by_bits)
                    .collect();
                if self.is_best() || contests.is_empty() {
                    let whole = self.whole_frame_service(queue, horizon);
                    contests.extend(
                        whole.and_then(|service| Contest::new(arrivals.charged()?, service)),
                    );
                }
                if self.is_best() || contests.is_empty() {
                    let counted = self.by_frame_count(queue, horizon);
                    contests.extend(counted.and_then(|(arrival, it)| Contest::new(arrival, it)));
                }
                contests
            }
            Selection::Unsupported(_) => Vec::new(),
        };
        contests.sort_by_key(|contest| contest.worst.wait);
        (!contests.is_empty()).then_some(Proofs { arrivals, contests })
    }

    /// The bounds of each member of a queue.
    pub fn passages(&self, queue: QueueIndex, proofs: &Proofs) -> Vec<(HopIndex, Passage)> {
        let layout = self.layout;
        let egress = layout.egress(queue);
        let end = proofs.contests[0].worst.wait;
        let for_all = |&hop: &HopIndex| {
            (hop, Passage { start: end - egress.time_for(layout.contract(hop).shortest), end })
        };
        let mut passages: Vec<_> =
            proofs.arrivals.groups.iter().flat_map(|group| &group.members).map(for_all).collect();
        if self.is_best() && !egress.overrunning.contains(layout.class(queue)) {
            for contest in &proofs.contests {
                self.sharpen(queue, &proofs.arrivals, contest, &mut passages);
            }
        }
        passages
    }

    /// A frame that has started leaves at line rate, so only what is ahead of it has to be served
    /// (Mohammadpour, Stai and Le Boudec, arXiv 1905.04956).
    fn sharpen(
        &self,
        queue: QueueIndex,
        arrivals: &Arrivals,
        contest: &Contest,
        passages: &mut [(HopIndex, Passage)],
    ) {
        let layout = self.layout;
        let egress = layout.egress(queue);
        let all = contest.arrival.cut_at(contest.busy_period);
        // Whatever its size, a frame does no worse than the shortest.
        if let Some(start) = contest.start(&all.clone().lowered(arrivals.shortest.into())) {
            let any = Passage { start, end: start + egress.time_for(arrivals.shortest) };
            passages.iter_mut().for_each(|(_, passage)| *passage = passage.min(any));
        }
        // Served at line rate, a frame's size matters only for its first bit at a listener.
        let at_line_rate = contest.service.curve.is_rate_latency(egress.line_rate());
        let mut rest = passages;
        for group in &arrivals.groups {
            let (own, later) = rest.split_at_mut(group.members.len());
            rest = later;
            if at_line_rate
                && group.members.iter().all(|&hop| !layout.hops[hop].children.is_empty())
            {
                continue;
            }
            let charges = group.members.iter().map(|&hop| layout.contract(hop).least_charge());
            let starts = starts_by_charge(group, contest, &all, charges.collect());
            for (hop, passage) in own {
                let contract = layout.contract(*hop);
                let known = starts.iter().rfind(|&&(charge, _)| charge <= contract.least_charge());
                if let Some(&(_, start)) = known {
                    *passage = passage
                        .min(Passage { start, end: start + egress.time_for(contract.largest) });
                }
            }
        }
    }

    /// Splits a hop's delay by cause, as they stand at the worst instant of the best proof.
    pub fn budget(&self, hop: HopIndex, contest: &Contest, delay: Time) -> Budget {
        let layout = self.layout;
        let queue = layout.hops[hop].queue;
        let (egress, service) = (layout.egress(queue), &contest.service);
        let done = contest.worst.arrival + contest.worst.wait;
        let mut rest = delay;
        let mut take = |part: Time| {
            let part = part.clamp(Time::ZERO, rest.max(Time::ZERO));
            rest = rest - part;
            part
        };
        let wire = take(
            layout.to_last_bit(queue, layout.contract(hop).largest)
                + if self.is_best() { Time::ZERO } else { layout.gap(queue) },
        );
        let blocking = take(egress.time_for(egress.blocking(layout.class(queue))));
        let closed_gates = take(done - service.gates.at(done).time_up(service.slope));
        let higher_classes = take(service.higher.at(done).time_up(service.slope));
        Budget { blocking, higher_classes, closed_gates, own_class: rest, wire }
    }
}

/// The latest start of a frame of `group` that its contract charges at least so much for, for a
/// few of the `charges`, in rising order. `all` is the contest's arrival curve.
fn starts_by_charge(
    group: &Group,
    contest: &Contest,
    all: &Curve,
    mut charges: Vec<Bytes>,
) -> Vec<(Bytes, Time)> {
    charges.sort_unstable();
    charges.dedup();
    let cut = |curve: &Curve| curve.cut_at(contest.busy_period);
    let (own, ahead) = match (contest.service.by_contract, &group.charged) {
        (true, Some(charged)) => (charged, None),
        _ => (&group.bits, group.ahead.as_ref().map(cut)),
    };
    let others = all.minus(&cut(own));
    let start = |&charge: &Bytes| {
        let by_contract = group.charged.as_ref().map(|charged| cut(charged).lowered(charge.into()));
        Some((charge, contest.start(&others.plus(&least_of([by_contract, ahead.clone()])?))?))
    };
    charges.iter().step_by(charges.len().div_ceil(SIZE_LEVELS)).filter_map(start).collect()
}
