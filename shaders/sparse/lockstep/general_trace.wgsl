// Time courses by general.wgsl. Twin: src/models/sparse/trace/mod.rs.

// The word after the neurons counts the spikes since the last sample.
fn spike_word() -> u32 {
    return base + WORDS * params.neurons;
}

fn resume(fresh: bool) {
    origin = base;
    own_replica = replica;
    if fresh {
        populate(member);
    }
}

fn advance(step: u32) {
    let counts = take_step(member, vec2(step, 0u));
    if counts.x != 0u {
        atomicAdd(&state[spike_word()], counts.x);
    }
}

fn observe() {
    var sums = vec4(0.0);
    for (var neuron = member; neuron < params.neurons; neuron += THREADS) {
        let y = bitcast<f32>(load(0u, neuron));
        sums += vec4(y, f32(y == 0.0), f32(is_armed(neuron)), 0.0);
    }
    sums = team_sum(sums);
    record(0u, sums.x);
    if member == 0u {
        record(1u, f32(atomicExchange(&state[spike_word()], 0u)));
    }
    record(2u, sums.y);
    record(3u, min(sums.z, 1.0));
}

fn suspend() {}

// The host has put the scale of recorded potentials at the end of the table.
fn unit_value(neuron: u32) -> f32 {
    return bitcast<f32>(load(0u, neuron)) * real(SCALE_AT);
}
