//! The user's options for `sbatch`, and which job each is for.

use super::quote;
use crate::error::{Error, Result};
use crate::message::message;

/// What the merge shares with the tasks: who pays, where it may run, and for how long.
const SHARED: [&str; 17] = [
    "account",
    "partition",
    "qos",
    "reservation",
    "clusters",
    "constraint",
    "exclude",
    "nodelist",
    "time",
    "mem",
    "mem-per-cpu",
    "nice",
    "comment",
    "wckey",
    "mail-user",
    "mail-type",
    "export",
];

const GPU_COUNTS: [&str; 4] = ["gpus", "gpus-per-node", "gpus-per-task", "gpus-per-socket"];

/// These options list resources, of which a GPU may be one.
const RESOURCES: [&str; 2] = ["gres", "tres-per-task"];

/// These options define the merge job, so a user may not set them.
const STRUCTURE: [&str; 2] = ["array", "dependency"];

const LETTERS: [(char, &str); 11] = [
    ('A', "account"),
    ('p', "partition"),
    ('q', "qos"),
    ('M', "clusters"),
    ('C', "constraint"),
    ('x', "exclude"),
    ('w', "nodelist"),
    ('t', "time"),
    ('G', "gpus"),
    ('a', "array"),
    ('d', "dependency"),
];

#[derive(Clone)]
struct SbatchOption {
    /// The option's full name, which is empty for one that does not matter here.
    name: &'static str,
    value: String,
    words: Vec<String>,
}

impl SbatchOption {
    /// `sbatch` takes `--name=value`, `--name value`, `-Xvalue`, `-X value`, and any clear beginning of a name.
    fn of(words: &[String]) -> Self {
        let known =
            || SHARED.iter().chain(&GPU_COUNTS).chain(&RESOURCES).chain(&STRUCTURE).copied();
        let (name, attached) = match words[0].strip_prefix("--") {
            Some(long) => {
                let (start, value) = long.split_once('=').unwrap_or((long, ""));
                let begun: Vec<&str> = known().filter(|name| name.starts_with(start)).collect();
                let exact = known().find(|name| *name == start);
                (exact.or((begun.len() == 1).then(|| begun[0])), value)
            }
            None => {
                let letter =
                    LETTERS.iter().find(|(letter, _)| words[0].starts_with(&format!("-{letter}")));
                (letter.map(|(_, name)| *name), words[0].get(2..).unwrap_or_default())
            }
        };
        Self {
            name: name.unwrap_or_default(),
            value: words.get(1).map_or(attached, String::as_str).to_owned(),
            words: words.to_vec(),
        }
    }

    fn lists_a_gpu(&self) -> bool {
        let is_gpu = |resource: &str| {
            let resource = resource.trim_start_matches("gres/").trim_start_matches("gres:");
            // The last two are shares of a card, and Slurm refuses them beside a whole one.
            matches!(resource.split([':', '=']).next(), Some("gpu" | "shard" | "mps"))
        };
        self.value.split(',').any(is_gpu)
    }
}

#[derive(Clone)]
pub(super) struct Options(Vec<SbatchOption>);

impl Options {
    pub(super) fn parse(words: &[String]) -> Result<Self> {
        let options: Vec<&[String]> = words.chunk_by(|_, next| !next.starts_with('-')).collect();
        match options.iter().find(|words| {
            !words[0].starts_with('-') || words.len() > 1 + usize::from(!words[0].contains('='))
        }) {
            Some(words) => Err(Error::input(
                format!("sbatch would take `{}` for the job's script", words[words.len() - 1]),
                "give only options, such as --time=2:00:00, and quote a value that has spaces",
            )),
            None => Ok(Self(options.into_iter().map(SbatchOption::of).collect())),
        }
    }

    /// Of an option that is given twice, `sbatch` takes the last.
    fn last(&self, name: &str) -> Option<&SbatchOption> {
        self.0.iter().rfind(|option| option.name == name)
    }

