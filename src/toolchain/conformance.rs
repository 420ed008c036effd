//! `uvc conformance`.

use std::time::Duration;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use rayon::prelude::*;
use uvc_conformance::{Case, cases, run_emulator, run_engine};
use uvc_restore::Runner;

use crate::flags::{EngineFlag, JobsFlag};
use crate::terminal::{Status, WrongUsage, print};

/// So many cases in a row without an answer mean that the rest would get none either.
const MOST_SILENT: usize = 4;

/// Run the conformance suite on the built-in engines, or on another emulator
#[derive(Args)]
pub struct Conformance {
    /// An emulator to start for each case; part E of the Convention gives the protocol
    #[arg(long, value_name = "COMMAND")]
    emulator: Option<String>,
    /// Only this built-in engine
    #[arg(long, value_enum, conflicts_with = "emulator")]
    engine: Option<EngineFlag>,
    /// Only the cases with this name or clause number
    #[arg(long, value_name = "NAME")]
    case: Vec<String>,
    /// How long the emulator may take over a case
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    timeout: u64,
    #[command(flatten)]
    jobs: JobsFlag,
}

type Printed = Result<Vec<String>, String>;

impl Conformance {
    pub fn run(self) -> Result<Status> {
        self.jobs.apply()?;
        let mut cases = cases();
        let is_named = |case: &Case| {
            self.case.iter().any(|name| *name == case.name || case.clauses.contains(name))
        };
        cases.retain(|case| self.case.is_empty() || is_named(case));
        if cases.is_empty() {
            return Err(WrongUsage("no case has that name or clause".into()).into());
        }
        let mut passed = true;
        if let Some(command) = &self.emulator {
            passed = report("emulator", &cases, &self.run_outside(command, &cases)?)?;
        } else {
            for flag in self
                .engine
                .map_or(vec![EngineFlag::Interpreter, EngineFlag::Jit], |only| vec![only])
            {
                let run = |case| {
                    Ok(run_engine(case, |program| {
                        let runner = Runner::new(program, flag.into());
                        Box::new(move |machine, request, print| {
                            runner.call(machine, request, print)
                        })
                    }))
                };
                let name = flag.to_possible_value().unwrap_or_default();
                passed &= report(
                    name.get_name(),
                    &cases,
                    &cases.par_iter().map(run).collect::<Vec<_>>(),
                )?;
            }
        }
        Ok(if passed { Status::Done } else { Status::Failed })
    }

    fn run_outside(&self, command: &str, cases: &[Case]) -> Result<Vec<Printed>> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.ok_or_else(|| {
            WrongUsage("--emulator needs a command, with its quotes closed".into())
        })?;
        let run = |case: &Case| {
            run_emulator(&words, &case.code, &case.data, Duration::from_secs(self.timeout))
        };
        let mut results: Vec<Printed> = Vec::new();
        for batch in
            [&cases[..cases.len().min(MOST_SILENT)], cases.get(MOST_SILENT..).unwrap_or_default()]
        {
            if !results.is_empty() && results.iter().all(Result::is_err) {
                break;
            }
            let answers = batch.par_iter().map(run).collect::<Result<Vec<_>, _>>();
            results
                .extend(answers.with_context(|| format!("cannot run the emulator `{command}`"))?);
        }
        Ok(results)
    }
}

/// Prints each failure and the count, and gives whether all passed.
fn report(name: &str, cases: &[Case], results: &[Printed]) -> Result<bool> {
    let failures: Vec<_> =
        cases.iter().zip(results).filter_map(|(case, printed)| case.judge(printed)).collect();
    let mut text: String = failures.iter().map(|failure| format!("{failure}\n")).collect();
    text +=
        &format!("{name}: {} passed, {} failed", results.len() - failures.len(), failures.len());
    if results.len() < cases.len() {
        text += &format!(", {} skipped", cases.len() - results.len());
    }
    print(text + "\n")?;
    Ok(failures.is_empty())
}
