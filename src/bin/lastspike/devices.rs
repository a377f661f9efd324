use clap::{ArgMatches, Command};
use lastspike::internal::report::listing;
use lastspike::internal::study::{FORMAT, keys};
use lastspike::{VectorLevel, adapters};

use crate::args;
use crate::console::{
    Failure, Status, {self},
};

pub fn command() -> Command {
    let command = Command::new("devices").about("List the GPU adapters and the CPU's vector level");
    args::with_flags(
        command.after_help(
            "Examples:\n  lastspike devices\n  WGPU_BACKEND=gl lastspike devices --json",
        ),
        keys::PRINTING,
    )
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let (adapters, processor) = (adapters(), listing::processor());
    let levels: Vec<String> = VectorLevel::available().iter().map(VectorLevel::to_string).collect();
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let json = || {
        let cpu = serde_json::json!({ "name": processor, "threads": threads, "vector": levels[0], "vector_levels": levels });
        serde_json::json!({ "format": FORMAT, "cpu": cpu, "adapters": adapters })
    };
    let text = || {
        let mut text = format!(
            "CPU: {processor}, {threads} threads, vector level {} (has: {})\n",
            levels[0],
            levels.join(", ")
        );
        text.extend(
            adapters.iter().map(|adapter| {
                format!("adapter {}: {adapter} {}\n", adapter.index, adapter.driver)
            }),
        );
        if adapters.is_empty() {
            text += "no GPU adapter; for one, install your GPU's Vulkan driver or Mesa's (mesa-vulkan-drivers)\n";
        }
        text
    };
    args::with_settings(args, keys::PRINTING, |settings| {
        console::show(settings, json, text).map(|()| Status::Done)
    })
}
