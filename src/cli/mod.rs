//! The command line. Results go to standard output; reports and progress to standard error.

mod add;
mod attachments;
mod check;
mod context;
mod copy;
mod costs;
mod edit;
mod estimate;
mod export;
mod found;
mod import;
mod journal;
mod json;
mod list;
mod manual;
mod merge;
mod meter;
mod move_asset;
mod note;
mod output;
mod place;
mod pm;
mod report;
mod sample;
mod show;
mod status;
mod stock;
mod time_off;
mod upkeep;
mod usage;
mod week;
mod work_done;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use chrono::NaiveDate;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{ErrorKind, Result};
use crate::language::tr;
use crate::model::date::DateDirection;
use crate::store::{Direction, is_address};
use crate::tui;
use crate::work::Site;
use context::Context;
use place::file_argument;
#[cfg(test)]
pub use usage::messages;

#[cfg(unix)]
use std::sync::{Arc, atomic::AtomicBool};

/// A keyboard-driven desk for maintenance planners. With no command, opens the desk.
#[derive(Parser)]
#[command(version, max_term_width = 100, after_help = "Example:\n  wrenchdesk --demo")]
pub struct Arguments {
    /// The store: a file, or postgres://ROLE@HOST/DATABASE [default: plant.db in your data folder]
    #[arg(long, global = true, value_name = "FILE|URL", help_heading = "Global options")]
    db: Option<PathBuf>,
    /// The settings [default: config.toml in your config folder]
    #[arg(long, global = true, value_name = "FILE", help_heading = "Global options", value_parser = file_argument())]
    config: Option<PathBuf>,
    /// Your name in the journal and in status histories [default: your login]
    #[arg(long, global = true, value_name = "NAME", help_heading = "Global options")]
    user: Option<String>,
    /// Open the desk on a throwaway copy of the sample plant
    #[arg(long)]
    demo: bool,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Add(add::AddCommand),
    Status(status::StatusCommand),
    Estimate(estimate::EstimateCommand),
    Edit(edit::EditCommand),
    Note(note::NoteCommand),
    Attach(attachments::AttachCommand),
    Attachment(attachments::AttachmentCommand),
    Copy(copy::CopyCommand),
    Merge(merge::MergeCommand),
    Move(move_asset::MoveCommand),
    Assign(work_done::AssignCommand),
    Book(work_done::BookCommand),
    Complete(work_done::CompleteCommand),
    #[command(name = "result")]
    Results(found::ResultCommand),
    Failure(found::FailureCommand),
    Permit(found::PermitCommand),
    Safety(found::SafetyCommand),
    Week(week::WeekCommand),
    Absence(time_off::AbsenceCommand),
    Stop(time_off::StopCommand),
    Stock(stock::StockCommand),
    Cost(costs::CostCommand),
    Rate(costs::RateCommand),
    List(list::ListCommand),
    Show(show::ShowCommand),
    Import(import::ImportCommand),
    Export(export::ExportCommand),
    Check(check::CheckCommand),
    Pm(pm::PmCommand),
    Meter(meter::MeterCommand),
    Report(report::ReportCommand),
    /// Take back your last change
    #[command(after_help = "Example:\n  wrenchdesk undo")]
    Undo,
    /// Redo the last change that you undid
    #[command(after_help = "Example:\n  wrenchdesk redo")]
    Redo,
    Log(journal::LogCommand),
    Publish(upkeep::PublishCommand),
    Backup(upkeep::BackupCommand),
    Restore(upkeep::RestoreCommand),
    /// Read the whole store for damage and for broken rules. Changes nothing
    #[command(after_help = "Example:\n  wrenchdesk verify")]
    Verify,
    /// Erase the bytes of every removed file, and shrink the store; this cannot be undone
    #[command(after_help = "Example:\n  wrenchdesk purge")]
    Purge,
    Sample(sample::SampleCommand),
    /// Rebuild the search index, after the store was edited with another tool
    #[command(after_help = "Example:\n  wrenchdesk rebuild")]
    Rebuild,
    Completions(manual::CompletionsCommand),
    /// Print the manual page
    #[command(after_help = "Example:\n  wrenchdesk man > ~/.local/share/man/man1/wrenchdesk.1")]
    Man,
}

/// Runs the whole program, and returns its exit status.
pub fn run() -> ExitCode {
    // With this signal caught, a write past the file size limit returns an error, as on a full disk,
    // and does not kill the process.
    #[cfg(unix)]
    let _ =
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
    let words = Vec::from_iter(std::env::args_os());
    let Ok(arguments) = parse(&words, Arguments::command) else { return usage::explain(&words) };
    match execute(arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.kind == ErrorKind::ClosedPipe => ExitCode::SUCCESS,
        Err(error) => {
            output::refusal(&error);
            ExitCode::FAILURE
        }
    }
}

