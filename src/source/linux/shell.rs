//! Finds the commands that a shell script would give to `tc`, `ip` and `ethtool`. It is never run.

use std::collections::HashMap;

use tree_sitter::{Node, Parser};

use super::expand::{Value, Variables};
use super::{Command, Kind, Word};
use crate::source::fault::Fault;
use crate::source::limits;

/// Commands that only run the command after them.
const PREFIXES: [&str; 6] = ["sudo", "exec", "eval", "env", "command", "busybox"];

pub(super) fn commands(text: &str) -> Result<Vec<Command>, Fault> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_bash::LANGUAGE.into()).expect("the grammar fits the library");
    let tree =
        parser.parse(text, None).ok_or(Fault::malformed(0, "the script cannot be parsed"))?;
    let mut script = Script {
        variables: Variables::new(text),
        functions: HashMap::new(),
        found: Vec::new(),
        steps: 0,
    };
    script.run(tree.root_node(), Context { depth: 0, is_certain: true })?;
    Ok(script.found)
}

struct Script<'a> {
    variables: Variables<'a>,
    functions: HashMap<&'a str, Node<'a>>,
    found: Vec<Command>,
    steps: usize,
}

#[derive(Clone, Copy)]
struct Context {
    depth: usize,
    /// No condition stands between the start of the script and this place.
    is_certain: bool,
}

impl Context {
    fn perhaps(self) -> Self {
        Self { is_certain: false, ..self }
    }
}

impl<'a> Script<'a> {
    fn run(&mut self, node: Node<'a>, outer: Context) -> Result<(), Fault> {
        let context = Context { depth: outer.depth + 1, ..outer };
        self.count(node, 1)?;
        if context.depth > limits::DEPTH {
            return Err(Fault::too_deep(node.start_byte()));
        }
        let field = |name| node.child_by_field_name(name);
        match node.kind() {
            "ERROR" if self.variables.spelling(node).contains("qdisc") => {
                return Err(Fault::malformed(
                    node.start_byte(),
                    "the shell's syntax is broken here",
                ));
            }
            "command" => self.command(node, context)?,
            "variable_assignment" => self.assign(node, context),
            "function_definition" => {
                self.functions.extend(
                    field("name").map(|name| self.variables.spelling(name)).zip(field("body")),
                );
            }
            "list" => self.list(node, context)?,
            "for_statement" => self.for_each(node, context)?,
            "if_statement"
                if self.sets_a_default(field("condition")) && node.named_child_count() == 2 =>
            {
                self.run_children(node, context)?;
            }
            "program"
            | "compound_statement"
            | "do_group"
            | "subshell"
            | "pipeline"
            | "redirected_statement"
            | "declaration_command"
            | "variable_assignments"
            | "negated_command" => self.run_children(node, context)?,
            "heredoc_redirect" | "comment" => {}
            _ => self.run_children(node, context.perhaps())?,
        }
        Ok(())
    }

    /// Loops and functions can repeat a short script without end.
    fn count(&mut self, node: Node, steps: usize) -> Result<(), Fault> {
        self.steps += steps;
        Fault::limit(
            node.start_byte(),
            self.steps,
            limits::SCRIPT_STEPS,
            "words and statements in a script",
        )
    }

    fn run_children(&mut self, node: Node<'a>, context: Context) -> Result<(), Fault> {
        node.named_children(&mut node.walk()).try_for_each(|child| self.run(child, context))
    }

    fn assign(&mut self, node: Node, context: Context) {
        let Some(name) = node.child_by_field_name("name").map(|it| self.variables.spelling(it))
        else {
            return;
        };
        let stated = node
            .child_by_field_name("value")
            .map_or(Value::Known(String::new()), |it| self.variables.assigned(it));
        let appends = node.child(1).is_some_and(|operator| operator.kind() == "+=");
        let value = match (stated, self.variables.get(name)) {
            _ if !context.is_certain => Value::Computed,
            (Value::Known(more), Some(start)) if appends => Value::Known(format!("{start}{more}")),
            _ if appends => Value::Computed,
            (stated, _) => stated,
        };
        self.variables.set(name, value);
    }

    /// `a && b` runs `b` unless `a` fails, which is a condition only if `a` is a test.
    fn list(&mut self, node: Node<'a>, context: Context) -> Result<(), Fault> {
        let (Some(first), Some(operator), Some(second)) =
            (node.child(0), node.child(1), node.named_children(&mut node.walk()).last())
        else {
            return Ok(());
        };
        self.run(first, context)?;
        let is_test =
            ["[", "test ", "!"].iter().any(|it| self.variables.spelling(first).starts_with(it));
        let follows = operator.kind() == "&&" && (!is_test || self.sets_a_default(Some(first)));
        let is_skipped = operator.kind() == "&&"
            && self
                .tested_for_emptiness(first)
                .is_some_and(|it| matches!(it, Value::Known(text) if !text.is_empty()));
        if is_skipped {
            Ok(())
        } else {
            self.run(second, if follows { context } else { context.perhaps() })
        }
    }

