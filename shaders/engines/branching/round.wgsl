// The engine's side of common/round.wgsl. Twin: src/engines/branching/population.rs.
//
// A population shares its graph. So a lane's `own_words` hold, for each neuron, the `loaded_at` of the last
// replica whose list had it.

// Stamps go on growing from one replica to the next. Before they wrap, the lane is outgrown and gets new ones.
fn begin() {
    lane.now++;
    lane.loaded_at = lane.now;
    lane.size = 0u;
    if_room(parent.length);
}

fn items_to_load() -> u32 {
    return parent.length;
}

fn load(index: u32) -> bool {
    add_token(parent_word(index) | INITIAL);
    return true;
}

fn is_between_events() -> bool {
    return lane.pending == 0u;
}

fn step_word() -> u32 {
    return word();
}

fn bag_size() -> u32 {
    return lane.size;
}

fn happen() -> u32 {
    let before = lane.now;
    go_off();
    lane.record.status = select(lane.record.status, OUTGROWN, lane.now >= params.last_stamp);
    return select(NONE, lane.source, lane.now != before);
}

fn room_to_save() -> u32 {
    return lane.size;
}

fn items_to_save() -> u32 {
    return parent.length + lane.size;
}

// The parent's tokens come first. One of them is still there exactly if its neuron has not fired in this round.
fn save(index: u32) {
    var neuron = point.neurons;
    var made = lane.loaded_at;
    if index < parent.length {
        neuron = parent_word(index);
    } else {
        let place = bag_at + 2u * (index - parent.length);
        made = state[place + 1u];
        if made > lane.loaded_at {
            neuron = target_of(state[place], word());
        }
    }
    if (neuron == point.neurons) | (state[stamps_at + neuron] >= made) {
        return;
    }
    if state[graph_at + neuron] == lane.loaded_at {
        save_behind(neuron);
    } else {
        state[graph_at + neuron] = lane.loaded_at;
        save_in_front(neuron);
    }
}

fn active_neurons() -> u32 {
    return fate.front - fate.start;
}
