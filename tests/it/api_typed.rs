//! The library's typed input and typed results, and its progress and cancellation.

use std::fs;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tsnlint::spec::{
    self, GateList, Kind, Link, Node, Period, Port, Queue, Rate, Size, Stream, Time,
};
use tsnlint::{
    Advice, DesignOptions, Engine, ErrorKind, File, Method, Monitor, Network, Report, Rule, Shaper,
    SynthesisOptions,
};

/// `a` and `b` send to `c` through `sw`.
pub fn star() -> spec::Network {
    let mut star = spec::Network::default();
    star.nodes =
        vec![Node::bridge("sw"), Node::station("a"), Node::station("b"), Node::station("c")];
    star.links = ["a", "b", "c"].map(|station| Link::new(station, "sw")).into();
    star
}

pub fn stream(name: &str, talker: &str, bytes: u64) -> Stream {
    Stream::periodic(name, talker, ["c"], Size::bytes(bytes), Time::ms(1))
}

fn check(network: &spec::Network) -> Report {
    Network::from_spec(network).unwrap().check(Method::Best)
}

#[track_caller]
pub fn assert_round_trip<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(value: &T) {
    let text = serde_json::to_string(value).unwrap();
    assert_eq!(&serde_json::from_str::<T>(&text).unwrap(), value);
}

#[test]
fn typed_input_gets_the_bounds_and_the_assumptions_of_the_same_tables() {
    let mut network = star();
    network.streams = vec![
        stream("one", "a", 100).with_priority(6).with_deadline(Time::us(200)),
        stream("two", "b", 500).with_priority(5),
    ];
    let streams = "name,talker,listeners,size,period,priority,deadline\none,a,c,100,1 ms,6,200 us\ntwo,b,c,500,1 ms,5,\n";
    let tables =
        [File::new("links.csv", "a,b\na,sw\nb,sw\nc,sw\n"), File::new("streams.csv", streams)];
    let (typed, read) = (check(&network), Network::load(tables).unwrap().check(Method::Best));
    let findings = |report: &Report| {
        let mut all: Vec<_> =
            report.diagnostics.iter().map(|it| (it.rule, it.subject.detail.clone())).collect();
        all.sort();
        all
    };
    assert_eq!(typed.streams, read.streams);
    assert_eq!(findings(&typed), findings(&read));
    // At 100 Mbit/s each of two hops has an undeclared frame of 1542 B before the stream's 130 B.
    assert_eq!(typed.streams[0].latency_max_ns, Some(2 * (1542 + 130) * 80));
    assert_eq!(typed.errors().map(|it| it.kind()).collect::<Vec<_>>(), [Some(Rule::DeadlineMiss)]);
}

#[test]
fn the_settings_of_a_port_take_effect() {
    let mut network = star();
    network.defaults.best_effort_frame = Some(Size::bytes(0));
    network.streams = vec![stream("one", "a", 83).with_priority(6)];
    let with = |node: usize, name: &str, set: &dyn Fn(&mut Port)| {
        let (mut network, mut port) = (network.clone(), Port::new(name));
        set(&mut port);
        network.nodes[node].ports.push(port);
        let report = check(&network);
        assert!(report.passed(), "{:#?}", report.diagnostics);
        let queue = report.queues.iter().find(|queue| queue.port.ends_with(name)).unwrap();
        (queue.kind().unwrap(), queue.delay_max_ns.unwrap())
    };
    // The slot of 125 B takes 10 µs, and the last bit leaves 0.96 µs before it ends.
    for (node, name) in [(0, "to-c"), (1, "to-sw")] {
        assert_eq!(with(node, name, &|_| ()), (Shaper::StrictPriority, 9_040));
        let shaped =
            with(node, name, &|port| port.queues = vec![Queue::credit_based(6, Rate::mbps(10))]);
        assert_eq!(shaped.0, Shaper::CreditBased);
        // A frame that just no longer fits waits for its own slot and the closed 300 µs.
        let gates = GateList::new([(0xff, Time::us(700)), (0, Time::us(300))]);
        assert_eq!(with(node, name, &|port| port.gates = Some(gates.clone())).1, 319_040);
        let preempting = with(node, name, &|port| {
            port.settings.best_effort_frame = Some(Size::bytes(1500));
            (port.preemptable_priorities, port.frag_size) = (vec![0], Some(1));
        });
        // What cannot be split is 143 B, and 64 B for each step of `frag_size`.
        assert_eq!(preempting.1, (143 + 64) * 80 + 9_040);
    }
    assert_eq!(
        with(0, "to-c", &|port| port.queues = vec![Queue::regulated(6)]).0,
        Shaper::Asynchronous
    );
}

