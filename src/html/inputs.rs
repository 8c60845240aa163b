//! Which files the page speaks of, to the byte, and what in them was not read.

use std::fmt::Write;

use sha2::{Digest, Sha256};

use super::markup::{Tag, tag};
use super::table::Column::{Figure, Text};
use super::table::{self, cell};
use super::widgets::{self, note, prose};
use crate::ingest::{Coverage, Project, Standing};
use crate::model::Bytes;
use crate::rules::Policy;
use crate::source::SourceFile;

pub(super) struct Inputs<'a> {
    /// In the byte order of their names.
    files: Vec<File<'a>>,
    /// The SHA-256 of what `sha256sum` prints for the files that have a hash.
    pub hash: String,
}

struct File<'a> {
    source: &'a SourceFile,
    standing: Standing,
    coverage: Option<&'a Coverage>,
    hash: Option<String>,
}

/// A file, or a subtree of one, that may affect timing and that the bounds do not allow for.
pub(super) struct Unread<'a> {
    file: &'a str,
    subtree: Option<&'a str>,
    reason: &'static str,
    count: usize,
}

impl<'a> File<'a> {
    fn new(source: &'a SourceFile, standing: Standing, coverage: Option<&'a Coverage>) -> Self {
        let is_hashed = match standing {
            Standing::Read => true,
            // A README that is reworded leaves the hash as it was.
            Standing::Harmless(_) => source.input.relative == Policy::FILE_NAME,
            // Of some stray files only the name is taken.
            Standing::Unread(_) => !source.bytes().is_empty(),
        };
        Self { source, standing, coverage, hash: is_hashed.then(|| sha256(source.bytes())) }
    }

    fn path(&self) -> &'a str {
        &self.source.input.relative
    }

    fn unread(&self) -> impl Iterator<Item = Unread<'a>> + use<'a> {
        let subtrees = self.coverage.into_iter().flat_map(|coverage| &coverage.subtrees);
        let subtrees =
            subtrees.map(|((path, standing), &count)| (Some(path.as_str()), *standing, count));
        let file = self.path();
        let parts = [(None, self.standing, 1)].into_iter().chain(subtrees);
        parts.filter_map(move |(subtree, standing, count)| match standing {
            Standing::Unread(reason) => Some(Unread { file, subtree, reason, count }),
            _ => None,
        })
    }

    fn row(&self) -> Tag {
        let word = self.standing.word();
        let status = self.standing.reason().map_or(word.into(), |why| format!("{word}: {why}"));
        let size = self.hash.as_ref().map(|_| Bytes(self.source.bytes().len() as u64));
        let hash = tag("td").children(self.hash.as_ref().map(|hash| tag("code").text(hash)));
        table::row([cell(self.path()), cell(status), table::optional(size), hash])
    }
}

impl<'a> Inputs<'a> {
    pub fn of(project: &'a Project) -> Self {
        let coverage = |index: usize| project.coverage.as_ref().and_then(|all| all.get(index));
        let all = project.sources.files.iter().zip(&project.standings).enumerate();
        // An earlier page in the folder is left out, or each run would give another page.
        let mut files: Vec<_> = all
            .filter(|(_, (source, _))| !super::is_page(&source.text))
            .map(|(index, (source, &standing))| File::new(source, standing, coverage(index)))
            .collect();
        files.sort_by_key(File::path);
        let mut listing = String::new();
        for file in &files {
            if let Some(hash) = &file.hash {
                // Writing to a string cannot fail.
                let _ = writeln!(listing, "{hash}  {}", file.path());
            }
        }
        Self { files, hash: sha256(listing.as_bytes()) }
    }

    pub fn unread(&self) -> impl Iterator<Item = Unread<'a>> {
        self.files.iter().flat_map(File::unread)
    }

    pub fn section(&self) -> Tag {
        let lead = "The files that this page was made from. One that is called harmless has no \
                    bearing on timing.";
        let columns = [Text("File"), Text("Status"), Figure("Size"), Text("SHA-256")];
        let files = table::table(&columns, self.files.iter().map(File::row));
        let recipe = format!(
            "The hash of the inputs is `{}`. To check it, run `sha256sum FILES | sha256sum` in \
             the network's folder, with the files that have a hash here, in this order.",
            self.hash
        );
        widgets::section("inputs", "Inputs", lead)
            .child(files)
            .child(prose(tag("p.aside"), &recipe))
            .child(tag("h3").attr("id", "unread").text("Unread input"))
            .children(self.unread_table())
    }

    fn unread_table(&self) -> Vec<Tag> {
        if self.unread().next().is_none() {
            return vec![note("None. Every file and setting was read, or cannot affect timing.")];
        }
        let row = |Unread { file, subtree, reason, count }: Unread<'_>| {
            let part = subtree
                .map_or(cell("the whole file"), |path| tag("td").child(tag("code").text(path)));
            table::row([cell(file), part, cell(reason), table::number(count, count as f64)])
        };
        let columns = [Text("File"), Text("Part"), Text("Why"), Figure("Times")];
        let lead = note("These may affect timing, and the bounds do not allow for them.");
        vec![lead, table::table(&columns, self.unread().map(row))]
    }
}

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
