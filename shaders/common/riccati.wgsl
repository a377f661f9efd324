// The flow of V' = V² + a over one step, through infinity. Twin: src/models/common/riccati.rs.

// The new V, and 1 if the neuron has spiked.
fn riccati(v: f32, a: f32, dt: f32) -> vec2<f32> {
    let x = clamp(a * dt * dt, -1.0, 1.0);
    let h = dt * (15.0 - x) / (15.0 - 6.0 * x);
    let d = 1.0 - v * h;
    return vec2((v + a * h) / select(max(d, 1e-7), min(d, -1e-7), d <= 0.0), f32(d <= 0.0));
}

// exp(i theta) for V = tan(theta / 2).
fn phasor(v: f32) -> vec2<f32> {
    let w = 2.0 / (1.0 + v * v);
    return vec2(w - 1.0, v * w);
}

// The smooth rate and potential of a population whose mean phasor is z.
fn rate_and_potential(z: vec2<f32>) -> vec2<f32> {
    return vec2((1.0 - dot(z, z)) / (TAU / 2.0), 2.0 * z.y) / ((1.0 + z.x) * (1.0 + z.x) + z.y * z.y);
}
