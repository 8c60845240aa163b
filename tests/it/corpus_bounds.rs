//! corpus_bounds
