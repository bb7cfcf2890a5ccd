//! The binary in a pseudo-terminal.

use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use serde_json::json;

use crate::support::{Plant, Screen, has};

/// How long to wait for the program. Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    master: Box<dyn MasterPty + Send>,
    input: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    child: Box<dyn Child + Send + Sync>,
    parser: vt100::Parser,
    /// The terminal's settings before the desk started.
    settings: String,
}

impl Terminal {
    /// Starts the desk, and waits until it shows.
    pub fn open(plant: &Plant, variables: &[(&str, &str)]) -> Self {
        let mut terminal = Self::start(plant, variables);
        terminal.wait_for("? help");
        terminal
    }

    fn start(plant: &Plant, variables: &[(&str, &str)]) -> Self {
        let pty = native_pty_system()
            .openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() })
            .unwrap();
        let settings = format!("{:?}", pty.master.get_termios());
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_wrenchdesk"));
        command.cwd(plant.path(""));
        command.env_remove("VISUAL");
        plant.environment().iter().for_each(|(name, value)| command.env(name, value));
        variables.iter().for_each(|(name, value)| command.env(name, value));
        let child = pty.slave.spawn_command(command).unwrap();
        let (sender, output) = mpsc::channel();
        let mut reader = pty.master.try_clone_reader().unwrap();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        let input = pty.master.take_writer().unwrap();
        Self {
            master: pty.master,
            input,
            output,
            child,
            parser: vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0),
            settings,
        }
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.input.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        let end = Instant::now() + PATIENCE;
        while !self.parser.screen().contents().contains(text) {
            match self.output.recv_timeout(end.saturating_duration_since(Instant::now())) {
                Ok(bytes) => self.parser.process(&bytes),
                Err(_) => panic!("no “{text}” in:\n{}", self.parser.screen().contents()),
            }
        }
        self
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        let line = format!("kill -{name} {}", self.child.process_id().unwrap());
        assert!(std::process::Command::new("sh").args(["-c", &line]).status().unwrap().success());
        self
    }

    #[track_caller]
    fn wait_until_stopped(&mut self) -> &mut Self {
        use rustix::process::{Pid, WaitOptions, waitpid};
        let process = Pid::from_raw(self.child.process_id().unwrap().cast_signed());
        assert!(waitpid(process, WaitOptions::UNTRACED).unwrap().unwrap().1.stopped());
        while let Ok(bytes) = self.output.recv_timeout(Duration::from_millis(300)) {
            self.parser.process(&bytes);
        }
        self
    }

    /// Waits for the process to end, and tells whether it succeeded.
    #[track_caller]
    pub fn ends(&mut self) -> bool {
        loop {
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.parser.process(&bytes),
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    return self.child.wait().unwrap().success();
                }
                Err(timeout) => panic!("{timeout}:\n{}", self.parser.screen().contents()),
            }
        }
    }

    #[track_caller]
    fn is_restored(&self) {
        let screen = self.parser.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
        assert_eq!(screen.mouse_protocol_mode(), vt100::MouseProtocolMode::None);
        assert_eq!(format!("{:?}", self.master.get_termios()), self.settings);
    }
}

#[test]
fn a_request_is_typed_pasted_and_saved_and_quitting_restores_the_terminal() {
    let plant = Plant::new();
    let mut terminal = Terminal::open(&plant, &[]);
    let long = "word ".repeat(600);
    terminal.send(&format!("nТечь\x1b[200~ a\r\nb \x1b[201~{long}end\x13")).wait_for("Added WR-1");
    assert!(terminal.send("q").ends());
    terminal.is_restored();
    has(&plant.json("list"), json!([{"description": format!("Течь a\nb {long}end")}]));
}

#[test]
fn a_signal_restores_the_terminal_and_ends_the_process() {
    for signal in ["TERM", "HUP", "INT"] {
        let plant = Plant::new();
        let mut terminal = Terminal::open(&plant, &[]);
        terminal.send("nHalf typed").wait_for("Half typed").signal(signal).ends();
        terminal.is_restored();
    }
}

