//! Claiming a folder, and writing files so that a kill leaves the old one or the new.

use std::fs::{
    File, {self},
};
use std::io::{
    BufWriter, Write, {self},
};
use std::path::{Component, Path, PathBuf};

use super::lock::{LOCK, Lock};
use crate::error::{Error, ErrorKind, Result};
use crate::progress::Monitor;

const UNFINISHED: &str = ".unfinished";

/// Locks a folder for writing.
pub(super) fn lock(folder: &Path, monitor: &mut dyn Monitor) -> Result<Lock> {
    let lock = Lock::exclusive(folder).map_err(|error| fault(&folder.join(LOCK), &error))?;
    accept(lock, folder, monitor)
}

pub(super) fn accept(lock: Lock, folder: &Path, monitor: &mut dyn Monitor) -> Result<Lock> {
    let folder = folder.display();
    match &lock {
        Lock::Busy => {
            let cause = format!("{folder} is in use by another lastspike process");
            return Err(Error::input(cause, "wait for it to end, or choose another folder"));
        }
        Lock::Unavailable(error) => monitor.warn(&format!(
            "{folder} cannot be locked ({error}), so see to it that no other process writes to it"
        )),
        Lock::Held { .. } | Lock::Needless => {}
    }
    Ok(lock)
}

/// Makes and locks a folder, unless it holds things and is not one of ours.
pub(super) fn claim(
    path: &Path,
    is_ours: impl Fn() -> bool,
    monitor: &mut dyn Monitor,
) -> Result<Lock> {
    if path.as_os_str().is_empty() {
        return Err(unwritable(path, "the name is empty"));
    }
    let refused = |error: io::Error| unwritable(path, &error.to_string());
    let names = fs::create_dir_all(path).and_then(|()| fs::read_dir(path)).map_err(refused)?;
    let mut names = names.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let harmless = |name: &str| {
        [LOCK, ".DS_Store", "lost+found"].contains(&name) || name.ends_with(UNFINISHED)
    };
    match names.find(|name| !harmless(name)) {
        Some(name) if !is_ours() => Err(Error::input(
            format!("--out {} holds something else, such as {name}", path.display()),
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
            format!("--out {} would write over the input {}", folder.display(), input.display()),
            "copy that file elsewhere and read it from there, or choose another --out",
        ))
    })
}

/// A file that is not there is no error.
pub(crate) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(fault(path, &error)),
        _ => Ok(()),
    }
}

/// Where a file is written before it takes its place.
pub(super) fn draft_of(path: &Path) -> PathBuf {
    let mut draft = path.as_os_str().to_owned();
    draft.push(UNFINISHED);
    draft.into()
}

pub(super) fn unwritable(path: &Path, why: &str) -> Error {
    Error::input(
        format!("--out {} cannot be written: {why}", path.display()),
        "choose a folder that you may write to, on a disk with room",
    )
}

pub(crate) fn fault(path: &Path, error: &io::Error) -> Error {
    Error::new(
        ErrorKind::File,
        format!("{}: {error}", path.display()),
        "check the disk's free space and permissions, then run the same command again: what is saved is kept",
    )
}

pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let draft = draft_of(path);
    let attempt = || {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        let mut file = BufWriter::with_capacity(1 << 18, File::create(&draft)?);
        write(&mut file)?;
        file.flush()?;
        // What cannot be made again must be on the disk before it replaces its older self.
        if path.extension().is_some_and(|extension| extension == "json") {
            file.get_ref().sync_data()?;
        }
        drop(file);
        fs::rename(&draft, path)
    };
    attempt().map_err(|error| {
        // Frees the room, if room was the trouble.
        let _ = fs::remove_file(&draft);
        error.downcast::<Error>().unwrap_or_else(|error| fault(path, &error))
    })
}
