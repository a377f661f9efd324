//! Mean extinction time against θ through the library: `cargo run --release --example extinction`.

use lastspike::{Device, Ensemble, Network, Simulator};

fn main() -> lastspike::Result<()> {
    let simulator = Simulator::new(Device::Auto);
    for theta in [0.8, 0.99, 1.05] {
        let network = Network::builder(500).theta(theta).build()?;
        let sample = simulator.run(&Ensemble::new(network, 10_000).seed(7))?;
        let summary = sample.summary();
        if let (Some(mean), Some(se)) = (summary.mean, summary.se) {
            println!("θ = {theta}: {mean:.2} ± {se:.2} on {}", sample.device());
        }
    }
    Ok(())
}
