//! A session of the library, on typed networks and on files. `src/api/session/tests` has the random series.

use std::fs;

use serde_json::json;
use tsnlint::spec::{
    self, GateList, Kind, Link, Node, Period, Port, Queue, Rate, Size, Stream, Time,
};
use tsnlint::{
    Admission, Change, DesignOptions, Diagnostic, ErrorKind, File, Method, Network, Rule, Session,
    SessionOptions, Synthesis, SynthesisOptions,
};

use crate::api_typed::{Impatient, assert_round_trip, star, stream};
use crate::common::{Run, command, entries};
use crate::scratch::repository;

fn open(files: Vec<File>) -> Session {
    Session::open(&Network::load(files).unwrap(), &SessionOptions::default()).unwrap()
}

fn open_typed(network: &spec::Network) -> Session {
    open(network.to_files().unwrap())
}

#[track_caller]
fn admit(session: &mut Session, stream: &Stream) -> Change {
    match session.admit(stream).unwrap() {
        Admission::Admitted(change) => change,
        Admission::Refused(reasons) => panic!("{reasons:#?}"),
    }
}

/// The first reason, of a refusal that changes nothing.
#[track_caller]
fn refuse(session: &mut Session, stream: &Stream) -> Diagnostic {
    let before = session.configuration();
    let Admission::Refused(mut reasons) = session.admit(stream).unwrap() else {
        panic!("it is admitted")
    };
    assert_eq!(session.configuration(), before);
    reasons.remove(0)
}

fn timed(name: &str, talker: &str) -> Stream {
    // The slot is 125 B, and takes 10 µs.
    stream(name, talker, 83).with_kind(Kind::TimeTriggered)
}

fn list_at(change: &Change, port: &str) -> Vec<(u8, i64)> {
    let list = change.gate_lists.iter().find(|list| list.port == port).unwrap();
    list.entries.iter().map(|entry| (entry.gate_states, entry.interval_ns)).collect()
}

fn folder(path: &str) -> Vec<File> {
    let read = |path: &std::path::PathBuf| {
        File::new(path.file_name().unwrap().to_str().unwrap(), fs::read(path).unwrap())
    };
    entries(&repository().join(path)).iter().map(read).collect()
}

#[test]
fn a_window_is_opened_and_closed_again() {
    let mut session = open_typed(&star());
    let empty = session.configuration();
    let first = admit(&mut session, &timed("first", "a"));
    // The offset names the end of the preamble, and the bridge has the frame with its last bit.
    assert_eq!(first.release.as_ref().map(|it| (it.offset_ns, it.priority)), Some((640, 7)));
    assert_eq!(list_at(&first, "a:to-sw"), [(0x80, 10_000), (0x7f, 990_000)]);
    assert_eq!(list_at(&first, "sw:to-c"), [(0x7f, 9_040), (0x80, 10_000), (0x7f, 980_960)]);
    assert_eq!(first.bounds[0].latency_max_ns, Some(18_080));
    assert_round_trip(&Admission::Admitted(first.clone()));

    let mut slow = timed("slow", "b");
    slow.period = Some(Time::ms(2).into());
    let second = admit(&mut session, &slow);
    let cycles: Vec<_> =
        second.gate_lists.iter().map(|list| (&*list.port, list.cycle_seconds)).collect();
    assert!(cycles.len() == 2 && cycles.contains(&("sw:to-c", (1, 500))), "{cycles:?}");

    let removal = session.remove("slow").unwrap();
    assert_eq!(
        (list_at(&removal, "sw:to-c"), &removal.ungated_ports[..]),
        (list_at(&first, "sw:to-c"), &["b:to-sw".to_owned()][..])
    );
    session.remove(&first.route.stream.to_lowercase()).unwrap();
    assert_eq!(session.configuration(), empty);
}

#[test]
fn a_stream_is_refused_for_what_it_would_do_to_another() {
    let mut network = star();
    network.defaults.best_effort_frame = Some(Size::bytes(0));
    // Alone it needs 9.04 µs to the start of its second hop. A frame of 1042 B would add 83.36 µs.
    network.streams = vec![stream("old", "a", 83).with_priority(6).with_deadline(Time::us(50))];
    let mut session = open_typed(&network);
    let files = session.files().unwrap();
    let reason = refuse(&mut session, &stream("new", "b", 1000).with_priority(5));
    assert_eq!(reason.kind(), Some(Rule::DeadlineMiss));
    assert!(reason.message.starts_with("`old` may take 92.4 µs"), "{reason}");
    assert_eq!(session.files().unwrap(), files);
    admit(&mut session, &stream("new", "b", 400).with_priority(5));
}

