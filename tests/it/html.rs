//! `tsnlint report`.

mod evidence;
mod map;
mod mechanisms;

use crate::common::{corpus, tsnlint};
use crate::scratch::{Scratch, add_stream, line};

fn page(scratch: &Scratch) -> String {
    scratch.tsnlint("report net --out -").stdout
}

/// The part of a page from the first `from` to the next `to`.
fn between<'a>(page: &'a str, from: &str, to: &str) -> &'a str {
    page.split_once(from).unwrap_or_else(|| panic!("no {from}")).1.split_once(to).unwrap().0
}

/// The text of each row of the tables in a section, with a bar between its cells.
fn table_rows(page: &str, section: &str) -> Vec<String> {
    let section = between(page, &format!("<section id=\"{section}\">"), "</section>");
    let text = |row: &str| {
        let row = row.split_once("</tr>").unwrap().0.replace("</td><td", "|<td");
        row.split('<').map(|part| part.split_once('>').unwrap().1).collect()
    };
    section.split("<tr").skip(1).filter(|row| row.contains("<td")).map(text).collect()
}

/// [`line`] with gates at `s1:p2`: class 7 for 400 µs, and then the others until 1 ms.
fn gated_line() -> Scratch {
    let scratch = line().with("fixtures/formats/switch.xml", "net/s1.xml");
    scratch.edit("net/s1.xml", "swp0", "p2");
    scratch.edit("net/s1.xml", "800000", "600000");
    scratch
}

#[test]
fn a_stream_is_drawn_against_its_deadline() {
    let page = page(&line());
    let row = between(&page, "<details class=\"met\"", "</summary>");
    // The deadline of 50 µs stands at 75%, so each hop of 10 µs is 15%.
    assert!(row.contains("brake") && row.contains("left:75%") && row.contains(">50 µs<"), "{row}");
    assert_eq!(between(&page, "<table>", "</table>").matches("<td>10 µs</td></tr>").count(), 3);
    // 125 B in each millisecond is 1 Mbit/s.
    assert!(page.contains("s1:p2 to s2:p0: 1% of 100 Mbit/s"));
    assert!(page.contains("class=\"arrival\" points") && page.contains("class=\"service\" points"));
}

