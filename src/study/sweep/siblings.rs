//! Lets the shards of a sweep share their probes, if their folders lie side by side.
//!
//! A probe depends only on its point and its goal. So a shard that takes another's result ends exactly as if it had
//! run the probe itself, and it never has to wait.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::study::folder::SweepFolder;
use crate::study::manifest::{Manifest, PointRecord};

/// The folders beside a shard's own that hold other shards of its study, by their indices.
#[derive(Default)]
pub(super) struct Siblings(BTreeMap<u32, PathBuf>);

impl Siblings {
    /// Finds them, and takes every probe that they have finished.
    pub(super) fn find(folder: &Path, manifest: &mut Manifest) -> Self {
        let (mut found, own) = (Self::default(), manifest.shard);
        let parent =
            std::path::absolute(folder).ok().and_then(|path| Some(path.parent()?.to_owned()));
        let Some(parent) = parent.filter(|_| own.count > 1 && manifest.goal.is_some()) else {
            return found;
        };
        for path in parent.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
            let Some(other) = SweepFolder::peek(&path).filter(|other| manifest.is_sibling(other))
            else {
                continue;
            };
            manifest
                .points
                .iter_mut()
                .zip(&other.points)
                .for_each(|(own, other)| own.adopt(other, manifest.asked));
            found.0.insert(other.shard.index, path);
        }
        found
    }

    /// Takes what the owner of a point has found of it by now.
    pub(super) fn consult(&self, manifest: &mut Manifest, index: usize) {
        let owner = manifest.owner(&manifest.points[index]);
        let other = self.0.get(&owner).and_then(|path| SweepFolder::peek(path));
        if let Some(other) = other.filter(|other| manifest.is_sibling(other)) {
            manifest.points[index].adopt(&other.points[index], manifest.asked);
        }
    }
}

impl Manifest {
    fn is_sibling(&self, other: &Self) -> bool {
        let engines = |study: &Self| Vec::from_iter(study.points.iter().map(|point| point.engine));
        other.shard.index != self.shard.index
            && (&other.version, engines(other)) == (&self.version, engines(self))
            && self.difference_of_shard(other).is_none()
    }
}

impl PointRecord {
    fn adopt(&mut self, other: &Self, goal: Option<crate::analysis::PrecisionGoal>) {
        let theirs = &other.progress;
        if theirs.goal.is_none()
            || theirs.goal != goal
            || theirs.splitting.as_ref().is_some_and(|own| own.is_forward_flux())
        {
            return;
        }
        match (&mut self.progress.splitting, &theirs.splitting) {
            // A sample that began under a coarser goal has a size of its own.
            _ if self.progress.goal.is_none() && self.progress.sample.is_none() => {
                (self.progress, self.estimate) = (theirs.clone(), other.estimate);
                self.devices =
                    if theirs.sample.is_none() { other.devices.clone() } else { Vec::new() };
            }
            (Some(own), Some(theirs)) if self.progress.goal == goal => own.absorb(theirs),
            _ => {}
        }
    }
}
