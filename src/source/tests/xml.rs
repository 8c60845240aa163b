use super::*;
use crate::error::ErrorKind;

const DATA: &str = "<interfaces><interface><name>µ0</name></interface></interfaces>";
const OUTLINE: &str = "interfaces(interface(name=µ0))";

/// Frames `message` in chunks of `size` bytes.
fn chunked(message: &str, size: usize) -> Vec<u8> {
    let chunk = |bytes: &[u8]| [format!("\n#{}\n", bytes.len()).as_bytes(), bytes].concat();
    message.as_bytes().chunks(size).flat_map(chunk).chain(*b"\n##\n").collect()
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let declared = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{text}");
    let mut forms = vec![declared.chars().map(|c| c as u8).collect()];
    for text in [text, &marked] {
        forms.push(text.into());
        forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    forms
}

#[test]
fn every_envelope_holds_the_same_data() {
    let hello = r#"<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities/></hello>"#;
    for (text, is_edit) in [
        (DATA.into(), false),
        (format!("<config>{DATA}</config>"), true),
        (format!("<data>{DATA}</data>"), false),
        (format!("<rpc-reply message-id='1'><data>{DATA}</data></rpc-reply>]]>]]>"), false),
        (format!("<rpc><edit-config><target/><config>{DATA}</config></edit-config></rpc>"), true),
        (format!("{hello}]]>]]>\n<?xml version='1.0'?><rpc><get/></rpc>]]>]]>{DATA}]]>]]>"), false),
    ] {
        let (_, document) = read("sw.xml", &text);
        assert_eq!((&*outline(&document.roots), document.is_edit), (OUTLINE, is_edit), "{text}");
    }
}

#[test]
fn every_encoding_is_read_and_written_back() {
    for (before, after) in encodings(DATA).iter().zip(encodings(&DATA.replace("µ0", "é1"))) {
        let (sources, document) = read("sw.xml", before);
        assert_eq!(outline(&document.roots), OUTLINE);
        assert_eq!(sources.files[0].bytes(), before);
        let edit = (find(&document, "name").extent.range(), "<name>é1</name>".into());
        assert_eq!(sources.files[0].rewrite(vec![edit]), after);
    }
}

#[test]
fn chunks_may_split_tags_and_characters() {
    for size in 1..20 {
        assert_eq!(merged("sw.xml", chunked(DATA, size)), OUTLINE, "chunks of {size}");
    }
}

#[test]
fn chunked_files_keep_their_lines_and_framing() {
    // The lines are: "", "#12", "<interfaces>", "#12", "<interface><", "#12", "name>µ0</na", ...
    let (sources, document) = read("sw.xml", chunked(DATA, 12));
    let name = find(&document, "name");
    assert_eq!(sources.position(name.span), (5, 12));
    let written = sources.files[0].rewrite(vec![(name.extent.range(), "<name>long</name>".into())]);
    assert_eq!(written, chunked(&DATA.replace("µ0", "long"), 1000));
}

#[test]
fn values_are_read_through_comments_references_and_cdata() {
    let text =
        "<p:a xmlns:p='urn:x:m'>\r\n<p:b>\r\n 1<!-- x -->&#50;<![CDATA[<3]]> &amp; 4 </p:b></p:a>";
    let (sources, document) = read("sw.xml", text);
    assert_eq!(outline(&document.roots), "a(b=12<3 & 4)");
    assert_eq!(find(&document, "b").module(), "m");
    assert_eq!(spelt(&sources, document.roots[0].span), "<p:a xmlns:p='urn:x:m'>");
    assert_eq!(sources.position(find(&document, "b").span), (2, 1));
}

#[test]
fn columns_count_characters_on_a_long_line() {
    let (sources, document) = read("sw.xml", format!("\r<a><!--{}--><b/></a>", "µ".repeat(1000)));
    assert_eq!(sources.position(find(&document, "b").span), (2, 3 + 4 + 1000 + 3 + 1));
}

#[test]
fn faults_have_a_cause_and_a_position() {
    for (text, position, cause) in [
        (&b""[..], (1, 1), "empty"),
        (b"<a>\n<b>\n</a>", (3, 1), "expected </b>"),
        (b"<a>\n<b>1</b>", (2, 9), "ends inside <a> of line 1"),
        (b"<a>\n<b", (2, 1), "not closed"),
        (b"<a/>\nmore", (2, 1), "outside any element"),
        (b"<a>\n <p:b/></a>", (2, 2), "prefix `p`"),
        (b"<a b=1/>", (1, 1), "attribute"),
        (b"<a>R&D</a>", (1, 5), "&amp;"),
        (b"<a>1 < 2</a>", (1, 6), "&lt;"),
        (b"<a operation='drop'/>", (1, 1), "merge, replace"),
        (b"<a>\n\xB5s</a>", (2, 1), "not valid UTF-8"),
        (b"<!-- only -->", (1, 14), "no element"),
        (b"<!DOCTYPE a [<!ENTITY e SYSTEM 'other.txt'>]>\n<a>&e;</a>", (2, 4), "expands no"),
    ] {
        let error = refusal("sw.xml", text);
        assert!(error.message.contains(cause), "{error}");
        assert_eq!((error.kind, error.position), (ErrorKind::Malformed, Some(position)), "{error}");
    }
}

#[test]
fn nesting_has_a_limit_in_every_format() {
    let nested = |open: &str, close: &str, depth| open.repeat(depth) + "1" + &close.repeat(depth);
    for (name, open, close) in
        [("a.xml", "<a>", "</a>"), ("a.json", "{\"a\":", "}"), ("a.yaml", "{a: ", "}")]
    {
        assert_eq!(
            all(&read(name, nested(open, close, limits::DEPTH)).1.roots).len(),
            limits::DEPTH
        );
        for depth in [limits::DEPTH + 1, 100_000] {
            assert_eq!(refusal(name, nested(open, close, depth)).kind, ErrorKind::Limit, "{name}");
        }
    }
}
