//! Reads and parses a source file with everything that it includes.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use lalrpop_util::ParseError;

use crate::ast::{Numbers, Statement, StatementKind};
use crate::grammar::StatementsParser;
use crate::lexer::{Lexer, Token};
use crate::sources::{Errors, PRELUDE, Problem, Sources, Span};
use crate::{Assembler, Schema};

const MOST_FILES: usize = 1000;

/// A whole program's source.
#[derive(Default)]
pub struct Loaded {
    pub sources: Sources,
    /// The top-level statements of all files, each `include` followed by what it includes.
    pub statements: Vec<Statement>,
    pub schema: Option<Schema>,
    /// Syntax errors that need not keep the compiler from looking for others.
    pub problems: Vec<Problem>,
}

/// Where a file is.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Location {
    Disk(PathBuf),
    Library(PathBuf),
}

impl Location {
    /// What to call the file here, which the file named `includer` has asked for as `wanted`.
    fn name(&self, includer: &Path, wanted: &str) -> PathBuf {
        match self {
            Location::Library(name) => name.clone(),
            Location::Disk(_) => without_dots(&includer.with_file_name(wanted)),
        }
    }
}

/// Refuses a device or a pipe, which might never end.
pub fn read_file(path: &Path) -> std::io::Result<Vec<u8>> {
    match path.metadata()?.is_file() {
        true => std::fs::read(path),
        false => Err(std::io::Error::other("it is not a file")),
    }
}

struct Loader<'a> {
    assembler: &'a Assembler<'a>,
    loaded: Loaded,
    seen: HashSet<Location>,
    /// For each file's name and content, whether it was first read from disk.
    contents: HashMap<(PathBuf, Vec<u8>), bool>,
    /// Set by an error after which names may be missing, so that compiling would mislead.
    incomplete: bool,
}

pub fn load(assembler: &Assembler<'_>, path: &Path, source: &[u8]) -> Result<Loaded, Errors> {
    let loaded = Loaded { schema: assembler.schema.cloned(), ..Loaded::default() };
    let mut loader = Loader {
        assembler,
        loaded,
        seen: HashSet::new(),
        contents: HashMap::new(),
        incomplete: false,
    };
    let (location, name) = if assembler.library_only {
        (Location::Library(path.into()), path)
    } else {
        (Location::Disk(path.into()), path.file_name().map_or(path, Path::new))
    };
    loader.first_sight(&location);
    loader.program_file(&location, name, source)?;
    let prelude = Path::new(PRELUDE);
    loader.program_file(
        &Location::Library(prelude.into()),
        prelude,
        include_bytes!("prelude.uvc"),
    )?;
    let Loader { loaded, incomplete, .. } = loader;
    if incomplete { Err(loaded.sources.report(loaded.problems)) } else { Ok(loaded) }
}

