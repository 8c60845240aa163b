//! Schedules made up for the purpose are written into files of every kind, and read back.

use std::fs;
use std::path::PathBuf;

use super::*;
use crate::analysis::{Method, analyse};
use crate::draft::leaf::select;
use crate::ingest;
use crate::model::*;
use crate::source::{InputFile, Spanned};

const DEVICES: [(&str, &str); 10] = [
    ("prefixed.xml", "published"),
    ("draft-2018.xml", "2018 draft"),
    ("draft-2020.xml", "2020 draft"),
    ("one-line.xml", "802.1DC"),
    ("tree.json", "published"),
    ("empty-list.json", "2018 draft"),
    ("tree.yaml", "published"),
    ("paths.yaml", "published"),
    ("path-to-table.yaml", "published"),
    ("aliases.yaml", "published"),
];

fn fixture(path: &str) -> String {
    let root = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    fs::read_to_string(root.join("fixtures/emit").join(path)).unwrap()
}

fn file(relative: &str, bytes: impl Into<Vec<u8>>) -> OutputFile {
    OutputFile { relative: relative.into(), bytes: bytes.into() }
}

fn line(more: impl IntoIterator<Item = OutputFile>) -> Vec<OutputFile> {
    let files =
        ["network.xml", "streams.xml"].map(|name| file(name, fixture(&format!("line/{name}"))));
    files.into_iter().chain(more).collect()
}

fn device(name: &str) -> OutputFile {
    file(&format!("sw.{}", name.rsplit('.').next().unwrap()), fixture(&format!("devices/{name}")))
}

fn input(file: &OutputFile) -> InputFile {
    InputFile {
        name: file.relative.clone(),
        relative: file.relative.clone(),
        bytes: file.bytes.clone(),
        explicit: false,
        skipped: None,
    }
}

fn load(files: &[OutputFile]) -> Project {
    ingest::load(files.iter().map(input).collect(), &[])
        .unwrap_or_else(|error| panic!("{error}\n{}", text(files, "sw")))
}

/// The files whose paths start with `prefix`, one after another.
fn text(files: &[OutputFile], prefix: &str) -> String {
    let chosen = files.iter().filter(|file| file.relative.starts_with(prefix));
    chosen
        .map(|file| format!("== {}\n{}", file.relative, String::from_utf8_lossy(&file.bytes)))
        .collect()
}

fn port(network: &Network, name: &str) -> PortId {
    network.port_ids().find(|&port| network.port_name(port) == name).unwrap()
}

fn list(length: u8) -> GateList {
    let entry =
        |number: u8| GateEntry::new(ClassSet(128 + number), Time::from_us(100 + i64::from(number)));
    let list = GateList::from_entries((0..length).map(entry).collect());
    GateList { base_time: Spanned::bare(3_000_000_007), ..list }
}

fn write_with(
    files: &[OutputFile],
    change: impl FnOnce(&mut Network) -> Vec<PortId>,
) -> Vec<OutputFile> {
    let project = load(files);
    let mut network = project.network.clone();
    let gated_ports = change(&mut network);
    let analysis = analyse(&network, Method::Tfa);
    folder(
        &project,
        &Schedule { network, gated_ports, ..Schedule::default() },
        &Latencies::of(&analysis),
        &Extras::default(),
    )
    .unwrap()
}

fn write_list(files: &[OutputFile], length: u8) -> Vec<OutputFile> {
    write_with(files, |network| {
        let port = port(network, "sw:p1");
        network[port].gates = Some(list(length));
        vec![port]
    })
}

/// Writes a list, and checks that it is read back and that writing it again changes nothing.
fn round_trip(files: &[OutputFile], length: u8) -> (Vec<OutputFile>, GateList) {
    let written = write_list(files, length);
    let context = format!("{}\nbecame\n{}", text(files, "sw"), text(&written, "sw"));
    let project = load(&written);
    let network = &project.network;
    let read = network[port(network, "sw:p1")].gates.clone().expect(&context);
    let facts = |list: &GateList| {
        let entries: Vec<_> = list
            .entries
            .iter()
            .map(|it| (it.operation, it.open.value, it.interval.value))
            .collect();
        (list.enabled.value, entries, list.cycle.value, list.base_time.value)
    };
    assert_eq!(facts(&read), facts(&list(length)), "{context}");
    assert!(network[port(network, "sw:p0")].gates_in_force().is_none(), "{context}");
    let faults: Vec<_> = project.diagnostics.iter().filter(|found| found.is_error()).collect();
    assert!(faults.is_empty(), "{faults:?}\n{context}");
    let again = write_list(&written, length);
    assert_eq!(text(&again, "sw"), text(&written, "sw"));
    (written, read)
}