#[test]
fn gates_are_drawn_with_guard_bands() {
    let page = page(&gated_line());
    // Class 5 is the third row. It is open from 400 µs to 1 ms, and its frame takes 10 µs.
    assert!(page.contains(r#"<path d="M4000 42H10000v16H4000z" class="open">"#));
    assert!(page.contains(r#"<path d="M9900 42H10000v16H9900z" class="guard">"#));
}

#[test]
fn gate_entries_are_listed_as_they_are_configured() {
    let scratch = gated_line();
    scratch.edit("net/s1.xml", "600000", "800000");
    assert_eq!(
        table_rows(&page(&scratch), "gates"),
        [
            "0|0 ns|400 µs|128 (0x80)|7|",
            "1|400 µs|800 µs|127 (0x7f)|6 5 4 3 2 1 0|cut off by the cycle's end"
        ]
    );
}

#[test]
fn a_slope_is_listed_as_configured_and_as_in_force() {
    let scratch = gated_line();
    let shaper = "<cbsa xmlns='urn:ieee:std:802.1Q:yang:ieee802-dot1q-cbsa-bridge'>\
        <cbsa-parameter-table><traffic-class>5</traffic-class>\
        <admin-idle-slope>3000000</admin-idle-slope></cbsa-parameter-table></cbsa></bridge-port>";
    scratch.edit("net/s1.xml", "</bridge-port>", shaper);
    // The gate is open for 60% of the cycle, so 3 Mbit/s become 5.
    let row = "s1:p2|5|1|1 Mbit/s|3 Mbit/s|3%|60%|5 Mbit/s";
    assert_eq!(table_rows(&page(&scratch), "shapers"), [row]);

    let rows = table_rows(&page(&Scratch::new().with("examples/ats", "net")), "shapers");
    assert!(rows[0].ends_with("|1|2.0004 Mbit/s|2000 bit|200 µs"), "{rows:?}");
}

#[test]
fn a_time_triggered_frame_is_followed_from_hop_to_hop() {
    let scratch = gated_line();
    let timing = "<time-aware><earliest-transmit-offset>385000</earliest-transmit-offset>\
        <latest-transmit-offset>385000</latest-transmit-offset><jitter>0</jitter></time-aware>\
        </traffic-specification>";
    scratch.edit("net/streams.xml", "</traffic-specification>", timing);
    let page = page(&scratch);
    assert_eq!(table_rows(&page, "offsets"), ["brake|a:eth0|5|1 ms|385 µs|385 µs|385 µs|0 ns"]);
    // Each hop takes 10 µs, and at s1 the frame waits 5 µs for its gate. A frame of the
    // least size, 64 B, is through s1 after 5.12 µs.
    let chart = between(&page, "<figure class=\"journey\">", "</figure>");
    let times = chart.split("class=\"after\"").skip(1).map(|rest| between(rest, ">", "<"));
    assert_eq!(
        Vec::from_iter(times),
        ["385 µs to 395 µs", "400 µs to 410 µs", "405.12 µs to 420 µs"]
    );
    // The window of the second row starts where its frame does.
    let left_edge = |class: &str| {
        let row = chart.split(&format!("<path class=\"{class}\" d=\"M")).nth(2).unwrap();
        row.split_once(' ').unwrap().0
    };
    assert_eq!(left_edge("open"), left_edge("frame"));
}

#[test]
fn a_stream_over_its_jitter_limit_has_missed() {
    let scratch = line();
    add_stream(&scratch, "other", ['B', 'C'], 6, 100);
    scratch.edit("net/network.xml", "brake</name>", "brake</name><max-jitter>1 us</max-jitter>");
    let page = page(&scratch);
    let row = between(&page, "<details class=\"missed\"", "</summary>");
    assert!(row.contains("brake") && row.matches("data-fails").count() == 1, "{row}");
}

#[test]
fn a_schedule_is_drawn_with_its_frames() {
    let scratch = Scratch::new().with("examples/vehicle", "vehicle");
    assert_eq!(scratch.tsnlint("synth vehicle --out net").code, 0);
    let page = page(&scratch);
    assert!(page.contains("class=\"frame\"><title>brake-command: on the wire from"));
    assert_eq!(page, self::page(&scratch));
}

#[test]
fn names_stay_text_and_nothing_is_loaded() {
    let scratch = line();
    add_stream(&scratch, "&lt;script&gt;\"&amp;", ['B', 'C'], 7, 1500);
    scratch
        .write("net/network.xml", &scratch.read("net/network.xml").replace("s1", "&lt;script&gt;"));
    let page = page(&scratch);
    assert!(page.contains("&lt;script&gt;&quot;&amp;") && page.contains("deadline-miss"));
    // The one script is the page's own.
    assert_eq!(page.matches("<script").count(), 1);
    for outside in ["src=", "url(", "@import", "href=\"http"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn the_page_is_written_whatever_the_verdict_and_over_no_input() {
    let scratch = line();
    for _ in 0..2 {
        let run = scratch.tsnlint("report net --out net/report.html");
        assert!(run.code == 0 && run.stdout.starts_with("Passed"), "{run:?}");
    }
    add_stream(&scratch, "bulk", ['B', 'C'], 7, 1500);
    let run = scratch.tsnlint("report net --out page.html --format json");
    assert_eq!((run.code, run.rules("error")), (1, vec!["deadline-miss".into()]));
    assert!(scratch.read("page.html").contains("<details class=\"missed\""));

    let before = scratch.read("net/streams.xml");
    assert_eq!(scratch.tsnlint("report net --out net/streams.xml").code, 2);
    assert_eq!(scratch.read("net/streams.xml"), before);
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn a_ring_of_2000_streams_is_all_there_with_its_cycle() {
    let page =
        tsnlint(["report", corpus("networks/ring2000").to_str().unwrap(), "--out", "-"]).stdout;
    assert_eq!(page.matches("id=\"stream-").count(), 2000);
    assert!(page.contains(" cycle\" points") && page.len() < 12 << 20, "{} bytes", page.len());
}
