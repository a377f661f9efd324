//! What each release printed and wrote must stay: its values, keys, columns, files and flags.
//!
//! `tests/fixtures/released/COMMIT.json` is the record of one release. Later ones may add to all of
//! these, so a digest covers only the keys and columns that the record lists. `docs/contributing.md`
//! says how to record a release.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::support::harness::{Needs, Suite, tests};
use crate::support::program::{ROOT, Scratch, assert_near, real};

const FIXTURES: &str = "tests/fixtures/released";

/// These depend on the machine or the moment, and not on the seed.
const VOLATILE: [&str; 3] = ["seconds", "device_name", "version"];

/// These judge a result, and a later release may judge it more strictly.
const VERDICTS: [&str; 4] = ["converged", "/fits/slope_se", "tail_start", "tail_exponential_p"];

/// The estimates of a point, each with the key of its standard error.
const ESTIMATES: [[&str; 2]; 5] = [
    ["log10_lifetime", "log10_lifetime_se"],
    ["log10_decay_time", "log10_decay_time_se"],
    ["mean_active", "se_active"],
    ["moment_ratio", "moment_ratio_se"],
    ["spike_rate", "spike_rate_se"],
];

/// Wrong values that a release printed: the command, the key, its value then, and the right one.
const CORRECTED: [[&str; 4]; 1] =
    [["galves-locherbach --graph file:named.txt", "/points/mean_degree", "1.0", "1.25"]];

#[derive(Serialize, Deserialize)]
struct Release {
    /// For each command, its flags; one that takes a value ends in `=`.
    flags: BTreeMap<String, String>,
    outputs: BTreeMap<String, Output>,
}

#[derive(Serialize, Deserialize)]
struct Output {
    files: String,
    /// `json` for standard output, and each CSV file by its name.
    tables: BTreeMap<String, Pin>,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    observables: Value,
    /// The value and the standard error of each estimate, by its path in the JSON.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    estimates: BTreeMap<String, [f64; 2]>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Pin {
    columns: String,
    digest: String,
}

/// The cells of each column of a table, or the values at each path of a JSON document.
type Columns = BTreeMap<String, Vec<String>>;

pub fn add(suite: &mut Suite) {
    if let Some(program) = std::env::var_os("LASTSPIKE_RECORD") {
        return suite
            .add("compatibility::released::record", Needs::Gpu, move || record(program.into()));
    }
    let files = Path::new(ROOT).join(FIXTURES).read_dir().unwrap().flatten();
    let mut outputs: BTreeMap<String, Vec<Output>> = BTreeMap::new();
    for path in
        files.map(|file| file.path()).filter(|path| path.extension() == Some("json".as_ref()))
    {
        let release: Release = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let name =
            format!("compatibility::released::flags::{}", path.file_stem().unwrap().display());
        suite.add(&name, Needs::Nothing, move || flags_stay(&release.flags));
        for (line, output) in release.outputs {
            outputs.entry(line).or_default().push(output);
        }
    }
    for (line, released) in outputs {
        let on_gpu = line.contains("--device gpu") || line.ends_with("devices");
        let needs = if on_gpu { Needs::Gpu } else { Needs::Nothing };
        suite.add(&format!("compatibility::released::output::{line}"), needs, move || {
            let run = Run::of(&Scratch::new(), &line);
            released.iter().for_each(|output| output_stays(&line, &run, output));
        });
    }
    tests!(suite, Nothing: a_digest_sees_another_seed_and_a_lost_key_but_not_a_new_one, an_estimate_may_move_only_within_its_error);
}

