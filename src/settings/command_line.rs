//! Settings as a command that is safe to paste into a shell.

use super::{Settings, keywords, values};
use crate::study::Results;
use crate::study::slurm::quote;

impl Settings {
    /// The command that these settings amount to, apart from where and how it printed. `verb` is what
    /// follows the program's name, such as `trace qif`.
    pub fn command_line(&self, verb: &str) -> String {
        let kept = self.iter().filter(|(name, _)| !["out", "json", "quiet"].contains(name));
        command_line(verb, kept.map(|(name, text)| (name.to_owned(), text.to_owned())))
    }
}

impl Results {
    /// The command that repeats this sweep from within its folder, if it was made from settings.
    pub fn command_line(&self) -> Option<String> {
        let manifest = &self.manifest;
        let given = manifest.settings.iter().map(|(name, text)| (name.replace('-', "_"), text));
        // Input files are named by the folder's own copies, which leave nothing open.
        let is_settled = |name: &str| {
            ["seed", "replicas"].contains(&name)
                || keywords::GRAPH_FILE.iter().any(|keyword| keyword.name == name)
        };
        let given = given.filter(|(name, _)| !is_settled(name)).map(|(name, text)| {
            let text =
                values::file(text).map_or_else(|| text.clone(), |_| format!("file:{name}.csv"));
            (name, text)
        });
        let known = [("replicas", manifest.replicas.into()), ("seed", manifest.seed)];
        let all = given.chain(known.map(|(name, value)| (name.to_owned(), value.to_string())));
        (!manifest.settings.is_empty()).then(|| command_line("sweep", all))
    }
}

fn command_line(verb: &str, settings: impl Iterator<Item = (String, String)>) -> String {
    let flag =
        |(name, text): (String, String)| match (keywords::is_switch(&name), name.replace('_', "-"))
        {
            (true, _) if text != "true" => String::new(),
            (true, flag) => format!(" --{flag}"),
            // A list needs no quotes, and is easier to read without them.
            (false, flag) if text.split(',').all(|item| quote(item) == item) => {
                format!(" --{flag} {text}")
            }
            (false, flag) => format!(" --{flag} {}", quote(&text)),
        };
    format!("lastspike {verb}{}", settings.map(flag).collect::<String>())
}
