//! The parts of a network, and what each neuron is worth to one of them.

use super::modules::{components, modules, search};
use super::transmission::{Prospect, Transmission, persistence};
use crate::graph::Edges;
use crate::network::{Init, Network};

/// Each subset of the parts gets replicas of its own, so the cost doubles with each part.
pub(super) const MAX_PARTS: usize = 6;

/// Beyond [`MAX_PARTS`], modules of less than this share of the greatest persistence may be treated as one.
const WEAK: f64 = 0.3;

/// A set of parts, with a bit for each.
pub(super) type PartSet = u8;

/// The modules of a graph, the most persistent first. There is at least one.
pub(super) struct Parts {
    pub graph: Transmission,
    pub members: Vec<Vec<u32>>,
    pub roles: Vec<Role>,
    /// Whether strong modules had to be joined into one part.
    pub has_too_many: bool,
    /// The parts to which exciting edges lead from the neurons that the initial law makes active.
    pub reachable: PartSet,
}

/// A neuron is a member of a part, or else counts for the part that it is most likely to ignite.
#[derive(Clone, Copy, Default)]
pub(super) struct Role {
    pub part: u8,
    pub is_member: bool,
    pub worth: f32,
    /// For a neuron outside the parts: the worth that its spike inhibits, itself or through others outside.
    pub threat: f32,
}

impl Parts {
    pub(super) fn of(network: &Network, edges: &Edges) -> Self {
        let graph = Transmission::of(network, edges).made_supercritical();
        let mut found = modules(&graph);
        if found.is_empty() {
            found.push((0..network.neurons).collect());
        }
        let mut prospects = vec![Prospect::NONE; graph.neurons()];
        let mut ranked = Vec::from_iter(found.into_iter().map(|module| {
            let own = graph.among(&module).made_supercritical().prospects();
            module.iter().zip(&own).for_each(|(&neuron, &own)| prospects[neuron as usize] = own);
            (persistence(&own), module)
        }));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let has_too_many = ranked.len() > MAX_PARTS && ranked[MAX_PARTS - 1].0 > WEAK * ranked[0].0;
        let mut members = Vec::from_iter(ranked.into_iter().map(|(_, module)| module));
        if members.len() > MAX_PARTS {
            let weakest = members.split_off(MAX_PARTS - 1).concat();
            members.push(weakest);
        }
        let roles = roles(edges, &graph, &members, prospects);
        let reachable = reachable(network, &graph, &roles);
        Self { graph, members, roles, has_too_many, reachable }
    }
}

/// `prospects` are those of the members within their own parts.
fn roles(
    edges: &Edges,
    graph: &Transmission,
    members: &[Vec<u32>],
    mut prospects: Vec<Prospect>,
) -> Vec<Role> {
    /// The other neurons cannot sustain each other, so their prospects settle quickly.
    const SWEEPS: usize = 10;
    let mut roles = vec![Role::default(); graph.neurons()];
    for (part, members) in (0..).zip(members) {
        let role = Role { part, is_member: true, ..Role::default() };
        members.iter().for_each(|&neuron| roles[neuron as usize] = role);
    }
    let targets_first = components(graph).into_iter().rev().flatten().map(|neuron| neuron as usize);
    let others = Vec::from_iter(targets_first.filter(|&neuron| !roles[neuron].is_member));
    for &neuron in std::iter::repeat_n(&others, SWEEPS).flatten() {
        let promise = |&(target, chance): &(u32, f32)| {
            f64::from(chance) * prospects[target as usize].survival
        };
        let best = graph.row(neuron).iter().max_by(|a, b| promise(a).total_cmp(&promise(b)));
        roles[neuron].part = best.map_or(0, |&(target, _)| roles[target as usize].part);
        prospects[neuron] = graph.prospect(neuron, &prospects);
    }
    roles.iter_mut().zip(prospects).for_each(|(role, own)| role.worth = own.worth() as f32);
    for &neuron in &others {
        let inhibited = edges.of(neuron as u32).filter(|&edge| edges.weight(edge) < 0.0);
        let direct = inhibited.map(|edge| roles[edges.targets[edge] as usize].worth);
        let relayed = graph
            .row(neuron)
            .iter()
            .map(|&(target, chance)| chance * roles[target as usize].threat);
        roles[neuron].threat = direct.chain(relayed).fold(0.0, |sum, term| sum + term);
    }
    roles
}

fn reachable(network: &Network, graph: &Transmission, roles: &[Role]) -> PartSet {
    let (mut is_seen, mut reached) = (vec![false; graph.neurons()], Vec::new());
    for neuron in 0..network.init.seeded(network.neurons) {
        if !matches!(&network.init, Init::Potentials(all) if all[neuron as usize] == 0.0) {
            search(graph, neuron, &mut is_seen, &mut reached);
        }
    }
    let reached = reached.into_iter().map(|neuron| roles[neuron as usize]);
    reached.fold(0, |set, role| set | u8::from(role.is_member) << role.part)
}
