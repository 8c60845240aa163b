//! Enhanced transmission selection (802.1Q, 8.6.8.3): which of its classes sends next.
//!
//! The standard names no algorithm. Where the port states no turns, any choice is allowed that does
//! not let the link idle. With turns it is weighted or deficit round robin.

use rand::SeedableRng;
use rand::seq::IteratorRandom;

use super::{Egress, Link};
use crate::model::{Bytes, Class, ClassSet, Time, Turn};
use crate::sim::Random;

/// How one port arbitrates in one run.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::sim) struct Sharing {
    /// Without turns this class yields to all others, and with `None` the choice is random.
    /// With turns it is the last of the first round.
    pub last: Option<Class>,
    /// The classes are served from the highest down.
    pub is_descending: bool,
    /// Weighted round robin goes round with one frame for each class, until their weights are used.
    pub is_interleaved: bool,
}

impl Sharing {
    /// All classes in the order of their turns, from the one after `class` round to `class`.
    fn after(self, class: Class) -> impl Iterator<Item = Class> + Clone {
        let step = if self.is_descending { 7 } else { 1 };
        (1..=8).map(move |steps| Class((class.0 + steps * step) % 8))
    }

    fn round(self) -> impl Iterator<Item = Class> + Clone {
        self.after(self.last.unwrap_or_default())
    }
}

/// The state of the round robin of one MAC.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct RoundRobin {
    /// The class that sent last.
    current: Option<Class>,
    /// What each class may still send: its deficit in octets, or the frames left in its turn.
    allowance: [u64; 8],
    /// How often an interleaved round has gone past all classes.
    passes: u64,
}

/// What a class gains with each turn, and what its first frame costs.
#[derive(Clone, Copy)]
struct Account {
    gain: u64,
    cost: u64,
}

impl Account {
    fn of(turn: Turn, slot: Bytes) -> Self {
        match turn {
            Turn::Frames(weight) => Self { gain: u64::from(weight).max(1), cost: 1 },
            Turn::Quantum(quantum) => Self { gain: quantum.0.max(1), cost: slot.0.max(1) },
        }
    }
}

/// For each class; `None` if its queue is empty.
type Accounts = [Option<Account>; 8];

impl RoundRobin {
    /// Deficit round robin. Weighted round robin is the same with a cost of one for each frame.
    fn next(&mut self, sharing: Sharing, ready: ClassSet, accounts: &Accounts) -> Option<Class> {
        if let Some(class) = self.current {
            let (account, left) = (accounts[class.index()], &mut self.allowance[class.index()]);
            if let Some(it) = account.filter(|it| ready.contains(class) && it.cost <= *left) {
                *left -= it.cost;
                return Some(class);
            }
            // A class that cannot start loses its turn, and keeps no more than an ended turn leaves.
            *left = account.map_or(0, |it| (*left).min(it.cost - 1));
        }
        let order = sharing.after(self.current.or(sharing.last).unwrap_or_default());
        let mut order = (order.filter(|&class| ready.contains(class)))
            .filter_map(|class| Some((class, accounts[class.index()]?)));
        // A quantum can be far below a frame, so the rounds in which nobody sends are one step.
        let turns_needed = |(class, it): (Class, Account)| {
            it.cost.saturating_sub(self.allowance[class.index()]).div_ceil(it.gain)
        };
        let idle_rounds = order.clone().map(turns_needed).min()?.saturating_sub(1);
        for (class, account) in order.clone() {
            self.allowance[class.index()] += idle_rounds * account.gain;
        }
        let (class, account) = order.find(|(class, account)| {
            let left = &mut self.allowance[class.index()];
            *left = left.saturating_add(account.gain);
            account.cost <= *left
        })?;
        self.allowance[class.index()] -= account.cost;
        self.current = Some(class);
        Some(class)
    }

