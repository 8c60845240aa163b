//! The qdisc etf, which sends each frame at the time that its socket gives it.

use super::commands::Qdisc;
use super::taprio::clock_name;
use super::words::{Parsed, Word, is_short_for, refused, repeated, unexpected};
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{ClassSet, NodeKind, QueueId, StreamId};

/// What tc and the kernel refuse.
pub(super) fn check(qdisc: &Qdisc) -> Parsed<()> {
    const KEYWORDS: [&str; 5] = ["offload", "deadline_mode", "delta", "clockid", "skip_sock_check"];
    let (mut words, mut seen) = (qdisc.options, Vec::new());
    while let Some(word) = words.next().filter(|_| !qdisc.is_shown) {
        // A variable often switches `offload` on or off, which changes no bound.
        if !word.is_known() {
            continue;
        }
        let keyword = KEYWORDS.into_iter().find(|it| is_short_for(&word.text, it));
        let keyword = keyword.ok_or_else(|| unexpected(word, "etf"))?;
        if seen.contains(&keyword) {
            return Err(repeated(word));
        }
        seen.push(keyword);
        let is_known = words.rest.first().is_none_or(Word::is_known);
        match keyword {
            "delta" | "clockid" if !is_known => drop(words.next()),
            "delta" if words.signed(word)?.value < 0 => {
                return Err(refused(word, "`delta` is negative", "remove the sign"));
            }
            "clockid" if clock_name(words.after(word)?) != "TAI" => {
                return Err(refused(word, "etf needs `clockid CLOCK_TAI`", "set that clock"));
            }
            _ => {}
        }
    }
    if qdisc.is_shown || seen.contains(&"clockid") {
        return Ok(());
    }
    Err(refused(qdisc.kind, "etf needs `clockid CLOCK_TAI`", "set that clock"))
}

/// A launch time is what a time-aware stream's offset says. etf drops every frame that has none.
pub(super) fn read(child: &Qdisc, queue: QueueId, draft: &mut Draft) -> Parsed<()> {
    check(child)?;
    let (network, port) = (&draft.network, &draft.network[queue.port]);
    let is_untimed = |&id: &StreamId| {
        let stream = &network[id];
        stream.talker == Some(port.node)
            && port.class_of(stream.priority.value) == queue.class
            && stream.time_aware.is_none()
    };
    let reach = match network[port.node].kind {
        NodeKind::Bridge => Reach::Classes(queue.port, ClassSet::NONE.with(queue.class)),
        NodeKind::Station => Reach::Streams(network.stream_ids().filter(is_untimed).collect()),
    };
    if port.peer.is_some() {
        draft.port_uses(
            queue.port,
            "`etf` for frames that are not time-aware",
            child.kind.span,
            reach,
        );
    }
    Ok(())
}
