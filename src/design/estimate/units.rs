//! The estimate's units. It proves nothing, so floating point will do. It uses only operations
//! that every machine rounds alike, so a seed gives the same design everywhere.

use crate::model::{Bytes, Rate, Time};

pub(super) fn micros(time: Time) -> f64 {
    time.0 as f64 / 1e6
}

pub(super) fn bits(size: Bytes) -> f64 {
    size.bits() as f64
}

/// Bits in a microsecond.
pub(super) fn mbps(rate: Rate) -> f64 {
    rate.0 as f64 / 1e6
}
