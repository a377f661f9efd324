// The device's half of src/gpu/conveyor.rs. Replicas arrive in a ring, free lanes claim them, and
// finished ones leave through the outbox, all without waiting for the host.

struct Submission {
    // Tickets below this have an entry in the ring, and those from `fresh` on are new.
    supplied: u32,
    fresh: u32,
    // The ring's length, a power of two.
    capacity: u32,
    lanes: u32,
    // How many times a dispatch runs its main loop.
    passes: u32,
    two: u32,
    serial: u32,
}

struct ReplicaRecord {
    replica: u32,
    status: u32,
    spikes: vec2<u32>,
    // In the kernel's own unit of time.
    clock: vec2<u32>,
    remainder: f32,
    unused: u32,
}

struct Outbox {
    claimed: atomic<u32>,
    // The host clears the other counters before each submission.
    finished: atomic<u32>,
    stamps: atomic<u32>,
    cut_short: atomic<u32>,
    spikes: atomic<u32>,
    serial: atomic<u32>,
    records: array<ReplicaRecord>,
}

// The status of a lane or a record. A new buffer holds zeros, so every lane starts idle.
const IDLE = 0u;
const RUNNING = 1u;
const EXTINCT = 2u;
const CENSORED = 3u;
const OUTGROWN = 4u;

@group(0) @binding(0) var<uniform> submission: Submission;
// The ring of replica indices, then any columns of the same length, then the kernel's table.
@group(0) @binding(2) var<storage, read_write> inbox: array<u32>;
@group(0) @binding(3) var<storage, read_write> outbox: Outbox;

// The place in the ring of a replica that is now the caller's, or NONE.
fn claim() -> u32 {
    let ticket = atomicAdd(&outbox.claimed, 1u);
    if ticket < submission.supplied {
        return ticket & (submission.capacity - 1u);
    }
    atomicSub(&outbox.claimed, 1u);
    return NONE;
}

fn deliver(record: ReplicaRecord) {
    outbox.records[atomicAdd(&outbox.finished, 1u)] = record;
}

fn table(index: u32) -> u32 {
    return inbox[submission.capacity + index];
}
