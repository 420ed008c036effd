//! Source files as people save them, and errors that point into them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term;

const MOST_ERRORS_SHOWN: usize = 25;
const LONGEST_FILE: usize = u32::MAX as usize;
/// The name of the file that the assembler adds to every program.
pub const PRELUDE: &str = "(prelude)";

/// Everything that was wrong with a source. It displays as the errors with their source lines.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub struct Errors {
    pub(crate) text: String,
}

/// A source file, in UTF-8 with plain line ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFile {
    /// A relative name that does not depend on where the source was kept.
    pub name: String,
    /// The content.
    pub text: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    file: u32,
    start: u32,
    end: u32,
}

impl Span {
    /// No file is longer than [`LONGEST_FILE`].
    pub fn new(file: usize, range: Range<usize>) -> Span {
        Span { file: file as u32, start: range.start as u32, end: range.end as u32 }
    }

    pub fn file(self) -> usize {
        self.file as usize
    }

    /// The place just after it.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub fn error(self, message: impl Into<String>) -> Problem {
        Problem { span: self, message: message.into() }
    }
}

/// One error. An empty message marks the consequence of another, and is not shown.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    pub span: Span,
    pub message: String,
}

pub struct Source {
    /// What errors call it.
    pub path: PathBuf,
    pub file: SourceFile,
    line_starts: Vec<usize>,
}

#[derive(Default)]
pub struct Sources {
    pub list: Vec<Source>,
}

impl Sources {
    /// Adds a file and returns its number. `name` is changed if another file has it.
    pub fn add(&mut self, path: &Path, name: &str, bytes: &[u8]) -> Result<usize, Errors> {
        let text = decode(bytes)
            .map_err(|cause| Errors { text: format!("error: {}: {cause}", path.display()) })?;
        let mut name = name.replace(char::is_control, "_");
        while self.list.iter().any(|source| source.file.name == name) {
            name.insert(0, '_');
        }
        let line_starts = codespan_reporting::files::line_starts(&text).collect();
        self.list.push(Source { path: path.into(), file: SourceFile { name, text }, line_starts });
        Ok(self.list.len() - 1)
    }

    pub fn text(&self, file: usize) -> &str {
        &self.list[file].file.text
    }

    /// The line, from 1, on which the span starts.
    pub fn line(&self, span: Span) -> usize {
        self.list[span.file()].line_starts.partition_point(|&start| start <= span.start as usize)
    }

    /// The files that people wrote: all but the assembler's own prelude.
    pub fn files(self) -> Vec<SourceFile> {
        let files = self.list.into_iter().map(|source| source.file);
        files.filter(|file| file.name != PRELUDE).collect()
    }

    pub fn report(&self, mut problems: Vec<Problem>) -> Errors {
        problems.retain(|problem| !problem.message.is_empty());
        problems.sort();
        problems.dedup();
        let mut files = SimpleFiles::new();
        for source in &self.list {
            // The source is echoed, so it must not be able to drive the terminal.
            let harmless = |c: char| c.is_ascii_control() && !matches!(c, '\n' | '\t');
            files.add(source.path.display().to_string(), source.file.text.replace(harmless, "?"));
        }
        let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
        let mut text = String::new();
        for Problem { span, message } in problems.iter().take(MOST_ERRORS_SHOWN) {
            let label =
                Label::primary(span.file(), span.start as usize..span.end.max(span.start) as usize);
            let diagnostic = Diagnostic::error().with_message(message).with_label(label);
            match term::emit_into_string(&config, &files, &diagnostic) {
                Ok(shown) => text += &shown,
                Err(_) => text += &format!("error: {message}\n\n"),
            }
        }
        if problems.len() > MOST_ERRORS_SHOWN {
            text += &format!("error: and {} more", problems.len() - MOST_ERRORS_SHOWN);
        }
        Errors { text: text.trim_end().to_owned() }
    }
}

/// Reads UTF-8, or UTF-16 with a byte-order mark, with any line ends.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
        text.ok().filter(|_| odd.is_empty()).ok_or("not valid UTF-16; save it as UTF-8")
    };
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let before = &bytes[..error.utf8_error().valid_up_to()];
            let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
            format!("line {line} is not UTF-8 text; save the file as UTF-8")
        })?,
    };
    if text.contains('\0') {
        return Err("holds NUL bytes, so it is not UTF-8 text; save it as UTF-8".into());
    }
    if text.len() > LONGEST_FILE {
        return Err("is longer than 4 GB; split it, and use `include`".into());
    }
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// "; did you mean ...?" if one of the candidates is close to `wrong`.
pub fn suggestion<'a>(wrong: &str, candidates: impl Iterator<Item = &'a str>) -> String {
    let wrong = wrong.to_lowercase();
    let distance = |name: &str| strsim::osa_distance(&wrong, &name.to_lowercase());
    let close = candidates.filter(|name| name.len().abs_diff(wrong.len()) <= 2 && name.len() < 80);
    match close.map(|name| (distance(name), name)).min() {
        Some((distance, name)) if distance <= 2 && 2 * distance < wrong.len() => {
            format!("; did you mean `{name}`?")
        }
        _ => String::new(),
    }
}
