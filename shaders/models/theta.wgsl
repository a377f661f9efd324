// Theta neurons with gap junctions, held as V = tan(theta / 2). Twin: src/models/theta/mod.rs.
//
// The table holds the excitabilities, then for each population its first neuron, its end, its gap
// strength and the share that its synapse relaxes in a step, then the matrix of synapses. The state
// holds the potentials, then each population's Memory.
// Constants: POPULATIONS; ORDER, of the pulse.

struct Memory {
    // The fields (Q, P) now and a step ago, the synapse, and the spikes since the last sample.
    now: vec2<f32>,
    before: vec2<f32>,
    synapse: f32,
    spikes: f32,
}

@group(0) @binding(4) var<storage, read_write> state: array<f32>;

var<private> memory: array<Memory, POPULATIONS>;
var<private> drives: array<f32, POPULATIONS>;

fn about(population: u32, index: u32) -> u32 {
    return submission.units + 4u * population + index;
}

fn size(population: u32) -> f32 {
    return f32(table(about(population, 1u)) - table(about(population, 0u)));
}

fn fields(v: f32) -> vec2<f32> {
    let opening = 2.0 * v * v / (1.0 + v * v);
    var pulse = params.pulse_scale;
    #each ORDER: pulse *= opening;
    return vec2(2.0 * v / (2.0 + params.gap_eps * (1.0 + v * v)), pulse);
}

fn recall(population: u32) -> Memory {
    let at = base + submission.units + 6u * population;
    return Memory(vec2(state[at], state[at + 1u]), vec2(state[at + 2u], state[at + 3u]), state[at + 4u], state[at + 5u]);
}

fn resume(fresh: bool) {
    #each POPULATIONS: memory[$] = recall($u);
}

// Relaxes a synapse towards the mid-step pulse, and returns its own value at mid-step.
fn relax(population: u32) -> f32 {
    let m = memory[population];
    let share = real(about(population, 3u));
    let pulse = 1.5 * m.now.y - 0.5 * m.before.y;
    memory[population].synapse += share * (pulse - m.synapse);
    return select((m.synapse + memory[population].synapse) / 2.0, pulse, share == 1.0);
}

fn move_population(population: u32) {
    let m = memory[population];
    let gap = real(about(population, 2u));
    var drive = gap * (1.5 * m.now.x - 0.5 * m.before.x) - gap * gap / 4.0;
    #each POPULATIONS: drive += real(about(POPULATIONS, population * POPULATIONS + $u)) * drives[$];
    var sum = vec4(0.0);
    let end = table(about(population, 1u));
    for (var unit = table(about(population, 0u)) + member; unit < end; unit += THREADS) {
        let next = riccati(state[base + unit] - gap / 2.0, real(unit) + drive, params.dt);
        let v = next.x + gap / 2.0;
        state[base + unit] = v;
        sum += vec4(fields(v), next.y, 0.0);
        if next.y != 0.0 {
            spiked(unit);
        }
    }
    sum = team_sum(sum);
    memory[population] = Memory(sum.xy / size(population), m.now, m.synapse, m.spikes + sum.z);
}

fn advance(step: u32) {
    #each POPULATIONS: drives[$] = relax($u);
    #each POPULATIONS: move_population($u);
}

fn observe_population(population: u32) {
    var sum = vec2(0.0);
    let end = table(about(population, 1u));
    for (var unit = table(about(population, 0u)) + member; unit < end; unit += THREADS) {
        sum += phasor(state[base + unit]);
    }
    let z = team_sum(vec4(sum, 0.0, 0.0)).xy / size(population);
    let first = 5u * population;
    record(first, memory[population].spikes);
    #each 2: record(first + 1u + $u, rate_and_potential(z)[$]);
    record(first + 3u, length(z));
    record(first + 4u, z.x);
    memory[population].spikes = 0.0;
}

fn observe() {
    #each POPULATIONS: observe_population($u);
}

fn keep(population: u32) {
    let at = base + submission.units + 6u * population;
    #each 2: { state[at + $u] = memory[population].now[$]; state[at + 2u + $u] = memory[population].before[$]; }
    state[at + 4u] = memory[population].synapse;
    state[at + 5u] = memory[population].spikes;
}

fn suspend() {
    #each POPULATIONS: keep($u);
}

fn unit_value(unit: u32) -> f32 {
    return 2.0 * atan(state[base + unit]);
}
