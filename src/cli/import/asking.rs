//! Asks the user at the terminal a question that has stopped an import.

use std::io;
use std::io::IsTerminal;

use crate::cli::output;
use crate::error::Result;
use crate::exchange::{Answer, Question};
use crate::language::tr;

/// Returns the chosen answer. Returns None if there is no terminal, or if the user gives no answer.
pub fn ask(question: &Question) -> Result<Option<&Answer>> {
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Ok(None);
    }
    output::report(&question.refusal().cause.to_string());
    let line = |(at, answer): (usize, &Answer)| {
        vec![format!("  {}", at + 1), answer.words.clone(), question.flag_of(answer)]
    };
    output::aligned(&question.answers.iter().enumerate().map(line).collect::<Vec<_>>())
        .for_each(|line| output::report(&line));
    loop {
        output::report(tr!("Type the number of your answer and Enter, or only Enter to stop."));
        let mut typed = String::new();
        io::stdin().read_line(&mut typed)?;
        let answer = typed
            .trim()
            .parse::<usize>()
            .ok()
            .and_then(|number| question.answers.get(number.checked_sub(1)?));
        if answer.is_some() || typed.trim().is_empty() {
            return Ok(answer);
        }
    }
}
