// What all lockstep kernels share: the constants of a step, and a neuron's start.
//
// A neuron is (y, level), with y = gamma × potential / mu. It fires when y falls below its level,
// so it is armed exactly when its level is positive.

struct Params {
    key: vec4<u32>,
    // The number of steps whose midpoint is not after t_max.
    horizon: vec2<u32>,
    neurons: u32,
    // 1 - exp(-mu h)
    loss: f32,
    // What a kick adds to the level, and what is left of it in y half a step later.
    kick_level: f32,
    kick_y: f32,
    // Neurons below `seeded` start at y = base + spread × U + mean × Exp(1), or from the table.
    seeded: u32,
    base: f32,
    spread: f32,
    mean: f32,
    tabled: u32,
    unused: u32,
}

@group(0) @binding(1) var<uniform> params: Params;

// Its y and its budget.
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
