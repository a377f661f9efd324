// Lockstep for networks that fit a workgroup: one replica a workgroup, many steps a dispatch.
// Thread t keeps neurons t, t + THREADS, … in SLOTS registers. Only kicks pass through workgroup
// memory, as integer counts, so the order of their arrival does not matter.
//
// Constants: THREADS; SLOTS (at most 32); ROUND, the steps between two tests of extinction.

struct Lane {
    // The clock counts the steps up to and including that of the last spike.
    row: Row,
    step: vec2<u32>,
}

@group(0) @binding(4) var<storage, read_write> lanes: array<Lane>;
@group(0) @binding(5) var<storage, read_write> neurons: array<vec2<f32>>;

const SIZE = THREADS * SLOTS;

// Even and odd steps use different halves, so one barrier a step is enough.
var<workgroup> kicks: array<atomic<u32>, 2u * SIZE>;
// A bit for each slot that has been kicked, which spares a thread from reading all its counts.
var<workgroup> mail: array<atomic<u32>, 2u * THREADS>;
var<workgroup> lane: Lane;
var<workgroup> round_spikes: atomic<u32>;
var<workgroup> round_last: atomic<u32>;
var<workgroup> round_armed: atomic<u32>;

var<private> y: array<f32, SLOTS>;
var<private> level: array<f32, SLOTS>;
var<private> parity: u32;

fn kick(neuron: u32, coin: u32) {
    atomicAdd(&kicks[parity * SIZE + neuron], coin);
    atomicOr(&mail[parity * THREADS + neuron % THREADS], 1u << (neuron / THREADS));
}

// Decays this thread's neurons and fires those that are due. Returns a bit for each spike.
fn decay_and_fire(thread: u32, replica: u32, step: vec2<u32>) -> u32 {
    let loss = params.loss;
    var fired = 0u;
    #each SLOTS: { let left = y[$] - y[$] * loss; y[$] = select(left, 0.0, left < level[$]); fired |= u32(left < level[$]) << $u; }
    // Loops on the path of every step test at their end: software drivers run the body of a loop
    // once more before they notice that a test at its top has failed.
    var due = fired;
    if due != 0u {
        loop {
            let slot = firstTrailingBit(due);
            let fresh = fire(replica, slot * THREADS + thread, step);
            #each SLOTS: level[$] = select(level[$], fresh, slot == $u);
            due &= due - 1u;
            continuing { break if due == 0u; }
        }
    }
    return fired;
}

fn absorb(thread: u32, fired: u32) {
    var kicked = atomicLoad(&mail[parity * THREADS + thread]);
    let kick = vec2(params.kick_y, params.kick_level);
    if kicked != 0u {
        atomicStore(&mail[parity * THREADS + thread], 0u);
        loop {
            let slot = firstTrailingBit(kicked);
            let counter = &kicks[parity * SIZE + slot * THREADS + thread];
            let count = atomicLoad(counter);
            atomicStore(counter, 0u);
            let gain = kicks_felt(count, ((fired >> slot) & 1u) != 0u) * kick;
            #each SLOTS: { y[$] += select(0.0, gain.x, slot == $u); level[$] += select(0.0, gain.y, slot == $u); }
            kicked &= kicked - 1u;
            continuing { break if kicked == 0u; }
        }
    }
}

fn populate(thread: u32, replica: u32) {
    for (var slot = 0u; slot < SLOTS; slot++) {
        let neuron = initial_neuron(replica, slot * THREADS + thread);
        #each SLOTS: { y[$] = select(y[$], neuron.x, slot == $u); level[$] = select(level[$], neuron.y, slot == $u); }
    }
}

// Thread 0 books a round, and gives the lane a new replica if this one is over.
fn book(steps: u32) {
    let spikes = atomicExchange(&round_spikes, 0u);
    let last = atomicExchange(&round_last, 0u);
    if spikes != 0u {
        lane.row.spikes = wide_add(lane.row.spikes, vec2(spikes, 0u));
        lane.row.clock = wide_add(lane.step, vec2(last, 0u));
        atomicAdd(&outbox.spikes, spikes);
    }
    lane.step = wide_add(lane.step, vec2(steps, 0u));
    let armed = atomicExchange(&round_armed, 0u) != 0u;
    if !armed || all(lane.step == params.horizon) {
        lane.row.status = select(EXTINCT, CENSORED, armed);
        deliver(lane.row);
        refill();
    }
}

fn refill() {
    let place = claim();
    lane = Lane();
    if place != NONE {
        lane.row.replica = inbox[place];
        lane.row.status = RUNNING;
    }
}

@compute @workgroup_size(THREADS)
fn advance(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let base = group.x * SIZE + thread;
    #each SLOTS: { let neuron = neurons[base + $u * THREADS]; y[$] = neuron.x; level[$] = neuron.y; }
    #each SLOTS: { atomicStore(&kicks[$u * THREADS + thread], 0u); atomicStore(&kicks[SIZE + $u * THREADS + thread], 0u); }
    #each 2: atomicStore(&mail[$u * THREADS + thread], 0u);
    if thread == 0u {
        atomicStore(&round_spikes, 0u);
        atomicStore(&round_last, 0u);
        atomicStore(&round_armed, 0u);
        lane = lanes[group.x];
        if lane.row.status == IDLE {
            refill();
        }
    }

    for (var turn = 0u; turn < submission.passes; turn++) {
        // All threads must agree on the branches around a barrier, and the compiler must know it.
        let now = workgroupUniformLoad(&lane);
        if now.row.status == IDLE {
            break;
        }
        if all(now.step == vec2(0u)) {
            populate(thread, now.row.replica);
        }
        let left = wide_sub(params.horizon, now.step);
        let steps = select(ROUND, min(left.x, ROUND), left.y == 0u);
        var spikes = 0u;
        var last = 0u;
        for (var step = 0u; step < steps; step++) {
            parity = step & 1u;
            let fired = decay_and_fire(thread, now.row.replica, wide_add(now.step, vec2(step, 0u)));
            spikes += countOneBits(fired);
            last = select(last, step + 1u, fired != 0u);
            workgroupBarrier();
            absorb(thread, fired);
        }

        var highest = 0.0;
        #each SLOTS: highest = max(highest, level[$]);
        if highest > 0.0 {
            atomicStore(&round_armed, 1u);
        }
        if spikes != 0u {
            atomicAdd(&round_spikes, spikes);
            atomicMax(&round_last, last);
        }
        workgroupBarrier();
        if thread == 0u {
            book(steps);
        }
    }

    #each SLOTS: neurons[base + $u * THREADS] = vec2(y[$], level[$]);
    if thread == 0u {
        lanes[group.x] = lane;
    }
    stamp(thread);
}
