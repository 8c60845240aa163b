//! The description of every element that tsnlint knows, and how a tree is matched against it.
//!
//! Each dialect brings a part of the description, in the notation that `notation.rs` explains.
//! Every element of every file is matched once, as it is parsed. Merging, the readers, the
//! excerpts in reports and the account of what was left unread all go by that one match.

mod annotate;
mod implied;
mod notation;

pub(crate) use annotate::Schema;
