// The packing of running lanes, for the kernels with a thread for each replica.

const WORKGROUP = 64u;
const WARP = 32u;

// For each warp, the most passes that one of its lanes has made.
var<workgroup> longest: array<atomic<u32>, WORKGROUP / WARP>;

// A warp runs until its last lane ends, so each dispatch gives its first threads the lanes that still ran
// at the end of the one before. It reads one order of the lanes and writes the other. An entry is xored
// with its place, which makes the zeros of a new buffer an order too.
fn lane_of(place: u32) -> u32 {
    return inbox[submission.order_at + 2u * place + outbox.side] ^ place;
}

// Running lanes fill the next order from its front, and idle ones from its back.
fn pack(lane: u32, is_running: bool) {
    var place: u32;
    if is_running {
        place = atomicAdd(&outbox.packed[0], 1u);
    } else {
        place = submission.lanes - 1u - atomicAdd(&outbox.packed[1], 1u);
    }
    inbox[submission.order_at + 2u * place + 1u - outbox.side] = lane ^ place;
}

// Follows every dispatch of `advance`.
@compute @workgroup_size(1)
fn swap_orders() {
    outbox.side = 1u - outbox.side;
    #each 2: atomicStore(&outbox.packed[$], 0u);
    stamp(0u);
}

// Ends a dispatch, in uniform control flow. This thread's lane was at work for so many passes.
fn sign_off(thread: u32, passes: u32, spikes: u32) {
    let leads = thread % WARP == 0u;
    if leads {
        atomicStore(&longest[thread / WARP], 0u);
    }
    workgroupBarrier();
    if passes != 0u {
        atomicMax(&longest[thread / WARP], passes);
        atomicAdd(&outbox.useful_passes, passes);
        atomicAdd(&outbox.spikes, spikes);
    }
    stamp(thread);
    if leads {
        atomicAdd(&outbox.issued_passes, WARP * atomicLoad(&longest[thread / WARP]));
    }
}
