//! One answer to a problem, and the network that it makes.

use super::problem::Problem;
use super::relay;
use crate::model::{Class, Network, Priority, Rate, Selection};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Placement {
    pub priority: Priority,
    /// An index into the flow's routes.
    pub route: usize,
}

/// What a class of the problem's network becomes.
#[derive(Debug, Clone, Copy)]
pub(super) struct QueueChoice {
    /// Its place in the port's new class table.
    pub class: Class,
    /// Its algorithm and idle slope; `None` leaves them as they are.
    pub shaper: Option<(Selection, Rate)>,
}

#[derive(Debug, Clone)]
pub(super) struct Choices {
    /// One for each flow.
    pub placements: Vec<Placement>,
    /// One for each class of each port.
    pub queues: Vec<[QueueChoice; 8]>,
}

impl Choices {
    pub fn apply(&self, problem: &Problem) -> Network {
        let mut network = problem.network.clone();
        for (port, queues) in network.ports.iter_mut().zip(&self.queues) {
            port.priority_map.value = port.priority_map.value.map(|old| queues[old.index()].class);
            for queue in queues {
                if let Some((selection, slope)) = queue.shaper {
                    let config = &mut port.classes[queue.class.index()];
                    (config.selection.value, config.idle_slope.value) = (selection, slope);
                }
            }
        }
        for (flow, placement) in problem.flows.iter().zip(&self.placements) {
            network[flow.stream].priority.value = placement.priority;
            network.set_route(flow.stream, &flow.routes[placement.route].paths);
        }
        relay::add_schedulers(&mut network);
        network
    }
}
