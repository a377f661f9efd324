//! What is split, and what one repeat of that consists of.

use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::draft::Draft;
use super::repeat::{Design, Parts, Repeat};
use super::tally::Tally;
use crate::analysis::Doubt;
use crate::analysis::survivors::{Effort, Survey};
use crate::engines::{Engine, Ensemble, Walk};
use crate::error::Result;
use crate::network::{Network, key};
use crate::numerics::Ln;
use crate::random::{Key, Stream};

pub(super) const REPEATS_A_GRAPH: u32 = 8;

/// What is to be split.
pub(crate) struct Subject {
    pub(super) network: Network,
    pub(super) engine: Engine,
    pub(super) key: Key,
    /// Whether the lifetime is that from the quasi-stationary law, and not from the network's start.
    is_settled: bool,
}

impl Subject {
    pub fn of(Ensemble { network, seed, engine, .. }: &Ensemble) -> Self {
        let key = key::of_network(network, *seed).with_name("splitting");
        Self { network: network.clone(), engine: *engine, key, is_settled: false }
    }

    pub fn for_its_decay_time(self) -> Self {
        Self { is_settled: true, ..self }
    }

    pub(super) fn parts(&self, parts: Parts) -> Parts {
        if self.is_settled { Parts { lived: Ln::ZERO, alive: Ln::ONE, ..parts } } else { parts }
    }

    fn repeat(
        &self,
        design: &Design,
        walk: &Walk,
        stream: Stream,
        effort: &mut Effort,
    ) -> Result<Repeat> {
        let repeat = design.repeat(walk, stream, effort)?;
        Ok(Repeat { parts: self.parts(repeat.parts), ..repeat })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Recipe {
    OneGraph(Design),
    /// Each graph has its own rate of deaths, and the mean is that of their lifetimes. So a repeat is
    /// a whole small splitting, on a new graph.
    OwnGraphs {
        scale: f64,
        allowance: f64,
    },
}

impl Recipe {
    pub fn repeat(
        &self,
        subject: &Subject,
        walk: &Walk,
        key: Key,
        index: u32,
        stop: &AtomicBool,
    ) -> Result<Repeat> {
        let mut effort = Effort::new(stop);
        let stream = |part: u32| Stream::new(key, [index, part, 0, 0]);
        let (scale, allowance) = match self {
            Self::OneGraph(design) => return subject.repeat(design, walk, stream(0), &mut effort),
            Self::OwnGraphs { scale, allowance } => (*scale, *allowance),
        };
        let (key, network) = (key.with(index.into()), &subject.network);
        let walk = Walk::new(network, subject.engine, key.seed())?;
        let (mut lifetime, mut doubt) = (Ln::ZERO, None);
        if let Some(survey) = Survey::of(network, &walk, key, allowance, &mut effort)? {
            effort.allow(allowance);
            let (draft, mut tally) =
                (Draft::new(&walk, &survey, stream(0), &mut effort)?, Tally::default());
            effort.allow(f64::INFINITY);
            if draft.doubt.is_none() {
                let (design, _) = draft.design(scale);
                for repeat in 0..REPEATS_A_GRAPH {
                    tally.add(
                        repeat,
                        subject.repeat(&design, &walk, stream(1 + repeat), &mut effort)?,
                    );
                }
            }
            lifetime = tally
                .mean()
                .map_or(subject.parts(draft.rough).lifetime(), |mean| mean.lifetime.value);
            doubt =
                draft.doubt.or(tally.doubt()).or((!survey.is_settled).then_some(Doubt::Unsettled));
        }
        // As a life that surely ends, at a rate of its own.
        let parts = Parts {
            lived: lifetime,
            alive: Ln::ZERO,
            at_risk: Ln::ONE,
            deaths: Ln::ONE / (lifetime + Ln::of(f64::MIN_POSITIVE)),
        };
        Ok(Repeat { parts, steps: effort.steps, doubt })
    }
}
