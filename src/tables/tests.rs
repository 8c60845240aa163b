use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{NoTable, Remark, RemarkKind, StreamRow, TableFile};
use crate::model::{Bytes, Rate, Time};
use crate::source::FileId;

fn read(bytes: &[u8]) -> (Vec<StreamRow>, Vec<String>) {
    let (file, _) = TableFile::open(bytes).unwrap();
    let mut remarks = Vec::new();
    let rows = file.streams(FileId(0), &mut remarks);
    let describe = |remark: &Remark| {
        let cell = file.cell_at(remark.cells[0].start as usize).unwrap_or_default();
        format!("{cell}: {}", remark.message)
    };
    (rows, remarks.iter().filter(|it| it.kind != RemarkKind::Assumed).map(describe).collect())
}

/// The name, listeners, size and period in ns of each row, which has no fault.
fn plain(bytes: &[u8]) -> Vec<(String, usize, u64, i64)> {
    let (rows, remarks) = read(bytes);
    assert_eq!(remarks, [""; 0]);
    let figures = |row: &StreamRow| {
        let (size, period) = (row.max_frame.unwrap().value, row.period.unwrap().value);
        (row.name.clone().unwrap().text, row.listeners.len(), size.0, period.floor().floor_ns())
    };
    rows.iter().map(figures).collect()
}

fn door() -> [(String, usize, u64, i64); 1] {
    [("Tür".into(), 2, 1200, 250_000)]
}

/// A workbook from the `sheetData` of each sheet.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: String| {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (data, n) in sheets.iter().zip(1..) {
        list += &format!(r#"<sheet name="S{n}" sheetId="{n}" r:id="r{n}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{n}" Type="{OFFICE}/worksheet" Target="worksheets/{n}.xml"/>"#
        );
        add(
            &format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{data}</sheetData></worksheet>"),
        );
    }
    let root = format!(
        r#"<Relationship Id="r" Type="{OFFICE}/officeDocument" Target="xl/workbook.xml"/>"#
    );
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>"));
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{OFFICE}"><sheets>{list}</sheets></workbook>"#),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    archive.finish().unwrap().into_inner()
}

/// A row from column A on. A cell that starts with `<` is written as it is, and any other as text.
fn row(number: usize, cells: &[&str]) -> String {
    let cell = |(text, column): (&&str, char)| match text.starts_with('<') {
        true => format!(r#"<c r="{column}{number}">{text}</c>"#),
        false => format!(r#"<c r="{column}{number}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let cells: String = cells.iter().zip('A'..).map(cell).collect();
    format!(r#"<row r="{number}">{cells}</row>"#)
}

const HEADER: [&str; 5] = ["Name", "From", "To", "Size [B]", "Period (ms)"];

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    let texts = [
        "name,talker,listeners,size,period\nTür,a,b;c,1200,250 us\n",
        "\u{feff}Period (ms);SIZE [B];Flow;Src;Dst;Owner\r\n0,25;1.200;Tür;a;\"b;c\";Kim\r\n",
        "Body network, rev. 3\n\nname\tfrom\tto\tpayload\tcycle\n\n\t\t\t\t\nTu\u{308}r\ta\tb, c\t1 200\t4 kHz",
        "sep=;\nname;talker;listeners;size;period\n;;;B;µs\nTür;a;b,c;1200;2.5E+2\nTotal;;;1200;\n",
    ];
    for text in texts {
        assert_eq!(plain(text.as_bytes()), door(), "{text}");
    }
    assert_eq!(plain(b"name;talker;listeners;size;period\nT\xfcr;a;b,c;1200;250 \xb5s\n"), door());
    let wide = format!("\u{feff}{}", texts[2]);
    assert_eq!(plain(&wide.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), door());
}

#[test]
fn what_is_ambiguous_is_refused_at_its_cell() {
    let fault = |size: &str, period: &str| {
        let text = format!("title\nname;talker;listeners;size;period\ns;a;b;{size};{period}\n");
        let (rows, remarks) = read(text.as_bytes());
        assert!(rows[0].is_damaged);
        remarks.concat()
    };
    assert_eq!(fault("64", "250"), "E3: `period` has no unit");
    assert_eq!(
        fault("64", "1,500 ms"),
        "E3: `period` has a `,` that may be a decimal mark, or may group thousands"
    );
    assert_eq!(fault("2 kB", "1 ms"), "D3: `size` has the unit `kB`, which is not known");
    assert_eq!(fault("64", ""), "E3: `period` is empty");
    assert_eq!(fault("-64", "1 ms"), "D3: `size` is negative");
}

#[test]
fn a_column_shows_its_own_decimal_mark() {
    let text = "name;talker;listeners;size;period;deadline\ns;a;b;64;1,500 ms;2.5 ms\nt;a;b;64;0,5 ms;1.250 ms\n";
    let (rows, remarks) = read(text.as_bytes());
    assert_eq!(remarks, [""; 0]);
    assert_eq!(rows[0].period.unwrap().value.floor(), Time::from_us(1500));
    assert_eq!(rows[1].deadline.unwrap().value, Time::from_us(1250));
}

#[test]
fn a_shifted_row_and_an_overlooked_limit_are_reported() {
    let (_, remarks) =
        read(b"name,talker,listeners,size,period,Latency req.\ns,a,b,c,64,1 ms,2 ms\n");
    assert_eq!(remarks[0], "F1: the column `Latency req.` is not read");
    assert_eq!(
        remarks[1],
        "G2: a row has more cells than the header, so its columns may be shifted"
    );
}

#[test]
fn a_message_is_sent_as_full_frames() {
    let (rows, _) = read(b"talker,listeners,size,frames,period\na,b,3001,2,1 ms\n");
    assert_eq!((rows[0].max_frame.unwrap().value, rows[0].frames), (Bytes(1500), 6));
}

#[test]
fn a_workbook_has_its_tables_on_any_sheets_and_gives_the_values_of_formulas() {
    let notes = row(1, &["Revision", "Author"]);
    let streams = row(1, &["Streams"])
        + &row(3, &HEADER)
        + &row(5, &["Tür", "a", "b;c", "<f>2*600</f><v>1200</v>", "<v>0.25</v>"]);
    let links = row(1, &["a", "b", "speed (Gbit/s)"]) + &row(2, &["a", "sw:1", "<v>2.500</v>"]);
    let bytes = workbook(&[&notes, &streams, &links]);
    assert_eq!(plain(&bytes), door());
    let links = TableFile::open(&bytes).unwrap().0.links(FileId(0), &mut Vec::new());
    assert_eq!(links[0].speed.unwrap().value, Rate::from_mbps(2500));
}

#[test]
fn a_cell_of_a_workbook_is_named_with_its_sheet() {
    let sheet = row(1, &HEADER) + &row(2, &["s", "a", "b", "<f>2*600</f>"]);
    let expected =
        ["S1!D2: `size` is a formula whose result was never stored", "S1!E2: `period` is empty"];
    assert_eq!(read(&workbook(&[&sheet])).1, expected);
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("xl/sharedStrings.xml", SimpleFileOptions::default()).unwrap();
    (0..257).for_each(|_| archive.write_all(&vec![b' '; 1 << 20]).unwrap());
    let bytes = archive.finish().unwrap().into_inner();
    assert!(matches!(TableFile::open(&bytes), Err(NoTable::TooLarge(_))));
}

#[test]
fn other_tables_are_not_taken_for_ours() {
    for text in ["from,to,subject\nKim,Lee,lunch\n", "time,latency\n1,2\n", ""] {
        assert_eq!(TableFile::open(text.as_bytes()).err(), Some(NoTable::OtherContent));
    }
}
