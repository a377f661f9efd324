//! Writes a study as a Slurm job array with a dependent merge.
//!
//! Options reach `sbatch` on its command line, never in `#SBATCH` lines, so that the shell's
//! quoting is the only quoting. The study and its input files are copied, so that later edits
//! cannot reach tasks that are still queued.

mod sbatch;

use std::io::Write;
use std::path::{Path, PathBuf};

use sbatch::Options;

use super::folder::{fault, spare_inputs};
use super::plan::MAX_SHARDS;
use super::sweep::{Task, prepare};
use super::{Folder, Study, simulator, write_atomically};
use crate::error::{Error, Result};
use crate::gpu::ALLOCATED;
use crate::progress::Monitor;
use crate::settings::files::graph;
use crate::settings::{Settings, values};

pub struct Cluster {
    pub tasks: String,
    /// One GPU for each task.
    pub gpu: bool,
    /// For `sbatch`: those of the tasks, and those of the merge alone.
    pub options: Vec<String>,
    pub merge_options: Vec<String>,
    /// This program, as the nodes see it.
    pub program: PathBuf,
}

/// A file's name in the folder of the jobs, and its bytes.
type File = (String, Vec<u8>);

/// Returns the script that submits the jobs. The merged results will be in `out` itself.
pub fn write_jobs(
    settings: &Settings,
    cluster: &Cluster,
    out: &Path,
    monitor: &mut dyn Monitor,
) -> Result<PathBuf> {
    let tasks = values::count("tasks", &cluster.tasks)?;
    if !(1..=MAX_SHARDS).contains(&tasks) {
        return Err(Error::input(
            format!("--tasks must be from 1 to {MAX_SHARDS}, not {tasks}"),
            "give a count such as 16",
        ));
    }
    let mut options = Options::parse(&cluster.options)?;
    let merge_options = options.for_the_merge(Options::parse(&cluster.merge_options)?)?;
    let mut settings = settings.clone();
    if cluster.gpu {
        options = options.with_a_gpu();
        take_the_allocated_gpu(&mut settings, monitor);
    }
    let study = Study::new(&settings)?;
    let (mut manifest, jobs) = prepare(&study)?;
    if simulator(&settings)?.insists_on_a_gpu() {
        jobs.iter().try_for_each(Task::check_gpu)?;
        if !options.asks_for_a_gpu() {
            monitor.warn("the study runs on a GPU, but its tasks ask Slurm for none and may take another job's; add --gpu");
        }
    }
    if let Some(array) =
        options.array().filter(|array| array.split('%').next() != Some(&format!("0-{}", tasks - 1)))
    {
        monitor.warn(&format!(
            "--array={array} differs from the tasks 0-{}, which the merge needs",
            tasks - 1
        ));
    }

    let home = std::path::absolute(out.join("slurm")).map_err(|error| fault(out, &error))?;
    let mut files = freeze(&settings)?;
    files.extend(scripts(&settings, &cluster.program, &home, tasks, [&options, &merge_options])?);
    files.retain(|(name, bytes)| std::fs::read(home.join(name)).ok().as_ref() != Some(bytes));
    spare_inputs(
        &study.inputs,
        &home,
        &files.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>(),
    )?;
    let _folder = Folder::create(out, &mut manifest, monitor)?;
    monitor.note(&study.notes);
    files.iter().try_for_each(|(name, bytes)| write(&home.join(name), bytes))?;
    Ok(home.join("submit.sh"))
}

fn take_the_allocated_gpu(settings: &mut Settings, monitor: &mut dyn Monitor) {
    for (name, value) in [("device", "gpu"), ("adapter", ALLOCATED)] {
        if settings.text(name).is_some_and(|given| !given.trim().eq_ignore_ascii_case(value)) {
            monitor.note(
                settings
                    .no_effect(
                        name,
                        "with --gpu, which runs each task on the card that Slurm gives it",
                    )
                    .as_slice(),
            );
        }
        settings.set(name, value);
    }
}

/// The study file of the tasks, and its input files.
fn freeze(settings: &Settings) -> Result<Vec<File>> {
    let (mut files, mut study) = (Vec::new(), String::new());
    for (name, text) in settings.iter().filter(|(name, _)| !["out", "json", "quiet"].contains(name))
    {
        let mut text = text.to_owned();
        if let Some(path) = settings.input_path(name).filter(|_| name != "title") {
            // The one extension that bears on how a file is read.
            let is_adjacency_list =
                name == "graph" && graph::Options::of(settings)?.is_named_adjacency_list();
            let copy = format!("{name}.{}", if is_adjacency_list { "adjlist" } else { "txt" });
            text = format!("file:{copy}");
            files.push((copy, std::fs::read(&path).map_err(|error| fault(&path, &error))?));
        }
        let value = if graph::is_switch(name) {
            toml::Value::Boolean(text == "true")
        } else {
            toml::Value::String(text)
        };
        study += &format!("{} = {value}\n", name.replace('-', "_"));
    }
    files.push(("study.toml".into(), study.into()));
    Ok(files)
}

/// `options` are those of the tasks, and of the merge.
fn scripts(
    settings: &Settings,
    program: &Path,
    home: &Path,
    tasks: u64,
    options: [&Options; 2],
) -> Result<[File; 3]> {
    let (program, folder, last) = (quote_path(program)?, quote_path(home)?, tasks - 1);
    // A cluster that gives out whole nodes sets only the second.
    let threads = match settings.text("threads") {
        Some(_) => "",
        None => r#" --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}""#,
    };
    let array = format!(
        "# One shard of the study. A task that is requeued or submitted again resumes.\n\
         exec {program} sweep study.toml --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\" \\\n    \
         --out \"shards-of-{tasks}/$SLURM_ARRAY_TASK_ID\"{threads}\n"
    );
    let merge = format!(
        "# Joins the shards into the folder above this one.\nexec {program} merge shards-of-{tasks}/{{0..{last}}} --out ..\n"
    );
    let [task_options, merge_options] = options.map(Options::quoted);
    let submit = format!(
        "tasks={tasks}\ntask_options=({task_options} )\nmerge_options=({merge_options} )\n\n{}",
        include_str!("submit.sh")
    );
    let script = |(name, body): (&str, String)| {
        (name.to_owned(), format!("#!/bin/bash\nset -euo pipefail\ncd {folder}\n{body}").into())
    };
    Ok([("array.sh", array), ("merge.sh", merge), ("submit.sh", submit)].map(script))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_atomically(path, |file| {
        #[cfg(unix)]
        if path.extension().is_some_and(|extension| extension == "sh") {
            file.get_ref().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
        }
        file.write_all(bytes)
    })
}

/// Inside single quotes the shell gives no character a meaning.
pub(crate) fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn quote_path(path: &Path) -> Result<String> {
    let refuse = || {
        Error::input(format!("the path {} is not Unicode", path.display()), "choose another --out")
    };
    path.to_str().map(quote).ok_or_else(refuse)
}
