// The token chain, one replica a thread, wholly in registers. Twins: src/engines/tokens/
// scalar.rs (`advance`) and start.rs (`start`).
//
// Constants: LEVELS, the width; KAPPA, the least number of targets, of which UNROLLED are drawn
// outside a loop; BLOCK, the spikes of one pass; KICK_LEVELS, START_LEVELS and MORE_TARGETS, the
// thresholds in use, of THRESHOLDS in a table.

// What all points of a dispatch share.
struct Params {
    // A word below threshold k stands for more than KAPPA + k targets. Uniform arrays come in fours.
    targets: array<vec4<u32>, THRESHOLDS / 4u>,
}

// The words of a point, whose horizon is in 32.32 fixed point and units of 1/mu: its neurons, how many of
// them draw initial tokens, and two tables in which a word below threshold k stands for more than k tokens.
const NEURONS = 0u;
const SEEDED = 1u;
const KICK = 2u;
const START = KICK + THRESHOLDS;

const LANE_WORDS = 11u + LEVELS;

@group(0) @binding(1) var<uniform> params: Params;
@group(0) @binding(5) var<storage, read_write> lanes: array<u32>;

// above[k] neurons hold more than k tokens. Only constants index it, which keeps it in registers.
var<private> above: array<u32, LEVELS>;
var<private> record: ReplicaRecord;
// What every spike needs of the point. Flipping the top bit lets the thresholds compare as signed, which
// is never slower.
var<private> thresholds: array<i32, KICK_LEVELS + 1u>;
var<private> others: u32;

// Draws the initial tokens of the replicas that have just entered the ring.
@compute @workgroup_size(64)
fn start(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let ticket = submission.fresh + id.x;
    if ticket < submission.supplied {
        let place = ticket & (submission.capacity - 1u);
        let fresh = fresh_record(place);
        turn_to(fresh.point);
        open_stream(key, vec4(fresh.replica, 1u, 0u, 0u));
        var bounds = array<u32, LEVELS + 1u>();
        #each START_LEVELS: bounds[$] = of_point(START + $u);
        var count = array<u32, LEVELS + 1u>();
        for (var left = of_point(SEEDED); left != 0u; left--) {
            let w = word();
            #each START_LEVELS: count[$] += u32(w < bounds[$]);
        }
        #each LEVELS: inbox[entry($u, place)] = count[$];
        inbox[entry(LEVELS, place)] = count[LEVELS];
    }
    stamp(thread);
}

fn read_point() {
    turn_to(record.point);
    others = of_point(NEURONS) - 1u;
    #each KICK_LEVELS: thresholds[$] = bitcast<i32>(of_point(KICK + $u) ^ 0x80000000u);
}

fn refill() {
    let place = claim();
    if place != NONE {
        record = fresh_record(place);
        record.status = select(RUNNING, OUTGROWN, inbox[entry(LEVELS, place)] != 0u);
        #each LEVELS: above[$] = inbox[entry($u, place)];
        read_point();
        open_stream(key, vec4(record.replica, 0u, 0u, 0u));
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
    let ticks = wide_sub(horizon, record.clock);
    let past = ticks.y > horizon.y;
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

fn load(at: u32) {
    record.replica = lanes[at];
    record.point = lanes[at + 1u];
    record.status = lanes[at + 2u];
    record.spikes = vec2(lanes[at + 3u], lanes[at + 4u]);
    record.clock = vec2(lanes[at + 5u], lanes[at + 6u]);
    #each 4: stream[$] = lanes[at + 7u + $u];
    #each LEVELS: above[$] = lanes[at + 11u + $u];
    read_point();
}

fn save(at: u32) {
    lanes[at] = record.replica;
    lanes[at + 1u] = record.point;
    lanes[at + 2u] = record.status;
    #each 2: lanes[at + 3u + $u] = record.spikes[$];
    #each 2: lanes[at + 5u + $u] = record.clock[$];
    #each 4: lanes[at + 7u + $u] = stream[$];
    #each LEVELS: lanes[at + 11u + $u] = above[$];
}

@compute @workgroup_size(WORKGROUP)
fn advance(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let lane = lane_of(id.x);
    load(lane * LANE_WORDS);
    var spikes = 0u;
    var passes = 0u;
    for (; passes < submission.passes; passes++) {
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
    save(lane * LANE_WORDS);
    pack(lane, record.status == RUNNING);
    sign_off(thread, passes, spikes);
}
