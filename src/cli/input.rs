//! From paths on the command line to a loaded network.

use std::path::PathBuf;

use super::args::Reading;
use crate::api::Loaded;
use crate::error::Error;

pub(super) fn load(_paths: &[PathBuf], _reading: &Reading) -> Result<Loaded, Error> {
    unimplemented!()
}
