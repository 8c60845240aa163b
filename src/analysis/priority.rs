//! The service of a queue under strict priority, with or without regulators before it.

use num_integer::Integer;

use super::layout::{HopIndex, QueueIndex};
use super::rival::{Rival, counted};
use super::service::{Service, Slotted};
use super::state::State;
use super::supply::{Sizes, Supply};
use crate::curve::{Bucket, Curve, Pattern, Steps};
use crate::model::{Bytes, ClassSet, Time};

impl State<'_> {
    /// `β = [C·usable(t) − higher(t) − blocking]↑⁺` (Zhao, Pop and Steinhorst, 2022, IV-B), for
    /// each way to account for the higher classes.
    pub fn priority_services(&self, queue: QueueIndex, horizon: Time) -> Vec<Service> {
        let rivals = self.rivals(queue, true, horizon);
        let service = |reading: &Supply| {
            let higher =
                counted(&rivals, reading).fold(Curve::zero(), |sum, (_, takes)| sum.plus(takes));
            self.left_over(reading, reading.usable(), higher, horizon)
        };
        self.readings(queue, &rivals).iter().map(service).collect()
    }

    /// The service in frames as contracts charge them, which a window gives whole. It is what
    /// bounds a class whose windows are little longer than its frames.
    pub fn whole_frame_service(&self, queue: QueueIndex, horizon: Time) -> Option<Service> {
        let (egress, class) = (self.layout.egress(queue), self.layout.class(queue));
        if !egress.gate(class).closes() || egress.overrunning.contains(class) {
            return None;
        }
        let rivals = self.rivals(queue, true, horizon);
        let shares = |rival: &&Rival| {
            rival.charged.is_some() && egress.gate(rival.class) == egress.gate(class)
        };
        let joint = rivals.iter().filter(shares).map(|rival| rival.class).collect();
        let saturating =
            rivals.iter().filter(|rival| !shares(rival)).map(|rival| rival.class).collect();
        let reading = Supply { egress, class, joint, saturating };
        let charges = rivals.iter().filter(shares).filter_map(|rival| rival.charged.as_ref());
        let higher = charges.fold(Curve::zero(), |sum, charged| sum.plus(charged));
        let service = self.left_over(
            &reading,
            reading.in_whole_frames(self.sizes(queue, &reading)?),
            higher,
            horizon,
        );
        Some(Service { by_contract: true, ..service })
    }

    /// Arrivals and service with every frame charged as the largest of the class. A window that
    /// holds one frame then serves one, however small the others are.
    pub fn by_frame_count(&self, queue: QueueIndex, horizon: Time) -> Option<(Curve, Service)> {
        let layout = self.layout;
        let (egress, class) = (layout.egress(queue), layout.class(queue));
        let (members, largest) = (&layout.queues[queue].members, egress.frame(class));
        let is_mixed = members.iter().any(|&hop| layout.contract(hop).largest < largest);
        if !is_mixed || !egress.gate(class).closes() || egress.overrunning.contains(class) {
            return None;
        }
        let counted = |&hop: &HopIndex| {
            let contract = layout.contract(hop);
            let steps = contract.steps(self.jitter(hop)?)?;
            let (to, from) = (largest.bits(), contract.largest.bits());
            let Bucket { burst, rate } = steps.bucket;
            let bucket =
                Bucket { burst: burst.scaled_up(to, from), rate: rate.scaled_up(to, from) };
            Some(Steps { bucket, ..steps })
        };
        let steps: Vec<_> = members.iter().map(counted).collect::<Option<_>>()?;
        let saturating = egress.above(class);
        let reading = Supply { egress, class, joint: ClassSet::NONE, saturating };
        let whole = reading.in_whole_frames(Sizes { least: largest, grain: largest });
        let service = self.left_over(&reading, whole, Curve::zero(), horizon);
        let arrival = Curve::staircases(Bucket::default(), &steps, horizon);
        Some((arrival, Service { by_contract: true, ..service }))
    }

    fn sizes(&self, queue: QueueIndex, reading: &Supply) -> Option<Sizes> {
        let layout = self.layout;
        let queues = reading
            .joint
            .with(reading.class)
            .iter()
            .map(|class| &layout.queues[layout.sibling(queue, class)]);
        let contracts = queues.flat_map(|queue| &queue.members).map(|&hop| layout.contract(hop));
        let sizes = contracts.map(|contract| {
            let least = contract.least_charge();
            Sizes { least, grain: if least == contract.largest { least } else { Bytes(1) } }
        });
        sizes.reduce(|a, b| Sizes {
            least: a.least.min(b.least),
            grain: Bytes(a.grain.0.gcd(&b.grain.0)),
        })
    }

    fn left_over(
        &self,
        reading: &Supply,
        usable: Pattern,
        higher: Curve,
        horizon: Time,
    ) -> Service {
        let Supply { egress, class, .. } = *reading;
        let (rate, blocking) = (egress.line_rate(), egress.blocking(class));
        // A lower frame is over once its time has passed, even if the gate has closed meanwhile.
        // If it can be preempted in turn, it is over only once it has been served.
        let is_stretched = egress.is_preemptable(class) && egress.overrunning != ClassSet::NONE;
        let (lag, owed) = match self.is_best() && !is_stretched {
            true => (egress.time_for(blocking), Bytes::ZERO),
            false => (Time::ZERO, blocking),
        };
        let gates = match self.is_best() {
            true => usable.least(rate, usable.mean(rate), horizon),
            false => usable.least_with_gaps_as_packets(rate, usable.mean(rate), horizon),
        };
        let taken = higher.clone().raised(owed.into());
        let curve = gates.clone().delayed(lag).minus(&taken).running_max();
        let slotted = self.is_best().then_some(Slotted { pattern: usable, lag, taken });
        Service {
            curve,
            by_contract: false,
            gates: gates.running_max(),
            slope: rate,
            higher,
            slotted,
        }
    }
}
