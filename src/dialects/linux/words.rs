//! The words of a command, and the ways in which tc reads a number.

use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::draft::findings::violation;
use crate::source::{Element, Form, Span, Spanned, c_integer};

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) trait Word {
    /// Whether its value can be known without running the script.
    fn is_known(&self) -> bool;
    /// Whether it is known, and stands in the file.
    fn is_stated(&self) -> bool;
}

impl Word for Element {
    fn is_known(&self) -> bool {
        self.name == "word"
    }

    fn is_stated(&self) -> bool {
        self.is_known() && self.form != Form::Implied
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Base {
    Decimal,
    /// With or without `0x`.
    Hexadecimal,
    /// As in C: a leading zero means octal.
    AsInC,
}

impl Base {
    pub fn parse(self, text: &str) -> Option<i64> {
        match self {
            Self::Decimal => text.parse().ok(),
            Self::Hexadecimal => i64::from_str_radix(
                text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text),
                16,
            )
            .ok(),
            Self::AsInC => c_integer(text),
        }
    }
}

/// The words that are still to be read.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub rest: &'a [Element],
}

impl<'a> Words<'a> {
    pub fn next(&mut self) -> Option<&'a Element> {
        self.rest.split_off_first()
    }

    pub fn next_if(&mut self, test: impl Fn(&str) -> bool) -> Option<&'a Element> {
        self.rest.first().filter(|word| word.is_known() && test(&word.text))?;
        self.next()
    }

    /// The word that follows the first `keyword`, wherever that stands.
    pub fn value_of(self, keyword: &str) -> Option<&'a Element> {
        self.values_of(keyword).next()
    }

    /// The word that follows the last `keyword`, for a program that lets a later one override.
    pub fn last_value_of(self, keyword: &str) -> Option<&'a Element> {
        self.values_of(keyword).next_back()
    }

    fn values_of(self, keyword: &str) -> impl DoubleEndedIterator<Item = &'a Element> {
        self.rest.windows(2).filter(move |pair| pair[0].text == keyword).map(|pair| &pair[1])
    }

    /// The word after `keyword`, whether its value is known or not.
    pub fn after(&mut self, keyword: &Element) -> Parsed<&'a Element> {
        self.next().ok_or_else(|| {
            refused(keyword, &format!("`{}` lacks its value", keyword.text), "add the value")
        })
    }

    pub fn known_after(&mut self, keyword: &Element) -> Parsed<&'a Element> {
        let word = self.after(keyword)?;
        if word.is_known() { Ok(word) } else { Err(unknown(word)) }
    }

    /// The word after `keyword` as `parse` reads it. `help` says how it is written.
    pub fn value<T>(
        &mut self,
        keyword: &Element,
        parse: impl Fn(&str) -> Option<T>,
        help: &str,
    ) -> Parsed<Spanned<T>> {
        let word = self.known_after(keyword)?;
        let why = || format!("`{}` is no value for `{}`", word.text, keyword.text);
        let value = parse(&word.text).ok_or_else(|| refused(word, &why(), help))?;
        Ok(Spanned::new(value, word.span))
    }

    /// A number of 32 bits, or of 64 if it is decimal.
    pub fn number(&mut self, keyword: &Element, base: Base) -> Parsed<Spanned<i64>> {
        let fits = |number: &i64| {
            base == Base::Decimal || (i32::MIN.into()..=u32::MAX.into()).contains(number)
        };
        let help = match base {
            Base::Decimal => "write a whole decimal number, without a unit",
            Base::Hexadecimal => "write it in hexadecimal",
            Base::AsInC => "write a whole number of 32 bits, without a unit or a leading zero",
        };
        self.value(keyword, |text| base.parse(text).filter(fits), help)
    }

    /// A signed number of 32 bits, as C writes it.
    pub fn signed(&mut self, keyword: &Element) -> Parsed<Spanned<i64>> {
        let parse = |text: &str| c_integer(text).filter(|&it| i32::try_from(it).is_ok());
        self.value(keyword, parse, "write a whole number of 32 bits, without a unit")
    }

    /// The decimal numbers that follow, as after `map`. Linux has 16 priorities and classes.
    pub fn numbers(&mut self) -> Vec<Spanned<i64>> {
        let words =
            std::iter::from_fn(|| self.next_if(|text| text.parse::<u32>().is_ok())).take(16);
        words.filter_map(|word| Some(Spanned::new(word.text.parse().ok()?, word.span))).collect()
    }
}

/// Whether `word` is `keyword` or a short form of it, as tc takes them.
pub(super) fn is_short_for(word: &str, keyword: &str) -> bool {
    !word.is_empty() && keyword.starts_with(word)
}

/// A command that tc or the kernel does not accept.
pub(super) fn refused(place: &Element, why: &str, help: &str) -> Box<Diagnostic> {
    refused_at(place.span, why, help)
}

pub(super) fn refused_at(span: Span, why: &str, help: &str) -> Box<Diagnostic> {
    Box::new(violation(span, format!("Linux refuses this command: {why}")).help(help).detail(why))
}

/// For a keyword that tc takes only once.
pub(super) fn repeated(keyword: &Element) -> Box<Diagnostic> {
    refused(keyword, &format!("`{}` is given twice", keyword.text), "remove one of the two")
}

pub(super) fn unknown(word: &Element) -> Box<Diagnostic> {
    let message = "a value in this command is known only when the script runs";
    let diagnostic = Diagnostic::new(Rule::UnreadInput, message)
        .severity(Severity::Error)
        .label(word.span, "not known")
        .help("write the value out, or run the script and check what `tc qdisc show` prints");
    Box::new(diagnostic.detail(&*word.text))
}

/// The error for a word that is no keyword of `what`.
pub(super) fn unexpected(word: &Element, what: &str) -> Box<Diagnostic> {
    if !word.is_known() {
        return unknown(word);
    }
    refused(
        word,
        &format!("`{}` is no option of {what}", word.text),
        &format!("see `man tc-{what}`"),
    )
}
