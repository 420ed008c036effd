//! Extraction in a process of its own, so that a file which crashes it, hangs it or fills the
//! memory costs only that item.
//!
//! The request goes to the child's standard input as JSON. Its standard output is a file, on which
//! it writes records: a line of kind, name, decoder and length, and then that many bytes.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use uvc_archive::{Bytes, Extent, Note, Part};
use wait_timeout::ChildExt;

use crate::extract::{Settings, emit_parts};
use crate::{DECODERS, ORDER, RARE_DECODER, WHOLE_ORDER};

/// A PDF to take apart, and how.
pub struct Request<'a> {
    /// The file that it lies in.
    pub path: &'a Path,
    /// Where it begins there.
    pub offset: u64,
    /// Its length.
    pub length: u64,
    /// The resolution of page images, in pixels to the inch.
    pub dpi: u32,
    /// Whether pages are to be given as orders for the archived renderer, and not as images.
    pub orders_pages: bool,
    /// Passwords to try.
    pub passwords: &'a [String],
    /// Folders of fonts for glyphs that it does not embed; with none, the system's are used.
    pub fonts: &'a [PathBuf],
    /// A program, with its arguments, that calls [`extractor_main`]. If this is empty the work is
    /// done in this process, without the two limits below.
    pub extractor: &'a [OsString],
    /// The bytes of memory that the extractor may use.
    pub memory: u64,
    /// How long it may take over one page.
    pub patience: Duration,
}

/// The parts of one PDF, in a temporary file.
pub struct Extracted {
    /// The file.
    pub file: File,
    /// Their extents are in `file`, and have no digests yet.
    pub parts: Vec<Part>,
    /// What is to be said of the PDF.
    pub notes: Vec<Note>,
    /// The names of the attached files that are the parts `member-1`, `member-2` and so on.
    pub members: Vec<String>,
}

fn record(out: &mut dyn Write, [kind, name, decoder]: [&str; 3], bytes: &[u8]) -> io::Result<()> {
    writeln!(out, "{kind} {name} {decoder} {}", bytes.len())?;
    out.write_all(bytes).and_then(|()| out.flush())
}

/// JSON cannot hold every path as it is.
fn sent(path: &Path) -> String {
    hex::encode(path.as_os_str().as_encoded_bytes())
}

fn received(path: &str) -> PathBuf {
    let bytes = hex::decode(path).unwrap_or_default();
    #[cfg(unix)]
    return <OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&bytes).into_owned().into();
}

/// Failing to write is the only error; anything wrong with the PDF becomes a record.
fn serve(request: &Value, out: &mut dyn Write) -> io::Result<()> {
    let number = |name: &str| request[name].as_u64().unwrap_or_default();
    let texts =
        |name: &str| request[name].as_array().into_iter().flatten().filter_map(Value::as_str);
    let file = File::open(received(request["path"].as_str().unwrap_or_default()))?;
    let data = Bytes::of(&file, number("offset"), number("length"))?;
    let settings = Settings {
        dpi: number("dpi") as u32,
        orders_pages: request["orders_pages"] == true,
        passwords: texts("passwords").map(String::from).collect(),
        fonts: texts("fonts").map(received).collect(),
    };
    let mut cannot_write = false;
    let mut emit = |name: &str, decoder: &str, bytes: &[u8]| {
        record(out, ["part", name, decoder], bytes).inspect_err(|_| cannot_write = true)
    };
    match emit_parts(data, &settings, &mut emit) {
        Ok((notes, members)) => {
            members
                .iter()
                .try_for_each(|name| record(out, ["member", "-", "-"], name.as_bytes()))?;
            let kind = |note: &Note| if note.is_problem { "problem" } else { "note" };
            notes
                .iter()
                .try_for_each(|note| record(out, [kind(note), "-", "-"], note.text.as_bytes()))?;
            record(out, ["done", "-", "-"], &[])
        }
        Err(error) if cannot_write => Err(error),
        Err(cause) => record(out, ["failed", "-", "-"], cause.to_string().as_bytes()),
    }
}

/// The exit status of a child that could not read its input or write its output.
const CANNOT_WORK: u8 = 74;

/// The whole work of the program that [`Request::extractor`] names.
pub fn extractor_main() -> std::process::ExitCode {
    let work = || {
        let request: Value = serde_json::from_reader(io::stdin())?;
        #[cfg(unix)]
        for (resource, most) in [
            (rustix::process::Resource::Data, request["memory"].as_u64()),
            (rustix::process::Resource::Core, Some(0)),
        ] {
            // If the limit in force is lower already, it stays.
            let _ = rustix::process::setrlimit(
                resource,
                rustix::process::Rlimit { current: most, maximum: most },
            );
        }
        #[cfg(target_os = "linux")]
        rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
        serve(&request, &mut BufWriter::new(io::stdout()))
    };
    match work() {
        Ok(()) => std::process::ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            CANNOT_WORK.into()
        }
    }
}

