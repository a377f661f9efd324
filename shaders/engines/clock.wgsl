// Waiting times in integers. Twin: src/engines/common/clock.rs.

fn fixed_exponential(w: u32) -> u32 {
    let bits = bitcast<i32>(f32(i32((w >> 8u) | 1u)));
    let x = ((bits >> 7u) & 0xffff) - 0x8000;
    var sum = ((-2282 * x + 0x8000) >> 16u) + 3991;
    sum = ((sum * x + 0x8000) >> 16u) - 6413;
    sum = ((sum * x + 0x8000) >> 16u) + 12875;
    sum = ((sum * x + 0x8000) >> 16u) - 29130;
    let slope = (((sum * x) >> 16u) + 87384) >> 1u;
    return u32(max(((151 - (bits >> 23u)) * 11629080 - 6802601 - ((slope * x) >> 8u)) >> 7u, 0));
}

// The ticks until the next pick from a bag of so many entries. A division in f32 comes within 2 of the
// quotient on any device, and the remainder corrects it.
fn wait(w: u32, entries: u32) -> vec2<u32> {
    let variate = fixed_exponential(w);
    let size = i32(entries);
    let shift = min(firstLeadingBit(entries), 23u);
    var quotient = i32(f32(i32(variate)) * f32(1i << shift) / f32(size));
    let rest = i32(variate << shift) + (size >> 1u) - quotient * size;
    #each 3: quotient += i32(rest >= ($ + 1) * size) - i32(rest < -$ * size);
    return vec2(u32(quotient) << (23u - shift), (u32(quotient) >> 9u) >> shift);
}
