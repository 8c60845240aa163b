//! Builds the networks that `fixtures/rules` describes. Its README gives the format.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::Deserialize;

use crate::common::{entries, fixture};

/// Text by file name.
type Files = BTreeMap<String, String>;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    from: Option<String>,
    #[serde(default)]
    edit: BTreeMap<String, BTreeMap<String, String>>,
    #[serde(default)]
    add: Files,
    pub run: Option<Vec<String>>,
    pub severity: Option<String>,
    #[serde(default)]
    pub also: Vec<String>,
}

#[derive(Debug, Clone, Copy)]
pub enum Side {
    Fail,
    Pass,
}

impl Case {
    pub fn load(name: &str) -> Self {
        let text = fs::read_to_string(fixture(&format!("rules/{name}.toml"))).unwrap();
        toml::from_str(&text).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn write(&self, side: Side, folder: &Path) {
        fs::create_dir_all(folder).unwrap();
        for (name, text) in self.files() {
            fs::write(folder.join(name), choose(&text, side)).unwrap();
        }
    }

    fn files(&self) -> Files {
        let mut files = self.from.as_deref().map(start).unwrap_or_default();
        files.extend(self.add.clone());
        for (name, edits) in &self.edit {
            let text = files.get_mut(name).unwrap_or_else(|| panic!("there is no {name}"));
            for (old, new) in edits {
                *text = replace(text, old, new);
            }
        }
        files
    }
}

fn start(name: &str) -> Files {
    let base = fixture("rules/base").join(name);
    if !base.is_dir() {
        return Case::load(&format!("layers/{name}")).files();
    }
    let read = |path: &Path| {
        (path.file_name().unwrap().to_str().unwrap().into(), fs::read_to_string(path).unwrap())
    };
    entries(&base).iter().map(|path| read(path)).collect()
}

/// Replaces the only `old`, and indents `new` as the line that it goes on.
fn replace(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "`{old}` must stand once in\n{text}");
    let (before, after) = text.split_once(old).unwrap();
    let line = before.rsplit('\n').next().unwrap();
    let indent = &line[..line.len() - line.trim_start().len()];
    format!("{before}{}{after}", new.replace('\n', &format!("\n{indent}")))
}

fn choose(text: &str, side: Side) -> String {
    let mut parts = text.split("{{");
    let mut chosen = parts.next().unwrap().to_owned();
    for part in parts {
        let (choices, rest) = part.split_once("}}").unwrap();
        let (fail, pass) = choices.split_once('|').unwrap();
        chosen += match side {
            Side::Fail => fail,
            Side::Pass => pass,
        };
        chosen += rest;
    }
    chosen
}
