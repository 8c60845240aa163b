//! Exit codes, options and the process's manners.

use std::fs::File;
use std::process::Stdio;

use crate::common::{Run, entries, tsnlint};
use crate::scratch::{Scratch, add_stream, line};

fn vehicle() -> Scratch {
    Scratch::new().with("examples/vehicle", "net")
}

#[test]
fn a_clean_run_ends_with_the_least_slack_and_a_summary() {
    let run = line().tsnlint("check net");
    assert_eq!((run.code, run.stderr.as_str()), (0, ""));
    let tail: Vec<_> = run.stdout.lines().rev().take(5).collect();
    assert_eq!(tail[4], "Least slack:");
    // The first bit arrives after two hops of 10 µs, and the deadline is 50 µs.
    assert!(tail[2].starts_with("  brake") && tail[2].ends_with(" 30.00 µs"), "{tail:?}");
    assert!(tail[0].starts_with("Passed"));
    assert!(tail[0].ends_with("1 of 1 stream bounded, 1 of 1 deadline met."), "{tail:?}");
}

#[test]
fn no_verdict_is_exit_2_and_names_the_cause() {
    let scratch = line();
    scratch.write("empty.xml", "");
    scratch.write("torn.xml", "<interfaces>\n  <interface>\n</interfaces>\n");
    scratch.write("other/notes.txt", "nothing");
    scratch.write("bad.toml", "\n[rules\n");
    for (args, complaint) in [
        ("check missing.xml", "missing.xml"),
        ("check empty.xml", "empty.xml"),
        ("check torn.xml", "torn.xml:3:1"),
        ("check other", "other"),
        ("check net --config bad.toml", "bad.toml:2:"),
        ("check net --config missing.toml", "missing.toml"),
        ("check net --yang-dir nowhere", "nowhere"),
        ("check net --stream brakes", "did you mean `brake`?"),
        ("check net --format pdf", "pdf"),
        ("check", "PATH"),
        ("explain dedline-miss", "did you mean `deadline-miss`?"),
        ("synth net --out out --timeout 0", "--timeout"),
        ("synth net --out out --timeout 1e99", "--timeout"),
    ] {
        let run = scratch.tsnlint(args);
        assert!(run.code == 2 && run.stderr.contains(complaint), "{args}: {run:?}");
        assert_eq!(run.stdout, "", "{args}");
    }
}

#[test]
fn warnings_fail_only_when_denied() {
    let scratch = Scratch::new().with("examples/switch.xml", "sw.xml");
    scratch.edit("sw.xml", "900000", "700000");
    assert_eq!(scratch.tsnlint("check sw.xml").code, 0);
    let denied = scratch.tsnlint("check sw.xml --deny warnings --format json");
    assert_eq!((denied.code, denied.rules("error")), (1, vec!["gcl-short-of-cycle".into()]));
}

#[test]
fn the_policy_is_found_beside_the_network_or_above_it_in_a_repository() {
    let lenient = "[rules]\ngcl-overruns-cycle = \"warning\"\n";
    let scratch = Scratch::new().with("examples/switch.xml", "site/net/sw.xml");
    scratch.write("tsnlint.toml", lenient);
    assert_eq!(scratch.tsnlint("check site/net").code, 1);
    assert_eq!(scratch.tsnlint("check site/net --config tsnlint.toml").code, 0);
    scratch.commit();
    assert_eq!(scratch.tsnlint("check site/net/sw.xml").code, 0);
    scratch.write("site/net/tsnlint.toml", "");
    assert_eq!(scratch.tsnlint("check site/net").code, 1);
    assert_eq!(scratch.tsnlint("check site/net --config tsnlint.toml").code, 0);
}

#[test]
fn a_dash_is_standard_input() {
    let scratch = Scratch::new().with("examples/switch.xml", "sw.xml");
    let input = File::open(scratch.path("sw.xml")).unwrap();
    let run = Run::of(scratch.command("check - --format json").stdin(input));
    assert_eq!((run.code, run.rules("error")), (1, vec!["gcl-overruns-cycle".into()]));
}

