//! Scenario files: tests of a PLC program in virtual time.

mod bench;
mod step;
mod stimuli;
mod values;

use std::path::Path;
use std::str::FromStr;

use anyhow::{anyhow, bail};
use bench::TestBench;
use step::Step;
use takt_dialects::{Dialect, Source};
use takt_engine::clock::{MILLISECOND, Nanos};
use takt_engine::executor::Executor;
use takt_engine::plc::Plc;

use crate::complaint::{self, Refusal, Warnings};
use crate::document::{self, Document, Node, Table};
use crate::duration;
use crate::machine::Machine;

const FILE_KEYS: [&str; 4] = ["dialect", "period", "machine", "case"];
const CASE_KEYS: [&str; 9] = [
    "name",
    "ref",
    "dialect",
    "period",
    "machine",
    "program",
    "program_file",
    "steps",
    "reject",
];
const MOST_CASES: usize = 10_000;
const DEFAULT_PERIOD: Nanos = 10 * MILLISECOND;

/// The name of a case, and why it failed if it did.
pub(crate) type Verdict = (String, anyhow::Result<()>);

/// Whether a TOML file describes a machine, and so is no scenario.
pub(crate) fn is_machine_file(path: &Path) -> bool {
    let has_plc = |source: Source| {
        let document = Document::parse(&source).ok()?;
        Some(document.root().entry("plc").ok()?.is_some())
    };
    document::read(path).ok().and_then(has_plc).unwrap_or(false)
}

/// Runs each case of a file, and hands its verdict to `report`.
pub(crate) fn run_file(
    path: &Path,
    executor: Executor,
    mut report: impl FnMut(Verdict),
) -> Result<(), Refusal> {
    let source = document::read(path)?;
    let refuse = |diagnostic| Refusal::new(&source, diagnostic);
    let document = Document::parse(&source).map_err(refuse)?;
    if let Ok(Some(plc)) = document.root().entry("plc") {
        let advice = "give a scenario file or its folder; `takt check` reads this one";
        return Err(refuse(plc.key_error("this is a machine file", advice)));
    }
    let file = document.root().table(&FILE_KEYS).map_err(refuse)?;
    let cases = file.require("case").and_then(Node::items).map_err(refuse)?;
    let cases = Vec::from_iter(cases);
    if let Some(surplus) = cases.get(MOST_CASES) {
        let message = format!("the file has more than {MOST_CASES} cases");
        return Err(refuse(surplus.error(message, "split it")));
    }
    for (number, case) in (1..).zip(cases) {
        let name = (case.entry("name").ok().flatten()).and_then(|name| name.text().ok());
        let verdict = match case.table(&CASE_KEYS) {
            Ok(case) => Case {
                path,
                source: &source,
                file: &file,
                case,
            }
            .run(executor),
            Err(error) => Err(refuse(error).into()),
        };
        report((
            name.map_or_else(|| format!("case {number}"), str::to_owned),
            verdict,
        ));
    }
    Ok(())
}

struct Case<'a> {
    path: &'a Path,
    source: &'a Source,
    file: &'a Table<'a>,
    case: Table<'a>,
}

impl<'a> Case<'a> {
    fn run(&self, executor: Executor) -> anyhow::Result<()> {
        let refuse = |diagnostic| Refusal::new(self.source, diagnostic);
        let period = self.setting("period").map(|it| it.parsed(parse_period));
        let period = period.transpose().map_err(refuse)?;
        let loaded = self.load().map_err(refuse)?;
        if self.case.get("reject").is_some() {
            return check_refusal(loaded.err(), self.rejected_line().map_err(refuse)?);
        }
        let machine = loaded.map_err(|refusal| anyhow!("the program does not load: {refusal}"))?;
        let period = period.unwrap_or(machine.period);
        let plc = Plc::new(machine.program.application, executor, machine.watchdog)?;
        let steps = self.steps(&plc, period).map_err(refuse)?;
        let mut bench = TestBench::new(plc, period);
        for (number, step) in (1..).zip(&steps) {
            step.run(&mut bench)
                .map_err(|failure| anyhow!("step {number}: {failure}"))?;
        }
        Ok(())
    }

    /// The case's own setting, or else the file's.
    fn setting(&self, key: &str) -> Option<Node<'a>> {
        self.case.get(key).or(self.file.get(key))
    }

    /// The outer error is a mistake in the scenario, and the inner one a program that is refused.
    fn load(&self) -> document::Result<Result<Machine, Refusal>> {
        let dialect = self
            .setting("dialect")
            .map(|it| it.parsed(Dialect::from_str))
            .transpose()?;
        let beside = |node: Node| {
            let path = self.path.with_file_name("").join(node.text()?);
            match path.exists() {
                true => Ok(path),
                false => Err(node.wrong(format!("there is no file {}", path.display()))),
            }
        };
        let own = ["program", "program_file", "machine"].map(|key| self.case.get(key));
        let load = match (own, self.file.get("machine")) {
            ([Some(text), None, None], _) if dialect.is_none() => {
                return Err(text.key_error(
                    "the program has no dialect",
                    "add a line such as dialect = \"fx2n\"",
                ));
            }
            ([Some(text), None, None], _) => {
                takt_dialects::load(Source::new("program", text.text()?), dialect)
            }
            ([None, Some(file), None], _) => takt_dialects::load_file(&beside(file)?, dialect),
            ([None, None, Some(machine)], _) | ([None, None, None], Some(machine)) => {
                return Ok(Machine::load(&beside(machine)?, dialect, Warnings::Hide));
            }
            _ => {
                let advice = "give it one of `program`, `program_file` and `machine`";
                return Err(self
                    .case
                    .node
                    .error("a case needs exactly one program", advice));
            }
        };
        Ok(
            complaint::accept(load, Warnings::Hide).map(|program| Machine {
                period: DEFAULT_PERIOD,
                ..Machine::bare(String::new(), program)
            }),
        )
    }

    fn rejected_line(&self) -> document::Result<Option<usize>> {
        if let Some(steps) = self.case.get("steps") {
            return Err(steps.key_error(
                "a program that is refused cannot run",
                "remove `steps` or `reject`",
            ));
        }
        let reject = self.case.require("reject")?.table(&["line"])?;
        reject.read("line", |line| {
            Ok(line.integer(1..=i32::MAX.into())? as usize)
        })
    }

    fn steps(&self, plc: &Plc, period: Nanos) -> document::Result<Vec<Step>> {
        let steps = self
            .case
            .items("steps")?
            .map(|step| Step::parse(step, plc, period));
        let steps = steps.collect::<document::Result<Vec<_>>>()?;
        match steps.iter().any(Step::checks_something) {
            true => Ok(steps),
            false => Err(self.case.node.error(
                "this case checks nothing",
                "give a step an `expect`, or the case a `reject`",
            )),
        }
    }
}

fn parse_period(text: &str) -> Result<Nanos, String> {
    Some(duration::parse(text)?)
        .filter(|&period| period > 0)
        .ok_or_else(|| "a period is longer than 0".into())
}

fn check_refusal(refusal: Option<Refusal>, line: Option<usize>) -> anyhow::Result<()> {
    match (refusal, line) {
        (None, _) => bail!("expected the program to be refused, but it loads"),
        (Some(refusal), Some(line)) if !refusal.lines().any(|it| it == line) => {
            bail!("expected an error at line {line}, got {refusal}")
        }
        _ => Ok(()),
    }
}