#[test]
fn a_shorter_or_longer_list_keeps_the_dialect_and_the_comments() {
    for (name, dialect) in DEVICES {
        for length in [1, 2, 5] {
            let files = line([device(name)]);
            let (written, _) = round_trip(&files, length);
            let roots =
                load(&written).documents.into_iter().flat_map(|it| it.roots).collect::<Vec<_>>();
            let paths = ["bridge-port/gate-parameter-table", "gate-parameter-table"];
            let tables =
                paths.map(|it| select(&roots, &format!("interfaces/interface/{it}"))).concat();
            assert!(
                !tables.is_empty() && tables.iter().all(|it| it.node.dialect == dialect),
                "{name}"
            );
            let comments = |files| text(files, "sw").matches("note:").count();
            assert_eq!(comments(&written), comments(&files), "{name}");
        }
    }
}

#[test]
fn new_text_looks_like_the_old() {
    for (name, _) in DEVICES {
        insta::assert_snapshot!(name, text(&write_list(&line([device(name)]), 3), "sw"));
    }
}

#[test]
fn line_ends_and_encoding_stay() {
    let utf16 = |text: &str| {
        ["\u{feff}", text].concat().encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()
    };
    let windows = |file: &OutputFile| {
        let text = String::from_utf8_lossy(&file.bytes).replace('\n', "\r\n");
        OutputFile { relative: file.relative.clone(), bytes: utf16(&text) }
    };
    for name in ["prefixed.xml", "tree.json", "tree.yaml", "paths.yaml"] {
        for length in [1, 5] {
            let plain = line([device(name)]);
            let expected: Vec<_> = write_list(&plain, length).iter().map(windows).collect();
            let saved_on_windows: Vec<_> = plain.iter().map(windows).collect();
            assert!(write_list(&saved_on_windows, length) == expected, "{name}");
        }
    }
}

/// Edits of `sw:p1` that set, add to, replace or delete its gates at each level.
fn fragments() -> Vec<String> {
    let interfaces = |operation: &str, content: &str| {
        format!(
            "<interfaces xmlns='urn:ietf:params:xml:ns:yang:ietf-interfaces' \
             xmlns:s='urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched' \
             xmlns:nc='urn:ietf:params:xml:ns:netconf:base:1.0'>\
             <interface {operation}><name>p1</name>{content}</interface></interfaces>"
        )
    };
    let table = |operation: &str, content: &str| {
        let port = format!(
            "<bridge-port xmlns='urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge'><gate-parameter-table \
             xmlns='urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched-bridge' {operation}>{content}\
             </gate-parameter-table></bridge-port>"
        );
        interfaces("", &port)
    };
    let entries = |of_list: &str, of_entry: &str, indexes: &[u32]| {
        let entry = |index| {
            format!(
                "<gate-control-entry {of_entry}><index>{index}</index><operation-name>s:set-gate-states</operation-name>\
                 <gate-states-value>1</gate-states-value><time-interval-value>9</time-interval-value></gate-control-entry>"
            )
        };
        let entries: String = indexes.iter().map(entry).collect();
        table("", &format!("<admin-control-list {of_list}>{entries}</admin-control-list>"))
    };
    let (delete, replace) = ("nc:operation='delete'", "nc:operation='replace'");
    let only_operations = entries("", "nc:operation='merge'", &[6]);
    vec![
        entries("", "", &[0, 1, 2, 3]),
        entries("", "", &[9]),
        entries("", delete, &[0, 1]),
        entries(replace, "", &[4]),
        entries(delete, "", &[]),
        table("", "<gate-enabled>false</gate-enabled>"),
        table("", &format!("<admin-cycle-time {delete}/>")),
        table(delete, ""),
        table(replace, "<supported-list-max>8</supported-list-max>"),
        interfaces("", "<enabled>true</enabled>"),
        interfaces(replace, ""),
        interfaces(delete, ""),
        format!(
            "<edit-config><default-operation>none</default-operation><config>{only_operations}</config></edit-config>"
        ),
    ]
}

#[test]
fn any_two_fragments_merge_to_the_new_list() {
    let fragments = fragments();
    for first in &fragments {
        for second in &fragments {
            round_trip(
                &line([file("sw/1.xml", first.as_str()), file("sw/2.xml", second.as_str())]),
                2,
            );
        }
    }
}

#[test]
fn an_offset_and_a_priority_go_under_the_talker() {
    let assign = |priority, offset| {
        move |network: &mut Network| {
            let stream = &mut network.streams[0];
            stream.priority.value = Priority(priority);
            stream.time_aware.as_mut().unwrap().assigned =
                Some(Spanned::bare(Time::from_ns(offset)));
            Vec::new()
        }
    };
    for path in ["line/streams.xml", "streams/requests.json", "streams/assigned.yaml"] {
        let name = path.rsplit('/').next().unwrap();
        let mut files =
            vec![file("network.xml", fixture("line/network.xml")), file(name, fixture(path))];
        for (priority, offset) in [(5, 1234), (6, 99)] {
            files = write_with(&files, assign(priority, offset));
            let stream = &load(&files).network.streams[0];
            assert_eq!(stream.priority.value, Priority(priority), "{name}");
            assert_eq!(stream.identity.vlan.unwrap().value, 10, "{name}");
            assert_eq!(
                stream.time_aware.unwrap().assigned.unwrap().value,
                Time::from_ns(offset),
                "{name}"
            );
        }
        insta::assert_snapshot!(name, text(&files, name));
    }
}

