//! Coarse bounds for a network that has gained or lost one stream, in a few milliseconds.
//!
//! This is total flow analysis with nothing but lines: token buckets, capped by the links that they
//! come over, against rate-latency curves. Each line lies on the safe side of the curve that
//! [`Method::Best`] uses in its place. So a limit that these bounds meet is met by the full analysis
//! too, and a limit that they miss says nothing.
//!
//! The queues that the change does not reach keep the bounds that they had, and so do the TT
//! streams, which have their windows to themselves. Where the change reaches a mechanism that has no
//! line here, there is no result.

mod results;
mod service;
#[cfg(test)]
mod tests;
mod timed;
mod traffic;

use std::sync::Arc;

use self::service::PortService;
pub(crate) use self::timed::queue_hold;
use self::traffic::{Arrival, Traffic};
use crate::analysis::{Analysis, Finding, Method};
use crate::curve::{Bucket, Work};
use crate::model::{Class, ClassSet, Network, PortId, Stream, StreamId, Time};

/// Stands for a delay without a bound. It stays so in sums, which saturate.
const UNBOUNDED: Time = Time::MAX;

/// A bucket after a delay that varies by `jitter`, which may have no bound.
fn after(bucket: Bucket, jitter: Time) -> Bucket {
    match jitter {
        UNBOUNDED => Bucket { burst: Work::from_bits(i128::MAX), ..bucket },
        _ => bucket.after(jitter),
    }
}

/// A delay that has risen is assumed to be higher still, by one part in so many. That ends the
/// iteration around a cycle, and lets most changes pass without another sweep.
const HEADROOM: i64 = 32;

/// A network that has not settled after this many sweeps is left to the full analysis.
const MOST_SWEEPS: usize = 48;

/// One value for each class of each port.
type PerClass<T> = Vec<[T; 8]>;

/// What is kept from one change to the next, to save work. The bounds hold whatever `assumed` is.
#[derive(Clone, Default)]
pub(crate) struct Lines {
    /// `None` for a port that no stream crosses, or whose settings have changed.
    services: Vec<Option<Arc<PortService>>>,
    /// The delays that the next iteration starts from.
    assumed: PerClass<Time>,
}

/// How a network differs from the one before it.
#[derive(Clone, Copy)]
pub(crate) struct Difference<'a> {
    pub step: Step<'a>,
    /// The ports whose gates or shapers have changed. For a TT stream, only its own windows may have.
    pub ports: &'a [PortId],
}

