//! `frer-latent-paths`.

use crate::diagnostic::{Diagnostic, Fix, Rule, Severity};
use crate::rules::replication::{ON_PATHS, junctions};
use crate::rules::{Definition, Scope};

pub(crate) const RULE: Definition = Definition {
    id: "frer-latent-paths",
    severity: Severity::Warning,
    summary: "Latent error detection expects another number of paths than there are.",
    explanation: "The detection counts the duplicates that are discarded, and expects `paths` \
        less one for each frame that passes. With too high a number it raises false alarms. With \
        too low a number it raises them too, or misses the failure of a path.",
    example: "Two copies meet at a bridge whose `paths` is 3.",
    fix: "Set `paths` to the number of copies that meet there. `check --fix` does so.",
    traits: ON_PATHS,
    check: Some(check),
};

fn check(scope: &Scope) -> Vec<Diagnostic> {
    let mismatch = |(stream, place)| {
        let expected = scope.network.recovery_at(stream, place)?.latent_paths?;
        let copies = scope.network[stream].inputs(place).count();
        (usize::from(expected.value) != copies).then(|| {
            let message = format!(
                "{copies} copies of {} meet at {}, and latent error detection expects {}",
                scope.stream(stream),
                scope.junction(stream, place),
                expected.value
            );
            scope
                .at_junction(Rule::FrerLatentPaths, (stream, place), message)
                .label(expected.span, format!("there are {copies}"))
                .help(format!("set `paths` to {copies}"))
                .fix(Fix::set(expected.span, "paths", copies))
        })
    };
    junctions(scope).filter_map(mismatch).collect()
}
