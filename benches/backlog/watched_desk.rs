//! The real desk in a pseudo-terminal, to see what it does while nobody types.

use std::io::Read;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::Result;

pub struct WatchedDesk {
    _terminal: Box<dyn MasterPty + Send>,
    process: Box<dyn Child + Send + Sync>,
    output: Receiver<Vec<u8>>,
    screen: vt100::Parser,
}

impl WatchedDesk {
    pub fn open(store: &str, cache: &str) -> Result<Self> {
        let pty =
            native_pty_system().openpty(PtySize { rows: 40, cols: 140, ..PtySize::default() })?;
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_wrenchdesk"));
        command.cwd(std::env::current_dir()?);
        command.env("WRENCHDESK_CACHE", cache);
        command.args(["--config", "config.toml", "--db", store]);
        let process = pty.slave.spawn_command(command)?;
        let (mut reader, (sender, output)) = (pty.master.try_clone_reader()?, mpsc::channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        let screen = vt100::Parser::new(40.try_into()?, 140.try_into()?, 0);
        let mut desk = Self { _terminal: pty.master, process, output, screen };
        desk.wait_for("? help")?;
        Ok(desk)
    }

    pub fn wait_for(&mut self, text: &str) -> Result {
        while !self.screen.screen().contents().contains(text) {
            self.screen.process(&self.output.recv_timeout(Duration::from_secs(60))?);
        }
        Ok(())
    }

    /// How long its threads have run so far.
    pub fn processor_time(&self) -> Result<Duration> {
        let mut nanoseconds = 0;
        let process = self.process.process_id().ok_or("the desk has ended")?;
        for thread in std::fs::read_dir(format!("/proc/{process}/task"))? {
            let figures = std::fs::read_to_string(thread?.path().join("schedstat"))?;
            nanoseconds += figures.split(' ').next().unwrap_or_default().parse::<u64>()?;
        }
        Ok(Duration::from_nanos(nanoseconds))
    }
}

impl Drop for WatchedDesk {
    fn drop(&mut self) {
        let _ = self.process.kill();
    }
}