#[test]
fn no_time_triggered_stream_makes_way() {
    let mut session = open_typed(&star());
    let hurried = |name, talker| timed(name, talker).with_deadline(Time::us(10));
    admit(&mut session, &hurried("first", "a"));
    let reason = refuse(&mut session, &hurried("second", "b"));
    assert_eq!(reason.kind(), Some(Rule::ScheduleInfeasible), "{reason}");
    let mut fixed = timed("fixed", "b");
    fixed.offset = Some(Time::us(500));
    assert_eq!(admit(&mut session, &fixed).release.unwrap().offset_ns, 500_000);
}

#[test]
fn a_period_that_is_no_whole_number_of_nanoseconds_is_left_to_synthesis() {
    let mut session = open_typed(&star());
    let first = admit(&mut session, &timed("first", "a"));
    let mut third = timed("third", "b");
    third.period = Some(Period::hertz(3000));
    admit(&mut session, &third);
    assert_eq!(session.configuration().releases[0], first.release.unwrap());
    assert!(session.report().unwrap().passed());
    assert_eq!(session.remove("third").unwrap().errors, []);
}

#[test]
fn the_rest_of_a_list_that_was_written_by_hand_stays() {
    let (mut network, mut port) = (star(), Port::new("to-c"));
    port.gates = Some(GateList::new([(0xdf, Time::us(600)), (0x20, Time::us(400))]));
    network.nodes[0].ports.push(port);
    let change = admit(&mut open_typed(&network), &timed("new", "a"));
    assert_eq!(
        list_at(&change, "sw:to-c"),
        [(0x5f, 9_040), (0x80, 10_000), (0x5f, 580_960), (0x20, 400_000)]
    );
}

#[test]
fn an_idle_slope_is_raised_only_when_it_must_be_and_then_lowered_again() {
    let (mut network, mut port) = (star(), Port::new("to-c"));
    port.queues = vec![Queue::credit_based(5, Rate::mbps(15))];
    network.nodes[0].ports.push(port);
    let mut session = open_typed(&network);
    // Each takes 10 Mbit/s, and clocks may drift by 200 ppm.
    let slopes =
        |change: Change| Vec::from_iter(change.shapers.iter().map(|it| it.idle_slope_bps.unwrap()));
    assert_eq!(slopes(admit(&mut session, &stream("one", "a", 1208).with_priority(5))), [0; 0]);
    assert_eq!(
        slopes(admit(&mut session, &stream("two", "b", 1208).with_priority(5))),
        [20_004_000]
    );
    assert!(session.report().unwrap().passed());
    assert_eq!(slopes(session.remove("two").unwrap()), [15_000_000]);
}

#[test]
fn an_idle_slope_allows_for_a_device_that_rounds_it_down() {
    let (mut network, mut port) = (star(), Port::new("to-c"));
    port.queues = vec![Queue::credit_based(5, Rate::mbps(8))];
    port.settings.hardware = Some("nxp-sja1105".into());
    network.nodes[0].ports.push(port);
    let mut session = open_typed(&network);
    // The stream needs 10.002 Mbit/s. The device counts in 800 kbit/s, so that takes 13 steps.
    let change = admit(&mut session, &stream("one", "a", 1208).with_priority(5));
    assert_eq!(change.shapers[0].idle_slope_bps, Some(10_400_000));
    assert!(session.report().unwrap().passed());
}

#[test]
fn a_bad_request_is_an_error() {
    let mut session = open_typed(&star());
    let taken = admit(&mut session, &stream("taken", "a", 100));
    let (mut same_id, mut same_address, mut copied) =
        (stream("x", "a", 1), stream("x", "a", 1), stream("x", "a", 1));
    (same_id.id, same_address.destination, copied.copies) =
        (Some(taken.route.stream), taken.route.destination, Some(2));
    for request in [
        stream("taken", "b", 100),
        stream("x", "d", 100),
        stream("x", "a", 0),
        same_id,
        same_address,
        copied,
    ] {
        assert_eq!(session.admit(&request).unwrap_err().kind, ErrorKind::Invalid, "{request:?}");
    }
    assert_eq!(session.remove("x").unwrap_err().kind, ErrorKind::Invalid);
    let cancelled = session.admit_with(&timed("x", "a"), &Impatient::default());
    assert_eq!(cancelled.unwrap_err().kind, ErrorKind::Cancelled);
    assert_eq!(session.configuration().routes.len(), 1);
}

#[test]
fn a_stream_without_a_way_is_refused() {
    let mut network = star();
    network.nodes.extend(["d", "e"].map(Node::station));
    network.links.push(Link::new("d", "e"));
    assert_eq!(
        refuse(&mut open_typed(&network), &stream("x", "d", 100)).kind(),
        Some(Rule::NoRoute)
    );
}

