//! Checks Time-Sensitive Networking configurations, synthesizes gate control lists and proves
//! latency, jitter and buffer bounds.
#![allow(dead_code, unused_imports)]

// Data flows down this list: no module imports from one below it.
mod error;

mod progress;

mod source;

mod model;

mod diagnostic;

mod ingest;

mod curve;

mod analysis;

mod synth;

mod emit;

mod import;

mod sim;

mod compare;

mod rules;

mod api;

mod diff;

mod report;

mod html;

#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod testing;
