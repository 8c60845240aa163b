//! A place for one more stream, among reservations that stay as they are.

use super::placement::first_fit::{Attempt, first_fit};
use super::problem::Problem;
use super::problem::flow::FlowId;
use super::time_limit::TimeLimit;
use super::timetable::Timetable;
use super::timetable::calendar::Reservation;
use crate::model::{Class, Network, PortId, StreamId, Time};
use crate::progress::SILENT;

/// How many starts are looked at for a place in which the burst never waits in a bridge.
const STEPS_WITHOUT_WAITING: u64 = 20_000;

/// A stretch of time at a port that comes again with every `period`. All are whole nanoseconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stretch {
    pub port: PortId,
    pub class: Class,
    pub start: Time,
    pub end: Time,
    pub period: Time,
}

/// What the streams that stay have taken.
#[derive(Debug, Default)]
pub(crate) struct Taken {
    /// Their windows, which take the link and the queue.
    pub windows: Vec<Stretch>,
    /// The times in which their bursts can be in a queue.
    pub holds: Vec<Stretch>,
}

/// Where a stream fits.
#[derive(Debug)]
pub(crate) struct Place {
    pub offset: Time,
    /// One for each hop.
    pub windows: Vec<Stretch>,
}

/// The earliest place for the only TT stream of `network`, on its route and with its priority.
/// `None` if there is none, or if a port rounds its windows, which only a whole synthesis allows for.
pub(crate) fn place(mut network: Network, stream: StreamId, taken: &Taken) -> Option<Place> {
    network.conventions.tt_priorities.clear();
    network[stream].route_fixed = true;
    let problem = Problem::new(network, &[stream], &[], TimeLimit::start(None, SILENT)).ok()?;
    let (flow, time_base) = (FlowId(0), problem.time_base);
    let (route_id, route) = problem[flow].open_routes().next()?;
    let is_exact = route.hops.iter().all(|hop| {
        hop.reserved == hop.window && problem.profile(hop.port).rounding.step().is_none()
    });
    if !is_exact || time_base.nanosecond != 1 {
        return None;
    }

    let mut table = Timetable::empty(&problem);
    // The search never asks who has a reservation.
    let reservation = |it: &Stretch| Reservation {
        start: time_base.floor(it.start),
        end: time_base.ceil(it.end),
        owner: flow,
    };
    for window in &taken.windows {
        table.link(window.port).reserve(reservation(window), time_base.floor(window.period));
    }
    for hold in taken.windows.iter().chain(&taken.holds) {
        table.queue(hold.port, hold.class).reserve(reservation(hold), time_base.floor(hold.period));
    }
    let from = problem[flow].preferred;
    let attempts = [Attempt::without_waiting(from, STEPS_WITHOUT_WAITING), Attempt::thorough(from)];
    let at =
        attempts.into_iter().find_map(|it| first_fit(&problem, &mut table, flow, route_id, it))?;
    let windows = problem[flow].placed_hops(&at).map(|placed| Stretch {
        port: placed.hop.port,
        class: placed.class,
        start: time_base.time(placed.start),
        end: time_base.time(placed.start + placed.hop.window),
        period: time_base.time(placed.hop.period),
    });
    Some(Place { offset: time_base.time(at.offset), windows: windows.collect() })
}
