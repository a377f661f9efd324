//! Reads a text file, whichever way it was saved.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// The file's text, with `\n` for every kind of line end. `role` says what it is to the user.
pub(super) fn read(path: &Path, role: &str, max_mebibytes: u64) -> Result<String> {
    let name = format!("{role} {}", path.display());
    let unreadable =
        |error| Error::input(format!("{name} cannot be read: {error}"), "check the path");
    let limit = max_mebibytes << 20;
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    // A pipe or a device does not know its length, so the read is bounded too.
    let known_length = file.metadata().map_err(unreadable)?.len();
    if known_length > limit
        || file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit
    {
        return Err(Error::input(
            format!("{name} is larger than the limit of {max_mebibytes} MiB"),
            "check that it is the right file",
        ));
    }
    decode(&bytes).ok_or_else(|| {
        Error::input(format!("{name} is not a text file"), "save it as text or CSV, best in UTF-8")
    })
}

fn decode(bytes: &[u8]) -> Option<String> {
    // A byte-order mark overrides this guess. A legacy code page can only garble names and titles.
    let guess: &Encoding = match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let (text, _, malformed) = guess.decode(bytes);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    (!malformed && !text.contains('\0')).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}
