//! Min-plus algebra. Knows nothing of TSN.
