// The twin of src/random: Threefry-4x32-20 turns an address into the state of a xoshiro128++ stream.

var<private> stream: vec4<u32>;

fn rotate(x: u32, by: u32) -> u32 {
    return (x << by) | (x >> (32u - by));
}

fn threefry_round(x: vec4<u32>, r: u32, s: u32) -> vec4<u32> {
    let p = x.x + x.y;
    let q = x.z + x.w;
    return vec4(p, rotate(x.w, s) ^ q, q, rotate(x.y, r) ^ p);
}

fn threefry_odd(x: vec4<u32>) -> vec4<u32> {
    let half = threefry_round(threefry_round(x, 10u, 26u), 11u, 21u);
    return threefry_round(threefry_round(half, 13u, 27u), 23u, 5u);
}

fn threefry_even(x: vec4<u32>) -> vec4<u32> {
    let half = threefry_round(threefry_round(x, 6u, 20u), 17u, 11u);
    return threefry_round(threefry_round(half, 25u, 10u), 18u, 20u);
}

fn open_stream(key: vec4<u32>, address: vec4<u32>) {
    let parity = 0x1BD11BDAu ^ key.x ^ key.y ^ key.z ^ key.w;
    var x = address + key;
    x = threefry_odd(x) + vec4(key.yzw, parity + 1u);
    x = threefry_even(x) + vec4(key.zw, parity, key.x + 2u);
    x = threefry_odd(x) + vec4(key.w, parity, key.x, key.y + 3u);
    x = threefry_even(x) + vec4(parity, key.xy, key.z + 4u);
    stream = threefry_odd(x) + vec4(key.xyz, key.w + 5u);
}

fn word() -> u32 {
    let s = stream;
    stream = vec4(s.x ^ s.y ^ s.w, s.x ^ s.y ^ s.z, s.x ^ s.z ^ (s.y << 9u), rotate(s.y ^ s.w, 11u));
    return rotate(s.x + s.w, 7u) + s.x;
}

// The high half of w × bound. SMALL_BOUNDS promises that every bound is below 2^16, which
// spares two of the four products that WGSL needs for it.
fn scaled(w: u32, bound: u32) -> u32 {
    if SMALL_BOUNDS != 0u {
        return ((w >> 16u) * bound + (((w & 0xffffu) * bound) >> 16u)) >> 16u;
    }
    return wide_mul(w, bound).y;
}

fn below(bound: u32) -> u32 {
    return scaled(word(), bound);
}

fn uniform_variate() -> f32 {
    return f32(i32((word() >> 8u) | 1u)) * (1.0 / 16777216.0);
}

// The built-in log has only absolute accuracy near 1, which would spoil short waits.
fn exponential() -> f32 {
    const ROOT_HALF = 0x3f3504f3i;
    let bits = bitcast<i32>(uniform_variate()) - ROOT_HALF;
    let mantissa = bitcast<f32>((bits & 0x7fffffi) + ROOT_HALF);
    let s = (1.0 - mantissa) / (1.0 + mantissa);
    let z = s * s;
    let series = ((z * (2.0 / 7.0) + 0.4) * z + 2.0 / 3.0) * z + 2.0;
    return s * series - f32(bits >> 23u) * 0.6931471805599453;
}
