//! The archivist's choices of format and encoding, file by file.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use unicode_normalization::UnicodeNormalization;
use uvc_encodings::by_label;

use crate::origin::Choice;
use crate::sheet::{self, Row, faulty};
use crate::source::Source;
use crate::{Error, Options, shown};

const NAME: [&str; 7] = ["name", "item", "pattern", "file", "filename", "file name", "path"];
const FORMAT: [&str; 2] = ["format", "as"];
const ENCODING: [&str; 2] = ["encoding", "charset"];
/// Leaves it to packing, whatever a pattern, a flag or an earlier archive says.
const AUTO: &str = "auto";
pub const NO_FILE_FITS: &str = ": no file fits ";

/// A table of names or patterns, each with a format, an encoding, or both.
#[derive(Clone, Debug)]
pub struct Overrides {
    pub(crate) path: PathBuf,
    rules: Vec<Rule>,
    /// The rule for each name, as it is written.
    named: HashMap<String, usize>,
    patterns: Vec<(Pattern, usize)>,
}

#[derive(Clone, Debug)]
struct Rule {
    line: u64,
    name: String,
    format: Option<String>,
    encoding: Option<String>,
}

fn composed(name: &str) -> String {
    name.replace('\\', "/").trim_start_matches("./").trim_end_matches('/').nfc().collect()
}

impl Rule {
    fn read(row: &Row, [name, format, encoding]: [Option<usize>; 3]) -> Result<Rule, String> {
        let given = |column| Some(row.cell(column).to_lowercase()).filter(|it| !it.is_empty());
        let name = row.cell(name);
        // The report puts an apostrophe before what looks like a formula.
        let name = name
            .strip_prefix('\'')
            .filter(|it| it.starts_with(['=', '+', '-', '@']))
            .unwrap_or(name);
        let known = |label: String| match by_label(&label) {
            _ if label == AUTO => Ok(label),
            Some(name) => Ok(name.into()),
            None => Err(format!("there is no encoding {label:?}; `uvc formats` lists them")),
        };
        let (format, encoding) = (given(format), given(encoding).map(known).transpose()?);
        match name.is_empty() {
            true => Err("it has no name".into()),
            false => Ok(Rule { line: row.line, name: composed(name), format, encoding }),
        }
    }
}

impl Overrides {
    /// Reads CSV whose first row heads the columns `name`, and `format` or `encoding` or both.
    pub fn read(path: &Path) -> Result<Overrides, Error> {
        let rows = sheet::rows(&sheet::read_text(path)?).map_err(|cause| faulty(path, cause))?;
        let columns =
            rows.first().map(|row| [&NAME[..], &FORMAT, &ENCODING].map(|it| row.column(it)));
        let Some(columns @ ([Some(_), Some(_), _] | [Some(_), _, Some(_)])) = columns else {
            return Err(faulty(
                path,
                "its first row must head the columns: name, format, encoding",
            ));
        };
        let (rules, named, patterns) = Default::default();
        let mut overrides = Overrides { path: path.into(), rules, named, patterns };
        for row in &rows[1..] {
            let is_beyond = |cell: &String| !cell.trim().is_empty();
            let added = match row.cells.iter().skip(rows[0].cells.len()).any(is_beyond) {
                true => Err("it has more cells than there are headings".into()),
                false => Rule::read(row, columns).and_then(|rule| overrides.add(rule)),
            };
            added.map_err(|cause| faulty(path, format!("line {}: {cause}", row.line)))?;
        }
        Ok(overrides)
    }

    fn add(&mut self, rule: Rule) -> Result<(), String> {
        if rule.format.is_none() && rule.encoding.is_none() {
            return Ok(());
        }
        if let Some(earlier) = self.named.get(&rule.name).map(|&at| &mut self.rules[at]) {
            let line = earlier.line;
            for (old, new) in
                [(&mut earlier.format, rule.format), (&mut earlier.encoding, rule.encoding)]
            {
                if new.is_some_and(|new| *old.get_or_insert(new.clone()) != new) {
                    return Err(format!("it contradicts line {line}"));
                }
            }
            return Ok(());
        }
        if rule.name.contains(['*', '?']) {
            // Brackets are common in names, so only * and ? are special.
            let mut pieces: Vec<_> = rule.name.chars().map(String::from).collect();
            pieces.dedup_by(|a, b| a == "*" && b == "*");
            let piece =
                |it: &String| if "*?".contains(it) { it.clone() } else { Pattern::escape(it) };
            let pattern = Pattern::new(&pieces.iter().map(piece).collect::<String>());
            let pattern = pattern.map_err(|error| error.to_string())?;
            self.patterns.push((pattern, self.rules.len()));
        }
        self.named.insert(rule.name.clone(), self.rules.len());
        self.rules.push(rule);
        Ok(())
    }

    pub(crate) fn check(&self, options: &Options) -> Result<(), Error> {
        for Rule { line, format, .. } in &self.rules {
            let is_unknown = |name: &&String| *name != AUTO && options.format_named(name).is_none();
            if let Some(name) = format.as_ref().filter(is_unknown) {
                return Err(faulty(
                    &self.path,
                    format!("line {line}: {}", options.no_such_format(name)),
                ));
            }
        }
        Ok(())
    }

    /// The rules that fit a file, the strongest last: patterns and folders as they are listed, and
    /// then its own name, the fullest last. A name may leave out the folders that it begins with.
    fn fitting(&self, source: &Source) -> Vec<usize> {
        let name = composed(&String::from_utf8_lossy(source.item.name.as_bytes()));
        let starts = [0].into_iter().chain(name.match_indices('/').map(|(at, _)| at + 1));
        let tails: Vec<&str> = starts.map(|at| &name[at..]).collect();
        let any_case = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
        let fits =
            |pattern: &Pattern| tails.iter().any(|tail| pattern.matches_with(tail, any_case));
        let folders =
            tails.iter().flat_map(|tail| tail.match_indices('/').map(|(at, _)| &tail[..at]));
        let mut broad: BTreeSet<_> = folders.filter_map(|it| self.named.get(it).copied()).collect();
        broad.extend(self.patterns.iter().filter(|it| fits(&it.0)).map(|it| it.1));
        let path = composed(&source.path.to_string_lossy());
        let own = tails.iter().rev().copied().chain([&*path]).filter_map(|it| self.named.get(it));
        broad.into_iter().chain(own.copied()).collect()
    }

    /// Changes the files' choices. Gives a warning for each row that fits none of them.
    pub(crate) fn apply(&self, sources: &mut [Source]) -> Vec<String> {
        let mut is_used = vec![false; self.rules.len()];
        for source in sources {
            for at in self.fitting(source) {
                let (rule, Choice { format, encoding }) =
                    (&self.rules[at], &mut source.origin.choice);
                for (chosen, given) in [(format, &rule.format), (encoding, &rule.encoding)] {
                    if let Some(given) = given {
                        *chosen = (given != AUTO).then(|| given.clone());
                    }
                }
                is_used[at] = true;
            }
        }
        let unused = self.rules.iter().zip(is_used).filter(|(_, is_used)| !is_used);
        let warning = |(Rule { line, name, .. }, _): (&Rule, _)| {
            format!("{}: line {line}{NO_FILE_FITS}{name:?}", shown(&self.path))
        };
        unused.map(warning).collect()
    }
}
