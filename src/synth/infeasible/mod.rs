//! Proofs that there is no schedule: how they are found without a search, and narrowed down.

pub(super) mod clash;
pub(super) mod counting;
pub(super) mod proof;
