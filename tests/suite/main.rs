//! All tests that go through the public interface or the program, in one binary.
//!
//! A test that needs something which this machine lacks shows as ignored, with the reason, unless
//! `LASTSPIKE_REQUIRE` lists it (`gpu`, `browser`, `slurm`, `python`, `long`): then it runs, and fails.

mod bad_input;
mod bag;
mod behaviour;
mod chain;
mod check_tables;
mod compare;
mod convergence;
mod devices;
mod docs;
mod estimates;
mod faults;
mod figures;
mod files;
mod folders;
mod fuzz;
mod graph_files;
mod graphs;
mod harmless;
mod harness;
mod layers;
mod library;
mod lifetimes;
mod lockstep;
mod models;
mod oracle;
mod precision;
mod program;
mod progress;
mod quasi_stationary;
mod released;
mod released_api;
#[rustfmt::skip]
#[path = "../fixtures/released/ee0ee6e.rs"]
mod released_ee0ee6e;
mod report;
mod seeds;
mod shards;
mod slurm;
mod traces;
mod twins;
mod variants;

fn main() -> std::process::ExitCode {
    let mut suite = harness::Suite::new();
    for add in [
        released::add,
        released_api::add,
        layers::add,
        library::add,
        behaviour::add,
        twins::add,
        lockstep::add,
        seeds::add,
        faults::add,
        compare::add,
        convergence::add,
        progress::add,
        bad_input::add,
        files::add,
        graph_files::add,
        folders::add,
        harmless::add,
        shards::add,
        slurm::add,
        report::add,
        figures::add,
        estimates::add,
        lifetimes::add,
        precision::add,
        quasi_stationary::add,
        traces::add,
        variants::add,
        bag::add,
        graphs::add,
        models::add,
        devices::add,
        docs::add,
        fuzz::add,
    ] {
        add(&mut suite);
    }
    suite.run()
}
