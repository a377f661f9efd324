// Lockstep for networks too large for a workgroup: neurons live in storage buffers. A step
// is two dispatches, `advance` and `book`, since only the end of a dispatch orders all workgroups.
// Twin: src/engines/lockstep/cpu.rs.
//
// Constants: THREADS; SLOTS (at most 32), the neurons of one thread, which lie THREADS apart.

struct Neuron {
    // Negative from a spike until the kicks of that step have been absorbed.
    y: f32,
    threshold: f32,
    // The counts of kicks in even and in odd steps.
    kicks: array<atomic<u32>, 2>,
}

struct Lane {
    // The clock counts the steps up to and including that of the last spike.
    record: ReplicaRecord,
    step: vec2<u32>,
    populated: u32,
    // Whether a neuron was armed when this step began, and the spikes of this step.
    armed: atomic<u32>,
    spikes: atomic<u32>,
    unused: u32,
}

@group(0) @binding(5) var<storage, read_write> lanes: array<Lane>;
@group(0) @binding(4) var<storage, read_write> neurons: array<Neuron>;

// These are summed here first, so that a workgroup makes at most two writes to its lane.
var<workgroup> group_armed: atomic<u32>;
var<workgroup> group_spikes: atomic<u32>;

var<private> first: u32;
var<private> parity: u32;

fn kick(neuron: u32, when: u32) {
    atomicAdd(&neurons[first + neuron].kicks[parity], when);
}

fn populate(replica: u32, own: u32, end: u32) {
    for (var neuron = own; neuron < end; neuron += THREADS) {
        let state = initial_neuron(replica, neuron);
        neurons[first + neuron].y = state.x;
        neurons[first + neuron].threshold = state.x - state.y;
        #each 2: atomicStore(&neurons[first + neuron].kicks[$], 0u);
    }
}

// Absorbs the kicks of the step before, then decays and fires.
fn update(replica: u32, step: vec2<u32>, own: u32, end: u32) {
    parity = step.x & 1u;
    var armed = false;
    var fired = 0u;
    var bit = 1u;
    for (var neuron = own; neuron < end; neuron += THREADS) {
        var y = neurons[first + neuron].y;
        let count = atomicLoad(&neurons[first + neuron].kicks[parity ^ 1u]);
        let felt = kicks_felt(count, y < 0.0);
        let threshold = neurons[first + neuron].threshold + felt * params.kick_threshold;
        if count != 0u {
            atomicStore(&neurons[first + neuron].kicks[parity ^ 1u], 0u);
            neurons[first + neuron].threshold = threshold;
        }
        y = max(y, 0.0) + felt * params.kick_y;
        y -= y * params.loss;
        neurons[first + neuron].y = select(y, -1.0, y < threshold);
        armed |= threshold > 0.0;
        fired |= select(0u, bit, y < threshold);
        bit <<= 1u;
    }
    for (var due = fired; due != 0u; due &= due - 1u) {
        let neuron = own + firstTrailingBit(due) * THREADS;
        neurons[first + neuron].threshold = fire(replica, neuron, step);
    }
    if armed {
        atomicStore(&group_armed, 1u);
        atomicAdd(&group_spikes, countOneBits(fired));
    }
}

@compute @workgroup_size(THREADS)
fn advance(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let lane = group.y;
    first = lane * params.neurons;
    if thread == 0u {
        atomicStore(&group_armed, 0u);
        atomicStore(&group_spikes, 0u);
    }
    workgroupBarrier();
    let own = group.x * THREADS * SLOTS + thread;
    let end = min((group.x + 1u) * THREADS * SLOTS, params.neurons);
    if lanes[lane].record.status == RUNNING {
        if lanes[lane].populated == 0u {
            populate(lanes[lane].record.replica, own, end);
        } else {
            update(lanes[lane].record.replica, lanes[lane].step, own, end);
        }
    }
    workgroupBarrier();
    if thread == 0u && atomicLoad(&group_armed) != 0u {
        atomicStore(&lanes[lane].armed, 1u);
        atomicAdd(&lanes[lane].spikes, atomicLoad(&group_spikes));
    }
    stamp(thread);
}

fn book_step(lane: u32) {
    let armed = atomicExchange(&lanes[lane].armed, 0u) != 0u;
    let spikes = atomicExchange(&lanes[lane].spikes, 0u);
    if !armed || all(lanes[lane].step == params.horizon) {
        lanes[lane].record.status = select(EXTINCT, CENSORED, armed);
        deliver(lanes[lane].record);
        lanes[lane].record.status = IDLE;
        return;
    }
    lanes[lane].step = wide_add(lanes[lane].step, vec2(1u, 0u));
    if spikes != 0u {
        lanes[lane].record.spikes = wide_add(lanes[lane].record.spikes, vec2(spikes, 0u));
        lanes[lane].record.clock = lanes[lane].step;
        atomicAdd(&outbox.spikes, spikes);
    }
}

fn refill(lane: u32) {
    let place = claim();
    if place != NONE {
        lanes[lane].record = fresh_record(place);
        lanes[lane].step = vec2(0u);
        lanes[lane].populated = 0u;
    }
}

@compute @workgroup_size(64)
fn book(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let lane = id.x;
    if lane < submission.lanes {
        if lanes[lane].record.status == RUNNING && lanes[lane].populated != 0u {
            book_step(lane);
        }
        lanes[lane].populated = 1u;
        if lanes[lane].record.status == IDLE {
            refill(lane);
        }
    }
    stamp(thread);
}
