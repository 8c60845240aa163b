//! A folder of a test's own, in which it edits files and runs commands.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::common::{Run, command, entries};

pub struct Scratch(TempDir);

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With a copy of a file or folder of the repository, under `name`.
    pub fn with(self, original: &str, name: &str) -> Self {
        copy(&repository().join(original), &self.path(name));
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Replaces the first `from`, which must be there.
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from}");
        self.write(name, &text.replacen(from, to, 1));
    }

    /// The command, with arguments that spaces divide.
    pub fn command(&self, args: &str) -> Command {
        let mut command = command();
        self.isolate(&mut command).args(args.split_whitespace());
        command
    }

    pub fn tsnlint(&self, args: &str) -> Run {
        Run::of(&mut self.command(args))
    }

    /// A shell that finds the binary under test, and the commands in `stand_ins`.
    pub fn shell(&self, script: &str, stand_ins: &[PathBuf]) -> Command {
        let binary = Path::new(env!("CARGO_BIN_EXE_tsnlint")).parent().unwrap().to_owned();
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path =
            stand_ins.iter().cloned().chain([binary]).chain(std::env::split_paths(&inherited));
        let mut shell = Command::new("bash");
        self.isolate(&mut shell).args(["-c", script]);
        shell.env("PATH", std::env::join_paths(path).unwrap()).env("NO_COLOR", "1");
        shell
    }

    /// Commits everything, in a repository that is made if need be.
    pub fn commit(&self) {
        let script = "git init -q && git add -A && git commit -q --allow-empty -m change";
        let run = Run::of(&mut self.shell(script, &[]));
        assert_eq!(run.code, 0, "{run:?}");
    }

    /// Keeps the user's git settings, and those of a hook that runs the tests, out of a command.
    fn isolate<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        for variable in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"] {
            command.env_remove(variable);
        }
        for role in ["AUTHOR", "COMMITTER"] {
            command.env(format!("GIT_{role}_NAME"), "test");
            command.env(format!("GIT_{role}_EMAIL"), "test@example.invalid");
        }
        command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
        command.current_dir(self.0.path())
    }
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        entries(from).iter().for_each(|entry| copy(entry, &to.join(entry.file_name().unwrap())));
    } else {
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        fs::copy(from, to).unwrap();
    }
}

/// A scratch folder whose `net` is a line of two bridges at 100 Mbit/s, with one stream, `brake`.
///
/// It sends 125 B, which take 10 µs a hop, over three hops and meets no other traffic. So its
/// latency is 30 µs, against a deadline of 50 µs.
pub fn line() -> Scratch {
    Scratch::new().with("fixtures/commands/line", "net")
}

/// Adds a stream without a deadline to [`line`], between two of the stations `A` to `D`.
pub fn add_stream(scratch: &Scratch, name: &str, ends: [char; 2], priority: u8, bytes: u32) {
    let original = fs::read_to_string(repository().join("fixtures/commands/line/streams.xml"));
    let original = original.unwrap();
    let number = scratch.read("net/streams.xml").matches("<stream>").count() + 1;
    let id = format!("02-00-00-00-00-0{}:00-0{number}", ends[0]);
    let stream = original[original.find("<stream>").unwrap()..original.find("</cuc>").unwrap()]
        .replace("02-00-00-00-00-0A:00-01", &id)
        .replace("0C</mac", &format!("0{}</mac", ends[1]))
        .replacen("0A</mac", &format!("0{}</mac", ends[0]), 1)
        .replace(">5<", &format!(">{priority}<"))
        .replace(">125<", &format!(">{bytes}<"))
        .replace("<max-latency>50000</max-latency>", "");
    scratch.edit("net/streams.xml", "</cuc>", &format!("{stream}</cuc>"));
    let named = format!("<stream><id>{id}</id><name>{name}</name></stream></network>");
    scratch.edit("net/network.xml", "</network>", &named);
}
