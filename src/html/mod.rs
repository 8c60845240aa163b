//! The HTML report: one page with no script, which loads nothing.

mod curves;
mod findings;
mod gates;
mod layout;
mod markup;
mod overview;
mod queues;
mod streams;
mod topology;
mod widgets;

use self::markup::{Tag, tag};
use crate::api::Checked;

/// Lets the page use its own styles and nothing else.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/// The page for a checked network that is called `title`.
pub(crate) fn render(checked: &Checked, title: &str) -> String {
    let loads = topology::loads(checked);
    let sections: Vec<(&str, Option<Tag>)> = vec![
        ("Findings", Some(findings::section(checked))),
        ("Topology", topology::section(checked, &loads)),
        ("Streams", streams::section(checked)),
        ("Gates", gates::section(checked)),
        ("Queues", queues::section(checked)),
    ];
    let present = sections.iter().filter(|(_, section)| section.is_some());
    let link = |(name, _): &(&str, _)| {
        tag("a").attr("href", format!("#{}", name.to_lowercase())).text(name)
    };
    let navigation = tag("nav").child(tag("b").text("tsnlint")).children(present.map(link));
    let main = tag("main")
        .child(overview::header(checked, title, &loads))
        .children(sections.into_iter().filter_map(|(_, section)| section));
    let footer = tag("footer").text(concat!("Written by tsnlint ", env!("CARGO_PKG_VERSION")));
    let body = tag("body").children([navigation, main, footer]);
    format!("<!DOCTYPE html>\n{}\n", tag("html").attr("lang", "en").children([head(title), body]))
}

fn head(title: &str) -> Tag {
    tag("head").children([
        tag("meta").attr("charset", "utf-8"),
        tag("meta").attr("name", "viewport").attr("content", "width=device-width, initial-scale=1"),
        tag("meta").attr("http-equiv", "Content-Security-Policy").attr("content", POLICY),
        tag("link").attr("rel", "icon").attr("href", "data:,"),
        tag("title").text(format_args!("{title} - tsnlint")),
        tag("style").verbatim(include_str!("style.css")),
    ])
}

/// Whether `text` is a page that [`render`] wrote.
pub(crate) fn is_page(text: &str) -> bool {
    text.starts_with("<!DOCTYPE html>") && text.contains(" - tsnlint</title>")
}
