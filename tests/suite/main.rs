//! All tests that go through the public interface or the program, in one binary.
//!
//! A test that needs something which this machine lacks shows as ignored, with the reason, unless
//! `LASTSPIKE_REQUIRE` lists it (`gpu`, `browser`, `slurm`, `pandas`): then it runs, and fails.

mod bad_input;
mod behaviour;
mod compare;
mod estimates;
mod faults;
mod files;
mod folders;
mod harness;
mod oracle;
mod program;
mod report;
mod seeds;
mod shards;
mod twins;

fn main() -> std::process::ExitCode {
    let mut suite = harness::Suite::new();
    for add in [
        behaviour::add,
        twins::add,
        seeds::add,
        faults::add,
        compare::add,
        bad_input::add,
        files::add,
        folders::add,
        shards::add,
        report::add,
        estimates::add,
    ] {
        add(&mut suite);
    }
    suite.run()
}
