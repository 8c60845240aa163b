//! A quick estimate of every latency, which a search can change a million times.
//!
//! A change costs only the ports that it touches: the jitter that it causes further on counts from
//! the next [`Estimate::refresh`]. The estimate is no bound. It is corrected against the analysis
//! again and again, and only the analysis decides what is kept.

mod calibrate;
mod cost;
mod layering;
mod moves;
mod port;
mod units;

use self::cost::{Aim, Target};
pub(super) use self::port::HIGHEST_CEILING;
use self::port::{Figures, Member, PortModel, Surroundings};
use self::units::{bits, mbps, micros};
use super::choices::{Choices, Placement, QueueChoice};
use super::levels::Levels;
use super::problem::{Problem, Route};
use crate::model::{Class, NodeKind, PortId, QueueId, Rate, Selection};

/// 802.1Q's default for the share of a port that its classes may reserve (34.3.1).
pub(super) const USUAL_CEILING: f64 = 0.75;

/// Stands for the flow of a member that is a port's own control traffic.
const CONTROL: usize = usize::MAX;

#[derive(Clone)]
pub(super) struct Estimate<'a> {
    problem: &'a Problem,
    pub levels: Levels,
    /// The share of a port that its idle slopes may take.
    pub ceiling: f64,
    aim: Aim,
    placements: Vec<Placement>,
    ports: Vec<PortModel>,
    figures: Vec<Figures>,
    /// One for each listener of each flow.
    targets: Vec<Target>,
    /// Where each flow's targets begin, and where the last end.
    first_target: Vec<usize>,
    /// How much each port's buffers count.
    buffer_weights: Vec<f64>,
    scratch: moves::Scratch,
    /// How much has been computed. The search spends this and not time, so that it repeats.
    pub work: u64,
}

