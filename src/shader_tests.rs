//! Every variant of every shader, held against the compilers of the platforms that we cannot run.

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use crate::ensemble::Job;
use crate::gpu::Shader;
use crate::models::sparse::theory::Work;
use crate::{AdapterKind, Engine, Ensemble, Init, Network};

/// Points that between them take every branch on a shader's constants, in each device's shape.
fn variants() -> Vec<Shader> {
    let mut shaders = Vec::new();
    let sizes = [
        (2, 1),
        (64, 2),
        (500, 4),
        (500, 10),
        (300, 299),
        (1792, 2),
        (1793, 3),
        (3000, 500),
        (1_000_000, 2),
    ];
    for (neurons, kappa) in sizes {
        for engine in [Engine::Tokens, Engine::Lockstep] {
            let network = Network::builder(neurons).kappa(kappa).theta(0.9).init(Init::Exp(1.0));
            let ensemble = Ensemble::new(network.build().unwrap(), 1).engine(engine);
            let job = Job::new(&ensemble, Work::predict(&ensemble.network, None)).unwrap();
            for kind in [AdapterKind::Discrete, AdapterKind::Software] {
                shaders.push(job.solver.kernel(kind, &job.work, false).shader);
            }
        }
    }
    shaders.dedup_by_key(|shader| shader.source());
    shaders
}

#[test]
fn every_variant_translates_to_msl_hlsl_and_spirv_without_any_capability() {
    for shader in variants() {
        let source = shader.source();
        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
            .validate(&module)
            .unwrap();
        let metal = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (_, translated) =
            msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok), "{shader:?}");
        let (mut text, options, pipeline) =
            (String::new(), hlsl::Options::default(), Default::default());
        let translated =
            hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok), "{shader:?}");
        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());

        let mut layouter = naga::proc::Layouter::default();
        layouter.update(module.to_ctx()).unwrap();
        let shared = module
            .global_variables
            .iter()
            .filter(|(_, variable)| variable.space == naga::AddressSpace::WorkGroup);
        let bytes: u32 =
            shared.map(|(_, variable)| layouter[variable.ty].size.next_multiple_of(16)).sum();
        assert!(bytes <= 16_352, "{bytes} bytes of workgroup memory in {:?}", shader.constants);
    }
}

#[test]
#[ignore = "needs Node.js and `npm ci --prefix tests/dawn`; .ci/run runs it"]
fn every_variant_compiles_under_dawn() {
    let folder = tempfile::tempdir().unwrap();
    for (index, shader) in variants().iter().enumerate() {
        std::fs::write(
            folder.path().join(format!("{}-{index}.wgsl", shader.name)),
            shader.source(),
        )
        .unwrap();
    }
    let compiles = || {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/dawn/compile.mjs");
        std::process::Command::new("node")
            .arg(script)
            .arg(folder.path())
            .status()
            .unwrap()
            .success()
    };
    assert!(compiles());
    // The fault that naga lets through, and the reason for this test.
    let planted = "@compute @workgroup_size(2) fn f(@builtin(local_invocation_index) i: u32) { if i == 0 { workgroupBarrier(); } }";
    std::fs::write(folder.path().join("planted-fault.wgsl"), planted).unwrap();
    assert!(!compiles());
}
