//! CSV files with a header, as programs write them and as spreadsheets save them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, ErrorKind};
use crate::source::InputFile;

const DELIMITERS: [u8; 4] = *b",;\t|";

/// A title and notes may stand above the header, but no more lines than this.
const LINES_BEFORE_HEADER: usize = 20;

/// The names that a column goes by, the usual one first.
pub(super) type Column = &'static [&'static str];

/// A row's cells, in the order of the columns that were asked for.
pub(super) type Row<'a, const N: usize> = [Cell<'a>; N];

#[derive(Debug, Clone)]
pub(super) struct Cell<'a> {
    pub text: String,
    pub line: usize,
    file: &'a str,
    column: &'static str,
}

impl Cell<'_> {
    /// `problem` goes on from the column's name and the value.
    pub fn error(&self, problem: &str) -> Error {
        let message = format!("line {}: {} {:?} {problem}", self.line, self.column, self.text);
        Error::new(ErrorKind::Malformed, message).in_file(self.file)
    }

    /// The number times ten to the power of `scale`, if that is whole and not negative.
    pub fn scaled(&self, scale: i32) -> Option<u64> {
        let text = self.text.strip_prefix('+').unwrap_or(&self.text);
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        // `2.000` and `2,000` are two thousand to some and two to others.
        let may_be_grouped =
            fraction.len() == 3 && matches!(whole.len(), 1..=3) && whole != "0" && mantissa == text;
        let digits: u128 = [whole, fraction].concat().parse().ok().filter(|_| !may_be_grouped)?;
        let power =
            i64::from(exponent.parse::<i32>().ok()?) + i64::from(scale) - fraction.len() as i64;
        let factor = 10_u128.checked_pow(power.unsigned_abs().try_into().ok()?)?;
        let value = if power < 0 {
            digits.is_multiple_of(factor).then(|| digits / factor)
        } else {
            digits.checked_mul(factor)
        };
        value?.try_into().ok()
    }

    pub fn whole(&self, least: u64, most: u64) -> Result<u64, Error> {
        self.scaled(0).filter(|value| (least..=most).contains(value)).ok_or_else(|| {
            self.error(&format!(
                "must be a whole number from {least} to {most}, without separators or a unit"
            ))
        })
    }
}

/// The rows under the header that names `columns`, in any order. Empty rows are skipped.
pub(super) fn rows<const N: usize>(
    file: &InputFile,
    columns: [Column; N],
) -> Result<Vec<Row<'_, N>>, Error> {
    let malformed = |message: String| Error::new(ErrorKind::Malformed, message).in_file(&file.name);
    let text = decode(&file.bytes);
    let headers = DELIMITERS.into_iter().flat_map(|delimiter| {
        records(&text, delimiter).take(LINES_BEFORE_HEADER).map(move |record| (delimiter, record))
    });
    let position = |cells: &[String], names: Column| {
        names.iter().find_map(|name| {
            cells.iter().position(|cell| cell.replace([' ', '-'], "_").eq_ignore_ascii_case(name))
        })
    };
    let missing = |cells: &[String]| {
        columns
            .iter()
            .filter(|names| position(cells, names).is_none())
            .map(|names| names[0])
            .collect::<Vec<_>>()
    };
    let Some((delimiter, (header_line, header))) =
        headers.min_by_key(|(_, (_, cells))| missing(cells).len())
    else {
        return Err(malformed("the file is empty".into()));
    };
    if let missing @ [_, ..] = &missing(&header)[..] {
        let (missing, all) = (missing.join(", "), columns.map(|names| names[0]).join(","));
        return Err(malformed(format!("the header lacks {missing}; it should be {all}")));
    }
    let positions = columns.map(|names| position(&header, names).unwrap_or_default());
    let mut rows = Vec::new();
    for (line, cells) in
        records(&text, delimiter).filter(|(line, cells)| *line > header_line && *cells != header)
    {
        let is_short = positions.iter().any(|&position| position >= cells.len());
        if is_short || cells.iter().skip(header.len()).any(|cell| !cell.is_empty()) {
            let (found, expected) = (cells.len(), header.len());
            let hint =
                if is_short { "" } else { "; put a value that holds a comma in double quotes" };
            return Err(malformed(format!(
                "line {line} has {found} values, and the header {expected}{hint}"
            )));
        }
        let cell = |index: usize| Cell {
            text: cells[positions[index]].clone(),
            line,
            file: &file.name,
            column: columns[index][0],
        };
        rows.push(std::array::from_fn(cell));
    }
    if rows.is_empty() {
        return Err(malformed("there is no row under the header".into()));
    }
    Ok(rows)
}

/// The records that hold something, each with its line and its trimmed cells.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Reading flexible records from a string cannot fail.
    let records = reader.into_records().flatten().map(|record| {
        let (line, start) = record.position().map_or((1, 0), |at| (at.line(), at.byte()));
        let blank_lines = text[start as usize..].bytes().take_while(|&byte| byte == b'\n').count();
        (
            line as usize + blank_lines,
            record.iter().map(|cell| cell.trim().to_owned()).collect::<Vec<_>>(),
        )
    });
    records.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
}

/// All that is read is ASCII, so a legacy code page needs no more than a lossy decoding.
fn decode(bytes: &[u8]) -> String {
    let unmarked: &Encoding = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let text = unmarked.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    // A space after the delimiter would make the quote part of the value.
    text.trim_end_matches(['\0', '\x1a']).replace(", \"", ",\"").replace("; \"", ";\"")
}