impl<'a> Estimate<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let network = &problem.network;
        let levels = Levels::by_deadline(problem);
        let (mut targets, mut first_target) = (Vec::new(), vec![0]);
        for flow in &problem.flows {
            let stream = &network[flow.stream];
            targets.extend(stream.listeners.iter().map(|listener| Target::new(stream, listener)));
            first_target.push(targets.len());
        }
        let mut estimate = Self {
            problem,
            levels,
            ceiling: USUAL_CEILING,
            aim: Aim::Slack { goal: 1.0 },
            placements: levels.first_placements(problem),
            ports: network.port_ids().map(|port| PortModel::new(problem, port)).collect(),
            figures: vec![Figures::default(); network.ports.len()],
            scratch: moves::Scratch::new(targets.len()),
            targets,
            first_target,
            buffer_weights: vec![1.0; network.ports.len()],
            work: 0,
        };
        estimate.settle();
        estimate
    }

    /// Refreshes until jitter has crossed a few bridges.
    pub fn settle(&mut self) {
        (0..3).for_each(|_| self.refresh());
    }

    /// Works everything out anew, with the jitter that the present delays give.
    pub fn refresh(&mut self) {
        let problem = self.problem;
        for queue in self.ports.iter_mut().flat_map(|port| &mut port.queues) {
            queue.members.clear();
            queue.targets.clear();
        }
        for flow in 0..problem.flows.len() {
            for (queue, member) in self.members(flow, self.placements[flow]) {
                self.ports[queue.port.0].queues[queue.class.index()].members.push(member);
                self.work += 20;
            }
            self.list_targets(flow);
        }
        for id in problem.network.port_ids() {
            self.add_control_traffic(id);
            let (port, freedom) = (&mut self.ports[id.0], &problem.ports[id.0]);
            for (queue, stated) in port.queues.iter_mut().zip(freedom.selections) {
                queue.members.sort_by_key(|member| member.upstream);
                queue.sum_up(stated);
            }
            port.measure_gates(freedom);
        }
        self.update_figures();
        self.work += 1000;
    }

    /// Brings the delays and latencies up to date with the queues.
    fn update_figures(&mut self) {
        for id in self.problem.network.port_ids() {
            self.figures[id.0] = self.figures_of(id);
        }
        for flow in 0..self.problem.flows.len() {
            for (listener, target) in self.targets_of(flow).enumerate() {
                self.targets[target].latency = self.latency(flow, self.placements[flow], listener);
            }
        }
    }

    fn add_control_traffic(&mut self, id: PortId) {
        let (port, framing) = (&self.problem.network[id], self.problem.network.conventions.framing);
        for traffic in &port.control_traffic.value {
            let frame = framing.wire(traffic.size);
            let burst = frame * traffic.frames.into();
            self.ports[id.0].queues[port.class_of(traffic.priority).index()].members.push(Member {
                flow: CONTROL,
                upstream: None,
                burst: bits(burst),
                grown_burst: bits(burst),
                fluid_burst: bits(burst),
                rate: mbps(Rate::of(burst, traffic.interval)),
                frame: bits(frame),
                urgency: 0.0,
                shaper: Selection::StrictPriority,
                insists: false,
            });
        }
    }

    fn route(&self, flow: usize, placement: Placement) -> &'a Route {
        &self.problem.flows[flow].routes[placement.route]
    }

    fn targets_of(&self, flow: usize) -> std::ops::Range<usize> {
        self.first_target[flow]..self.first_target[flow + 1]
    }

    /// The queues between a flow's talker and one of its listeners.
    fn path(
        &self,
        flow: usize,
        at: Placement,
        listener: usize,
    ) -> impl Iterator<Item = QueueId> + use<'a> {
        let route = self.route(flow, at);
        route.to_listeners[listener].iter().map(move |&hop| route.hops[hop].queue(at.priority))
    }

    fn list_targets(&mut self, flow: usize) {
        for (listener, target) in self.targets_of(flow).enumerate() {
            for queue in self.path(flow, self.placements[flow], listener) {
                self.ports[queue.port.0].queues[queue.class.index()].targets.push(target);
            }
        }
    }

    fn delay(&self, queue: QueueId) -> f64 {
        self.figures[queue.port.0][queue.class.index()].delay
    }

    fn latency(&self, flow: usize, placement: Placement, listener: usize) -> f64 {
        let mut latency = self.targets[self.first_target[flow] + listener].correction;
        for (hop, queue) in self.path(flow, placement, listener).enumerate() {
            let port = &self.problem.network[queue.port];
            let bridge = if hop == 0 { 0.0 } else { micros(port.bridge_delay.value) };
            latency += bridge + self.delay(queue) + micros(port.propagation_delay.value);
        }
        latency
    }

    /// What a flow brings to each queue of its route, if it is placed there.
    fn members(&self, index: usize, placement: Placement) -> Vec<(QueueId, Member)> {
        let (flow, route) = (&self.problem.flows[index], self.route(index, placement));
        let (stream, framing) =
            (&self.problem.network[flow.stream], self.problem.network.conventions.framing);
        let frame = framing.wire(stream.max_frame.value);
        let (burst, rate) = stream.token_bucket(framing).unwrap_or((frame, Rate::ZERO));
        let (burst, rate) = (bits(burst), mbps(rate));
        let limits = self.targets[self.targets_of(index)].iter().zip(&route.to_listeners);
        let pace = limits.map(|(it, hops)| hops.len() as f64 / it.limit).fold(0.0, f64::max);
        let shaper = flow.shaper.unwrap_or(self.levels.of(placement.priority));

        let mut jitters = Vec::with_capacity(route.hops.len());
        let mut members = Vec::with_capacity(route.hops.len());
        for hop in &route.hops {
            let upstream = hop.parent.map(|parent| route.hops[parent].queue(placement.priority));
            let jitter = hop.parent.zip(upstream).map_or(0.0, |(parent, queue)| {
                // A queue without a bound is paid for where it is, and not again at each later hop.
                jitters[parent]
                    + self.delay(queue).min(2.0 * route.hops.len() as f64 / pace.max(1e-4))
            });
            jitters.push(jitter);
            let tagged = framing.wire(stream.max_frame.value + hop.tag);
            let growth = bits(tagged) / bits(frame);
            let (burst, rate) = (burst * growth, rate * growth);
            // Frames come in steps: a little jitter adds none, and much adds half a burst less than
            // a leaky bucket has it.
            let grown_burst = burst.max(burst / 2.0 + rate * jitter);
            let is_plain = shaper == Selection::Asynchronous && !hop.can_be_regulated;
            let member = Member {
                flow: index,
                upstream,
                burst,
                grown_burst,
                fluid_burst: burst + rate * jitter,
                rate,
                frame: bits(tagged),
                urgency: pace * pace,
                shaper: if is_plain { Selection::StrictPriority } else { shaper },
                insists: flow.shaper.is_some(),
            };
            members.push((hop.queue(placement.priority), member));
        }
        members
    }

    fn figures_of(&mut self, id: PortId) -> Figures {
        let Self { problem, ports, figures, ceiling, scratch, .. } = self;
        let around = Surroundings { problem, ports, figures, ceiling: *ceiling };
        self.work += 100;
        ports[id.0].figures(id, around, &mut scratch.corners)
    }

    pub fn choices(&self) -> Choices {
        let queues = self.problem.network.port_ids().map(|id| self.queue_choices(id)).collect();
        Choices { placements: self.placements.clone(), queues }
    }

    fn queue_choices(&self, id: PortId) -> [QueueChoice; 8] {
        let (port, model) = (&self.problem.network[id], &self.ports[id.0]);
        Class::ALL.map(|class| {
            let queue = &model.queues[class.index()];
            let is_station = self.problem.network[port.node].kind == NodeKind::Station;
            let shaper = match queue.selection {
                _ if self.problem.ports[id.0].fixed_slopes.contains(class) => None,
                Selection::CreditBased => {
                    let slope = self.figures[id.0][class.index()].slope;
                    Some((queue.selection, model.configured_slope(port, class, slope)))
                }
                Selection::Asynchronous if !is_station => Some((queue.selection, Rate::ZERO)),
                _ => None,
            };
            QueueChoice { class: self.final_class(QueueId { port: id, class }), shaper }
        })
    }

    /// The number that a class of the problem has in its port's new table.
    fn final_class(&self, queue: QueueId) -> Class {
        let place = self.ports[queue.port.0].order.iter().position(|&it| it == queue.class);
        Class::ALL[7 - place.unwrap_or(0)]
    }
}
