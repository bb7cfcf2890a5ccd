//! A folder with a store in it, and the two ways to work on it: commands and keys.

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;
use wrenchdesk::Harness;

/// A Monday.
pub const NOW: &str = "2026-03-02T08:15:00+03:00";

pub struct Plant {
    folder: TempDir,
    pub now: String,
    /// The address of a server, if the store is there and not in the folder.
    pub server: Option<String>,
}

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        // A process that a signal ended has no code.
        let code = output.status.code().unwrap_or(-1);
        Self { code, out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Plant {
    pub fn new() -> Self {
        let plant = Self { folder: TempDir::new().unwrap(), now: NOW.into(), server: None };
        plant.write("config.toml", "user = \"ada\"");
        plant
    }

    pub fn sample() -> Self {
        let plant = Self::new();
        plant.ok("sample");
        plant
    }

    /// Requests WR-1, WR-2… from the arguments of `add`.
    pub fn with(requests: &[&str]) -> Self {
        let plant = Self::new();
        requests.iter().for_each(|request| drop(plant.ok(&format!("add {request}"))));
        plant
    }

    /// Moves the clock to a day and time of 2026, such as "03-09 14:00", or to 08:00 of a day.
    pub fn at(&mut self, time: &str) -> &mut Self {
        let (day, time) = time.split_once(' ').unwrap_or((time, "08:00"));
        self.now = format!("2026-{day}T{time}:00+03:00");
        self
    }

    /// Runs commands that must succeed.
    #[track_caller]
    pub fn all(&self, lines: &[&str]) -> &Self {
        lines.iter().for_each(|line| drop(self.ok(line)));
        self
    }

    pub fn on_hand(&self, part: &str) -> Value {
        self.json(&format!("stock list {part}"))[0]["on_hand"].clone()
    }

    /// The day in the list's column of closing dates.
    pub fn closed(&self, id: &str) -> String {
        let row = self.ok(&format!("list id:{id} --columns closed"));
        row.split_whitespace().last().unwrap_or_default().into()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The whole path, to type on the desk.
    pub fn typed(&self, name: &str) -> String {
        self.path(name).display().to_string()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The store, opened as another tool would open it.
    pub fn sqlite(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("plant.db")).unwrap()
    }

    pub fn environment(&self) -> [(&'static str, String); 5] {
        [
            ("LC_ALL", "C.UTF-8".into()),
            ("WRENCHDESK_DB", self.server.clone().unwrap_or_else(|| self.typed("plant.db"))),
            ("WRENCHDESK_CACHE", self.typed("cache")),
            ("WRENCHDESK_CONFIG", self.typed("config.toml")),
            ("WRENCHDESK_NOW", self.now.clone()),
        ]
    }

    /// `line` is split as a shell would split it.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
        command
            .args(shell_words::split(line).unwrap())
            .envs(self.environment())
            .current_dir(self.folder.path());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.code, 0, "{line}: {}", ran.err);
        ran.out
    }

    /// Runs a command that must succeed, and report all of these.
    #[track_caller]
    pub fn reports(&self, line: &str, expected: &[&str]) {
        let ran = self.run(line);
        assert_eq!(ran.code, 0, "{line}: {}", ran.err);
        has_all(&ran.err, expected);
    }

    /// Runs a command that must be refused with all of these, and must change nothing.
    #[track_caller]
    pub fn refuses(&self, line: &str, expected: &[&str]) {
        let before = self.run("log").out;
        let ran = self.run(line);
        assert_eq!((ran.code, ran.out.as_str()), (1, ""), "{line}: {}", ran.err);
        has_all(&ran.err, expected);
        assert_eq!(self.run("log").out, before);
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    pub fn show(&self, id: &str) -> Value {
        self.json(&format!("show '{id}'"))
    }

    /// The ids that a query finds, with spaces between.
    #[track_caller]
    pub fn ids(&self, query: &str) -> String {
        column(&self.json(&format!("list {query}")), "id")
    }

    /// `show --json` of every request.
    pub fn everything(&self) -> Vec<Value> {
        self.json("list")
            .as_array()
            .unwrap()
            .iter()
            .map(|request| self.show(request["id"].as_str().unwrap()))
            .collect()
    }

    pub fn desk(&self) -> Harness {
        self.desk_with(&[], &[]).unwrap()
    }

    pub fn desk_with(&self, arguments: &[&str], more: &[(&str, &str)]) -> Result<Harness, String> {
        let environment = self.environment();
        let environment = environment.iter().map(|(name, value)| (*name, value.as_str()));
        Harness::open(arguments, &more.iter().copied().chain(environment).collect::<Vec<_>>())
    }
}

/// One key of each object of an array, with spaces between.
pub fn column(objects: &Value, key: &str) -> String {
    let text = |object: &Value| {
        object[key].as_str().map_or_else(|| object[key].to_string(), str::to_owned)
    };
    objects.as_array().unwrap().iter().map(text).collect::<Vec<_>>().join(" ")
}

/// Asserts that `actual` has every key of `expected`, at any depth, with the same value.
#[track_caller]
pub fn has(actual: &Value, expected: Value) {
    fn within(actual: &Value, expected: &Value) -> bool {
        match (actual, expected) {
            (Value::Object(actual), Value::Object(expected)) => expected
                .iter()
                .all(|(key, value)| actual.get(key).is_some_and(|found| within(found, value))),
            (Value::Array(actual), Value::Array(expected)) => {
                actual.len() == expected.len()
                    && actual.iter().zip(expected).all(|(a, e)| within(a, e))
            }
            _ => actual == expected,
        }
    }
    assert!(within(actual, &expected), "expected {expected:#}\nin {actual:#}");
}

/// Asserts that `text` contains each expected string. Consecutive spaces count as one space.
#[track_caller]
pub fn has_all(text: &str, expected: &[&str]) {
    let squeezed = squeeze(text);
    for part in expected {
        assert!(squeezed.contains(&squeeze(part)), "no “{part}” in:\n{text}");
    }
}

fn squeeze(text: &str) -> String {
    text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

pub trait Screen {
    fn shows(&mut self, expected: &[&str]) -> &mut Self;
    fn hides(&mut self, text: &str) -> &mut Self;
}

impl Screen for Harness {
    #[track_caller]
    fn shows(&mut self, expected: &[&str]) -> &mut Self {
        has_all(&self.screen(), expected);
        self
    }

    #[track_caller]
    fn hides(&mut self, text: &str) -> &mut Self {
        assert!(!squeeze(&self.screen()).contains(text), "“{text}” in:\n{}", self.screen());
        self
    }
}

/// A table of requests B-1, B-2…, of which every tenth is open.
pub fn backlog(requests: usize) -> String {
    let row = |n: usize| {
        let status = if n.is_multiple_of(10) { "issued" } else { "completed" };
        format!("B-{n},Fault {n},{status},{},2025-03-{:02},EQ-{}\n", n % 4 + 1, n % 28 + 1, n % 50)
    };
    (1..=requests)
        .map(row)
        .fold("id,description,status,priority,raised,asset\n".into(), |all, row| all + &row)
}

/// The cells of a workbook's first sheet.
pub fn first_sheet(path: &std::path::Path) -> Vec<Vec<String>> {
    use calamine::Reader;
    let sheet = calamine::open_workbook_auto(path).unwrap().worksheet_range_at(0).unwrap().unwrap();
    sheet.rows().map(|row| row.iter().map(ToString::to_string).collect()).collect()
}
