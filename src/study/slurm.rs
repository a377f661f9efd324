//! Writes a study as a Slurm job array with a dependent merge.
//!
//! Options reach `sbatch` on its command line, never in `#SBATCH` lines, so that the shell's
//! quoting is the only quoting. The study and its input files are copied, so that later edits
//! cannot reach tasks that are still queued.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::folder::fault;
use super::plan::MAX_SHARDS;
use super::sweep::prepare;
use super::{Folder, Study, Watcher, simulator, write_atomically};
use crate::input::{Settings, graph, values};
use crate::{Error, Result};

pub struct Cluster {
    pub tasks: String,
    /// One GPU for each task.
    pub gpu: bool,
    /// Passed on to `sbatch`.
    pub options: Vec<String>,
    /// This program, as the nodes see it.
    pub program: PathBuf,
}

/// Returns the script that submits the jobs. The merged results will be in `out` itself.
pub fn write_jobs(
    settings: &Settings,
    cluster: &Cluster,
    out: &Path,
    watcher: &mut dyn Watcher,
) -> Result<PathBuf> {
    let tasks = values::count("tasks", &cluster.tasks)?;
    if !(1..=MAX_SHARDS).contains(&tasks) {
        return Err(Error::input(
            format!("--tasks must be from 1 to {MAX_SHARDS}, not {tasks}"),
            "give a count such as 16",
        ));
    }
    let mut settings = settings.clone();
    if cluster.gpu {
        settings.set("device", "gpu");
    }
    let (mut manifest, jobs) = prepare(&Study::new(&settings)?)?;
    if settings.text("device").is_some_and(|device| device.eq_ignore_ascii_case("gpu")) {
        jobs.iter().try_for_each(super::sweep::Task::check_gpu)?;
    }
    drop(simulator(&settings)?);
    let _folder = Folder::create(out, &mut manifest, watcher)?;
    let home = std::path::absolute(out.join("slurm")).map_err(|error| fault(out, &error))?;
    freeze(&settings, &home)?;

    let (program, folder) = (quote_path(&cluster.program)?, quote_path(&home)?);
    let threads = if settings.text("threads").is_some() {
        ""
    } else {
        r#" --threads "${SLURM_CPUS_PER_TASK:-1}""#
    };
    let options: String =
        cluster.options.iter().map(|option| format!(" {}", quote(option))).collect();
    let gpu = if cluster.gpu
        && !options.contains("--gres")
        && !options.contains("--gpus")
        && !options.contains("'-G")
    {
        " --gres=gpu:1"
    } else {
        ""
    };
    // Only the tasks need a GPU.
    let merge_options = without_gpus(&cluster.options);
    let last = tasks - 1;
    let scripts = [
        (
            "array.sh",
            format!(
                "# One shard of the study. A task that is requeued or submitted again resumes.\ncd {folder}\n\
             exec {program} sweep study.toml --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\" \\\n    \
             --out \"shards-of-{tasks}/$SLURM_ARRAY_TASK_ID\"{threads}"
            ),
        ),
        (
            "merge.sh",
            format!(
                "# Joins the shards into the folder above this one.\ncd {folder}\n\
             exec {program} merge shards-of-{tasks}/{{0..{last}}} --out .."
            ),
        ),
        (
            "submit.sh",
            format!(
                "# Submits the array and its merge. Run it again to finish or to extend the study.\ncd {folder}\nmkdir -p logs\n\
             # Slurm expands % in the whole path of a log.\nlogs=${{PWD//%/%%}}/logs\n\
             array=$(sbatch --parsable --job-name=lastspike --array=0-{last} --requeue --open-mode=append \\\n    \
             --output=\"$logs/%A_%a.log\"{gpu}{options} array.sh)\n\
             merge=$(sbatch --parsable --job-name=lastspike-merge --dependency=\"afterok:${{array%%;*}}\" \\\n    \
             --kill-on-invalid-dep=yes --output=\"$logs/%j.log\"{merge_options} merge.sh)\n\
             echo \"array job ${{array%%;*}}, merge job ${{merge%%;*}}\""
            ),
        ),
    ];
    for (name, body) in scripts {
        write_script(&home.join(name), &body)?;
    }
    Ok(home.join("submit.sh"))
}

fn without_gpus(options: &[String]) -> String {
    let for_tasks = |option: &str| {
        ["--gres", "--gpu", "--array", "-G", "--mem-per-gpu", "--cpus-per-gpu", "--ntasks-per-gpu"]
            .iter()
            .any(|start| option.starts_with(start))
    };
    let mut dropping = false;
    let kept = options.iter().filter(|option| {
        dropping = if option.starts_with('-') { for_tasks(option) } else { dropping };
        !dropping
    });
    kept.map(|option| format!(" {}", quote(option))).collect()
}

fn freeze(settings: &Settings, home: &Path) -> Result<()> {
    let mut study = String::new();
    for (name, text) in settings.iter().filter(|(name, _)| !["out", "json", "quiet"].contains(name))
    {
        let mut text = text.to_owned();
        if let Some(path) = settings.input_path(name).filter(|_| name != "title") {
            let bytes = std::fs::read(&path).map_err(|error| fault(&path, &error))?;
            write_atomically(&home.join(format!("{name}.txt")), |file| file.write_all(&bytes))?;
            text = format!("file:{name}.txt");
        }
        let value = if graph::FLAGS.iter().any(|flag| flag.name == name && flag.is_switch()) {
            toml::Value::Boolean(text == "true")
        } else {
            toml::Value::String(text)
        };
        study += &format!("{} = {value}\n", name.replace('-', "_"));
    }
    write_atomically(&home.join("study.toml"), |file| file.write_all(study.as_bytes()))
}

fn write_script(path: &Path, body: &str) -> Result<()> {
    write_atomically(path, |file| {
        #[cfg(unix)]
        file.get_ref().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
        writeln!(file, "#!/bin/bash\nset -euo pipefail\n{body}")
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
