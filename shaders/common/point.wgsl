// Many points in one dispatch. Constant: POINT_WORDS, the words of each point at the head of the table.

// These describe the point of this thread's replica. The horizon is in the kernel's own ticks.
var<private> point_at: u32;
var<private> key: vec4<u32>;
var<private> horizon: vec2<u32>;

fn turn_to(point: u32) {
    point_at = point * POINT_WORDS;
    key = vec4(table(point_at), table(point_at + 1u), table(point_at + 2u), table(point_at + 3u));
    horizon = vec2(table(point_at + 4u), table(point_at + 5u));
}

// The words that the kernel itself keeps for the point.
fn of_point(index: u32) -> u32 {
    return table(point_at + 6u + index);
}
