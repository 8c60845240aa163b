//! A row of the stream table.

use std::ops::Div;

use super::columns::Column;
use super::grid::{Cell, folded};
use super::quantity::{FREQUENCY, Problem, SIZE, TIME};
use super::rows::{Name, RemarkKind, RowReader};
use crate::model::{Bytes, Period, Priority, Selection, Time};
use crate::source::{Span, Spanned};

/// The largest payload of an Ethernet frame. A larger size is a message of several frames.
const LARGEST_PAYLOAD: u64 = 1500;

/// 802.1Qcc holds a deadline as 32 bits of nanoseconds.
const LONGEST_DEADLINE: Time = Time::from_ns(u32::MAX as i64);

/// A value is `None` where its cell is blank, or has a fault.
#[derive(Debug, Clone)]
pub(crate) struct StreamRow {
    /// The cell that stands for the whole row.
    pub span: Span,
    pub name: Option<Name>,
    /// `NODE` or `NODE:PORT`, as is each listener.
    pub talker: Option<Name>,
    pub listeners: Vec<Name>,
    /// The largest payload of one frame.
    pub max_frame: Option<Spanned<Bytes>>,
    pub min_frame: Option<Spanned<Bytes>>,
    /// The frames of one period, after a message has been split.
    pub frames: u32,
    pub period: Option<Spanned<Period>>,
    pub deadline: Option<Spanned<Time>>,
    pub jitter: Option<Spanned<Time>>,
    pub vlan: Option<Spanned<u16>>,
    /// Each has node names with spaces between them, as in `network.xml`.
    pub routes: Vec<Name>,
    pub priority: Option<Spanned<Priority>>,
    /// Where the kind is `tt`.
    pub time_triggered: Option<Span>,
    pub shaper: Option<Spanned<Selection>>,
    pub copies: Option<Spanned<u16>>,
    /// A cell cannot be read, and a remark says so.
    pub is_damaged: bool,
}

pub(super) fn read(reader: &mut RowReader) -> StreamRow {
    let name = reader.name(Column::NAME).map(on_one_line);
    let kind = reader.value(Column::KIND, |_, cell| kind(cell));
    let mut row = StreamRow {
        span: name.as_ref().map_or(reader.row_span(), |name| name.span),
        name,
        talker: reader.name(Column::TALKER),
        listeners: several(reader.name(Column::LISTENERS), &[';', ',', '\n', '\r']),
        max_frame: size(reader, Column::SIZE),
        min_frame: size(reader, Column::MIN_SIZE),
        frames: reader.count(Column::FRAMES, 1, u16::MAX).map_or(1, |it| it.value.into()),
        period: reader.value(Column::PERIOD, period),
        deadline: deadline(reader),
        jitter: reader.time(Column::JITTER, u128::div),
        vlan: reader.count(Column::VLAN, 1, 4094),
        routes: several(reader.name(Column::ROUTE), &[';', '\n', '\r']),
        priority: reader.count(Column::PRIORITY, 0, 7).map(|it| it.map(|it| Priority(it as u8))),
        time_triggered: kind.filter(|kind| kind.value.is_none()).and_then(|kind| kind.span),
        shaper: kind.and_then(|kind| Some(Spanned { value: kind.value?, span: kind.span })),
        copies: reader.count(Column::COPIES, 1, 255),
        is_damaged: false,
    };
    row.routes.iter_mut().for_each(|route| route.text = with_spaces(&route.text));
    check_sizes(reader, &mut row);
    split_message(reader, &mut row);
    StreamRow { is_damaged: reader.is_damaged, ..row }
}

fn on_one_line(name: Name) -> Name {
    Name { text: name.text.split_whitespace().collect::<Vec<_>>().join(" "), ..name }
}

/// The items of a cell that lists several.
fn several(cell: Option<Name>, separators: &[char]) -> Vec<Name> {
    let Some(Name { text, span }) = cell else { return Vec::new() };
    let items = text.split(separators).map(str::trim).filter(|item| !item.is_empty());
    items.map(|item| Name { text: item.into(), span }).collect()
}

/// A route with spaces in place of the arrows or commas between its nodes.
fn with_spaces(route: &str) -> String {
    let nodes = route.replace("->", ">");
    nodes.split(['>', ',', '\u{2192}']).map(str::trim).collect::<Vec<_>>().join(" ")
}

