//! `uvc run`.

use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use clap::Args;
use uvc_archive::printable;
use uvc_asm::Assembly;
use uvc_core::{Machine, Profile, Program, Request, SourceMap, Step, Stop};
use uvc_restore::{Error, Runner};

use super::programs::{read, read_program, read_schema};
use crate::flags::MachineFlags;
use crate::terminal::{self, Status, conclude, say, shown};

/// Make one Open call of a program, and show its debug output
#[derive(Args)]
pub struct Run {
    /// Source or object code
    program: PathBuf,
    /// Put this file in space 2, as a decoder's data
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Take tag numbers from this schema instead of the one that the source names
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
    /// Go on with Get Next calls until the program's last reply
    #[arg(long)]
    to_end: bool,
    /// Show each step on standard error
    #[arg(long)]
    trace: bool,
    /// Report the steps by unit and source line, and what was not compiled, on standard error
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Run {
    pub fn run(self) -> Result<Status> {
        let schema = self.schema.as_deref().map(read_schema).transpose()?;
        let (program, assembly) = read_program(&self.program, schema.as_ref())?;
        let data = self.data.as_deref().map(read).transpose()?;
        let map = assembly.as_ref().map(|assembly| assembly.map.clone()).unwrap_or_default();
        let mut out = terminal::stdout();
        let by_line = self.trace || io::stdout().is_terminal();
        let trace = RefCell::new(BufWriter::new(io::stderr()));
        let mut print = |line: &str| {
            let _ = trace.borrow_mut().flush();
            if let Err(error) =
                writeln!(out, "{line}").and_then(|()| if by_line { out.flush() } else { Ok(()) })
            {
                conclude(Err(error.into()));
                std::process::exit(Status::Failed as i32);
            }
        };
        let (mut profile, mut steps) = (Profile::default(), 0);
        let mut watch = |step: Step<'_>| {
            profile.count(&step);
            steps += step.cost;
            if self.trace
                && writeln!(trace.borrow_mut(), "{}", trace_line(&program, &map, &step, steps))
                    .is_err()
            {
                std::process::exit(Status::Done as i32);
            }
        };
        let settings = self.machine.settings();
        let limits =
            settings.limits_for(&program, data.as_ref().map_or(0, |data| data.len() as u64));
        let data = data.map(Arc::new);
        let load = || {
            let mut machine = Machine::new(&program, limits)?;
            data.clone().map_or(Ok(()), |data| machine.set_data(data)).map(|()| machine)
        };
        let new_runner = if self.profile { Runner::reporting } else { Runner::new };
        let runner = new_runner(&program, settings.engine);
        let result = load().and_then(|mut machine| {
            // A second machine takes the same steps on the engine, to see what that compiles.
            let (mut second, mut request) = (self.profile.then(load).transpose()?, Request::Open);
            loop {
                second.iter_mut().for_each(|it| _ = runner.call(it, request, &mut |_| {}));
                match self.trace || self.profile {
                    true => machine.call_watched(request, &mut print, &mut watch),
                    false => runner.call(&mut machine, request, &mut print),
                }?;
                // After replies 1 to 4 there is more to come.
                if !self.to_end || !matches!(machine.reply().to_i64(), Some(1..=4)) {
                    return Ok(());
                }
                request = Request::GetNext;
            }
        });
        drop(trace);
        out.flush()?;
        if self.profile {
            say(format_args!("{}\n{}", profile.report(&map), runner.report(&map).trim_end()));
        }
        result
            .map(|()| Status::Done)
            .map_err(|stop| self.explain(stop, &program, assembly.as_ref()))
    }

    /// The stop, and its source line; or, without the source, its instruction.
    fn explain(&self, stop: Stop, program: &Program, assembly: Option<&Assembly>) -> anyhow::Error {
        let origin = assembly.and_then(|assembly| assembly.map.origin(stop.instruction));
        let line = assembly.zip(origin).and_then(|(assembly, origin)| {
            let file = assembly.sources.iter().find(|file| file.name == origin.file)?;
            Some(format!(
                "{} | {}",
                origin.line,
                printable(file.text.lines().nth(origin.line - 1)?.trim())
            ))
        });
        let line = line.unwrap_or_else(|| program.instructions()[stop.instruction].to_string());
        anyhow!(
            "{}: {}\n    {line:.200}",
            shown(&self.program),
            Error::Stopped { stop, origin: origin.cloned() }
        )
    }
}

fn trace_line(program: &Program, map: &SourceMap, step: &Step<'_>, steps: u64) -> String {
    let (number, text) = (step.instruction, program.instructions()[step.instruction].to_string());
    let result = step.result.map(|value| format!("-> {value}")).unwrap_or_default();
    let origin = map.origin(number).map(ToString::to_string).unwrap_or_default();
    format!("{steps:>8} {number:>6}: {text:<34.60} {result:<16} {origin}").trim_end().into()
}
