// Quadratic integrate-and-fire neurons. Twin: src/models/qif/mod.rs.
//
// The table holds the excitabilities; the state, the potentials, the synapse and a spike count.
// Constants: STEPPED and SINUSOIDAL, for the kind of input.

@group(0) @binding(4) var<storage, read_write> state: array<f32>;

var<private> synapse: f32;
var<private> spikes: f32;

const SYNAPSE = 0u;
const SPIKES = 1u;

fn after_units(word: u32) -> u32 {
    return base + submission.units + word;
}

fn resume(fresh: bool) {
    synapse = state[after_units(SYNAPSE)];
    spikes = state[after_units(SPIKES)];
}

// The input at the middle of a step. The turn of the sine in a step is a 64-bit fraction, so that the phase
// never loses digits.
fn input(step: u32) -> f32 {
    if STEPPED != 0u {
        return select(0.0, params.amplitude, step >= params.step_on && step < params.step_off);
    } else if SINUSOIDAL != 0u {
        let turns = step * params.turn_high + wide_mul(step, params.turn_low).y + params.turn_high / 2u;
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
    record(channel_rate, spikes);
    record(channel_smooth_rate, population.x);
    record(channel_mean_potential, population.y);
    spikes = 0.0;
}

fn suspend() {
    state[after_units(SYNAPSE)] = synapse;
    state[after_units(SPIKES)] = spikes;
}

fn unit_value(unit: u32) -> f32 {
    return state[base + unit];
}
