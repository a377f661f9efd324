// The spike of a neuron of the plain model. Twin: src/engines/lockstep/targets.rs. The kernel
// that includes this defines `kick`.
//
// Constants: KAPPA; FLOYD, which is KAPPA if targets are drawn by Floyd's algorithm and 1 if not.

// A word counts a neuron's kicks in two halves: those that came after its own spike in this step
// (if it had one), and those that came before and are lost.
const AFTER = 1u;
const BEFORE = 0x10000u;

fn kicks_felt(count: u32, fired: bool) -> f32 {
    return f32(i32((count & 0xffffu) + select(count >> 16u, 0u, fired)));
}

fn kick_other(source: u32, other: u32) {
    let neuron = other + u32(other >= source);
    kick(neuron, select(AFTER, BEFORE, kick_is_before(neuron)));
}

fn kick_by_floyd(source: u32, others: u32, k: u32, chosen: ptr<function, array<u32, FLOYD>>) {
    let last = others - KAPPA + k;
    var other = below(last + 1u);
    var taken = false;
    #each FLOYD: taken |= ($u < k) & ((*chosen)[$] == other);
    other = select(other, last, taken);
    #each FLOYD: (*chosen)[$] = select((*chosen)[$], other, k == $u);
    kick_other(source, other);
}

// Kicks KAPPA distinct other neurons, and returns the neuron's new threshold.
fn fire(replica: u32, neuron: u32, step: vec2<u32>) -> f32 {
    open_event(replica, neuron, step);
    let threshold = -exponential();
    let others = params.neurons - 1u;
    if FLOYD == KAPPA {
        var chosen = array<u32, FLOYD>();
        if KAPPA <= 4u {
            #each 4: if $u < KAPPA { kick_by_floyd(neuron, others, $u, &chosen); }
        } else {
            for (var k = 0u; k < KAPPA; k++) {
                kick_by_floyd(neuron, others, k, &chosen);
            }
        }
    } else {
        var wanted = KAPPA;
        for (var other = 0u; wanted != 0u; other++) {
            if below(others - other) < wanted {
                kick_other(neuron, other);
                wanted--;
            }
        }
    }
    return threshold;
}
