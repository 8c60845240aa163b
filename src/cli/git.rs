//! A copy of a path as a git revision has it. The repository and its index are left alone.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::error::{Error, ErrorKind};
use crate::rules::Policy;

/// The copy lasts as long as this value.
pub(super) struct Snapshot {
    scratch: TempDir,
    /// The copy of the top of the repository.
    pub root: PathBuf,
    top: PathBuf,
    /// The path from the top of the repository.
    pub inside: PathBuf,
}

impl Snapshot {
    pub fn take(revision: &str, path: &Path) -> Result<Self, Error> {
        let at_path = |error: Error| error.in_file(path.display().to_string());
        let path =
            path.canonicalize().map_err(|error| at_path(io_error("cannot read it", error)))?;
        let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
        let top = run(git(folder).args(["rev-parse", "--show-toplevel"]), &[]).map_err(at_path)?;
        let top = PathBuf::from(String::from_utf8_lossy(&top).trim_end_matches('\n'));
        let top =
            top.canonicalize().map_err(|error| io_error("cannot find the repository", error))?;
        let Ok(inside) = path.strip_prefix(&top).map(Path::to_owned) else {
            return Err(at_path(Error::new(ErrorKind::Usage, "it is outside the repository")));
        };
        let scratch =
            TempDir::new().map_err(|error| io_error("cannot make a scratch folder", error))?;
        let root = scratch.path().canonicalize().unwrap_or(scratch.path().into()).join("tree");
        let snapshot = Self { scratch, root, top, inside };
        run(snapshot.git().arg("read-tree").arg(snapshot.tree(revision)?), &[])?;
        let policies = snapshot.inside.ancestors().map(|folder| folder.join(Policy::FILE_NAME));
        let wanted: Vec<_> = policies.chain([Path::new(".").join(&snapshot.inside)]).collect();
        if snapshot.check_out(&wanted)? == Links::Some {
            snapshot.check_out(&[".".into()])?;
        }
        Ok(snapshot)
    }

    /// Git with an index of its own.
    fn git(&self) -> Command {
        let mut command = git(&self.top);
        command.env("GIT_INDEX_FILE", self.scratch.path().join("index"));
        command.args(["-c", "core.splitIndex=false", "-c", "core.sparseCheckout=false"]);
        command
    }

    fn tree(&self, revision: &str) -> Result<String, Error> {
        let mut command = self.git();
        command.args(["rev-parse", "--verify", "--quiet", "--end-of-options"]);
        let id = run(command.arg(format!("{revision}^{{tree}}")), &[]).map_err(|_| {
            let message = format!(
                "git knows no revision `{revision}`; a shallow clone has to fetch it first"
            );
            Error::new(ErrorKind::Usage, message)
        })?;
        Ok(String::from_utf8_lossy(&id).trim().into())
    }

    /// Copies the files under `paths`, and tells whether any is a link, which may lead elsewhere.
    fn check_out(&self, paths: &[PathBuf]) -> Result<Links, Error> {
        let list =
            |options: &[&str]| run(self.git().arg("ls-files").args(options).args(paths), &[]);
        let mut prefix = OsString::from("--prefix=");
        prefix.push(self.root.join(""));
        let mut command = self.git();
        command.args(["checkout-index", "--force", "-z", "--stdin"]).arg(prefix);
        run(&mut command, &list(&["-z", "--"])?)?;
        let modes = list(&["-z", "--stage", "--"])?;
        let is_link = |entry: &[u8]| entry.starts_with(b"120000 ");
        Ok(if modes.split(|&byte| byte == 0).any(is_link) { Links::Some } else { Links::None })
    }
}

#[derive(PartialEq)]
enum Links {
    None,
    Some,
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    // Inside a hook these are set, relative to a folder that need not be `folder`.
    command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
    command.current_dir(folder).arg("--literal-pathspecs");
    command
}

/// Git's output, or its complaint.
fn run(command: &mut Command, input: &[u8]) -> Result<Vec<u8>, Error> {
    let cannot_run = |error| io_error("cannot run git", error);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(cannot_run)?;
    let mut stdin = child.stdin.take().expect("it was asked for");
    let output = std::thread::scope(|scope| {
        // If git stops reading, its status says why.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().map_err(cannot_run)
    })?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.trim().trim_start_matches("fatal: ");
        return Err(Error::new(ErrorKind::Usage, format!("git: {complaint}")));
    }
    Ok(output.stdout)
}

fn io_error(what: &str, error: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("{what}: {error}"))
}
