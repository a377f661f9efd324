//! What `trace` and `compare` share: they run, write a folder anew, and print.

use std::path::Path;

use lastspike::Result;
use lastspike::internal::input::Settings;
use lastspike::internal::study::{Monitor, SideFolder};
use serde::Serialize;

use crate::console::{
    Console, Failure, Status, {self},
};
use crate::sweep;

pub struct Presentation<T> {
    pub status: fn(&T) -> Status,
    pub text: fn(&T) -> String,
    pub write: fn(&T, &Settings, &SideFolder) -> Result<()>,
}

impl<T: Serialize> Presentation<T> {
    /// `run` gives `None` if it was stopped with nothing to show.
    pub fn of(
        &self,
        settings: &Settings,
        run: impl FnOnce(&mut Console) -> Result<Option<(T, Option<SideFolder>)>>,
    ) -> Result<Status, Failure> {
        let mut console = Console::interruptible(settings);
        let status = run(&mut console).map_err(Failure::from).and_then(|ran| {
            let status =
                console.finish(ran.as_ref().map_or(Status::Done, |ran| (self.status)(&ran.0)));
            let Some((result, folder)) = ran else { return Ok(status) };
            // Neither of the two is given up because the other has failed.
            let shown =
                console::show(settings, || serde_json::json!(result), || (self.text)(&result));
            if let Some(folder) = folder {
                (self.write)(&result, settings, &folder)?;
                sweep::announce(settings, folder.path());
            }
            shown.map(|()| status)
        });
        if let Some(earlier) = settings.text("out").map(Path::new).and_then(SideFolder::earlier_run)
        {
            console
                .warn(&format!("the results of the earlier run are kept in {}", earlier.display()));
        }
        status
    }
}
