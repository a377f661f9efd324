//! Joins the shards of a study into the folder that one run would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Folder, Manifest, Results};
use crate::ensemble::Shard;
use crate::{Error, Result};

/// Shards are opened one at a time, since there may be more of them than a process has files.
pub fn merge(sources: &[PathBuf], out: &Path) -> Result<(Results, Folder)> {
    let mut merged = survey(sources)?;
    let mut target = Folder::create(out, &mut merged)?;
    let places: BTreeMap<_, _> =
        merged.points.iter().enumerate().map(|(index, point)| (point.id.clone(), index)).collect();
    // The journals are written afresh, so a merge that was cut short can simply be repeated.
    merged.points.iter_mut().for_each(|point| (point.finished, point.seconds) = (0, 0.0));
    target.save(&merged)?;
    merged.points.iter().try_for_each(|point| target.clear(point))?;
    for source in sources {
        let (folder, shard) = Folder::open(source)?;
        let (graph, copy) = (source.join("graph.csv"), out.join("graph.csv"));
        if shard.shard.index == 0 && graph.exists() {
            std::fs::copy(&graph, &copy).map_err(|error| super::fault(&copy, &error))?;
        }
        for point in &shard.points {
            let whole = &mut merged.points[places[&point.id]];
            whole.finished += target.absorb(whole, &folder.outcomes(&shard, point)?)?;
            whole.seconds += point.seconds;
            whole.estimate = whole.estimate.or(point.estimate);
            whole.add_devices(point.devices.clone());
        }
    }
    target.save(&merged)?;
    Ok((Results { points: target.export(&merged)?, manifest: merged }, target))
}

/// Checks that the folders are all the shards of one study, each once and complete.
fn survey(sources: &[PathBuf]) -> Result<Manifest> {
    let is_started = |source: &&PathBuf| source.join("study.json").exists();
    let model = sources.iter().find(is_started).unwrap_or(&sources[0]);
    let (_, first) = Folder::open(model)?;
    let (count, mut problems) = (first.shard.count, Vec::new());
    let mut found: BTreeMap<u32, &Path> = BTreeMap::new();
    for source in sources {
        let name = source.display();
        if !is_started(&source) {
            problems.push(format!("{name} holds no sweep"));
            continue;
        }
        let (folder, manifest) = Folder::open(source)?;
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
        let flags = first.flags.iter().filter(|(flag, _)| flag != "shard").cloned().collect();
        return Ok(Manifest { shard: Shard::WHOLE, flags, ..first });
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
