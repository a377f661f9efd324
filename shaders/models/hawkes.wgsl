// Classes of Hawkes neurons with Erlang kernels, one replica a thread. Twin: src/models/hawkes/mod.rs.
//
// Every class has DEPTH stages here; those above its order stay 0. The state holds
// the stages, then the spike counts.
// Constants: CLASSES; DEPTH; STAGES = CLASSES × DEPTH; TERMS = STAGES × DEPTH; PAIRS = CLASSES²;
// LINEAR; THINNING; MOST, the candidates that one step may take.

@group(0) @binding(4) var<storage, read_write> state: array<f32>;

var<private> y: array<f32, STAGES>;
var<private> counts: array<f32, CLASSES>;
var<private> order: array<u32, CLASSES>;
var<private> decay: array<f32, CLASSES>;
var<private> bias: array<f32, CLASSES>;
var<private> weight: array<f32, PAIRS>;

// Tells the host that activity has grown without bound.
const DIVERGED = 1e30;

fn resume(fresh: bool) {
    #each STAGES: y[$] = state[base + $u];
    #each CLASSES: { counts[$] = state[base + STAGES + $u]; order[$] = params.classes[$].order; decay[$] = params.classes[$].decay; bias[$] = params.classes[$].bias; }
    #each PAIRS: weight[$] = params.synapses[$].weight;
}

fn intensity(x: f32) -> f32 {
    return select(params.rate_max / (1.0 + exp(min(-x, 80.0))), max(x, 0.0), LINEAR != 0u);
}

fn intensities() -> array<f32, CLASSES> {
    var x = bias;
    #each PAIRS: x[$ / CLASSES] += weight[$] * y[$ % CLASSES * DEPTH];
    #each CLASSES: x[$] = intensity(x[$]);
    return x;
}

// 1 - exp(-x), which the built-in would lose for the short waits of a large network.
fn loss(x: f32) -> f32 {
    return select(1.0 - exp(-x), x * (1.0 - x * (0.5 - x * (1.0 / 6.0 - x / 24.0))), x < 0.03);
}

fn flow(h: f32) {
    var power = array<f32, STAGES>();
    #each STAGES: power[$] = select(power[max($, 1) - 1] * decay[$ / DEPTH] * h / f32(max($ % DEPTH, 1u)), 1.0, $ % DEPTH == 0u);
    // Term t adds stage l + i to stage l, for l = t / DEPTH and i = t % DEPTH, in rising order of l.
    #each TERMS: if $ % DEPTH != 0u && $ / DEPTH % DEPTH + $ % DEPTH < DEPTH { y[$ / DEPTH] += y[min($ / DEPTH + $ % DEPTH, STAGES - 1u)] * power[$ / DEPTH / DEPTH * DEPTH + $ % DEPTH]; }
    #each STAGES: y[$] -= y[$] * loss(decay[$ / DEPTH] * h);
}

fn add_spikes(spikes: array<f32, CLASSES>) {
    #each STAGES: y[$] += select(0.0, spikes[$ / DEPTH] * decay[$ / DEPTH] / params.neurons, $ % DEPTH == order[$ / DEPTH]);
    #each CLASSES: counts[$] += spikes[$];
}

// Time is what is left of the step, since a wait is near the resolution of an absolute clock.
fn thin() {
    var left = params.dt;
    for (var candidates = 0u; left > 0.0; candidates++) {
        var top = array<f32, CLASSES>();
        #each STAGES: top[$ / DEPTH] = max(top[$ / DEPTH], y[$]);
        var bound = bias;
        #each PAIRS: bound[$ / CLASSES] += max(weight[$], 0.0) * top[$ % CLASSES];
        var total = 1e-30;
        #each CLASSES: { bound[$] = intensity(bound[$]); total += bound[$]; }

        let wait = exponential() / (params.neurons * total);
        flow(min(wait, left));
        left -= wait;
        // One uniform picks the class and decides on acceptance.
        var u = select(-1.0, uniform_variate() * total, left > 0.0);
        var spikes = intensities();
        #each CLASSES: { spikes[$] = f32(u >= 0.0 && u < min(spikes[$], bound[$])); u -= bound[$]; }
        add_spikes(spikes);
        if candidates == MOST {
            counts[0] = DIVERGED;
            left = 0.0;
        }
    }
}

fn advance(step: u32) {
    open_stream(params.key, vec4(replica, step, 0u, 0u));
    // A step counts from 0, since adding 1 to a large f32 would do nothing.
    let before = counts;
    counts = array<f32, CLASSES>();
    if before[0] >= DIVERGED {
    } else if THINNING != 0u {
        thin();
    } else {
        flow(params.dt / 2.0);
        var spikes = intensities();
        var most = 0.0;
        #each CLASSES: { spikes[$] *= params.neurons * params.dt; most = max(most, spikes[$]); spikes[$] = poisson(min(spikes[$], params.most_spikes)); }
        add_spikes(spikes);
        flow(params.dt / 2.0);
        counts[0] = select(counts[0], DIVERGED, most > params.most_spikes);
    }
    #each CLASSES: counts[$] += before[$];
}

fn observe() {
    #each CLASSES: { record(CHANNELS / CLASSES * $u + channel_activity, y[$ * DEPTH]); record(CHANNELS / CLASSES * $u + channel_rate, counts[$]); counts[$] = 0.0; }
}

fn suspend() {
    #each STAGES: state[base + $u] = y[$];
    #each CLASSES: state[base + STAGES + $u] = counts[$];
}

fn unit_value(unit: u32) -> f32 {
    return 0.0;
}