#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    /// The last stream is new. For a TT stream, `alone` is the analysis without any other stream.
    Added { alone: Option<&'a Analysis> },
    /// This stream had this id.
    Removed(StreamId, &'a Stream),
}

impl<'a> Step<'a> {
    fn stream(self, network: &'a Network) -> Option<&'a Stream> {
        match self {
            Self::Added { .. } => network.streams.last(),
            Self::Removed(_, stream) => Some(stream),
        }
    }

    /// The id that a stream had before, unless it is the new one.
    fn earlier_id(self, id: StreamId, network: &Network) -> Option<StreamId> {
        match self {
            Self::Added { .. } => Some(id).filter(|id| id.0 + 1 < network.streams.len()),
            Self::Removed(gone, _) => Some(StreamId(id.0 + usize::from(id >= gone))),
        }
    }
}

impl Lines {
    /// Ready for the first change to `network`.
    pub fn of(network: &Network) -> Self {
        let mut lines = Self::default();
        if let Some(traffic) = Traffic::of(network) {
            lines.renew_services(network, &traffic);
            lines.settle(&traffic);
        }
        lines
    }

    /// For ports that have changed without a call of [`Lines::bound`].
    pub fn forget(&mut self, ports: &[PortId]) {
        for port in ports {
            self.services.get_mut(port.0).map(Option::take);
        }
    }

    /// False if streams cross the port, and it has a mechanism for which there is no line.
    fn covers(&self, port: PortId) -> bool {
        self.services.get(port.0).into_iter().flatten().all(|service| service.is_covered())
    }

    /// Bounds that are no lower than those of the full analysis of `network`, given such bounds from
    /// `before` the difference. They come without findings and budgets. Of `spare` only the
    /// memory is used.
    pub fn bound(
        &mut self,
        network: &Network,
        before: &Analysis,
        difference: Difference,
        spare: Analysis,
    ) -> Option<Analysis> {
        let stream = difference.step.stream(network)?;
        let was_covered = stream.hops.iter().all(|hop| self.covers(hop.port));
        self.forget(difference.ports);
        let is_harmless = |found: &Finding| matches!(found, Finding::Cycle { bounded: true, .. });
        if before.method == Method::Tfa || !before.findings.iter().all(is_harmless) {
            return None;
        }
        let traffic = Traffic::of(network).filter(|_| traffic::has_lines(stream))?;
        let mut reached = vec![ClassSet::NONE; network.ports.len()];
        // A port's largest frames decide how its classes block each other, and its guard bands.
        let renewed = self.renew_services(network, &traffic);
        for port in renewed.into_iter().chain(difference.ports.iter().copied()) {
            reached[port.0] = ClassSet::ALL;
        }
        for hop in &stream.hops {
            reached[hop.port.0] = and_below(reached[hop.port.0].with(hop.class));
        }
        traffic.spread(&mut reached);
        let is_covered = |port: PortId| reached[port.0] == ClassSet::NONE || self.covers(port);
        if !was_covered
            || !network.port_ids().all(is_covered)
            || !timed::are_undisturbed(network, before, difference.step)
        {
            return None;
        }
        let (delays, arrivals) = self.settle(&traffic)?;
        let change = results::Change { network, before, step: difference.step, reached: &reached };
        change.analysis(&traffic, &delays, &arrivals, spare)
    }

    /// Gives each port the service that suits its traffic, and returns those that got a new one.
    fn renew_services(&mut self, network: &Network, traffic: &Traffic) -> Vec<PortId> {
        self.services.resize(network.ports.len(), None);
        self.assumed.resize(network.ports.len(), [Time::ZERO; 8]);
        let mut renewed = Vec::new();
        for (port, service) in network.port_ids().zip(&mut self.services) {
            let usage = traffic.usage[port.0];
            if !usage.is_used() {
                *service = None;
            } else if service.as_ref().is_none_or(|known| known.usage != usage) {
                *service = Some(Arc::new(PortService::new(network, port, usage)));
                renewed.push(port);
            }
        }
        renewed
    }

    /// Raises the assumed delays until no queue exceeds its own. No frame can then be the first to,
    /// as in `solver/fixed_point.rs`. Gives the delays that follow from the assumed ones.
    fn settle(&mut self, traffic: &Traffic) -> Option<(PerClass<Time>, Vec<Arrival>)> {
        let with_headroom = |delay: Time| delay + Time(delay.0 / HEADROOM);
        let mut assumed = self.assumed.clone();
        let mut delays = vec![[Time::ZERO; 8]; assumed.len()];
        for _ in 0..MOST_SWEEPS {
            let arrivals = traffic.arrivals(&assumed);
            let mut holds = true;
            for (port, service) in self.services.iter().enumerate() {
                let Some(service) = service else { continue };
                delays[port] =
                    service.delays(|class| traffic.inputs(&arrivals, PortId(port), class));
                for (assumed, &delay) in assumed[port].iter_mut().zip(&delays[port]) {
                    if delay > *assumed {
                        (*assumed, holds) = (with_headroom(delay), false);
                    }
                }
            }
            if holds {
                // A queue without a bound may have one after the next change.
                let start =
                    |delay| if delay == UNBOUNDED { Time::ZERO } else { with_headroom(delay) };
                self.assumed = delays.iter().map(|of_port| of_port.map(start)).collect();
                return Some((delays, arrivals));
            }
        }
        self.assumed.fill([Time::ZERO; 8]);
        None
    }
}

/// The classes, and all that are below one of them.
fn and_below(classes: ClassSet) -> ClassSet {
    let highest = classes.iter().next_back();
    Class::ALL.into_iter().filter(|&class| Some(class) <= highest).collect()
}
