// 64-bit unsigned integers as (low, high). Clocks and counters are integers because a compiler may
// reassociate a compensated float sum away.

const NONE = 0xffffffffu;

fn wide_add(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
    let low = a.x + b.x;
    return vec2(low, a.y + b.y + u32(low < a.x));
}

fn wide_sub(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
    return vec2(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}

fn wide_mul(a: u32, b: u32) -> vec2<u32> {
    let middle = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
    let carry = ((a & 0xffffu) * (b >> 16u) + (middle & 0xffffu)) >> 16u;
    return vec2(a * b, (a >> 16u) * (b >> 16u) + (middle >> 16u) + carry);
}

fn is_less(a: vec2<u32>, b: vec2<u32>) -> bool {
    return (a.y < b.y) | ((a.y == b.y) & (a.x < b.x));
}
