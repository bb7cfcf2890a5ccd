//! Lets the user edit a text in `$VISUAL` or `$EDITOR`.

use crate::language::phrase;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitStatus};

use crate::error::{Error, Result, error};

pub fn edit(text: &str) -> Result<String> {
    let chosen = ["VISUAL", "EDITOR"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|command| !command.trim().is_empty());
    let command = chosen.unwrap_or_else(|| if cfg!(windows) { "notepad" } else { "vi" }.into());
    let words = if cfg!(windows) { windows_words(&command) } else { shell_words::split(&command) };
    let words = words.map_err(|cause| error!("$EDITOR cannot be read: {cause}", cause))?;
    let (program, arguments) =
        words.split_first().ok_or_else(|| error!("$EDITOR names no program"))?;
    let mut file = tempfile::Builder::new().prefix("wrenchdesk-").suffix(".txt").tempfile()?;
    let line_end = if cfg!(windows) { "\r\n" } else { "\n" };
    write!(file, "{}{line_end}", text.replace('\n', line_end))?;
    let path = file.into_temp_path();
    let status = run(program, arguments, &path);
    match status.map_err(|error| Error::from(error).within(program).hint(phrase!("set $EDITOR")))? {
        status if status.success() => {
            Ok(crate::support::decode::decode(crate::disk::read(&path)?, None)?.text)
        }
        status => Err(error!("{program} ended with {status}", program, status)
            .hint(phrase!("the text is as it was"))),
    }
}

/// Splits an editor command into words on Windows, where a backslash separates folders and a path with
/// spaces is often given without quotes.
fn windows_words(command: &str) -> Result<Vec<String>, shell_words::ParseError> {
    if Path::new(command).is_file() {
        return Ok(vec![command.into()]);
    }
    shell_words::split(&command.replace('\\', r"\\"))
}

fn run(program: &str, arguments: &[String], file: &Path) -> io::Result<ExitStatus> {
    let run = |program: &str| Command::new(program).args(arguments).arg(file).status();
    match run(program) {
        // Windows looks only for an .exe, but an editor such as `code` is started by a batch file.
        Err(error) if cfg!(windows) && error.kind() == io::ErrorKind::NotFound => {
            run(&format!("{program}.cmd"))
        }
        status => status,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_keeps_its_backslashes_and_spaces() {
        let words = |command| windows_words(command).unwrap();
        assert_eq!(words(r"C:\tools\npp.exe -multiInst"), [r"C:\tools\npp.exe", "-multiInst"]);
        assert_eq!(words(r#""\\pc\My Tools\ed.exe" -w"#), [r"\\pc\My Tools\ed.exe", "-w"]);
        let folder = tempfile::tempdir().unwrap();
        let unquoted = folder.path().join("my editor.exe").display().to_string();
        std::fs::write(&unquoted, "").unwrap();
        assert_eq!(words(&unquoted), [unquoted.as_str()]);
    }
}
