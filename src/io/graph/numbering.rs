//! From a file's labels to the numbers of neurons.
//!
//! Numbers count from 0 if there is a 0 and from 1 if not, and one that no edge uses is an isolated
//! neuron. Names, declared neurons, and numbers so sparse or so spelled that they are really names,
//! are sorted.
//! Result folders know a graph by its numbered edges, so these rules never change.

use std::collections::HashMap;

use super::builder::GraphBuilder;
use crate::graph::MAX_EDGES;
use crate::io::label::{Label, NeuronLabels};
use crate::message::{excerpt, message};

/// The neuron of each of the builder's labels, and the labels of the neurons. `linked` says which have an
/// edge.
pub(super) fn number(builder: &mut GraphBuilder, linked: &[bool]) -> (Vec<u32>, NeuronLabels) {
    let (options, met) = (builder.options, builder.labels.len());
    let mut sorted: Vec<(Label, usize)> =
        std::mem::take(&mut builder.labels).into_iter().zip(0..).collect();
    sorted.sort_unstable();
    warn_of_letter_case(builder, &sorted);
    let asked = options.neurons.unwrap_or(0).min(MAX_EDGES as u64);
    let room = asked.max(10 * met as u64 + 1000).min(MAX_EDGES as u64);
    let is_spelled = sorted.iter().any(|(label, _)| matches!(label, Label::Spelled(..)));
    let base = match (&sorted[0].0, &sorted[met - 1].0) {
        _ if builder.is_declared || options.drop_isolated || is_spelled => None,
        (Label::Number(low), Label::Number(high)) if *high <= room => Some((*low).min(1)),
        _ => None,
    };
    let (mut places, mut labels, mut count) = (vec![u32::MAX; met], Vec::new(), 0);
    for (label, at) in sorted {
        if let (Label::Number(number), Some(base)) = (&label, base) {
            let unused = count..(number - base) as u32;
            count = unused.end;
            labels
                .extend(unused.map(|place| (Label::Number(u64::from(place) + base), Some(place))));
        }
        let place = (linked[at] || !options.drop_isolated).then_some(count);
        places[at] = place.unwrap_or(u32::MAX);
        count += u32::from(place.is_some());
        labels.push((label, place));
    }
    if let Some(base) = base.filter(|_| labels.len() > met && options.neurons.is_none()) {
        builder.warn(None, message!(
            (labels.len() - met) " of the numbers from {base} to "
            (labels[labels.len() - 1].0.to_string()) " are in no edge. They count as isolated "
            "neurons, which lowers κ and so raises the γ of a given θ; " [drop_isolated] " leaves "
            "them out"
        ));
    } else if (count as usize) < met {
        builder.details.push(format!("{} isolated neurons were left out", met - count as usize));
    }
    let kept = places.iter().copied().filter(|&place| place != u32::MAX);
    let declared = builder.is_declared.then(|| kept.collect());
    (places, NeuronLabels { labels, declared, neurons: count.max(asked as u32) })
}

fn warn_of_letter_case(builder: &mut GraphBuilder, sorted: &[(Label, usize)]) {
    let mut spellings = HashMap::new();
    let names = sorted.iter().filter_map(|(label, _)| label.name());
    let mut pairs =
        names.filter_map(|name| Some((spellings.insert(name.to_lowercase(), name)?, name)));
    if let Some((one, other)) = pairs.next() {
        let more = Some(pairs.count())
            .filter(|&more| more > 0)
            .map_or(String::new(), |more| format!(", as are {more} more such names"));
        let (one, other) = (excerpt(one), excerpt(other));
        let warning = format!(
            "{one} and {other} differ only by letter case, and are taken as two neurons{more}"
        );
        builder.warn(None, warning);
    }
}
