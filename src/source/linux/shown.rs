//! What `tc qdisc show` prints, as text or as JSON. Both give the words of the text form.

use super::{Command, Kind, Word, tree};
use crate::source::fault::Fault;
use crate::source::limits;
use crate::source::span::FileId;
use crate::source::tree::{Element, Parsed};

/// The lines of `tc -s`, which only count.
const COUNTERS: [&str; 3] = ["Sent", "backlog", "maxpacket"];

/// The words with which taprio begins a line of its own.
const CONTINUATIONS: [&str; 7] =
    ["queues", "clockid", "max-sdu", "fp", "base-time", "index", "flags"];

/// The members of a JSON object whose order matters, as the text form has it. JSON keeps no order, and
/// `jq -S` sorts them.
const ORDER: [&str; 9] = [
    "offset",
    "count",
    "base_time",
    "cycle_time",
    "cycle_time_extension",
    "index",
    "cmd",
    "gatemask",
    "interval",
];

pub(super) fn from_text(text: &str) -> Result<Vec<Command>, Fault> {
    let mut commands: Vec<Command> = Vec::new();
    let (mut is_inside, mut count) = (false, 0);
    for line in text.split(['\n', '\r']) {
        let mut words = words_of(line, text);
        // A log may have put a time or a prompt before the line.
        let is_head = |it: &[Word]| it[0].text == "qdisc" && it[2].text.ends_with(':');
        if let Some(start) =
            words.windows(3).position(is_head).filter(|&at| at == 0 || !commands.is_empty())
        {
            words.drain(..start);
            commands.push(Command { kind: Kind::Shown, words: Vec::new() });
            is_inside = true;
        } else if let Some(first) = words.first() {
            // A qdisc goes on over indented lines, and those that start with a keyword.
            is_inside &= !COUNTERS.contains(&first.text.as_str())
                && (line.starts_with([' ', '\t'])
                    || CONTINUATIONS.iter().any(|it| first.text.starts_with(it)));
        }
        match commands.last_mut() {
            Some(command) if is_inside => {
                count += words.len();
                let offset = words.first().map_or(0, |word| word.range.start);
                Fault::limit(offset, count, limits::SCRIPT_STEPS, "words in a dump of tc")?;
                command.words.extend(words);
            }
            Some(_) => {
                if let Some(word) = words.iter().find(|word| word.text == "gatemask") {
                    let message =
                        "other text cuts this gate entry off from its qdisc; remove that text";
                    return Err(Fault::malformed(word.range.start, message));
                }
            }
            None => {}
        }
    }
    Ok(commands)
}

/// The words of a `line` of `text`, without a terminal's codes for colours.
fn words_of(line: &str, text: &str) -> Vec<Word> {
    let word = |part: &str| {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        Word { text: part.into(), is_known: true, range: start..start + part.len() }
    };
    let mut parts = line.split('\u{1b}');
    let plain = parts.next().into_iter();
    let after_codes =
        parts.map(|part| part.split_once(char::is_alphabetic).map_or("", |(_, rest)| rest));
    plain.chain(after_codes).flat_map(str::split_whitespace).map(word).collect()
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
    let mut groups: Vec<_> = options.children.chunk_by(|a, b| a.name == b.name).collect();
    // The list that waits comes last.
    groups.sort_by_key(|members| {
        let name = members[0].name.as_str();
        (name == "admin", ORDER.iter().position(|it| *it == name).unwrap_or(ORDER.len()))
    });
    for members in groups {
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