fn described() -> Value {
    json!({
        "defaults": {"speed": "1 Gbit/s"},
        "nodes": [
            {"name": "a", "kind": "station"},
            {"name": "sw", "kind": "bridge", "ports": [{"name": "to-c", "queues": [{"class": 5, "idle_slope": "20 Mbit/s"}]}]},
            {"name": "c", "kind": "station"}
        ],
        "links": [{"a": "a", "b": "sw"}, {"a": "sw", "b": "c"}],
        "streams": [{"name": "s", "talker": "a", "listeners": ["c"], "size": "100 B", "period": "1/3000 s", "priority": 5}]
    })
}

/// What is said of the description with one field set, by serde or else by the library.
fn complaint(parent: &str, field: &str, value: Value) -> String {
    let mut all = described();
    all.pointer_mut(parent).unwrap()[field] = value;
    match serde_json::from_value::<spec::Network>(all) {
        Err(error) => error.to_string(),
        Ok(network) => {
            let error = Network::from_spec(&network).expect_err(field);
            assert_eq!(error.kind, ErrorKind::Invalid, "{error}");
            error.to_string()
        }
    }
}

#[test]
fn a_bad_value_is_an_error_that_names_it() {
    let (stream, port) = ("/streams/0", "/nodes/1/ports/0");
    for (parent, field, value, says) in [
        (stream, "priority", json!(8), "stream `s`: `priority` is 8, and must be from 0 to 7"),
        (stream, "period", json!(1000), "expected a period with its unit"),
        (stream, "period", json!("0 ms"), "`period` is 0 ns, and must be above zero"),
        (stream, "period", json!("1/0 s"), "`period` is 1/0 s"),
        (stream, "period", json!(null), "it needs either a `period`, or a `burst` and a `rate`"),
        (stream, "size", json!("1 ms"), "`1 ms` is not a size with its unit"),
        (stream, "size", json!("0.1 KiB"), "not a whole number of octets"),
        (stream, "size", json!("70000 B"), "`size` is 70000 B"),
        (stream, "min_size", json!("200 B"), "`min_size` is 200 B, above the `size` of 100 B"),
        (stream, "deadline", json!("0 us"), "`deadline` is 0 ns"),
        (stream, "deadline", json!("5 s"), "must be from 1 ns to 4.294967295 s"),
        (stream, "dedline", json!("1 ms"), "unknown field `dedline`"),
        (stream, "frames", json!(0), "`frames` is 0"),
        (stream, "vlan", json!(4095), "`vlan` is 4095"),
        (stream, "offset", json!("1 us"), "`offset` needs the kind `tt`"),
        (stream, "kind", json!("fast"), "unknown variant `fast`"),
        (stream, "listeners", json!([]), "it has no listener"),
        (stream, "listeners", json!(["a"]), "the end `a` is given twice"),
        (stream, "talker", json!("sww"), "there is no node `sww`; did you mean `sw`?"),
        (stream, "talker", json!("a:eth9"), "no link names the port `a:eth9`"),
        (stream, "routes", json!([["sw", "c"]]), "a route does not lead from the talker"),
        (stream, "id", json!("7"), "`id` is not eight octets"),
        (stream, "destination", json!("03-00"), "`destination` is not six octets"),
        (
            stream,
            "name",
            json!("a\u{1b}[2J"),
            "stream `a\\u{1b}[2J`: its name has a control character",
        ),
        (port, "name", json!("eth9"), "node `sw`: port `eth9`: no link names it"),
        (port, "gates", json!({"entries": []}), "`gates` has no entry"),
        (
            port,
            "gates",
            json!({"entries": [{"gate_states": 1, "interval": "1.5 ns"}]}),
            "a whole number of nanoseconds",
        ),
        ("/defaults", "speed", json!("0 bit/s"), "`defaults`: `speed` is 0 bit/s"),
        ("/defaults", "priority_map", json!([0, 1, 2, 3, 4, 5, 6, 8]), "`priority_map` is 8"),
        ("/defaults", "hardware", json!("intel-i22"), "there is no hardware profile `intel-i22`"),
        ("/links/1", "b", json!("sw:x"), "both ends are on one node"),
        ("/links/1", "a", json!("sw:to-a"), "another link has the port `sw:to-a`"),
        ("/nodes/2", "name", json!("a"), "the node `a` is given twice"),
        ("/nodes/0", "mac_address", json!("01-00-00-00-00-01"), "is a group address"),
    ] {
        let said = complaint(parent, field, value);
        assert!(said.contains(says), "{field}: {said}");
    }
    let mut network = star();
    network.streams = vec![Stream::leaky_bucket(
        "s",
        "a",
        ["c"],
        Size::bytes(500),
        Size::bytes(100),
        Rate::mbps(1),
    )];
    let error = Network::from_spec(&network).unwrap_err();
    assert!(error.message.contains("does not hold one frame"), "{error}");
}

