//! The repeats of a sweep's splitting, and the device that runs them.

use std::sync::Arc;
use std::time::Instant;

use super::run::SweepRun;
use crate::analysis::{Estimand, Splitting, SplittingProblem};
use crate::engines::Propagator;
use crate::error::{Result, unless_cancelled};
use crate::run::{RoundGpu, RoundVerdict};

impl SweepRun<'_> {
    pub(super) fn gpu_to_split(
        &self,
        index: usize,
        splitting: &Splitting,
    ) -> Result<Option<Arc<RoundGpu>>> {
        let network = &self.plan.points[index].network;
        self.simulator.round_gpu(|| Propagator::check_gpu(network, splitting.engine))
    }

    /// Runs the repeats of a point that fall to this run.
    pub(super) fn split(&mut self, index: usize) -> Result<()> {
        if self.manifest.points[index].progress.splitting.is_some() {
            self.siblings.consult(&mut self.manifest, index);
        }
        let point = &self.manifest.points[index];
        let share = self.manifest.share_of_repeats(point);
        let Some(mut splitting) =
            point.progress.splitting.clone().filter(|all| !all.is_done(share))
        else {
            return Ok(());
        };
        let gpu = self.gpu_to_split(index, &splitting)?;
        let Self { plan, manifest, folder, simulator, progress, .. } = self;
        let point = &mut manifest.points[index];
        // The CPU's part in a point that a GPU has sampled goes without saying.
        if gpu.is_some() || point.finished == 0 {
            point.ran_on(&simulator.describe_rounds(gpu.as_deref()));
        }
        if gpu.is_some() {
            progress.inform_once(
                "splitting has work for few of a GPU's threads, so the CPU may be faster".into(),
            );
        }
        let mut clock = Instant::now();
        let mut keep = |splitting: &_| {
            let point = &mut manifest.points[index];
            point.progress.splitting = Some(Clone::clone(splitting));
            point.seconds += std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();
            point.audited += gpu.as_ref().map_or(0, |gpu| gpu.take_audited());
            folder.as_mut().map_or(Ok(()), |folder| folder.save_now_and_then(manifest))
        };
        let problem = SplittingProblem::new(&plan.points[index], Estimand::Lifetime);
        let ran = splitting.run(&problem, share, (simulator, gpu.as_ref()), progress, &mut keep);
        keep(&splitting)?;
        match simulator.judge(gpu.as_deref(), progress) {
            Ok(RoundVerdict::Sound) => unless_cancelled(ran).map(drop),
            Ok(RoundVerdict::Replaced) => self.split(index),
            Ok(RoundVerdict::Refuted(adapter)) => {
                self.discarded.push(adapter);
                self.restart_the_discarded()
            }
            Err(error) => self.save().and(Err(error)),
        }
    }
}