#[test]
fn colour_follows_the_flag_and_then_the_environment() {
    let scratch = Scratch::new().with("examples/switch.xml", "sw.xml");
    let is_coloured = |args: &str, variables: &[&str]| {
        let mut command = scratch.command(&format!("check sw.xml {args}"));
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        Run::of(command.envs(variables.iter().map(|name| (name, "1")))).stdout.contains('\x1b')
    };
    assert!(!is_coloured("", &[]));
    assert!(is_coloured("", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("", &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(is_coloured("--color always", &["NO_COLOR"]));
    assert!(!is_coloured("--color never", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("--color always --format json", &[]));
}

#[test]
fn a_closed_pipe_keeps_the_verdict_and_is_silent() {
    let scratch = Scratch::new().with("examples/switch.xml", "sw.xml");
    for (args, code) in [("check sw.xml", 1), ("explain", 0), ("completions zsh", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(scratch.command(args).stdout(writer).stderr(Stdio::piped()));
        assert_eq!((run.code, run.stderr.as_str()), (code, ""), "{args}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_cannot_be_written_is_no_verdict() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    let run = Run::of(line().command("check net").stdout(full));
    assert!(run.code == 2 && run.stderr.contains("standard output"), "{run:?}");
}

#[test]
fn a_stream_has_its_budget_hop_by_hop() {
    let scratch = line();
    // A frame of 250 B in a lower class blocks `brake` for 20 µs at s2:p1.
    add_stream(&scratch, "log", ['D', 'C'], 1, 250);
    for name in ["brake", "02:00:00:00:00:0a:00:01"] {
        let text = scratch.tsnlint(&format!("check net --stream {name}")).stdout;
        let row = text.lines().find(|line| line.starts_with("  s2:p1")).expect(&text);
        let cells: Vec<_> = row.split("  ").map(str::trim).filter(|c| !c.is_empty()).collect();
        let figures = ["20.00", "0.00", "0.00", "0.00", "10.00", "0.00", "30.00"]
            .map(|it| format!("{it} µs"));
        assert_eq!(cells[1], "5 sp", "{text}");
        assert_eq!(cells[2..], figures, "{text}");
    }
}

#[test]
fn explain_suggests_the_nearest_rule() {
    for (asked, meant) in [("deadline-mis", "deadline-miss"), ("slope-low", "idle-slope-too-low")] {
        let run = tsnlint(["explain", asked]);
        assert!(
            run.code == 2 && run.stderr.contains(&format!("did you mean `{meant}`?")),
            "{run:?}"
        );
    }
}

#[test]
fn explain_lists_the_rules_and_explains_each() {
    let list = tsnlint(["explain"]).stdout;
    for rule in tsnlint(["explain", "--format", "json"]).json().as_array().unwrap() {
        assert!(list.contains(rule["rule"].as_str().unwrap()));
    }
    let page = tsnlint(["explain", "deadline-miss"]).stdout;
    assert!(
        page.starts_with("deadline-miss (error)\n") && page.contains("How to fix it"),
        "{page}"
    );
}

#[test]
fn completions_know_the_options_and_the_rules() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(tsnlint(["completions", shell]).stdout.contains("yang-dir"), "{shell}");
    }
    let script = "source <(tsnlint completions bash); COMP_WORDS=(tsnlint explain deadl); \
                  COMP_CWORD=2; _tsnlint tsnlint deadl explain; echo \"${COMPREPLY[@]}\"";
    assert_eq!(Run::of(&mut Scratch::new().shell(script, &[])).stdout, "deadline-miss\n");
}

#[test]
fn synth_reports_what_check_finds_in_its_output() {
    let scratch = vehicle();
    let before = scratch.read("net/streams.xml");
    let synth = scratch.tsnlint("synth net --out out --format json");
    assert_eq!(synth.code, 0, "{synth:?}");
    assert_eq!(synth.stdout, scratch.tsnlint("check out --format json").stdout);
    assert_eq!(scratch.read("net/streams.xml"), before);
    let queues = synth.json()["queues"].to_string();
    assert!(["\"tas\"", "\"cbs\"", "\"ats\""].iter().all(|shaper| queues.contains(shaper)));
}

#[test]
fn synth_writes_its_extras_where_check_does_not_read_them() {
    let scratch = vehicle();
    let plain = scratch.tsnlint("synth net --out plain --format json").json();
    let synth = scratch.tsnlint("synth net --out out --format json --netconf --smt-lib");
    assert_eq!(synth.stdout, scratch.tsnlint("check out --format json").stdout);
    assert_eq!(synth.json()["streams"], plain["streams"]);
    assert!(entries(&scratch.path("out")).len() > entries(&scratch.path("plain")).len());
    // The vehicle has ATS, which no script for Linux can set up.
    assert_eq!(scratch.tsnlint("synth net --out linux --taprio").code, 2);
    assert!(!scratch.path("linux").exists());
}

#[test]
fn an_infeasible_schedule_is_exit_1_and_writes_nothing() {
    let scratch = vehicle();
    // Two hops of 106 B on the wire take 16.96 µs, so no first bit arrives within 10 µs.
    scratch.edit("net/streams.xml", ">250000<", ">10000<");
    let run = scratch.tsnlint("synth net --out out --format json");
    assert_eq!((run.code, run.rules("error")), (1, vec!["schedule-infeasible".into()]));
    assert_eq!(entries(&scratch.path("")), [scratch.path("net")]);
}

#[test]
fn no_policy_passes_a_synthesis_that_wrote_nothing() {
    let scratch = vehicle();
    scratch.edit("net/streams.xml", ">250000<", ">10000<");
    scratch.write("net/tsnlint.toml", "[rules]\nschedule-infeasible = \"note\"\n");
    assert_eq!(scratch.tsnlint("synth net --out out").code, 1);
}

#[test]
fn synth_never_writes_over_its_input() {
    let scratch = vehicle();
    let before = entries(&scratch.path("net"));
    for out in ["net", ".", "net/../net", "net/streams.xml", "net/out"] {
        let run = scratch.tsnlint(&format!("synth net --out {out}"));
        assert_eq!(
            (run.code, entries(&scratch.path("net"))),
            (2, before.clone()),
            "{out}: {run:?}"
        );
    }
}

#[test]
fn a_written_policy_still_finds_its_yang_modules() {
    let scratch = vehicle();
    std::fs::create_dir(scratch.path("yang")).unwrap();
    scratch.write("yang/empty.yang", "module empty { namespace urn:empty; prefix e; }");
    scratch.write("net/tsnlint.toml", "# ours\nyang-dir = [\"../yang\"]\n");
    let synth = scratch.tsnlint("synth net --out build/out --format json");
    assert_eq!(scratch.read("build/out/tsnlint.toml"), "# ours\nyang-dir = [\"../../yang\"]\n");
    assert_eq!(
        synth.rules("warning"),
        scratch.tsnlint("check build/out --format json").rules("warning")
    );
    assert!(synth.stdout.contains("is not validated"), "{synth:?}");
}

#[test]
fn the_action_annotates_and_fails_only_on_what_is_new() {
    let scratch =
        Scratch::new().with("examples/switch.xml", "a net/sw.xml").with("scripts", "scripts");
    scratch.commit();
    let action = |base: &str| {
        let mut step = scratch.shell("scripts/action", &[]);
        step.env("INPUT_PATH", "a net").env("INPUT_BASE", base).env("INPUT_SARIF_FILE", "a.sarif");
        Run::of(step.env("GITHUB_STEP_SUMMARY", "summary.md"))
    };
    let run = action("");
    assert!(run.code == 1 && run.stdout.starts_with("::error "), "{run:?}");
    assert!(scratch.read("a.sarif").contains("gcl-overruns-cycle"));
    assert_eq!(action("HEAD").code, 0);
    assert!(scratch.read("summary.md").starts_with("## tsnlint: passed"));
    assert_eq!(action("$(touch marker)").code, 2);
    assert!(!scratch.path("marker").exists());
}
