//! The command `sweep`: its help, its keywords and its request.

use super::{Command, CommandEntry, CommandOutput, ModelArgument};
use crate::analysis::{PrecisionGoal, Strategy};
use crate::error::{Error, Result};
use crate::message::message;
use crate::progress::Monitor;
use crate::settings::Settings;
use crate::settings::keywords::{Help, Keywords, MAX_EFFORT, REPLICAS, SEED, keywords};
use crate::settings::values::{bad, choice, count, real, share};
use crate::study::Sweep;

/// So many outcomes take 3.2 GB, and their data frame several times that.
const MAX_REPLICAS_KEPT: u64 = 200_000_000;

const HELP: &str = "\
Runs 10,000 replicas of each point with the fastest exact engine, unless told otherwise. With
--precision, each point gets the method and the effort that its lifetime needs, however long that is.
With --out, the same command resumes an interrupted run; more replicas, a finer precision or more
points extend it.

Examples:
  lastspike sweep --neurons 500 --theta 0.6:1.05:0.05 --replicas 20000 --out results/first
  lastspike sweep --graph lattice:10x10 --theta 1:1.4:0.1 --precision 10%
  lastspike sweep --neurons 1000 --gamma 1 --t-max 50 --replicas 100 --json
  lastspike sweep examples/extinction.toml --seed 2";

pub(super) const ENTRY: CommandEntry = CommandEntry {
    name: "sweep",
    about: "Extinction times over a grid of parameters",
    help: HELP,
    models: ModelArgument::None,
    command: |_| Command::Sweep,
    request: |call| {
        let sweep = call.settings.sweep(call.monitor)?;
        let sweep = match call.keeps_tables {
            true => sweep.low_memory_beyond(MAX_REPLICAS_KEPT),
            false => sweep.low_memory(),
        };
        Ok(call.study(sweep, "sweep", CommandOutput::of_sweep))
    },
};

pub(super) const KEYWORDS: Keywords<Sweep> = keywords! { Sweep;
    replicas: REPLICAS,
    seed by count: SEED,
    engine by choice: ("NAME", "auto, tokens, branching, lockstep or events"),
    dt by real: ("TIME", "The step of lockstep [default: 0.05/μ, or less where neurons fire fast]"),
    precision: ("ERROR",
        "In place of --replicas: the relative standard error wanted of each lifetime, as 2% or \
         0.02"),
    method: ("NAME",
        "How lifetimes are found: auto, sample, or splitting, which aims at 10% unless told \
         otherwise"),
    max_effort by real: MAX_EFFORT,
    t_max by real: ("TIME", "Censor replicas that are still active at this time"),
    max_spikes by real: ("COUNT",
        "Estimate the lifetime of a metastable point that needs more spikes a replica [default: \
         1e8]"),
    shard: SHARD,
};

impl Settings {
    /// Sets up the sweep that these settings describe. This reads the files that they name, and tells the monitor what those hold.
    pub fn sweep(&self, monitor: &mut dyn Monitor) -> Result<Sweep> {
        let strategy = self.parse("method", choice)?.unwrap_or_default();
        let mut sweep = match (self.parse("replicas", count)?, self.parse("precision", share)?) {
            (Some(_), Some(_)) => {
                return Err(Error::input(
                    message!([precision] " and " [replicas] " were both given, but each fixes the other"),
                    "keep one of them",
                ));
            }
            (None, None) if strategy == Strategy::Splitting => {
                Sweep::to_precision(self.grid(monitor)?, PrecisionGoal::DEFAULT.precision)
            }
            (None, Some(precision)) => Sweep::to_precision(self.grid(monitor)?, precision),
            (replicas, None) => Sweep::new(self.grid(monitor)?, replicas.unwrap_or(10_000)),
        };
        sweep = KEYWORDS.apply(self, sweep.method(strategy))?;
        sweep =
            self.apply(sweep, "shard", shard, |sweep, [index, count]| sweep.shard(index, count))?;
        sweep.origin = self.origin(monitor);
        Ok(sweep)
    }
}

pub(super) const SHARD: Help =
    ("I/N", "Run only share I of N, counted from 0; `merge` joins the shares");

pub(super) fn shard(name: &'static str, text: &str) -> Result<[u32; 2]> {
    let hint = "write I/N with I from 0 to N − 1, such as 0/4";
    match text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse())) {
        Some((Ok(index), Ok(count))) => Ok([index, count]),
        _ => Err(bad(name, text, "is not a shard", hint)),
    }
}
