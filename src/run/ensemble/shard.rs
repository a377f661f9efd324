//! A share of the replicas of every point.

use std::fmt;

use crate::error::{Error, Result};
use crate::message::message;

/// Every `count`-th replica, from `index` on. Dealing them out like this balances every point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };
    pub(crate) const MAX_COUNT: u32 = 100_000;

    pub(crate) fn check(self) -> Result<Self> {
        if self.index < self.count && self.count <= Self::MAX_COUNT {
            return Ok(self);
        }
        Err(Error::input(
            message!([shard = self] " is no shard"),
            format!(
                "write I/N, such as 0/4, with I from 0 to N − 1 and N at most {}",
                Self::MAX_COUNT
            ),
        ))
    }

    pub(crate) fn len(self, replicas: u32) -> u32 {
        replicas.saturating_sub(self.index).div_ceil(self.count)
    }

    pub(crate) fn replica(self, position: u32) -> u32 {
        position * self.count + self.index
    }

    pub(crate) fn position(self, replica: u32) -> Option<u32> {
        (replica % self.count == self.index).then_some(replica / self.count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
