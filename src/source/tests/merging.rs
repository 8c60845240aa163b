use super::*;

/// Merges edits, each of which is the content of `<interfaces>`, and outlines that content.
fn after(edits: &[&str]) -> String {
    let edit =
        |(n, content)| file(&format!("sw/{n}.xml"), format!("<interfaces>{content}</interfaces>"));
    let (_, documents) = parse(edits.iter().enumerate().map(edit).collect()).unwrap();
    outline(&merge(&documents)[0].children)
}

const AB: &str = "<interface><name>a</name><x>1</x><y>1</y></interface>\
                  <interface><name>b</name><x>1</x></interface>";

#[test]
fn entries_merge_by_key_and_later_leaves_win() {
    let edit = "<interface><x>2</x><name>b</name><z>2</z></interface><interface><name>c</name></interface>";
    assert_eq!(
        after(&[AB, edit]),
        "interface(name=a x=1 y=1) interface(name=b x=2 z=2) interface(name=c)"
    );
}

#[test]
fn replace_and_delete_take_away() {
    let edit = "<interface operation='replace'><name>a</name><y>2</y></interface>\
                <interface><name>b</name><x operation='delete'/></interface>";
    assert_eq!(after(&[AB, edit]), "interface(name=a y=2) interface(name=b)");
    let edit = "<interface operation='remove'><name>a</name></interface>";
    assert_eq!(after(&[AB, edit]), "interface(name=b x=1)");
    assert_eq!(
        after(&[AB, edit, "<interface><name>a</name></interface>"]),
        "interface(name=b x=1) interface(name=a)"
    );
}

#[test]
fn a_lone_deletion_leaves_nothing_of_the_node() {
    let edit =
        "<interface><name>a</name><list operation='delete'><index>0</index></list></interface>";
    assert_eq!(after(&[edit]), "interface(name=a)");
}

#[test]
fn an_entry_listed_twice_stays_twice() {
    let twice =
        "<interface><name>a</name><x>2</x></interface><interface><name>a</name></interface>";
    assert_eq!(
        after(&[AB, twice]),
        "interface(name=a x=2 y=1) interface(name=b x=1) interface(name=a)"
    );
}

#[test]
fn keys_match_in_any_spelling_and_leaf_lists_grow() {
    let identity = |index, port| {
        let ports = format!("<out-facing><input-port>{port}</input-port></out-facing>");
        format!("<stream-identity><index>{index}</index>{ports}</stream-identity>")
    };
    assert_eq!(
        merged("sw.xml", identity("7", "p") + &identity("07", "q")),
        "stream-identity(index=07 out-facing(input-port=p input-port=q))"
    );
    let entry = |address| {
        let entry = format!(
            "<filtering-entry><vids>7</vids><address>{address}</address></filtering-entry>"
        );
        let component = format!("<name>c</name><filtering-database>{entry}</filtering-database>");
        format!(
            "<bridges><bridge><name>b</name><component>{component}</component></bridge></bridges>"
        )
    };
    assert_eq!(
        merged("sw.xml", entry("0A-00") + &entry("0a:00")).matches("filtering-entry").count(),
        1
    );
}

#[test]
fn the_default_operation_is_obeyed() {
    let capture = |default: &str| {
        format!(
            "<interfaces>{AB}</interfaces><bridges/>]]>]]><rpc><edit-config>\
             <default-operation>{default}</default-operation><config><interfaces><interface>\
             <name>a</name><x>2</x><y operation='merge'>2</y></interface></interfaces>\
             </config></edit-config></rpc>"
        )
    };
    let kept = |x| format!("interfaces(interface(name=a x={x} y=2) interface(name=b x=1)) bridges");
    assert_eq!(merged("sw.xml", capture("merge")), kept(2));
    assert_eq!(merged("sw.xml", capture("none")), kept(1));
    assert_eq!(merged("sw.xml", capture("replace")), "interfaces(interface(name=a x=2 y=2))");
}
