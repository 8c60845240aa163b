//! A running network, to which streams come and from which they go.
//!
//! A session holds the files that it was opened with, and a model that it changes. Each change is a
//! [`trial`], which is undone unless it gets a [`proof`]. The files are brought up to date only when
//! they are asked for, or where the model alone cannot tell how they would be read.

mod admit;
mod base;
mod change;
mod cycle;
mod proof;
mod remove;
mod request;
mod shapers;
#[cfg(test)]
mod tests;
mod trial;
mod windows;

use std::collections::HashMap;
use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::base::Base;
pub use self::change::{Admission, Change};
use self::proof::Proof;
use super::monitor::monitored;
use super::synthesis::Output;
use super::{Configuration, File, Monitor, Network, Report};
use crate::analysis::{Analysis, Method};
use crate::draft::Draft;
use crate::emit::typed::Declaration;
use crate::error::Error;
use crate::model::{QueueId, Rate};
use crate::spec;

/// How a session decides. Start from the default, and set fields.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SessionOptions {
    /// How the streams are bounded.
    pub method: Method,
    /// How long to search for the place of a time-triggered stream that fits in no gap of the lists
    /// as they are. The default is 10 s.
    pub timeout: Option<Duration>,
}

impl Default for SessionOptions {
    fn default() -> Self {
        Self { method: Method::default(), timeout: Some(Duration::from_secs(10)) }
    }
}

/// Admits and removes streams one at a time. No other stream's priority, route or offset changes.
///
/// A call that refuses a stream, fails or is cancelled leaves the session as it was.
///
/// ```
/// use tsnlint::spec::{self, Kind, Link, Node, Size, Stream, Time};
/// use tsnlint::{Admission, Network, Session, SessionOptions};
///
/// let mut plant = spec::Network::default();
/// plant.nodes = vec![Node::station("plc"), Node::bridge("sw"), Node::station("drive")];
/// plant.links = vec![Link::new("plc", "sw"), Link::new("sw", "drive")];
/// let mut session = Session::open(&Network::from_spec(&plant)?, &SessionOptions::default())?;
///
/// let speed = Stream::periodic("speed", "plc", ["drive"], Size::bytes(100), Time::ms(1));
/// match session.admit(&speed.with_kind(Kind::TimeTriggered).with_deadline(Time::us(50)))? {
///     Admission::Admitted(change) => assert_eq!(change.gate_lists.len(), 2),
///     Admission::Refused(reasons) => panic!("{}", reasons[0]),
/// }
/// assert!(session.report()?.passed());
/// # Ok::<(), tsnlint::Error>(())
/// ```
pub struct Session {
    base: Base,
    /// The network as it is now, with what its files say beyond the model.
    draft: Draft,
    /// The streams that no file has, by id.
    admitted: HashMap<String, Admitted>,
    proof: Proof,
    /// The analysis before the proof's. Using its memory again saves a quarter of an admission's time.
    spare: Analysis,
    /// The present state as files, once they have been asked for.
    written: OnceLock<Result<Output, Error>>,
}

struct Admitted {
    declaration: Declaration,
    /// What its admission added to idle slopes.
    reserved: Vec<(QueueId, Rate)>,
}

impl Session {
    /// Starts from a network, whether it was loaded from files or typed. It may have errors, and a
    /// stream is then admitted if it brings no new one.
    ///
    /// # Errors
    ///
    /// The network has no links, or a table has an error.
    pub fn open(network: &Network, options: &SessionOptions) -> Result<Self, Error> {
        let (base, draft) = Base::open(&network.0, options.clone())?;
        let proof = Proof::at_the_start(&base);
        Ok(Self {
            base,
            draft,
            admitted: HashMap::new(),
            proof,
            spare: Analysis::default(),
            written: OnceLock::new(),
        })
    }

    /// Adds a stream, if a check of the result then has no new error.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`](crate::ErrorKind::Invalid) for a bad value, an unknown node, or a name,
    /// id or group address that is taken. [`ErrorKind::Timeout`](crate::ErrorKind::Timeout) if the
    /// search for a place had no verdict in time. A refusal is no error, but [`Admission::Refused`].
    pub fn admit(&mut self, stream: &spec::Stream) -> Result<Admission, Error> {
        self.admit_with(stream, &())
    }

    /// As [`Session::admit`], with a `monitor` that hears of the progress and can cancel.
    pub fn admit_with(
        &mut self,
        stream: &spec::Stream,
        monitor: &dyn Monitor,
    ) -> Result<Admission, Error> {
        monitored(monitor, |progress| self.try_to_admit(stream, progress))
    }

    /// Takes out the stream that has this name or id. Its windows are closed, and the idle slopes
    /// that its admission raised are lowered, unless that would bring an error.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`](crate::ErrorKind::Invalid) unless exactly one stream has the name or id.
    pub fn remove(&mut self, stream: &str) -> Result<Change, Error> {
        self.take_out(stream)
    }

    /// What the devices and the talkers are now set to, and the route of each stream.
    #[must_use]
    pub fn configuration(&self) -> Configuration {
        Configuration::of(&self.draft.network)
    }

    /// The present state as a complete folder. Each device's file keeps its dialect.
    ///
    /// # Errors
    ///
    /// A file cannot take its changes, for the reasons that [`Network::synthesize`] has.
    pub fn files(&self) -> Result<Vec<File>, Error> {
        self.written().map(File::all_of)
    }

    /// The check of [`Session::files`], into which its labels point. That takes as long as several
    /// checks do, once after each change.
    ///
    /// # Errors
    ///
    /// As for [`Session::files`].
    pub fn report(&self) -> Result<Report, Error> {
        self.written().map(|output| output.checked.report())
    }

    fn written(&self) -> Result<&Output, Error> {
        let declaration_of = |id: &str| self.admitted.get(id).map(|stream| &stream.declaration);
        let write = || self.base.write(&self.draft.network, &declaration_of);
        self.written.get_or_init(write).as_ref().map_err(Error::clone)
    }

    /// Makes a change's proof the session's, with the files if it has written them.
    fn adopt(&mut self, proof: Proof, written: Option<Output>) {
        self.spare = std::mem::replace(&mut self.proof, proof).analysis;
        self.written = written.map_or_else(OnceLock::new, |output| Ok(output).into());
    }
}

/// Leaves out the contents of the files, as [`File`] does.
impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let streams = self.draft.network.streams.len();
        f.debug_struct("Session").field("streams", &streams).finish_non_exhaustive()
    }
}
