use std::fs;

use super::*;

const BASE: &str = r#"module base {
  yang-version 1.1; namespace "urn:test:base"; prefix b;
  import kinds { prefix k; }
  container interfaces {
    list interface {
      key name; unique "port-number";
      leaf name { type string { length 1..4; } }
      leaf type { type identityref { base k:kind; } mandatory true; }
      leaf port-number { type uint8 { range 1..9; } }
      leaf address { type string { pattern '[0-9a-f]{2}(-[0-9a-f]{2}){5}'; } }
      leaf speed { type uint32; must ". <= ../supported-list-max"; if-feature k:fast; }
      leaf supported-list-max { type uint32; default 0; }
      leaf pvid { when "../type = 'k:wired'"; type uint16; }
      leaf peer { type leafref { path "../../interface/name"; } }
      leaf psk { type string { pattern '[0-9]+'; } }
      leaf oper-status { config false; type enumeration { enum up; enum down; } }
      choice medium { leaf copper { type empty; } leaf fibre { type empty; } }
    }
  }
}"#;
const KINDS: &str = r#"module kinds { yang-version 1.1; namespace "urn:test:kinds"; prefix k;
  feature fast; identity kind; identity wired { base kind; } identity radio { base kind; } }"#;
const DEVIATIONS: &str = r#"module device { yang-version 1.1; namespace "urn:test:device"; prefix d;
  import base { prefix x; } // deviation "/x:none"
  deviation "/x:interfaces" + "/x:interface/x:pvid" { deviate not-supported; } }"#;

/// What stands for tsnlint's own description. A message may quote only these leaves.
const READ: &str = "modules urn:test: { base } harmless-modules urn:test: { routing }
  group device { interfaces @base { interface[name] {
    name:text type:text port-number:text address:text speed:text supported-list-max:text
    pvid:text oper-status:text
  } } }
  group streams { } group topology { } group plan { } group party { }";

/// The line and message of each violation.
fn against(modules: &[&str], files: &[(&str, &str)]) -> Result<Vec<(usize, String)>, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (number, text) in modules.iter().enumerate() {
        fs::write(folder.path().join(format!("{number}.yang")), text).unwrap();
    }
    let files = files.iter().map(|(name, text)| file(name, text)).collect();
    let description = Schema::new(&[("test", READ)]);
    let (sources, documents) = crate::source::parse(files, &description, |_| {})?;
    let violations =
        validate(&[documents.iter().collect()], &[folder.path().into()], &description)?;
    Ok(violations.into_iter().map(|v| (sources.position(v.span).0, v.message)).collect())
}

fn interfaces(content: &str) -> String {
    format!("<interfaces xmlns='urn:test:base' xmlns:any='urn:test:kinds'>{content}</interfaces>")
}

fn assert_found(found: &[(usize, String)], expected: &[(usize, &str)]) {
    let agree = |((line, message), (at, part)): (&(usize, String), &(usize, &str))| {
        line == at && message.contains(part)
    };
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(agree), "{found:#?}");
}

#[test]
fn a_fragment_with_state_and_loose_spellings_is_valid() {
    let text = interfaces(
        "<interface><speed>5</speed><name>a</name><peer>far</peer><pvid>1</pvid></interface>
         <interface><name>b</name><type>any:wired</type><pvid>1</pvid><oper-status>up</oper-status>
         <address>02:00:00:00:00:01</address><port-number operation='delete'/></interface>
         <interface><name>c</name><type>radio</type><copper/></interface>",
    );
    assert_found(&against(&[BASE, KINDS], &[("sw.xml", &text)]).unwrap(), &[]);
}

