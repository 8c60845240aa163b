//! The estimated delays of one port's queues, and the idle slopes that go with its load.
//!
//! The formulas are those of total flow analysis with leaky buckets. Times are in µs, sizes in
//! bits and rates in Mbit/s.

use super::units::{bits, mbps, micros};
use crate::design::problem::{PortFreedom, Problem};
use crate::model::{
    Class, GuardBandCredit, IdleSlopeScaling, Openings, Port, PortId, QueueId, Rate, Selection,
};

/// Stands for a delay that has no bound.
pub(super) const NO_BOUND: f64 = 1e7;

/// The share of a port that its idle slopes never exceed: at the whole, credit has no bound.
pub(in crate::design) const HIGHEST_CEILING: f64 = 0.98;

/// A slope is at least this many times its load, which leaves room for clock drift and rounding.
const SLOPE_MARGIN: f64 = 1.001;

/// One flow's traffic in one queue.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub flow: usize,
    pub upstream: Option<QueueId>,
    /// By its contract.
    pub burst: f64,
    /// With what jitter adds on the way here.
    pub grown_burst: f64,
    /// The same for a queue that is busy for many intervals on end.
    pub fluid_burst: f64,
    pub rate: f64,
    pub frame: f64,
    /// The inverse square of the time that it can spend at a hop.
    pub urgency: f64,
    pub shaper: Selection,
    /// The stream itself asks for that shaper.
    pub insists: bool,
}

/// The sums over some members.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Load {
    pub burst: f64,
    grown_burst: f64,
    fluid_burst: f64,
    rate: f64,
    pub frame: f64,
    urgency: f64,
}