fn parse(words: &[OsString], program: fn() -> clap::Command) -> Result<Arguments, clap::Error> {
    let read =
        |words: &[OsString]| Arguments::from_arg_matches(&program().try_get_matches_from(words)?);
    let arguments = match read(&list::shield_negations(words)) {
        Ok(arguments @ Arguments { command: Some(Command::List(_)), .. }) => arguments,
        // An error message repeats the wrong argument. Parse again with server addresses hidden, so
        // that the message cannot show a password.
        _ => read(words).map_err(|usage| read(&without_addresses(words)).err().unwrap_or(usage))?,
    };
    if arguments.demo && arguments.command.is_some() {
        let message = tr!("--demo opens the desk and takes no command; `sample` fills a store \
                           that commands can use");
        return Err(program().error(clap::error::ErrorKind::ArgumentConflict, message));
    }
    Ok(arguments)
}

fn without_addresses(words: &[OsString]) -> Vec<OsString> {
    let hide = |word: &OsString| {
        let text = word.to_string_lossy();
        let (flag, value) =
            text.split_at(text.find('=').filter(|_| text.starts_with("--")).map_or(0, |at| at + 1));
        if is_address(value) { format!("{flag}postgres://…").into() } else { word.clone() }
    };
    words.iter().map(hide).collect()
}

fn execute(arguments: Arguments) -> Result<()> {
    let context = Context::new(&arguments, &|name| std::env::var_os(name))?;
    let result = match arguments.command {
        None => tui::run(|| context.desk(arguments.demo)),
        Some(Command::Publish(publish)) => publish.run(&context),
        Some(Command::Backup(backup)) => backup.run(&context),
        Some(Command::Restore(restore)) => restore.run(&context),
        Some(Command::Completions(completions)) => completions.run(),
        Some(Command::Man) => manual::man(),
        Some(Command::Add(add)) => add.run(&context),
        Some(Command::Status(status)) => status.run(&context),
        Some(Command::Estimate(estimate)) => estimate.run(&context),
        Some(Command::Edit(edit)) => edit.run(&context),
        Some(Command::Note(note)) => note.run(&context),
        Some(Command::Attach(attach)) => attach.run(&context),
        Some(Command::Attachment(attachment)) => attachment.run(&context),
        Some(Command::Copy(copy)) => copy.run(&context),
        Some(Command::Merge(merge)) => merge.run(&context),
        Some(Command::Move(asset)) => asset.run(&context),
        Some(Command::Assign(assign)) => assign.run(&context),
        Some(Command::Book(book)) => book.run(&context),
        Some(Command::Complete(complete)) => complete.run(&context),
        Some(Command::Results(results)) => results.run(&context),
        Some(Command::Failure(failure)) => failure.run(&context),
        Some(Command::Permit(permit)) => permit.run(&context),
        Some(Command::Safety(safety)) => safety.run(&context),
        Some(Command::Week(week)) => week.run(&context),
        Some(Command::Absence(absence)) => absence.run(&context),
        Some(Command::Stop(stop)) => stop.run(&context),
        Some(Command::Stock(stock)) => stock.run(&context),
        Some(Command::Cost(cost)) => cost.run(&context),
        Some(Command::Rate(rate)) => rate.run(&context),
        Some(Command::List(list)) => list.run(&context),
        Some(Command::Show(show)) => show.run(&context),
        Some(Command::Import(import)) => import.run(&context),
        Some(Command::Export(export)) => export.run(&context),
        Some(Command::Check(check)) => check.run(),
        Some(Command::Pm(pm)) => pm.run(&context),
        Some(Command::Meter(meter)) => meter.run(&context),
        Some(Command::Report(report)) => report.run(&context),
        Some(Command::Undo) => journal::revert(&context, Direction::Undo),
        Some(Command::Redo) => journal::revert(&context, Direction::Redo),
        Some(Command::Log(log)) => log.run(&context),
        Some(Command::Sample(sample)) => sample.run(&context),
        Some(Command::Purge) => attachments::purge(&context),
        Some(Command::Rebuild) => upkeep::rebuild(&context),
        Some(Command::Verify) => upkeep::verify(&context),
    };
    if let Some(warning) = context.place.take_warning() {
        output::report(&tr!("warning: {warning}", warning));
    }
    result.map_err(|error| context.place.with_remedy(error))
}

/// Reads the date that was given for a flag. A weekday, or a date without a year, means the next one.
fn day_from_flag(site: &Site, flag: &str, text: &str) -> Result<NaiveDate> {
    site.calendar().day(text, DateDirection::Ahead).map_err(|error| error.within(flag))
}

/// Makes the desk as this command line and environment would open it.
pub fn desk(words: Vec<OsString>, variable: context::Environment) -> Result<tui::App> {
    let arguments = parse(&words, Arguments::command)
        .map_err(|usage| crate::error::Error::from_text(usage.to_string()))?;
    Context::new(&arguments, variable)?.desk(arguments.demo)
}
