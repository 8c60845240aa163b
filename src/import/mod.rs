//! Other tools' files to the model.

mod table;
pub(crate) mod tsnkit;
