//! The time that a session of the library takes to admit one stream to a network of 2,000.

use std::fs;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tsnlint::spec::{self, Kind, Link, Node, Port, Queue, Rate, Size, Stream, Time};
use tsnlint::{
    Admission, File, Network, Schedule, Session, SessionOptions, Synthesis, SynthesisOptions,
};

use crate::harness::{Bench, Result, entries, file_name, path_from, table};

const STREAMS: usize = 2_000;
const BRIDGES: usize = 16;
const STATIONS: usize = 64;

/// What a network carries, and which of it is asked for.
#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    is_ring: bool,
    /// Of every hundred streams.
    time_triggered: usize,
    /// Priority 6 is credit-based at every port.
    is_shaped: bool,
    /// Each deadline is a fifth above the stream's bound.
    is_tight: bool,
    requests: usize,
}

const PLAIN: Case = Case {
    name: "",
    is_ring: false,
    time_triggered: 0,
    is_shaped: false,
    is_tight: false,
    requests: 200,
};

const CASES: [Case; 6] = [
    Case { name: "SP", ..PLAIN },
    Case { name: "SP, in a ring", is_ring: true, ..PLAIN },
    Case { name: "TT", time_triggered: 100, ..PLAIN },
    Case { name: "25% TT, CBS and SP", time_triggered: 25, is_shaped: true, ..PLAIN },
    Case { name: "SP, with tight deadlines", is_tight: true, requests: 20, ..PLAIN },
    Case {
        name: "25% TT, CBS and SP, with tight deadlines",
        time_triggered: 25,
        is_shaped: true,
        is_tight: true,
        requests: 5,
        ..PLAIN
    },
];

pub fn sessions(_: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for case in CASES {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut session = Session::open(&network(case, &mut random)?, &SessionOptions::default())?;
        for (is_timed, applies) in
            [(true, case.time_triggered > 0), (false, case.time_triggered < 100)]
        {
            let requests = (0..case.requests).map(|_| stream("new".into(), is_timed, &mut random));
            if applies {
                rows.push(measure(case.name, &mut session, requests.collect())?);
            }
        }
    }
    if let Some(corpus) = path_from("TSNLINT_CORPUS") {
        let read = |path: &_| Ok(File::new(file_name(path), fs::read(path)?));
        let files = entries(&corpus.join("networks/ring2000"))?;
        let network =
            Network::load(files.iter().map(|it| read(it.as_path())).collect::<Result<Vec<_>>>()?)?;
        let mut session = Session::open(&network, &SessionOptions::default())?;
        rows.push(measure("`ring2000`", &mut session, like_those_of(&network))?);
    }
    Ok(table(
        "Network | Request | Admitted | Median | 90th percentile | Median, CPU | Removal, median",
        &rows,
    ))
}

/// Bridges in a tree or a ring at 1 Gbit/s, with four stations each, as files that pass.
fn network(case: Case, random: &mut ChaCha8Rng) -> Result<Network> {
    let mut plant = spec::Network::default();
    plant.defaults.speed = Some(Rate::gbps(1));
    plant.defaults.bridge_delay = Some(Time::us(2));
    plant.clock_precision = Some(Time::ns(100));
    plant.nodes.extend((0..BRIDGES).map(|it| Node::bridge(format!("sw{it}"))));
    plant.nodes.extend((0..STATIONS).map(|it| Node::station(format!("es{it}"))));
    let trunk = |it: usize| if case.is_ring { (it + 1) % BRIDGES } else { (it - 1) / 4 };
    let trunks = (usize::from(!case.is_ring)..BRIDGES)
        .map(|it| (format!("sw{it}"), format!("sw{}", trunk(it))));
    let drops =
        (0..STATIONS).map(|it| (format!("es{it}"), format!("sw{}", it * BRIDGES / STATIONS)));
    plant.links = trunks.chain(drops).map(|(a, b)| Link::new(a, b)).collect();
    for node in plant.nodes.iter_mut().filter(|_| case.is_shaped) {
        let ends = plant.links.iter().flat_map(|link| [(&link.a, &link.b), (&link.b, &link.a)]);
        for (_, neighbour) in ends.filter(|(own, _)| **own == node.name) {
            let mut port = Port::new(format!("to-{neighbour}"));
            port.queues = vec![Queue::credit_based(6, Rate::mbps(200))];
            node.ports.push(port);
        }
    }
    let streams =
        (0..STREAMS).map(|it| stream(format!("s{it}"), it % 100 < case.time_triggered, random));
    plant.streams = streams.collect();
    let mut schedule = synthesize(&plant)?;
    if case.is_tight {
        let rows = plant.streams.iter_mut().zip(&schedule.report.streams);
        for (stream, row) in rows.filter(|(stream, _)| stream.kind.is_none()) {
            stream.deadline = row.accumulated_latency_ns.map(|it| Time::ns(it as u64 * 6 / 5));
        }
        schedule = synthesize(&plant)?;
    }
    Ok(Network::load(schedule.files)?)
}

