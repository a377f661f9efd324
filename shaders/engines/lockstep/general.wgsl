// Lockstep for every variant, and for traces: a workgroup runs a replica whose neurons are in
// storage. Twin: src/engines/lockstep/general/cpu.rs.
//
// Constants: THREADS; WORDS, of a neuron; FEWEST and COUNTS, the least number of targets and the
// thresholds for more; CHOSEN, the most that Floyd's algorithm draws, or 0 to scan; RHO_LAW, RATE
// and RESETS, as the host numbers them; WIRED, if a neuron keeps its targets; SHARED, EDGES and
// WEIGHTED, for a graph in the table; COUNTS_AT, where those thresholds start in it.

// Word w of neuron i is at w × neurons + i. The last two are steps of 64 bits, kept only for rewiring.
const Y = 0u;
const THRESHOLD_WORD = 1u;
const KICKS_AFTER = 2u;
const KICKS_BEFORE = 3u;
const DRAWN_AT = 4u;
const FIRED_AT = 6u;
const REWIRES = WORDS > DRAWN_AT;

const LINEAR = 0u;
const THRESHOLD = 1u;
const POWER = 2u;
const EXPONENTIAL = 1u;
const UNIFORM = 2u;

@group(0) @binding(4) var<storage, read_write> state: array<atomic<u32>>;

const UNIT = 65536.0;
const FLOOR = 1e-25;
const STARTS_AT = COUNTS_AT + COUNTS;

// Where this workgroup's replica starts in `state`, and the replica's index.
var<private> origin: u32;
var<private> own_replica: u32;
// The stream from which a neuron draws targets that it keeps.
var<private> wiring: vec4<u32>;

fn load(w: u32, neuron: u32) -> u32 {
    return atomicLoad(&state[origin + w * params.neurons + neuron]);
}

fn put(w: u32, neuron: u32, value: u32) {
    atomicStore(&state[origin + w * params.neurons + neuron], value);
}

// Under decay the hazard that is left; under reset the rate of spikes.
fn psi(y: f32) -> f32 {
    if RATE == LINEAR {
        return y;
    }
    let shape = params.shape;
    if RATE == THRESHOLD {
        return select(0.0, shape, y > 0.0);
    } else if RATE == POWER {
        return select(0.0, pow(max(y, 1e-37), shape), y > 0.0);
    }
    return select(shape * (1.0 + log(max(y / shape, 1.0))), min(y, shape), y <= shape || RESETS != 0u);
}

// Under reset, the rate of spikes and leaks together.
fn events(y: f32) -> f32 {
    return select(0.0, psi(y) + 1.0, y > 0.0);
}

fn is_armed(neuron: u32) -> bool {
    return bitcast<f32>(load(select(THRESHOLD_WORD, Y, RESETS != 0u), neuron)) > 0.0;
}

fn populate(thread: u32) {
    for (var neuron = thread; neuron < params.neurons; neuron += THREADS) {
        let start = initial_neuron(own_replica, neuron);
        put(Y, neuron, bitcast<u32>(start.x));
        put(THRESHOLD_WORD, neuron, bitcast<u32>(select(psi(start.x), 0.0, RESETS != 0u) - start.y));
        #each WORDS: if $u > THRESHOLD_WORD { put($u, neuron, select(0u, NONE, $u >= DRAWN_AT && $u < FIRED_AT)); }
    }
}

fn draw(bound: u32) -> u32 {
    if WIRED == 0u {
        return below(bound);
    }
    let own = stream;
    stream = wiring;
    let drawn = below(bound);
    wiring = stream;
    stream = own;
    return drawn;
}

