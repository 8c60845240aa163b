//! From Linux's priorities, classes and queues to the eight classes of 802.1Q.

use super::options::{Options, QueueRange};
use super::words::{Parsed, refused, refused_at};
use crate::model::{Class, ClassSet, Priority};
use crate::source::{Element, Span};

const MOST_CLASSES: i64 = 16;

/// What mqprio and prio have where a command leaves the map out.
const MQPRIO_MAP: [i64; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 1, 1, 3, 3, 3, 3];
const PRIO_MAP: [i64; 16] = [1, 2, 2, 2, 1, 2, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1];

pub(super) struct Classes {
    /// The Linux class of each priority of 802.1Q.
    of_priority: [usize; 8],
    /// For each Linux class, the class of 802.1Q that stands for it. Of more than eight, those that
    /// no priority uses have none.
    ranks: Vec<Option<Class>>,
    pub queues: Vec<QueueRange>,
    /// The first class wins, and not the last.
    pub is_reversed: bool,
}

impl Classes {
    /// For a root that has a single queue.
    pub fn one() -> Self {
        Self {
            of_priority: [0; 8],
            ranks: vec![Some(Class(0))],
            queues: Vec::new(),
            is_reversed: false,
        }
    }

    /// `egress_map` gives the PCP of some socket priorities, and `first_wins` the order of the
    /// queues if the hardware is known.
    pub fn of(
        kind: &Element,
        options: &Options,
        egress_map: &[(u32, u32)],
        first_wins: Option<bool>,
    ) -> Parsed<Self> {
        let is_prio = matches!(kind.text.as_str(), "prio" | "pfifo_fast");
        let (default_count, default_map) = match kind.text.as_str() {
            "taprio" => (None, [0; 16]),
            "mqprio" => (Some(8), MQPRIO_MAP),
            _ => (Some(3), PRIO_MAP),
        };
        let stated = options.class_count.map(|it| it.value).or(default_count);
        let Some(count) = stated.filter(|count| (1..=MOST_CLASSES).contains(count)) else {
            return Err(refused(
                kind,
                "it needs from 1 to 16 classes",
                "give their number after `num_tc`",
            ));
        };
        // Where a map is given, the places that it leaves out are class 0; prio keeps its defaults.
        let unlisted = if options.map.is_empty() || is_prio { default_map } else { [0; 16] };
        let map: [i64; 16] =
            std::array::from_fn(|at| options.map.get(at).map_or(unlisted[at], |it| it.value));
        if let Some(at) = map.iter().position(|&class| class >= count) {
            let why =
                format!("priority {at} is in class {}, and there are {count} classes", map[at]);
            return Err(refused_at(
                options.map.get(at).and_then(|it| it.span).unwrap_or(kind.span),
                &why,
                "count the classes from 0",
            ));
        }
        let socket_priority = |pcp: Priority| {
            let mut giving = egress_map
                .iter()
                .filter(|(_, to)| *to == u32::from(pcp.0))
                .map(|&(from, _)| from as usize % 16);
            giving
                .clone()
                .find(|&from| from == pcp.index())
                .or(giving.next())
                .unwrap_or(pcp.index())
        };
        let of_priority = Priority::ALL.map(|pcp| map[socket_priority(pcp)] as usize);
        let queues = if is_prio {
            bands(count, kind.span)
        } else {
            options.queues.iter().copied().take(count as usize).collect()
        };
        // On Intel's cards the first queue wins, so their users put priority 0 in the last class.
        let is_reversed = is_prio || first_wins.unwrap_or(count > 1 && map[0] == count - 1);
        let mut order: Vec<_> =
            (0..count as usize).filter(|class| count <= 8 || of_priority.contains(class)).collect();
        if is_reversed {
            order.sort_by_key(|&class| {
                std::cmp::Reverse((queues.get(class).map(|it| it.offset), class))
            });
        }
        let rank = |class| order.iter().position(|&it| it == class).map(|at| Class::ALL[at]);
        Ok(Self {
            of_priority,
            ranks: (0..count as usize).map(rank).collect(),
            queues,
            is_reversed,
        })
    }

    /// For a switch that has eight classes, and picks one for a forwarded frame by its priority.
    pub fn by_priority(span: Span) -> Self {
        Self {
            of_priority: std::array::from_fn(|priority| priority),
            ranks: Class::ALL.map(Some).into(),
            queues: bands(8, span),
            is_reversed: false,
        }
    }

    /// What the kernel asks of the queues, in `mqprio_validate_queue_counts`. The card has `most`.
    pub fn check_queues(&self, kind: &Element, may_overlap: bool, most: Option<u8>) -> Parsed<()> {
        if let Some(most) = most.filter(|&most| self.ranks.len() > most.into()) {
            let why =
                format!("it has {} classes, and the card has {most} queues", self.ranks.len());
            return Err(refused(kind, &why, "use fewer classes"));
        }
        if self.queues.len() < self.ranks.len() {
            let why = format!(
                "it gives queues to {} of its {} classes",
                self.queues.len(),
                self.ranks.len()
            );
            return Err(refused(kind, &why, "give each class a `COUNT@OFFSET` after `queues`"));
        }
        for (class, range) in self.queues.iter().enumerate() {
            let overlaps = |other: &QueueRange| {
                other.offset < range.offset + range.count
                    && range.offset < other.offset + other.count
            };
            if range.count == 0 {
                return Err(refused_at(
                    range.span,
                    &format!("class {class} has no queue"),
                    "write the count first, as in `1@0`",
                ));
            } else if let Some(most) = most.filter(|&it| range.offset + range.count > it.into()) {
                return Err(refused_at(
                    range.span,
                    &format!("class {class} has a queue past the card's {most}"),
                    "count the queues from 0",
                ));
            } else if !may_overlap && self.queues[..class].iter().any(overlaps) {
                return Err(refused_at(
                    range.span,
                    &format!("class {class} shares a queue with another"),
                    "give each class its own queues",
                ));
            }
        }
        Ok(())
    }

    pub fn priority_map(&self) -> [Class; 8] {
        self.of_priority.map(|class| self.ranks[class].unwrap_or_default())
    }

    /// Each Linux class by its number, with the class that stands for it.
    pub fn iter(&self) -> impl Iterator<Item = (usize, Class)> {
        self.ranks.iter().enumerate().filter_map(|(number, rank)| Some((number, (*rank)?)))
    }

    /// The Linux class that each class of 802.1Q stands for.
    pub fn numbers(&self) -> [Option<u8>; 8] {
        let mut numbers = [None; 8];
        self.iter().for_each(|(number, class)| numbers[class.index()] = Some(number as u8));
        numbers
    }

    pub fn of_mask(&self, mask: i64) -> ClassSet {
        self.iter().filter(|(number, _)| mask >> number & 1 == 1).map(|(_, class)| class).collect()
    }

    pub fn of_queue(&self, queue: i64) -> Option<Class> {
        let has = |range: &QueueRange| (range.offset..range.offset + range.count).contains(&queue);
        *self.ranks.get(self.queues.iter().position(has)?)?
    }
}

fn bands(count: i64, span: Span) -> Vec<QueueRange> {
    (0..count).map(|offset| QueueRange { offset, count: 1, span }).collect()
}
