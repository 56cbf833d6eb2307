//! Creates an output file without destroying anything.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::folder;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: this is also an input, and is never overwritten. Choose another name", .0.display())]
    IsInput(PathBuf),
    #[error("{}: the file exists. Choose another name, or add --force to overwrite it", .0.display())]
    Exists(PathBuf),
    #[error("{}: cannot create the file: {}. Check that its folder exists and is writable", .0.display(), .1)]
    Io(PathBuf, io::Error),
}

/// Creates `path`. A file with content is overwritten only if `force` is set, and never if it is
/// one of `inputs` or in a folder among them, under whatever name;
/// `-` among those is standard input.
pub fn create(path: &Path, inputs: &[PathBuf], force: bool) -> Result<File, Error> {
    if let Some(existing) = fs::metadata(path).ok().filter(fs::Metadata::is_file) {
        let target = same_file::Handle::from_path(path).ok();
        // Opening a FIFO or a device just to compare it could block, or disturb it.
        let is_same =
            |file: &Path| file.is_file() && same_file::Handle::from_path(file).ok() == target;
        let is_target = |input: &PathBuf| match input.as_os_str() == "-" {
            true => same_file::Handle::stdin().ok() == target,
            false if input.is_dir() => {
                let holds =
                    |file: PathBuf| fs::canonicalize(input).is_ok_and(|it| file.starts_with(it));
                fs::canonicalize(path).is_ok_and(holds)
                    || folder::walk(input).flatten().any(|entry| is_same(entry.path()))
            }
            false => is_same(input),
        };
        if target.is_some() && inputs.iter().any(is_target) {
            return Err(Error::IsInput(path.to_owned()));
        }
        if existing.len() > 0 && !force {
            return Err(Error::Exists(path.to_owned()));
        }
    }
    File::create(path).map_err(|cause| Error::Io(path.to_owned(), cause))
}