#[test]
fn the_process_ends_when_its_terminal_is_gone() {
    let plant = Plant::new();
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_wrenchdesk"));
    plant.environment().iter().for_each(|(name, value)| command.env(name, value));
    // Without a controlling terminal, the program does not even get a SIGHUP.
    command.set_controlling_tty(false);
    let mut child = pty.slave.spawn_command(command).unwrap();
    assert!(pty.master.try_clone_reader().unwrap().read(&mut [0; 16]).unwrap() > 0);
    drop(pty);
    let end = Instant::now() + PATIENCE;
    while child.try_wait().unwrap().is_none() {
        assert!(Instant::now() < end, "it is still running");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn long_text_goes_to_the_editor_and_back() {
    let plant = Plant::new();
    plant.write("my editor.sh", "echo \"$1\" >> \"$2\"");
    let mut terminal = Terminal::open(&plant, &[("EDITOR", "sh 'my editor.sh' 'second line'")]);
    terminal.send("n$(first)\x05").wait_for("second line").send("\x13").wait_for("Added WR-1");
    has(&plant.json("list"), json!([{"description": "$(first)\nsecond line"}]));
    Terminal::open(&plant, &[("EDITOR", "no-such-editor")])
        .send("nKept\x05")
        .wait_for("no-such-editor: No such file")
        .wait_for("Kept");
}

#[test]
fn an_error_leaves_the_terminal_as_it_was() {
    let plant = Plant::new();
    plant.write("plant.db", "not a store");
    let mut terminal = Terminal::start(&plant, &[]);
    assert!(!terminal.wait_for("not a wrenchdesk store").ends());
    terminal.is_restored();
}

#[cfg(debug_assertions)]
#[test]
fn a_panic_restores_the_terminal_and_is_shown() {
    let plant = Plant::new();
    let mut terminal =
        Terminal::start(&plant, &[("WRENCHDESK_TEST_PANIC", "1"), ("RUST_BACKTRACE", "0")]);
    assert!(!terminal.wait_for("asked for by a test").ends());
    terminal.is_restored();
}

#[test]
fn an_unsaved_form_is_offered_again_after_a_kill_or_a_hang_up() {
    for signal in ["KILL", "HUP"] {
        let plant = Plant::new();
        let mut terminal = Terminal::open(&plant, &[]);
        terminal.send("nТечь at the seal\tP-7\t").wait_for("new asset").signal(signal).ends();
        let mut terminal = Terminal::start(&plant, &[]);
        terminal.wait_for("Your draft is restored").send("\x13").wait_for("Added WR-1");
        has(&plant.json("list"), json!([{"description": "Течь at the seal", "assets": ["P-7"]}]));
        terminal.signal("KILL").ends();
        plant.desk().hides("draft is restored");
    }
}

#[test]
fn a_change_by_someone_else_shows_with_no_key_pressed() {
    let plant = Plant::with(&["Leak"]);
    let mut terminal = Terminal::open(&plant, &[]);
    plant.ok("add 'From the night shift' --user bo");
    terminal.wait_for("From the night shift");
}

#[test]
fn a_key_that_is_not_understood_holds_nothing_up_and_swallows_no_other() {
    let plant = Plant::with(&["Leak"]);
    let mut terminal = Terminal::open(&plant, &[]);
    for (unknown, news) in [("\x1b[E", "Smoke"), ("\x1b[", "Noise")] {
        terminal.send(unknown);
        plant.ok(&format!("add {news} --user bo"));
        terminal.wait_for(news);
    }
    terminal.send("\x1b[EnRust\x13").wait_for("Added WR-4");
}

#[test]
fn esc_and_the_key_that_arrives_with_it_both_count() {
    let plant = Plant::new();
    let mut terminal = Terminal::open(&plant, &[]);
    // The first Esc closes the list of assets, and the form is then saved.
    terminal.send("nLeak\t\x1b[B\x1b\x13").wait_for("Added WR-1");
    has(&plant.json("list"), json!([{"description": "Leak", "assets": []}]));
}

#[test]
fn backspace_sent_as_control_h_works_in_a_text_and_in_a_picker() {
    let plant = Plant::with(&["Leak --asset P-1"]);
    Terminal::open(&plant, &[]).send("e!\x08?\t\x08\x13").wait_for("Edited WR-1");
    has(&plant.json("list"), json!([{"description": "Leak?", "assets": []}]));
}

#[test]
fn every_quick_press_of_undo_counts_even_while_one_is_waiting() {
    let plant = Plant::with(&["Leak", "Noise", "Smoke", "Rust", "Drip"]);
    let mut terminal = Terminal::open(&plant, &[]);
    let long_change = plant.sqlite();
    long_change.execute_batch("BEGIN IMMEDIATE").unwrap();
    terminal.send("uu").wait_for("Esc cancel").send("uu");
    drop(long_change);
    terminal.wait_for("Undone: Added WR-2");
    assert_eq!(plant.ids(""), "WR-1");
}

#[test]
fn a_stopped_desk_gives_the_terminal_back_and_takes_it_again() {
    let plant = Plant::new();
    let mut terminal = Terminal::open(&plant, &[]);
    terminal.send("nHalf").wait_for("Half").signal("TSTP").wait_until_stopped().is_restored();
    terminal.signal("CONT").wait_for("Half").send(" typed").wait_for("Half typed");

    // This signal cannot be caught. The shell then puts the terminal's modes back itself.
    terminal.signal("STOP").wait_until_stopped();
    let device = std::fs::File::open(terminal.master.tty_name().unwrap()).unwrap();
    assert!(
        std::process::Command::new("stty").arg("sane").stdin(device).status().unwrap().success()
    );
    terminal.parser.process(b"\x1b[2J");
    terminal.signal("CONT").wait_for("Half typed").send("\x13").wait_for("Added WR-1");
}
