//! The stated limits on input. Each is far above real use, and past one there is no verdict.

use crate::error::{Error, ErrorKind};

/// The size of one file.
pub(crate) const FILE_BYTES: usize = 256 << 20;
/// The size of all files together.
pub(crate) const TOTAL_BYTES: usize = 1 << 30;
/// The files of one network.
pub(crate) const FILES: usize = 100_000;
/// The levels of nesting in a file.
pub(crate) const DEPTH: usize = 64;
/// The elements of one file.
pub(crate) const ELEMENTS: usize = 10_000_000;
/// The attributes of one XML element, and the namespace prefixes in scope at one place.
pub(crate) const ATTRIBUTES: usize = 1_000;
/// The values that the aliases of one YAML file repeat.
pub(crate) const ALIASED_VALUES: usize = 1_000_000;
/// The words and statements of one shell script, with each repeat of a loop or a function.
pub(crate) const SCRIPT_STEPS: usize = 200_000;
/// The streams of one network.
pub(crate) const STREAMS: usize = 200_000;

pub(super) fn check_file(bytes: usize, name: &str) -> Result<(), Error> {
    check_size(bytes, FILE_BYTES, "the file is", name)
}

/// `name` is the file that brings the total to `bytes`.
pub(super) fn check_total(bytes: usize, name: &str) -> Result<(), Error> {
    check_size(bytes, TOTAL_BYTES, "with this file, the input is", name)
}

fn check_size(bytes: usize, limit: usize, subject: &str, name: &str) -> Result<(), Error> {
    if bytes <= limit {
        return Ok(());
    }
    let message = format!("{subject} larger than {} MiB, which is tsnlint's limit", limit >> 20);
    Err(Error::new(ErrorKind::Limit, message).in_file(name))
}
