//! What `tc qdisc show` prints, as text or as JSON. Both give the words of the text form.

use super::{Command, Kind, Word, tree};
use crate::source::span::FileId;
use crate::source::tree::{Element, Parsed};

/// The lines of `tc -s`, which only count.
const COUNTERS: [&str; 3] = ["Sent", "backlog", "maxpacket"];

pub(super) fn from_text(text: &str) -> Vec<Command> {
    let mut commands: Vec<Command> = Vec::new();
    let mut is_inside = false;
    for line in text.lines() {
        let word = |part: &str| {
            let start = part.as_ptr().addr() - text.as_ptr().addr();
            Word { text: part.into(), is_known: true, range: start..start + part.len() }
        };
        let words: Vec<_> = line.split_whitespace().map(word).collect();
        match &words[..] {
            [first, _, handle, ..] if first.text == "qdisc" && handle.text.ends_with(':') => {
                commands.push(Command { kind: Kind::Shown, words });
                is_inside = true;
            }
            [first, ..] if COUNTERS.contains(&first.text.as_str()) => is_inside = false,
            // A qdisc goes on over indented lines, and those that taprio starts with a keyword.
            [first, ..] => {
                let keywords =
                    ["queues", "clockid", "max-sdu", "fp", "base-time", "index", "flags"];
                is_inside &= line.starts_with([' ', '\t'])
                    || keywords.iter().any(|it| first.text.starts_with(it));
                commands
                    .last_mut()
                    .filter(|_| is_inside)
                    .into_iter()
                    .for_each(|it| it.words.extend(words.clone()));
            }
            [] => {}
        }
    }
    commands
}

/// `None` unless the roots are the records of `tc -j qdisc show`.
pub(in crate::source) fn from_json(
    roots: &[Element],
    length: usize,
    file: FileId,
    file_stem: &str,
) -> Option<Parsed> {
    let commands: Vec<_> = roots.iter().map(record).collect::<Option<_>>()?;
    (!commands.is_empty()).then(|| tree(&commands, length, file, file_stem))
}

fn record(qdisc: &Element) -> Option<Command> {
    let (kind, handle) =
        (qdisc.child("kind")?, qdisc.child("handle").filter(|it| it.text.ends_with(':'))?);
    let mut words = vec![word(kind, "qdisc"), value(kind), value(handle)];
    for place in qdisc.children.iter().filter(|it| ["dev", "parent"].contains(&it.name.as_str())) {
        words.extend([word(place, &place.name), value(place)]);
    }
    words.extend(qdisc.child("root").map(|root| word(root, "root")));
    qdisc.children_named("options").for_each(|options| add_options(options, &mut words));
    Some(Command { kind: Kind::Shown, words })
}

fn add_options(options: &Element, words: &mut Vec<Word>) {
    for members in options.children.chunk_by(|a, b| a.name == b.name) {
        let first = &members[0];
        if !matches!(first.name.as_str(), "schedule" | "admin") {
            words.push(word(first, &first.name.replace('_', "-")));
        }
        match first.name.as_str() {
            // mqprio gives the first and the last queue of each class.
            "queues" if first.children.is_empty() => {
                let pairs = members.chunks_exact(2);
                words.extend(
                    pairs.map(|pair| {
                        word(&pair[0], &format!("({}:{})", pair[0].text, pair[1].text))
                    }),
                );
            }
            _ if first.children.is_empty() => words.extend(members.iter().map(value)),
            _ => members.iter().for_each(|member| add_options(member, words)),
        }
    }
}

fn word(place: &Element, text: &str) -> Word {
    Word { text: text.into(), is_known: true, range: place.span.range() }
}

fn value(leaf: &Element) -> Word {
    word(leaf, &leaf.text)
}