/// Writes `record.json` into the fixtures, to be renamed after the release's commit.
fn record(program: PathBuf) {
    let here = || Scratch::with_program(&program);
    let commands =
        std::fs::read_to_string(Path::new(ROOT).join(FIXTURES).join("commands.txt")).unwrap();
    let lines = commands.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let output = |line: &str| {
        let run = Run::of(&here(), line);
        let pin = |(name, table): (&String, &Columns)| {
            let columns: Vec<&str> = table.keys().map(String::as_str).collect();
            (name.clone(), pin(line, table, &columns.join(" ")))
        };
        let output = Output {
            files: run.files.join(" "),
            tables: run.tables.iter().map(pin).collect(),
            observables: if line.starts_with("near") { run.observables() } else { Value::Null },
            estimates: if line.starts_with("estimate") { run.estimates() } else { BTreeMap::new() },
        };
        (line.to_owned(), output)
    };
    let release = Release { flags: flags(&here()), outputs: lines.map(output).collect() };
    let path = Path::new(ROOT).join(FIXTURES).join("record.json");
    std::fs::write(path, serde_json::to_string_pretty(&release).unwrap() + "\n").unwrap();
}

fn flags(here: &Scratch) -> BTreeMap<String, String> {
    let flag = |line: &str| {
        let mut words = line.split_whitespace().skip_while(|word| word.ends_with(','));
        // Wrapped descriptions are indented further.
        let name =
            words.next().filter(|word| word.starts_with("--") && !line.starts_with("       "))?;
        let takes_value = words.next().is_some_and(|word| word.starts_with('<'));
        Some(format!("{name}{}", if takes_value { "=" } else { "" }))
    };
    let listed = |help: &str| {
        let options = help.split("Options:\n").nth(1).unwrap().split("\n\n").next().unwrap();
        options.lines().filter_map(flag).collect::<Vec<_>>().join(" ")
    };
    here.helps().into_iter().map(|(command, help)| (command, listed(&help))).collect()
}

fn flags_stay(released: &BTreeMap<String, String>) {
    let today = flags(&Scratch::new());
    for (command, flags) in released {
        let kept: BTreeSet<&str> = today[command].split(' ').collect();
        let lost: Vec<&str> = flags.split(' ').filter(|flag| !kept.contains(flag)).collect();
        assert_eq!(lost, [""; 0], "lastspike {command}");
    }
}

fn output_stays(line: &str, run: &Run, released: &Output) {
    for file in released.files.split_whitespace() {
        assert!(run.files.iter().any(|name| name == file), "{file} is no longer written");
    }
    for (name, expected) in &released.tables {
        let mut table = run.tables[name].clone();
        let corrected = CORRECTED.iter().filter(|[command, ..]| line.contains(command));
        for [_, key, wrong, right] in corrected.filter(|_| name == "json") {
            assert_eq!(table[*key][0], *right);
            if pin(line, &table, &expected.columns) != *expected {
                table.get_mut(*key).unwrap()[0] = wrong.to_string();
            }
        }
        assert_eq!(&pin(line, &table, &expected.columns), expected, "{name}");
    }
    let observables = run.observables();
    for (name, value) in released.observables.as_object().into_iter().flatten() {
        match value.as_f64() {
            Some(value) => assert_near(real(&observables[name]), value, 1e-3 * value.abs() + 1e-5),
            None => assert!(observables[name].is_null(), "{name}"),
        }
    }
    assert_eq!(run.moved_from(&released.estimates), [""; 0]);
}

struct Run {
    files: Vec<String>,
    tables: BTreeMap<String, Columns>,
    json: Value,
}

impl Run {
    fn of(here: &Scratch, line: &str) -> Self {
        here.copy(&format!("{FIXTURES}/inputs"), "");
        let mut json = Value::Null;
        for command in line.split_once(' ').unwrap().1.split(';') {
            match command.strip_prefix("copy ") {
                Some(folder) => here.copy(&format!("tests/fixtures/format-2/{folder}"), "out"),
                None => json = here.ok(&format!("{command} --json")).json(),
            }
        }
        let mut values = Columns::new();
        flatten(&json, "", &mut values);
        let mut files = here.names("out");
        files.extend(here.names("out/figures").iter().map(|name| format!("figures/{name}")));
        let tables = files.iter().filter(|name| name.ends_with(".csv"));
        let tables = tables.map(|name| (name.clone(), columns(&here.read(&format!("out/{name}")))));
        Self { tables: tables.chain([("json".into(), values)]).collect(), files, json }
    }

    fn observables(&self) -> Value {
        self.json["points"][0]["network"].clone()
    }

