//! Min-plus algebra on piecewise linear curves. Knows nothing of TSN.
//!
//! All arithmetic is on integers, and each division rounds to the safe side. A periodic curve is
//! exact up to a horizon and continues as a line that bounds it, so a result is sound whatever
//! the horizon, and exact if it is reached before.

mod deviation;
mod pattern;
mod piecewise;
mod quantity;
mod ramps;
mod rounds;
mod staircase;
mod timetable;

pub(crate) use deviation::{Deviation, Served};
pub(crate) use pattern::{Loss, Pattern, Slot};
pub(crate) use piecewise::Curve;
pub(crate) use quantity::{Bucket, Slope, Work};
pub(crate) use ramps::Ramp;
pub(crate) use staircase::Steps;
pub(crate) use timetable::Timetable;

use crate::model::Time;

/// No curve has a corner later than this, about three hours, which keeps every product in range.
const END_OF_TIME: Time = Time(10_000_000_000_000_000);
