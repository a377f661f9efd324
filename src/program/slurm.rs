use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Command};

use super::args;
use super::console::{Failure, Status};
use crate::settings;
use crate::settings::Cluster;
use crate::study::FORMAT;

const HELP: &str = "\
Writes DIR/slurm/{submit,array,merge}.sh. The merge leaves the results in DIR.

Examples:
  lastspike slurm examples/extinction.toml --tasks 16 --out results/cluster
  lastspike slurm examples/extinction.toml --tasks 4 --gpu --out results/gpus --submit -- --partition=gpu --time=2:00:00";

const MERGE_OPTION: &str =
    "An option for the merge job alone, as in --merge-option=--partition=short; may be repeated";
const SBATCH: &str =
    "Passed on to sbatch for the tasks; the merge shares their account, partition and limits";

pub(super) fn command() -> Command {
    let switch = |name: &'static str, help: &'static str| {
        Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
    };
    let option = |name: &'static str, value: &'static str, help: &'static str| {
        Arg::new(name).long(name).value_name(value).allow_hyphen_values(true).help(help)
    };
    let command = Command::new("slurm")
        .about("Run a study as a Slurm job array, with a job that merges it")
        .after_help(HELP)
        .arg(args::study().required(true))
        .arg(option("tasks", "N", "The number of shards").required(true))
        .arg(switch("gpu", "Give each task one GPU, and run on it"))
        .arg(switch("submit", "Submit the jobs now"))
        .arg(option("merge-option", "SBATCH OPTION", MERGE_OPTION).action(ArgAction::Append))
        .arg(Arg::new("sbatch").value_name("SBATCH OPTION").num_args(0..).last(true).help(SBATCH));
    args::with_flags(command, settings::Command::Slurm)
}

pub(super) fn run(args: &ArgMatches, program: &Path) -> Result<Status, Failure> {
    let words = |id: &str| args.get_many(id).unwrap_or_default().cloned().collect();
    let cluster = Cluster {
        tasks: args.get_one::<String>("tasks").expect("it is required").clone(),
        gpu: args.get_flag("gpu"),
        options: words("sbatch"),
        merge_options: words("merge-option"),
        program: program.to_owned(),
    };
    args::with_settings(args, settings::Command::Slurm, |settings, console| {
        let script = settings.write_slurm_jobs(&cluster, console)?;
        let jobs = args.get_flag("submit").then(|| submit(&script)).transpose()?;
        let path = script.to_string_lossy();
        let json = || serde_json::json!({ "format": FORMAT, "script": path, "submitted": jobs });
        let text = || match &jobs {
            Some(jobs) => format!("submitted {jobs}\n"),
            None => format!("to submit the jobs, run {}\n", script.display()),
        };
        console.show_either(json, text).map(|()| Status::Done)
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
    let output = std::process::Command::new("bash").arg(script).output();
    let output = output.map_err(|error| failure(&error.to_string()))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        false => Err(failure(&String::from_utf8_lossy(&output.stderr))),
    }
}