fn count_targets() -> u32 {
    if COUNTS == 0u {
        return FEWEST;
    }
    let w = draw(NONE);
    var low = 0u;
    var high = COUNTS;
    while low < high {
        let middle = (low + high) / 2u;
        if w < table(COUNTS_AT + middle) {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    return FEWEST + low;
}

fn add_kick(neuron: u32, weight: f32) {
    let before = kick_is_before(neuron);
    var size = 1.0;
    if RHO_LAW == EXPONENTIAL {
        size = exponential();
    } else if RHO_LAW == UNIFORM {
        size = 2.0 * uniform_variate();
    }
    var units = size * weight * (UNIT / params.heaviest);
    // Rounding is unbiased if a uniform is added first.
    if WEIGHTED != 0u {
        units += uniform_variate() - 0.5;
    }
    atomicAdd(&state[origin + select(KICKS_AFTER, KICKS_BEFORE, before) * params.neurons + neuron], max(u32(units + 0.5), 1u));
}

// Opens the stream of the neuron's own targets, and says whether it has ever drawn any.
fn open_wiring(neuron: u32, step: vec2<u32>) -> bool {
    var drawn_at = vec2(NONE);
    if REWIRES {
        let last = vec2(load(FIRED_AT, neuron), load(FIRED_AT + 1u, neuron));
        let now = wide_add(step, vec2(1u, 0u));
        let gap = wide_sub(now, last);
        let midpoints = f32(gap.x) + f32(gap.y) * 0x1p32f - select(0.0, 0.5, all(last == vec2(0u)));
        drawn_at = select(vec2(load(DRAWN_AT, neuron), load(DRAWN_AT + 1u, neuron)), step, exponential() < params.rewirings * midpoints);
        #each 2: { put(DRAWN_AT + $u, neuron, drawn_at[$]); put(FIRED_AT + $u, neuron, now[$]); }
    }
    if WIRED != 0u && (SHARED == 0u || REWIRES) {
        let own = stream;
        open_stream(params.key, vec4(own_replica, neuron | 0x80000000u, drawn_at));
        wiring = stream;
        stream = own;
    }
    return any(drawn_at != vec2(NONE));
}

fn kick_targets(neuron: u32, step: vec2<u32>) {
    let rewired = open_wiring(neuron, step);
    var first = 0u;
    var count = 0u;
    if SHARED != 0u {
        first = table(STARTS_AT + neuron);
        count = table(STARTS_AT + neuron + 1u) - first;
    } else {
        count = count_targets();
    }
    let edges = STARTS_AT + params.neurons + 1u + first;
    let others = params.neurons - 1u;
    var chosen = array<u32, CHOSEN + 1u>();
    var scanned = 0u;
    for (var k = 0u; k < count; k++) {
        var other = 0u;
        if SHARED != 0u && (!REWIRES || !rewired) {
            other = table(edges + k);
        } else {
            if CHOSEN != 0u {
                let last = others - count + k;
                other = draw(last + 1u);
                var taken = false;
                #each CHOSEN: taken |= ($u < k) & (chosen[$] == other);
                other = select(other, last, taken);
                #each CHOSEN: chosen[$] = select(chosen[$], other, k == $u);
            } else {
                while draw(others - scanned) >= count - k {
                    scanned++;
                }
                other = scanned;
                scanned++;
            }
            other += u32(other >= neuron);
        }
        var weight = 1.0;
        if WEIGHTED != 0u {
            weight = bitcast<f32>(table(edges + EDGES + k));
        }
        add_kick(other, weight);
    }
}

// Returns this thread's spikes and events. The kernel that includes this defines `spiked`.
fn decay_and_fire(thread: u32, step: vec2<u32>) -> vec2<u32> {
    var counts = vec2(0u);
    // The rare events are gathered for 32 neurons at a time, to keep them out of the common loop.
    for (var start = thread; start < params.neurons; start += 32u * THREADS) {
        var due = 0u;
        var bit = 1u;
        for (var neuron = start; (neuron < params.neurons) & (bit != 0u); neuron += THREADS) {
            var y = bitcast<f32>(load(Y, neuron));
            var threshold = bitcast<f32>(load(THRESHOLD_WORD, neuron));
            if RESETS != 0u {
                threshold += events(y) * params.step_length;
                put(THRESHOLD_WORD, neuron, bitcast<u32>(threshold));
            } else {
                y -= select(0.0, y * params.loss, y > FLOOR);
                put(Y, neuron, bitcast<u32>(y));
            }
            due |= select(0u, bit, (threshold > 0.0) & ((RESETS != 0u) | (y <= FLOOR) | (psi(y) < threshold)));
            bit <<= 1u;
        }
        for (; due != 0u; due &= due - 1u) {
            let neuron = start + firstTrailingBit(due) * THREADS;
            let y = bitcast<f32>(load(Y, neuron));
            open_event(own_replica, neuron, step);
            put(Y, neuron, bitcast<u32>(-1.0f));
            put(THRESHOLD_WORD, neuron, bitcast<u32>(-exponential()));
            counts.y++;
            var leaks = false;
            if RESETS != 0u {
                leaks = uniform_variate() * events(y) < 1.0;
            }
            if !leaks {
                counts.x++;
                spiked(neuron);
                kick_targets(neuron, step);
            }
        }
    }
    return counts;
}

fn absorb(thread: u32) {
    for (var neuron = thread; neuron < params.neurons; neuron += THREADS) {
        let marked = bitcast<f32>(load(Y, neuron));
        let after = load(KICKS_AFTER, neuron);
        let before = load(KICKS_BEFORE, neuron);
        if ((after | before) != 0u) | (marked < 0.0) {
            let y = max(marked, 0.0);
            let felt = f32(after + select(before, 0u, marked < 0.0)) * (params.heaviest / UNIT);
            let kick = felt * params.kick_threshold;
            var rise = kick;
            if RESETS != 0u {
                rise = (events(y + kick) - events(y)) * params.step_length / 2.0;
            } else if RATE != LINEAR {
                rise = psi(y / params.half_decay + kick) - psi(y / params.half_decay);
            }
            put(Y, neuron, bitcast<u32>(y + felt * params.kick_y));
            put(THRESHOLD_WORD, neuron, bitcast<u32>(bitcast<f32>(load(THRESHOLD_WORD, neuron)) + rise));
            put(KICKS_AFTER, neuron, 0u);
            put(KICKS_BEFORE, neuron, 0u);
        }
    }
}

// One step. Call it in uniform control flow.
fn take_step(thread: u32, step: vec2<u32>) -> vec2<u32> {
    storageBarrier();
    let counts = decay_and_fire(thread, step);
    storageBarrier();
    absorb(thread);
    return counts;
}
