// The entry point of the samples of `bag` and `branching`. The engine gives `lane`, `lanes`, the functions that are
// called but not defined here, and COPIES_GRAPHS, which is set if each new replica brings a graph of its own.

@compute @workgroup_size(WORKGROUP)
fn advance(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    var spikes = 0u;
    var passes = 0u;
    if id.x < submission.lanes {
        let index = lane_of(id.x);
        lane = lanes[index];
        resume(index);
        for (; passes < submission.passes; passes++) {
            // The loop budget has room to copy only one graph.
            if lane.record.status == IDLE && (COPIES_GRAPHS == 0u || passes == 0u) {
                refill();
            }
            if lane.record.status == IDLE {
                break;
            }
            spikes += run_pass();
            if lane.record.status != RUNNING {
                deliver(lane.record);
                lane.record.status = IDLE;
            }
        }
        suspend();
        lanes[index] = lane;
        pack(index, lane.record.status == RUNNING);
    }
    sign_off(thread, passes, spikes);
}