    fn next_interleaved(
        &mut self,
        sharing: Sharing,
        ready: ClassSet,
        accounts: &Accounts,
    ) -> Option<Class> {
        let sends_in = |pass: u64| {
            move |class: &Class| {
                ready.contains(*class) && accounts[class.index()].is_some_and(|it| it.gain > pass)
            }
        };
        let (current, pass) = (self.current, self.passes);
        let mut rest = sharing.round().skip_while(|&it| current.is_some_and(|last| it != last));
        if current.is_some() {
            rest.next();
        }
        let first_of = |pass| Some((pass, sharing.round().find(sends_in(pass))?));
        let in_this_pass = rest.find(sends_in(pass)).map(|class| (pass, class));
        let (pass, class) = in_this_pass.or_else(|| first_of(pass + 1)).or_else(|| first_of(0))?;
        (self.passes, self.current) = (pass, Some(class));
        Some(class)
    }
}

impl Egress {
    fn round_robin(&mut self, link: &Link, class: Class) -> &mut RoundRobin {
        &mut self.round_robins[usize::from(link.preemptable.contains(class))]
    }

    /// The class among `classes` that sends now, given that `first` is ready and none above it is.
    pub(super) fn arbitrate(
        &mut self,
        link: &Link,
        now: Time,
        first: Class,
        classes: ClassSet,
    ) -> Class {
        // The rest of a preempted frame has been selected before.
        if !link.enhanced.contains(first) || self.preempted == Some(first) {
            return first;
        }
        let is_ready = |&class: &Class| {
            link.rank(class) == link.rank(first) && self.ready_at(link, now, class) == Some(now)
        };
        let (ready, sharing) =
            (classes.iter().filter(is_ready).collect::<ClassSet>(), self.sharing);
        let accounts = Class::ALL.map(|class| {
            Some(Account::of(link.turn(class)?, self.queues[class.index()].front()?.slot))
        });
        let chosen = match link.turn(first) {
            Some(Turn::Frames(_)) if sharing.is_interleaved => {
                self.round_robin(link, first).next_interleaved(sharing, ready, &accounts)
            }
            Some(_) => self.round_robin(link, first).next(sharing, ready, &accounts),
            None if sharing.last.is_some() => sharing.round().find(|&class| ready.contains(class)),
            None => ready.iter().choose(&mut Random::seed_from_u64(now.0 as u64)),
        };
        chosen.unwrap_or(first)
    }

    /// A frame is about to join a class. If that has run empty, it has lost its deficit and its turn.
    pub(super) fn end_turn_if_idle(&mut self, link: &Link, now: Time, class: Class) {
        if !link.enhanced.contains(class) || self.occupied.contains(class) {
            return;
        }
        let sent_last = self.transmission.as_ref().is_some_and(|it| it.class == class);
        if !sent_last || self.busy_until < now {
            self.round_robin(link, class).allowance[class.index()] = 0;
        }
    }

    /// Lets an undeclared frame begin its turn with the largest deficit that the turn before could
    /// have left, if the link was free for long enough to have had such a turn.
    pub(super) fn carry_deficit(&mut self, link: &Link, now: Time, class: Class, slot: Bytes) {
        let Some(Turn::Quantum(quantum)) = link.turn(class) else { return };
        let was_free =
            self.transmission.is_none() || now - self.busy_until >= link.time_for(quantum + slot);
        if was_free && link.gate(class).cycle_time().is_none() {
            self.round_robin(link, class).allowance[class.index()] = slot.0.saturating_sub(1);
        }
    }

    /// The size, up to `largest`, with which undeclared frames use all that is left of their turn.
    pub(super) fn slot_to_fill_turn(&mut self, link: &Link, class: Class, largest: Bytes) -> Bytes {
        let Some(Turn::Quantum(_)) = link.turn(class) else { return largest };
        let least = link.framing.wire(link.framing.shortest_payload());
        let left = Bytes(self.round_robin(link, class).allowance[class.index()]);
        match left {
            _ if left < least => largest,
            _ if left <= largest => left,
            _ => (left - least).max(least).min(largest),
        }
    }
}
