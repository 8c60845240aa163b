//! The rules on random networks, most of them strained until something gives.

use super::*;
use crate::analysis::{Finding, Method, analyse};
use crate::model::*;
use crate::sim::random::Recipe;

const NETWORKS: u64 = 200;

/// A random network whose links, or whose idle slopes, are cut to a part of what it was drawn with.
fn strained(seed: u64) -> Project {
    let mut project = Project::default();
    project.network = Recipe::draw(seed).network();
    let (links, slopes) = [(1, 1), (2, 1), (1, 4), (10, 10)][(seed % 4) as usize];
    for port in &mut project.network.ports {
        port.speed.value.0 = port.speed.value.0.div_ceil(links);
        port.classes.iter_mut().for_each(|class| class.idle_slope.value.0 /= slopes);
    }
    project
}

fn has_all_bounds(analysis: &Analysis) -> bool {
    let mut listeners = analysis.streams.iter().flat_map(|stream| &stream.listeners);
    listeners.all(|bounds| bounds.accumulated_latency.is_some())
}

fn is_safety_net(found: &Diagnostic) -> bool {
    found.subject.detail.as_deref() == Some("unexplained")
}

#[test]
fn every_missing_bound_has_an_error_that_names_its_cause() {
    let mut unbounded = 0;
    for seed in 0..NETWORKS {
        let project = strained(seed);
        let analysis = analyse(&project.network, Method::Tfa);
        let found = check(&project, &analysis, &Policy::default());
        assert!(found.iter().all(|d| d.help.is_some()), "seed {seed}: {found:#?}");
        assert!(!found.iter().any(is_safety_net), "seed {seed}: {found:#?}");
        if !has_all_bounds(&analysis) {
            assert!(found.iter().any(Diagnostic::is_error), "seed {seed}");
            unbounded += 1;
        }
    }
    assert!(unbounded > NETWORKS / 10, "only {unbounded} networks lack a bound");
}

#[test]
fn a_missing_bound_fails_even_if_the_analysis_gives_no_cause() {
    let mut net = crate::testing::Net::new();
    let lost = net.stream("a sw b", 5, 1000, 1000);
    let other = net.stream("c sw d", 5, 1000, 1000);
    // An error elsewhere does not account for it.
    let queue = net.queue("sw", "d", 5);
    net.idle_slope("sw", "d", 5, 0);
    let mut project = Project::default();
    project.network = net.0;
    let mut analysis = analyse(&project.network, Method::Best);
    analysis.streams[lost.0].listeners[0].accumulated_latency = None;

    let found = check(&project, &analysis, &Policy::default());
    let errors = found.iter().filter(|d| d.is_error());
    let found: Vec<_> = errors.map(|d| (d.rule, d.subject.port, &d.affected[..])).collect();
    let zero = (Rule::IdleSlopeZero, Some(queue.port), &[other][..]);
    assert_eq!(found, [zero, (Rule::UnboundedDelay, None, &[lost][..])]);
}

#[test]
fn the_slope_that_is_suggested_is_enough() {
    let mut tried = 0;
    for seed in (0..NETWORKS).filter(|seed| seed % 4 == 2) {
        let mut network = strained(seed).network;
        let too_low = |network: &Network| -> Vec<_> {
            let findings = analyse(network, Method::Tfa).findings.into_iter();
            let slope = |finding| match finding {
                Finding::IdleSlopeTooLow { queue, needed, .. } => Some((queue, needed)),
                _ => None,
            };
            findings.filter_map(slope).collect()
        };
        let raised = too_low(&network);
        for &(queue, needed) in &raised {
            network[queue].idle_slope.value = needed;
        }
        tried += raised.len();
        for (queue, needed) in too_low(&network) {
            assert!(
                raised.iter().all(|&(known, _)| known != queue),
                "seed {seed}: {needed} after {raised:?}"
            );
        }
    }
    assert!(tried > 0);
}
