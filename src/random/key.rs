//! Keys, and the Threefry-4x32-20 block function (Salmon, Moraes, Dror and Shaw 2011).

use bytemuck::{Pod, Zeroable};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// 128 bits that name a family of streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Key(pub [u32; 4]);

impl Key {
    pub(crate) fn new(seed: u64) -> Self {
        Self([0; 4]).with(seed)
    }

    pub(crate) fn with(self, value: u64) -> Self {
        Self(self.block([value as u32, (value >> 32) as u32, u32::MAX, u32::MAX - 1]))
    }

    pub(crate) fn with_real(self, value: f64) -> Self {
        // Adding zero turns -0 into 0.
        self.with((value + 0.0).to_bits())
    }

    pub(crate) fn with_name(self, name: &str) -> Self {
        name.bytes().fold(self.with(name.len() as u64), |key, byte| key.with(byte.into()))
    }

    /// A label, and then its numbers; nothing if there are none.
    pub(crate) fn with_labelled(
        self,
        label: &str,
        values: impl IntoIterator<Item = impl Into<f64>>,
    ) -> Self {
        let mut values = values.into_iter().peekable();
        let key = if values.peek().is_some() { self.with_name(label) } else { self };
        values.fold(key, |key, value| key.with_real(value.into()))
    }

    /// Random words for an address. The map is one to one, so no two addresses share a stream.
    #[inline(always)]
    pub(crate) fn block(self, address: [u32; 4]) -> [u32; 4] {
        // The rounds are spelled out, so that a loop over addresses becomes vector code.
        let [a, b, c, d] = self.0;
        let parity = 0x1BD1_1BDA ^ a ^ b ^ c ^ d;
        let x = inject(address, [a, b, c, d], 0);
        let x = inject(odd_rounds(x), [b, c, d, parity], 1);
        let x = inject(even_rounds(x), [c, d, parity, a], 2);
        let x = inject(odd_rounds(x), [d, parity, a, b], 3);
        let x = inject(even_rounds(x), [parity, a, b, c], 4);
        inject(odd_rounds(x), [a, b, c, d], 5)
    }

    /// The seed of a run whose random numbers have nothing to do with this key's own.
    pub(crate) fn seed(self) -> u64 {
        u64::from(self.0[0]) << 32 | u64::from(self.0[1])
    }

    pub(crate) fn hexadecimal(self) -> String {
        self.0.map(|word| format!("{word:08x}")).concat()
    }

    /// A replica's generator for work that only the host does, in 64 bits.
    pub(crate) fn host_rng(self, replica: u32) -> Xoshiro256PlusPlus {
        let words = [0, 1].map(|half| self.block([replica, half, u32::MAX, u32::MAX - 2]));
        Xoshiro256PlusPlus::from_seed(bytemuck::cast(words.map(|half| half.map(u32::to_le))))
    }
}

#[inline(always)]
fn inject(x: [u32; 4], key: [u32; 4], count: u32) -> [u32; 4] {
    let last = x[3].wrapping_add(key[3]).wrapping_add(count);
    [x[0].wrapping_add(key[0]), x[1].wrapping_add(key[1]), x[2].wrapping_add(key[2]), last]
}

#[inline(always)]
fn round(x: [u32; 4], r: u32, s: u32) -> [u32; 4] {
    let (p, q) = (x[0].wrapping_add(x[1]), x[2].wrapping_add(x[3]));
    [p, x[3].rotate_left(s) ^ q, q, x[1].rotate_left(r) ^ p]
}

#[inline(always)]
fn odd_rounds(x: [u32; 4]) -> [u32; 4] {
    round(round(round(round(x, 10, 26), 11, 21), 13, 27), 23, 5)
}

#[inline(always)]
fn even_rounds(x: [u32; 4]) -> [u32; 4] {
    round(round(round(round(x, 6, 20), 17, 11), 25, 10), 18, 20)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threefry_matches_the_known_answers_of_random123() {
        assert_eq!(Key([0; 4]).block([0; 4]), [0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8]);
        let ones = [u32::MAX; 4];
        assert_eq!(Key(ones).block(ones), [0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732]);
    }
}
