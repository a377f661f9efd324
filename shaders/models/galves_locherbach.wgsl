// Stochastic neurons in discrete time. Twin: src/models/galves_locherbach/network.rs.
//
// Constants: BURN_IN, in steps; and the layout of the state, from device.rs beside the twin.

@group(0) @binding(4) var<storage, read_write> state: array<atomic<u32>>;

fn at(column: u32, unit: u32) -> u32 {
    return base + column * submission.units + unit;
}

fn load(column: u32, unit: u32) -> u32 {
    return atomicLoad(&state[at(column, unit)]);
}

fn put(column: u32, unit: u32, value: u32) {
    atomicStore(&state[at(column, unit)], value);
}

fn add_wide(column: u32, unit: u32, value: vec2<u32>) {
    let sum = wide_add(vec2(load(column, unit), load(column + 1u, unit)), value);
    #each 2: put(column + $u, unit, sum[$]);
}

fn book_spike(unit: u32, time: u32) {
    let last = load(LAST_SPIKE, unit);
    put(LAST_SPIKE, unit, time);
    if last != 0u {
        let interval = time - last;
        let count = load(COUNT, unit);
        put(FIRST, unit, select(load(FIRST, unit), interval, count == 0u));
        add_wide(SQUARES, unit, wide_mul(interval, interval));
        add_wide(PRODUCTS, unit, wide_mul(interval, load(LATEST, unit)));
        put(LATEST, unit, interval);
        put(COUNT, unit, count + 1u);
        put(SUM, unit, load(SUM, unit) + interval);
        atomicAdd(&state[at(COLUMNS, min(interval, BINS) - 1u)], 1u);
    }
}

fn resume(fresh: bool) {}

fn advance(step: u32) {
    var spikes = 0u;
    for (var start = member; start < submission.units; start += 32u * THREADS) {
        var due = 0u;
        var bit = 1u;
        for (var unit = start; (unit < submission.units) & (bit != 0u); unit += THREADS) {
            open_stream(params.key, vec4(replica, unit, step, 0u));
            let fires = f32(i32(stream.x >> 8u)) * 0x1p-24f < params.base_prob + params.gain * bitcast<f32>(load(POTENTIAL, unit));
            put(FIRED, unit, u32(fires));
            due |= select(0u, bit, fires);
            bit <<= 1u;
        }
        spikes += countOneBits(due);
        for (; due != 0u; due &= due - 1u) {
            let unit = start + firstTrailingBit(due) * THREADS;
            spiked(unit);
            if step >= BURN_IN {
                book_spike(unit, step + 1u);
            }
        }
    }
    atomicAdd(&state[at(COLUMNS, BINS)], spikes);
    storageBarrier();

    let starts = BINS + 1u;
    let sources = starts + submission.units + 1u;
    for (var unit = member; unit < submission.units; unit += THREADS) {
        var input = 0u;
        let end = load(COLUMNS, starts + unit + 1u);
        for (var edge = load(COLUMNS, starts + unit); edge < end; edge++) {
            input += load(FIRED, load(COLUMNS, sources + edge));
        }
        let kept = select(params.leak * bitcast<f32>(load(POTENTIAL, unit)), 0.0, load(FIRED, unit) != 0u);
        put(POTENTIAL, unit, bitcast<u32>(kept + params.weight * f32(i32(input))));
    }
    storageBarrier();
}

fn observe() {
    var sum = 0.0;
    for (var unit = member; unit < submission.units; unit += THREADS) {
        sum += unit_value(unit);
    }
    record(channel_mean_potential, team_sum(vec4(sum)).x);
    if member == 0u {
        record(channel_rate, f32(atomicExchange(&state[at(COLUMNS, BINS)], 0u)));
    }
}

fn suspend() {}

fn unit_value(unit: u32) -> f32 {
    return bitcast<f32>(load(POTENTIAL, unit));
}
