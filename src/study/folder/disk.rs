//! Claiming a folder, and writing files so that a kill leaves the old one or the new.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::{Error, ErrorKind, Result};

const LOCK: &str = ".lock";
const UNFINISHED: &str = ".unfinished";

/// The system releases it when the process ends, however it ends.
pub(super) struct Lock {
    _file: Option<File>,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        let path = folder.join(LOCK);
        // Nobody writes to a folder where this fails, and it may still be read.
        let Ok(file) = File::options().create(true).append(true).open(&path) else {
            return Ok(Self { _file: None });
        };
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(Error::input(
                format!("{} is in use by another lastspike process", folder.display()),
                "wait for it to end, or choose another --out",
            )),
            // Some cluster file systems have no locks, which is no reason to refuse them.
            _ => Ok(Self { _file: Some(file) }),
        }
    }
}

/// Makes and locks a folder, unless it holds things but not `marker`.
pub(super) fn claim(path: &Path, marker: &str) -> Result<Lock> {
    if path.as_os_str().is_empty() {
        return Err(unwritable(path, "the name is empty"));
    }
    let names = fs::create_dir_all(path)
        .and_then(|()| fs::read_dir(path))
        .map_err(|error| unwritable(path, &error.to_string()))?;
    let mut names = names.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let harmless = |name: &str| {
        [LOCK, ".DS_Store", "lost+found"].contains(&name) || name.ends_with(UNFINISHED)
    };
    match names.find(|name| !harmless(name)) {
        Some(name) if !path.join(marker).exists() => Err(Error::input(
            format!("--out {} holds something else, such as {name}", path.display()),
            "choose a new or empty folder",
        )),
        _ => Lock::take(path),
    }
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
    let mut draft = path.as_os_str().to_owned();
    draft.push(UNFINISHED);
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
