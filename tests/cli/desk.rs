//! A temporary folder in which commands are run as a user would type them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Desk(TempDir);

pub struct Ran {
    command: String,
    status: Option<i32>,
    pub out: Vec<u8>,
    pub messages: String,
}

impl Desk {
    pub fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    /// With the sample folder packed as `a.bin`.
    pub fn with_sample() -> Desk {
        let desk = Desk::new();
        desk.ok("cp -R \"$SAMPLE\" sample && uvc pack sample -o a.bin");
        desk
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        let path = self.path(name);
        std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    /// The names in a folder, in order.
    pub fn names(&self, folder: impl AsRef<Path>) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// A shell line that finds the binaries, `$PROJECT`, `$SAMPLE` and `$FIXTURES`.
    pub fn command(&self, line: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_uvc")).parent().unwrap().display();
        let mut command = Command::new("sh");
        command.args(["-c", line]).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()));
        command.env("PROJECT", PROJECT).env("SAMPLE", format!("{PROJECT}/examples/sample"));
        command.env("FIXTURES", format!("{PROJECT}/tests/fixtures"));
        command.env_remove("SOURCE_DATE_EPOCH");
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(!messages.contains("panicked"), "`{line}`: {messages}");
        Ran { command: line.into(), status: output.status.code(), out: output.stdout, messages }
    }

    /// What packing with these arguments would report, by item.
    pub fn report(&self, arguments: &str) -> BTreeMap<String, Value> {
        self.run(&format!("rm -f rows.json; uvc pack {arguments} --report rows.json"));
        let rows: Vec<Value> = serde_json::from_slice(&self.read("rows.json")).unwrap();
        rows.into_iter().map(|row| (row["item"].as_str().unwrap().into(), row)).collect()
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Ran {
        self.run(line).exits(0)
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Ran {
        let out = String::from_utf8_lossy(&self.out);
        assert_eq!(self.status, Some(status), "`{}`: {}{out:.2000}", self.command, self.messages);
        self
    }

    pub fn status(&self) -> Option<i32> {
        self.status
    }

    /// Standard error holds this.
    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        assert!(
            self.messages.contains(text),
            "`{}`: no {text:?} in {}",
            self.command,
            self.messages
        );
        self
    }

    /// Standard output holds this.
    #[track_caller]
    pub fn prints(self, text: &str) -> Ran {
        let out = String::from_utf8_lossy(&self.out);
        assert!(out.contains(text), "`{}`: no {text:?} in {out:.3000}", self.command);
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.out.clone()).unwrap()
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Output in jsonl as a tree. Each group maps a name to the list of its values or groups.
    pub fn tree(&self) -> Value {
        let mut open = vec![serde_json::json!({})];
        for line in self.json_lines() {
            let (name, value) = match (line["close"].as_str(), line["tag"].as_str()) {
                (Some(name), _) => (name, open.pop().unwrap()),
                (_, Some(name)) => (name, line["value"].clone()),
                _ => {
                    open.extend(line.get("open").map(|_| serde_json::json!({})));
                    continue;
                }
            };
            let group = open.last_mut().unwrap().as_object_mut().unwrap();
            group.entry(name).or_insert(Value::Array(vec![])).as_array_mut().unwrap().push(value);
        }
        open[0].as_object().unwrap().values().next().unwrap()[0].clone()
    }
}

/// What a group of a [`Ran::tree`] holds under a name.
pub fn all<'a>(group: &'a Value, name: &str) -> &'a [Value] {
    group[name].as_array().map_or(&[], Vec::as_slice)
}

/// Bytes that no decoder will claim.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub fn position(haystack: &[u8], needle: &[u8]) -> usize {
    haystack.windows(needle.len()).position(|window| window == needle).unwrap()
}
