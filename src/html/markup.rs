//! HTML and SVG elements. All text and attribute values are escaped on the way in.

use std::fmt::{self, Display, Write};

use crate::report::text::safe;

#[derive(Debug, Clone)]
pub(super) struct Tag {
    name: &'static str,
    attributes: String,
    content: String,
}

/// `name`, or `name.class other-class`.
pub(super) fn tag(selector: &'static str) -> Tag {
    let (name, class) = selector.split_once('.').unwrap_or((selector, ""));
    let tag = Tag { name, attributes: String::new(), content: String::new() };
    if class.is_empty() { tag } else { tag.attr("class", class) }
}

impl Tag {
    pub fn attr(mut self, name: &'static str, value: impl Display) -> Self {
        self.attributes.extend([" ", name, "=\""]);
        escape(&mut self.attributes, &value.to_string());
        self.attributes.push('"');
        self
    }

    /// Attributes that are coordinates.
    pub fn at<const N: usize>(self, places: [(&'static str, f64); N]) -> Self {
        places.into_iter().fold(self, |tag, (name, value)| tag.attr(name, Short(value)))
    }

    /// The same attributes and content in another element.
    pub fn renamed(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub fn flag(self, name: &'static str, set: bool) -> Self {
        if set { self.attr(name, "") } else { self }
    }

    pub fn text(mut self, text: impl Display) -> Self {
        escape(&mut self.content, &text.to_string());
        self
    }

    /// Content that is a part of the program.
    pub fn verbatim(mut self, content: &'static str) -> Self {
        self.content.push_str(content);
        self
    }

    pub fn child(mut self, child: Self) -> Self {
        // Writing to a string cannot fail.
        let _ = write!(self.content, "{child}");
        self
    }

    pub fn children(self, children: impl IntoIterator<Item = Self>) -> Self {
        children.into_iter().fold(self, Self::child)
    }

    /// What an SVG shape says when it is pointed at.
    pub fn tooltip(self, text: impl Display) -> Self {
        self.child(tag("title").text(text))
    }

    /// Roughly the bytes that it adds to the page.
    pub fn size(&self) -> usize {
        self.content.len()
    }
}

impl Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, attributes, content } = self;
        match *name {
            "meta" | "input" | "link" => write!(f, "<{name}{attributes}>"),
            _ => write!(f, "<{name}{attributes}>{content}</{name}>"),
        }
    }
}

fn escape(out: &mut String, text: &str) {
    for c in safe(text).chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            _ => out.push(c),
        }
    }
}

/// A coordinate, with no more digits than a screen can show.
pub(super) struct Short(pub f64);

impl Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.0 * 100.0).round() / 100.0).fmt(f)
    }
}
