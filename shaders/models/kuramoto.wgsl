// Phase oscillators by stochastic Heun. Twin: src/models/kuramoto/mod.rs.
//
// The table holds the frequencies; the state, the phases and then the predicted phases.
// Constants: NOISY.

@group(0) @binding(4) var<storage, read_write> state: array<f32>;

// The order parameter, and the turn of its angle since the last sample.
var<private> order: vec2<f32>;
var<private> turn: f32;

fn mean(sum: vec2<f32>) -> vec2<f32> {
    return team_sum(vec4(sum, 0.0, 0.0)).xy / f32(submission.units);
}

fn velocity(unit: u32, phasor: vec2<f32>, z: vec2<f32>) -> f32 {
    let field = vec2(params.pull * z.x + params.drag * z.y, params.pull * z.y - params.drag * z.x);
    return real(unit) + field.y * phasor.x - field.x * phasor.y;
}

fn angle(z: vec2<f32>) -> f32 {
    return select(0.0, atan2(z.y, z.x), dot(z, z) > 1e-36);
}

fn resume(fresh: bool) {
    var sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        sum += on_circle(state[base + unit]);
    }
    order = mean(sum);
    turn = select(state[base + 2u * submission.units], angle(order), fresh);
}

fn advance(step: u32) {
    let predicted = base + submission.units;
    var sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        var phase = state[base + unit];
        let half = velocity(unit, on_circle(phase), order) * params.dt / 2.0;
        if NOISY != 0u {
            phase += params.spread * normal(unit, step);
        }
        let guess = wrap(phase + 2.0 * half);
        state[base + unit] = phase + half;
        state[predicted + unit] = guess;
        sum += on_circle(guess);
    }
    let guessed = mean(sum);
    sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        let phase = wrap(state[base + unit] + velocity(unit, on_circle(state[predicted + unit]), guessed) * params.dt / 2.0);
        state[base + unit] = phase;
        sum += on_circle(phase);
    }
    let next = mean(sum);
    turn += angle(vec2(dot(next, order), next.y * order.x - next.x * order.y));
    order = next;
}

fn observe() {
    record(channel_order, length(order));
    record(channel_phase, turn);
    record(channel_frequency, turn);
    turn = 0.0;
}

fn suspend() {
    state[base + 2u * submission.units] = turn;
}

fn unit_value(unit: u32) -> f32 {
    return state[base + unit];
}
