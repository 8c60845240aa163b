//! The changes that the search tries. Each is kept if it lowers the cost, and else undone.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::Estimate;
use super::port::{Figures, Member, Queue};
use crate::design::choices::Placement;
use crate::design::levels::Levels;
use crate::model::{Class, PortId, QueueId, Selection};

/// The cost of changing a stated priority or route, and of each hop more than the shortest route
/// has. It keeps what there is no reason to change.
const CHANGE_COST: f64 = 0.02;

/// A gain below this is rounding.
const LEAST_GAIN: f64 = 1e-7;

/// How many of its other routes a flow tries in one pass.
const ROUTES_PER_PASS: usize = 3;

/// Buffers that are kept from one change to the next.
#[derive(Debug, Clone)]
pub(super) struct Scratch {
    pub corners: Vec<(f64, f64)>,
    /// For each target, what the change at hand adds to its latency.
    growth: Vec<Option<f64>>,
    grown: Vec<usize>,
    /// The touched ports, as they were.
    before: Vec<(PortId, Figures)>,
}

impl Scratch {
    pub fn new(targets: usize) -> Self {
        Self {
            corners: Vec::new(),
            growth: vec![None; targets],
            grown: Vec::new(),
            before: Vec::new(),
        }
    }

    fn grow(&mut self, target: usize, by: f64) {
        let growth = &mut self.growth[target];
        if growth.is_none() {
            self.grown.push(target);
        }
        *growth = Some(growth.unwrap_or(0.0) + by);
    }
}

