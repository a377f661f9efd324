// Every kernel ends with this, in uniform control flow. A workgroup that a watchdog killed leaves
// no stamp. A driver that has run out of patience with loops also leaves this one early, and the
// compiler cannot remove the loop, since it does not know that `submission.two` is 2.
fn stamp(thread: u32) {
    var passes = 0u;
    while passes < submission.two {
        passes = passes * 2u + 1u;
    }
    if passes != 3u {
        atomicStore(&outbox.cut_short, 1u);
    }
    workgroupBarrier();
    if thread == 0u {
        atomicAdd(&outbox.stamps, 1u);
        // The serial number keeps the stamps of an earlier submission from passing for this one's.
        atomicStore(&outbox.serial, submission.serial);
    }
}
