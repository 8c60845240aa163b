//! Any series of admissions and removals, against a fresh check of the files after each step.

mod random;

use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;

use self::random::{Draw, Style};
use super::{Admission, Change, Session, SessionOptions};
use crate::analysis::{self, Method};
use crate::api::{Configuration, Diagnostic, GateList, Network, QueueShaper, Report, Shaper};
use crate::model::StreamId;
use crate::rules;

const STEPS: usize = 12;

/// The devices of a controller that applies each change as it comes.
#[derive(Debug, PartialEq)]
struct Devices {
    lists: BTreeMap<String, GateList>,
    shapers: BTreeMap<(String, u8), QueueShaper>,
}

impl Devices {
    fn of(configuration: &Configuration) -> Self {
        let mut devices = Self { lists: BTreeMap::new(), shapers: BTreeMap::new() };
        devices.set(&configuration.gate_lists, &configuration.shapers);
        devices
    }

    fn set(&mut self, lists: &[GateList], shapers: &[QueueShaper]) {
        self.lists.extend(lists.iter().map(|list| (list.port.clone(), list.clone())));
        self.shapers.extend(shapers.iter().map(|it| ((it.port.clone(), it.class), it.clone())));
        self.shapers.retain(|_, queue| queue.shaper != Shaper::StrictPriority);
    }

    fn apply(&mut self, change: &Change) {
        self.set(&change.gate_lists, &change.shapers);
        self.lists.retain(|port, _| !change.ungated_ports.contains(port));
    }
}

/// What happened over a number of series, so that a test can tell that it tried something.
#[derive(Debug, Default)]
struct Tally {
    admitted: usize,
    refused: usize,
    removed: usize,
    /// The steps after which the session's own bounds were coarser than a check's.
    by_lines: usize,
    shapers: BTreeSet<&'static str>,
}

/// The report of the session's model, in which no file has had a part since it was opened.
fn report_of_model(session: &Session) -> (Report, Vec<Diagnostic>) {
    let (loaded, network) = (&session.base.loaded, &session.draft.network);
    let analysis = analysis::analyse(network, Method::Best);
    let errors = rules::all_errors(&loaded.project, network, &analysis, &loaded.policy, &[]);
    let mut project = crate::ingest::Project::default();
    project.network = network.clone();
    (Report::new(&project, &analysis, &[]), super::proof::without_places(network, errors))
}

/// Holds all that the session says of its state against a fresh check of its files.
fn compare(session: &Session, devices: &Devices, tally: &mut Tally, place: &str) -> Report {
    let fresh = Network::load(session.files().unwrap()).unwrap();
    let (report, stated) = (fresh.check(Method::Best), fresh.configuration());
    assert_eq!(session.report().unwrap(), report, "{place}");
    assert!(report.passed(), "{place}: {:#?}", Vec::from_iter(report.errors()));

    let (own, errors) = report_of_model(session);
    assert_eq!(
        (own.streams, own.queues, errors),
        (report.streams.clone(), report.queues.clone(), vec![]),
        "{place}"
    );
    assert_eq!(&Devices::of(&stated), devices, "{place}");
    let known = session.configuration();
    assert_eq!(
        (known.routes, known.releases, known.schedulers),
        (stated.routes, stated.releases, stated.schedulers),
        "{place}"
    );

    let network = &session.draft.network;
    let proved = session.proof.analysis.streams.iter().enumerate().flat_map(|(id, bounds)| {
        bounds
            .listeners
            .iter()
            .map(move |bounds| (network[StreamId(id)].time_aware.is_some(), bounds))
    });
    let mut is_coarser = false;
    for ((is_timed, proved), row) in proved.zip(&report.streams) {
        let (proved, checked) =
            (proved.latency_max.unwrap().ceil_ns(), row.latency_max_ns.unwrap());
        assert!(
            if is_timed { proved == checked } else { proved >= checked },
            "{place}: {proved} for {row:?}"
        );
        is_coarser |= proved > checked;
    }
    tally.by_lines += usize::from(is_coarser);
    tally.shapers.extend(report.queues.iter().map(|queue| queue.shaper));
    report
}