fn synthesize(plant: &spec::Network) -> Result<Schedule> {
    match Network::from_spec(plant)?.synthesize(&SynthesisOptions::default())? {
        Synthesis::Scheduled(schedule) if schedule.report.passed() => Ok(schedule),
        Synthesis::Scheduled(Schedule { report, .. }) | Synthesis::Infeasible(report) => {
            Err(format!("the network does not pass: {}", report.diagnostics[0]).into())
        }
    }
}

/// A stream between any two stations, whose deadline is one period if it is TT, and else two.
fn stream(name: String, is_timed: bool, random: &mut ChaCha8Rng) -> Stream {
    let talker = random.random_range(0..STATIONS);
    let listener = (talker + random.random_range(1..STATIONS)) % STATIONS;
    let (size, period, priority) = match is_timed {
        true => (random.random_range(64..=300), 1 << random.random_range(1..=3), 7),
        false => (
            random.random_range(64..=1000),
            1 << random.random_range(3..=5),
            random.random_range(3..=6),
        ),
    };
    let (period, deadline) =
        (Time::ms(period), Time::ms(if is_timed { period } else { 2 * period }));
    let mut stream = Stream::periodic(
        name,
        format!("es{talker}"),
        [format!("es{listener}")],
        Size::bytes(size),
        period,
    );
    stream.kind = is_timed.then_some(Kind::TimeTriggered);
    stream.with_priority(priority).with_deadline(deadline)
}

/// Requests with the ends and priorities of a network's first streams.
fn like_those_of(network: &Network) -> Vec<Stream> {
    let routes = network.configuration().routes.into_iter().take(PLAIN.requests);
    let like = |route: tsnlint::Route| {
        let (talker, listener) = (&route.paths[0].ports[0], &route.paths[0].listener);
        Stream::periodic("new", talker, [listener], Size::bytes(500), Time::ms(8))
            .with_priority(route.priority)
    };
    routes.map(like).collect()
}

/// Each stream that is admitted is removed again, so that every request meets 2,000 others.
fn measure(network: &str, session: &mut Session, requests: Vec<Stream>) -> Result<Vec<String>> {
    let (mut walls, mut cpus, mut removals) = (Vec::new(), Vec::new(), Vec::new());
    for request in &requests {
        let (cpu, start) = (cpu_time(), Instant::now());
        let answer = session.admit(request)?;
        walls.push(start.elapsed());
        cpus.extend(cpu_time().zip(cpu).map(|(after, before)| after.saturating_sub(before)));
        if let Admission::Admitted(_) = answer {
            let start = Instant::now();
            session.remove(&request.name)?;
            removals.push(start.elapsed());
        }
    }
    let kind = if requests[0].kind == Some(Kind::TimeTriggered) { "TT" } else { "Not TT" };
    let admitted = format!("{} of {}", removals.len(), requests.len());
    let times = [(&walls, 50), (&walls, 90), (&cpus, 50), (&removals, 50)]
        .map(|(all, it)| percentile(all, it));
    Ok([network.into(), kind.into(), admitted].into_iter().chain(times).collect())
}

fn percentile(times: &[Duration], percent: usize) -> String {
    let mut sorted = times.to_vec();
    sorted.sort_unstable();
    let time = sorted.get(sorted.len() * percent / 100);
    time.map_or("none".into(), |time| format!("{:.1} ms", time.as_secs_f64() * 1000.0))
}

/// The time that all threads of the process have run, where Linux tells it.
fn cpu_time() -> Option<Duration> {
    // The kernel brings the figure of a running thread up to date as it yields.
    std::thread::yield_now();
    let of_thread = |thread: fs::DirEntry| {
        let figures = fs::read_to_string(thread.path().join("schedstat")).ok()?;
        figures.split(' ').next()?.parse().ok().map(Duration::from_nanos)
    };
    fs::read_dir("/proc/self/task").ok()?.flatten().map(of_thread).sum()
}
