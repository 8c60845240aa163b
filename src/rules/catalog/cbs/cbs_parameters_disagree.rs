//! `cbs-parameters-disagree`.

use crate::diagnostic::{Severity, Traits};
use crate::rules::Definition;

pub(crate) const RULE: Definition = Definition {
    id: "cbs-parameters-disagree",
    severity: Severity::Error,
    summary: "The send slope or a credit limit of Linux's cbs does not go with its idle slope.",
    explanation: "802.1Q derives these from the idle slope and the link's speed. Linux takes each \
        as it is given, and checks none. With other values the class sends more or less than its \
        idle slope, so its streams get no bound. On a port without a link this is a warning.",
    example: "A script for a link of 1 Gbit/s, with `idleslope 20000 sendslope -980000`, is used on \
        a link of 100 Mbit/s.",
    fix: "Set `sendslope` to the idle slope less the link's speed, in kbit/s, and the credits by \
        the formulas of 802.1Q, Annex L. The finding gives the value.",
    traits: Traits { marks_streams: true, ..Traits::DEFAULT },
    // The reader in `dialects/linux` reports this.
    check: None,
};
