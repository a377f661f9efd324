// The token chain, one replica a thread, wholly in registers. Twins: src/models/sparse/tokens/
// scalar.rs (`advance`) and start.rs (`start`).
//
// Constants: LEVELS, the width; KAPPA, the least number of targets, of which UNROLLED are drawn
// outside a loop; BLOCK, the spikes of one pass; KICK_LEVELS, START_LEVELS and MORE_TARGETS, the
// thresholds in use.

struct Params {
    key: vec4<u32>,
    // In 32.32 fixed point, in units of 1/mu.
    horizon: vec2<u32>,
    neurons: u32,
    // How many neurons draw initial tokens.
    seeded: u32,
    // A word below threshold k stands for more than k tokens. Uniform arrays come in fours.
    kick: array<vec4<u32>, 9>,
    start: array<vec4<u32>, 9>,
    // The same for more than KAPPA + k targets.
    targets: array<vec4<u32>, 9>,
}

@group(0) @binding(1) var<uniform> params: Params;
// Field f of lane l is at f × lanes + l, so that neighbouring threads touch neighbouring words.
@group(0) @binding(5) var<storage, read_write> lanes: array<u32>;

// above[k] neurons hold more than k tokens. Only constants index it, which keeps it in registers.
var<private> above: array<u32, LEVELS>;
var<private> record: ReplicaRecord;
// Uniforms that every spike needs, read once a dispatch. Flipping the top bit lets the thresholds
// compare as signed, which is never slower.
var<private> thresholds: array<i32, KICK_LEVELS + 1u>;
var<private> others: u32;

// Draws the initial tokens of the replicas that have just entered the ring.
@compute @workgroup_size(64)
fn start(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let ticket = submission.fresh + id.x;
    if ticket < submission.supplied {
        let place = ticket & (submission.capacity - 1u);
        open_stream(params.key, vec4(inbox[place], 1u, 0u, 0u));
        var count = array<u32, LEVELS + 1u>();
        for (var neuron = 0u; neuron < params.seeded; neuron++) {
            let w = word();
            #each START_LEVELS: count[$] += u32(w < params.start[$ / 4][$ % 4]);
        }
        #each LEVELS: inbox[($u + 1u) * submission.capacity + place] = count[$];
        inbox[(LEVELS + 1u) * submission.capacity + place] = count[LEVELS];
    }
    stamp(thread);
}

fn refill() {
    let place = claim();
    if place != NONE {
        let too_wide = inbox[(LEVELS + 1u) * submission.capacity + place] != 0u;
        record = ReplicaRecord(inbox[place], select(RUNNING, OUTGROWN, too_wide), vec2(0u), vec2(0u), 0.0, 0u);
        #each LEVELS: above[$] = inbox[($u + 1u) * submission.capacity + place];
        open_stream(params.key, vec4(record.replica, 0u, 0u, 0u));
    }
}

// Takes the neuron of this rank out of the counts, and returns its tokens.
fn take(rank: u32) -> u32 {
    var tokens = 0u;
    #each LEVELS: { let holds = u32(i32(rank) < i32(above[$])); above[$] -= holds; tokens += holds; }
    return tokens;
}

// Moves the k-th target of a spike from the counts into `kicked`, and returns the tokens it gains.
fn kick(k: u32, kicked: ptr<function, array<u32, LEVELS>>, top: ptr<function, u32>) -> u32 {
    let held = take(below(others - k));
    let w = bitcast<i32>(word() ^ 0x80000000u);
    var gain = 0u;
    #each KICK_LEVELS: gain += u32(w < thresholds[$]);
    #each LEVELS: (*kicked)[$] += u32($i < i32(held + gain));
    *top = max(*top, held + gain);
    return gain;
}

// Runs up to BLOCK spikes, and returns how many.
fn block() -> u32 {
    var total = 0u;
    #each LEVELS: total = min(total + above[$], 0x80000000u);
    // The last test keeps the clock's 64 bits from wrapping.
    if total >= 0x7f000000u || record.clock.y >= 0x80000000u {
        record.status = OUTGROWN;
    }
    let ticks = wide_sub(params.horizon, record.clock);
    let past = ticks.y > params.horizon.y;
    let left = select(f32(ticks.y) + f32(ticks.x) * 0x1p-32f, 0.0, past);

    var elapsed = 0.0;
    var spikes = 0u;
    var top = 0u;
    // Neither the horizon nor an overflow ends the loop, so that it never waits for the division.
    let turns = select(0u, BLOCK, record.status == RUNNING);
    for (var turn = 0u; (turn < turns) & (total != 0u); turn++) {
        elapsed += exponential() / f32(i32(total));
        spikes += u32(elapsed <= left);

        // Differences that fall below zero wrap around, so the least is the last that did not.
        var token = below(total);
        var rank = token;
        #each LEVELS: { token -= above[$]; rank = min(rank, token); }
        total -= take(rank);

        // Targets stay out of the counts until all are drawn, which makes them distinct.
        var kicked = array<u32, LEVELS>();
        var targets = KAPPA;
        if MORE_TARGETS != 0u {
            let w = word();
            #each MORE_TARGETS: targets += u32(w < params.targets[$ / 4][$ % 4]);
        }
        #each UNROLLED: total += kick($u, &kicked, &top);
        if KAPPA + MORE_TARGETS > UNROLLED {
            for (var k = UNROLLED; k < targets; k++) {
                total += kick(k, &kicked, &top);
            }
        }
        #each LEVELS: above[$] += kicked[$];
    }

    record.spikes = wide_add(record.spikes, vec2(spikes, 0u));
    if top > LEVELS {
        record.status = OUTGROWN;
    } else if elapsed > left {
        record.status = CENSORED;
    } else if record.status == RUNNING && total == 0u {
        // A short life would lose its digits in fixed point.
        record.status = EXTINCT;
        record.remainder = elapsed;
    } else {
        record.clock = wide_add(record.clock, vec2(u32(round(fract(elapsed) * 0x1p32f)), u32(elapsed)));
    }
    return spikes;
}

fn field(lane: u32, index: u32) -> u32 {
    return index * submission.lanes + lane;
}

@compute @workgroup_size(64)
fn advance(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    #each KICK_LEVELS: thresholds[$] = bitcast<i32>(params.kick[$ / 4][$ % 4] ^ 0x80000000u);
    others = params.neurons - 1u;
    record.replica = lanes[field(id.x, 0u)];
    record.status = lanes[field(id.x, 1u)];
    record.spikes = vec2(lanes[field(id.x, 2u)], lanes[field(id.x, 3u)]);
    record.clock = vec2(lanes[field(id.x, 4u)], lanes[field(id.x, 5u)]);
    #each 4: stream[$] = lanes[field(id.x, 6u + $u)];
    #each LEVELS: above[$] = lanes[field(id.x, 10u + $u)];

    var spikes = 0u;
    for (var turn = 0u; turn < submission.passes; turn++) {
        if record.status == IDLE {
            refill();
        }
        if record.status == IDLE {
            break;
        }
        spikes += block();
        if record.status != RUNNING {
            deliver(record);
            record.status = IDLE;
        }
    }

    lanes[field(id.x, 0u)] = record.replica;
    lanes[field(id.x, 1u)] = record.status;
    #each 2: lanes[field(id.x, 2u + $u)] = record.spikes[$];
    #each 2: lanes[field(id.x, 4u + $u)] = record.clock[$];
    #each 4: lanes[field(id.x, 6u + $u)] = stream[$];
    #each LEVELS: lanes[field(id.x, 10u + $u)] = above[$];
    atomicAdd(&outbox.spikes, spikes);
    stamp(thread);
}
