//! Replication, policing, cyclic queuing, ETS and cut-through on the page.

use super::{between, page, table_rows};
use crate::common::{corpus, tsnlint};
use crate::scratch::line;

fn page_of_case(name: &str) -> String {
    let folder = corpus("field/mechanisms").join(name);
    tsnlint(["report", folder.to_str().unwrap(), "--out", "-"]).stdout
}

#[test]
fn a_port_that_cuts_through_says_so() {
    let scratch = line();
    scratch.edit("net/network.xml", "s1</name>", "s1</name><cut-through>72 B</cut-through>");
    let rows = table_rows(&page(&scratch), "ports");
    let row = "s1:p2|s2:p0|100 Mbit/s|1%|0 ns|0 ns|cuts through after 72 B";
    let idle = "s2:p2|d:eth0|100 Mbit/s|0%|0 ns|0 ns|";
    assert!(rows.contains(&row.into()) && rows.contains(&idle.into()), "{rows:#?}");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn a_replicated_stream_has_each_path_with_the_slowest_first() {
    let page = page_of_case("frer-two-paths");
    let streams = between(&page, "<section id=\"streams\">", "</section>");
    assert!(streams.contains("Path 1, the slowest: a → s1 → s3 → s2 → b."));
    assert!(streams.contains("Path 2: a → s1 → s2 → b.") && !streams.contains("Path 3"));
    // The paths differ by less than the period, so one frame is sent in that time.
    let rows = table_rows(&page, "replication");
    assert!(rows[0].starts_with("safe|s2:to-b|2|") && rows[0].contains("|1|vector|"), "{rows:?}");
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn a_stream_gate_has_its_entries() {
    assert_eq!(
        table_rows(&page_of_case("stream-gate-passes-tt"), "policing"),
        ["0|0 ns|90 µs|closed|-|-", "1|90 µs|60 µs|open|-|-", "2|150 µs|850 µs|closed|-|-"]
    );
}

#[test]
#[ignore = "needs TSNLINT_CORPUS"]
fn a_stream_has_the_name_of_its_shaper() {
    for (case, name) in
        [("cyclic-queuing-two-bridges", "cqf"), ("ets-below-strict-priority", "ets")]
    {
        let page = page_of_case(case);
        assert!(
            between(&page, "<section id=\"streams\">", "</section>").contains(&format!(">{name}<"))
        );
    }
}
