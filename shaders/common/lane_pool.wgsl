// The device's half of src/gpu/lane_pool/. Replicas arrive in a ring, free lanes claim them, and finished
// ones leave through the outbox, all without waiting for the host.

struct Submission {
    // Tickets below this have an entry in the ring, and those from `fresh` on are new.
    supplied: u32,
    fresh: u32,
    // The lengths of that ring and of the ring of records, both powers of two.
    capacity: u32,
    records: u32,
    entry_words: u32,
    // The lanes that this submission runs.
    lanes: u32,
    // Where in the inbox the kernel's table starts, and the order of the lanes.
    table_at: u32,
    order_at: u32,
    // How many times a dispatch runs its main loop.
    passes: u32,
    two: u32,
    serial: u32,
}

struct Outbox {
    claimed: atomic<u32>,
    finished: atomic<u32>,
    // Which order of the lanes is in use, and the running and the idle lanes that the other has so far.
    side: u32,
    packed: array<atomic<u32>, 2>,
    // The host clears the other counters before each submission.
    stamps: atomic<u32>,
    cut_short: atomic<u32>,
    spikes: atomic<u32>,
    serial: atomic<u32>,
    useful_passes: atomic<u32>,
    issued_passes: atomic<u32>,
    records: array<ReplicaRecord>,
}

@group(0) @binding(0) var<uniform> submission: Submission;
// The inbox starts with the ring. An entry of it has a replica, its point, and any columns of the kernel's own.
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

// The record with which the replica at this place starts.
fn fresh_record(place: u32) -> ReplicaRecord {
    let at = place * submission.entry_words;
    return ReplicaRecord(inbox[at], RUNNING, vec2(0u), vec2(0u), 0.0, inbox[at + 1u]);
}

// Where in the inbox one of the kernel's own columns has its word for this place.
fn entry(column: u32, place: u32) -> u32 {
    return place * submission.entry_words + 2u + column;
}

fn deliver(record: ReplicaRecord) {
    outbox.records[atomicAdd(&outbox.finished, 1u) & (submission.records - 1u)] = record;
}

fn table(index: u32) -> u32 {
    return inbox[submission.table_at + index];
}
