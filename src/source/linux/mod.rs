//! Linux's traffic control: shell scripts, `tc -batch` files, and what `tc qdisc show` prints.
//!
//! Each becomes one root with a list of commands, and each command a list of words. The dialect
//! `linux` gives them their meaning.

mod arithmetic;
mod expand;
mod shell;
mod shown;

use std::ops::Range;

pub(crate) use self::arithmetic::integer as c_integer;
pub(super) use self::shown::from_json;
use super::fault::Fault;
use super::span::{FileId, Span};
use super::tree::{Element, Form, Parsed};

const MODULE: &str = "linux-tc";

/// A text without any of these sets up no queue and no filter.
const TELLING_WORDS: [&str; 5] = ["qdisc", "--set-mm", "qos-map", "tc filter", "flower"];

#[derive(Debug, Clone)]
struct Word {
    /// If the value is not known, the word as it is written.
    text: String,
    is_known: bool,
    range: Range<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Command,
    /// A command that runs or not, by a condition that cannot be known.
    Conditional,
    /// A command of tc that the script hands to another program, or builds when it runs.
    Indirect,
    /// One qdisc, as `tc qdisc show` prints it.
    Shown,
}

struct Command {
    kind: Kind,
    words: Vec<Word>,
}

/// `None` if the text has no such command. `file_stem` names the interface of a dump that does not.
pub(super) fn parse(text: &str, file: FileId, file_stem: &str) -> Result<Option<Parsed>, Fault> {
    // A folder may hold many other texts, and the shell's grammar takes nearly any.
    if !TELLING_WORDS.iter().any(|word| text.contains(word)) {
        return Ok(None);
    }
    let shown = shown::from_text(text)?;
    let commands = if shown.is_empty() { shell::commands(text)? } else { shown };
    Ok((!commands.is_empty()).then(|| tree(&commands, text.len(), file, file_stem)))
}

fn tree(commands: &[Command], length: usize, file: FileId, file_stem: &str) -> Parsed {
    let element = |name: &str, text: &str, form, range| {
        Element::new(name.into(), MODULE.into(), text.into(), form, Span::new(file, range))
    };
    let mut root = element("linux", "", Form::Implied, commands[0].words[0].range.clone());
    let mut shown_ranges = Vec::new();
    for Command { kind, words } in commands {
        let name = match kind {
            Kind::Command => "command",
            Kind::Conditional => "conditional",
            Kind::Indirect => "indirect",
            Kind::Shown => "shown",
        };
        let mut command = element(name, "", Form::Implied, words[0].range.clone());
        let as_element = |word: &Word| {
            element(
                if word.is_known { "word" } else { "unknown" },
                &word.text,
                Form::Item,
                word.range.clone(),
            )
        };
        command.children = words.iter().map(as_element).collect();
        if *kind == Kind::Shown && words.iter().all(|word| word.text != "dev") {
            let implied = ["dev", file_stem]
                .map(|text| element("word", text, Form::Implied, words[0].range.clone()));
            command.children.splice(3..3, implied);
        }
        let ranges = || words.iter().map(|word| &word.range);
        shown_ranges.extend(ranges().map(|it| it.start).min().zip(ranges().map(|it| it.end).max()));
        root.children.push(command);
    }
    // The rest of a script may hold a password, so no report shows it.
    shown_ranges.sort_unstable();
    let (mut asides, mut done) = (Vec::new(), 0);
    for (start, end) in shown_ranges.into_iter().chain([(length, length)]) {
        asides.extend((done < start).then_some(done..start));
        done = done.max(end);
    }
    Parsed { roots: vec![root], asides, ..Parsed::default() }
}
