//! Joins the shards of a study into the folder that one run would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::folder::{PointRecord, same_place};
use super::{Folder, Manifest, Results};
use crate::error::{Error, Result};
use crate::progress::Monitor;
use crate::run::ensemble::Shard;

/// Shards are opened one at a time, since there may be more of them than a process has files.
pub fn merge(
    sources: &[PathBuf],
    out: &Path,
    monitor: &mut dyn Monitor,
) -> Result<(Results, Folder)> {
    if let Some(source) = sources.iter().find(|source| same_place(source, out)) {
        return Err(Error::input(
            format!("--out {} is {}, one of the folders to merge", out.display(), source.display()),
            "give --out a folder of its own; those that `sweep --shard` wrote are only read",
        ));
    }
    let first = survey(sources, monitor)?;
    let flags = first.flags.iter().filter(|(flag, _)| flag != "shard").cloned().collect();
    let mut merged = Manifest { shard: Shard::WHOLE, flags, ..first.clone() };
    merged.points.iter_mut().for_each(PointRecord::restart);
    let mut target = Folder::create(out, &mut merged, monitor)?;
    // What the folder holds stays until the new journals are whole, so a failure loses nothing.
    merged.points.iter_mut().for_each(PointRecord::restart);
    merged.points.iter().try_for_each(|point| target.start_draft(point))?;
    for source in sources {
        let (folder, shard) = Folder::open(source, monitor)?;
        if let Some(difference) = foreign(&first, &shard) {
            let cause = format!("{} changed during the merge: {difference}", source.display());
            return Err(Error::input(cause, "merge again once no shard is running"));
        }
        target.keep_graph_of(&folder)?;
        for (whole, point) in merged.points.iter_mut().zip(&shard.points) {
            let outcomes = folder.outcomes(&shard, point)?;
            target.extend_draft(whole, &outcomes)?;
            whole.absorb(point, outcomes.finished());
        }
    }
    merged.points.iter().try_for_each(|point| target.adopt_draft(point))?;
    target.save(&merged)?;
    Ok((Results { points: target.export(&merged)?, manifest: merged }, target))
}

/// Checks that the folders are all the shards of one study, each once and complete, and returns
/// the manifest of one.
fn survey(sources: &[PathBuf], monitor: &mut dyn Monitor) -> Result<Manifest> {
    let model = sources.iter().find(|source| Folder::is_at(source)).unwrap_or(&sources[0]);
    let (_, first) = Folder::open(model, monitor)?;
    let (count, mut problems) = (first.shard.count, Vec::new());
    let mut found: BTreeMap<u32, &Path> = BTreeMap::new();
    for source in sources {
        let name = source.display();
        if !Folder::is_at(source) {
            problems.push(format!("{name} holds no sweep"));
            continue;
        }
        let (folder, manifest) = Folder::open(source, monitor)?;
        let shard = manifest.shard;
        if let Some(difference) = foreign(&first, &manifest) {
            problems.push(format!(
                "{name} is foreign to the study in {}: {difference}",
                model.display()
            ));
        } else if let Some(other) = found.insert(shard.index, source) {
            problems.push(format!(
                "shard {shard} is a duplicate: it is in {} and in {name}",
                other.display()
            ));
        } else {
            for point in &manifest.points {
                if !manifest.is_done(point, &folder.outcomes(&manifest, point)?) {
                    problems.push(format!(
                        "shard {shard} in {name} is incomplete, from the point {} on",
                        point.parameters
                    ));
                    break;
                }
            }
        }
    }
    let missing = (0..count).filter(|index| !found.contains_key(index));
    problems.extend(missing.map(|index| format!("shard {index}/{count} is missing")));
    if problems.is_empty() {
        return Ok(first);
    }
    let more = if problems.len() > 20 {
        format!("\n  and {} more", problems.len() - 20)
    } else {
        String::new()
    };
    problems.truncate(20);
    Err(Error::input(
        format!("these folders cannot be merged:\n  {}{more}", problems.join("\n  ")),
        "give each shard of one study once; running a shard's command again completes it",
    ))
}

fn foreign(study: &Manifest, other: &Manifest) -> Option<String> {
    let ids = |manifest: &Manifest| {
        manifest.points.iter().map(|point| (point.id.clone(), point.estimated)).collect::<Vec<_>>()
    };
    study.difference(other).or_else(|| {
        if other.shard.count != study.shard.count {
            Some(format!("it is one of {} shards, not of {}", other.shard.count, study.shard.count))
        } else if other.replicas != study.replicas {
            Some(format!("its --replicas is {}, not {}", other.replicas, study.replicas))
        } else {
            (ids(other) != ids(study))
                .then(|| "its points are fewer, in another order, or estimated".into())
        }
    })
}
