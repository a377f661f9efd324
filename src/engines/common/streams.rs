//! A stream for each lane, laid out word by word so that they advance as vector code.

use super::{LANES, PerLane};
use crate::random::{Key, Stream};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Streams([PerLane<u32>; 4]);

impl Streams {
    /// The stream that each lane's replica has for this purpose and that lane's neuron.
    #[inline(always)]
    pub(crate) fn new(
        key: Key,
        replicas: &PerLane<u32>,
        purpose: u32,
        neurons: &PerLane<u32>,
    ) -> Self {
        let mut streams = Self::default();
        for lane in 0..LANES {
            streams.set(lane, Stream::new(key, [replicas[lane], purpose, neurons[lane], 0]));
        }
        streams
    }

    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> Stream {
        let [a, b, c, d] = &self.0;
        Stream([a[lane], b[lane], c[lane], d[lane]])
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, lane: usize, stream: Stream) {
        let [a, b, c, d] = &mut self.0;
        [a[lane], b[lane], c[lane], d[lane]] = stream.0;
    }

    /// Puts the streams back as they were, in the lanes where the mask is 0.
    #[inline(always)]
    pub(crate) fn rewind_unless(&mut self, mask: PerLane<i32>, earlier: &Self) {
        for (words, earlier) in self.0.iter_mut().zip(&earlier.0) {
            for lane in 0..LANES {
                words[lane] = if mask[lane] == 0 { earlier[lane] } else { words[lane] };
            }
        }
    }

    #[inline(always)]
    pub(crate) fn words(&mut self) -> PerLane<u32> {
        let mut words = [0; LANES];
        for (lane, word) in words.iter_mut().enumerate() {
            let mut stream = self.get(lane);
            *word = stream.word();
            self.set(lane, stream);
        }
        words
    }
}
