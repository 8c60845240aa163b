//! A TT stream as the search sees it: the choices that it has, and the ones that were made.

use std::ops::Index;

use super::route::{PriorityChoiceId, Route, TimedHop};
use super::time_base::Units;
use crate::model::{Class, Priority, StreamId};

/// An index into the problem's flows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::synth) struct FlowId(pub usize);

/// An index into [`Flow::routes`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::synth) struct RouteId(pub usize);

impl RouteId {
    /// The route that the stream came with.
    pub const FIRST: Self = Self(0);
}

/// A TT stream, with the offsets, priorities and routes that synthesis may give it.
#[derive(Debug, Clone)]
pub(in crate::synth) struct Flow {
    pub stream: StreamId,
    pub period: Units,
    /// The offsets worth trying. There are none if `latest` is before `earliest`.
    pub earliest: Units,
    pub latest: Units,
    /// The offset from which a place is looked for first.
    pub preferred: Units,
    pub priorities: Vec<Priority>,
    /// The route that the stream came with, then any others, shortest first.
    pub routes: Vec<Route>,
    pub detours: Detours,
    /// Where the stream has to stay, because its schedule is kept.
    pub pinned: Option<Placement>,
}

/// Which of a flow's other routes are known. Finding them is costly, and most flows need none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::synth) enum Detours {
    NotSought,
    All,
    /// There are more routes than synthesis chooses among, and the shortest are known.
    Shortest,
}

/// A value for every unknown of a flow.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(in crate::synth) struct Placement {
    pub route: RouteId,
    pub priority_choice: PriorityChoiceId,
    pub offset: Units,
    /// When the reservation of each hop's link starts.
    pub starts: Vec<Units>,
}

/// One hop of a placed flow.
pub(in crate::synth) struct PlacedHop<'a> {
    pub hop: &'a TimedHop,
    pub class: Class,
    pub start: Units,
    /// When the stream takes the queue.
    pub entered: Units,
}

impl Flow {
    pub fn first_route(&self) -> &Route {
        &self[RouteId::FIRST]
    }

    pub fn route_ids(&self) -> impl Iterator<Item = RouteId> + Clone + use<> {
        (0..self.routes.len()).map(RouteId)
    }

    /// The routes on which some priority gives the stream a free class at every port.
    pub fn open_routes(&self) -> impl Iterator<Item = (RouteId, &Route)> + Clone {
        self.route_ids().zip(&self.routes).filter(|(_, route)| !route.priority_choices.is_empty())
    }

    pub fn placed_hops<'a>(&'a self, at: &'a Placement) -> impl Iterator<Item = PlacedHop<'a>> {
        let route = &self[at.route];
        route.hops.iter().enumerate().map(move |(index, hop)| PlacedHop {
            hop,
            class: route[at.priority_choice].classes[index],
            start: at.starts[index],
            entered: route.entered(index, at.offset, &at.starts),
        })
    }
}

impl Index<RouteId> for Flow {
    type Output = Route;
    fn index(&self, id: RouteId) -> &Route {
        &self.routes[id.0]
    }
}
