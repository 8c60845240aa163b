//! The same traffic under each shaper architecture.
