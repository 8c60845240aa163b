//! What the actions of one filter come to, as a stream filter of 802.1Q.

use std::collections::HashMap;

use super::Filter;
use super::actions::{Action, Control, Kind};
use super::gate::Gate;
use super::police::Police;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{FlowMeter, NodeId, Priority, StreamFilter, StreamGate, StreamGateId};
use crate::source::{Element, Span, Spanned};

/// What the model lacks, and the word that asks for it.
pub(super) struct Unmodelled {
    pub feature: String,
    pub span: Span,
}

impl Unmodelled {
    pub fn word(word: &Element) -> Self {
        Self { feature: format!("a `tc filter` with `{}`", word.text), span: word.span }
    }

    pub fn because(feature: &str, word: &Element) -> Self {
        Self { feature: feature.into(), span: word.span }
    }
}

/// The policers and the gates of one node. A filter that names the index of one shares it, whatever
/// values it gives itself.
pub(super) struct Actions<'a> {
    node: NodeId,
    policers: HashMap<u32, &'a Police<'a>>,
    gates: HashMap<u32, &'a Gate<'a>>,
    /// The last number that was given to a meter without an index.
    last_instance: u32,
    lists: HashMap<*const Gate<'a>, StreamGateId>,
    /// Linux's priorities are not those of the tags.
    pub remaps_priorities: bool,
}

impl<'a> Actions<'a> {
    pub fn of(filters: impl Iterator<Item = &'a Filter<'a>>, node: NodeId) -> Self {
        let mut actions: Vec<_> = filters.flat_map(|filter| &filter.actions).collect();
        actions.sort_by_key(|action| action.name.span);
        let (mut policers, mut gates) = (HashMap::new(), HashMap::new());
        for action in actions {
            match &action.kind {
                Kind::Police(police @ Police { index: Some(index), .. }) => {
                    policers.entry(*index).or_insert(police);
                }
                Kind::Gate(gate @ Gate { index: Some(index), .. }) => {
                    gates.entry(*index).or_insert(gate);
                }
                _ => {}
            }
        }
        let last_instance = policers.keys().copied().max().unwrap_or(0);
        Self {
            node,
            policers,
            gates,
            last_instance,
            lists: HashMap::new(),
            remaps_priorities: false,
        }
    }

    /// `None` for a filter that does nothing, and hands the frame on to the next.
    pub fn effect(
        &mut self,
        filter: &'a Filter<'a>,
        is_hardware: bool,
        draft: &mut Draft,
    ) -> Result<Option<StreamFilter>, Unmodelled> {
        let span = Some(filter.classifier.span);
        let mut effect =
            StreamFilter { span, priority: filter.keys.priority, ..Default::default() };
        let mut has_gate = false;
        for (at, Action { name, kind, then }) in filter.actions.iter().enumerate() {
            let is_last = at + 1 == filter.actions.len();
            match kind {
                Kind::Nothing => {}
                Kind::Police(police) if effect.meter.is_none() && effect.max_sdu.is_none() => {
                    self.police(police, is_last, is_hardware, &mut effect)?;
                }
                Kind::Gate(gate) if !std::mem::replace(&mut has_gate, true) => {
                    effect.gate = self.gate(gate, filter, is_hardware, draft)?;
                }
                Kind::Prioritise(priority) if !self.remaps_priorities => {
                    effect.gate = prioritised(effect.gate, *priority, name)?;
                    has_gate = true;
                }
                _ => return Err(Unmodelled::word(name)),
            }
            match then {
                Control::Drop => {
                    effect.gate = Spanned::new(StreamGate::Closed, name.span);
                    break;
                }
                Control::Pipe => {}
                // A driver takes all the actions of a filter together.
                Control::Pass | Control::Goto if !filter.keys.skips_hardware => {}
                Control::Pass | Control::Goto => break,
                Control::Continue if !filter.affects_frames() => return Ok(None),
                _ => return Err(Unmodelled::word(name)),
            }
        }
        Ok(Some(effect))
    }

