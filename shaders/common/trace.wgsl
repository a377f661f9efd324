// The device's half of src/gpu/recorder.rs: steps every replica through an interval of its time course.
//
// THREADS threads run a replica. If that is 1, a workgroup holds GROUP replicas. The model gives:
//   resume(fresh)    reads what it keeps in registers, or sets the state up
//   advance(step)    takes a step
//   observe()        calls `record(channel_NAME, value)` for each channel, and clears its counts
//   suspend()        writes the registers back
//   unit_value(i)    the potential or phase of a unit
// All but the last are called in uniform control flow, so they may use barriers and `team_sum`, which adds
// a value up over a replica's threads. A thread is number `member` of those, and its replica's words
// begin at `base` in `state`, the model's own array at binding 4.

struct Submission {
    // An interval of no steps is the first, and observes time 0.
    first_step: u32,
    steps: u32,
    steps_a_sample: u32,
    first_replica: u32,
    replicas: u32,
    // A replica's words in the model's state, and its units.
    words: u32,
    units: u32,
    // Replica 0 shows the values of its first `tagged` units, and the spikes of every
    // `raster_stride`-th if that is not 0.
    tagged: u32,
    raster_stride: u32,
    // Where the tagged values and the channels start in the outbox; the raster comes first.
    tagged_at: u32,
    channels_at: u32,
    snapshot: u32,
    two: u32,
    serial: u32,
}

struct Outbox {
    stamps: atomic<u32>,
    cut_short: atomic<u32>,
    serial: atomic<u32>,
    words: array<atomic<u32>>,
}

@group(0) @binding(0) var<uniform> submission: Submission;
@group(0) @binding(2) var<storage, read_write> inbox: array<u32>;
@group(0) @binding(3) var<storage, read_write> outbox: Outbox;
// Every unit's value in half precision, two to a word.
@group(0) @binding(5) var<storage, read_write> halves: array<u32>;

const FAN = min(THREADS, 16u);
const TAU = 6.283185307179586;

var<workgroup> partial: array<vec4<f32>, THREADS + 16u>;

// This thread's place in its team, the replica's place in the batch, its index, and its first word.
var<private> member: u32;
var<private> slot: u32;
var<private> replica: u32;
var<private> base: u32;
// Counted from the start of the interval.
var<private> interval_step: u32;
var<private> interval_sample: u32;

fn table(index: u32) -> u32 {
    return inbox[index];
}

fn real(index: u32) -> f32 {
    return bitcast<f32>(inbox[index]);
}

// The sum over the team, in a fixed order, for every member.
fn team_sum(value: vec4<f32>) -> vec4<f32> {
    partial[member] = value;
    workgroupBarrier();
    var sum = vec4(0.0);
    if member < THREADS / FAN {
        #each 16: if $u < FAN { sum += partial[member * FAN + $u]; }
        partial[THREADS + member] = sum;
    }
    workgroupBarrier();
    sum = vec4(0.0);
    #each 16: if $u < THREADS / FAN { sum += partial[THREADS + $u]; }
    return sum;
}

fn record(channel: u32, value: f32) {
    if member == 0u && slot < submission.replicas {
        let row = interval_sample * submission.replicas + slot;
        atomicStore(&outbox.words[submission.channels_at + row * CHANNELS + channel], bitcast<u32>(value));
    }
}

fn spiked(unit: u32) {
    let stride = submission.raster_stride;
    if replica == 0u && stride != 0u && unit % stride == 0u {
        atomicOr(&outbox.words[4u * interval_step + unit / stride / 32u], 1u << (unit / stride % 32u));
    }
}

fn show_tagged() {
    for (var unit = member; replica == 0u && unit < submission.tagged; unit += THREADS) {
        let at = submission.tagged_at + interval_sample * submission.tagged + unit;
        atomicStore(&outbox.words[at], bitcast<u32>(unit_value(unit)));
    }
}

fn pack_units() {
    let pairs = (submission.units + 1u) / 2u;
    for (var pair = member; pair < pairs; pair += THREADS) {
        let values = vec2(unit_value(2u * pair), unit_value(min(2u * pair + 1u, submission.units - 1u)));
        halves[slot * pairs + pair] = pack2x16float(clamp(values, vec2(-65504.0), vec2(65504.0)));
    }
}

@compute @workgroup_size(GROUP)
fn run(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    member = thread % THREADS;
    slot = group.x * (GROUP / THREADS) + thread / THREADS;
    replica = submission.first_replica + slot;
    base = slot * submission.words;
    resume(submission.steps == 0u);
    for (var taken = 0u; taken < max(submission.steps, 1u); taken++) {
        interval_step = taken;
        if submission.steps != 0u {
            advance(submission.first_step + taken);
        }
        if submission.steps == 0u || (submission.first_step + taken + 1u) % submission.steps_a_sample == 0u {
            storageBarrier();
            observe();
            show_tagged();
            interval_sample++;
            storageBarrier();
        }
    }
    storageBarrier();
    if member == 0u {
        suspend();
    }
    if submission.snapshot != 0u {
        pack_units();
    }
    stamp(thread);
}
