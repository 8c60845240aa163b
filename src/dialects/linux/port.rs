//! From an interface to its port in the model, and what leaves that port in doubt.

use super::commands::Interface;
use super::root;
use super::words::Word;
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{NodeId, PortId};

pub(super) fn read(interface: &Interface, draft: &mut Draft, id: PortId) {
    let result = root::read(interface, draft, id);
    // A filter also acts on the frames that the port receives.
    let reach = if interface.filters.were_changed { Reach::Link(id) } else { Reach::Egress(id) };
    if interface.is_damaged || result.is_err() {
        draft.distrust(reach.clone());
    }
    draft.findings.diagnostics.extend(result.err().map(|fault| fault.port(id)));
    if let Some(command) = interface.conditional {
        let message = format!(
            "it is not known whether the script runs this command for `{}`",
            draft.network.port_name(id)
        );
        let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
            .label(command.span, "depends on a condition")
            .help("run the script, and check what `tc qdisc show` prints");
        doubt(draft, id, reach, diagnostic.detail("condition"), Severity::Note);
    }
}

/// Reports what keeps a proof from holding. It is an error for the streams in `reach`, and on a port
/// without a link, where there are none, it has the severity `alone`.
pub(super) fn doubt(
    draft: &mut Draft,
    id: PortId,
    reach: Reach,
    diagnostic: Diagnostic,
    alone: Severity,
) {
    match draft.network[id].peer {
        Some(_) => draft.caveat(reach, diagnostic.port(id).severity(Severity::Error)),
        None => draft.findings.push(diagnostic.port(id).severity(alone)),
    }
}

/// An interface that the file does not name, such as `$1`, is the node's only port if it has one.
pub(super) fn of(
    interface: &Interface,
    draft: &mut Draft,
    node: NodeId,
    linked: &[PortId],
) -> Option<PortId> {
    let name = interface.name;
    let named = draft.port(node, &name.text);
    if named.is_some() || name.is_stated() {
        return named;
    }
    match linked {
        [] => interface.is_configured().then(|| draft.ensure_port(node, &name.text, name.span)),
        &[only] => Some(only),
        _ => {
            let owner = &draft.network[node].name;
            let message = format!("this file does not say which port of `{owner}` it configures");
            let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
                .severity(Severity::Error)
                .label(name.span, "names no interface")
                .help("write the interface's name out, or check what `tc qdisc show` prints for all of them");
            draft.caveat(Reach::Node(node), diagnostic.detail(format!("{owner}:{}", name.text)));
            None
        }
    }
}
