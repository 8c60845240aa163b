//! The library's public interface.

mod pipeline;

pub(crate) use pipeline::{Checked, Loaded};
