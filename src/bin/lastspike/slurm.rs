use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command};
use lastspike::internal::input::Flag;
use lastspike::internal::study::{
    Cluster, keys, {self},
};

use crate::args;
use crate::console::{
    Console, Failure, Status, {self},
};

const HELP: &str = "\
Writes DIR/slurm/{submit,array,merge}.sh. The merge leaves the results in DIR.

Examples:
  lastspike slurm examples/extinction.toml --tasks 16 --out results/cluster
  lastspike slurm examples/extinction.toml --tasks 4 --gpu --out results/gpus --submit -- --partition=gpu --time=2:00:00";

pub fn command() -> Command {
    let switch = |name: &'static str, help: &'static str| {
        Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
    };
    let command = Command::new("slurm")
        .about("Run a study as a Slurm job array, with a job that merges it")
        .after_help(HELP)
        .arg(args::study().required(true))
        .arg(
            Arg::new("tasks")
                .long("tasks")
                .value_name("N")
                .required(true)
                .allow_hyphen_values(true)
                .help("The number of shards"),
        )
        .arg(switch("gpu", "Give each task one GPU, and run on it"))
        .arg(switch("submit", "Submit the jobs now"))
        .arg(Arg::new("merge-option").long("merge-option").value_name("SBATCH OPTION").action(ArgAction::Append).allow_hyphen_values(true)
            .help("An option for the merge job alone, as in --merge-option=--partition=short; may be repeated"))
        .arg(
            Arg::new("sbatch")
                .value_name("SBATCH OPTION")
                .num_args(0..)
                .last(true)
                .help("Passed on to sbatch for the tasks; the merge shares their account, partition and limits"),
        );
    args::with_flags(command, &keys())
}

/// A shard is the array's to choose.
fn keys() -> Vec<Flag> {
    keys::sweep().into_iter().filter(|flag| flag.name != "shard").collect()
}

pub fn run(args: &ArgMatches) -> Result<Status, Failure> {
    let cluster = Cluster {
        tasks: args.get_one::<String>("tasks").expect("it is required").clone(),
        gpu: args.get_flag("gpu"),
        options: args.get_many("sbatch").unwrap_or_default().cloned().collect(),
        merge_options: args.get_many("merge-option").unwrap_or_default().cloned().collect(),
        program: std::env::current_exe().unwrap_or_else(|_| PathBuf::from("lastspike")),
    };
    args::with_settings(args, &keys(), |settings| {
        let out = settings.text("out").ok_or_else(|| {
            Failure::input(
                "--out was not given\n  hint: name a folder that all nodes can see".into(),
            )
        })?;
        let script =
            study::write_jobs(settings, &cluster, Path::new(out), &mut Console::new(settings))?;
        let jobs = if args.get_flag("submit") { Some(submit(&script)?) } else { None };
        let json = || serde_json::json!({ "format": study::FORMAT, "script": script.to_string_lossy(), "submitted": jobs });
        let text = || {
            jobs.as_ref()
                .map_or(format!("to submit the jobs, run {}\n", script.display()), |jobs| {
                    format!("submitted {jobs}\n")
                })
        };
        console::show(settings, json, text)?;
        Ok(Status::Done)
    })
}

fn submit(script: &Path) -> Result<String, Failure> {
    let failure = |why: &str| {
        Failure::fault(format!(
            "the jobs were not both submitted: {}\n  hint: to try again where sbatch works, run {}",
            why.trim(),
            script.display()
        ))
    };
    let output = std::process::Command::new("bash")
        .arg(script)
        .output()
        .map_err(|error| failure(&error.to_string()))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        false => Err(failure(&String::from_utf8_lossy(&output.stderr))),
    }
}
