//! All tests that go through the public interface or the program, in one binary. Each folder holds those of one promise.
//!
//! A test that needs something which this machine lacks shows as ignored, with the reason, unless
//! `LASTSPIKE_REQUIRE` lists it (`gpu`, `browser`, `slurm`, `python`, `long`): then it runs, and fails.

mod compatibility;
mod durability;
mod estimates;
mod exactness;
mod input;
mod output;
mod project;
mod support;

fn main() -> std::process::ExitCode {
    let mut suite = support::harness::Suite::new();
    for add in [
        compatibility::add,
        project::add,
        exactness::add,
        estimates::add,
        input::add,
        durability::add,
        output::add,
    ] {
        add(&mut suite);
    }
    suite.run()
}