    fn police(
        &mut self,
        own: &'a Police<'a>,
        is_last: bool,
        is_hardware: bool,
        effect: &mut StreamFilter,
    ) -> Result<(), Unmodelled> {
        let police = own.index.and_then(|index| self.policers.get(&index).copied()).unwrap_or(own);
        if !police.has_limits() {
            return Err(Unmodelled::because("a policer that no filter sets up", own.name));
        }
        match (police.exceed, police.other) {
            (Control::Pass | Control::Pipe, _) if is_last => return Ok(()),
            (_, Some(option)) => return Err(Unmodelled::word(option)),
            (Control::Drop | Control::Reclassify, None) => {}
            _ => {
                let feature = "a policer that hands on the frames above its rate";
                return Err(Unmodelled::because(feature, police.name));
            }
        }
        effect.max_sdu = police.max_sdu(is_hardware);
        if let Some((committed_rate, committed_burst)) = police.rate.zip(police.burst) {
            let instance = police.index.unwrap_or_else(|| {
                self.last_instance = self.last_instance.wrapping_add(1);
                self.last_instance
            });
            effect.meter = Some(FlowMeter {
                span: Some(police.name.span),
                instance,
                committed_rate,
                committed_burst,
                drop_on_yellow: true,
                ..FlowMeter::default()
            });
        }
        Ok(())
    }

    fn gate(
        &mut self,
        own: &'a Gate<'a>,
        filter: &Filter,
        is_hardware: bool,
        draft: &mut Draft,
    ) -> Result<Spanned<StreamGate>, Unmodelled> {
        let gate = own.index.and_then(|index| self.gates.get(&index).copied()).unwrap_or(own);
        if gate.entries.is_empty() {
            return Err(Unmodelled::because("a gate that no filter sets up", own.name));
        }
        if !is_hardware && gate.entries.iter().any(|entry| entry.internal_priority.is_some()) {
            let feature = "a gate's internal priority without `skip_sw`, as only hardware heeds it";
            return Err(Unmodelled::because(feature, gate.name));
        }
        if let Some(state) = gate.steady_state() {
            return Ok(Spanned::new(state, gate.name.span));
        }
        let id = match self.lists.get(&std::ptr::from_ref(gate)) {
            Some(&id) => id,
            None => {
                let list = gate.list(self.node, is_hardware);
                let lists = &mut draft.network.stream_gates;
                lists.push(list.map_err(|feature| Unmodelled::because(feature, gate.name))?);
                self.lists.insert(gate, StreamGateId(lists.len() - 1));
                StreamGateId(lists.len() - 1)
            }
        };
        if !is_hardware {
            warn_of_timer(gate, filter, self.node, draft);
        }
        Ok(Spanned::new(StreamGate::Cyclic(id), gate.name.span))
    }
}

/// A priority that a filter sets picks the class, as a stream gate's internal priority does.
fn prioritised(
    gate: Spanned<StreamGate>,
    priority: Priority,
    name: &Element,
) -> Result<Spanned<StreamGate>, Unmodelled> {
    match gate.value {
        StreamGate::Closed => Ok(gate),
        StreamGate::Open { .. } => {
            Ok(Spanned::new(StreamGate::Open { internal_priority: Some(priority) }, name.span))
        }
        StreamGate::Cyclic(_) => Err(Unmodelled::word(name)),
    }
}

fn warn_of_timer(gate: &Gate, filter: &Filter, node: NodeId, draft: &mut Draft) {
    let name = &draft.network[node].name;
    let message =
        format!("a timer runs a stream gate of `{name}`, which discards frames if it is late");
    let diagnostic = Diagnostic::new(Rule::SoftwareGates, message)
        .label(gate.name.span, "its filter has no `skip_sw`")
        .help("run the filter in hardware, with `skip_sw`")
        .detail(format!("{name} stream gate"));
    draft.remark(Reach::Filter(node, filter.classifier.span), diagnostic);
}