    fn estimates(&self) -> BTreeMap<String, [f64; 2]> {
        let points = self.json["points"].as_array().into_iter().flatten().enumerate();
        let of_point = |(at, point): (usize, &Value)| {
            ESTIMATES.map(|[key, se]| {
                Some((format!("/points/{at}/{key}"), [point[key].as_f64()?, point[se].as_f64()?]))
            })
        };
        points.flat_map(of_point).flatten().collect()
    }

    /// The released estimates that are missing, or over four standard errors away.
    fn moved_from(&self, released: &BTreeMap<String, [f64; 2]>) -> Vec<String> {
        let today = self.estimates();
        let has_moved = |(path, [old, old_se]): &(&String, &[f64; 2])| {
            today.get(*path).is_none_or(|[new, se]| (new - old).abs() > 4.0 * se.hypot(*old_se))
        };
        released.iter().filter(has_moved).map(|(path, _)| path.clone()).collect()
    }
}

fn flatten(value: &Value, path: &str, into: &mut Columns) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, value)| flatten(value, &format!("{path}/{key}"), into))
        }
        Value::Array(items) if !items.is_empty() => {
            items.iter().for_each(|item| flatten(item, path, into))
        }
        leaf => into.entry(path.to_owned()).or_default().push(leaf.to_string()),
    }
}

fn columns(table: &str) -> Columns {
    let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(table.as_bytes());
    let names = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let cells = |at: usize| rows.iter().map(|row| row.get(at).unwrap_or("").to_owned()).collect();
    names.iter().enumerate().map(|(at, name)| (name.to_owned(), cells(at))).collect()
}

/// The columns that `table` has of these, and a digest of as much of them as `line` keeps.
fn pin(line: &str, table: &Columns, columns: &str) -> Pin {
    let present: Vec<&str> = columns.split(' ').filter(|name| table.contains_key(*name)).collect();
    let is_kept = |name: &&&str| match line.split(' ').next().unwrap() {
        "exact" => {
            let key = name.rsplit('/').next().unwrap();
            !VOLATILE.contains(&key) && !VERDICTS.iter().any(|end| name.ends_with(end))
        }
        "spikes" => **name == "spikes",
        _ => false,
    };
    let mut digest = crc32fast::Hasher::new();
    for name in present.iter().filter(is_kept) {
        for cell in &table[*name] {
            // A replica's time is promised to the bit. Statistics and limits go through the
            // system's exp and log, whose last bit may differ between machines.
            let text = match cell.parse::<f64>() {
                // A theta neuron's phase is the system's arctangent, in single precision.
                Ok(phase) if *name == "value" && line.contains("trace theta") => {
                    format!("{phase:.2}")
                }
                Ok(value) if *name != "extinction_time" => format!("{value:.8e}"),
                _ => cell.clone(),
            };
            digest.update(format!("{text}\n").as_bytes());
        }
    }
    Pin { columns: present.join(" "), digest: format!("{:08x}", digest.finalize()) }
}

fn a_digest_sees_another_seed_and_a_lost_key_but_not_a_new_one() {
    let line = "exact sweep --neurons 9 --theta 1 --replicas 3 --out out";
    let table = |line: &str| Run::of(&Scratch::new(), line).tables.remove("replicas.csv").unwrap();
    let (mut changed, columns) = (table(line), "extinction_time spikes");
    let pinned = pin(line, &changed, columns);
    assert_ne!(pin(line, &table(&format!("{line} --seed 2")), columns), pinned);
    changed.insert("new".into(), vec!["1".into()]);
    assert_eq!(pin(line, &changed, columns), pinned);
    changed.remove("spikes");
    assert_ne!(pin(line, &changed, columns), pinned);
}

fn an_estimate_may_move_only_within_its_error() {
    let run = |flags: &str| {
        Run::of(&Scratch::new(), &format!("estimate sweep --neurons 50 --precision 2% {flags}"))
    };
    let released = run("--theta 0.9").estimates();
    assert_eq!(run("--theta 0.9 --seed 2").moved_from(&released), [""; 0]);
    assert_eq!(run("--theta 0.95").moved_from(&released), ["/points/0/log10_lifetime"]);
}
