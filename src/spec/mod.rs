//! A network as typed values, in place of files.
//!
//! The fields are the elements of `network.xml` and the columns of a stream table. One that is left
//! out gets the same default as there, and the report has the same `assumed-value` note. Every type
//! works with serde, where a quantity is a string with its unit, and an unknown field is an error.
//!
//! ```
//! use tsnlint::spec::{self, Link, Node, Rate, Size, Stream, Time};
//! use tsnlint::{Method, Network};
//!
//! let mut plant = spec::Network::default();
//! plant.defaults.speed = Some(Rate::mbps(100));
//! plant.nodes = vec![Node::station("plc"), Node::bridge("sw"), Node::station("drive")];
//! plant.links = vec![Link::new("plc", "sw"), Link::new("sw", "drive")];
//! let speed = Stream::periodic("speed", "plc", ["drive"], Size::bytes(100), Time::ms(1));
//! plant.streams = vec![speed.with_priority(6).with_deadline(Time::us(500))];
//!
//! assert!(Network::from_spec(&plant)?.check(Method::Best).passed());
//! # Ok::<(), tsnlint::Error>(())
//! ```

mod choices;
mod network;
mod stream;
mod units;
mod validate;

pub use choices::{
    DeadlineOrigin, DeadlinePoint, Framing, GuardBand, GuardBandCredit, IdleSlopeScaling, Kind,
    NodeKind, OffsetPoint, TalkerQueueing,
};
pub use network::{
    ControlTraffic, GateEntry, GateList, Link, Network, Node, Port, Queue, Settings,
};
pub use stream::Stream;
pub use units::{Period, Rate, Size, Time};

pub(crate) use network::split_end;
pub(crate) use validate::{Names, invalid, refuse_faults};
