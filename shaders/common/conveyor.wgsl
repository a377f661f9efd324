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
    // Always 2, but the compiler cannot know: see `stamp`.
    two: u32,
}

struct Row {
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
    unused: u32,
    rows: array<Row>,
}

// The status of a lane or a row. A new buffer holds zeros, so every lane starts idle.
const IDLE = 0u;
const RUNNING = 1u;
const EXTINCT = 2u;
const CENSORED = 3u;
const OUTGROWN = 4u;

const NONE = 0xffffffffu;

@group(0) @binding(0) var<uniform> submission: Submission;
// The ring of replica indices, then columns of the same length, then the kernel's table.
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

fn deliver(row: Row) {
    outbox.rows[atomicAdd(&outbox.finished, 1u)] = row;
}

// Every kernel ends with this, in uniform control flow. A workgroup that a watchdog killed leaves
// no stamp. A driver that has run out of patience with loops also leaves this one early.
fn stamp(thread: u32) {
    var passes = 0u;
    while passes < submission.two {
        passes = passes * 2u + 1u;
    }
    if passes != 3u {
        atomicStore(&outbox.cut_short, 1u);
    }
    workgroupBarrier();
    if thread == 0u {
        atomicAdd(&outbox.stamps, 1u);
    }
}
