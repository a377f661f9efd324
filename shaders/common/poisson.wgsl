// Poisson variates from the open stream. Expect up to 60 loop passes.

// The logarithm of a probability by Stirling's series, in a form in which nothing large cancels.
fn ln_poisson(k: f32, mean: f32) -> f32 {
    if k < 0.5 {
        return -mean;
    }
    let d = (k - mean) / mean;
    let series = d * d * (0.5 - d * (1.0 / 6.0 - d * (1.0 / 12.0 - d * (0.05 - d * (1.0 / 30.0 - d / 42.0)))));
    let deviance = select((1.0 + d) * log(1.0 + d) - d, series, abs(d) < 0.125);
    return -mean * deviance - 0.5 * log(TAU * k) - (1.0 / 12.0 - 1.0 / (360.0 * k * k)) / k;
}

fn poisson(mean: f32) -> f32 {
    var k = 0.0;
    if mean < 12.0 {
        for (var sum = exponential(); sum < mean; sum += exponential()) {
            k += 1.0;
        }
        return k;
    }
    // Transformed rejection (Hörmann 1993).
    let b = 0.931 + 2.53 * sqrt(mean);
    let a = -0.059 + 0.02483 * b;
    loop {
        let u = uniform_variate() - 0.5;
        let v = uniform_variate();
        let edge = 0.5 - abs(u);
        k = floor(mean) + floor((2.0 * a / edge + b) * u + fract(mean) + 0.43);
        let height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
        // Not `break if`: naga's GLSL writer panics on a call inside one.
        let accepted = log(height) <= ln_poisson(k, mean);
        if k >= 0.0 && accepted {
            break;
        }
    }
    return k;
}
