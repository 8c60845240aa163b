//! Takes a stream out, and gives back what it had.

use super::proof::Scope;
use super::trial::Trial;
use super::{Change, Session, shapers, windows};
use crate::draft::leaf::stream_id;
use crate::error::Error;
use crate::model::StreamId;
use crate::spec::invalid;

impl Session {
    pub(super) fn take_out(&mut self, name: &str) -> Result<Change, Error> {
        let id = self.find(name)?;
        match self.attempt_removal(id, true)? {
            Some(change) => Ok(change),
            // A stream that sends nothing harms no other, so leaving all as it is comes last.
            None => Ok(self.attempt_removal(id, false)?.expect("it is kept whatever it brings")),
        }
    }

    fn find(&self, name: &str) -> Result<StreamId, Error> {
        let (network, spelt_as_id) = (&self.draft.network, stream_id(name));
        let is_meant = |&id: &StreamId| {
            network[id].label() == name || network[id].id == spelt_as_id.as_deref().unwrap_or(name)
        };
        let shown = name.escape_debug();
        match network.stream_ids().filter(is_meant).collect::<Vec<_>>()[..] {
            [id] => Ok(id),
            [] => Err(invalid(format!("the session has no stream `{shown}`"))),
            _ => Err(invalid(format!("several streams are named `{shown}`; give the id of one"))),
        }
    }

    /// `None` if the settings that it changes as it `gives_back` bring a new error.
    fn attempt_removal(&mut self, id: StreamId, gives_back: bool) -> Result<Option<Change>, Error> {
        let (base, analysis) = (self.base.network(), &self.proof.analysis);
        let change = Change::of_stream(&self.draft.network, id);
        let admitted = self.admitted.get(&change.route.stream);
        let lists = gives_back.then(|| windows::close(&self.draft.network, analysis, id, base));
        let mut trial = Trial::removing(&mut self.draft.network, id);
        for (port, list) in lists.into_iter().flatten() {
            trial.port_mut(port).gates = list;
        }
        let has_closed_windows = trial.ports_before().next().is_some();
        if let Some(admitted) = admitted {
            shapers::leave_vlan(&mut trial);
            if gives_back {
                shapers::give_back(&mut trial, analysis, base, &admitted.reserved);
            }
        }

        let declaration_of = |id: &str| self.admitted.get(id).map(|stream| &stream.declaration);
        let spare = std::mem::take(&mut self.spare);
        let verdict =
            self.proof.judge(&self.base, &mut trial, Scope::default(), &declaration_of, spare)?;
        let has_moved_others = has_closed_windows
            && !windows::have_kept_their_times(analysis, &verdict.proof.analysis, id);
        if gives_back && (has_moved_others || !verdict.new_errors.is_empty()) {
            return Ok(None);
        }
        let change = Change { errors: verdict.new_errors, ..change.with_settings(&trial) };
        trial.keep();
        shapers::drop_unused_schedulers(&mut self.draft.network, base.schedulers.len());
        self.admitted.remove(&change.route.stream);
        self.adopt(verdict.proof, verdict.written);
        Ok(Some(change))
    }
}
