//! The page as evidence: which files, which assumptions, and what was left out.

use super::{between, gated_line, page, table_rows};
use crate::common::Run;
use crate::scratch::{Scratch, add_stream, line};

/// What the top of the page says under a heading, as markup.
fn basis(scratch: &Scratch, heading: &str) -> String {
    between(&page(scratch), &format!("<dt>{heading}</dt><dd>"), "</dd>").into()
}

fn hash(scratch: &Scratch) -> String {
    between(&basis(scratch, "SHA-256 of the inputs"), "<code>", "</code>").into()
}

#[cfg(target_os = "linux")]
#[test]
fn the_hash_of_the_inputs_is_what_sha256sum_gives() {
    let scratch = gated_line();
    scratch.write("net/tsnlint.toml", "# No setting yet.\n");
    let script = "cd net && sha256sum network.xml s1.xml streams.xml tsnlint.toml | sha256sum";
    assert_eq!(Run::of(&mut scratch.shell(script, &[])).stdout, format!("{}  -\n", hash(&scratch)));
    assert!(basis(&scratch, "Checked by").contains(env!("CARGO_PKG_VERSION")));
}

#[test]
fn only_a_file_that_bears_on_the_network_changes_the_hash() {
    let scratch = line();
    let before = hash(&scratch);
    scratch.write("net/README.md", "# The line");
    assert_eq!(hash(&scratch), before);
    scratch.edit("net/streams.xml", ">50000<", ">50001<");
    assert_ne!(hash(&scratch), before);
}

#[test]
fn a_page_in_the_folder_is_no_input_of_the_next() {
    let scratch = line();
    let first = page(&scratch);
    scratch.write("net/report.html", &first);
    assert!(page(&scratch) == first);
}

#[test]
fn unread_input_is_named_without_its_values() {
    assert_eq!(basis(&line(), "Unread input"), "none");
    let scratch = gated_line();
    let setting = "<shaper xmlns='urn:example:qos'><rate>SECRET</rate></shaper></bridge-port>";
    scratch.edit("net/s1.xml", "</bridge-port>", setting);
    scratch.write("net/s2.cfg", "interface p1 password SECRET");
    assert!(basis(&scratch, "Unread input").contains("2 parts"));
    let page = page(&scratch);
    let rows = table_rows(&page, "inputs");
    let has =
        |start: &str, part| rows.iter().any(|row| row.starts_with(start) && row.contains(part));
    assert!(has("s1.xml|/", "shaper|not known") && has("s2.cfg|", "the whole file"), "{rows:#?}");
    assert!(!page.contains("SECRET"));
}

#[test]
fn an_assumption_is_shown_even_if_the_policy_turns_its_note_off() {
    let scratch = line();
    scratch.edit("net/network.xml", "<speed>100 Mbit/s</speed>", "");
    for policy in ["", "[rules]\nassumed-value = \"off\"\n"] {
        scratch.write("net/tsnlint.toml", policy);
        let rows = table_rows(&page(&scratch), "assumptions");
        let speeds = rows.iter().filter(|row| row.starts_with("speed|100 Mbit/s|"));
        assert_eq!(speeds.count(), 1, "{rows:#?}");
        assert!(rows.iter().any(|row| row.starts_with("framing|Sizes are taken as they are")));
    }
}

#[test]
fn a_pass_that_rests_on_an_ignore_says_so() {
    let scratch = line();
    add_stream(&scratch, "video", ['B', 'C'], 6, 1500);
    assert_eq!(basis(&scratch, "Waived"), "none");
    let ignore = "[[ignore]]\nrule = 'deadline-miss'\nstream = 'brake'\nreason = 'a <spare> one'";
    for (policy, setting, fate) in [
        (ignore, "ignore|deadline-miss|stream brake|a &lt;spare&gt; one", "dropped"),
        ("rules.deadline-miss = 'note'", "severity: note|deadline-miss|the whole network|", "note"),
    ] {
        scratch.write("net/tsnlint.toml", policy);
        assert!(basis(&scratch, "Waived").contains("1 error"));
        let page = page(&scratch);
        let rows = table_rows(&page, "policy");
        assert!(page.contains(">Passed<") && rows.len() == 2 && rows[0] == setting, "{rows:#?}");
        assert!(rows[1].starts_with(&format!("error|{fate}|deadline-miss|brake may")), "{rows:#?}");
    }
}
