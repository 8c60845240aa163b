//! Finds the commands that a shell script would give to `tc`, `ip` and `ethtool`. It is never run.

use std::collections::{HashMap, HashSet};

use tree_sitter::{Node, Parser};

use super::expand::{Value, Variables};
use super::{Command, Kind, Word};
use crate::source::fault::Fault;
use crate::source::limits;

/// Commands that only run the command after them.
const PREFIXES: [&str; 6] = ["sudo", "exec", "eval", "env", "command", "busybox"];

/// Commands whose arguments may quote a command of tc without running it.
const PRINTERS: [&str; 5] = ["echo", "printf", "logger", "grep", ":"];

/// The spellings of all the arguments of a function.
const ALL_ARGUMENTS: [&str; 4] = ["$@", "$*", "${@}", "${*}"];

pub(super) fn commands(text: &str) -> Result<Vec<Command>, Fault> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_bash::LANGUAGE.into()).expect("the grammar fits the library");
    let tree =
        parser.parse(text, None).ok_or(Fault::malformed(0, "the script cannot be parsed"))?;
    let mut script = Script {
        variables: Variables::new(text),
        functions: HashMap::new(),
        arguments: None,
        hold_commands: HashSet::new(),
        found: Vec::new(),
        steps: 0,
    };
    script.run(tree.root_node(), Context { depth: 0, is_certain: true })?;
    Ok(script.found)
}