impl Loader<'_> {
    fn first_sight(&mut self, location: &Location) -> bool {
        self.seen.insert(match location {
            Location::Disk(path) => Location::Disk(path.canonicalize().unwrap_or(path.clone())),
            library => library.clone(),
        })
    }

    /// A copy of the library on disk lacks the files that are generated, and those include the
    /// library's own. So a file that has been read from one of the two is not read from the other.
    fn has_twin(&mut self, location: &Location, bytes: &[u8]) -> bool {
        let (Location::Disk(path) | Location::Library(path)) = location;
        let is_on_disk = matches!(location, Location::Disk(_));
        let key = (path.file_name().unwrap_or_default().into(), bytes.into());
        *self.contents.entry(key).or_insert(is_on_disk) != is_on_disk
    }

    fn add(&mut self, location: &Location, name: &Path, bytes: &[u8]) -> Result<usize, Errors> {
        let (Location::Disk(path) | Location::Library(path)) = location;
        let parts: Vec<_> = name.iter().map(|part| part.to_string_lossy()).collect();
        self.loaded.sources.add(path, &parts.join("/"), bytes)
    }

    fn program_file(&mut self, at: &Location, name: &Path, bytes: &[u8]) -> Result<(), Errors> {
        let file = self.add(at, name, bytes)?;
        for statement in self.parse(file) {
            let (StatementKind::Include(wanted) | StatementKind::Schema(wanted)) = &statement.kind
            else {
                self.loaded.statements.push(statement);
                continue;
            };
            let is_schema = matches!(statement.kind, StatementKind::Schema(_));
            if is_schema && self.assembler.schema.is_some() {
                continue;
            }
            let found = self.find(at, wanted).and_then(|(location, bytes)| {
                let new = self.first_sight(&location) && !self.has_twin(&location, &bytes);
                if new && is_schema && self.loaded.schema.is_some() {
                    return Err("a program has only one schema".into());
                }
                Ok(new.then_some((location, bytes)))
            });
            match found {
                Ok(None) => {}
                Ok(Some((location, bytes))) => {
                    let name = location.name(name, wanted);
                    if is_schema {
                        self.schema_file(&location, &name, &bytes)?;
                    } else {
                        self.program_file(&location, &name, &bytes)?;
                    }
                }
                Err(message) => {
                    self.loaded.problems.push(statement.span.error(message));
                    self.incomplete = true;
                }
            }
        }
        Ok(())
    }

    fn schema_file(&mut self, at: &Location, name: &Path, bytes: &[u8]) -> Result<(), Errors> {
        let file = self.add(at, name, bytes)?;
        let mut sources = std::mem::take(&mut self.loaded.sources);
        let schema = Schema::parse(&mut sources, file, &mut |wanted| {
            let (location, bytes) = self.find(at, wanted)?;
            let (Location::Disk(path) | Location::Library(path)) = &location;
            Ok((path.clone(), location.name(name, wanted), bytes))
        });
        (self.loaded.sources, self.loaded.schema) = (sources, Some(schema?));
        Ok(())
    }

    /// Looks beside the including file, and then in the library.
    fn find(&self, from: &Location, wanted: &str) -> Result<(Location, Vec<u8>), String> {
        if self.seen.len() > MOST_FILES {
            return Err(format!("a program may have at most {MOST_FILES} files"));
        }
        let wanted = wanted.replace('\\', "/");
        let in_library = |name: PathBuf| {
            let entry = self.assembler.library.iter().find(|(known, _)| Path::new(known) == name);
            entry.map(|(_, text)| (Location::Library(name), text.as_bytes().to_vec()))
        };
        let beside = match from {
            Location::Library(from) => in_library(without_dots(&from.with_file_name(&wanted))),
            Location::Disk(from) => {
                let path = from.with_file_name(&wanted);
                match read_file(&path) {
                    Ok(bytes) => Some((Location::Disk(path), bytes)),
                    Err(error) if error.kind() == ErrorKind::NotFound => None,
                    Err(error) => return Err(format!("cannot read {wanted:?}: {error}")),
                }
            }
        };
        beside
            .or_else(|| in_library(without_dots(Path::new(&wanted))))
            .ok_or_else(|| format!("cannot find {wanted:?}, beside this file or in the library"))
    }

    fn parse(&mut self, file: usize) -> Vec<Statement> {
        let mut lexer = Lexer::new(file, self.loaded.sources.text(file));
        let (mut numbers, mut recovered) = (Numbers::default(), Vec::new());
        let tokens = lexer.by_ref().map(Ok);
        let parsed = StatementsParser::new().parse(file, &mut numbers, &mut recovered, tokens);
        lexer.by_ref().for_each(drop);
        let (is_too_deep, mut problems) = (lexer.is_too_deep(), lexer.problems);
        let mut statements = Vec::new();
        if !is_too_deep {
            problems.extend(recovered.into_iter().map(|it| syntax_error(file, it.error)));
            statements =
                parsed.map_err(|it| problems.push(syntax_error(file, it))).unwrap_or_default();
        }
        // In the report's notation a line that cannot be read takes no other line with it.
        let has_blocks = lexer.has_blocks;
        self.incomplete |= !problems.is_empty() && (has_blocks || statements.is_empty());
        self.loaded.problems.append(&mut problems);
        statements
    }
}

/// The path with `..` resolved, or dropped where it would lead outside.
fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Normal(part) => plain.push(part),
            Component::ParentDir => drop(plain.pop()),
            _ => {}
        }
    }
    plain
}

fn syntax_error(file: usize, error: ParseError<usize, Token, Problem>) -> Problem {
    let (range, found, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
            (start..end, Some(token), expected)
        }
        ParseError::ExtraToken { token: (start, token, end) } => (start..end, Some(token), vec![]),
        ParseError::UnrecognizedEof { location, expected } => (location..location, None, expected),
        ParseError::InvalidToken { location } => (location..location, None, vec![]),
    };
    let span = Span::new(file, range);
    let found = match found {
        Some(Token::Invalid) => return span.error(""),
        Some(Token::Fixed(text)) => format!("`{text}`"),
        Some(Token::Name(text) | Token::Label(text) | Token::Mnemonic(text)) => format!("`{text}`"),
        Some(Token::Number(_)) => "a number".into(),
        Some(Token::Quoted(_) | Token::Text(_)) => "a quotation".into(),
        Some(Token::End) => "the end of the line".into(),
        None => "the end of the file".into(),
    };
    let wanted = [
        ("\"}\"", "a statement or `}`"),
        ("Mnemonic", "a statement"),
        ("Number", "a value"),
        ("Word", "a name"),
        ("Text", "a file name in double quotes"),
        ("\"{\"", "`{`"),
        ("\")\"", "`)`"),
        ("\"]\"", "`]`"),
        ("\";\"", "`;`"),
        ("\":\"", "`:`"),
        ("End", "`,` or the end of the line"),
        ("\"=\"", "`=`"),
        ("\"(\"", "`(`"),
    ];
    match wanted.iter().find(|(token, _)| expected.iter().any(|name| name == token)) {
        Some((_, wanted)) => span.error(format!("expected {wanted}, found {found}")),
        None => span.error(format!("did not expect {found}")),
    }
}
