//! `tsnlint report`.

use crate::common::{corpus, tsnlint};
use crate::scratch::{Scratch, add_stream, line};

fn page(scratch: &Scratch) -> String {
    scratch.tsnlint("report net --out -").stdout
}

/// The part of a page from the first `from` to the next `to`.
fn between<'a>(page: &'a str, from: &str, to: &str) -> &'a str {
    page.split_once(from).unwrap_or_else(|| panic!("no {from}")).1.split_once(to).unwrap().0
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
    let scratch = line().with("fixtures/formats/switch.xml", "net/s1.xml");
    scratch.edit("net/s1.xml", "swp0", "p2");
    scratch.edit("net/s1.xml", "800000", "600000");
    let page = page(&scratch);
    // Class 5 is the third row. It is open from 400 µs to 1 ms, and its frame takes 10 µs.
    assert!(page.contains(r#"<path d="M4000 42H10000v16H4000z" class="open">"#));
    assert!(page.contains(r#"<path d="M9900 42H10000v16H9900z" class="guard">"#));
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
    for outside in ["<script", "src=", "url(", "@import", "href=\"http"] {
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
