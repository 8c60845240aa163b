//! The old side of `tsnlint diff --base`: a network as a git revision has it.

use std::path::Path;

use super::args::Reading;
use super::git::Repository;
use super::{Context, input};
use crate::api::Loaded;
use crate::error::{Error, ErrorKind};
use crate::source::InputFile;

struct Base<'a> {
    repository: Repository,
    reading: &'a Reading,
    new: &'a Loaded,
}

/// The network at `path` in a revision, with the policy that it had; `None` if it was not there.
/// It is validated against the same YANG modules as `new`, which need not be in the repository.
pub(super) fn load(
    revision: &str,
    path: &Path,
    reading: &Reading,
    new: &Loaded,
    context: &Context,
) -> Result<Option<Loaded>, Error> {
    let (repository, inside) = Repository::around(path)?;
    let Some(tree) = repository.tree(revision)? else { return Ok(None) };
    let base = Base { repository, reading, new };
    let (mut place, mut old) = (inside.clone(), base.at(revision, &tree, &inside)?);
    if matches!(old, Ok(None))
        && let Some(former) =
            base.repository.former_place(&tree, &inside, &base.file_names(path))?
    {
        context.status(&format!(
            "{} is compared with {revision}:{}.",
            path.display(),
            former.display()
        ));
        old = base.at(revision, &tree, &former)?;
        place = former;
    }
    let fault = match old {
        Ok(old) => return Ok(old),
        Err(fault) => fault,
    };
    // The change may be the one that repairs the file. What it replaces is then the last version
    // that could be checked, so that no error slips in by way of a broken file.
    for earlier in base.repository.earlier_revisions(revision, &place) {
        let Some(tree) = base.repository.tree(&earlier)? else { break };
        if let Ok(old) = base.at(&earlier, &tree, &place)? {
            context.status(&format!(
                "The base cannot be read ({fault}), so {earlier} takes its place."
            ));
            return Ok(old);
        }
    }
    context.status(&format!("The base cannot be read ({fault}), so every finding counts as new."));
    Ok(None)
}

impl Base<'_> {
    /// The outer error is git's, and the inner one is a fault in the files.
    fn at(
        &self,
        revision: &str,
        tree: &str,
        inside: &Path,
    ) -> Result<Result<Option<Loaded>, Error>, Error> {
        let snapshot = self.repository.snapshot(tree, inside)?;
        let (root, copy) = (&snapshot.root, snapshot.root.join(inside));
        if !copy.exists() {
            return Ok(Ok(None));
        }
        let rename = |name: &mut String| {
            if let Ok(inside) = Path::new(name).strip_prefix(root) {
                *name = format!("{revision}:{}", inside.display());
            }
        };
        let loaded = input::read(&[copy], self.reading, Some(root)).and_then(|mut files| {
            files.iter_mut().for_each(|file| rename(&mut file.name));
            name_lone_file_alike(&mut files, self.new);
            Loaded::new(files, self.new.yang_dirs.clone())
        });
        Ok(match loaded {
            Ok(loaded) => Ok(Some(loaded)),
            Err(error) if error.kind == ErrorKind::NothingToCheck => Ok(None),
            Err(mut error) => {
                error.file.iter_mut().for_each(rename);
                Err(error)
            }
        })
    }

    /// The paths of the files that are read, inside the network's folder; none for a lone file.
    fn file_names(&self, path: &Path) -> Vec<&str> {
        let project = &self.new.project;
        let documents = project.documents_read().filter(|_| path.is_dir());
        documents.map(|it| project.sources.file(it.file).input.relative.as_str()).collect()
    }
}

/// A device takes its name from its file. Two lone files are one device, whatever they are called.
pub(super) fn name_lone_file_alike(old_files: &mut [InputFile], new: &Loaded) {
    let named = new.project.sources.files.iter().find(|file| file.input.explicit);
    if let (Some(old), Some(new)) = (old_files.iter_mut().find(|file| file.explicit), named) {
        let extension = Path::new(&old.relative).extension().unwrap_or_default();
        old.relative =
            Path::new(&new.input.relative).with_extension(extension).display().to_string();
    }
}
