//! The options of taprio, mqprio and prio, as a script gives them or as tc prints them.

use super::words::{Base, Parsed, Word, Words, refused, repeated, unexpected};
use crate::model::GateOperation;
use crate::source::{Element, Span, Spanned};

#[derive(Debug, Default)]
pub(super) struct Options<'a> {
    pub class_count: Option<Spanned<i64>>,
    /// The class of each of Linux's priorities, as far as they are listed.
    pub map: Vec<Spanned<i64>>,
    pub queues: Vec<QueueRange>,
    pub max_sdu: Vec<Spanned<i64>>,
    /// For each class, the `E` or `P` of `fp`.
    pub preemption: Vec<&'a Element>,
    pub clock: Option<&'a Element>,
    pub flags: Option<Spanned<i64>>,
    pub txtime_delay: Option<Spanned<i64>>,
    /// mqprio's `hw`.
    pub hardware: Option<Spanned<i64>>,
    /// The first of mqprio's options that only a card takes.
    pub card_option: Option<&'a Element>,
    /// A time that is no decimal number. tc drops it with the rest of the line, and says nothing.
    pub cut_at: Option<&'a Element>,
    /// mqprio's rate limits.
    pub rate_limit: Option<&'a Element>,
    pub schedule: Schedule<'a>,
    /// In a dump with a list that waits for its base time, the one that runs until then.
    pub running: Option<Schedule<'a>>,
}

/// The transmit queues of one class.
#[derive(Debug, Clone, Copy)]
pub(super) struct QueueRange {
    pub offset: i64,
    pub count: i64,
    pub span: Span,
}

#[derive(Debug, Default)]
pub(super) struct Schedule<'a> {
    pub base_time: Option<Spanned<i64>>,
    pub unknown_base_time: Option<&'a Element>,
    pub cycle: Option<Spanned<i64>>,
    pub extension: Option<Spanned<i64>>,
    pub entries: Vec<Entry<'a>>,
}

#[derive(Debug)]
pub(super) struct Entry<'a> {
    pub span: Span,
    pub operation: GateOperation,
    pub mask: Spanned<i64>,
    pub interval: Spanned<i64>,
    /// The words of the mask and the interval.
    pub spelt: &'a [Element],
}

impl<'a> Options<'a> {
    /// A dump may have words that only a later tc prints, and those are passed over.
    pub fn parse(kind: &str, mut words: Words<'a>, is_shown: bool) -> Parsed<Self> {
        let mut options = Self::default();
        while let Some(word) = words.next() {
            let keyword = if word.is_known() { word.text.as_str() } else { "" };
            let is_taken = options.take_classes(kind, keyword, word, &mut words)?
                || kind == "taprio"
                    && options.take_schedule(keyword, word, &mut words, is_shown)?;
            if !is_taken && !is_shown {
                return Err(unexpected(word, kind));
            }
        }
        Ok(options)
    }

