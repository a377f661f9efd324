//! From a model's WGSL file to a kernel that a trace can run.

use crate::gpu::{Shader, TraceKernel, wgsl};
use crate::random::Key;

pub(crate) const CIRCLE: &str = wgsl!("common/circle");
pub(crate) const POISSON: &str = wgsl!("common/poisson");
pub(crate) const RICCATI: &str = wgsl!("common/riccati");

/// A WGSL struct and its bytes, written together so that the two layouts cannot differ.
#[derive(Default)]
pub(crate) struct Uniforms {
    /// The declarations of the structs that its arrays hold.
    types: String,
    members: String,
    words: Vec<u32>,
}

impl Uniforms {
    /// Starts with the key of the streams, which the shader has as `params.key`.
    pub(crate) fn keyed(key: Key) -> Self {
        Self::default().member("key", "vec4<u32>", &key.0)
    }

    pub(crate) fn real(self, name: &str, value: f64) -> Self {
        self.member(name, "f32", &[(value as f32).to_bits()])
    }

    pub(crate) fn whole(self, name: &str, value: u32) -> Self {
        self.member(name, "u32", &[value])
    }

    /// An array of structs called `element`, which all have the same members.
    pub(crate) fn array(self, name: &str, element: &str, all: impl Iterator<Item = Self>) -> Self {
        let (mut outer, all): (_, Vec<Self>) = (self.padded(), all.map(Self::padded).collect());
        outer.types += &all[0].declaration(element);
        let words: Vec<u32> = all.iter().flat_map(|each| each.words.clone()).collect();
        outer.member(name, &format!("array<{element}, {}>", all.len()), &words)
    }

    /// A matrix row by row, as `params.synapses[…].weight`.
    pub(crate) fn synapses(self, weights: &[f64]) -> Self {
        let synapse = |&weight: &f64| Self::default().real("weight", weight);
        self.array("synapses", "Synapse", weights.iter().map(synapse))
    }

    fn member(mut self, name: &str, kind: &str, words: &[u32]) -> Self {
        self.members += &format!("    {name}: {kind},\n");
        self.words.extend(words);
        self
    }

    /// WGSL pads uniform structs and arrays to a multiple of 16 bytes.
    fn padded(self) -> Self {
        let spare = self.words.len()..self.words.len().next_multiple_of(4);
        spare.fold(self, |uniforms, at| uniforms.whole(&format!("unused{at}"), 0))
    }

    fn declaration(&self, name: &str) -> String {
        format!("{}struct {name} {{\n{}}}\n", self.types, self.members)
    }
}

pub(crate) struct Program<'a> {
    pub name: &'static str,
    /// `gpu::TRACE`, any of the common files, and the model's own.
    pub files: &'static [&'static str],
    pub constants: &'a [(&'static str, u32)],
    /// The shader reads these as `params.NAME`.
    pub params: Uniforms,
    /// A number for each unit, which the shader reads as `real(unit)`; or none.
    pub table: Vec<u32>,
    pub threads: u32,
    pub passes_a_step: u32,
}

impl Program<'_> {
    /// `start` gives a replica's state at time 0.
    pub(crate) fn kernel<'a>(self, start: impl Fn(u32) -> Vec<u32> + 'a) -> TraceKernel<'a> {
        let params = self.params.padded();
        let prelude =
            params.declaration("Params") + "@group(0) @binding(1) var<uniform> params: Params;\n";
        let constants = [self.constants, &[("SMALL_BOUNDS", 0)]].concat();
        TraceKernel {
            shader: Shader { name: self.name, files: self.files, prelude, constants },
            params: bytemuck::cast_slice(&params.words).to_vec(),
            table: self.table,
            threads: self.threads,
            passes_a_step: self.passes_a_step,
            words: 0,
            start: Box::new(start),
        }
    }
}

pub(crate) fn bits(values: impl IntoIterator<Item = f32>) -> Vec<u32> {
    values.into_iter().map(f32::to_bits).collect()
}
