//! Claiming a folder, and writing files so that a kill leaves the old one or the new.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Component, Path, PathBuf};

use super::lock::{LOCK, Lock};
use crate::error::{Error, ErrorKind, Result};
use crate::message::{Piece, message};
use crate::progress::Monitor;
use crate::study::format::{LATEST, UnreadableStudy};

const UNFINISHED: &str = ".unfinished";

#[derive(Debug)]
pub(crate) struct FolderLock {
    pub path: PathBuf,
    _lock: Lock,
}

pub(super) fn lock(folder: &Path, monitor: &mut dyn Monitor) -> Result<FolderLock> {
    let lock = Lock::exclusive(folder).map_err(|error| fault(&folder.join(LOCK), &error))?;
    accept(lock, folder, monitor)
}

pub(super) fn accept(lock: Lock, path: &Path, monitor: &mut dyn Monitor) -> Result<FolderLock> {
    let folder = path.display();
    match &lock {
        Lock::Busy => {
            let cause = format!("{folder} is in use by another lastspike process");
            return Err(Error::input(
                cause,
                "wait for it to end, or choose another folder; a run of this same program, or a \
                 result that it has saved and still holds, locks the folder too",
            ));
        }
        Lock::Unavailable(error) => monitor.warn(format!(
            "{folder} cannot be locked ({error}), so see to it that no other process writes to it"
        )),
        Lock::Held { .. } | Lock::Needless => {}
    }
    Ok(FolderLock { path: path.to_owned(), _lock: lock })
}

/// Makes and locks a folder, unless it holds things and is not one of ours.
pub(super) fn claim(
    path: &Path,
    is_ours: impl Fn() -> bool,
    monitor: &mut dyn Monitor,
) -> Result<FolderLock> {
    if path.as_os_str().is_empty() {
        return Err(unwritable(path, "the name is empty"));
    }
    let refused = |error: io::Error| unwritable(path, error.to_string());
    let names = fs::create_dir_all(path).and_then(|()| fs::read_dir(path)).map_err(refused)?;
    let mut names = names.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let harmless = |name: &str| {
        [LOCK, ".DS_Store", "lost+found"].contains(&name) || name.ends_with(UNFINISHED)
    };
    match names.find(|name| !harmless(name)) {
        Some(name) if !is_ours() => Err(Error::input(
            message!([out = path.display()] " holds something else, such as {name}"),
            "choose a new or empty folder",
        )),
        _ => accept(Lock::exclusive(path).map_err(refused)?, path, monitor),
    }
}

/// Whether two paths lead to one place, or will once their missing folders are made.
pub(crate) fn same_place(a: &Path, b: &Path) -> bool {
    let resolve = |path: &Path| {
        let step = |mut place: PathBuf, part: Component| {
            match part {
                Component::ParentDir => drop(place.pop()),
                part => place.push(part),
            }
            place.canonicalize().unwrap_or(place)
        };
        path.components().fold(Path::new(".").canonicalize().unwrap_or_default(), step)
    };
    resolve(a) == resolve(b)
}

/// Refuses a run that would write over a file that it has read.
pub(crate) fn spare_inputs(inputs: &[PathBuf], folder: &Path, written: &[&str]) -> Result<()> {
    let is_written =
        |input: &&PathBuf| written.iter().any(|name| same_place(input, &folder.join(name)));
    inputs.iter().find(is_written).map_or(Ok(()), |input| {
        Err(Error::input(
            message!([out = folder.display()] " would write over the input " (input.display())),
            message!("copy that file elsewhere and read it from there, or choose another "[out]),
        ))
    })
}

pub(crate) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(fault(path, &error)),
        _ => Ok(()),
    }
}

/// Where a file is written before it takes its place.
pub(super) fn temporary_of(path: &Path) -> PathBuf {
    let mut temporary = path.as_os_str().to_owned();
    temporary.push(UNFINISHED);
    temporary.into()
}

pub(super) fn unwritable(path: &Path, why: impl Piece) -> Error {
    Error::input(
        message!([out = path.display()] " cannot be written: " (why)),
        "choose a folder that you may write to, on a disk with room",
    )
}

pub(crate) fn fault(path: &Path, error: &io::Error) -> Error {
    Error::new(
        ErrorKind::File,
        format!("{}: {error}", path.display()),
        "check the disk's free space and permissions, then run the same command again: what is \
         saved is kept",
    )
}

pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let attempt = || {
        let (folder, name) = (path.parent().unwrap_or(path), path.file_name().unwrap_or_default());
        fs::create_dir_all(folder)?;
        // The folder is locked, so the temporary file needs no random name, and that of a killed run is
        // written over.
        let temporary = tempfile::Builder::new()
            .prefix(name)
            .rand_bytes(0)
            .suffix(UNFINISHED)
            .make_in(folder, |path| File::create(path))?;
        let (file, temporary) = temporary.into_parts();
        let mut file = BufWriter::with_capacity(1 << 18, file);
        write(&mut file)?;
        let file = file.into_inner()?;
        // What cannot be made again must be on the disk before it replaces its older self.
        if path.extension().is_some_and(|extension| extension == "json") {
            file.sync_data()?;
        }
        drop(file);
        Ok(temporary.persist(path)?)
    };
    attempt()
        .map_err(|error: io::Error| error.downcast().unwrap_or_else(|error| fault(path, &error)))
}

pub(crate) fn damaged(path: &Path, why: &str) -> Error {
    Error::new(
        ErrorKind::File,
        format!("the result folder is damaged: {}: {why}", path.display()),
        message!(
            "restore that file from a copy, or run the study again into a new " [out] " folder, "
            "which gives the same results"
        ),
    )
}

pub(super) fn unreadable(path: &Path, reason: UnreadableStudy) -> Error {
    match reason {
        UnreadableStudy::Damaged(cause) => damaged(path, &cause),
        UnreadableStudy::Newer(number) => Error::input(
            format!(
                "{} has format {number}, which is newer than this program's {LATEST}",
                path.display()
            ),
            "update lastspike",
        ),
    }
}
