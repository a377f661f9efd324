//! The tables of the commands that write no folder.

use super::table::{Columns, power_of_ten, with_error};
use crate::study::{Speed, Theory, number};

pub fn theory(points: &[Theory]) -> String {
    let table = Columns::new(points)
        .parameters(|point| &point.parameters)
        .number("γ", 6, |point| Some(point.parameters.gamma))
        .number("θ_c", 5, |point| point.theta_c)
        .text("regime", |point| point.regime.into())
        .optional("mean spikes", |point| {
            point
                .log10_mean_spikes
                .map(|log10| power_of_ten(log10, 8))
                .or(point.mean_spikes.map(|none| number(none, 1)))
        })
        .number("exponent", 8, |point| point.exponent)
        .number("mean potential", 7, |point| point.mean_potential)
        .number("firing rate", 7, |point| point.firing_rate)
        .number("share at rest", 4, |point| point.share_at_rest);
    format!(
        "{}\nMean spikes are exact. Above θ = 1 the lifetime grows as exp(N × exponent).\n\
         Potential, rate and share are those of a neuron of the infinite network, in the long run.\n",
        table.done()
    )
}

pub fn speeds(rows: &[Speed]) -> String {
    let rate = |value: f64| format!("{value:.2e}");
    let table = Columns::new(rows)
        .parameters(|row| &row.parameters)
        .text("engine", |row| row.engine.to_string())
        .text("device", |row| row.device.clone())
        .text("spikes/s", |row| rate(row.spikes_per_second))
        .text("replicas/s", |row| rate(row.replicas_per_second))
        .optional("neuron-steps/s", |row| row.neuron_steps_per_second.map(rate))
        .text("set-up s", |row| format!("{:.3}", row.setup_seconds))
        .optional("spikes ÷ exact", |row| {
            with_error(
                Some(row.mean_spikes / row.exact_mean_spikes),
                Some(row.se_spikes / row.exact_mean_spikes),
            )
        })
        .text("check", |row| if row.passed { "ok" } else { "FAILED" }.into());
    let mut text = format!("{}\nprocessor: {}\n", table.done(), processor());
    let mut devices: Vec<_> =
        rows.iter().map(|row| format!("{}: {}\n", row.device, row.device_name)).collect();
    devices.sort_unstable();
    devices.dedup();
    text.extend(devices);
    if text.contains("software adapter") {
        text += "A software adapter runs on the processor: its speed says nothing of a real GPU.\n";
    }
    text
}

/// The processor's name, where the system tells it.
pub fn processor() -> String {
    let linux = || {
        let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
        Some(
            info.lines()
                .find(|line| line.starts_with("model name"))?
                .split_once(':')?
                .1
                .trim()
                .to_owned(),
        )
    };
    let macos = || {
        let output = std::process::Command::new("sysctl")
            .args(["-n", "machdep.cpu.brand_string"])
            .output()
            .ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    };
    linux()
        .or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok())
        .or_else(macos)
        .unwrap_or_else(|| std::env::consts::ARCH.into())
}
