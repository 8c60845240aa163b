use super::*;
use crate::error::ErrorKind;

#[test]
fn json_and_yaml_give_the_tree_that_xml_does() {
    let expected = "interfaces(interface(name=µ port(on=true n=1 n=2 flag)) interface(name=b))";
    let json = r#"{"ietf-restconf:data": {"ietf-interfaces:interfaces": {"interface": [
        {"name": "\u00b5", "m:port": {"on": true, "n": [1.0, "2"], "flag": [null], "unset": null}},
        {"name": "b"}]}}}"#;
    let yaml = "# µµ\nietf-interfaces:interfaces:\n  interface:\n  - name: µ\n    m:port:\n      \
                on: true\n      n: [1, '2']\n      flag:\n      unset: null\n  - {name: b}\n";
    for (name, text) in [("sw.json", json), ("sw.yaml", yaml)] {
        let (_, document) = read(name, text);
        assert_eq!(outline(&document.roots), expected);
        assert_eq!(find(&document, "name").module(), "ietf-interfaces");
        assert_eq!(find(&document, "on").module(), "m");
    }
}

#[test]
fn plain_yaml_scalars_mean_what_yaml_says() {
    let text = "a: 0x80\nb: 0b101\nc: True\nd: '0x80'\ne: 0b-00\nf: 10.0\n";
    assert_eq!(merged("sw.yaml", text), "a=128 b=5 c=true d=0x80 e=0b-00 f=10");
}

#[test]
fn yaml_spans_cover_what_is_written() {
    let text = "# µ\na:\n  - k: 'it''s' # note\n    l: \"µ\"  \n    e:\n  - {m: 1}\nz: [1]\n";
    let (sources, document) = read("sw.yaml", text);
    let extents: Vec<_> = all(&document.roots).iter().map(|e| spelt(&sources, e.extent)).collect();
    let first = "k: 'it''s' # note\n    l: \"µ\"  \n    e";
    assert_eq!(extents, [first, "k: 'it''s'", "l: \"µ\"", "e", "{m: 1}", "m: 1", "1"]);
}

#[test]
fn paths_set_replace_and_delete() {
    let text = r#"
- "/ietf-interfaces:interfaces/interface[name='a/1']/m:list": [{index: 0}, {index: 1}]
- ? "/ietf-interfaces:interfaces/interface[name='a/1']/enabled"
  : true
- "/ietf-interfaces:interfaces/interface[name='b']": {enabled: false}
- "/ietf-interfaces:interfaces/interface[name='c']/enabled": true
- "/ietf-interfaces:interfaces/interface[name='a/1']/m:list": [{index: 2}]
- ? "/ietf-interfaces:interfaces/interface[name='c']"
  :
"#;
    assert_eq!(
        merged("sw.yaml", text),
        "interfaces(interface(name=a/1 enabled=true list(index=2)) interface(name=b enabled=false))"
    );
    let (sources, document) = read("sw.yaml", text);
    assert!(document.is_edit);
    assert_eq!(spelt(&sources, find(&document, "name").span), "[name='a/1']");
    assert_eq!(refusal("sw.yaml", "- \"/if:a[name='x/b\": 1").position, Some((1, 9)));
}

#[test]
fn records_at_the_top_are_all_kept() {
    let records = r#"[{"version": 1, "talker": {"n": 1}}, {"version": 1, "talker": {"n": 2}}]"#;
    let expected = "item(version=1 talker(n=1)) item(version=1 talker(n=2))";
    assert_eq!(merged("s.json", records), expected);
    let named = format!(r#"{{"requests": {records}}}"#);
    assert_eq!(merged("s.json", named), expected.replace("item", "requests"));
}

#[test]
fn json_annotations_carry_operations() {
    let text = r#"{"interfaces": {"a": {"@": {"ietf-netconf:operation": "delete"}},
        "b": 1, "@b": {"ietf-netconf:operation": "remove"}, "c": 2}}"#;
    assert_eq!(merged("sw.json", text), "interfaces(c=2)");
}

#[test]
fn yaml_aliases_repeat_values_within_a_limit() {
    let text = "a: &x {b: 1, c: 2}\nd: *x\ne: {<<: *x, c: 3}\n";
    assert_eq!(outline(&read("sw.yaml", text).1.roots), "a(b=1 c=2) d(b=1 c=2) e(c=3 b=1)");
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    let tenfold = String::from("a0: &a0 x\n") + &(1..12).map(level).collect::<String>();
    assert_eq!(refusal("sw.yaml", tenfold).kind, ErrorKind::Limit);
    assert_eq!(refusal("sw.yaml", "a: &x [*x]").kind, ErrorKind::Malformed);
}

#[test]
fn faults_in_json_and_yaml_have_a_position() {
    assert_eq!(refusal("sw.json", "{\"µ\": 1\n \"b\" 2}").position.map(|at| at.0), Some(1));
    assert_eq!(refusal("sw.yaml", "µ: 1\nb: c: d\n").position, Some((2, 5)));
}

#[test]
fn stray_files_in_a_folder_are_skipped_but_broken_data_is_not() {
    let found =
        |name: &str, bytes: &[u8]| parse(vec![InputFile { explicit: false, ..file(name, bytes) }]);
    for (name, bytes) in [
        ("README.md", &b"<interfaces xmlns='ietf-interfaces'>"[..]),
        ("sw.xml~", b"<interfaces xmlns='ietf-interfaces'>"),
        ("photo.png", b"\x89PNG\0\xff"),
        ("report.json", b""),
        ("chart.yaml", b"{{ template"),
    ] {
        let (sources, documents) = found(name, bytes).unwrap();
        assert!(documents.is_empty(), "{name}");
        assert_eq!(sources.files[0].bytes(), bytes);
    }
    // Only who knows the nodes can tell whether an empty file was meant to be a dump.
    assert!(found("sw.xml", b"").unwrap().0.files[0].parse_error.is_some());
    assert!(found("sw.json", br#"{"ietf-interfaces:interfaces": {"#).is_err());
    assert_eq!(found("sw.cfg", b"<interfaces xmlns='ietf-interfaces'/>").unwrap().1.len(), 1);
}
