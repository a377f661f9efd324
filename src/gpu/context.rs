//! An open device, with every failure turned into a [`Fault`].

use std::collections::HashMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};

use super::{Adapter, AdapterKind, Fault, InjectedFault, Shader, adapter};

/// Bindings 0 and 1 are uniforms, and the rest the four storage buffers that every device has.
const BINDINGS: u32 = 6;

/// The room of a serial number in a staging buffer, which keeps the copy after it aligned.
const SERIAL_BYTES: u64 = 8;

/// Every device can bind a buffer of this size.
pub(crate) const MIN_BINDING: u64 = 128 << 20;

/// No buffer is larger, whatever a device allows, since some back ends count bytes in 31 bits.
const MAX_BINDING: u64 = (2 << 30) - 256;

pub(crate) struct Gpu {
    pub adapter: Adapter,
    /// The kind of device that kernels are shaped for. Only an injected fault makes it differ from the
    /// adapter's.
    pub shape: AdapterKind,
    /// The largest buffer that this device can bind.
    pub max_binding: u64,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) injected_fault: Option<InjectedFault>,
    layout: wgpu::BindGroupLayout,
    fault: Arc<OnceLock<Fault>>,
    submissions: AtomicU32,
    pipelines: Mutex<HashMap<(String, &'static str), wgpu::ComputePipeline>>,
}

/// Where the host reads a buffer's copy. The serial number of the submission that made the copy
/// comes first, since a driver may skip a submission and leave an earlier copy, or zeros, in its place.
#[derive(Clone)]
pub(super) struct Staging {
    copy: wgpu::Buffer,
    serial: wgpu::Buffer,
}

pub(super) struct Commands {
    pub encoder: wgpu::CommandEncoder,
    /// Serial numbers count from 1 on each device.
    pub serial: u32,
}

/// A buffer on its way to the host.
pub(super) struct PendingRead {
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
    pub serial: u32,
    /// The size of the copy, with its serial number.
    pub bytes: u64,
    pub staging: Staging,
}

impl Gpu {
    /// Asks for no features, and for the downlevel limits but for the size of buffers, so that what is tested
    /// is what runs.
    pub(crate) fn open(
        adapter: Adapter,
        injected_fault: Option<InjectedFault>,
    ) -> Result<Self, Fault> {
        let offered = adapter.handle.limits();
        let max_binding =
            offered.max_storage_buffer_binding_size.min(offered.max_buffer_size).min(MAX_BINDING);
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: wgpu::Limits {
                max_storage_buffer_binding_size: max_binding,
                max_buffer_size: offered.max_buffer_size,
                ..wgpu::Limits::downlevel_defaults()
            },
            // By default wgpu takes blocks of 128 MB, and a smaller batch could not rescue a full card.
            memory_hints: wgpu::MemoryHints::MemoryUsage,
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
        let (submissions, pipelines) = Default::default();
        let shape = InjectedFault::shape_of(injected_fault, adapter.kind);
        Ok(Self {
            adapter,
            shape,
            max_binding,
            device,
            queue,
            injected_fault,
            layout,
            fault,
            submissions,
            pipelines,
        })
    }

    pub(crate) fn is_usable(&self) -> bool {
        self.fault.get().is_none() && !adapter::drivers_are_inherited()
    }

    /// Runs calls into wgpu, which panics when a driver reports the loss of its device.
    pub(super) fn guard<T>(&self, calls: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
        let result = catch_unwind(AssertUnwindSafe(calls));
        if let Some(fault) = self.fault.get() {
            return Err(fault.clone());
        }
        result.unwrap_or_else(|_| Err(Fault::Lost("the driver failed".into())))
    }

    pub(super) fn lose_if_injected(&self) {
        if matches!(self.injected_fault, Some(InjectedFault::Loss(only)) if only.is_none_or(|index| index == self.adapter.index))
        {
            self.device.destroy();
        }
    }

