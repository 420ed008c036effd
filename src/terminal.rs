//! Standard output, messages, progress and the exit status.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, Write};

use indicatif::{ProgressBar, ProgressStyle};
use uvc_archive::printable;
pub use uvc_files::shown;
use uvc_restore::internals::Trouble;

/// How a command ended. Each one's discriminant is its exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    Failed = 1,
    Problems = 3,
}

/// The command line asks for something that makes no sense.
#[derive(Debug)]
pub struct WrongUsage(pub String);

impl Display for WrongUsage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for WrongUsage {}

/// Gives the exit status.
pub fn conclude(result: anyhow::Result<Status>) -> u8 {
    match result {
        Ok(status) => status as u8,
        Err(error) => {
            let text = format!("{error:#}");
            // The assembler's messages come with their own heading.
            say(if text.starts_with("error:") { text } else { format!("error: {text}") });
            if error.is::<WrongUsage>() { 2 } else { 1 }
        }
    }
}

/// Writes a line on standard error. If that fails, there is nobody left to tell.
pub fn say(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// Says something about an item. The text may be a stranger's.
pub fn say_of(heading: &str, name: impl Display, text: impl Display) {
    say(format_args!("{heading}: {name}: {}", printable(&text.to_string())));
}

/// Tells of missing volumes, damaged indices and lost items. Gives whether there were any.
pub fn report(troubles: impl IntoIterator<Item = Trouble>) -> bool {
    let tell =
        |it: Trouble| say_of(if it.is_error { "error" } else { "warning" }, it.subject, it.text);
    troubles.into_iter().map(tell).count() > 0
}

/// Standard output. When its reader has gone, the program ends quietly.
pub struct Stdout(Box<dyn Write + Send>);

pub fn stdout() -> BufWriter<Stdout> {
    // The standard library's own handle would search every picture for line ends.
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return BufWriter::with_capacity(
            1 << 16,
            Stdout(Box::new(std::fs::File::from(descriptor))),
        );
    }
    BufWriter::new(Stdout(Box::new(io::stdout())))
}

fn unless_closed<T>(result: io::Result<T>) -> io::Result<T> {
    result.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => std::process::exit(0),
        kind => io::Error::new(kind, format!("standard output: {error}")),
    })
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush())
    }
}

#[cfg(feature = "toolchain")]
pub fn print(text: impl Display) -> io::Result<()> {
    let mut out = stdout();
    write!(out, "{text}").and_then(|()| out.flush())
}

/// JSON lets some control characters stand unescaped, which a terminal would obey.
#[cfg(feature = "toolchain")]
pub fn tamed_json(line: &str) -> String {
    let tamed =
        |c: char| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    line.chars().map(tamed).collect()
}

/// A bar on standard error, which is drawn only on a terminal and clears itself.
pub fn progress_bar(stage: &'static str, total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:12} [{wide_bar}] {percent:>3}%  {eta} left");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    ProgressBar::new(total).with_style(style).with_message(stage)
}

/// One bar, for work that goes through stages.
#[cfg(feature = "toolchain")]
#[derive(Clone)]
pub struct Stages(pub ProgressBar);

#[cfg(feature = "toolchain")]
impl Stages {
    pub fn show<T>(work: impl FnOnce(uvc_restore::internals::Progress<'_>) -> T) -> T {
        let stages = Stages(progress_bar("", 1));
        let result = work(&|stage, done, total| stages.tell(stage, done, total));
        stages.clear();
        result
    }

    pub fn tell(&self, stage: &'static str, done: u64, total: u64) {
        if done == 0 && (self.0.is_finished() || self.0.position() > 0 || self.0.message() != stage)
        {
            self.0.reset();
            self.0.set_message(stage);
            self.0.set_length(total);
        }
        self.0.set_position(done);
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}
