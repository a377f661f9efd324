// Angles and normal variates. Twin: src/models/common/lanes.rs.

fn wrap(angle: f32) -> f32 {
    return angle - TAU * round(angle * (1.0 / TAU));
}

// (cos, sin) on [-pi, pi], from series at the half angle. The built-in ones are good to only 2^-11.
fn on_circle(angle: f32) -> vec2<f32> {
    let h = angle / 2.0;
    let z = h * h;
    let s = h * (1.0 + z * (-1.0 / 6.0 + z * (1.0 / 120.0 + z * (-1.0 / 5040.0 + z * (1.0 / 362880.0 + z * (-1.0 / 39916800.0))))));
    let c = 1.0 + z * (-0.5 + z * (1.0 / 24.0 + z * (-1.0 / 720.0 + z * (1.0 / 40320.0 + z * (-1.0 / 3628800.0 + z * (1.0 / 479001600.0))))));
    return vec2(c * c - s * s, 2.0 * s * c);
}

fn normal(unit: u32, step: u32) -> f32 {
    open_stream(params.key, vec4(replica, unit, step, 0u));
    let radius = sqrt(2.0 * exponential());
    return radius * on_circle(TAU * (uniform_variate() - 0.5)).x;
}
