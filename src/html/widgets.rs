//! The pieces that several sections use.

use std::fmt::Display;

use super::markup::{Short, Tag, tag};
use crate::diagnostic::Severity;
use crate::model::{StreamId, Time};

/// The bytes of detail that one section may add. Past this, a browser takes long to open the page.
const DETAIL_BUDGET: usize = 8 << 20;
/// The characters of a name that a drawing has room for.
const LONGEST_NAME: usize = 18;

pub(super) fn section(id: &'static str, title: &str, lead: &str) -> Tag {
    tag("section").attr("id", id).child(tag("h2").text(title)).child(tag("p.lead").text(lead))
}

pub(super) fn note(text: impl Display) -> Tag {
    tag("p.aside").text(text)
}

/// Adds text in which backticks mark names.
pub(super) fn prose(parent: Tag, text: &str) -> Tag {
    if !text.matches('`').count().is_multiple_of(2) {
        return parent.text(text);
    }
    text.split('`').enumerate().fold(parent, |parent, (index, part)| match index % 2 {
        0 => parent.text(part),
        _ => parent.child(tag("code").text(part)),
    })
}

pub(super) fn severity_badge(severity: Severity) -> Tag {
    tag("span").attr("class", format!("badge {}", severity.id())).text(severity.id())
}

/// A link that opens a stream's row.
pub(super) fn stream_link(stream: StreamId, text: &str) -> Tag {
    tag("a").attr("href", format!("#stream-{}", stream.0)).text(text)
}

/// As much of a name as a drawing shows.
pub(super) fn shortened(name: &str) -> String {
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into(),
    }
}

/// Swatches, each a CSS class with its meaning.
pub(super) fn legend(entries: &[(&str, &str)]) -> Tag {
    let entry =
        |(class, text): &(&str, &str)| tag("span").child(tag("i").attr("class", class)).text(text);
    tag("p.legend").children(entries.iter().map(entry))
}

/// Radio buttons that the style sheet obeys, each a value with its label. The first is on.
pub(super) fn choices(group: &str, options: &[(&str, String)]) -> Tag {
    let option = |(index, (value, label)): (usize, &(&str, String))| {
        let input = tag("input").attr("type", "radio").attr("name", group).attr("value", value);
        tag("label").child(input.flag("checked", index == 0)).text(label)
    };
    tag("p.choices").children(options.iter().enumerate().map(option))
}

pub(super) fn cells<T: Display>(
    name: &'static str,
    texts: impl IntoIterator<Item = T>,
) -> impl Iterator<Item = Tag> {
    texts.into_iter().map(move |text| tag(name).text(text))
}

/// A part of a bar, `share` of its width.
pub(super) fn segment(class: &str, share: f64) -> Tag {
    let width = format!("width:{}%", Short(100.0 * share.clamp(0.0, 1.0)));
    let part = if class.is_empty() { tag("i") } else { tag("i").attr("class", class) };
    part.attr("style", width)
}

/// Puts a mark at `share` of its parent's width.
pub(super) fn placed(mark: Tag, share: f64) -> Tag {
    mark.attr("style", format!("left:{}%", Short(100.0 * share.clamp(0.0, 1.0))))
}

pub(super) fn ratio(part: Time, whole: Time) -> f64 {
    part.0 as f64 / whole.0.max(1) as f64
}

/// Rounded up, so that an overload never shows as 100%.
pub(super) fn percent(share: f64) -> String {
    // A whole number has no negative zero, which would show as `-0%`.
    let permille = (share * 1000.0 - 1e-9).ceil() as u64;
    format!("{}%", permille as f64 / 10.0)
}

/// A round value that goes into `span` about `count` times.
pub(super) fn tick_step(span: u64, count: u64) -> u64 {
    let rough = (span / count).max(1);
    let power = 10_u64.pow(rough.ilog10());
    let steps = [1, 2, 5, 10].map(|factor| power.saturating_mul(factor));
    steps.into_iter().find(|&step| step >= rough).unwrap_or(rough)
}

/// Round values from zero up to `end`, about `count` of them.
pub(super) fn ticks(end: u64, count: u64) -> impl Iterator<Item = u64> {
    let step = tick_step(end, count);
    (0..=end / step).map(move |index| index * step)
}

/// Hands out detail to the first rows of a section, while its budget lasts.
#[derive(Default)]
pub(super) struct Allowance {
    spent: usize,
    pub refused: usize,
}

impl Allowance {
    pub fn grant(&mut self, detail: impl FnOnce() -> Tag) -> Option<Tag> {
        if self.spent > DETAIL_BUDGET {
            self.refused += 1;
            return None;
        }
        let detail = detail();
        self.spent += detail.size();
        Some(detail)
    }
}