    pub(super) fn array(&self) -> Option<&str> {
        self.last("array").map(|option| option.value.as_str())
    }

    pub(super) fn asks_for_a_gpu(&self) -> bool {
        GPU_COUNTS.iter().any(|name| self.last(name).is_some())
            || RESOURCES.iter().filter_map(|name| self.last(name)).any(SbatchOption::lists_a_gpu)
    }

    pub(super) fn with_a_gpu(mut self) -> Self {
        if !self.asks_for_a_gpu() {
            let others = self.last("gres").filter(|option| option.value != "none");
            let others = others.map_or(String::new(), |option| format!("{},", option.value));
            self.0.retain(|option| option.name != "gres");
            self.0.push(SbatchOption::of(&[format!("--gres={others}gpu:1")]));
        }
        self
    }

    /// The options that the merge shares with the tasks, and then its own.
    pub(super) fn for_the_merge(&self, own: Self) -> Result<Self> {
        if let Some(option) = own.0.iter().find(|option| STRUCTURE.contains(&option.name)) {
            return Err(Error::input(
                message!(
                    [merge_option] " cannot set --" (option.name) ": the merge is one job, which "
                    "waits for the tasks"
                ),
                "give it after --, for the tasks",
            ));
        }
        // sbatch refuses the two ways to ask for memory together.
        let is_replaced = |name: &str| {
            own.0.iter().any(|own| {
                own.name == name || (own.name.starts_with("mem") && name.starts_with("mem"))
            })
        };
        let mut shared = self.0.clone();
        shared.retain(|option| SHARED.contains(&option.name) && !is_replaced(option.name));
        Ok(Self([shared, own.0].concat()))
    }

    /// The options for a shell, each word after a space.
    pub(super) fn quoted(&self) -> String {
        let words = self.0.iter().flat_map(|option| &option.words);
        words.map(|word| format!(" {}", quote(word))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Options> {
        Options::parse(&line.split_whitespace().map(str::to_owned).collect::<Vec<_>>())
    }

    fn plain(options: Options) -> String {
        options.quoted().replace('\'', "").trim().to_owned()
    }

    #[test]
    fn the_tasks_get_a_gpu_unless_one_is_asked_for() {
        for asked in [
            "--gres=gpu:a100:2",
            "--gres lscratch:5,gres/gpu",
            "-G1",
            "-G 2",
            "--gpus-per-node=1",
            "--tres-per-task=cpu=2,gres/gpu=1",
        ] {
            assert_eq!(plain(parse(asked).unwrap().with_a_gpu()), asked);
        }
        for (given, expected) in [
            ("", "--gres=gpu:1"),
            ("--gres=lscratch:10 -t 5", "-t 5 --gres=lscratch:10,gpu:1"),
            ("--gres gpumem:9", "--gres=gpumem:9,gpu:1"),
            ("--gres=gpu:1 --gres=none", "--gres=gpu:1"),
            (
                "--gres-flags=enforce-binding --comment=--gpus",
                "--gres-flags=enforce-binding --comment=--gpus --gres=gpu:1",
            ),
        ] {
            assert_eq!(plain(parse(given).unwrap().with_a_gpu()), expected);
        }
    }

    #[test]
    fn the_merge_shares_only_its_account_place_and_limits() {
        let tasks = parse("-A lab --dep afterok:3 -d singleton -a0-3%2 --array 1 -G 1 --exclusive -c8 --part=gpu --mem=9G --time 5 --tres-per-task=gres/gpu=1").unwrap();
        let merge = |own: &str| tasks.for_the_merge(parse(own).unwrap()).map(plain);
        assert_eq!(merge("").unwrap(), "-A lab --part=gpu --mem=9G --time 5");
        assert_eq!(
            merge("-p cpu --mem-per-cpu=1G").unwrap(),
            "-A lab --time 5 -p cpu --mem-per-cpu=1G"
        );
        assert!(merge("--dependency=afterok:3").is_err() && parse("--time=5 job.sh").is_err());
    }
}