    fn take_classes(
        &mut self,
        kind: &str,
        keyword: &str,
        word: &'a Element,
        words: &mut Words<'a>,
    ) -> Parsed<bool> {
        match (kind, keyword) {
            ("prio", "bands") | ("taprio" | "mqprio", "num_tc" | "tc") => {
                self.class_count = Some(words.number(word, Base::Decimal)?)
            }
            ("prio", "priomap") | ("taprio" | "mqprio", "map") => self.map = words.numbers(),
            ("prio", _) => return Ok(false),
            (_, "queues") => self.queues = std::iter::from_fn(|| queue_range(words)).collect(),
            // mqprio prints its first range without a space before it.
            (_, _) if keyword.starts_with("queues:") => {
                self.queues.extend(first_and_last(word));
                self.queues.extend(std::iter::from_fn(|| queue_range(words)));
            }
            (_, "fp") => {
                let states = std::iter::from_fn(|| words.next_if(|it| it == "E" || it == "P"));
                self.preemption = states.take(16).collect();
            }
            ("mqprio", "hw") if words.rest.first().is_some_and(|it| !it.is_known()) => {
                words.next();
            }
            ("mqprio", "hw") => self.hardware = Some(words.number(word, Base::Decimal)?),
            ("mqprio", "mode" | "shaper") => {
                words.after(word)?;
                self.card_option.get_or_insert(word);
            }
            ("mqprio", "min_rate" | "max_rate" | "min-rate" | "max-rate") => {
                while words.next_if(|it| it.starts_with(|c: char| c.is_ascii_digit())).is_some() {}
                self.rate_limit = Some(word);
            }
            ("mqprio", _) if keyword.starts_with("max_rate:") => self.rate_limit = Some(word),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn take_schedule(
        &mut self,
        keyword: &str,
        word: &'a Element,
        words: &mut Words<'a>,
        is_shown: bool,
    ) -> Parsed<bool> {
        let is_set = |value: Option<Spanned<i64>>| value.is_some_and(|it| it.value != 0);
        let is_repeat = match keyword {
            "clockid" => self.clock.is_some(),
            "flags" => is_set(self.flags),
            "txtime-delay" => is_set(self.txtime_delay),
            "cycle-time" => is_set(self.schedule.cycle),
            "cycle-time-extension" => is_set(self.schedule.extension),
            _ => false,
        };
        if is_repeat && !is_shown {
            return Err(repeated(word));
        }
        let is_no_number = |text: &str| !is_shown && Base::Decimal.parse(text).is_none();
        if matches!(keyword, "base-time" | "cycle-time" | "cycle-time-extension")
            && let Some(time) = words.next_if(is_no_number)
        {
            (self.cut_at, words.rest) = (Some(time), &[]);
            return Ok(true);
        }
        let schedule = &mut self.schedule;
        match keyword {
            "max-sdu" => self.max_sdu = words.numbers(),
            "clockid" => {
                self.clock =
                    Some(words.known_after(word)?).filter(|it| !is_shown || it.text != "invalid")
            }
            "flags" => self.flags = Some(words.number(word, Base::AsInC)?),
            "txtime-delay" => self.txtime_delay = Some(words.number(word, Base::AsInC)?),
            "base-time" if words.rest.first().is_some_and(|it| !it.is_known()) => {
                schedule.unknown_base_time = words.next()
            }
            "base-time" => {
                if is_shown && schedule.base_time.is_some() {
                    self.running = Some(std::mem::take(schedule));
                }
                self.schedule.base_time = Some(words.number(word, Base::Decimal)?);
            }
            "cycle-time" => {
                schedule.cycle = Some(words.number(word, Base::Decimal)?).filter(|it| it.value != 0)
            }
            "cycle-time-extension" => {
                schedule.extension =
                    Some(words.number(word, Base::Decimal)?).filter(|it| it.value != 0)
            }
            "sched-entry" | "cmd" if (keyword == "cmd") == is_shown => {
                schedule.entries.push(entry(word, words)?)
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// `S MASK INTERVAL` in a script, and `S gatemask MASK interval INTERVAL` in a dump.
fn entry<'a>(keyword: &'a Element, words: &mut Words<'a>) -> Parsed<Entry<'a>> {
    let command = words.known_after(keyword)?;
    let operation = match command.text.as_str() {
        "S" => GateOperation::SetGates,
        "H" => GateOperation::Hold,
        "R" => GateOperation::Release,
        other => {
            return Err(refused(
                command,
                &format!("`{other}` is no gate operation"),
                "write a capital `S`, `H` or `R`",
            ));
        }
    };
    words.next_if(|it| it == "gatemask");
    let before = words.rest;
    let mask = words.number(keyword, Base::Hexadecimal)?;
    words.next_if(|it| it == "interval");
    let interval = words.number(keyword, Base::AsInC)?;
    Ok(Entry {
        span: keyword.span,
        operation,
        mask,
        interval,
        spelt: &before[..before.len() - words.rest.len()],
    })
}

/// `COUNT@OFFSET`, `(FIRST:LAST)` or `offset N count N`.
fn queue_range(words: &mut Words) -> Option<QueueRange> {
    let number = |text: &str| text.parse::<u16>().ok().map(i64::from);
    let (range, length) = match words.rest {
        [keyword, offset, _, count, ..] if keyword.text == "offset" => (
            QueueRange {
                offset: number(&offset.text)?,
                count: number(&count.text)?,
                span: offset.span,
            },
            4,
        ),
        [word, ..] if word.text.starts_with('(') => (first_and_last(word)?, 1),
        [word, ..] => {
            let (count, offset) = word.text.split_once('@')?;
            (QueueRange { offset: number(offset)?, count: number(count)?, span: word.span }, 1)
        }
        [] => return None,
    };
    words.rest = &words.rest[length..];
    Some(range)
}

fn first_and_last(word: &Element) -> Option<QueueRange> {
    let (first, last) = word.text.split_once('(')?.1.strip_suffix(')')?.split_once(':')?;
    let [first, last] = [first, last].map(|it| it.parse::<u16>().ok().map(i64::from));
    Some(QueueRange { offset: first?, count: last? - first? + 1, span: word.span })
}
