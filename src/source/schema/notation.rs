//! Parses the description. Its text is part of the program, so a mistake in it is a panic, which
//! every test meets.
//!
//! # Statements
//!
//! | Statement | Means |
//! |---|---|
//! | `modules PREFIX { a b=c }` | Modules whose namespace is the prefix and their name, or `c` |
//! | `harmless-modules PREFIX { a b }` | The same, and all that they define is harmless |
//! | `harmless-names { a *-b }` | Undescribed elements of these names, or endings, are harmless |
//! | `timing-words { a b }` | Undescribed elements with these in their names are unsupported |
//! | `group NAME { MEMBERS }` | Members that `+NAME` uses. A later dialect may add to a group |
//!
//! The groups `device`, `streams`, `topology` and `plan` hold the top-level nodes, and `party` those
//! that may stand inside any wrapper.
//!
//! # Members
//!
//! | Member | Means |
//! |---|---|
//! | `name` | Harmless, with all that is inside it |
//! | `name:TYPE`, `name*:TYPE` | A leaf or a leaf-list that is read |
//! | `name { }` | A container that is read |
//! | `name[a,b?] { }` | A list with the key `a`, and `b` where a module has it |
//! | `name*[a] { }` | A list whose keys only serve to merge edits |
//! | `name ! "FEATURE"` | Unsupported when it is on; with `!a|b`, when it has one of these values |
//! | `...` | Whatever else stands here is harmless |
//! | `*` | Whatever stands here is read |
//!
//! After a name, `@a,b` gives its modules where they are not its parent's, and `@any` takes it in
//! every namespace. `=other` has the readers find it under another name, and `%choice` makes it a
//! case of that choice.
//!
//! TYPE is `text`, `bool`, `u8` to `u64`, `MIN..MAX`, `decimal`, `mac`, `stream-id`, `vlans`, or
//! the words of an enumeration with `|` between them. Words after `^` are identities, and after `~`
//! a vendor may derive others. A line that starts with `#` is a comment.

use std::collections::HashMap;
use std::iter::Peekable;

use crate::source::node::{
    Feature, Key, KnownModule, LeafType, Rest, SchemaNode, Section, Treatment,
};

const SECTIONS: [(&str, Section); 5] = [
    ("device", Section::Device),
    ("streams", Section::Streams),
    ("topology", Section::Topology),
    ("plan", Section::Plan),
    ("party", Section::Party),
];

/// All that the parts say together.
#[derive(Default)]
pub(super) struct Description {
    pub roots: Vec<&'static SchemaNode>,
    pub modules: Vec<&'static KnownModule>,
    pub harmless_names: Vec<&'static str>,
    pub timing_words: Vec<&'static str>,
}

/// A member as it is written, before the groups that it uses are complete.
enum Item {
    Member(Box<Written>),
    Uses(&'static str),
    Rest(Rest),
}

struct Written {
    /// Without its modules and children.
    node: SchemaNode,
    modules: Vec<&'static str>,
    body: Vec<Item>,
}

type Groups = HashMap<&'static str, Vec<Item>>;

/// `parts` are the name of a dialect and a text of its description.
pub(super) fn parse(parts: &[(&'static str, &'static str)]) -> Description {
    let (mut description, mut groups) = (Description::default(), Groups::new());
    for &(dialect, text) in parts {
        let mut parser = Parser { dialect, tokens: tokens(text).into_iter().peekable() };
        parser.statements(&mut description, &mut groups);
    }
    let linker = Linker { groups: &groups, modules: &description.modules };
    let mut roots = Vec::new();
    for (name, section) in SECTIONS {
        linker.link(&[Item::Uses(name)], Some(section), &mut roots);
    }
    Description { roots, ..description }
}

/// The words of a text. What stands in quotes is one word.
fn tokens(text: &'static str) -> Vec<&'static str> {
    let mut tokens = Vec::new();
    for line in text.lines().filter(|line| !line.trim_start().starts_with('#')) {
        for (index, part) in line.split('"').enumerate() {
            if index % 2 == 1 { tokens.push(part) } else { tokens.extend(part.split_whitespace()) }
        }
    }
    tokens
}

struct Parser {
    dialect: &'static str,
    tokens: Peekable<std::vec::IntoIter<&'static str>>,
}

impl Parser {
    fn statements(&mut self, description: &mut Description, groups: &mut Groups) {
        while let Some(keyword) = self.tokens.next() {
            match keyword {
                "modules" => description.modules.extend(self.modules(false)),
                "harmless-modules" => description.modules.extend(self.modules(true)),
                "harmless-names" => description.harmless_names.extend(self.words()),
                "timing-words" => description.timing_words.extend(self.words()),
                "group" => {
                    let name = self.word();
                    groups.entry(name).or_default().extend(self.body().expect("a group's body"));
                }
                _ => panic!("{}: `{keyword}` starts no statement", self.dialect),
            }
        }
    }

    fn word(&mut self) -> &'static str {
        self.tokens.next().unwrap_or_else(|| panic!("{}: the text ends early", self.dialect))
    }

    fn words(&mut self) -> Vec<&'static str> {
        assert_eq!(self.word(), "{", "{}", self.dialect);
        self.tokens.by_ref().take_while(|&token| token != "}").collect()
    }