#[test]
fn every_error_is_reported_at_its_own_line() {
    let text = interfaces(
        "<interface><name>a</name><type>radio</type><supported-list-max>4</supported-list-max>
         <port-number>0x0A</port-number>
         <speed>5</speed>
         <pvid>1</pvid>
         <adress/><copper/>
         <fibre/>
         <psk>SECRET</psk></interface>
         <interface><name>too-long</name>
         <oper-status>sideways</oper-status></interface>
         <interface><type>undeclared:wired</type></interface>
         <interface><name>a</name><port-number>1</port-number></interface>
         <interface><name>b</name><port-number>1</port-number>
         <x xmlns='urn:test:other'/></interface>",
    );
    let found = against(&[BASE, KINDS], &[("sw.xml", &text)]).unwrap();
    assert!(!format!("{found:?}").contains("SECRET"));
    let expected = [
        (2, "`0x0A`, but must be a decimal integer from 1 to 9"),
        (3, "`speed` breaks a rule"),
        (4, "only allowed when"),
        (5, "no `adress` in `interface`"),
        (6, "`copper` and `fibre` are alternatives"),
        (7, "`psk` does not fit"),
        (8, "`name` cannot be `too-long`"),
        (9, "one of up, down"),
        (10, "lacks its key `name`"),
        (10, "`type` cannot be `undeclared:wired`"),
        (11, "the same `name`"),
        (12, "must be unique"),
        (13, "module other (urn:test:other) is missing"),
    ];
    assert_found(&found, &expected);
}

#[test]
fn a_rule_is_applied_across_fragments_and_formats() {
    let limit = r#"{"base:interfaces": {"interface": [{"name": "a", "supported-list-max": 4}]}}"#;
    let edit = "\n- \"/base:interfaces/interface[name='a']/speed\": 5";
    let found = against(&[BASE, KINDS], &[("sw/1.json", limit), ("sw/2.yaml", edit)]);
    assert_found(&found.unwrap(), &[(2, "`speed` breaks a rule")]);
}

#[test]
fn deviations_apply_though_no_element_names_them() {
    let text = interfaces("<interface><name>a</name><pvid>1</pvid></interface>");
    let found = against(&[BASE, KINDS, DEVIATIONS], &[("sw.xml", &text)]);
    assert_found(&found.unwrap(), &[(1, "no `pvid`")]);
}

#[test]
fn a_module_that_does_not_load_is_named_if_it_is_needed() {
    let text = interfaces("");
    let error = against(&[BASE], &[("sw.xml", &text)]).unwrap_err();
    assert!(error.message.contains("module base") && error.message.contains("kinds"), "{error}");
    let broken = BASE.replace("key name;", "kee name;");
    let error = against(&[&broken, KINDS], &[("sw.xml", &text)]).unwrap_err();
    assert!(error.message.contains("kee") && error.message.contains("line 6"), "{error}");
    assert_found(&against(&[BASE, KINDS, "module unused {"], &[("sw.xml", &text)]).unwrap(), &[]);
}

#[test]
fn network_xml_is_held_against_the_embedded_module() {
    let text = "<network xmlns='urn:tsnlint:network'><clock-precision>0.5 µs</clock-precision>
        <defaults><speed>100 Mbps</speed>
        <bridge-dealy>1 us</bridge-dealy></defaults>
        <link><a>sw</a><b>es:0</b></link>
        <tt-priority>8</tt-priority></network>";
    let (sources, document) = read("network.xml", text);
    let violations = validate_network(&document).unwrap();
    assert_eq!(violations[1].help.as_deref(), Some("did you mean `bridge-delay`?"));
    let found: Vec<_> =
        violations.into_iter().map(|v| (sources.position(v.span).0, v.message)).collect();
    assert_found(&found, &[(2, "Mbit/s"), (3, "bridge-dealy"), (4, "NODE:PORT"), (5, "0 to 7")]);
}

#[test]
fn a_rule_is_not_applied_once_a_deviation_removes_its_limit() {
    let device = DEVIATIONS.replace("x:pvid", "x:supported-list-max");
    let text = interfaces("<interface><name>a</name><speed>5</speed></interface>");
    assert_found(&against(&[BASE, KINDS, &device], &[("sw.xml", &text)]).unwrap(), &[]);
}

#[test]
fn a_module_that_does_not_load_fails_the_check_unless_it_is_harmless() {
    let broken = |name| {
        format!(
            "module {name} {{ namespace 'urn:test:{name}'; prefix r; container c {{ leaf l {{ type none; }} }} }}"
        )
    };
    let text = |name| {
        interfaces("<interface><name>too-long</name></interface>")
            + &format!("<c xmlns='urn:test:{name}'/>")
    };
    let with = |name| against(&[BASE, KINDS, &broken(name)], &[("sw.xml", &text(name))]);
    assert_found(&with("routing").unwrap(), &[(1, "`name` cannot be `too-long`")]);
    assert!(with("shaping").unwrap_err().message.contains("shaping does not load"));
}
