//! Frame replication and elimination (802.1CB).

use super::bridge::Bridge;
use super::identity::port_named;
use crate::diagnostic::{Diagnostic, Rule};
use crate::draft::Draft;
use crate::draft::caveat::{Reach, unsupported};
use crate::draft::leaf::{Read, unprefixed};
use crate::model::{
    FrameIdentity, RecoveryAlgorithm, Replication, SequenceEncoding, SequenceGenerator,
    SequenceRecovery, StreamSplit, Time,
};
use crate::source::{Element, Spanned};

/// The leaves that give a function the handle of a stream.
const HANDLES: [&str; 4] = [
    "frer/sequence-generation/stream",
    "frer/sequence-recovery/stream",
    "frer/sequence-identification/stream",
    "frer/stream-split/input-id",
];

/// The history that a recovery function has unless it states one (802.1CB, 10.4.1.6).
const DEFAULT_HISTORY: u32 = 2;

pub(super) fn read(bridge: &Bridge, draft: &mut Draft) {
    let entries = |list: &str| bridge.device.all(&format!("frer/{list}"));
    let generator = |entry: &Element| SequenceGenerator {
        span: Some(entry.span),
        handles: handles(entry, "stream"),
    };
    let split = |entry: &Element| StreamSplit {
        span: Some(entry.span),
        inputs: handles(entry, "input-id"),
        outputs: handles(entry, "output-id"),
    };
    let mut replication = Replication {
        generators: entries("sequence-generation").into_iter().map(generator).collect(),
        splits: entries("stream-split").into_iter().map(split).collect(),
        ..std::mem::take(&mut draft.network[bridge.node].relay.replication)
    };
    for entry in entries("sequence-identification") {
        replication.encodings.extend(encoding(bridge, draft, entry));
    }
    // Individual recovery guards one member stream against a stuck sender, and merges nothing.
    for entry in entries("sequence-recovery") {
        if !entry.is_true("individual-recovery") {
            replication.recoveries.push(recovery(bridge, draft, entry));
        }
    }
    draft.network[bridge.node].relay.replication = replication;
    report_unknown_handles(bridge, draft);
}

/// Whether one of the bridge's functions names a handle.
pub(super) fn uses_handle(bridge: &Bridge, handle: u32) -> bool {
    let leaves = HANDLES.iter().flat_map(|path| bridge.device.all(path));
    leaves.filter_map(Read::parsed::<u32>).any(|named| named.value == handle)
}

fn handles(entry: &Element, name: &str) -> Vec<u32> {
    entry.parts(name).filter_map(Read::parsed::<u32>).map(|handle| handle.value).collect()
}

fn encoding(bridge: &Bridge, draft: &mut Draft, entry: &Element) -> Option<SequenceEncoding> {
    report_own_method(bridge, draft, entry, "encapsulation");
    Some(SequenceEncoding {
        span: Some(entry.span),
        port: port_named(bridge, draft, entry.leaf("port")?)?,
        handles: handles(entry, "stream"),
        is_active: entry.is_true("active"),
    })
}

fn recovery(bridge: &Bridge, draft: &mut Draft, entry: &Element) -> SequenceRecovery {
    report_own_method(bridge, draft, entry, "algorithm");
    let algorithm = match chosen(entry, "algorithm", "match") {
        Some(case) => Spanned::new(RecoveryAlgorithm::Match, case.span),
        None => Spanned::default(),
    };
    let milliseconds = entry.get::<u32>("reset-timeout");
    let paths = entry.at("latent-error-detection-parameters/paths").and_then(Read::parsed);
    SequenceRecovery {
        span: Some(entry.span),
        handles: handles(entry, "stream"),
        ports: entry.parts("port").filter_map(|name| port_named(bridge, draft, name)).collect(),
        is_out_facing: entry.value("direction-out-facing"),
        algorithm,
        history_length: entry.get("history-length").unwrap_or(Spanned::bare(DEFAULT_HISTORY)),
        reset_timeout: milliseconds.map(|it| it.map(|ms| Time::from_ns(i64::from(ms) * 1_000_000))),
        takes_no_sequence: entry.is_true("take-no-sequence"),
        latent_paths: paths.filter(|_| entry.is_true("latent-error-detection")),
    }
}

/// The place at which a `choice` has this `case`. The drafts name the case in a leaf.
fn chosen<'a>(entry: &'a Element, choice: &str, case: &str) -> Option<&'a Element> {
    let holder = entry.part(choice)?;
    holder.part(case).or(Some(holder).filter(|leaf| unprefixed(&leaf.text).starts_with(case)))
}

/// Nothing is known of the size of an organization's own tag, or of what its algorithm discards.
fn report_own_method(bridge: &Bridge, draft: &mut Draft, entry: &Element, choice: &str) {
    let Some(own) = chosen(entry, choice, "organization-specific") else { return };
    let identities = draft.identities.get(&bridge.node).map_or(&[][..], Vec::as_slice);
    let handles = handles(entry, "stream");
    let named = identities.iter().filter(|identity| handles.contains(&identity.handle));
    let reach = Reach::Frames(bridge.node, named.map(|identity| identity.pattern).collect());
    let name = bridge.name(draft);
    let what = format!("`{name}` uses an organization's own {choice} for 802.1CB");
    let diagnostic = unsupported(own.span, &what, "use one that 802.1CB defines");
    draft.caveat(reach, diagnostic.detail(format!("{name} frer {choice}")));
}

/// A handle that no file defines may be any stream's.
fn report_unknown_handles(bridge: &Bridge, draft: &mut Draft) {
    let identities = draft.identities.get(&bridge.node).map_or(&[][..], Vec::as_slice);
    let splits = &draft.network[bridge.node].relay.replication.splits;
    let is_known = |handle: &Spanned<u32>| {
        identities.iter().any(|identity| identity.handle == handle.value)
            || splits.iter().any(|split| split.outputs.contains(&handle.value))
    };
    let leaves = HANDLES.iter().flat_map(|path| bridge.device.all(path));
    let Some(handle) = leaves.filter_map(Read::parsed).find(|it| !is_known(it)) else { return };
    let name = bridge.name(draft);
    let message = format!("`{name}` has no stream identity with the handle {}", handle.value);
    let diagnostic = Diagnostic::new(Rule::UnknownReference, message)
        .label(handle.span, "may stand for any stream")
        .help("add the `stream-identity`, or name a handle that exists")
        .detail(format!("{name} frer handle"));
    draft.caveat(Reach::Frames(bridge.node, vec![FrameIdentity::default()]), diagnostic);
}