impl Load {
    fn add(&mut self, member: &Member) {
        self.burst += member.burst;
        self.grown_burst += member.grown_burst;
        self.fluid_burst += member.fluid_burst;
        self.rate += member.rate;
        self.frame = self.frame.max(member.frame);
        self.urgency += member.urgency;
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Queue {
    /// In the order of the queues that they come from.
    pub members: Vec<Member>,
    /// The listeners that are reached through it.
    pub targets: Vec<usize>,
    /// The members that come from each upstream queue.
    groups: Vec<(Option<QueueId>, Load)>,
    pub load: Load,
    smallest_frame: f64,
    pub selection: Selection,
    /// Members that asked for another shaper than the queue has.
    pub is_contested: bool,
    /// Scales its claim to the bandwidth that the port's credit-based classes share.
    pub claim: f64,
    /// The part of that bandwidth which it does reserve.
    pub kept: f64,
    /// The analysis has shown that it cannot do with less.
    pub is_trimmed: bool,
    /// The analysis's delay and backlog over the estimate's, when they were last compared.
    pub delay_factor: f64,
    pub backlog_factor: f64,
    gate: Gate,
}

/// What a class's gate leaves of the link.
#[derive(Debug, Clone, Copy, Default)]
struct Gate {
    /// The share of the cycle in which it is open, and that in which a frame may start.
    open: f64,
    usable: f64,
    /// The most by which the usable time falls behind its mean.
    lag: f64,
}

#[derive(Debug, Clone)]
pub(super) struct PortModel {
    pub queues: [Queue; 8],
    /// The problem's classes, the first to be served first.
    pub order: [Class; 8],
    pub speed: f64,
    /// For each class, the largest undeclared frame.
    undeclared: [f64; 8],
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct QueueFigures {
    pub delay: f64,
    pub backlog: f64,
    /// The rate that a credit-based class gets in the long run, and else zero.
    pub slope: f64,
    /// The most credit that it saves.
    credit: f64,
}

pub(super) type Figures = [QueueFigures; 8];

impl Queue {
    pub fn insert(&mut self, member: Member) {
        let at = self.members.partition_point(|other| other.upstream <= member.upstream);
        self.members.insert(at, member);
    }

    /// Brings the sums up to date with the members.
    pub fn sum_up(&mut self, stated: Option<Selection>) {
        self.groups.clear();
        self.load = Load::default();
        self.smallest_frame = f64::INFINITY;
        for together in self.members.chunk_by(|a, b| a.upstream == b.upstream) {
            let mut group = Load::default();
            for member in together {
                group.add(member);
                self.load.add(member);
                self.smallest_frame = self.smallest_frame.min(member.frame);
            }
            self.groups.push((together[0].upstream, group));
        }
        let wish = self.members.iter().max_by_key(|member| {
            let shaper = member.shaper;
            (member.insists, shaper == Selection::CreditBased, shaper == Selection::Asynchronous)
        });
        let selection = stated.or(wish.map(|member| member.shaper)).unwrap_or_default();
        self.selection = selection;
        self.is_contested = self.members.iter().any(|it| it.insists && it.shaper != selection);
    }

    fn arriving_burst(&self) -> f64 {
        let is_regulated = self.selection == Selection::Asynchronous;
        if is_regulated { self.load.burst } else { self.load.grown_burst }
    }

    fn is_shaped(&self) -> bool {
        self.selection == Selection::CreditBased
    }
}

impl Gate {
    fn of(freedom: &PortFreedom, class: Class, guard_band: f64) -> Self {
        let always = Self { open: 1.0, usable: 1.0, lag: 0.0 };
        let Some(timeline) = &freedom.timeline else { return always };
        let Openings::Windows(windows) = timeline.openings(class) else { return always };
        let cycle = micros(timeline.cycle);
        let lengths = || windows.iter().map(|window| micros(window.length()));
        // A window that holds a frame at all sends one.
        let usable_part = |length: f64| {
            if length < guard_band { 0.0 } else { (length - guard_band).max(guard_band / 2.0) }
        };
        let open = (lengths().sum::<f64>() / cycle).max(1e-6);
        let usable = (lengths().map(usable_part).sum::<f64>() / cycle).max(1e-6);
        let (mut served, mut behind, mut ahead) = (0.0, f64::MIN, f64::MAX);
        for window in &windows {
            let (start, part) = (micros(window.start), usable_part(micros(window.length())));
            behind = behind.max(start - served / usable);
            served += part;
            ahead = ahead.min(start + part - served / usable);
        }
        Self { open, usable, lag: (behind - ahead).clamp(0.0, cycle) }
    }
}

/// What the classes that are served earlier take from a class.
#[derive(Default)]
struct Higher {
    /// Of those without a credit-based shaper.
    unshaped: (f64, f64),
    /// Of the credit-based ones, as their slopes limit them, and as their arrivals do.
    by_slope: (f64, f64),
    by_arrivals: (f64, f64),
    /// Undeclared traffic may take all.
    is_saturated: bool,
}

/// All that a port's figures depend on, beside its own queues.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub problem: &'a Problem,
    pub ports: &'a [PortModel],
    pub figures: &'a [Figures],
    pub ceiling: f64,
}

impl PortModel {
    pub fn new(problem: &Problem, id: PortId) -> Self {
        let (port, framing) = (&problem.network[id], problem.network.conventions.framing);
        let queue = Queue {
            claim: 1.0,
            kept: 1.0,
            delay_factor: 1.0,
            backlog_factor: 1.0,
            ..Queue::default()
        };
        let mut order = Class::ALL;
        order.reverse();
        let undeclared = Class::ALL
            .map(|class| port.best_effort_payload(class).map_or(0.0, |it| bits(framing.wire(it))));
        Self {
            queues: std::array::from_fn(|_| queue.clone()),
            order,
            speed: mbps(port.speed.value),
            undeclared,
        }
    }

    /// Fits the guard bands to the largest frame of each class and those above it.
    pub fn measure_gates(&mut self, freedom: &PortFreedom) {
        let mut largest: f64 = 0.0;
        for class in self.order {
            let queue = &mut self.queues[class.index()];
            largest = largest.max(queue.load.frame);
            queue.gate = Gate::of(freedom, class, largest / self.speed);
        }
    }

    /// A configured slope over the rate that it gives in the long run.
    fn slope_scale(&self, port: &Port, class: Class) -> f64 {
        match port.idle_slope_scaling.value {
            IdleSlopeScaling::OpenTime => 1.0,
            IdleSlopeScaling::None => 1.0 / self.queues[class.index()].gate.open,
        }
    }

    /// The slope to configure for a long-run rate, in the whole kbit/s that every device takes, and
    /// high enough for a device that rounds it down.
    pub fn configured_slope(&self, port: &Port, class: Class, slope: f64) -> Rate {
        let kilobits = (slope * self.slope_scale(port, class) * 1000.0).ceil().max(1.0) as u64;
        Rate(port.slope_to_ask_for(Rate(kilobits * 1000)).0.next_multiple_of(1000))
    }

    /// Each credit-based class gets its load, and of the rest a part that grows with its bursts and
    /// their urgency. That rule gives the least weighted sum of their delays.
    fn slopes(&self, id: PortId, around: Surroundings) -> [f64; 8] {
        let (port, freedom) = (&around.problem.network[id], &around.problem.ports[id.0]);
        let (mut slopes, mut claims) = ([0.0; 8], [0.0; 8]);
        let (mut unshaped, mut available) = (0.0, self.speed);
        for class in self.order {
            let (index, queue) = (class.index(), &self.queues[class.index()]);
            if !queue.is_shaped() {
                unshaped += queue.load.rate;
                continue;
            }
            if freedom.fixed_slopes.contains(class) {
                slopes[index] =
                    mbps(port.classes[index].idle_slope.value) / self.slope_scale(port, class);
            } else {
                slopes[index] = queue.load.rate * SLOPE_MARGIN / self.earning(port, queue);
                claims[index] = queue.claim * (queue.load.burst * queue.load.urgency).sqrt();
            }
            if !queue.members.is_empty() {
                available = queue.gate.usable * self.speed - unshaped;
            }
        }
        let (needed, claimed) = (slopes.iter().sum::<f64>(), claims.iter().sum::<f64>());
        if claimed > 0.0 {
            // A load near or above the ceiling gets half of what is left all the same.
            let spare = (around.ceiling * available - needed)
                .max((HIGHEST_CEILING * available - needed) / 2.0);
            for (index, queue) in self.queues.iter().enumerate() {
                slopes[index] += spare.max(0.0) * queue.kept * claims[index] / claimed;
            }
        }
        slopes
    }

    /// The share of its open time in which a waiting frame earns credit.
    fn earning(&self, port: &Port, queue: &Queue) -> f64 {
        match port.guard_band_credit.value {
            GuardBandCredit::Rises => 1.0,
            GuardBandCredit::Frozen => queue.gate.usable / queue.gate.open,
        }
    }

    pub fn figures(
        &self,
        id: PortId,
        around: Surroundings,
        corners: &mut Vec<(f64, f64)>,
    ) -> Figures {
        let port = &around.problem.network[id];
        let slopes = self.slopes(id, around);
        let mut blocking = [0.0; 8];
        for place in (0..7).rev() {
            let lower = self.order[place + 1].index();
            blocking[place] =
                self.queues[lower].load.frame.max(self.undeclared[lower]).max(blocking[place + 1]);
        }
        let (mut figures, mut higher) = (Figures::default(), Higher::default());
        for (class, blocking) in self.order.into_iter().zip(blocking) {
            let (index, queue) = (class.index(), &self.queues[class.index()]);
            let (slope, has_undeclared) = (slopes[index], self.undeclared[index] > 0.0);
            let own = &mut figures[index];
            own.slope = slope;
            if !queue.members.is_empty() {
                let link = queue.gate.usable * self.speed;
                let left = |(burst, rate): (f64, f64)| {
                    let rate = link - higher.unshaped.1 - rate;
                    (rate, (blocking + higher.unshaped.0 + burst) / rate.max(1e-9) + queue.gate.lag)
                };
                let mut delay = |(rate, latency)| self.delay(queue, rate, latency, around, corners);
                let (rate, latency) = left(higher.by_slope);
                let estimate = if has_undeclared || higher.is_saturated {
                    NO_BOUND
                } else if queue.is_shaped() && slope > rate {
                    overloaded(slope, rate)
                } else if queue.is_shaped() {
                    own.credit = slope * latency;
                    delay((slope * self.earning(port, queue), latency))
                } else if higher.by_slope.1 > 0.0 {
                    delay((rate, latency)).min(delay(left(higher.by_arrivals)))
                } else {
                    delay((rate, latency))
                };
                own.delay = estimate * queue.delay_factor;
                let backlog = queue.arriving_burst() + queue.load.rate * own.delay;
                own.backlog =
                    backlog.min(self.speed * own.delay + queue.load.frame) * queue.backlog_factor;
            }
            if !queue.is_shaped() {
                higher.unshaped.0 += queue.arriving_burst();
                higher.unshaped.1 += queue.load.rate;
                higher.is_saturated |= has_undeclared;
            } else if has_undeclared || !queue.members.is_empty() {
                let debt =
                    queue.load.frame.max(self.undeclared[index]) * (1.0 - slope / self.speed);
                let output =
                    (queue.load.grown_burst + queue.load.rate * own.delay, queue.load.rate);
                let output = if has_undeclared { (debt, slope) } else { output };
                higher.by_slope = (higher.by_slope.0 + debt, higher.by_slope.1 + slope);
                higher.by_arrivals =
                    (higher.by_arrivals.0 + output.0, higher.by_arrivals.1 + output.1);
            }
        }
        figures
    }

    /// The delay of a queue that is served at `rate` after `latency`. Each group of its members is
    /// limited by their buckets, by the link that they share, and by a shaper before that link.
    fn delay(
        &self,
        queue: &Queue,
        rate: f64,
        latency: f64,
        around: Surroundings,
        corners: &mut Vec<(f64, f64)>,
    ) -> f64 {
        if rate <= queue.load.rate {
            return overloaded(queue.load.rate, rate);
        }
        let busy = queue.load.rate / rate;
        corners.clear();
        let (mut arrived, mut arriving) = (0.0, 0.0);
        for &(upstream, group) in &queue.groups {
            let Some(from) = upstream.filter(|_| queue.selection != Selection::Asynchronous) else {
                arrived += group.burst;
                arriving += group.rate;
                continue;
            };
            let link = (group.frame, around.ports[from.port.0].speed.max(group.rate));
            let burst = group.grown_burst + busy * (group.fluid_burst - group.grown_burst);
            let bucket = (burst, group.rate);
            let before = around.figures[from.port.0][from.class.index()];
            let shaper = (group.frame + before.credit, before.slope);
            arrived += link.0;
            arriving += link.1;
            if group.rate < shaper.1
                && shaper.1 < link.1
                && crossing(link, shaper) < crossing(link, bucket)
            {
                corners.push((crossing(link, shaper), link.1 - shaper.1));
                corners.push((crossing(shaper, bucket), shaper.1 - bucket.1));
            } else {
                corners.push((crossing(link, bucket), link.1 - bucket.1));
            }
        }
        corners.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // The backlog is largest where the arrivals become slower than the service.
        let mut time = 0.0;
        for &(corner, slowing) in corners.iter() {
            if arriving <= rate {
                break;
            }
            arrived += arriving * (corner - time);
            (time, arriving) = (corner, arriving - slowing);
        }
        // A frame that has started leaves at the speed of the link.
        let own = queue.smallest_frame;
        (latency + (arrived - own) / rate - time + own / self.speed).min(NO_BOUND)
    }
}

/// When the second of two lines, each a burst and a rate, falls below the first.
fn crossing(steep: (f64, f64), flat: (f64, f64)) -> f64 {
    (flat.0 - steep.0).max(0.0) / (steep.1 - flat.1).max(1e-9)
}

/// No bound, and the more so the larger the overload, so that the search has a way down.
fn overloaded(load: f64, rate: f64) -> f64 {
    NO_BOUND * (1.0 + 10.0 * (load - rate) / (load + rate.abs()).max(1e-9))
}
