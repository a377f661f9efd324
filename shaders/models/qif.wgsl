// Quadratic integrate-and-fire neurons. Twin: src/models/qif/mod.rs.
//
// The table holds the excitabilities; the state, the potentials, the synapse and a spike count.
// Constants: INPUT (0 none, 1 a step, 2 a sine).

@group(0) @binding(4) var<storage, read_write> state: array<f32>;

var<private> synapse: f32;
var<private> spikes: f32;

fn resume(fresh: bool) {
    synapse = state[base + submission.units];
    spikes = state[base + submission.units + 1u];
}

// At the middle of a step. Whole numbers after the table give the steps on and off, and the turn
// of the sine in a step as a 64-bit fraction, so that the phase never loses digits.
fn input(step: u32) -> f32 {
    let at = submission.units;
    if INPUT == 1u {
        return select(0.0, params.amplitude, step >= table(at) && step < table(at + 1u));
    } else if INPUT == 2u {
        let turns = step * table(at + 3u) + wide_mul(step, table(at + 2u)).y + table(at + 4u);
        return params.amplitude * on_circle(f32(bitcast<i32>(turns)) * (TAU * 0x1p-32f)).y;
    }
    return 0.0;
}

fn advance(step: u32) {
    let drive = params.coupling * synapse + input(step);
    var count = 0.0;
    for (var unit = member; unit < submission.units; unit += THREADS) {
        let next = riccati(state[base + unit], real(unit) + drive, params.dt);
        state[base + unit] = next.x;
        count += next.y;
        if next.y != 0.0 {
            spiked(unit);
        }
    }
    count = team_sum(vec4(count)).x;
    spikes += count;
    synapse += params.relax * (count / (f32(submission.units) * params.dt) - synapse);
}

fn observe() {
    var sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        sum += phasor(state[base + unit]);
    }
    let population = rate_and_potential(team_sum(vec4(sum, 0.0, 0.0)).xy / f32(submission.units));
    record(0u, spikes);
    record(1u, population.x);
    record(2u, population.y);
    spikes = 0.0;
}

fn suspend() {
    state[base + submission.units] = synapse;
    state[base + submission.units + 1u] = spikes;
}

fn unit_value(unit: u32) -> f32 {
    return state[base + unit];
}
