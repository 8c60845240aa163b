//! Networks with replication, stream gates, cut-through, cyclic queuing and ETS.
//!
//! They go through the same stages as the plain ones, so each mechanism also meets gates, shapers
//! and preemption. Their seeds are a series of their own, and a plain network's seed keeps its meaning.

mod cyclic_queuing;
mod ets;
mod policing;
mod redundant_routes;
mod replication;
mod settings;

use rand::{RngExt, SeedableRng};

use self::ets::Algorithm;
use super::{Draw, Gating, Recipe, Style};
use crate::model::NodeKind;
use crate::sim::Random;
use crate::testing::Net;

/// Sets these seeds apart from those of [`Recipe::draw`].
const SERIES: u64 = 1 << 63;

/// Which mechanisms a network has.
#[derive(Debug, Clone, Copy)]
struct Mechanisms {
    replication: bool,
    policing: bool,
    cut_through: bool,
    cyclic_queuing: bool,
    ets: Option<Algorithm>,
}

impl Recipe {
    pub fn draw_with_mechanisms(seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed ^ SERIES);
        let style = Style::draw(&mut random);
        let mut draw = Draw { random, style, net: Net::new(), recipe: Self::default() };
        let has = draw.mechanisms();
        draw.suit_style(has);
        draw.conventions();
        let routes = if has.replication { draw.redundant_routes() } else { draw.routes() };
        draw.traffic(&routes);
        if has.replication {
            draw.replication(&routes);
        }
        draw.ports();
        if has.cut_through {
            draw.cut_through();
        }
        draw.net.0 = draw.net.clone().finish();
        if has.cyclic_queuing {
            draw.cyclic_queuing();
        } else {
            draw.gates();
        }
        draw.shapers();
        if let Some(algorithm) = has.ets {
            draw.ets(algorithm);
        }
        if draw.random.random() {
            draw.extremes();
        }
        draw.guard_bands();
        // These two are fitted to the bounds of all that came before.
        if has.policing {
            draw.policing();
        }
        if has.replication {
            draw.fit_recovery();
        }
        draw.recipe
    }
}

impl Draw {
    /// One mechanism alone in half of the networks. Replication has the most cases, and so two lots.
    fn mechanisms(&mut self) -> Mechanisms {
        let (certain, percent) = (self.range(0..6), self.pick(&[0, 35]));
        let mut has = |lots: &[u8]| lots.contains(&certain) || self.chance(percent);
        let (replication, policing, cut_through) = (has(&[0, 1]), has(&[2]), has(&[3]));
        let ets = has(&[4]).then(|| self.pick(&Algorithm::ALL));
        // Cyclic queuing takes the place of all other gate lists.
        let cyclic_queuing = certain == 5 || self.chance(percent / 3);
        Mechanisms { replication, policing, cut_through, cyclic_queuing, ets }
    }

    /// Makes it likely that the mechanisms have something to act on, and that streams have bounds.
    fn suit_style(&mut self, has: Mechanisms) {
        if (has.policing && self.chance(70)) || (has.cut_through && self.chance(45)) {
            self.style.gating = Gating::Schedule;
        } else if (has.replication || has.ets.is_some()) && self.chance(40) {
            self.style.gating = Gating::None;
        }
        if self.chance(30) {
            self.style.plain_classes = (0..8).collect();
        }
        if let Some(algorithm) = has.ets {
            self.style.priorities = (0..self.range(2..=4)).map(|_| self.range(2..=6)).collect();
            if algorithm == Algorithm::Unknown && self.chance(85) {
                self.style.undeclared = 0;
            }
        }
        if has.cyclic_queuing {
            self.suit_cyclic_queuing();
        } else if self.chance(85) {
            self.style.undeclared &= 0b11;
        }
    }

    fn cut_through(&mut self) {
        let (share, unsure) = (self.pick(&[60, 100, 100]), self.spread(25));
        let usual = self.pick(&[22, 40, 72, 72, 200]);
        for (port, from, to) in self.used_ports() {
            if self.net.0[self.net.0[port].node].kind == NodeKind::Bridge && self.chance(share) {
                let after = if self.chance(5) { self.anywhere(1..=2000, 100) } else { usual };
                let is_assured = !self.chance(unsure);
                step!(self, cut_through_after(from, to, after, is_assured));
            }
        }
    }
}
