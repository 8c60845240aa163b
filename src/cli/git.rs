//! A copy of a path as a git revision has it. The repository and its index are left alone.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::error::{Error, ErrorKind};
use crate::rules::Policy;

/// The modes that git gives a symbolic link and a submodule.
const LINK: &str = "120000";
const SUBMODULE: &str = "160000";

/// How many earlier revisions of a network are tried, where the base cannot be read.
const EARLIER_REVISIONS: usize = 20;

pub(super) struct Repository {
    top: PathBuf,
}

/// The copy lasts as long as this value.
pub(super) struct Snapshot {
    _scratch: TempDir,
    /// The copy of the top of the repository.
    pub root: PathBuf,
}

/// A file, a link or a submodule of a revision.
struct Entry {
    mode: String,
    id: String,
    path: PathBuf,
}

impl Repository {
    /// The repository that has `path`, and the way to it from the top. A submodule counts as part of
    /// the repository around it, unless the command is run inside it.
    pub fn around(path: &Path) -> Result<(Self, PathBuf), Error> {
        let at_path = |error: Error| error.in_file(path.display().to_string());
        let path =
            path.canonicalize().map_err(|error| at_path(io_error("cannot read it", error)))?;
        let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
        let ask = |folder: &Path, option: &str| {
            let answer = text(git(folder).args(["rev-parse", option]))?;
            Path::new(&answer)
                .canonicalize()
                .map_err(|error| io_error("cannot find the repository", error))
        };
        let here = Path::new(".").canonicalize().unwrap_or_default();
        let mut top = ask(folder, "--show-toplevel").map_err(at_path)?;
        while !here.starts_with(&top)
            && let Ok(outer) = ask(&top, "--show-superproject-working-tree")
        {
            top = outer;
        }
        let Ok(inside) = path.strip_prefix(&top).map(Path::to_owned) else {
            return Err(at_path(Error::new(ErrorKind::Usage, "it is outside the repository")));
        };
        Ok((Self { top }, inside))
    }

    /// The id of a revision's tree; `None` if the revision stands for the time before the first commit.
    pub fn tree(&self, revision: &str) -> Result<Option<String>, Error> {
        let tree = self.resolve(&format!("{revision}^{{tree}}"));
        if tree.is_some() || self.is_before_first_commit(revision) {
            return Ok(tree);
        }
        let message =
            format!("git knows no revision `{revision}`; a shallow clone has to fetch it first");
        Err(Error::new(ErrorKind::Usage, message))
    }

    fn resolve(&self, name: &str) -> Option<String> {
        text(git(&self.top).args(["rev-parse", "--verify", "--quiet", "--end-of-options", name]))
            .ok()
    }

    fn is_before_first_commit(&self, revision: &str) -> bool {
        // CI services give an id of zeros as the base of a first push.
        let is_null = revision.len() >= 40 && revision.bytes().all(|digit| digit == b'0');
        let child = ["~1", "~", "^"].iter().find_map(|parent| revision.strip_suffix(parent));
        // A shallow clone lacks parents that do exist.
        let is_whole = || {
            text(git(&self.top).args(["rev-parse", "--is-shallow-repository"]))
                .is_ok_and(|it| it == "false")
        };
        is_null
            || revision == "HEAD"
            || child.is_some_and(|child| self.resolve(child).is_some() && is_whole())
    }

    /// The last few commits before `revision` that changed the network or its policy, newest first.
    pub fn earlier_revisions(&self, revision: &str, inside: &Path) -> Vec<String> {
        let mut command = git(&self.top);
        command.args([
            "rev-list",
            "--first-parent",
            "--abbrev-commit",
            &format!("--max-count={EARLIER_REVISIONS}"),
        ]);
        let list =
            text(command.args(["--end-of-options", revision, "--"]).args(with_policies(inside)));
        // The first is the commit that made the network what it is in `revision`.
        list.unwrap_or_default().lines().skip(1).map(Into::into).collect()
    }