#[test]
fn no_extreme_value_of_any_field_panics() {
    let network: spec::Network = serde_json::from_value(described()).unwrap();
    let all = serde_json::to_value(&network).unwrap();
    let values = json!([
        0,
        255,
        65535,
        "",
        "0.001 ns",
        "3600 s",
        "1 bit/s",
        "100000 Gbit/s",
        "0 B",
        "65536 MiB",
        "4294967295/1 s",
        "1/4294967295 s"
    ]);
    let mut accepted = 0;
    for parent in ["", "/defaults", "/streams/0", "/links/0", "/nodes/1/ports/0/queues/0"] {
        for field in all.pointer(parent).unwrap().as_object().unwrap().keys() {
            for value in values.as_array().unwrap() {
                let mut changed = all.clone();
                changed.pointer_mut(parent).unwrap()[field] = value.clone();
                let Ok(changed) = serde_json::from_value::<spec::Network>(changed) else {
                    continue;
                };
                match Network::from_spec(&changed) {
                    Ok(network) => accepted += network.check(Method::Best).streams.len(),
                    Err(error) => {
                        assert_eq!(error.kind, ErrorKind::Invalid, "{field} {value}: {error}")
                    }
                }
            }
        }
    }
    assert!(accepted > 30, "{accepted}");
}

#[test]
fn any_name_that_is_accepted_comes_back_as_it_is() {
    for name in
        ["network", "Streams", "Core  Switch 1", "<a&b>", "Küche", "sw.bak", "README", "deploy"]
    {
        let mut network = star();
        network.nodes[0].name = name.into();
        network.links.iter_mut().for_each(|link| link.b = name.into());
        let mut port = Port::new("to-c");
        port.queues = vec![Queue::credit_based(5, Rate::mbps(10))];
        network.nodes[0].ports.push(port);
        let mut stream = stream(name, "a", 100).with_priority(5);
        stream.routes = vec![vec!["a".into(), name.into(), "c".into()]];
        network.streams = vec![stream];
        let report = check(&network);
        let queue = report.queues.iter().find(|queue| queue.port == format!("{name}:to-c"));
        assert_eq!((report.streams[0].label(), queue.map(|it| it.shaper)), (name, Some("cbs")));
    }
}

#[test]
fn quantities_are_exact_as_text() {
    assert_eq!("1.5 µs".parse::<Time>().unwrap(), Time::ns(1500));
    assert_eq!(Time::ps(6_400).to_string(), "6.4 ns");
    assert_eq!(Period::hertz(8000), Time::us(125).into());
    assert_eq!(Period::hertz(3000).to_string(), "1/3000 s");
    assert_round_trip(&(
        Time::ps(1_000_000_000_001),
        Period::hertz(44_100),
        Rate::bps(2_500_000_001),
        Size::kib(16),
    ));
}

fn open_network() -> spec::Network {
    let mut network = star();
    network.streams = vec![
        stream("timed", "a", 100).with_kind(Kind::TimeTriggered).with_deadline(Time::us(100)),
        stream("shaped", "b", 1000).with_kind(Kind::CreditBased).with_deadline(Time::ms(2)),
        stream("regulated", "a", 300).with_kind(Kind::Asynchronous).with_deadline(Time::ms(2)),
    ];
    network
}

