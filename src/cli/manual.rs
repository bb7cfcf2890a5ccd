//! `completions` and `man`: the command line, described for other programs.

use clap::CommandFactory;
use clap_complete::Shell;

use super::Arguments;
use super::output::Output;
use crate::error::Result;

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk completions bash > ~/.local/share/bash-completion/completions/wrenchdesk"
)]
pub struct CompletionsCommand {
    shell: Shell,
}

impl CompletionsCommand {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut Arguments::command(),
            env!("CARGO_PKG_NAME"),
            &mut script,
        );
        Output::with(|out| out.generated(&script))
    }
}

/// Prints the manual as one page, with a section for each command.
pub fn man() -> Result<()> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    let mut page = Vec::new();
    let man = clap_mangen::Man::new(program.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;
    page.extend(b".SH COMMANDS\n");
    program.build();
    describe_commands(&program, &mut page);
    page.extend(ENVIRONMENT.bytes());
    Output::with(|out| out.generated(&page))
}

fn describe_commands(parent: &clap::Command, page: &mut Vec<u8>) {
    for command in parent.get_subcommands() {
        let mut shown = command.clone().term_width(72);
        for global in ["db", "config", "user"] {
            shown = shown.mut_arg(global, |flag| flag.hide(true));
        }
        let help = shown
            .render_help()
            .to_string()
            .replace('\\', r"\e")
            .replace('-', r"\-")
            .replace('\n', "\n\\&");
        page.extend(
            format!(".SS {}\n.nf\n{help}\n.fi\n", command.get_bin_name().unwrap_or_default())
                .bytes(),
        );
        describe_commands(command, page);
    }
}

const ENVIRONMENT: &str = ".SH ENVIRONMENT
.TP\nWRENCHDESK_DB\nThe store, unless \\-\\-db names one.
.TP\nWRENCHDESK_CONFIG\nThe settings, unless \\-\\-config names a file.
.TP\nWRENCHDESK_NOW\nFixes the clock at a time such as 2026\\-03\\-02T08:15:00+03:00.
.TP\nNO_COLOR\nTurns colour off.
.TP\nVISUAL, EDITOR\nThe editor that Ctrl\\-E opens.
.SH EXIT STATUS
0 done, 1 refused, 2 wrong usage.
";
