//! Runs a case on an emulator that is another program.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::process::Command;
use std::time::Duration;

use wait_timeout::ChildExt;

const MOST_OUTPUT: u64 = 1 << 20;

/// Starts `command`, a program and its arguments, and gives it the code and the data. The result
/// is the lines that it printed, or what it did instead. It is an error if it cannot be started.
pub fn run_emulator(
    command: &[String],
    code: &[u8],
    data: &[u8],
    patience: Duration,
) -> io::Result<Result<Vec<String>, String>> {
    let (program, arguments) = command.split_first().ok_or(io::ErrorKind::InvalidInput)?;
    // Unlike pipes, files never make either side wait.
    let (mut input, output, errors) =
        (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    write!(input, "{}\n{}\n", hex::encode(code), hex::encode(data))?;
    input.rewind()?;
    let mut command = Command::new(program);
    command.args(arguments).stdin(input).stdout(output.try_clone()?).stderr(errors.try_clone()?);
    let mut child = command.spawn()?;
    let (mut waited, tick) = (Duration::ZERO, Duration::from_millis(50));
    let status = loop {
        if let Some(status) = child.wait_timeout(tick)? {
            break status;
        }
        waited += tick;
        let floods = output.metadata()?.len().max(errors.metadata()?.len()) > MOST_OUTPUT;
        if floods || waited >= patience {
            child.kill().and_then(|()| child.wait())?;
            let late = format!("gave no answer in {} s", patience.as_secs());
            return Ok(Err(if floods { "printed without end".into() } else { late }));
        }
    };
    let (printed, complaints) = (text_of(output)?, text_of(errors)?);
    let lines: Vec<String> = printed.lines().map(|line| line.trim_end().into()).collect();
    let concluded = lines
        .last()
        .is_some_and(|last| last == "end" || last == "invalid" || last.starts_with("fault "));
    if status.success() || concluded {
        return Ok(Ok(lines));
    }
    let last_words: String = complaints.lines().last().unwrap_or("").chars().take(200).collect();
    Ok(Err(format!("failed ({status}): {}", last_words.escape_debug())))
}

fn text_of(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MOST_OUTPUT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
