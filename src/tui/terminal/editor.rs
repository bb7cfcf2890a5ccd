//! Lets the user edit a text in `$VISUAL` or `$EDITOR`.

use std::io::Write;

use crate::error::{Error, Result, error};
use crate::language::tr;

pub fn edit(text: &str) -> Result<String> {
    let chosen = ["VISUAL", "EDITOR"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|command| !command.trim().is_empty());
    let command = chosen.unwrap_or_else(|| if cfg!(windows) { "notepad" } else { "vi" }.into());
    let words = shell_words::split(&command)
        .map_err(|cause| error!("$EDITOR cannot be read: {cause}", cause))?;
    let (program, arguments) =
        words.split_first().ok_or_else(|| error!("$EDITOR names no program"))?;
    let mut file = tempfile::Builder::new().prefix("wrenchdesk-").suffix(".txt").tempfile()?;
    writeln!(file, "{text}")?;
    let path = file.into_temp_path();
    let status = std::process::Command::new(program).args(arguments).arg(&path).status();
    match status.map_err(|error| Error::from(error).within(program).hint(tr!("set $EDITOR")))? {
        status if status.success() => {
            Ok(crate::support::decode::decode(crate::disk::read(&path)?, None)?.text)
        }
        status => Err(error!("{program} ended with {status}", program, status)
            .hint(tr!("the text is as it was"))),
    }
}
