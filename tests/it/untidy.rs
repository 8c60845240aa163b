//! Files as people save them, folders as people keep them, and secrets.

mod mutation;

use std::fs;

use serde_json::Value;

use crate::common::{Run, fixture, tsnlint};
use crate::scratch::{Scratch, line};

/// A report without the places of its findings.
fn verdict(run: &Run) -> (i32, Value) {
    let mut report = run.json();
    for found in report["diagnostics"].as_array_mut().unwrap() {
        found["labels"] = Value::Null;
    }
    (run.code, report)
}

fn chunked(text: &str) -> Vec<u8> {
    let chunk = |bytes: &[u8]| [format!("\n#{}\n", bytes.len()).as_bytes(), bytes].concat();
    text.as_bytes().chunks(61).flat_map(chunk).chain(*b"\n##\n").collect()
}

fn prefixed(text: &str) -> String {
    let tags = text.replace('<', "<p:").replace("<p:/", "</p:").replace("<p:!", "<!");
    tags.replace("xmlns=", "xmlns:p=")
}

type Form = fn(&str) -> Vec<u8>;

const FORMS: [(&str, Form); 11] = [
    ("byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16", |text| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    ("UTF-16 with no mark", |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ("Latin-1", |text| {
        let text = format!("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>{text}");
        text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect()
    }),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("one line", |text| text.lines().map(str::trim).collect::<String>().into()),
    ("space and comments", |text| text.replace("</", " <!-- x -->\n</").into()),
    ("CDATA", |text| text.replace(">1000<", "><![CDATA[10]]>0&#48;<").into()),
    ("prefixes", |text| prefixed(text).into()),
    ("end of message", |text| format!("<rpc-reply><data>{text}</data></rpc-reply>]]>]]>").into()),
    ("chunks", |text| chunked(&format!("<rpc-reply><data>{text}</data></rpc-reply>"))),
];

#[test]
fn untidy_files_give_the_result_of_clean_ones() {
    for (original, files) in [
        ("fixtures/commands/line", &["net/network.xml", "net/streams.xml"][..]),
        ("fixtures/formats/switch.xml", &["net"]),
    ] {
        let clean = Scratch::new().with(original, "net");
        let expected = verdict(&clean.tsnlint("check net --format json"));
        for (name, form) in FORMS {
            let scratch = Scratch::new().with(original, "net");
            for file in files {
                fs::write(scratch.path(file), form(&clean.read(file))).unwrap();
            }
            assert_eq!(verdict(&scratch.tsnlint("check net --format json")), expected, "{name}");
        }
    }
}

#[test]
fn every_format_shows_the_fault_and_no_secret() {
    let scratch = Scratch::new().with("fixtures/formats", ".");
    scratch.write("line.xml", &scratch.read("switch.xml").replace('\n', ""));
    scratch.write("line.json", &scratch.read("switch.json").replace('\n', ""));
    for file in ["switch.xml", "switch.json", "switch.yaml", "line.xml", "line.json"] {
        let formats = ["human", "json", "sarif", "github", "gitlab", "junit"];
        let checks = formats.map(|format| format!("check {file} --format {format}"));
        for command in checks.into_iter().chain([format!("report {file} --out -")]) {
            let run = scratch.tsnlint(&command);
            let output = run.stdout + &run.stderr;
            // The entries are 400 µs and 800 µs.
            assert!(output.contains("gcl-overruns-cycle") && output.contains("1.2 ms"), "{output}");
            assert!(run.code == 1 && !output.contains("SECRET"), "{command}: {output}");
        }
    }
}

#[test]
fn a_fault_in_a_secret_does_not_quote_it() {
    let scratch = Scratch::new();
    for (file, text) in [
        ("a.xml", "<key>a&SECRET;</key>"),
        ("b.xml", "<key>a<SECRET+/key>"),
        ("c.xml", "<key>a</SECRET>"),
        ("d.xml", "<key a=SECRET/>"),
        ("e.json", r#"{"key": "\uSECRET"}"#),
        ("f.json", r#"{"key": SECRET}"#),
        ("g.yaml", "key: *SECRET"),
        ("h.yaml", "key: !SECRET!x y"),
        ("i.yaml", "/key[id='SECRET: 1"),
    ] {
        scratch.write(file, text);
        let run = scratch.tsnlint(&format!("check {file}"));
        assert!(run.code == 2 && run.stderr.contains(&format!("{file}:1:")), "{run:?}");
        assert!(!run.stderr.contains("SECRET"), "{run:?}");
    }
}

#[test]
fn a_missing_empty_or_broken_file_gives_no_verdict() {
    for (text, place) in [("", "net/s1.xml:1:1"), ("<interfaces>\n <a></b>", "net/s1.xml:2:5")] {
        let scratch = line();
        scratch.write("net/s1.xml", text);
        let run = scratch.tsnlint("check net");
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(place), "{run:?}");
    }
    let run = line().tsnlint("check net absent.xml");
    assert!(run.code == 2 && run.stderr.contains("absent.xml: no such file"), "{run:?}");
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let scratch = line();
    fs::File::create(scratch.path("net/capture.pcap")).unwrap().set_len(300 << 20).unwrap();
    assert_eq!(scratch.tsnlint("check net").code, 0);
    fs::rename(scratch.path("net/capture.pcap"), scratch.path("net/s1.xml")).unwrap();
    let run = scratch.tsnlint("check net");
    assert!(
        run.code == 2 && run.stderr.contains("s1.xml: the file is larger than 256 MiB"),
        "{run:?}"
    );
}

#[test]
fn a_folder_and_its_files_in_any_order_give_one_report() {
    let scratch = line().with("fixtures/formats/switch.xml", "net/s1/10-gates.xml");
    scratch.edit("net/s1/10-gates.xml", "swp0", "p2");
    scratch.write(
        "net/s1/20-cycle.xml",
        &scratch.read("net/s1/10-gates.xml").replace(">1000<", ">2000<"),
    );
    let whole = scratch.tsnlint("check net --format json");
    assert!(whole.stdout.contains("500 µs"), "the later fragment sets the cycle: {whole:?}");
    for paths in [
        "net/streams.xml net/s1/20-cycle.xml net/s1/10-gates.xml net/network.xml",
        "net/s1 net/network.xml net/streams.xml",
        "net net/network.xml net",
    ] {
        assert_eq!(scratch.tsnlint(&format!("check {paths} --format json")).stdout, whole.stdout);
    }
}

#[test]
fn a_device_too_deep_in_the_folder_is_not_passed_over() {
    let scratch = line().with("fixtures/formats/switch.xml", "net/notes/old/gates.xml");
    assert_eq!(scratch.tsnlint("check net").code, 0);
    fs::rename(scratch.path("net/notes/old"), scratch.path("net/notes/s1")).unwrap();
    let run = scratch.tsnlint("check net");
    assert!(
        run.code == 1 && run.stdout.contains("`net/notes/s1/gates.xml` is too deep"),
        "{run:?}"
    );
}

#[cfg(unix)]
#[test]
fn what_else_lies_in_a_folder_changes_nothing() {
    let scratch = line().with("fixtures/commands/line", "net/earlier-output");
    let clean = scratch.tsnlint("check net --format json");
    assert_eq!(
        clean.json()["streams"],
        line().tsnlint("check net --format json").json()["streams"]
    );
    assert!(clean.stdout.contains("`net/earlier-output` is a network of its own"), "{clean:?}");
    scratch.write("net/README.md", "<interfaces xmlns='ietf-interfaces'>");
    scratch.write("net/.hidden.xml", "<");
    let strays = "cd net && mkfifo pipe && ln -s . here && ln -s .. up && ln -s loop loop";
    assert_eq!(Run::of(&mut scratch.shell(strays, &[])).code, 0);
    assert_eq!(scratch.tsnlint("check net --format json").stdout, clean.stdout);

    fs::rename(scratch.path("net/pipe"), scratch.path("net/s1.xml")).unwrap();
    let run = scratch.tsnlint("check net");
    assert!(run.code == 2 && run.stderr.contains("s1.xml: cannot be read"), "{run:?}");
}

#[test]
fn standard_input_may_be_in_any_format() {
    for name in ["switch.xml", "switch.json", "switch.yaml"] {
        let path = fixture("formats").join(name);
        let mut command = Scratch::new().command("check - --format json");
        let piped = Run::of(command.current_dir(fixture("")).stdin(fs::File::open(&path).unwrap()));
        let named = tsnlint(["check", path.to_str().unwrap(), "--format", "json"]);
        assert_eq!(piped.rules("error"), ["gcl-overruns-cycle"]);
        assert_eq!(piped.rules("warning"), named.rules("warning"));
    }
}
