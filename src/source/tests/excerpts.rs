use super::*;

/// The excerpt for the first element of this name, and its marked part.
fn shown(file: &str, text: &str, name: &str) -> (String, String) {
    let (sources, document) = read(file, text);
    let excerpt = sources.excerpts(&[find(&document, name).span], 1).remove(0);
    let marked = excerpt.text[excerpt.marks[0].1.clone()].into();
    (excerpt.text, marked)
}

#[test]
fn only_what_is_read_is_shown() {
    let text = "<interfaces><interface>\n<psk>s</psk>\n<name>a</name><psk>s</psk><!-- s -->\n\
                <enabled>true</enabled>\n</interface></interfaces>";
    let expected = "<name>a</name>…\n<enabled>true</enabled>\n";
    assert_eq!(shown("sw.xml", text, "name"), (expected.into(), "<name>a</name>".into()));
    assert_eq!(shown("sw.xml", text, "psk").1, "<psk>…");
}

#[test]
fn no_mark_shows_a_secret_in_any_format() {
    for (name, text) in [
        (
            "sw.xml",
            "<data><keystore><name>SECRET</name></keystore><interfaces a='SECRET'>SECRET<interface>\
             <?p SECRET?><name>a<!--SECRET--></name><key b='SECRET'><![CDATA[\nSECRET\n]]></key>\
             <auth><name>SECRET</name></auth></interface></interfaces><data>SECRET</data></data>",
        ),
        (
            "sw.json",
            r#"{"k": ["SECRET", {"name": "SECRET"}], "interfaces": {/*SECRET*/ "@": {"a": "SECRET"},
               "interface": [{"key": "SECRET", "name": "a", "keys": ["SECRET"]}]}}"#,
        ),
        (
            "sw.yaml",
            "k: [SECRET, 'SECRET:', SECRET:x]\ninterfaces: # SECRET\n  interface:\n  - key: |\n      \
             SECRET\n    name: 'a' #SECRET\n    auth: {name: SECRET}\n# SECRET",
        ),
        (
            "sw.yaml",
            "- \"/s:system/user[name='SECRET']/password\": SECRET\n- ? \"/if:interfaces/interface\
             [name='a']/m:psk[id='SECRET']\"\n  : {name: SECRET}\n- SECRET\n- \"/s:k\": [SECRET]",
        ),
    ] {
        let (sources, document) = read(name, text);
        for element in all(&document.roots) {
            for excerpt in sources.excerpts(&[element.span, element.extent], 9) {
                assert!(!excerpt.text.contains("SECRET"), "{}: {}", element.name, excerpt.text);
            }
        }
    }
}

#[test]
fn a_long_line_is_cropped_around_its_marks() {
    let filler = "<speed>1</speed>".repeat(10_000);
    let interface = format!("<interface>{filler}<name>µ\u{1b}[2J</name>{filler}</interface>");
    let text = format!("<interfaces>{interface}</interfaces>");
    let (line, marked) = shown("sw.xml", &text, "name");
    assert_eq!(marked, "<name>µ?[2J</name>");
    assert!(line.starts_with('…') && line.ends_with("…\n") && line.len() < 120, "{line}");
}
