//! The network, with typed units and ids. A configured value keeps its span.
//!
//! Defaults and overrides are already resolved here, so every port states all that governs it.

mod bridge;
mod control;
mod copies;
mod defaults;
mod departures;
mod device_rules;
mod gates;
mod ids;
mod network;
mod port;
mod replication;
mod route;
mod route_builder;
mod stream;
mod stream_gate;
mod ticks;
mod timestamp;
mod units;
mod windows;

pub(crate) use bridge::*;
pub(crate) use control::ControlTraffic;
pub(crate) use copies::{Join, Junction};
pub(crate) use defaults::{Assumed, DefaultWatch, OrDefault, UsedDefault};
pub(crate) use departures::{GuardBand, LinuxPort, SlopeRounding};
pub(crate) use device_rules::DeviceRules;
pub(crate) use gates::*;
pub(crate) use ids::*;
pub(crate) use network::*;
pub(crate) use port::*;
pub(crate) use replication::*;
pub(crate) use stream::*;
pub(crate) use stream_gate::{StreamGateEntry, StreamGateList, StreamGateSlice};
pub(crate) use ticks::TickMargin;
pub(crate) use timestamp::OffsetPoint;
pub(crate) use units::*;
pub(crate) use windows::*;