fn run_series(style: Style, seed: u64, tally: &mut Tally) {
    let mut draw = Draw::new(style, seed);
    let mut session = Session::open(&draw.network(), &SessionOptions::default()).unwrap();
    let mut devices = Devices::of(&session.configuration());
    let mut report = compare(&session, &devices, tally, &format!("{style:?} {seed} at the start"));
    for step in 0..STEPS {
        let place = format!("{style:?} {seed}, step {step}");
        let (before, model) = (session.configuration(), format!("{:?}", session.draft.network));
        let change = if !before.routes.is_empty() && draw.random.random_ratio(1, 3) {
            let stream = &before.routes[draw.random.random_range(0..before.routes.len())];
            tally.removed += 1;
            session.remove(stream.name.as_ref().unwrap()).unwrap()
        } else {
            match session.admit(&draw.request()).unwrap() {
                Admission::Admitted(change) => {
                    tally.admitted += 1;
                    change
                }
                Admission::Refused(reasons) => {
                    assert!(!reasons.is_empty(), "{place}");
                    assert!(format!("{:?}", session.draft.network) == model, "{place}");
                    tally.refused += 1;
                    continue;
                }
            }
        };
        devices.apply(&change);
        let earlier = std::mem::replace(&mut report, compare(&session, &devices, tally, &place));

        let (after, id) = (session.configuration(), &change.route.stream);
        let others = |mut all: Configuration| {
            all.routes.retain(|route| route.stream != *id);
            all.releases.retain(|release| release.stream != *id);
            all.schedulers.retain(|scheduler| scheduler.stream != *id);
            (all.routes, all.releases, all.schedulers)
        };
        let timed: Vec<_> = before.releases.iter().map(|release| release.stream.clone()).collect();
        assert_eq!(others(before), others(after), "{place}");
        let timed_rows = |report: &Report| {
            Vec::from_iter(
                report
                    .streams
                    .iter()
                    .filter(|row| row.id != *id && timed.contains(&row.id))
                    .cloned(),
            )
        };
        assert_eq!(timed_rows(&earlier), timed_rows(&report), "{place}");
        for (answered, row) in
            change.bounds.iter().zip(report.streams.iter().filter(|row| row.id == *id))
        {
            assert!(answered.accumulated_latency_ns >= row.accumulated_latency_ns, "{place}");
        }
    }
}

/// `TSNLINT_SERIES` asks for a longer run.
fn run(style: Style) -> Tally {
    let count = std::env::var("TSNLINT_SERIES").map_or(3, |count| count.parse().unwrap());
    let mut tally = Tally::default();
    (0..count).for_each(|seed| run_series(style, seed, &mut tally));
    println!("{style:?}: {tally:?}");
    assert!(tally.admitted >= 5 && tally.removed >= 5 && tally.refused >= 1, "{tally:?}");
    tally
}

#[test]
fn strict_priority_in_a_ring() {
    assert!(run(Style::Ring).by_lines > 0);
}

#[test]
fn credit_based_shapers_and_regulators() {
    let tally = run(Style::Shaped);
    assert!(
        tally.by_lines > 0 && tally.shapers.is_superset(&["sp", "cbs", "ats"].into()),
        "{tally:?}"
    );
}

#[test]
fn gates_beside_every_shaper() {
    let tally = run(Style::Gated);
    assert!(
        tally.by_lines > 0 && tally.shapers.is_superset(&["tas", "sp", "cbs"].into()),
        "{tally:?}"
    );
}

#[test]
fn a_design_with_schedulers_and_filtering_entries() {
    let tally = run(Style::Designed);
    assert!(tally.shapers.is_superset(&["tas", "cbs", "ats"].into()), "{tally:?}");
}
