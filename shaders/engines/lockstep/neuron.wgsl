// What all lockstep kernels share: the constants of a step, and a neuron's start.
//
// A neuron is (y, threshold), with y = gamma × potential / mu. It fires when y falls below its threshold, so
// it is armed exactly when that is positive.

struct Params {
    key: vec4<u32>,
    // The number of steps whose midpoint is not after t_max.
    horizon: vec2<u32>,
    neurons: u32,
    // 1 - exp(-mu h)
    loss: f32,
    // What a kick adds to the threshold, and what is left of the kick in y half a step later.
    kick_threshold: f32,
    kick_y: f32,
    // Neurons below `seeded` start at y = base + spread × U + mean × Exp(1), or from the table.
    seeded: u32,
    base: f32,
    spread: f32,
    mean: f32,
    tabled: u32,
    // What turns y into the value that a trace records.
    recorded_scale: f32,
    // For variants: the rate's exponent, maximum or constant value; mu h; exp(-mu h / 2); the
    // rewirings of a neuron in a step; and the heaviest edge, in which kicks are counted.
    shape: f32,
    step_length: f32,
    half_decay: f32,
    rewirings: f32,
    heaviest: f32,
    unused0: u32,
    unused1: u32,
    unused2: u32,
}

@group(0) @binding(1) var<uniform> params: Params;

// A neuron's y and budget at time 0.
fn initial_neuron(replica: u32, neuron: u32) -> vec2<f32> {
    open_stream(params.key, vec4(replica, neuron, NONE, NONE));
    let budget = exponential();
    let flat = params.base + params.spread * uniform_variate();
    var y = select(0.0, flat + params.mean * exponential(), neuron < params.seeded);
    if params.tabled != 0u && neuron < params.neurons {
        y = bitcast<f32>(table(neuron));
    }
    return vec2(y, budget);
}

// The events of a step are in one random order. Twin: src/engines/lockstep/order.rs.
var<private> order: u32;
var<private> own_turn: u32;

fn mix_bits(bits: u32) -> u32 {
    var x = (bits ^ (bits >> 16u)) * 0x7feb352du;
    x = (x ^ (x >> 15u)) * 0x846ca68bu;
    return x ^ (x >> 16u);
}

fn turn_of(neuron: u32) -> u32 {
    return mix_bits(order ^ neuron);
}

// Opens the stream of a neuron's event, and finds its turn in the step.
fn open_event(replica: u32, neuron: u32, step: vec2<u32>) {
    open_stream(params.key, vec4(replica, neuron, step));
    order = mix_bits(mix_bits(mix_bits(replica ^ params.key.x) ^ step.x) ^ step.y ^ params.key.y);
    own_turn = turn_of(neuron);
}

// Whether the open event's kick comes before any event of its target in this step.
fn kick_is_before(neuron: u32) -> bool {
    // The released streams have a word here.
    _ = word();
    return own_turn < turn_of(neuron);
}
