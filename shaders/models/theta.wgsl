// Theta neurons with gap junctions, held as V = tan(theta / 2). Twin: src/models/theta/mod.rs.
//
// The table holds the excitabilities. The state holds the potentials, then each population's Memory.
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

// The words of a Memory in the state.
const NOW = 0u;
const BEFORE = 2u;
const SYNAPSE = 4u;
const SPIKES = 5u;
const MEMORY_WORDS = 6u;

fn memory_at(population: u32) -> u32 {
    return base + submission.units + MEMORY_WORDS * population;
}

fn pair(at: u32) -> vec2<f32> {
    return vec2(state[at], state[at + 1u]);
}

fn size(population: u32) -> f32 {
    return f32(params.populations[population].end - params.populations[population].first);
}

fn fields(v: f32) -> vec2<f32> {
    let opening = 2.0 * v * v / (1.0 + v * v);
    var pulse = params.pulse_scale;
    #each ORDER: pulse *= opening;
    return vec2(2.0 * v / (2.0 + params.gap_eps * (1.0 + v * v)), pulse);
}

fn recall(population: u32) -> Memory {
    let at = memory_at(population);
    return Memory(pair(at + NOW), pair(at + BEFORE), state[at + SYNAPSE], state[at + SPIKES]);
}

fn resume(fresh: bool) {
    #each POPULATIONS: memory[$] = recall($u);
}

// Relaxes a synapse towards the mid-step pulse, and returns its own value at mid-step.
fn relax(population: u32) -> f32 {
    let m = memory[population];
    let share = params.populations[population].relax;
    let pulse = 1.5 * m.now.y - 0.5 * m.before.y;
    memory[population].synapse += share * (pulse - m.synapse);
    return select((m.synapse + memory[population].synapse) / 2.0, pulse, share == 1.0);
}

fn move_population(population: u32) {
    let m = memory[population];
    let gap = params.populations[population].gap;
    var drive = gap * (1.5 * m.now.x - 0.5 * m.before.x) - gap * gap / 4.0;
    #each POPULATIONS: drive += params.synapses[population * POPULATIONS + $u].weight * drives[$];
    var sum = vec4(0.0);
    let end = params.populations[population].end;
    for (var unit = params.populations[population].first + member; unit < end; unit += THREADS) {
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
    let end = params.populations[population].end;
    for (var unit = params.populations[population].first + member; unit < end; unit += THREADS) {
        sum += phasor(state[base + unit]);
    }
    let z = team_sum(vec4(sum, 0.0, 0.0)).xy / size(population);
    let first = CHANNELS / POPULATIONS * population;
    record(first + channel_rate, memory[population].spikes);
    record(first + channel_smooth_rate, rate_and_potential(z).x);
    record(first + channel_mean_potential, rate_and_potential(z).y);
    record(first + channel_order, length(z));
    record(first + channel_order_real, z.x);
    memory[population].spikes = 0.0;
}

fn observe() {
    #each POPULATIONS: observe_population($u);
}

fn keep(population: u32) {
    let at = memory_at(population);
    #each 2: { state[at + NOW + $u] = memory[population].now[$]; state[at + BEFORE + $u] = memory[population].before[$]; }
    state[at + SYNAPSE] = memory[population].synapse;
    state[at + SPIKES] = memory[population].spikes;
}

fn suspend() {
    #each POPULATIONS: keep($u);
}

fn unit_value(unit: u32) -> f32 {
    return 2.0 * atan(state[base + unit]);
}
