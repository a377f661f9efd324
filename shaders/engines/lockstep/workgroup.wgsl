// Lockstep for networks that fit a workgroup: one replica a workgroup, many steps a dispatch.
// Thread t keeps neurons t, t + THREADS, … in SLOTS registers. Only kicks pass through workgroup
// memory, as integer counts, so the order of their arrival does not matter.
// Twin: src/engines/lockstep/cpu.rs.
//
// Constants: THREADS; SLOTS (at most 32).

@group(0) @binding(4) var<storage, read_write> neurons: array<vec2<f32>>;

const SIZE = THREADS * SLOTS;

// Even and odd steps use different halves, so one barrier a step is enough.
var<workgroup> kicks: array<atomic<u32>, 2u * SIZE>;
// A bit for each slot that has been kicked, which spares a thread from reading all its counts.
var<workgroup> mail: array<atomic<u32>, 2u * THREADS>;

var<private> y: array<f32, SLOTS>;
var<private> threshold: array<f32, SLOTS>;
var<private> parity: u32;

fn kick(neuron: u32, when: u32) {
    atomicAdd(&kicks[parity * SIZE + neuron], when);
    atomicOr(&mail[parity * THREADS + neuron % THREADS], 1u << (neuron / THREADS));
}

// Decays this thread's neurons and fires those that are due. Returns a bit for each spike.
fn decay_and_fire(thread: u32, replica: u32, step: vec2<u32>) -> u32 {
    let loss = params.loss;
    var fired = 0u;
    #each SLOTS: { let left = y[$] - y[$] * loss; y[$] = select(left, 0.0, left < threshold[$]); fired |= u32(left < threshold[$]) << $u; }
    // Loops on the path of every step test at their end: software drivers run the body of a loop
    // once more before they notice that a test at its top has failed.
    var due = fired;
    if due != 0u {
        loop {
            let slot = firstTrailingBit(due);
            let fresh = fire(replica, slot * THREADS + thread, step);
            #each SLOTS: threshold[$] = select(threshold[$], fresh, slot == $u);
            due &= due - 1u;
            continuing { break if due == 0u; }
        }
    }
    return fired;
}

fn absorb(thread: u32, fired: u32) {
    var kicked = atomicLoad(&mail[parity * THREADS + thread]);
    let kick = vec2(params.kick_y, params.kick_threshold);
    if kicked != 0u {
        atomicStore(&mail[parity * THREADS + thread], 0u);
        loop {
            let slot = firstTrailingBit(kicked);
            let counter = &kicks[parity * SIZE + slot * THREADS + thread];
            let count = atomicLoad(counter);
            atomicStore(counter, 0u);
            let gain = kicks_felt(count, ((fired >> slot) & 1u) != 0u) * kick;
            #each SLOTS: { y[$] += select(0.0, gain.x, slot == $u); threshold[$] += select(0.0, gain.y, slot == $u); }
            kicked &= kicked - 1u;
            continuing { break if kicked == 0u; }
        }
    }
}

fn populate(thread: u32, replica: u32) {
    for (var slot = 0u; slot < SLOTS; slot++) {
        let neuron = initial_neuron(replica, slot * THREADS + thread);
        #each SLOTS: { y[$] = select(y[$], neuron.x, slot == $u); threshold[$] = select(threshold[$], neuron.x - neuron.y, slot == $u); }
    }
}

@compute @workgroup_size(THREADS)
fn advance(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let base = group.x * SIZE + thread;
    #each SLOTS: { let neuron = neurons[base + $u * THREADS]; y[$] = neuron.x; threshold[$] = neuron.y; }
    #each SLOTS: { atomicStore(&kicks[$u * THREADS + thread], 0u); atomicStore(&kicks[SIZE + $u * THREADS + thread], 0u); }
    #each 2: atomicStore(&mail[$u * THREADS + thread], 0u);
    if thread == 0u {
        open_lane(group.x);
    }

    for (var turn = 0u; turn < submission.passes; turn++) {
        // All threads must agree on the branches around a barrier, and the compiler must know it.
        let now = workgroupUniformLoad(&lane);
        if now.record.status == IDLE {
            break;
        }
        if all(now.step == vec2(0u)) {
            populate(thread, now.record.replica);
        }
        let steps = round_length(now.step);
        var spikes = 0u;
        var last = 0u;
        for (var step = 0u; step < steps; step++) {
            parity = step & 1u;
            let fired = decay_and_fire(thread, now.record.replica, wide_add(now.step, vec2(step, 0u)));
            spikes += countOneBits(fired);
            last = select(last, step + 1u, fired != 0u);
            workgroupBarrier();
            absorb(thread, fired);
        }

        var highest = 0.0;
        #each SLOTS: highest = max(highest, threshold[$]);
        close_round(thread, steps, spikes, last, highest > 0.0);
    }

    #each SLOTS: neurons[base + $u * THREADS] = vec2(y[$], threshold[$]);
    if thread == 0u {
        lanes[group.x] = lane;
    }
    stamp(thread);
}
