//! Heuristics that place flows in a timetable. They are quick, and prove nothing when they fail.

pub(super) mod compact;
pub(super) mod first_fit;
pub(super) mod greedy;
pub(super) mod other_traffic;
pub(super) mod repair;
