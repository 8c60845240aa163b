//! `tsnlint init`.

use crate::scratch::Scratch;

/// A bridge's file and a stream between two stations that have none.
fn devices_and_streams() -> Scratch {
    Scratch::new()
        .with("fixtures/emit/line/streams.xml", "net/streams.xml")
        .with("fixtures/emit/devices/draft-2020.xml", "net/sw.xml")
}

fn uncomment(text: &str) -> String {
    let is_example = |line: &str| line.trim().starts_with("<!-- <") && !line.contains("<name>");
    let plain = |line: &str| {
        if is_example(line) { line.replace("<!-- ", "").replace(" -->", "") } else { line.into() }
    };
    text.lines().map(|line| plain(line) + "\n").collect()
}

#[test]
fn filling_in_the_links_is_all_it_takes() {
    let scratch = devices_and_streams();
    assert_eq!(scratch.tsnlint("init net").code, 0);
    let template = scratch.read("net/network.xml");
    let errors = scratch.tsnlint("check net --format json").rules("error");
    assert_eq!(errors, ["no-route"], "{template}");

    scratch.write("net/network.xml", &uncomment(&template));
    scratch.edit("net/network.xml", "<link><a>sw:p0</a><b>NODE:PORT</b></link>", "");
    scratch.edit("net/network.xml", "NODE:PORT", "sw:p0");
    scratch.edit("net/network.xml", "NODE:PORT", "sw:p1");
    // The control frames that may go first take 8 µs on each link.
    scratch.edit("net/streams.xml", ">12000<", ">30000<");
    let run = scratch.tsnlint("synth net --out out --format json --deny warnings");
    assert_eq!(run.code, 0, "{run:?}");
    assert_eq!(run.json()["streams"][0]["listener"], "station-02000000000b");
}

#[test]
fn an_existing_file_is_left_alone() {
    let scratch = devices_and_streams();
    scratch.write("net/network.xml", "half written");
    for args in ["init net", "init net/sw.xml"] {
        let run = scratch.tsnlint(args);
        assert!(run.code == 2 && run.stderr.contains("network.xml: already"), "{run:?}");
    }
    assert_eq!(scratch.read("net/network.xml"), "half written");
}

#[test]
fn a_name_cannot_end_a_comment() {
    let scratch = devices_and_streams();
    scratch.edit("net/sw.xml", "<name>p0<", "<name>p---&gt;&amp;<");
    let text = scratch.tsnlint("init net --stdout").stdout;
    assert!(text.contains("<a>sw:p-&#45;&#45;&gt;&amp;</a>"), "{text}");
    assert!(!scratch.path("net/network.xml").exists());
}
