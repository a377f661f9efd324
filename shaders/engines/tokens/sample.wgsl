// Runs whole lives from the lane pool. Twins: src/engines/tokens/scalar.rs (`block`) and start.rs (`start`).
//
// Constants: BLOCK, the spikes of one pass; START_LEVELS, the thresholds of a start that are in use.

const LANE_WORDS = 11u + LEVELS;

@group(0) @binding(1) var<uniform> params: Params;
@group(0) @binding(5) var<storage, read_write> lanes: array<u32>;

var<private> record: ReplicaRecord;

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

fn refill() {
    let place = claim();
    if place != NONE {
        record = fresh_record(place);
        record.status = select(RUNNING, OUTGROWN, inbox[entry(LEVELS, place)] != 0u);
        #each LEVELS: above[$] = inbox[entry($u, place)];
        read_point(record.point);
        open_stream(key, vec4(record.replica, 0u, 0u, 0u));
    }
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
        total = spike(total, &top);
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
    read_point(record.point);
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
