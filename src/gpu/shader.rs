//! Shader sources, specialised for a point.
//!
//! An array that a loop variable indexes may leave the registers, so loops over state are unrolled
//! in the text: the line `#each N: code` stands for N copies of `code`, with `$` counting from 0.

use std::fmt::Write;
use std::fs;
use std::path::Path;

macro_rules! wgsl {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl"))
    };
}
pub(crate) use wgsl;

const COMMON: [&str; 3] = [wgsl!("common/stamp"), wgsl!("common/random"), wgsl!("common/wide")];

#[derive(Clone, Debug)]
pub(crate) struct Shader {
    pub name: &'static str,
    pub files: &'static [&'static str],
    /// Declarations that the host writes.
    pub prelude: String,
    pub constants: Vec<(&'static str, u32)>,
}

impl Shader {
    pub(crate) fn source(&self) -> String {
        let mut source = self.prelude.clone();
        for (name, value) in &self.constants {
            let _ = writeln!(source, "const {name} = {value}u;");
        }
        for line in COMMON.iter().chain(self.files).flat_map(|file| file.lines()) {
            match line.trim().strip_prefix("#each ").and_then(|rest| rest.split_once(':')) {
                Some((count, code)) => (0..self.count(count)).for_each(|index| {
                    let _ = writeln!(source, "{}", code.replace('$', &index.to_string()));
                }),
                None => source.extend([line, "\n"]),
            }
        }
        source
    }

    /// Writes the source into the folder that `LASTSPIKE_SHADERS` names, for a driver's bug report or
    /// another compiler. A run does not depend on it, so a failure is only printed.
    pub(super) fn save_if_asked(&self, source: &str) {
        let Some(folder) = std::env::var_os("LASTSPIKE_SHADERS") else { return };
        let path = Path::new(&folder).join(format!(
            "{}-{:08x}.wgsl",
            self.name,
            crc32fast::hash(source.as_bytes())
        ));
        if let Err(error) = fs::create_dir_all(&folder).and_then(|()| fs::write(&path, source)) {
            eprintln!("warning: LASTSPIKE_SHADERS: {} cannot be written: {error}", path.display());
        }
    }

    fn count(&self, text: &str) -> u32 {
        let named = self.constants.iter().find(|(name, _)| *name == text).map(|(_, value)| *value);
        named.or(text.parse().ok()).expect("#each takes a number or one of the shader's constants")
    }

    /// The size of a WGSL struct and the offsets of its members, as naga lays them out.
    #[cfg(test)]
    pub(crate) fn layout(&self, name: &str) -> (usize, Vec<(String, usize)>) {
        let module = naga::front::wgsl::parse_str(&self.source()).unwrap();
        let (_, found) =
            module.types.iter().find(|(_, t)| t.name.as_deref() == Some(name)).unwrap();
        let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name}") };
        let members = members.iter().map(|m| (m.name.clone().unwrap(), m.offset as usize));
        (*span as usize, members.collect())
    }
}

/// Holds a Rust struct against the WGSL struct of the same name: size, names and offsets.
#[cfg(test)]
macro_rules! assert_layout {
    ($shader:expr, $name:ident { $($field:ident),* }) => {
        let fields = vec![$((stringify!($field).to_owned(), std::mem::offset_of!($name, $field))),*];
        assert_eq!($shader.layout(stringify!($name)), (size_of::<$name>(), fields));
    };
}
#[cfg(test)]
pub(crate) use assert_layout;
