//! ETS classes, with a round robin or with no known algorithm.

use crate::model::{Class, ClassSet, Selection};
use crate::sim::random::{Draw, Name};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Algorithm {
    Unknown,
    Weighted,
    Deficit,
}

impl Algorithm {
    pub const ALL: [Self; 3] = [Self::Unknown, Self::Weighted, Self::Deficit];
}

impl Draw {
    pub(super) fn ets(&mut self, algorithm: Algorithm) {
        let share = self.pick(&[60, 100]);
        // The classes with the lowest numbers share the link, as on most devices, or any do.
        let any: u8 = self.range(0..=255);
        let wanted = ClassSet(self.pick(&[0xff, 0x7f, 0x7f, 0x3f, 0x1f, any | 0b11]));
        for (id, from, to) in self.used_ports() {
            if !self.chance(share) {
                continue;
            }
            let port = self.net.0[id].clone();
            let hops: Vec<_> = self.hops_at(id).into_iter().map(|hop| self.net.0[hop]).collect();
            let is_used = |class: Class| {
                port.best_effort_classes().contains(class)
                    || hops.iter().any(|it| it.class == class)
            };
            for class in wanted.iter().filter(|&class| is_used(class)) {
                let is_plain =
                    port.classes[class.index()].selection.value == Selection::StrictPriority;
                let is_cyclic = hops.iter().any(|it| it.class == class && it.other_class.is_some());
                if is_plain && (!is_cyclic || self.chance(5)) {
                    self.ets_class(from, to, class.0, algorithm);
                }
            }
        }
    }

    fn ets_class(&mut self, from: Name, to: Name, class: u8, algorithm: Algorithm) {
        let is_extreme = self.chance(4);
        match algorithm {
            Algorithm::Unknown => step!(self, enhanced(from, to, class)),
            Algorithm::Weighted => {
                let weight = match is_extreme {
                    true => self.anywhere(1..=65_535, 4) as u32,
                    false => self.pick(&[1, 1, 2, 2, 3, 5, 10]),
                };
                step!(self, weighted(from, to, class, weight));
            }
            Algorithm::Deficit => {
                let (largest, any) = (self.style.largest_payload, self.range(100..4000));
                let quantum = match is_extreme {
                    true => self.anywhere(1..=1 << 24, 1000),
                    false => self.pick(&[largest / 3, largest + 42, 1542, 3000, any]),
                };
                step!(self, deficit(from, to, class, quantum));
            }
        }
    }
}