impl Estimate<'_> {
    /// Tries each flow at the priorities next to its own and at one more, and on a few other routes.
    pub fn move_flows(&mut self, random: &mut ChaCha8Rng, should_stop: impl Fn() -> bool) {
        let problem = self.problem;
        let mut order: Vec<_> = (0..problem.flows.len()).collect();
        order.shuffle(random);
        for index in order.into_iter().take_while(|_| !should_stop()) {
            let flow = &problem.flows[index];
            let open =
                if flow.priority_is_open { self.levels.open_to(problem, flow) } else { Vec::new() };
            if let Some(&any) = open.choose(random) {
                let own = open.iter().position(|&it| it == self.placements[index].priority);
                let near = own.into_iter().flat_map(|own| [own + 1, own.wrapping_sub(1)]);
                let mut priorities: Vec<_> = near.filter_map(|at| open.get(at).copied()).collect();
                priorities.extend(Some(any).filter(|it| !priorities.contains(it)));
                for priority in priorities {
                    self.try_placement(index, Placement { priority, ..self.placements[index] });
                }
            }
            for _ in 0..ROUTES_PER_PASS.min(flow.routes.len() - 1) {
                // The lesser of two draws favours the short routes.
                let mut draw = || random.random_range(0..flow.routes.len() as u32) as usize;
                let route = draw().min(draw());
                let other = open.choose(random).filter(|_| random.random_ratio(1, 3));
                let priority = other.copied().unwrap_or(self.placements[index].priority);
                self.try_placement(index, Placement { priority, route });
            }
        }
    }

    fn try_placement(&mut self, flow: usize, new: Placement) {
        let old = self.placements[flow];
        if new == old {
            return;
        }
        let members = self.members(flow, new);
        let contested =
            |it: &Self| members.iter().filter(|(id, _)| it.queue(*id).is_contested).count();
        let contested_before = contested(self);
        let taken = self.take_out(flow, old);
        self.put_in(&members);
        if contested(self) <= contested_before {
            let share_before = self.share_at(flow, old);
            self.recompute(taken.iter().chain(&members).map(|(queue, _)| queue.port));
            // Many streams that gain a little can outweigh one that loses much, and it would miss.
            let is_sacrificed =
                !self.counts_misses() && self.share_at(flow, new) > share_before.max(self.goal());
            for (listener, target) in self.targets_of(flow).enumerate() {
                let growth = self.latency(flow, new, listener) - self.targets[target].latency;
                self.scratch.grow(target, 0.0);
                self.scratch.growth[target] = Some(growth);
            }
            let price = self.change_cost(flow, new) - self.change_cost(flow, old);
            if self.keep_if_cheaper(if is_sacrificed { f64::INFINITY } else { price }) {
                let own = self.targets_of(flow);
                for (queue, _) in &taken {
                    self.queue_mut(*queue).targets.retain(|target| !own.contains(target));
                }
                self.placements[flow] = new;
                self.list_targets(flow);
                return;
            }
        }
        self.take_out(flow, new);
        self.put_in(&taken);
    }

    fn change_cost(&self, index: usize, placement: Placement) -> f64 {
        let flow = &self.problem.flows[index];
        let detour =
            self.route(index, placement).hops.len().saturating_sub(flow.routes[0].hops.len());
        let is_rerouted = placement.route != 0 && self.problem.network[flow.stream].route_fixed;
        let is_reprioritised = flow.stated_priority.is_some_and(|it| it != placement.priority);
        let is_shaped = flow.shaper.is_none()
            && self.levels.of(placement.priority) != Selection::StrictPriority;
        let changes =
            [is_rerouted, is_reprioritised, is_shaped].into_iter().filter(|&it| it).count();
        CHANGE_COST * (changes as f64 + detour as f64 / 4.0)
    }

    fn queue(&self, id: QueueId) -> &Queue {
        &self.ports[id.port.0].queues[id.class.index()]
    }

    fn queue_mut(&mut self, id: QueueId) -> &mut Queue {
        &mut self.ports[id.port.0].queues[id.class.index()]
    }

    fn sum_up(&mut self, id: QueueId) {
        let stated = self.problem.ports[id.port.0].selections[id.class.index()];
        self.queue_mut(id).sum_up(stated);
        self.work += self.queue(id).members.len() as u64;
    }

    fn take_out(&mut self, flow: usize, placement: Placement) -> Vec<(QueueId, Member)> {
        let mut taken = Vec::new();
        for hop in &self.route(flow, placement).hops {
            let id = hop.queue(placement.priority);
            let members = &mut self.queue_mut(id).members;
            let found = members.iter().position(|member| member.flow == flow);
            taken.extend(found.map(|at| (id, members.remove(at))));
            self.sum_up(id);
        }
        taken
    }

    fn put_in(&mut self, members: &[(QueueId, Member)]) {
        for &(id, member) in members {
            self.queue_mut(id).insert(member);
            self.sum_up(id);
        }
    }

    /// Works out the figures of some ports anew, and notes what that does to each latency.
    fn recompute(&mut self, ports: impl IntoIterator<Item = PortId>) {
        for id in ports {
            if self.scratch.before.iter().any(|(known, _)| *known == id) {
                continue;
            }
            let (old, new) = (self.figures[id.0], self.figures_of(id));
            self.figures[id.0] = new;
            self.scratch.before.push((id, old));
            for (index, queue) in self.ports[id.0].queues.iter().enumerate() {
                let growth = new[index].delay - old[index].delay;
                if growth.abs() > 1e-9 {
                    queue.targets.iter().for_each(|&target| self.scratch.grow(target, growth));
                    self.work += queue.targets.len() as u64;
                }
            }
        }
    }

    /// Ends a change. Unless the cost falls by more than `price`, the figures go back to what they
    /// were, and the caller undoes the rest.
    fn keep_if_cheaper(&mut self, price: f64) -> bool {
        let mut rise = price;
        for &index in &self.scratch.grown {
            let (target, growth) =
                (&self.targets[index], self.scratch.growth[index].unwrap_or(0.0));
            rise += target.cost(target.latency + growth, self.aim)
                - target.cost(target.latency, self.aim);
        }
        for (id, old) in &self.scratch.before {
            rise += self.buffer_cost(*id, &self.figures[id.0]) - self.buffer_cost(*id, old);
        }
        let is_kept = rise < -LEAST_GAIN;
        for index in self.scratch.grown.drain(..) {
            let growth = self.scratch.growth[index].take().filter(|_| is_kept);
            self.targets[index].latency += growth.unwrap_or(0.0);
        }
        for (id, old) in self.scratch.before.drain(..).filter(|_| !is_kept) {
            self.figures[id.0] = old;
        }
        is_kept
    }

    /// The credit-based queues with traffic whose slope is to be chosen.
    fn open_slopes(&self) -> Vec<QueueId> {
        let ports = self.problem.network.port_ids();
        let queues = ports.flat_map(|port| Class::ALL.map(|class| QueueId { port, class }));
        let is_open = |id: &QueueId| {
            self.queue(*id).selection == Selection::CreditBased
                && !self.queue(*id).members.is_empty()
                && !self.problem.ports[id.port.0].fixed_slopes.contains(id.class)
        };
        queues.filter(is_open).collect()
    }

    /// Scales a queue's claim to its port's bandwidth, and the part of that which it reserves.
    fn try_slope(&mut self, id: QueueId, claim: f64, kept: f64, price: f64) -> bool {
        let queue = self.queue_mut(id);
        let old = (queue.claim, queue.kept);
        (queue.claim, queue.kept) = ((old.0 * claim).clamp(1e-3, 1e3), (old.1 * kept).min(1.0));
        if (queue.claim, queue.kept) == old {
            return false;
        }
        // A shaper also smooths what reaches the next bridge.
        let network = &self.problem.network;
        let next = network.neighbour(id.port).into_iter().flat_map(|node| &network[node].ports);
        self.recompute([id.port].into_iter().chain(next.copied()));
        let is_kept = self.keep_if_cheaper(price);
        if !is_kept {
            let queue = self.queue_mut(id);
            (queue.claim, queue.kept) = old;
        }
        is_kept
    }

    /// Tries a higher and a lower slope for each credit-based queue.
    pub fn tune_slopes(&mut self, random: &mut ChaCha8Rng) {
        for id in self.open_slopes() {
            // A long step takes a queue past the streams whose limits hold a short one back.
            let longest = if random.random_ratio(1, 4) { 5.0 } else { 1.5 };
            let step = random.random_range(1.03..longest);
            if !self.try_slope(id, step, 1.0, 0.0) {
                self.try_slope(id, 1.0 / step, 1.0, 0.0);
            }
            if random.random_ratio(1, 2) && !self.try_slope(id, 1.0, step, 0.0) {
                self.try_slope(id, 1.0, 1.0 / step, 0.0);
            }
        }
    }

    /// Lowers the slopes a few steps each, while no listener that loses by it takes more than `share`
    /// of its limit. Says whether any fell.
    pub fn trim_slopes(&mut self, share: f64) -> bool {
        self.aim_at_thrift(share * 0.95);
        let mut has_trimmed = false;
        for _ in 0..6 {
            for id in self.open_slopes() {
                let may_fall = self.queue(id).kept > 1e-3 && !self.queue(id).is_trimmed;
                has_trimmed |= may_fall && self.try_slope(id, 1.0, 0.7, -2.0 * LEAST_GAIN);
            }
            self.refresh();
        }
        has_trimmed
    }

    /// Gives the ports of each listener that takes more than `share` of its limit the slopes that they
    /// had in `before`, for good. Says whether that changed any.
    pub fn untrim_slopes(&mut self, before: &Self, share: f64) -> bool {
        let mut has_changed = false;
        for (port, old) in self.ports.iter_mut().zip(&before.ports) {
            let mut targets = port.queues.iter().flat_map(|queue| &queue.targets);
            if targets.any(|&target| self.targets[target].share() > share) {
                for (queue, old) in port.queues.iter_mut().zip(&old.queues) {
                    has_changed |= queue.kept != old.kept;
                    (queue.kept, queue.is_trimmed) = (old.kept, true);
                }
            }
        }
        self.refresh();
        has_changed
    }

    /// Tries, at each port whose class table is open, to serve a class before the next above it.
    pub fn reorder_classes(&mut self) {
        for id in self.problem.network.port_ids() {
            let is_movable = |&place: &usize| {
                let class = self.ports[id.0].order[place];
                self.problem.ports[id.0].movable.contains(class)
                    && !self.queue(QueueId { port: id, class }).members.is_empty()
            };
            let places: Vec<_> = (0..8).filter(is_movable).collect();
            for pair in places.windows(2).rev() {
                self.ports[id.0].order.swap(pair[0], pair[1]);
                self.recompute([id]);
                let order = self.ports[id.0].order;
                let price =
                    if order[pair[0]] < order[pair[1]] { CHANGE_COST } else { -CHANGE_COST };
                if !self.keep_if_cheaper(price) {
                    self.ports[id.0].order.swap(pair[0], pair[1]);
                }
            }
        }
    }

    /// Takes other shapers for the priorities, and moves each flow to the nearest one that suits it.
    /// Says whether every flow has one.
    pub fn adopt_levels(&mut self, levels: Levels) -> bool {
        let problem = self.problem;
        self.levels = levels;
        for (flow, placement) in problem.flows.iter().zip(&mut self.placements) {
            if flow.priority_is_open && !levels.admit(flow, placement.priority) {
                let open = levels.open_to(problem, flow).into_iter();
                let Some(nearest) = open.min_by_key(|it| it.0.abs_diff(placement.priority.0))
                else {
                    return false;
                };
                placement.priority = nearest;
            }
        }
        self.refresh();
        self.refresh();
        true
    }
}
