//! A replica as the shader holds it: a column of a word a neuron for each of these, then the
//! histogram of intervals, a count of spikes, and the graph.

use super::intervals::{BINS, IntervalSums, Intervals};
use crate::graph::Edges;

const POTENTIAL: u32 = 0;
const FIRED: u32 = 1;
const LAST_SPIKE: u32 = 2;
const FIRST: u32 = 3;
const LATEST: u32 = 4;
const COUNT: u32 = 5;
const SUM: u32 = 6;
/// These sums have 64 bits, and take two columns each.
const SQUARES: u32 = 7;
const PRODUCTS: u32 = 9;
pub(super) const COLUMNS: u32 = 11;

pub(super) fn constants() -> [(&'static str, u32); 11] {
    [
        ("POTENTIAL", POTENTIAL),
        ("FIRED", FIRED),
        ("LAST_SPIKE", LAST_SPIKE),
        ("FIRST", FIRST),
        ("LATEST", LATEST),
        ("COUNT", COUNT),
        ("SUM", SUM),
        ("SQUARES", SQUARES),
        ("PRODUCTS", PRODUCTS),
        ("COLUMNS", COLUMNS),
        ("BINS", BINS as u32),
    ]
}

pub(super) fn start(sources: &Edges) -> Vec<u32> {
    let zeros = vec![0; (COLUMNS * sources.neurons()) as usize + BINS + 1];
    [&zeros[..], &sources.starts, &sources.targets].concat()
}

pub(super) fn intervals(state: &[u32], neurons: usize) -> Intervals {
    let sums = |unit: usize| {
        let word = |column: u32| state[column as usize * neurons + unit];
        let wide = |column: u32| u64::from(word(column)) | u64::from(word(column + 1)) << 32;
        IntervalSums {
            last_spike: word(LAST_SPIKE),
            first: word(FIRST),
            latest: word(LATEST),
            count: word(COUNT),
            sum: word(SUM),
            squares: wide(SQUARES),
            products: wide(PRODUCTS),
        }
    };
    Intervals {
        neurons: (0..neurons).map(sums).collect(),
        histogram: state[COLUMNS as usize * neurons..][..BINS].to_vec(),
    }
}