/// The shaper, or `None` for a time-triggered stream.
fn kind(cell: &Cell) -> Result<Option<Selection>, Problem> {
    let word = folded(&cell.text).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    match word.as_str() {
        "tt" | "tas" | "timetriggered" => Ok(None),
        "cbs" | "creditbased" => Ok(Some(Selection::CreditBased)),
        "ats" => Ok(Some(Selection::Asynchronous)),
        "sp" | "strictpriority" => Ok(Some(Selection::StrictPriority)),
        _ => Err(Problem::new(
            "is not `tt`, `cbs`, `ats` or `sp`",
            "write one of these, or leave the cell empty for `tsnlint design` to choose",
        )),
    }
}

fn size(reader: &mut RowReader, column: Column) -> Option<Spanned<Bytes>> {
    reader.value(column, |reader, cell| {
        let (bits, over) = reader.fraction(column, cell, &SIZE)?;
        let bytes = u64::try_from(bits.div_ceil(over).div_ceil(8)).ok().filter(|&bytes| bytes > 0);
        bytes.map(Bytes).ok_or_else(|| Problem::new("is out of range", "give at least 1 B"))
    })
}

/// 802.1Qcc holds a period as a fraction of seconds, with 32 bits above and below.
fn period(reader: &RowReader, cell: &Cell) -> Result<Period, Problem> {
    let (seconds, over) = if FREQUENCY.measure(cell, reader.header_unit(Column::PERIOD)) {
        let (cycles, seconds) = reader.fraction(Column::PERIOD, cell, &FREQUENCY)?;
        (seconds, cycles)
    } else {
        // Rounding down to a nanosecond lets the talker send a little more, which is safe.
        let (picoseconds, over) = reader.fraction(Column::PERIOD, cell, &TIME)?;
        (picoseconds / over / 1000, 1_000_000_000)
    };
    let common = num_integer::gcd(seconds, over).max(1);
    let parts = u32::try_from(seconds / common).ok().zip(u32::try_from(over / common).ok());
    parts.and_then(|(seconds, over)| Period::from_seconds(seconds, over)).ok_or_else(|| {
        Problem::new("is out of range", "give at least 1 ns, and fewer digits for a long period")
    })
}

fn deadline(reader: &mut RowReader) -> Option<Spanned<Time>> {
    let deadline = reader.time(Column::DEADLINE, u128::div)?;
    let (whole, span) = (Time::from_ns(deadline.value.floor_ns()), deadline.span?);
    if whole == Time::ZERO {
        let problem = Problem::new("is zero", "leave the cell empty if there is no deadline");
        reader.fault(Column::DEADLINE, span, problem);
        return None;
    }
    if whole > LONGEST_DEADLINE {
        let message =
            format!("assumed: a deadline of {LONGEST_DEADLINE}, the most that 802.1Qcc holds");
        let help = "leave the cell empty if there is no deadline";
        reader.remark(RemarkKind::Assumed, Column::DEADLINE, span, message, help);
    }
    Some(Spanned::new(whole.min(LONGEST_DEADLINE), span))
}

fn check_sizes(reader: &mut RowReader, row: &mut StreamRow) {
    if let (Some(Spanned { value, span: Some(span) }), Some(max)) = (row.min_frame, row.max_frame)
        && value > max.value
    {
        let problem = Problem::new("is above the row's `size`", "correct one of the two");
        reader.fault(Column::MIN_SIZE, span, problem);
        row.min_frame = None;
    }
}

/// Counts a message as full frames, of which the last may be shorter.
fn split_message(reader: &mut RowReader, row: &mut StreamRow) {
    let Some(Spanned { value: Bytes(size), span: Some(span) }) = row.max_frame else { return };
    if size <= LARGEST_PAYLOAD {
        return;
    }
    let pieces = size.div_ceil(LARGEST_PAYLOAD);
    let Ok(frames) = u16::try_from(pieces.saturating_mul(row.frames.into())) else {
        let what = format!("takes more than {} frames in one period", u16::MAX);
        reader.fault(Column::SIZE, span, Problem::new(what, "send less at a time, and more often"));
        row.max_frame = None;
        return;
    };
    row.frames = frames.into();
    row.max_frame = Some(Spanned::new(Bytes(LARGEST_PAYLOAD), span));
    // Between messages that take different numbers of frames, the last frame can have any size.
    let last_frame = |Bytes(least)| match least.div_ceil(LARGEST_PAYLOAD) == pieces {
        true => Bytes(least - (pieces - 1) * LARGEST_PAYLOAD),
        false => Bytes(1),
    };
    row.min_frame = row.min_frame.map(|least| least.map(last_frame));
    let message =
        "assumed: a size above 1500 B is a message, sent as several frames of up to 1500 B";
    let help =
        "if it is split in another way, give the `size` of one frame and the number of `frames`";
    reader.remark(RemarkKind::Assumed, Column::SIZE, span, message, help);
}
