//! No interruption, fault or way of sharing the work loses or changes a result.

mod audit;
mod devices;
mod faults;
mod folders;
mod harmless;
mod progress;
mod shards;
mod slurm;

pub fn add(suite: &mut crate::support::harness::Suite) {
    audit::add(suite);
    devices::add(suite);
    faults::add(suite);
    folders::add(suite);
    harmless::add(suite);
    progress::add(suite);
    shards::add(suite);
    slurm::add(suite);
}
