//! From a model's WGSL file to a kernel that a trace can run.

use crate::gpu::{Shader, TraceKernel, wgsl};
use crate::random::Key;

pub(crate) const CIRCLE: &str = wgsl!("common/circle");
pub(crate) const POISSON: &str = wgsl!("common/poisson");
pub(crate) const RICCATI: &str = wgsl!("common/riccati");

pub(crate) struct Program<'a> {
    pub name: &'static str,
    /// `gpu::TRACE`, any of the common files, and the model's own.
    pub files: &'static [&'static str],
    pub constants: &'a [(&'static str, u32)],
    pub key: Key,
    /// The shader reads these as `params.NAME`. Its struct is written from them, so the two
    /// layouts cannot differ.
    pub params: &'a [(&'static str, f64)],
    pub table: Vec<u32>,
    pub threads: u32,
    pub passes_a_step: u32,
}

impl Program<'_> {
    /// `start` gives a replica's state at time 0.
    pub fn kernel<'a>(self, start: impl Fn(u32) -> Vec<u32> + 'a) -> TraceKernel<'a> {
        let mut prelude = "struct Params {\n    key: vec4<u32>,\n".to_owned();
        prelude.extend(self.params.iter().map(|(name, _)| format!("    {name}: f32,\n")));
        prelude += "}\n@group(0) @binding(1) var<uniform> params: Params;\n";
        let mut words: Vec<u32> = self
            .key
            .0
            .into_iter()
            .chain(self.params.iter().map(|(_, value)| (*value as f32).to_bits()))
            .collect();
        words.resize(words.len().next_multiple_of(4), 0);
        TraceKernel {
            shader: Shader {
                name: self.name,
                files: self.files,
                prelude,
                constants: [self.constants, &[("SMALL_BOUNDS", 0)]].concat(),
            },
            params: bytemuck::cast_slice(&words).to_vec(),
            table: self.table,
            threads: self.threads,
            passes_a_step: self.passes_a_step,
            words: 0,
            start: Box::new(start),
        }
    }
}

/// Floats as the words of a table or a state.
pub(crate) fn bits(values: impl IntoIterator<Item = f32>) -> Vec<u32> {
    values.into_iter().map(f32::to_bits).collect()
}