    /// Whether the test is `[ -z "$X" ]` for an argument. A script is read as if it were given none.
    fn sets_a_default(&self, test: Option<Node>) -> bool {
        test.and_then(|test| self.tested_for_emptiness(test)) == Some(&Value::FromOutside)
    }

    fn tested_for_emptiness(&self, test: Node) -> Option<&Value> {
        let expression = test
            .named_child(0)
            .filter(|it| it.kind() == "unary_expression" && test.named_child_count() == 1)?;
        let operand = expression
            .named_child(1)
            .filter(|_| self.variables.spelling(expression).starts_with("-z"))?;
        Some(self.variables.value(self.variables.plain_name(operand)?))
    }

    fn for_each(&mut self, node: Node<'a>, context: Context) -> Result<(), Fault> {
        let (Some(variable), Some(body)) =
            (node.child_by_field_name("variable"), node.child_by_field_name("body"))
        else {
            return Ok(());
        };
        let name = self.variables.spelling(variable);
        let values = self.expand(node, "value")?;
        if values.is_empty() || values.iter().any(|word| !word.is_known) {
            self.variables.set(name, Value::Computed);
            return self.run(body, context.perhaps());
        }
        for word in values {
            self.variables.set(name, Value::Known(word.text));
            self.run(body, context)?;
        }
        Ok(())
    }

    fn expand(&mut self, node: Node, field: &str) -> Result<Vec<Word>, Fault> {
        let mut words = Vec::new();
        for part in node.children_by_field_name(field, &mut node.walk()) {
            let more = self.variables.words(part);
            self.count(part, more.iter().map(|word| 1 + word.text.len() / 64).sum())?;
            words.extend(more);
        }
        Ok(words)
    }

    fn command(&mut self, node: Node<'a>, context: Context) -> Result<(), Fault> {
        let words = [self.expand(node, "name")?, self.expand(node, "argument")?].concat();
        let mut words = without_prefixes(&words).to_vec();
        let Some(name) =
            words.first().map(|word| word.text.rsplit('/').next().unwrap_or_default().to_owned())
        else {
            return Ok(());
        };
        if let Some(&body) = self.functions.get(name.as_str()) {
            return self.call(body, &words[1..], context);
        }
        if name == "read" {
            words[1..]
                .iter()
                .for_each(|word| drop(self.variables.set(&word.text, Value::Computed)));
        }
        let has = |text: &str| words.iter().any(|word| word.text == text);
        let program = match name.as_str() {
            "tc" => "tc",
            "ip" if has("vlan") => "ip",
            "ethtool" if has("--set-mm") => "ethtool",
            _ if !words[0].is_known && words.get(1).is_some_and(|it| it.text == "qdisc") => "tc",
            // A line of a batch file is a command without the program's name.
            "qdisc" | "filter" if has("dev") => {
                words.insert(0, words[0].clone());
                "tc"
            }
            _ => return Ok(()),
        };
        words[0] = Word { text: program.into(), is_known: true, range: words[0].range.clone() };
        self.found.push(Command {
            kind: if context.is_certain { Kind::Command } else { Kind::Conditional },
            words,
        });
        Ok(())
    }

    fn call(&mut self, body: Node<'a>, arguments: &[Word], context: Context) -> Result<(), Fault> {
        let value = |at: usize| match arguments.get(at) {
            Some(word) if word.is_known => Value::Known(word.text.clone()),
            Some(_) => Value::Computed,
            None => Value::Known(String::new()),
        };
        let names: Vec<_> = (1..=9).map(|number| number.to_string()).collect();
        let before: Vec<_> = names
            .iter()
            .enumerate()
            .map(|(at, name)| self.variables.set(name, value(at)))
            .collect();
        self.run(body, context)?;
        names.iter().zip(before).for_each(|(name, value)| drop(self.variables.set(name, value)));
        Ok(())
    }
}

fn without_prefixes(mut words: &[Word]) -> &[Word] {
    loop {
        words = match words {
            [ip, netns, exec, _, rest @ ..]
                if [ip, netns, exec].map(|it| it.text.as_str()) == ["ip", "netns", "exec"] =>
            {
                rest
            }
            [first, rest @ ..]
                if PREFIXES.contains(&first.text.as_str()) || first.text.starts_with('-') =>
            {
                rest
            }
            // Scripts often keep `sudo`, or nothing, in a variable.
            [first, second, ..] if !first.is_known && second.text == "tc" => &words[1..],
            _ => return words,
        };
    }
}
