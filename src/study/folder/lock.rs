//! Keeps two processes from using one folder.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

pub(super) const LOCK: &str = ".lock";

/// A lock on a folder, which the system releases however the process ends.
#[derive(Debug)]
pub(super) enum Lock {
    Held {
        _file: File,
    },
    /// No process has ever written to the folder where it now is, so none is writing.
    Needless,
    /// Some cluster file systems have no locks, which is no reason to refuse them.
    Unavailable(io::Error),
    Busy,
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
            Ok(()) => Self::Held { _file: file },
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
    fn a_writer_excludes_everyone_and_readers_exclude_only_writers() {
        let folder = tempfile::tempdir().unwrap();
        let (write, read) =
            (|| Lock::exclusive(folder.path()).unwrap(), || Lock::shared(folder.path()));
        assert!(matches!(read(), Lock::Needless));
        let Lock::Held { _file: mut file } = write() else { panic!("the folder is free") };
        assert!(matches!((write(), read()), (Lock::Busy, Lock::Busy)));
        // Windows locks only a file that can be read or written.
        assert_eq!(file.read(&mut [0]).unwrap(), 0);
        drop(file);
        assert!(matches!(
            (read(), read(), write()),
            (Lock::Held { .. }, Lock::Held { .. }, Lock::Busy)
        ));
    }
}