/// The parts, or why the PDF gave none. The outer error is the machine's, such as a full disk.
pub fn extract(pdf: &Request<'_>, scratch: &Path) -> io::Result<Result<Extracted, String>> {
    let request = json!({
        "path": sent(pdf.path),
        "fonts": Vec::from_iter(pdf.fonts.iter().map(|folder| sent(folder))),
        "offset": pdf.offset,
        "length": pdf.length,
        "dpi": pdf.dpi,
        "orders_pages": pdf.orders_pages,
        "passwords": pdf.passwords,
        "memory": pdf.memory,
    });
    let mut file = tempfile::tempfile_in(scratch)?;
    let crash = match pdf.extractor.split_first() {
        Some((program, arguments)) => {
            run_child(Command::new(program).args(arguments), &request, &file, pdf.patience)?
        }
        None => match std::panic::catch_unwind(|| serve(&request, &mut BufWriter::new(&file))) {
            Ok(result) => result.map(|()| None)?,
            Err(_) => Some("the PDF made the extractor panic".into()),
        },
    };
    if let Some(cause) = crash {
        return Ok(Err(cause));
    }
    file.rewind()?;
    read_records(file)
}

/// Gives how the child came to grief, if it did.
fn run_child(
    command: &mut Command,
    request: &Value,
    out: &File,
    patience: Duration,
) -> io::Result<Option<String>> {
    let mut errors = tempfile::tempfile()?;
    command
        .stdin(Stdio::piped())
        .stdout(out.try_clone()?)
        .stderr(errors.try_clone()?)
        .env_remove("RUST_BACKTRACE");
    let mut child = command.spawn()?;
    // A child that has died already will show it by its status.
    let _ = child.stdin.take().map(|mut input| input.write_all(request.to_string().as_bytes()));
    let (mut written, mut since) = (0, Instant::now());
    let status = loop {
        if let Some(status) = child.wait_timeout(Duration::from_millis(200))? {
            break status;
        }
        let length = out.metadata()?.len();
        if length > written {
            (written, since) = (length, Instant::now());
        } else if since.elapsed() > patience {
            child.kill().and_then(|()| child.wait())?;
            let seconds = patience.as_secs();
            return Ok(Some(format!(
                "a page of the PDF passed the time limit of {seconds} s; --pdf-timeout raises it"
            )));
        }
    };
    let mut said = Vec::new();
    errors.rewind().and_then(|()| errors.take(4096).read_to_end(&mut said))?;
    let said = String::from_utf8_lossy(&said);
    Ok(match status.code() {
        Some(0) => None,
        Some(code) if code == i32::from(CANNOT_WORK) => {
            return Err(io::Error::other(said.trim().to_owned()));
        }
        _ if said.contains("memory allocation") => {
            Some("the PDF passed the memory limit; --pdf-memory raises it".into())
        }
        _ if said.contains("panicked") => Some("the PDF made the extractor panic".into()),
        _ => Some(format!("the PDF made the extractor crash ({status})")),
    })
}

fn read_records(file: File) -> io::Result<Result<Extracted, String>> {
    let (mut reader, mut parts, mut notes) = (BufReader::new(&file), Vec::new(), Vec::new());
    let (mut members, mut next_page) = (Vec::new(), 0);
    let garbled = || Ok(Err("the extractor gave no whole answer".into()));
    loop {
        let mut line = Vec::new();
        reader.by_ref().take(200).read_until(b'\n', &mut line)?;
        let line = String::from_utf8_lossy(&line);
        let [kind, name, decoder, length] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return garbled();
        };
        let Ok(length) = length.parse::<u32>().map(u64::from) else { return garbled() };
        if kind == "part"
            && DECODERS.iter().chain(&[RARE_DECODER, ORDER, WHOLE_ORDER]).any(|it| *it == decoder)
        {
            let data = Extent { offset: reader.stream_position()?, length, ..Extent::default() };
            // The text goes first, and each page before the pictures that were met on it.
            let is_page = name.starts_with("page-");
            let at = if name == Part::MAIN {
                0
            } else if is_page {
                next_page
            } else {
                parts.len()
            };
            parts.insert(at, Part::new(name, decoder, data));
            if !name.starts_with("picture-") {
                next_page = parts.len();
            }
            reader.seek_relative(length as i64)?;
            continue;
        }
        let mut text = Vec::new();
        reader.by_ref().take(length).read_to_end(&mut text)?;
        let text = String::from_utf8_lossy(&text).into_owned();
        match kind {
            "note" | "problem" => notes.push(Note { is_problem: kind == "problem", text }),
            "member" => members.push(text),
            "failed" => return Ok(Err(text)),
            "done" if parts.first().is_some_and(|first| first.name == Part::MAIN) => break,
            _ => return garbled(),
        }
    }
    Ok(Ok(Extracted { file, parts, notes, members }))
}
