//! The outline of the modules, parsed from `modules.txt`, which explains its own notation.

use std::collections::HashMap;
use std::iter::Peekable;
use std::sync::LazyLock;

use super::types::Type;

/// What may stand inside an element.
#[derive(Debug, Clone, Default)]
pub(super) struct Shape {
    pub members: Vec<Member>,
    /// The outline does not list everything that belongs here.
    pub is_open: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Member {
    pub name: &'static str,
    /// The modules that define it; none if that is its parent's.
    pub modules: Vec<&'static str>,
    pub repeats: bool,
    /// Each key leaf, and whether it must be there.
    pub keys: Vec<(&'static str, bool)>,
    pub content: Content,
}

#[derive(Debug, Clone)]
pub(super) enum Content {
    Unread,
    Leaf(Type),
    Inner(Shape),
}

pub(super) struct Outline {
    pub roots: Shape,
    /// What stands beside a talker outside 802.1Qdj's module.
    pub wrapper: Shape,
}

pub(super) static OUTLINE: LazyLock<Outline> = LazyLock::new(|| {
    let lines = include_str!("modules.txt").lines().filter(|line| !line.starts_with('#'));
    let tokens = lines.flat_map(str::split_whitespace).peekable();
    let mut parser = Parser { tokens, groups: HashMap::new() };
    let roots = Shape { is_open: true, ..parser.shape() };
    Outline { roots, wrapper: parser.groups["wrapper"].clone() }
});

impl Shape {
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == name)
    }
}

struct Parser<I: Iterator> {
    tokens: Peekable<I>,
    groups: HashMap<&'static str, Shape>,
}

impl<I: Iterator<Item = &'static str>> Parser<I> {
    /// Reads up to the closing brace, or the end.
    fn shape(&mut self) -> Shape {
        let mut shape = Shape::default();
        while let Some(token) = self.tokens.next().filter(|&token| token != "}") {
            if token == "..." {
                shape.is_open = true;
            } else if token == "group" {
                let name = self.tokens.next().expect("a group has a name");
                let group = self.body().expect("a group has a body");
                self.groups.insert(name, group);
            } else if let Some(name) = token.strip_prefix('+') {
                shape.members.extend(self.groups[name].members.iter().cloned());
                shape.is_open |= self.groups[name].is_open;
            } else {
                shape.members.push(self.member(token));
            }
        }
        shape
    }

    fn body(&mut self) -> Option<Shape> {
        self.tokens.next_if_eq(&"{").map(|_| self.shape())
    }

    fn member(&mut self, token: &'static str) -> Member {
        let (head, kind) = token.split_once(':').map_or((token, None), |(a, b)| (a, Some(b)));
        let (name, keys) = head.split_once('[').unwrap_or((head, ""));
        let keys = keys.trim_end_matches(']').split_terminator(',');
        let keys: Vec<_> =
            keys.map(|key| (key.trim_end_matches('?'), !key.ends_with('?'))).collect();
        let modules = self.tokens.next_if(|token| token.starts_with('@'));
        Member {
            name: name.trim_end_matches('*'),
            modules: modules.map(|list| list[1..].split(',').collect()).unwrap_or_default(),
            repeats: name.ends_with('*') || !keys.is_empty(),
            keys,
            content: match kind {
                Some(kind) => Content::Leaf(Type::named(kind)),
                None => self.body().map_or(Content::Unread, Content::Inner),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn read_names(shape: &Shape, names: &mut BTreeSet<&'static str>) {
        for member in &shape.members {
            match &member.content {
                Content::Unread => continue,
                Content::Leaf(_) => {}
                Content::Inner(inner) => read_names(inner, names),
            }
            names.insert(member.name);
        }
    }

    /// An excerpt masks every other element, so a finding there would point at nothing.
    #[test]
    fn excerpts_show_every_element_that_is_read() {
        let mut names = BTreeSet::new();
        let inner = OUTLINE.roots.members.iter().map(|root| &root.content);
        for content in inner.chain([&Content::Inner(OUTLINE.wrapper.clone())]) {
            let Content::Inner(shape) = content else { continue };
            read_names(shape, &mut names);
        }
        for shown in include_str!("../../source/vocabulary.txt").split_whitespace() {
            names.remove(shown);
        }
        assert_eq!(names, BTreeSet::new());
    }
}