#[test]
fn a_model_is_read_back_as_it_was_written() {
    let mut net = crate::testing::Net::new();
    let first = net.stream("a sw b, a sw c<&>é", 7, 100, 1000);
    net.release_at(first, Time::from_us(5));
    net.stream("b sw a", 5, 300, 250);
    net.gates("sw", "b", &[(0x80, 100), (0x7f, 900)]);
    net.idle_slope("b", "sw", 5, 20);
    net.regulate("sw", "a", 5);
    net.best_effort("sw", "a", 700);
    let files = network_files(&net.0).unwrap();
    let read = load(&files).network;
    let latencies = |network| {
        let streams = analyse(network, Method::Tfa).streams;
        let mut all: Vec<_> =
            streams.iter().flat_map(|it| &it.listeners).map(|it| it.latency_max.unwrap()).collect();
        all.sort();
        all
    };
    assert_eq!(latencies(&read), latencies(&net.0));
}

#[test]
fn a_long_list_is_read_back_alike_with_and_without_elements() {
    let written = write_list(&line([]), 100);
    let lines =
        text(&written, "sw").lines().filter(|line| line.contains("<index>")).map(str::len).min();
    assert!(lines > Some(200), "each entry is on one line");
    let packed = |files: &[OutputFile]| {
        let new_files = ["sw.xml".to_owned()].into();
        ingest::load_packing(files.iter().map(input).collect(), &[], &new_files).unwrap()
    };
    let gates =
        |project: &Project| format!("{:?}", project.network[port(&project.network, "sw:p1")].gates);
    let packed_entries = |project: &Project| -> usize {
        project.documents.iter().flat_map(|it| &it.packed).map(|it| it.entries.len()).sum()
    };
    assert_eq!(packed_entries(&packed(&written)), 99);
    // An entry that differs in more than its numbers becomes an element, and so does the next.
    let edits = [
        ("", ""),
        ("<index>50</index>", "<index>50</index><!-- note -->"),
        (
            "50</index><operation-name>sched:set-gate-states",
            "50</index><operation-name>sched:set-and-hold-mac",
        ),
    ];
    for (from, to) in edits {
        let files = line([file(
            "sw.xml",
            text(&written, "sw").replace("== sw.xml\n", "").replace(from, to),
        )]);
        assert_eq!(gates(&packed(&files)), gates(&load(&files)), "{to}");
    }
}

#[test]
fn a_changed_leaf_is_no_longer_marked_as_a_default() {
    let xml = |leaf: &str| {
        format!(
            "<interfaces xmlns='urn:ietf:params:xml:ns:yang:ietf-interfaces'><interface><name>p1</name>\
             <bridge-port xmlns='urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge'>\
             <gate-parameter-table xmlns='urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched-bridge' \
             xmlns:wd='urn:ietf:params:xml:ns:netconf:default:1.0'>{leaf}\
             <admin-gate-states wd:default='true'>255</admin-gate-states>\
             </gate-parameter-table></bridge-port></interface></interfaces>"
        )
    };
    let json = |members: String| {
        format!(
            r#"{{"ietf-interfaces:interfaces": {{"interface": [{{"name": "p1",
            "ieee802-dot1q-bridge:bridge-port": {{"ieee802-dot1q-sched-bridge:gate-parameter-table": {{
            {members}, "admin-gate-states": 255, "@admin-gate-states": {MARK}}}}}}}]}}}}"#
        )
    };
    const MARK: &str = r#"{"ietf-netconf-with-defaults:default": true}"#;
    let devices = [
        file("sw.xml", xml(r#"<gate-enabled wd:default="true">false</gate-enabled>"#)),
        file(
            "sw.xml",
            xml("<gate-enabled\n xmlns:d='urn:x' d:default = 'true' >false</gate-enabled>"),
        ),
        file("sw.json", json(format!(r#""gate-enabled": false, "@gate-enabled": {MARK}"#))),
        file("sw.json", json(format!(r#""@gate-enabled": {MARK}, "gate-enabled": false"#))),
    ];
    for device in devices {
        let written = text(&round_trip(&line([device]), 2).0, "sw");
        let packed: String = written.split_whitespace().collect();
        let marks = ["default='true'", "default=\"true\"", "default\":true"];
        // The leaf that has not changed keeps its mark.
        assert_eq!(
            marks.map(|mark| packed.matches(mark).count()).iter().sum::<usize>(),
            1,
            "{written}"
        );
        assert!(
            packed.contains("states\":{\"ietf-netconf-with-defaults:default\":true")
                || packed.contains("stateswd:default")
        );
    }
}
