//! Reads how often work recurs, as lists say it: "Mensual", "cada 500 horas", "3M", "Diario / 10 h".

use itertools::Itertools;

use super::vocabulary::{VOCABULARY, plain_words};
use crate::plan::recurrence::Every;

/// None unless every word is understood, since "2 times a year" is not every 2 years.
pub fn read(cell: &str) -> Option<Every> {
    if cell.len() > 80 {
        return None;
    }
    if let Ok(every) = cell.parse() {
        return Some(every);
    }
    let rules = match times_a_year(cell) {
        Some(rule) => vec![rule],
        None => rules(cell)?,
    };
    Every::first_of(&rules).ok()
}

/// Reads text such as "4 раза в год" or "twice a year", if the interval is a whole number of months.
fn times_a_year(cell: &str) -> Option<String> {
    let tokens = tokens(cell);
    if let Some(known) = VOCABULARY.frequencies.meaning(&tokens.concat()) {
        return Some(known.into());
    }
    let [times, between @ .., period] = &tokens[..] else { return None };
    let times: u32 = times.parse().ok()?;
    let says_nothing = |word: &String| rules(&format!("{word} {period}")) == rules(period);
    let is_of_a_year = rules(period)? == ["1 year"] && !between.is_empty();
    (is_of_a_year && between.iter().all(says_nothing) && [2, 3, 4, 6, 12].contains(&times))
        .then(|| format!("{} month", 12 / times))
}

/// Whether the cell gives a frequency in words, as "weekly" and "every 2 weeks" do, but "2 h" and "Mon" do not.
pub fn is_in_words(cell: &str) -> bool {
    let is_word = |word: &String| word.len() > 4 && !word.starts_with(|c: char| c.is_ascii_digit());
    let has_period =
        rules(cell).is_some_and(|rules| !rules.iter().all(|rule| rule.ends_with("hour")));
    has_period && is_a_rule(cell) && tokens(cell).iter().any(is_word)
}

/// Whether a heading is a frequency, as "Monthly" and "500 h" are, and "Month" and "Hours" are not.
pub fn is_a_rule(cell: &str) -> bool {
    let tokens = tokens(cell);
    let is_more_than_a_period = VOCABULARY.periods.meaning(&tokens.concat()).is_none();
    is_more_than_a_period
        && (rules(cell).is_some()
            || (tokens.len() > 1
                && cell.starts_with(|c: char| c.is_ascii_digit())
                && read(cell).is_some()))
}

fn rules(cell: &str) -> Option<Vec<String>> {
    let tokens = tokens(cell);
    let mut rules = Vec::new();
    let mut number: Option<u32> = None;
    let mut rest = &tokens[..];
    while let [token, after @ ..] = rest {
        if let Ok(read) = token.parse() {
            if number.replace(read).is_some() {
                return None;
            }
            rest = after;
            continue;
        }
        let meaning_of = |length| {
            let word = rest.get(..length)?.concat();
            Some((
                length,
                VOCABULARY.frequencies.meaning(&word).or(VOCABULARY.periods.meaning(&word))?,
            ))
        };
        let (length, meaning) = meaning_of(2).or_else(|| meaning_of(1))?;
        rest = &rest[length..];
        match meaning.split_once(' ') {
            Some((count, unit)) => {
                let count = count.parse::<u32>().ok()?.checked_mul(number.take().unwrap_or(1))?;
                rules.push(format!("{count} {unit}"));
            }
            // "1 раз в 3 месяца" is once in three months, but a 2 before "раз" or "per" counts the times.
            None if number.take().is_some_and(|times| times != 1) => return None,
            None => {}
        }
    }
    (number.is_none() && !rules.is_empty()).then_some(rules)
}

/// Splits the cell into numbers and words. "10.000" is one number.
fn tokens(cell: &str) -> Vec<String> {
    let mut tokens: Vec<String> = Vec::new();
    for word in plain_words(cell) {
        for (is_number, run) in &word.chars().chunk_by(char::is_ascii_digit) {
            let run: String = run.collect();
            match tokens.last_mut() {
                Some(last) if is_number && run.len() == 3 && last.parse::<u32>().is_ok() => {
                    *last += &run
                }
                _ => tokens.push(run),
            }
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequencies_are_read_in_words_of_many_languages() {
        for (cell, every) in [
            ("Every 4 weeks", "4 weeks"),
            ("3M", "3 months"),
            ("Trimestral", "3 months"),
            ("6 Monthly", "6 months"),
            ("Half-Yearly", "6 months"),
            ("1 раз в 3 месяца", "3 months"),
            ("2 раза в год", "6 months"),
            ("4 раза в год", "3 months"),
            ("2 per year", "6 months"),
            ("twice a year", "6 months"),
            ("2 years", "2 years"),
            ("раз в 2 года", "2 years"),
            ("cada 10.000 km", "10000 km"),
            ("Diario / Cada 10 horas", "10 hours or 1 day"),
        ] {
            assert_eq!(read(cell).unwrap().to_string(), every, "{cell}");
        }
    }

    #[test]
    fn what_could_mean_something_else_is_not_read() {
        for cell in ["2 раза в месяц", "5 per year", "biweekly", "30", "1.5 years", "as needed"]
        {
            assert_eq!(read(cell), None, "{cell}");
        }
    }
}