#[test]
fn a_design_says_in_types_what_its_files_say() {
    let design =
        Network::from_spec(&open_network()).unwrap().design(&DesignOptions::default()).unwrap();
    assert!(design.passed(), "{design:#?}");
    let (read, chosen) = (Network::load(design.files.clone()).unwrap(), &design.configuration);
    assert_eq!((&read.check(Method::Best), &read.configuration()), (&design.report, chosen));
    assert_eq!(chosen.routes[1].paths[0].ports, ["b:to-sw", "sw:to-c"]);
    assert_eq!(
        (chosen.releases.len(), chosen.gate_lists.len(), chosen.schedulers.len()),
        (1, 2, 1)
    );
    // The stream takes 1042 B in each millisecond.
    let slopes: Vec<_> = chosen.shapers.iter().filter_map(|queue| queue.idle_slope_bps).collect();
    assert!(slopes.len() == 2 && slopes.iter().all(|&slope| slope >= 8_336_000), "{slopes:?}");
    assert_round_trip(&open_network());
    assert_round_trip(&design);

    let explained = read.explain(Method::Best);
    for hop in explained.streams.iter().flat_map(|row| &row.hops) {
        let it = hop.budget.as_ref().unwrap();
        let sum = it.blocking_ns
            + it.higher_classes_ns
            + it.closed_gates_ns
            + it.own_class_ns
            + it.wire_ns;
        assert!((0..5).contains(&(sum - hop.delay_max_ns.unwrap())), "{hop:?}");
    }
    assert_round_trip(&explained);
}

#[test]
fn a_design_that_misses_a_deadline_says_why() {
    let mut network = star();
    network.streams = vec![stream("late", "a", 1000).with_deadline(Time::us(50))];
    let design = Network::from_spec(&network).unwrap().design(&DesignOptions::default()).unwrap();
    assert!(!design.passed());
    assert!(
        design.advice.iter().any(|it| matches!(it, Advice::Impossible(_))),
        "{:?}",
        design.advice
    );
    let error = Network::from_spec(&star()).unwrap().design(&DesignOptions::default()).unwrap_err();
    assert_eq!(error.kind, ErrorKind::NothingToCheck);
}

#[test]
fn rules_are_known_by_their_ids() {
    assert!(
        Rule::ALL
            .iter()
            .all(|&rule| Rule::from_id(rule.id()) == Some(rule) && !rule.summary().is_empty())
    );
    assert_eq!(serde_json::to_value(Rule::DeadlineMiss).unwrap(), "deadline-miss");
    assert!(serde_json::from_value::<Rule>(json!("no-such-rule")).is_err());
}

/// Cancels once it has heard of any step.
#[derive(Default)]
pub struct Impatient(Mutex<Vec<String>>);

impl Monitor for Impatient {
    fn progress(&self, step: &str, _: u64, _: u64) {
        self.0.lock().unwrap().push(step.into());
    }

    fn is_cancelled(&self) -> bool {
        !self.0.lock().unwrap().is_empty()
    }
}

#[test]
fn a_design_reports_its_progress_and_can_be_cancelled() {
    let network = Network::from_spec(&open_network()).unwrap();
    let error = network.design_with(&DesignOptions::default(), &Impatient::default()).unwrap_err();
    assert_eq!(error.kind, ErrorKind::Cancelled);
}

/// Cancels once the solver's thread is there.
struct WaitsForSolver(AtomicBool);

/// Other tests of this process may run a solver too, so the name of the test's thread tells its own:
/// a thread without a name inherits that of the one that starts it.
fn threads_named(name: &str) -> usize {
    let names = fs::read_dir("/proc/self/task")
        .unwrap()
        .flatten()
        .map(|it| fs::read_to_string(it.path().join("comm")));
    names.flatten().filter(|it| it.trim() == name).count()
}

impl Monitor for WaitsForSolver {
    fn is_cancelled(&self) -> bool {
        // The caller, the solver, and the thread that interrupts it.
        self.0.fetch_or(threads_named("cancelling") >= 3, Ordering::Relaxed)
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_cancelled_solver_leaves_no_thread() {
    // Twenty frames of 10 µs must all cross one link in a little more than the time that they take.
    let mut network = star();
    let timed = |index: u64| {
        stream(&format!("s{index}"), ["a", "b"][index as usize % 2], 74 + index)
            .with_kind(Kind::TimeTriggered)
            .with_priority(7)
            .with_deadline(Time::us(230))
    };
    network.streams = (0..20).map(timed).collect();
    network.tt_priorities = vec![6, 7];
    let network = Network::from_spec(&network).unwrap();
    let mut options = SynthesisOptions::default();
    options.engine = Engine::Smt;
    let work = move || {
        let outcome = network.synthesize_with(&options, &WaitsForSolver(AtomicBool::new(false)));
        // The kernel lists a thread for a moment after it has been joined.
        let is_alone = (0..100).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(1));
            threads_named("cancelling") == 1
        });
        (outcome.map(|_| ()).map_err(|error| error.kind), is_alone)
    };
    let thread = std::thread::Builder::new().name("cancelling".into()).spawn(work).unwrap();
    assert_eq!(thread.join().unwrap(), (Err(ErrorKind::Cancelled), true));
}