#[test]
fn a_network_with_an_error_takes_a_harmless_stream_and_is_mended_by_a_removal() {
    let mut network = star();
    let mut flood = stream("flood", "a", 1500).with_priority(5);
    flood.frames = Some(9);
    network.streams = vec![flood];
    let mut session = open_typed(&network);
    refuse(&mut session, &stream("behind", "b", 100).with_priority(4));
    admit(
        &mut session,
        &Stream::periodic("back", "c", ["b"], Size::bytes(100), Time::ms(1)).with_priority(4),
    );
    assert!(!session.report().unwrap().passed());
    session.remove("flood").unwrap();
    assert!(session.report().unwrap().passed());
}

#[test]
fn a_session_on_files_writes_a_folder_that_the_command_checks_alike() {
    let network = Network::load(folder("examples/vehicle")).unwrap();
    let Ok(Synthesis::Scheduled(schedule)) = network.synthesize(&SynthesisOptions::default())
    else {
        panic!()
    };
    let mut session = open(schedule.files);
    session.remove("wheel-speed").unwrap();
    session.remove("battery").unwrap();
    let steering =
        Stream::periodic("steering", "computer", ["chassis"], Size::bytes(80), Time::us(500));
    admit(&mut session, &steering.with_kind(Kind::TimeTriggered).with_deadline(Time::us(300)));
    // A bridge has no address in these files.
    admit(
        &mut session,
        &Stream::periodic("health", "rear", ["computer"], Size::bytes(80), Time::ms(10)),
    );

    let out = tempfile::tempdir().unwrap();
    for file in session.files().unwrap() {
        fs::write(out.path().join(&file.path), &file.contents).unwrap();
    }
    let printed = Run::of(command().current_dir(&out).args(["check", ".", "--format", "json"]));
    let report = session.report().unwrap();
    assert_eq!(serde_json::to_value(&report).unwrap(), printed.json());
    let names: Vec<_> = report.streams.iter().map(|row| row.label()).collect();
    assert_eq!(names, ["brake-command", "brake-command", "video", "objects", "steering", "health"]);
    assert!(report.passed());
}

#[test]
fn a_session_opens_on_tables() {
    let streams =
        "name,talker,listeners,size,period,priority\none,a,c,100,1 ms,6\ntwo,a,c,100,1 ms,6\n";
    let mut session = open(vec![
        File::new("links.csv", "a,b\na,sw\nb,sw\nc,sw\n"),
        File::new("streams.csv", streams),
    ]);
    session.remove("one").unwrap();
    admit(&mut session, &timed("new", "b"));
    let report = Network::load(session.files().unwrap()).unwrap().check(Method::Best);
    assert_eq!(Vec::from_iter(report.streams.iter().map(|row| row.label())), ["two", "new"]);
}

#[test]
fn streams_are_taken_out_of_every_form_of_file() {
    let id = |number: u8| format!("02-00-00-00-00-01:00-0{number}");
    let end = |number: u8| json!([{"mac-address": format!("02-00-00-00-00-0{number}"), "interface-name": ""}]);
    let talker = json!({
        "end-station-interfaces": end(1),
        "data-frame-specification": [{"index": 0, "ieee802-vlan-tag": {"priority-code-point": 5, "vlan-id": 2}}],
        "traffic-specification": {"interval": {"numerator": 1, "denominator": 1000}, "max-frame-size": 100}
    });
    let listeners = json!([{"index": 0, "end-station-interfaces": end(3)}]);
    let entries =
        [1, 2, 3].map(|it| json!({"stream-id": id(it), "talker": talker, "listener": listeners}));
    let standard = json!({"ieee802-dot1q-cnc-config:cnc-config": {"domain": [{"domain-id": "d", "cuc": [{"cuc-id": "c", "stream": entries}]}]}});
    let blocks: String = entries.iter().map(|entry| format!("    - {entry}\n")).collect();
    let mut network = star();
    network.nodes[1].mac_address = Some("02-00-00-00-00-01".into());
    network.nodes[3].mac_address = Some("02-00-00-00-00-03".into());
    for files in [
        vec![File::new("streams.json", format!("{standard:#}"))],
        vec![File::new("streams.json", json!({"requests": entries}).to_string())],
        vec![File::new("streams.yaml", format!("stream-list:\n  request:\n{blocks}"))],
        (1..)
            .zip(&entries)
            .map(|(it, entry)| File::new(format!("s{it}.json"), entry.to_string()))
            .collect(),
    ] {
        for order in [[1, 2, 3], [3, 1, 2]] {
            let mut session = open([network.to_files().unwrap(), files.clone()].concat());
            let mut left = vec![id(1), id(2), id(3)];
            left.push(admit(&mut session, &stream("new", "b", 100)).route.stream);
            left.sort();
            for gone in order.map(id) {
                session.remove(&gone).unwrap();
                left.retain(|id| *id != gone);
                let report = session.report().unwrap();
                let mut ids: Vec<_> = report.streams.iter().map(|row| row.id.clone()).collect();
                ids.sort();
                assert_eq!(
                    (&ids, report.passed()),
                    (&left, true),
                    "{files:?}: {:#?}",
                    report.diagnostics
                );
            }
        }
    }
}

