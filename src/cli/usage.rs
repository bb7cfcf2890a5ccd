//! Prints help and command-line errors in the user's language. clap's own texts are only in English.

use crate::language::phrase;
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::StyledStr;
use clap::error::{ContextKind, ErrorKind};
use clap::{Command, CommandFactory};
use itertools::Itertools;

use super::{Arguments, context, output};
use crate::error::{Error, error};
use crate::language::{Language, marked, tr, translate};

/// The texts that clap itself adds to a help page. They are replaced in this order, so no text may be a
/// substring of a later text.
const CLAP_HELP_TEXTS: [&str; 9] = [
    marked!("Usage:"),
    marked!("Commands:"),
    marked!("Arguments:"),
    marked!("Options:"),
    marked!("Print this message or the help of the given subcommand(s)"),
    marked!("Print help"),
    marked!("Print version"),
    marked!("[default:"),
    marked!("[possible values:"),
];

/// Shows the help that a command line asks for, or says what is wrong with it.
pub fn explain(words: &[OsString]) -> ExitCode {
    // Ignore any error, because help must work even if the config cannot be read.
    let _ = context::configure(named_config(words), &|name| std::env::var_os(name));
    let Err(usage) =
        super::parse(words, || reworded(Arguments::command(), &mut |text| translate(text).into()))
    else {
        return ExitCode::FAILURE;
    };
    if Language::current() == Language::ENGLISH {
        usage.exit();
    }
    if let Some(mistake) = mistake(&usage) {
        output::refusal(&mistake.hint(phrase!("--help says how it is used")));
    } else {
        let text = CLAP_HELP_TEXTS
            .iter()
            .fold(usage.to_string(), |text, own| text.replace(own, translate(own)));
        let _ = if usage.use_stderr() {
            write!(std::io::stderr(), "{text}")
        } else {
            write!(std::io::stdout(), "{text}")
        };
    }
    ExitCode::from(usage.exit_code() as u8)
}

/// Finds `--config` in a command line that cannot be parsed.
fn named_config(words: &[OsString]) -> Option<PathBuf> {
    let joined = words.iter().find_map(|word| word.to_str()?.strip_prefix("--config="));
    let following = words.iter().skip_while(|word| *word != "--config").nth(1);
    joined.map(PathBuf::from).or(following.map(PathBuf::from))
}

fn mistake(usage: &clap::Error) -> Option<Error> {
    let of = |kind| usage.get(kind).map(ToString::to_string);
    let argument = of(ContextKind::InvalidArg);
    Some(match usage.kind() {
        ErrorKind::UnknownArgument => {
            error!("{argument} is not understood here", argument = argument?)
        }
        ErrorKind::InvalidSubcommand => {
            error!("there is no command {name}", name = of(ContextKind::InvalidSubcommand)?)
        }
        ErrorKind::MissingRequiredArgument => error!("{name} is needed", name = argument?),
        ErrorKind::ArgumentConflict => {
            error!(
                "{argument} cannot be given with {other}",
                argument = argument?,
                other = of(ContextKind::PriorArg)?
            )
        }
        ErrorKind::InvalidValue | ErrorKind::ValueValidation => {
            let value = of(ContextKind::InvalidValue)?;
            if value.is_empty() {
                return Some(error!("{argument} needs a value", argument = argument?));
            }
            let why = std::error::Error::source(usage)
                .map(ToString::to_string)
                .or(of(ContextKind::ValidValue));
            error!("“{value}” is not a valid value for {argument}", value, argument = argument?)
                .details(Vec::from_iter(why))
        }
        _ => return None,
    })
}

/// Passes every text of the help through `reword`. Examples are indented, and stay as they are.
fn reworded(mut command: Command, reword: &mut dyn FnMut(&str) -> String) -> Command {
    let mut by_line = |text: &StyledStr| {
        let is_prose = |line: &str| !line.is_empty() && !line.starts_with(' ');
        text.to_string()
            .lines()
            .map(|line| if is_prose(line) { reword(line) } else { line.into() })
            .join("\n")
    };
    if let Some(about) = command.get_about().map(&mut by_line) {
        command = command.about(about);
    }
    if let Some(after) = command.get_after_help().map(&mut by_line) {
        command = command.after_help(after);
    }
    command = command.mut_args(|mut argument| {
        if let Some(help) = argument.get_help().map(&mut by_line) {
            argument = argument.help(help);
        }
        if argument.is_global_set() {
            argument.help_heading(tr!("Global options"))
        } else {
            argument
        }
    });
    command.mut_subcommands(|subcommand| reworded(subcommand, reword))
}

/// The texts of the help, for the translation catalogues.
#[cfg(test)]
pub fn messages() -> Vec<String> {
    let mut texts = Vec::new();
    reworded(Arguments::command(), &mut |text| {
        texts.push(text.to_owned());
        text.into()
    });
    texts
}