    /// Where a network that the tree lacks stood before it was renamed: the place that is gone now
    /// and had the most of its files. `files` are their paths inside it; for a lone file, none.
    pub fn former_place(
        &self,
        tree: &str,
        inside: &Path,
        files: &[&str],
    ) -> Result<Option<PathBuf>, Error> {
        let places: Vec<_> = if files.is_empty() {
            vec![inside.to_owned()]
        } else {
            files.iter().map(|it| inside.join(it)).collect()
        };
        let ids =
            text(git(&self.top).args(["hash-object", "--"]).args(&places)).unwrap_or_default();
        let mut scores = BTreeMap::<PathBuf, usize>::new();
        for entry in self.entries(tree)?.into_iter().filter(|it| !self.top.join(&it.path).exists())
        {
            let is_unchanged = ids.lines().any(|id| id == entry.id);
            let place = match files.iter().find(|file| entry.path.ends_with(file)) {
                Some(file) => entry.path.ancestors().nth(Path::new(file).iter().count()),
                None if files.is_empty()
                    && (is_unchanged || entry.path.file_name() == inside.file_name()) =>
                {
                    Some(&*entry.path)
                }
                None => None,
            };
            if let Some(place) = place {
                *scores.entry(place.into()).or_default() += 1 + usize::from(is_unchanged);
            }
        }
        Ok(scores.into_iter().max_by_key(|&(_, score)| score).map(|(place, _)| place))
    }

    /// Copies what a tree has at `inside`, with the policies above it.
    pub fn snapshot(&self, tree: &str, inside: &Path) -> Result<Snapshot, Error> {
        let scratch =
            TempDir::new().map_err(|error| io_error("cannot make a scratch folder", error))?;
        let root = scratch.path().canonicalize().unwrap_or(scratch.path().into()).join("tree");
        self.copy(tree, inside, &root, &scratch.path().join("index"))?;
        Ok(Snapshot { _scratch: scratch, root })
    }

    fn copy(&self, tree: &str, inside: &Path, root: &Path, index: &Path) -> Result<(), Error> {
        let (entries, wanted) = (self.entries(tree)?, with_policies(inside));
        let is_wanted = |entry: &Entry| {
            wanted.iter().any(|path| Path::new(".").join(&entry.path).starts_with(path))
        };
        // A link may lead anywhere in the repository.
        let takes_all = entries.iter().any(|entry| entry.mode == LINK && is_wanted(entry));
        let files =
            entries.iter().filter(|it| it.mode != SUBMODULE && (takes_all || is_wanted(it)));
        let list: Vec<u8> = files
            .flat_map(|it| it.path.as_os_str().as_encoded_bytes().iter().copied().chain([0]))
            .collect();
        let with_own_index = || {
            let mut command = git(&self.top);
            command.env("GIT_INDEX_FILE", index).args([
                "-c",
                "core.splitIndex=false",
                "-c",
                "core.sparseCheckout=false",
            ]);
            command
        };
        let mut prefix = OsString::from("--prefix=");
        prefix.push(root.join(""));
        run(with_own_index().args(["read-tree", tree]), &[])?;
        run(
            with_own_index().args(["checkout-index", "--force", "-z", "--stdin"]).arg(prefix),
            &list,
        )?;
        for entry in entries.iter().filter(|entry| entry.mode == SUBMODULE) {
            let part = inside
                .strip_prefix(&entry.path)
                .ok()
                .or((takes_all || is_wanted(entry)).then_some(Path::new("")));
            let submodule = Self { top: self.top.join(&entry.path) };
            // One that is not checked out is missing from the new side too.
            if let Some(part) = part.filter(|_| submodule.top.join(".git").exists()) {
                let tree = submodule
                    .tree(&entry.id)
                    .map_err(|it| it.in_file(entry.path.display().to_string()))?;
                tree.iter().try_for_each(|tree| {
                    submodule.copy(tree, part, &root.join(&entry.path), index)
                })?;
            }
        }
        Ok(())
    }

    fn entries(&self, tree: &str) -> Result<Vec<Entry>, Error> {
        let list = run(git(&self.top).args(["ls-tree", "-r", "-z", tree]), &[])?;
        // A name that is not UTF-8 could not be handed back to git, and no network needs one.
        let lines = list.split(|&byte| byte == 0).filter_map(|line| str::from_utf8(line).ok());
        let entry = |line: &str| {
            let (head, path) = line.split_once('\t')?;
            let (mode, id) = (head.split(' ').next()?, head.rsplit(' ').next()?);
            Some(Entry { mode: mode.into(), id: id.into(), path: path.into() })
        };
        Ok(lines.filter_map(entry).collect())
    }
}

/// A path from the top of the repository, and each policy file that may apply to it.
fn with_policies(inside: &Path) -> Vec<PathBuf> {
    let policies = inside.ancestors().map(|folder| folder.join(Policy::FILE_NAME));
    policies.chain([inside.to_owned()]).map(|path| Path::new(".").join(path)).collect()
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    // Inside a hook these are set, relative to a folder that need not be `folder`.
    command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
    command.current_dir(folder).arg("--literal-pathspecs");
    command
}

fn text(command: &mut Command) -> Result<String, Error> {
    Ok(String::from_utf8_lossy(&run(command, &[])?).trim_end_matches('\n').into())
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
