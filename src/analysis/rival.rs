//! What higher classes can take from a queue.

use super::arrival::least_of;
use super::credit::Credit;
use super::egress::PREEMPTION_OVERHEAD;
use super::layout::QueueIndex;
use super::state::State;
use super::supply::Supply;
use crate::curve::{Bucket, Curve};
use crate::model::{Bytes, Class, ClassSet, Selection, Time};

/// With up to this many higher classes on other windows, every way to account for them is tried.
const MOST_CHOICES: usize = 3;

/// A class that is selected ahead of the queue.
pub(super) struct Rival {
    pub class: Class,
    /// It is open whenever the queue is. A busy period can then be taken to begin when the link
    /// falls idle or starts a lower frame, which finds the rival empty or without credit.
    pub joint: bool,
    /// The link time that it can take from the start of a busy period, in bits.
    /// `None` if nothing but its gate limits it.
    pub takes: Option<Curve>,
    /// The same by contract, for a joint rival under strict priority.
    pub charged: Option<Curve>,
}

impl State<'_> {
    /// The queue's rivals. With `may_join` false, none is taken to share its busy periods.
    pub fn rivals(&self, queue: QueueIndex, may_join: bool, horizon: Time) -> Vec<Rival> {
        let (egress, class) = (self.layout.egress(queue), self.layout.class(queue));
        let rival = |other: Class| {
            let joint = may_join && egress.gate(other).covers(egress.gate(class));
            let preempts = egress.is_preemptable(class) && !egress.is_preemptable(other);
            self.rival(self.layout.sibling(queue, other), joint, preempts, horizon)
        };
        egress.above(class).iter().map(rival).collect()
    }

    fn rival(&self, queue: QueueIndex, joint: bool, preempts: bool, horizon: Time) -> Rival {
        let layout = self.layout;
        let selection = layout.selection(queue);
        // The paper takes the input curve even for a class that may have a backlog. Its output
        // is what counts then: all that it sends arrived no longer ago than its delay.
        let starts_empty =
            joint && matches!(selection, Selection::StrictPriority | Selection::Asynchronous);
        let lead = if starts_empty { Some(Time::ZERO) } else { self.queues[queue].stay };
        let arrivals = lead.and_then(|lead| Some((self.arrivals(queue, horizon + lead)?, lead)));
        let charged = arrivals
            .as_ref()
            .and_then(|(arrivals, lead)| Some(arrivals.charged()?.advanced(*lead)));
        let sent = arrivals.map(|(arrivals, lead)| arrivals.bits.advanced(lead));
        let shaped = (selection == Selection::CreditBased)
            .then(|| self.credit_output(queue, joint, horizon));
        let mut takes = least_of([sent, shaped.flatten()]);
        if preempts {
            let contracts = layout.queues[queue].members.iter().map(|&hop| layout.contract(hop));
            let framing = layout.network.conventions.framing;
            let undeclared = layout.has_undeclared(queue).then(|| {
                framing
                    .wire(framing.shortest_payload())
                    .min(layout.egress(queue).frame(layout.class(queue)))
            });
            let shortest =
                contracts.clone().map(|contract| contract.shortest).chain(undeclared).min();
            let least_charge = contracts.map(|contract| contract.least_charge()).min();
            takes = least_of([
                with_preemptions(takes, shortest),
                with_preemptions(charged.clone(), least_charge),
            ]);
        }
        Rival {
            class: layout.class(queue),
            joint,
            takes,
            charged: charged.filter(|_| starts_empty && !preempts),
        }
    }

    /// What its shaper lets a class send: `I·open(t) + c(0) − c_min`, where `c(0)` is at most
    /// zero for a joint class.
    fn credit_output(&self, queue: QueueIndex, joint: bool, horizon: Time) -> Option<Curve> {
        let (egress, class) = (self.layout.egress(queue), self.layout.class(queue));
        let credit = Credit::of(self.layout, queue);
        let saved = if joint { Default::default() } else { self.queues[queue].credit? };
        let output = credit.most_earned(horizon).raised(saved + credit.deepest);
        let gate = egress.gate(class);
        if !egress.overrunning.contains(class) || !gate.closes() {
            return Some(output);
        }
        // A preempted frame may finish after each window, for no credit.
        let burst = (egress.frame(class) * gate.windows().len() as u64).into();
        let overruns = Bucket { burst, rate: burst.per(egress.period?) };
        Some(output.plus(&Curve::from(overruns).raised(egress.frame(class).into())))
    }

    /// The ways to account for `rivals`: each by its curve, or as if it used all its open time.
    pub fn readings(&self, queue: QueueIndex, rivals: &[Rival]) -> Vec<Supply<'_>> {
        let classes = |wanted: fn(&Rival) -> bool| -> ClassSet {
            rivals.iter().filter(|rival| wanted(rival)).map(|rival| rival.class).collect()
        };
        let forced = classes(|rival| rival.takes.is_none());
        let joint = classes(|rival| rival.takes.is_some() && rival.joint);
        let optional = classes(|rival| rival.takes.is_some() && !rival.joint);
        let few = optional.iter().count() <= MOST_CHOICES;
        let chosen = (0..=optional.0)
            .filter(|&set| set & !optional.0 == 0 && (few || set == 0 || set == optional.0));
        let (egress, class) = (self.layout.egress(queue), self.layout.class(queue));
        chosen
            .map(|set| Supply { egress, class, joint, saturating: ClassSet(forced.0 | set) })
            .collect()
    }
}

/// Adds the cost of one preemption for each frame of at least `size`, and for one that has begun.
fn with_preemptions(curve: Option<Curve>, size: Option<Bytes>) -> Option<Curve> {
    let size = size?;
    Some(
        curve?
            .scaled_up((size + PREEMPTION_OVERHEAD).bits(), size.bits())
            .raised(PREEMPTION_OVERHEAD.into()),
    )
}

/// The rivals that a reading accounts for by their curves, with those curves.
pub(super) fn counted<'a>(
    rivals: &'a [Rival],
    reading: &Supply,
) -> impl Iterator<Item = (&'a Rival, &'a Curve)> + use<'a> {
    let saturating = reading.saturating;
    rivals
        .iter()
        .filter(move |rival| !saturating.contains(rival.class))
        .filter_map(|rival| Some((rival, rival.takes.as_ref()?)))
}
