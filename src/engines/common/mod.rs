//! What the engines share that run sixteen replicas in step, in integers alone.

pub(super) mod clock;
pub(super) mod own_graphs;
mod streams;

pub(super) use streams::Streams;

pub(super) const LANES: usize = 16;

pub(super) type PerLane<T> = [T; LANES];

/// Tells the compiler that a branch is rarely taken.
#[cold]
#[inline]
pub(super) fn cold_path() {}

#[inline(always)]
pub(super) fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
