//! The HTML report: one page that loads nothing. Its script only searches, sorts and highlights
//! what is on the page already, so the page can be read without it.

mod assumptions;
mod clearance;
mod curves;
mod entries;
mod findings;
mod gates;
mod hops;
mod inputs;
mod journey;
mod layout;
mod markup;
mod offsets;
mod overview;
mod policing;
mod ports;
mod queues;
mod replication;
mod shapers;
mod streams;
mod table;
mod topology;
mod waivers;
mod widgets;

use sha2::{Digest, Sha256};

use self::inputs::Inputs;
use self::markup::{Tag, tag};
use self::waivers::Waivers;
use crate::api::Checked;

const SCRIPT: &str = include_str!("script.js");
const VERSION: &str = concat!("tsnlint ", env!("CARGO_PKG_VERSION"));

/// The page for a checked network that is called `title`. It lists the unread parts of each file
/// if the project's coverage was drawn up.
pub(crate) fn render(checked: &Checked, title: &str) -> String {
    let loads = topology::loads(checked);
    let (inputs, waivers) = (Inputs::of(&checked.project), Waivers::of(checked));
    let assumed = assumptions::notes(checked, &waivers);
    let sections: Vec<(&str, Option<Tag>)> = vec![
        ("Findings", Some(findings::section(checked))),
        ("Topology", topology::section(checked, &loads)),
        ("Streams", streams::section(checked)),
        ("Gates", gates::section(checked)),
        ("Offsets", offsets::section(checked)),
        ("Shapers", shapers::section(checked)),
        ("Policing", policing::section(&checked.project.network)),
        ("Replication", replication::section(checked)),
        ("Queues", queues::section(checked)),
        ("Ports", ports::section(&checked.project.network, &loads)),
        ("Assumptions", assumptions::section(checked, &assumed)),
        ("Policy", waivers.section()),
        ("Inputs", Some(inputs.section())),
    ];
    let present = sections.iter().filter(|(_, section)| section.is_some());
    let link = |(name, _): &(&str, _)| {
        tag("a").attr("href", format!("#{}", name.to_lowercase())).text(name)
    };
    let navigation = tag("nav").child(tag("b").text("tsnlint")).children(present.map(link));
    let basis = overview::basis(checked, &inputs, assumed.len(), &waivers);
    let main = tag("main")
        .child(overview::header(checked, title, &loads).child(basis))
        .children(sections.into_iter().filter_map(|(_, section)| section));
    let footer = tag("footer").text(format_args!("Written by {VERSION}"));
    let body = tag("body").children([navigation, main, footer, tag("script").verbatim(SCRIPT)]);
    format!("<!DOCTYPE html>\n{}\n", tag("html").attr("lang", "en").children([head(title), body]))
}

fn head(title: &str) -> Tag {
    tag("head").children([
        tag("meta").attr("charset", "utf-8"),
        tag("meta").attr("name", "viewport").attr("content", "width=device-width, initial-scale=1"),
        tag("meta")
            .attr("http-equiv", "Content-Security-Policy")
            .attr("content", security_policy()),
        tag("link").attr("rel", "icon").attr("href", "data:,"),
        tag("title").text(format_args!("{title} - tsnlint")),
        tag("style").verbatim(include_str!("style.css")),
    ])
}

/// Lets the page use its own styles and its one script, and nothing else.
fn security_policy() -> String {
    // A browser hashes the script after it has made every line end a line feed.
    let script = base64(&Sha256::digest(SCRIPT.replace("\r\n", "\n")));
    format!(
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{script}'"
    )
}

fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::new();
    for chunk in bytes.chunks(3) {
        let byte = |at: usize| usize::from(chunk.get(at).copied().unwrap_or(0));
        let bits = byte(0) << 16 | byte(1) << 8 | byte(2);
        for place in 0..4 {
            let digit = char::from(DIGITS[bits >> (18 - 6 * place) & 63]);
            text.push(if place <= chunk.len() { digit } else { '=' });
        }
    }
    text
}

/// Whether `text` is a page that [`render`] wrote.
pub(crate) fn is_page(text: &str) -> bool {
    text.starts_with("<!DOCTYPE html>") && text.contains(" - tsnlint</title>")
}
