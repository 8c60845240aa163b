//! The network, with typed units and ids. A configured value keeps its span.
//!
//! Defaults and overrides are already resolved here, so every port states all that governs it.

mod bridge;
mod control;
mod defaults;
mod departures;
mod gates;
mod ids;
mod network;
mod port;
mod route;
mod stream;
mod ticks;
mod timestamp;
mod units;
mod windows;

pub(crate) use bridge::*;
pub(crate) use control::ControlTraffic;
pub(crate) use defaults::{Assumed, DefaultWatch, OrDefault, UsedDefault};
pub(crate) use departures::{GuardBand, LinuxPort};
pub(crate) use gates::*;
pub(crate) use ids::*;
pub(crate) use network::*;
pub(crate) use port::*;
pub(crate) use stream::*;
pub(crate) use ticks::TickMargin;
pub(crate) use timestamp::OffsetPoint;
pub(crate) use units::*;
pub(crate) use windows::*;