    pub(super) fn buffer(
        &self,
        bytes: u64,
        usage: wgpu::BufferUsages,
    ) -> Result<wgpu::Buffer, Fault> {
        if self.injected_fault == Some(InjectedFault::OutOfMemory) && bytes > 16 << 10 {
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
            shader.save_if_asked(source);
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

    pub(super) fn staging(&self, bytes: u64) -> Result<Staging, Fault> {
        let copy = self.buffer(SERIAL_BYTES + bytes, wgpu::BufferUsages::MAP_READ)?;
        Ok(Staging { copy, serial: self.buffer(4, wgpu::BufferUsages::COPY_SRC)? })
    }

    pub(super) fn commands(&self) -> Commands {
        let serial = self.submissions.fetch_add(1, Ordering::Relaxed).wrapping_add(1);
        Commands { encoder: self.device.create_command_encoder(&Default::default()), serial }
    }

    /// Submits the commands, then a copy of these parts of `source` into `staging` for the host to read.
    pub(super) fn submit(
        &self,
        commands: Commands,
        source: &wgpu::Buffer,
        parts: impl IntoIterator<Item = Range<u64>>,
        staging: Staging,
    ) -> PendingRead {
        let Commands { mut encoder, serial } = commands;
        self.queue.write_buffer(&staging.serial, 0, bytemuck::bytes_of(&serial));
        encoder.copy_buffer_to_buffer(&staging.serial, 0, &staging.copy, 0, SERIAL_BYTES);
        let mut bytes = SERIAL_BYTES;
        for Range { start, end } in parts {
            encoder.copy_buffer_to_buffer(source, start, &staging.copy, bytes, end - start);
            bytes += end - start;
        }
        let skipped = self.injected_fault == Some(InjectedFault::Skip(serial));
        let submission = self.queue.submit((!skipped).then(|| encoder.finish()));
        let (sender, mapped) = mpsc::channel();
        // Nobody listens if the run has stopped meanwhile.
        staging
            .copy
            .map_async(wgpu::MapMode::Read, ..bytes, move |result| drop(sender.send(result)));
        PendingRead { submission, mapped, serial, bytes, staging }
    }

    /// Waits for a submission, and shows its copy to `look` once it is known to be this one's.
    pub(super) fn read<T>(
        &self,
        reading: &PendingRead,
        look: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, Fault> {
        let lost = |error: &dyn std::error::Error| Fault::Lost(error.to_string());
        let wait =
            wgpu::PollType::Wait { submission_index: reading.submission.clone(), timeout: None };
        self.device.poll(wait).map_err(|error| lost(&error))?;
        reading.mapped.recv().map_err(|error| lost(&error))?.map_err(|error| lost(&error))?;
        let copy = &reading.staging.copy;
        let view = copy.get_mapped_range(..reading.bytes).map_err(|error| lost(&error))?;
        let (serial, body) = view.split_at(SERIAL_BYTES as usize);
        let seen = serial.starts_with(bytemuck::bytes_of(&reading.serial)).then(|| look(body));
        drop(view);
        copy.unmap();
        seen.ok_or(Fault::Skipped)
    }

    /// The first `bytes` of a buffer, after all that has been written to the queue.
    pub(super) fn fetch<T: bytemuck::Pod>(
        &self,
        buffer: &wgpu::Buffer,
        bytes: u64,
    ) -> Result<Vec<T>, Fault> {
        let reading = self.submit(self.commands(), buffer, Some(0..bytes), self.staging(bytes)?);
        self.read(&reading, bytemuck::pod_collect_to_vec)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs a Vulkan adapter; .ci/run runs it"]
    fn a_small_buffer_takes_a_small_block_of_memory() {
        let gpu = Gpu::open(crate::gpu::choose(Some("vulkan"), true).unwrap(), None).unwrap();
        let _buffer = gpu.buffer(1024, wgpu::BufferUsages::STORAGE).unwrap();
        let blocks = gpu.device.generate_allocator_report().unwrap().blocks;
        assert!(blocks.iter().map(|block| block.size).max().unwrap() <= 16 << 20, "{blocks:?}");
    }
}
