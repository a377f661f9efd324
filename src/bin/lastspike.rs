//! The `lastspike` program.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    let path = env::current_exe().unwrap_or_else(|_| "lastspike".into());
    lastspike::program::run(&path, env::args_os().skip(1)).into()
}
