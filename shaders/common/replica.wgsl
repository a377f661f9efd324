// What every engine keeps of a replica. Twin: `ReplicaRecord` in src/gpu/kernel.rs.

struct ReplicaRecord {
    replica: u32,
    status: u32,
    spikes: vec2<u32>,
    // The clock is in the kernel's own unit of time.
    clock: vec2<u32>,
    remainder: f32,
    point: u32,
}

// The status of a lane or a record. A new buffer holds zeros, so every lane starts idle.
const IDLE = 0u;
const RUNNING = 1u;
const EXTINCT = 2u;
const CENSORED = 3u;
const OUTGROWN = 4u;
