//! Keeps two processes from using one folder.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

pub(super) const LOCK: &str = ".lock";

/// A lock on a folder, which the system releases however the process ends.
#[derive(Debug)]
pub(super) enum Lock {
    Held {
        _file: LockedFile,
    },
    /// No process has ever written to the folder where it now is, so none is writing.
    Needless,
    /// Some cluster file systems have no locks, which is no reason to refuse them.
    Unavailable(io::Error),
    Busy,
}

#[derive(Debug)]
pub(super) struct LockedFile {
    file: File,
    process: u32,
}

impl Drop for LockedFile {
    /// A child process shares the file until it starts its own program, so closing it may leave the lock in place.
    /// A child that drops its copy must not release its parent's lock.
    fn drop(&mut self) {
        if self.process == std::process::id() {
            // If this fails, closing the file still releases the lock in the end.
            let _ = self.file.unlock();
        }
    }
}

impl Lock {
    pub(super) fn exclusive(folder: &Path) -> io::Result<Self> {
        // Windows locks only a file that is open for reading or writing; appending is neither.
        let file = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(folder.join(LOCK))?;
        Ok(Self::after(file.try_lock(), file))
    }

    /// Changes nothing in the folder, which may be read-only.
    pub(super) fn shared(folder: &Path) -> Self {
        match File::open(folder.join(LOCK)) {
            Ok(file) => Self::after(file.try_lock_shared(), file),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Self::Needless,
            Err(error) => Self::Unavailable(error),
        }
    }

    fn after(attempt: Result<(), TryLockError>, file: File) -> Self {
        match attempt {
            Ok(()) => Self::Held { _file: LockedFile { file, process: std::process::id() } },
            Err(TryLockError::WouldBlock) => Self::Busy,
            Err(TryLockError::Error(error)) => Self::Unavailable(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn a_lock_ends_although_its_file_is_still_open_elsewhere() {
        let folder = tempfile::tempdir().unwrap();
        let Lock::Held { _file: held } = Lock::exclusive(folder.path()).unwrap() else {
            panic!("a new folder is free")
        };
        let _inherited = held.file.try_clone().unwrap();
        drop(held);
        assert!(matches!(Lock::exclusive(folder.path()), Ok(Lock::Held { .. })));
    }

    #[test]
    fn a_writer_excludes_everyone_and_readers_exclude_only_writers() {
        let folder = tempfile::tempdir().unwrap();
        let (write, read) =
            (|| Lock::exclusive(folder.path()).unwrap(), || Lock::shared(folder.path()));
        assert!(matches!(read(), Lock::Needless));
        let Lock::Held { _file: mut held } = write() else { panic!("the folder is free") };
        assert!(matches!((write(), read()), (Lock::Busy, Lock::Busy)));
        // Windows locks only a file that can be read or written.
        assert_eq!(held.file.read(&mut [0]).unwrap(), 0);
        drop(held);
        assert!(matches!(
            (read(), read(), write()),
            (Lock::Held { .. }, Lock::Held { .. }, Lock::Busy)
        ));
    }
}
