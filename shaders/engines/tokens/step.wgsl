// The token chain, one replica a thread, wholly in registers. Twin: `spike` in src/engines/tokens/scalar.rs.
//
// Constants: LEVELS, the width; KAPPA, the least number of targets, of which UNROLLED are drawn outside a
// loop; KICK_LEVELS and MORE_TARGETS, the thresholds in use, of THRESHOLDS in a table.

// What all points of a dispatch share.
struct Params {
    // A word below threshold k stands for more than KAPPA + k targets. Uniform arrays come in fours.
    targets: array<vec4<u32>, THRESHOLDS / 4u>,
}

// The words of a point, whose horizon is in 32.32 fixed point and units of 1/mu: its neurons, how many of
// them draw initial tokens, and two tables in which a word below threshold k stands for more than k tokens.
const NEURONS = 0u;
const SEEDED = 1u;
const KICK = 2u;
const START = KICK + THRESHOLDS;

// above[k] neurons hold more than k tokens. Only constants index it, which keeps it in registers.
var<private> above: array<u32, LEVELS>;
// What every spike needs of the point. Flipping the top bit lets the thresholds compare as signed, which
// is never slower.
var<private> thresholds: array<i32, KICK_LEVELS + 1u>;
var<private> others: u32;

fn read_point(point: u32) {
    turn_to(point);
    others = of_point(NEURONS) - 1u;
    #each KICK_LEVELS: thresholds[$] = bitcast<i32>(of_point(KICK + $u) ^ 0x80000000u);
}

// Takes the neuron of this rank out of the counts, and returns its tokens.
fn take(rank: u32) -> u32 {
    var tokens = 0u;
    #each LEVELS: { let holds = u32(i32(rank) < i32(above[$])); above[$] -= holds; tokens += holds; }
    return tokens;
}

// Moves the k-th target of a spike from the counts into `kicked`, and returns the tokens it gains.
fn kick(k: u32, kicked: ptr<function, array<u32, LEVELS>>, top: ptr<function, u32>) -> u32 {
    let held = take(below(others - k));
    let w = bitcast<i32>(word() ^ 0x80000000u);
    var gain = 0u;
    #each KICK_LEVELS: gain += u32(w < thresholds[$]);
    #each LEVELS: (*kicked)[$] += u32($i < i32(held + gain));
    *top = max(*top, held + gain);
    return gain;
}

// Fires the holder of one of so many tokens, and returns the new total. `top` rises to the most tokens that a
// neuron has, which the counts have lost if they are over LEVELS.
fn spike(tokens: u32, top: ptr<function, u32>) -> u32 {
    var total = tokens;
    // Differences that fall below zero wrap around, so the least is the last that did not.
    var token = below(total);
    var rank = token;
    #each LEVELS: { token -= above[$]; rank = min(rank, token); }
    total -= take(rank);

    // Targets stay out of the counts until all are drawn, which makes them distinct.
    var kicked = array<u32, LEVELS>();
    var targets = KAPPA;
    if MORE_TARGETS != 0u {
        let w = word();
        #each MORE_TARGETS: targets += u32(w < params.targets[$ / 4][$ % 4]);
    }
    #each UNROLLED: total += kick($u, &kicked, top);
    if KAPPA + MORE_TARGETS > UNROLLED {
        for (var k = UNROLLED; k < targets; k++) {
            total += kick(k, &kicked, top);
        }
    }
    #each LEVELS: above[$] += kicked[$];
    return total;
}