struct Script<'a> {
    variables: Variables<'a>,
    functions: HashMap<&'a str, Node<'a>>,
    /// Those of the function that is being followed.
    arguments: Option<Vec<Word>>,
    /// The variables that were given a command of tc with parts that are not known.
    hold_commands: HashSet<&'a str>,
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
                    "the shell's syntax is broken from here on, or too unusual to follow; check what `tc qdisc show` prints",
                ));
            }
            _ if node.child(0).is_some_and(|first| first.kind() == "((") => self.forget(node)?,
            "unset_command" => self.forget(node)?,
            "command" => self.command(node, context)?,
            "variable_assignment" => {
                let length = self.assign(node, context);
                self.count(node, (node.byte_range().len() + length) / 64)?;
            }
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

    /// Makes every variable unknown that a statement names, as `((i += 1))` may change it.
    fn forget(&mut self, node: Node) -> Result<(), Fault> {
        let spelling = self.variables.spelling(node);
        self.count(node, spelling.len() / 64)?;
        let names = spelling.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        for name in names.filter(|name| name.starts_with(|c: char| !c.is_ascii_digit())) {
            self.variables.set(name, Value::Computed);
        }
        Ok(())
    }

    /// Gives the length of the new value, so that many long ones count against the limit.
    fn assign(&mut self, node: Node, context: Context) -> usize {
        let Some(name) = node.child_by_field_name("name").map(|it| self.variables.spelling(it))
        else {
            return 0;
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
        if value == Value::Computed && changes_queues(self.variables.spelling(node)) {
            self.hold_commands.insert(name);
        }
        self.variables.set(name, value);
        self.variables.get(name).map_or(0, str::len)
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
            let spelling = self.variables.spelling(part);
            let more = match &self.arguments {
                Some(all) if ALL_ARGUMENTS.contains(&spelling.trim_matches('"')) => all.clone(),
                _ => self.variables.words(part),
            };
            let length: usize = more.iter().map(|word| 1 + word.text.len() / 64).sum();
            self.count(part, length + spelling.len() / 64)?;
            words.extend(more);
        }
        Ok(words)
    }

    fn command(&mut self, node: Node<'a>, context: Context) -> Result<(), Fault> {
        let words = [self.expand(node, "name")?, self.expand(node, "argument")?].concat();
        let mut words = without_prefixes(&evaluated(words)).to_vec();
        let Some(name) =
            words.first().map(|word| word.text.rsplit('/').next().unwrap_or_default().to_owned())
        else {
            return Ok(());
        };
        if let Some(&body) = self.functions.get(name.as_str()) {
            return self.call(body, &words[1..], context);
        }
        match name.as_str() {
            "read" | "let" => self.forget(node)?,
            "printf" if words.get(1).is_some_and(|it| it.text == "-v") => self.forget(node)?,
            "shift" => self.shift(words.get(1), context),
            _ => {}
        }
        let has = |text: &str| words.iter().any(|word| word.text == text);
        let program = match name.as_str() {
            "tc" => "tc",
            "ip" if has("vlan") => "ip",
            "ethtool" if has("--set-mm") => "ethtool",
            _ if !words[0].is_known
                && has("dev")
                && (has("qdisc") || has("filter"))
                && !has("tc") =>
            {
                "tc"
            }
            // A line of a batch file is a command without the program's name.
            "qdisc" | "filter" if has("dev") => {
                words.insert(0, words[0].clone());
                "tc"
            }
            _ => {
                self.note_indirect(&name, &words);
                return Ok(());
            }
        };
        words[0] = Word { text: program.into(), is_known: true, range: words[0].range.clone() };
        self.found.push(Command {
            kind: if context.is_certain { Kind::Command } else { Kind::Conditional },
            words,
        });
        Ok(())
    }

    /// Keeps the place of a command such as `ssh host tc …` or `$COMMAND`, so that it is reported.
    fn note_indirect(&mut self, name: &str, words: &[Word]) {
        let holds_command = |word: &Word| {
            !word.is_known && self.hold_commands.contains(word.text.trim_matches(['$', '{', '}']))
        };
        let line: Vec<_> = words.iter().map(|word| word.text.as_str()).collect();
        if !PRINTERS.contains(&name)
            && (words.iter().any(holds_command) || changes_queues(&line.join(" ")))
        {
            // The arguments of another program may hold a password.
            self.found.push(Command { kind: Kind::Indirect, words: words[..1].to_vec() });
        }
    }

    fn call(&mut self, body: Node<'a>, arguments: &[Word], context: Context) -> Result<(), Fault> {
        let names: Vec<_> = (1..=9).map(|number| number.to_string()).collect();
        let values: Vec<_> = names.iter().map(|name| self.variables.value(name).clone()).collect();
        let outer = self.arguments.replace(arguments.to_vec());
        self.number_arguments();
        self.run(body, context)?;
        self.arguments = outer;
        names.iter().zip(values).for_each(|(name, value)| self.variables.set(name, value));
        Ok(())
    }

    /// Sets `$1` to `$9` inside a function.
    fn number_arguments(&mut self) {
        let Some(arguments) = &self.arguments else { return };
        // A word that is not known may stand for any number of arguments.
        let ends_known = arguments.last().is_none_or(|word| word.is_known);
        for at in 0..9 {
            let value = match arguments.get(at) {
                Some(word) if word.is_known => Value::Known(word.text.clone()),
                None if ends_known => Value::Known(String::new()),
                _ => Value::Computed,
            };
            self.variables.set(&(at + 1).to_string(), value);
        }
    }

    fn shift(&mut self, count: Option<&Word>, context: Context) {
        let Some(arguments) = &mut self.arguments else { return };
        match count.map_or(Ok(1), |word| word.text.parse::<usize>()) {
            Ok(count) if context.is_certain => drop(arguments.drain(..count.min(arguments.len()))),
            _ => {
                arguments.truncate(1);
                arguments.iter_mut().for_each(|word| word.is_known = false);
            }
        }
        self.number_arguments();
    }
}

/// Whether a text has a command of tc that adds a qdisc or a filter.
fn changes_queues(text: &str) -> bool {
    let words: Vec<_> =
        text.split([' ', '\t', '"', '\'', '/', '=']).filter(|it| !it.is_empty()).collect();
    words
        .windows(3)
        .any(|it| matches!(it, ["tc", "qdisc" | "filter", "add" | "replace" | "change"]))
}

/// `eval` splits its arguments anew, so `eval "$COMMAND"` runs the words of the variable.
fn evaluated(words: Vec<Word>) -> Vec<Word> {
    if words.first().is_none_or(|first| first.text != "eval") {
        return words;
    }
    let split = |word: Word| -> Vec<Word> {
        if !word.is_known || word.text.contains(['$', '`', '"', '\'', ';', '&', '|']) {
            return vec![Word { is_known: false, ..word }];
        }
        let part =
            |text: &str| Word { text: text.into(), is_known: true, range: word.range.clone() };
        word.text.split_whitespace().map(part).collect()
    };
    words.into_iter().flat_map(split).collect()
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
