//! What the lane pool's buffers hold, and how large they are.

use bytemuck::{Pod, Zeroable};

use crate::gpu::{Fault, Kernel, ReplicaRecord};

/// The words of an entry of the ring before the kernel's own: the replica, and its point.
pub(super) const COMMON_COLUMNS: u32 = 2;

/// The most records that one submission brings back.
const MAX_FETCHED: u32 = 1 << 18;

const MAX_RING_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Submission {
    pub supplied: u32,
    pub fresh: u32,
    pub capacity: u32,
    pub records: u32,
    pub entry_words: u32,
    pub lanes: u32,
    pub table_at: u32,
    pub order_at: u32,
    pub passes: u32,
    pub two: u32,
    pub serial: u32,
}

/// The counters that precede the records in the outbox.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Counters {
    pub claimed: u32,
    pub finished: u32,
    pub side: u32,
    pub packed: [u32; 2],
    /// This counter and those after it are cleared before each submission.
    pub stamps: u32,
    pub cut_short: u32,
    pub spikes: u32,
    pub serial: u32,
    pub useful_passes: u32,
    pub issued_passes: u32,
    pub unused: u32,
}

#[derive(Clone, Copy)]
pub(super) struct BufferSizes {
    pub lanes: u32,
    /// The waiting replicas that their ring buffer holds, a power of two.
    pub capacity: u32,
    /// The finished replicas that their ring buffer holds, a power of two.
    pub records: u32,
}

impl BufferSizes {
    /// `binding` is the size of the largest buffer that the device can bind.
    pub(super) fn new(kernel: &Kernel, replicas: usize, binding: u64) -> Result<Self, Fault> {
        let replicas = replicas.clamp(1, 1 << 30) as u32;
        let lanes = kernel.most_lanes(binding).min(replicas).next_multiple_of(kernel.lane_multiple);
        // The ring shares the inbox with the table, and wide entries leave it less room.
        let fixed = 4 * (kernel.table.len() as u64 + 2 * u64::from(lanes));
        let entry = 4 * u64::from(COMMON_COLUMNS + kernel.columns);
        let room = binding.saturating_sub(fixed).min(MAX_RING_BYTES) / entry;
        if lanes == 0 || room == 0 {
            return Err(Fault::TooLarge {
                needed: kernel.lane_bytes[1].max(fixed + entry),
                binding,
            });
        }
        let capacity = replicas.min((4 * lanes).max(1 << 14)).next_power_of_two();
        Ok(Self::with(lanes, capacity.min(1 << room.ilog2())))
    }

    fn with(lanes: u32, capacity: u32) -> Self {
        Self { lanes, capacity, records: (lanes + capacity).next_power_of_two() }
    }

    pub(super) fn halved(self, kernel: &Kernel) -> Option<Self> {
        let lanes = (self.lanes / 2).max(1).next_multiple_of(kernel.lane_multiple);
        (lanes < self.lanes || self.capacity > 1)
            .then(|| Self::with(lanes, self.capacity.div_ceil(2)))
    }

    /// The table's offset in words. The inbox holds the ring, the table, and two orders of the lanes.
    pub(super) fn table_at(self, kernel: &Kernel) -> u32 {
        self.capacity * (COMMON_COLUMNS + kernel.columns)
    }

    pub(super) fn order_at(self, kernel: &Kernel) -> u32 {
        self.table_at(kernel) + kernel.table.len() as u32
    }

    pub(super) fn inbox_bytes(self, kernel: &Kernel) -> u64 {
        4 * u64::from(self.order_at(kernel) + 2 * self.lanes)
    }

    pub(super) fn most_fetched(self) -> u32 {
        self.records.min(MAX_FETCHED)
    }
}

pub(super) fn record_at(place: u32) -> u64 {
    (size_of::<Counters>() + place as usize * size_of::<ReplicaRecord>()) as u64
}

/// Splits `count` places of a ring, from that of ticket `first` on, where they wrap around.
pub(super) fn stretches(first: u32, count: u32, length: u32) -> impl Iterator<Item = (u32, u32)> {
    let (place, head) = (first % length, count.min(length - first % length));
    [(place, head), (0, count - head)].into_iter().filter(|&(_, count)| count > 0)
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;
    use crate::gpu::{AdapterKind, LANE_POOL, Shader, assert_layout};

    #[test]
    fn the_lanes_follow_the_size_of_a_binding() {
        let shader = Shader { name: "", prelude: String::new(), files: &[], constants: Vec::new() };
        let card = Kernel::of_threads(shader, AdapterKind::Discrete, 1);
        let mut kernel = Kernel { lane_bytes: [96, 1 << 17], ..card };
        let lanes = |kernel: &Kernel, binding| {
            BufferSizes::new(kernel, 1 << 20, binding).map(|own| own.lanes)
        };
        assert_eq!([lanes(&kernel, 128 << 20), lanes(&kernel, 2 << 30)], [Ok(1024), Ok(16_384)]);
        kernel.table = vec![0; 1 << 18];
        assert!(matches!(lanes(&kernel, 1 << 20), Err(Fault::TooLarge { .. })));
    }

    #[test]
    fn structs_match_the_shader() {
        let constants = vec![("SMALL_BOUNDS", 0)];
        let shader =
            Shader { name: "common", prelude: String::new(), files: &[LANE_POOL], constants };
        assert_layout!(
            shader,
            Submission {
                supplied,
                fresh,
                capacity,
                records,
                entry_words,
                lanes,
                table_at,
                order_at,
                passes,
                two,
                serial
            }
        );
        assert_layout!(shader, ReplicaRecord { replica, status, spikes, clock, remainder, point });
        macro_rules! offsets {
            ($($field:ident),*) => {
                [$((stringify!($field), offset_of!(Counters, $field)),)* ("records", size_of::<Counters>())]
            };
        }
        let outbox = offsets!(
            claimed,
            finished,
            side,
            packed,
            stamps,
            cut_short,
            spikes,
            serial,
            useful_passes,
            issued_passes
        );
        assert_eq!(shader.layout("Outbox").1, outbox.map(|(name, at)| (name.to_owned(), at)));
    }
}
