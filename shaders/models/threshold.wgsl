// Neurons with whole-number potentials on a ring or a segment, one replica a thread, a unit of time
// a step. Twin: src/models/threshold/mod.rs.
//
// A mark is of a higher type than k if its word is below `params.types[k].above`.
// The state holds the potentials, then a count of firings.
// Constants: TYPES; RING.

@group(0) @binding(4) var<storage, read_write> state: array<u32>;

var<private> firings: u32;

fn resume(fresh: bool) {
    firings = state[base + submission.units];
}

fn fire(unit: u32, reach: u32) {
    let units = submission.units;
    state[base + unit] = 0u;
    firings++;
    spiked(unit);
    for (var distance = 1u; distance <= reach; distance++) {
        if RING != 0u || unit >= distance {
            state[base + (unit + units - distance) % units] += 1u;
        }
        if RING != 0u || unit + distance < units {
            state[base + (unit + distance) % units] += 1u;
        }
    }
}

fn advance(step: u32) {
    open_stream(params.key, vec4(replica, step, 0u, 0u));
    for (var marks = u32(poisson(params.marks)); marks != 0u; marks--) {
        let unit = below(submission.units);
        let w = word();
        var kind = 0u;
        #each TYPES: kind += u32(w < params.types[$].above);
        let potential = state[base + unit];
        if kind == 0u {
            state[base + unit] = potential + 1u;
        } else if potential >= kind {
            fire(unit, params.types[kind].reach);
        }
    }
}

fn observe() {
    var sums = vec2(0.0);
    for (var unit = 0u; unit < submission.units; unit++) {
        sums += vec2(unit_value(unit), f32(state[base + unit] == 0u));
    }
    let centre = unit_value(submission.units / 2u);
    record(channel_mean_potential, sums.x);
    record(channel_rate, f32(firings));
    record(channel_share_at_rest, sums.y);
    record(channel_centre_potential, centre);
    record(channel_centre_at_rest, f32(centre == 0.0));
    firings = 0u;
}

fn suspend() {
    state[base + submission.units] = firings;
}

fn unit_value(unit: u32) -> f32 {
    return f32(state[base + unit]);
}
