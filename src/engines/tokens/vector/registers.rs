//! How many levels to keep in registers. That bears only on the speed, so it follows what the lanes have
//! lately done.

/// A kernel is compiled for each of these numbers of levels.
pub(super) const WIDTHS: [usize; 5] = [4, 6, 8, 12, 20];

const WINDOW: u32 = 16;

/// Two more levels cost about as much as eight detours in a block, and make them some 25 times rarer.
const WIDEN_ABOVE: u32 = 8 * WINDOW;
const NARROW_BELOW: u32 = WINDOW / 4;

const MAX_CALM_NEEDED: u32 = 256;

pub(super) struct RegisterWidth {
    pub index: usize,
    limit: usize,
    blocks: u32,
    detours: u32,
    /// The windows in a row in which few spikes reached beyond the levels in registers.
    calm: u32,
    /// The calm windows after which a kernel with fewer levels in registers is tried.
    calm_needed: u32,
}

impl RegisterWidth {
    /// The width never exceeds `limit` levels, which is at least 6.
    pub(super) fn new(limit: usize) -> Self {
        Self { index: 1, limit, blocks: 0, detours: 0, calm: 0, calm_needed: 1 }
    }

    #[inline(always)]
    pub(super) fn observe(&mut self, detours: u32) {
        (self.blocks, self.detours) = (self.blocks + 1, self.detours + detours);
        if self.blocks == WINDOW || self.detours > WIDEN_ABOVE {
            self.judge();
        }
    }

    fn judge(&mut self) {
        self.calm = if self.detours < NARROW_BELOW { self.calm + 1 } else { 0 };
        let may_widen = WIDTHS.get(self.index + 1).is_some_and(|&next| next <= self.limit);
        if self.detours > WIDEN_ABOVE && may_widen {
            self.index += 1;
            self.calm_needed = (2 * self.calm_needed).min(MAX_CALM_NEEDED);
        } else if self.calm == self.calm_needed {
            (self.index, self.calm) = (self.index.saturating_sub(1), 0);
        }
        (self.blocks, self.detours) = (0, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_settles_on_the_narrowest_width_without_many_detours() {
        for (needed, limit, settled) in [(3, 32, 4), (7, 32, 8), (13, 32, 20), (13, 6, 6)] {
            let (mut width, mut misses) = (RegisterWidth::new(limit), 0);
            for _ in 0..100_000 {
                misses += u32::from(WIDTHS[width.index] != settled);
                width.observe(if WIDTHS[width.index] < needed { 32 } else { 0 });
            }
            assert!(misses < 100_000 / 100, "{misses} blocks at another width than {settled}");
        }
    }
}
