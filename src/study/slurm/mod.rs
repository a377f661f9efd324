//! Writes a study as a Slurm job array with a dependent merge.
//!
//! Options reach `sbatch` on its command line, never in `#SBATCH` lines, so that the shell's
//! quoting is the only quoting. The study and its input files are copied, so that later edits
//! cannot reach tasks that are still queued.

mod sbatch;

use std::io::Write;
use std::path::{Path, PathBuf};

use sbatch::Options;

use super::Sweep;
use super::folder::{SLURM_JOBS, SweepFolder, fault, spare_inputs, write_atomically};
use super::sweep::{Task, prepare};
use crate::error::{Error, Result, count};
use crate::message::message;
use crate::progress::Monitor;
use crate::run::Simulator;
use crate::run::ensemble::{Sampler, Shard};

/// A file's name in the folder of the jobs, and its bytes.
pub(crate) type JobFile = (String, Vec<u8>);

pub(crate) struct Jobs<'a> {
    pub tasks: u64,
    pub gpu: bool,
    /// The options of `sbatch` for the tasks.
    pub options: &'a [String],
    /// The options of `sbatch` for the merge alone.
    pub merge_options: &'a [String],
    /// The flags that say how the merge draws its figures.
    pub figures: Vec<String>,
    /// This program, as the nodes see it.
    pub program: &'a Path,
    /// The sweep as `study.toml`, with its input files.
    pub files: Vec<JobFile>,
}

impl Jobs<'_> {
    /// Returns the script that submits the jobs. The merged results will be in `out` itself.
    pub(crate) fn write(
        mut self,
        sweep: &Sweep,
        simulator: &Simulator,
        out: &Path,
        monitor: &mut dyn Monitor,
    ) -> Result<PathBuf> {
        count("tasks", self.tasks, Shard::MAX_COUNT.into(), "give a count such as 16")?;
        let mut options = Options::parse(self.options)?;
        let merge_options = options.for_the_merge(Options::parse(self.merge_options)?)?;
        if self.gpu {
            options = options.with_a_gpu();
        }
        let mut plan = sweep.plan()?;
        plan.keep_recorded_engines(out, monitor);
        let (mut manifest, tasks) = prepare(sweep, &plan, monitor)?;
        if simulator.insists_on_a_gpu() {
            self.check_gpu(&tasks, &options, monitor)?;
        }
        let all = format!("0-{}", self.tasks - 1);
        if let Some(array) = options.array().filter(|array| array.split('%').next() != Some(&all)) {
            monitor.warn(format!(
                "--array={array} differs from the tasks {all}, which the merge needs"
            ));
        }

        let home = std::path::absolute(out.join(SLURM_JOBS)).map_err(|error| fault(out, &error))?;
        let scripts =
            self.scripts(&home, simulator.has_thread_count(), [&options, &merge_options])?;
        self.files.extend(scripts);
        self.files
            .retain(|(name, bytes)| std::fs::read(home.join(name)).ok().as_ref() != Some(bytes));
        let names: Vec<&str> = self.files.iter().map(|(name, _)| name.as_str()).collect();
        spare_inputs(&sweep.origin.inputs, &home, &names)?;
        let _folder = SweepFolder::create(out, &mut manifest, monitor)?;
        monitor.notes(plan.notes);
        self.files.iter().try_for_each(|(name, bytes)| write(&home.join(name), bytes))?;
        Ok(home.join("submit.sh"))
    }

    fn check_gpu(
        &self,
        tasks: &[Task],
        options: &Options,
        monitor: &mut dyn Monitor,
    ) -> Result<()> {
        let checked = tasks.iter().filter_map(Task::job).try_for_each(|job| job.check_gpu());
        let hint = message!("drop " [gpu] ", or choose another " [engine] ", such as lockstep");
        let reword = |error: Error| Error::input(error.cause().clone(), hint);
        checked.map_err(|error| if self.gpu { reword(error) } else { error })?;
        if !options.asks_for_a_gpu() {
            monitor.warn(message!(
                "the study runs on a GPU, but its tasks ask Slurm for none and may take another "
                "job's; add " [gpu]
            ));
        }
        Ok(())
    }

    /// `options` are those of the tasks, and of the merge.
    fn scripts(
        &self,
        home: &Path,
        has_thread_count: bool,
        options: [&Options; 2],
    ) -> Result<[JobFile; 3]> {
        let Self { program, tasks, .. } = *self;
        let (program, folder, last) = (quote_path(program)?, quote_path(home)?, tasks - 1);
        // A cluster that gives out whole nodes sets only the second of these variables.
        let threads = match has_thread_count {
            true => "",
            false => r#" --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}""#,
        };
        let array = format!(
            "# One shard of the study. A task that is requeued or submitted again resumes.\n\
         exec {program} sweep study.toml --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\" \\\n    \
         --out \"shards-of-{tasks}/$SLURM_ARRAY_TASK_ID\"{threads}\n"
        );
        let figures =
            String::from_iter(self.figures.iter().map(|flag| format!(" {}", quote(flag))));
        let merge = format!(
            "# Joins the shards into the folder above this one.\nexec {program} merge shards-of-{tasks}/{{0..{last}}} --out ..{figures}\n"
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

fn quote_path(path: &Path) -> Result<String> {
    path.to_str().map(quote).ok_or_else(|| {
        let cause = format!("the path {} is not Unicode", path.display());
        Error::input(cause, message!("choose another "[out]))
    })
}

/// One word for a shell. No argument can hold a NUL, so that is shown as U+FFFD.
pub(crate) fn quote(text: &str) -> String {
    shlex::try_quote(&text.replace('\0', "\u{fffd}"))
        .expect("only NUL cannot be quoted")
        .into_owned()
}
