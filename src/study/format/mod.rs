//! The stored forms of a sweep's `study.json`. `docs/results.md` describes them.
//!
//! No working type is stored, so any of them may change. An old file is upgraded to the latest format
//! as it is read. The records borrow only public types, whose JSON is itself part of every release.

mod convert;
mod fields;
mod upgrade;
mod v2;
mod v3;
mod weighted_ensembles;

pub(super) use convert::record;
use serde::Deserialize;

use super::manifest::{Manifest, PointRecord};
use crate::run::ensemble::Shard;

/// The format that this program writes.
pub(super) const LATEST: u64 = 3;

pub(super) enum UnreadableStudy {
    Newer(u64),
    Damaged(String),
}

impl From<serde_json::Error> for UnreadableStudy {
    fn from(error: serde_json::Error) -> Self {
        Self::Damaged(error.to_string())
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Manifest, UnreadableStudy> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }
    let record = match serde_json::from_slice::<Versioned>(bytes)?.format {
        0 => None,
        1 | 2 => upgrade::from_v2(serde_json::from_slice(bytes)?),
        LATEST => Some(serde_json::from_slice(bytes)?),
        newer => return Err(UnreadableStudy::Newer(newer)),
    };
    let manifest = record.map(convert::manifest).filter(is_possible);
    manifest.ok_or_else(|| UnreadableStudy::Damaged("it describes no possible study".into()))
}

fn is_possible(manifest: &Manifest) -> bool {
    // The id and the fingerprint become parts of paths.
    let is_hex = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let is_a_point = |point: &PointRecord| {
        point.id.len() == 32
            && is_hex(&point.id)
            && point.graph_copy.as_deref().is_none_or(is_hex)
            && point.model < manifest.models.len()
            && point.dt.is_none_or(|dt| dt > 0.0)
            && point.progress.splitting.as_ref().is_none_or(|splitting| splitting.is_possible())
    };
    let Shard { index, count } = manifest.shard;
    index < count
        && count <= Shard::MAX_COUNT
        && (manifest.replicas > 0) != manifest.goal.is_some()
        && !manifest.points.is_empty()
        && manifest.points.iter().all(is_a_point)
}
