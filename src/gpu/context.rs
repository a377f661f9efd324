//! An open device, with every failure turned into a [`Fault`].

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};

use super::{Adapter, Drill, Fault, Shader};

/// Bindings 0 and 1 are uniforms, and the rest the four storage buffers that every device has.
const BINDINGS: u32 = 6;

pub(crate) struct Gpu {
    pub adapter: Adapter,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) drill: Option<Drill>,
    layout: wgpu::BindGroupLayout,
    fault: Arc<OnceLock<Fault>>,
    pipelines: Mutex<HashMap<(String, &'static str), wgpu::ComputePipeline>>,
}

/// A buffer on its way to the host.
pub(super) struct Reading {
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
    pub buffer: wgpu::Buffer,
}

impl Gpu {
    /// Asks for no features and the downlevel limits, so that what is tested is what runs.
    pub fn open(adapter: Adapter, drill: Option<Drill>) -> Result<Self, Fault> {
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: wgpu::Limits::downlevel_defaults(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&descriptor))
            .map_err(|error| Fault::Rejected(error.to_string()))?;
        let fault = Arc::new(OnceLock::new());
        let (on_loss, on_error) = (Arc::clone(&fault), Arc::clone(&fault));
        device.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| Fault::Lost(format!("{reason:?} {message}").trim().to_owned()));
        });
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| error.into());
        }));
        let entries: Vec<_> = (0..BINDINGS).map(layout_entry).collect();
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        });
        Ok(Self { adapter, device, queue, drill, layout, fault, pipelines: Mutex::default() })
    }

    /// Runs calls into wgpu, which panics when a driver reports the loss of its device.
    pub(super) fn guard<T>(&self, calls: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
        let result = catch_unwind(AssertUnwindSafe(calls));
        if let Some(fault) = self.fault.get() {
            return Err(fault.clone());
        }
        result.unwrap_or_else(|_| Err(Fault::Lost("the driver failed".into())))
    }

    pub(super) fn buffer(
        &self,
        bytes: u64,
        usage: wgpu::BufferUsages,
    ) -> Result<wgpu::Buffer, Fault> {
        if self.drill == Some(Drill::OutOfMemory) && bytes > 16 << 10 {
            return Err(Fault::OutOfMemory);
        }
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes.max(64),
            usage: usage | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        pollster::block_on(scope.pop()).map_or(Ok(buffer), |error| Err(error.into()))
    }

    pub(super) fn bind(&self, buffers: [&wgpu::Buffer; BINDINGS as usize]) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let descriptor =
            wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries: &entries };
        self.device.create_bind_group(&descriptor)
    }

    /// Compiles an entry point, once for all the points of a study that share it.
    pub(super) fn pipeline(&self, shader: &Shader, entry: &'static str) -> wgpu::ComputePipeline {
        let source = shader.source();
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let compiled = pipelines.entry((source, entry)).or_insert_with_key(|(source, _)| {
            let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some(shader.name),
                source: wgpu::ShaderSource::Wgsl(source.into()),
            });
            let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&self.layout)],
                ..Default::default()
            });
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(shader.name),
                layout: Some(&layout),
                module: &module,
                entry_point: Some(entry),
                // The kernels clear their workgroup memory themselves, with all threads.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        });
        compiled.clone()
    }

    /// Submits the commands, then a copy of `source` into `staging` for the host to read.
    pub(super) fn submit(
        &self,
        mut commands: wgpu::CommandEncoder,
        source: &wgpu::Buffer,
        staging: wgpu::Buffer,
    ) -> Reading {
        commands.copy_buffer_to_buffer(source, 0, &staging, 0, source.size());
        let submission = self.queue.submit([commands.finish()]);
        let (sender, mapped) = mpsc::channel();
        // Nobody listens if the run has stopped meanwhile.
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        Reading { submission, mapped, buffer: staging }
    }

    /// Waits for a submission, and shows its buffer to `look`.
    pub(super) fn read<T>(
        &self,
        reading: &Reading,
        look: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, Fault> {
        let lost = |error: &dyn std::error::Error| Fault::Lost(error.to_string());
        let wait =
            wgpu::PollType::Wait { submission_index: reading.submission.clone(), timeout: None };
        self.device.poll(wait).map_err(|error| lost(&error))?;
        reading.mapped.recv().map_err(|error| lost(&error))?.map_err(|error| lost(&error))?;
        let seen = look(&reading.buffer.get_mapped_range(..).map_err(|error| lost(&error))?);
        reading.buffer.unmap();
        Ok(seen)
    }
}

fn layout_entry(binding: u32) -> wgpu::BindGroupLayoutEntry {
    let ty = match binding {
        0 | 1 => wgpu::BufferBindingType::Uniform,
        _ => wgpu::BufferBindingType::Storage { read_only: false },
    };
    wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
        count: None,
    }
}
