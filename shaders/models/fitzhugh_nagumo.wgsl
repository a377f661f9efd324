// FitzHugh–Nagumo neurons with delayed mean-field coupling, by stochastic Heun.
// Twin: src/models/fitzhugh_nagumo/mod.rs.
//
// The state holds X, Y, their predictions, and a ring of the last DELAY + 1 means of X.
// Constants: DELAY, in steps; NOISY.

@group(0) @binding(4) var<storage, read_write> state: array<f32>;

// Where X and Y begin, where their predictions do, and the ring.
const PRESENT = 0u;
const PREDICTED = 2u;
const MEANS = 4u;

fn at(column: u32, unit: u32) -> u32 {
    return base + column * submission.units + unit;
}

fn ring(step: u32) -> u32 {
    return at(MEANS, step % (DELAY + 1u));
}

fn pair(column: u32, unit: u32) -> vec2<f32> {
    return vec2(state[at(column, unit)], state[at(column + 1u, unit)]);
}

fn store(column: u32, unit: u32, value: vec2<f32>) {
    #each 2: state[at(column + $u, unit)] = value[$];
}

fn half_step(s: vec2<f32>, delayed: f32) -> vec2<f32> {
    let dx = s.x - s.x * s.x * s.x / 3.0 + s.y + params.coupling * (delayed - s.x);
    return vec2(dx, params.epsilon * (params.a + params.b * s.x - params.gamma * s.y)) * (params.dt / 2.0);
}

fn mean(sum: vec2<f32>) -> vec2<f32> {
    return team_sum(vec4(sum, 0.0, 0.0)).xy / f32(submission.units);
}

fn resume(fresh: bool) {}

fn advance(step: u32) {
    let delayed = vec2(state[ring(step + 1u)], state[ring(step + 2u)]);
    var sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        var s = pair(PRESENT, unit);
        let half = half_step(s, delayed.x);
        if NOISY != 0u {
            s.x += params.spread * normal(unit, step);
        }
        store(PRESENT, unit, s + half);
        store(PREDICTED, unit, s + 2.0 * half);
        sum += s + 2.0 * half;
    }
    let later = select(delayed.y, mean(sum).x, DELAY == 0u);
    sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        let s = pair(PRESENT, unit) + half_step(pair(PREDICTED, unit), later);
        store(PRESENT, unit, s);
        sum += s;
    }
    let next = mean(sum).x;
    storageBarrier();
    if member == 0u {
        state[ring(step + 1u)] = next;
    }
    storageBarrier();
}

fn observe() {
    var sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        sum += pair(PRESENT, unit);
    }
    let centre = mean(sum);
    sum = vec2(0.0);
    for (var unit = member; unit < submission.units; unit += THREADS) {
        let off = state[at(PRESENT, unit)] - centre.x;
        sum.x += off * off;
    }
    record(channel_mean_potential, centre.x);
    record(channel_recovery, centre.y);
    record(channel_variance, mean(sum).x);
}

fn suspend() {}

fn unit_value(unit: u32) -> f32 {
    return state[at(PRESENT, unit)];
}