#[test]
fn what_the_devices_files_say_of_a_route_holds_for_a_new_stream() {
    let half_duplex = r#"<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"><interface><name>to-b</name>
        <ethernet xmlns="urn:ieee:std:802.3:yang:ieee802-ethernet-interface"><duplex>half</duplex></ethernet>
        </interface></interfaces>"#;
    let mut session =
        open([star().to_files().unwrap(), vec![File::new("sw.xml", half_duplex)]].concat());
    assert_eq!(refuse(&mut session, &stream("x", "b", 100)).kind(), Some(Rule::UnsupportedFeature));
    admit(&mut session, &stream("x", "a", 100));
}

#[test]
fn a_vlan_that_is_asked_for_is_not_extended_and_a_policed_bridge_stays_shut() {
    let mut network = star();
    network.streams = vec![stream("old", "a", 100).with_priority(5)];
    let design = |police| {
        let mut options = DesignOptions::default();
        options.police = police;
        open(Network::from_spec(&network).unwrap().design(&options).unwrap().files)
    };
    let mut new =
        Stream::periodic("new", "a", ["b"], Size::bytes(100), Time::ms(1)).with_priority(5);
    assert_eq!(refuse(&mut design(true), &new).kind(), Some(Rule::PolicerDropsStream));

    let mut session = design(false);
    new.vlan = Some(2);
    assert_eq!(refuse(&mut session, &new).kind(), Some(Rule::VlanNotMember));
    new.vlan = None;
    let address = admit(&mut session, &new).route.destination.unwrap();
    let bridge = session.files().unwrap().into_iter().find(|file| file.path == "sw.xml").unwrap();
    assert!(String::from_utf8(bridge.contents).unwrap().contains(&address));
    assert!(session.report().unwrap().passed());
}

#[test]
fn a_change_that_the_readers_would_refuse_or_overlook_is_refused() {
    let shaped = stream("x", "a", 1208).with_priority(5).with_kind(Kind::CreditBased);
    let mut network = star();
    network.defaults.guard_band = Some(spec::GuardBand::MaxSdu);
    network.defaults.guard_band_credit = Some(spec::GuardBandCredit::Frozen);
    let mut session = open_typed(&network);
    admit(&mut session, &timed("gated", "a"));
    assert_eq!(refuse(&mut session, &shaped).kind(), Some(Rule::UnsupportedFeature));

    let running = r#"<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"><interface><name>to-c</name>
        <bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
        <cbsa xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-cbsa-bridge"><cbsa-parameter-table>
        <traffic-class>5</traffic-class><oper-idle-slope>5000000</oper-idle-slope>
        </cbsa-parameter-table></cbsa></bridge-port></interface></interfaces>"#;
    let mut session =
        open([star().to_files().unwrap(), vec![File::new("sw.xml", running)]].concat());
    let reason = refuse(&mut session, &shaped);
    assert!(reason.message.starts_with("class 5 of `sw:to-c` needs another"), "{reason}");
}

#[test]
fn the_policy_decides_what_is_an_error() {
    let with = |policy: &str| {
        open([star().to_files().unwrap(), vec![File::new("tsnlint.toml", policy)]].concat())
    };
    let late = stream("late", "a", 100).with_priority(5).with_deadline(Time::us(1));
    admit(&mut with("[rules]\ndeadline-miss = 'warning'"), &late);
    let reason = refuse(&mut with("[rules]\nassumed-value = 'error'"), &stream("x", "a", 100));
    assert_eq!(reason.kind(), Some(Rule::AssumedValue));
}

#[test]
fn a_session_moves_between_threads() {
    let mut session = open_typed(&star());
    let mut session = std::thread::spawn(move || {
        admit(&mut session, &timed("x", "a"));
        session
    })
    .join()
    .unwrap();
    assert_eq!(session.remove("x").unwrap().ungated_ports.len(), 2);
}