    fn modules(&mut self, is_harmless: bool) -> Vec<&'static KnownModule> {
        let prefix = self.word();
        let module = |word: &'static str| {
            let (name, ending) = word.split_once('=').unwrap_or((word, word));
            let module = KnownModule { name, namespace: format!("{prefix}{ending}"), is_harmless };
            &*Box::leak(Box::new(module))
        };
        self.words().into_iter().map(module).collect()
    }

    fn body(&mut self) -> Option<Vec<Item>> {
        self.tokens.next_if_eq(&"{")?;
        let mut items = Vec::new();
        loop {
            items.push(match self.word() {
                "}" => return Some(items),
                "..." => Item::Rest(Rest::Harmless),
                "*" => Item::Rest(Rest::Read),
                token if token.starts_with('+') => Item::Uses(&token[1..]),
                token => Item::Member(Box::new(self.member(token))),
            });
        }
    }

    /// The next word without `sign`, if it starts with that.
    fn marked(&mut self, sign: char) -> Option<&'static str> {
        self.tokens.next_if(|token| token.starts_with(sign)).map(|token| &token[1..])
    }

    fn member(&mut self, token: &'static str) -> Written {
        let (head, leaf_type) = token.split_once(':').map_or((token, None), |(a, b)| (a, Some(b)));
        let (starred, keys) = head.split_once('[').unwrap_or((head, ""));
        let (name, is_starred) = (starred.trim_end_matches('*'), starred.ends_with('*'));
        let key = |key: &'static str| Key {
            name: key.trim_end_matches('?'),
            is_needed: !is_starred && !key.ends_with('?'),
        };
        let keys: Vec<_> = keys.trim_end_matches(']').split_terminator(',').map(key).collect();
        let modules: Vec<_> = self.marked('@').iter().flat_map(|list| list.split(',')).collect();
        let role = self.marked('=').unwrap_or(name);
        let choice = self.marked('%');
        let feature = self.marked('!').map(|values| Feature {
            name: self.word(),
            values: values.split_terminator('|').collect(),
        });
        let body = self.body();
        let (treatment, rest) = match feature {
            Some(feature) => (Treatment::Unsupported(feature), Rest::Harmless),
            None if body.is_some() || leaf_type.is_some() => (Treatment::Read, Rest::Unknown),
            None => (Treatment::Harmless, Rest::Harmless),
        };
        let node = SchemaNode {
            name,
            role,
            dialect: self.dialect,
            is_in_any_module: modules == ["any"],
            repeats: is_starred || !keys.is_empty(),
            keys,
            allows_twins: is_starred,
            choice,
            leaf_type: leaf_type.map(LeafType::named),
            ..SchemaNode::unnamed(treatment, rest)
        };
        let modules = if node.is_in_any_module { Vec::new() } else { modules };
        Written { node, modules, body: body.unwrap_or_default() }
    }
}

/// Puts each group where it is used. The nodes last as long as the program.
struct Linker<'a> {
    groups: &'a Groups,
    modules: &'a [&'static KnownModule],
}

impl Linker<'_> {
    /// Adds the nodes of `items` to `nodes`, and returns what they say of all other elements.
    fn link(
        &self,
        items: &[Item],
        section: Option<Section>,
        nodes: &mut Vec<&'static SchemaNode>,
    ) -> Option<Rest> {
        let mut rest = None;
        for item in items {
            match item {
                Item::Rest(stated) => rest = Some(*stated),
                Item::Member(written) => nodes.push(self.node(written, section)),
                Item::Uses(name) => {
                    let group = self.groups.get(name).unwrap_or_else(|| panic!("no group {name}"));
                    rest = self.link(group, section, nodes).or(rest);
                }
            }
        }
        rest
    }

    fn node(&self, written: &Written, section: Option<Section>) -> &'static SchemaNode {
        let module = |name: &&str| {
            let declared = self.modules.iter().find(|module| module.name == *name);
            *declared.unwrap_or_else(|| panic!("no module {name}"))
        };
        let mut children = Vec::new();
        let rest = self.link(&written.body, None, &mut children).unwrap_or(written.node.rest);
        Box::leak(Box::new(SchemaNode {
            modules: written.modules.iter().map(module).collect(),
            treatment: written.node.treatment.clone(),
            section,
            keys: written.node.keys.clone(),
            leaf_type: written.node.leaf_type.clone(),
            children,
            rest,
            ..written.node
        }))
    }
}
