//! The qdisc cbs. Its slopes are in kbit/s and its credits in bytes, and Linux checks none of them.

use super::commands::Qdisc;
use super::port::doubt;
use super::words::{Parsed, Word, is_short_for, repeated, unexpected};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::dialects::published::shapers;
use crate::draft::Draft;
use crate::draft::caveat::Reach;
use crate::model::{Bytes, ClassSet, IdleSlopeScaling, QueueId, Rate, Selection};
use crate::source::Spanned;

pub(super) struct Shaper {
    idle_slope: Spanned<i64>,
    send_slope: Spanned<i64>,
    high_credit: Spanned<i64>,
    low_credit: Spanned<i64>,
    is_offloaded: bool,
}

impl Shaper {
    pub fn parse(qdisc: &Qdisc) -> Parsed<Self> {
        const KEYWORDS: [&str; 5] = ["offload", "hicredit", "locredit", "sendslope", "idleslope"];
        let (mut values, mut words) = ([Spanned::new(0, qdisc.kind.span); 5], qdisc.options);
        while let Some(word) = words.next() {
            match KEYWORDS.iter().position(|it| word.is_known() && is_short_for(&word.text, it)) {
                Some(at) if values[at].value != 0 => return Err(repeated(word)),
                Some(at) => values[at] = words.signed(word)?,
                None if qdisc.is_shown => {}
                None => return Err(unexpected(word, "cbs")),
            }
        }
        let [offload, high_credit, low_credit, send_slope, idle_slope] = values;
        Ok(Self {
            idle_slope,
            send_slope,
            high_credit,
            low_credit,
            is_offloaded: offload.value != 0,
        })
    }

    pub fn read(&self, draft: &mut Draft, queue: QueueId) {
        let slope = self.idle_slope.map(|kilobits| Rate(kilobits.max(0).unsigned_abs() * 1000));
        shapers::set_slope(draft, queue, Some(slope), None);
        draft.network[queue].selection = slope.map(|_| Selection::CreditBased);
        let port = &mut draft.network[queue.port];
        // Neither the qdisc nor any driver scales the slope by the time that the gate is open.
        *port.idle_slope_scaling = slope.map(|_| IdleSlopeScaling::None);
        port.linux.offloads_shapers = self.is_offloaded;
        port.linux.is_offloaded |=
            self.is_offloaded && port.gates.is_none() && !port.linux.knows_order;
        // The send slope is the idle slope less the link's speed, so the two tell the speed.
        let implied = self.idle_slope.value - self.send_slope.value;
        if port.peer.is_none()
            && port.speed.span.is_none()
            && self.send_slope.value < 0
            && implied > 0
        {
            *port.speed = self.send_slope.map(|_| Rate(implied.unsigned_abs() * 1000));
        }
        let Some((place, what, right)) =
            self.misfit(draft, queue).filter(|_| slope.value > Rate::ZERO)
        else {
            return;
        };
        let message = format!(
            "the shaper of class {} of `{}` {what}",
            queue.class,
            draft.network.port_name(queue.port)
        );
        let diagnostic = Diagnostic::new(Rule::CbsParametersDisagree, message)
            .label(place.span, "does not go with the idle slope")
            .label(self.idle_slope.span, "the idle slope")
            .help(format!("write `{right}`"));
        doubt(
            draft,
            queue.port,
            Reach::Classes(queue.port, ClassSet::NONE.with(queue.class)),
            diagnostic.queue(queue),
            Severity::Warning,
        );
    }

    /// The first value that keeps the shaper from working as 802.1Q's does (Annex L), what follows
    /// from it, and the words that would be right.
    fn misfit(&self, draft: &Draft, queue: QueueId) -> Option<(Spanned<i64>, String, String)> {
        let (network, port) = (&draft.network, &draft.network[queue.port]);
        if port.peer.is_none() && port.speed.span.is_none() {
            let right = "sendslope IDLESLOPE-SPEED".to_owned();
            return (!self.is_offloaded).then(|| {
                (self.send_slope, "shapes nothing without a negative send slope".into(), right)
            });
        }
        let (idle, speed) =
            (self.idle_slope.value, i64::try_from(port.speed.value.0 / 1000).ok()?.max(1));
        let share = |frame: Bytes, slope: i64| {
            (i128::from(frame.0) * i128::from(slope) / i128::from(speed)) as i64
        };
        if idle < speed && self.send_slope.value != idle - speed {
            let what = format!(
                "has a send slope of {} kbit/s, which does not fit a link of {}",
                self.send_slope.value, port.speed.value
            );
            return Some((self.send_slope, what, format!("sendslope {}", idle - speed)));
        }
        // People count a frame with or without its headers, so only less than its payload is wrong.
        let blocking = port.best_effort_frame.value;
        if self.is_offloaded && self.high_credit.value < share(blocking, idle) {
            let right = share(network.conventions.framing.wire(blocking), idle) + 1;
            return Some((
                self.high_credit,
                "loses credit while another frame is sent".into(),
                format!("hicredit {right}"),
            ));
        }
        let own = network.streams.iter().filter(|it| {
            it.talker == Some(port.node) && port.class_of(it.priority.value) == queue.class
        });
        let largest = own.map(|stream| stream.max_frame.value).fold(Bytes(42), Bytes::max);
        (!self.is_offloaded && idle < speed && self.low_credit.value > share(largest, idle - speed))
            .then(|| {
                let right =
                    share(network.conventions.framing.wire(largest.max(blocking)), idle - speed)
                        - 1;
                (
                    self.low_credit,
                    "forgives part of the credit that a frame costs, and so sends above its slope"
                        .into(),
                    format!("locredit {right}"),
                )
            })
    }
}
