//! Checks in a step or an activity: parsing a check and its result, and deciding whether the check passed.

use crate::language::Phrase;
use crate::language::phrase;
use rust_decimal::Decimal;

use super::amount;
use super::arm::{AnswerKind, CheckLine};
use super::text::{excerpt, filled, fold, join, or_empty, same};
use crate::error::{Result, error};
use crate::language::{self, tr};

pub const YES: &str = "yes";
pub const NO: &str = "no";
pub const NOT_APPLICABLE: &str = "n/a";

/// The definition of a check, without a result.
#[derive(Debug, Clone, PartialEq)]
pub struct CheckQuestion {
    pub name: String,
    pub answer: AnswerKind,
    pub unit: Option<String>,
    pub minimum: Option<Decimal>,
    pub maximum: Option<Decimal>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CheckOutcome {
    NotAnswered,
    NotApplicable,
    /// The result is a text, or a number with no limits, so it neither passes nor fails.
    Recorded,
    Passed,
    Failed,
}

impl CheckOutcome {
    /// Some(true) for a pass, Some(false) for a failure, and otherwise None.
    pub fn passed(self) -> Option<bool> {
        matches!(self, Self::Passed | Self::Failed).then_some(self == Self::Passed)
    }

    pub fn shown(self) -> &'static str {
        match self {
            Self::NotAnswered => tr!("not answered"),
            Self::NotApplicable => tr!("does not apply"),
            Self::Recorded => tr!("check" => "recorded"),
            Self::Passed => tr!("check" => "passed"),
            Self::Failed => tr!("check" => "FAILED"),
        }
    }
}

/// Reads yes or no in the ways that people write them on a form.
pub fn read_yes_or_no(text: &str) -> Option<bool> {
    let word = fold(text.trim());
    let is_among = |stored: &'static str, others: &str| {
        others.split(' ').any(|other| other == word)
            || language::stored_word(&word, [stored]).is_some()
    };
    if is_among(YES, "yes y x х + ok pass passed done true 1 ✓ ✔ да д ja si sí sim oui") {
        Some(true)
    } else {
        is_among(NO, "no n nok fail failed false 0 ✗ ✘ нет н nein não non").then_some(false)
    }
}

/// Splits a text into its leading number and the rest.
fn split_number(text: &str) -> Option<(Decimal, &str)> {
    let text = text.trim_start();
    let is_part = |&(at, c): &(usize, char)| {
        let is_separator =
            ".,".contains(c) && text[at + 1..].starts_with(|next: char| next.is_ascii_digit());
        c.is_ascii_digit() || is_separator || (at == 0 && "+-".contains(c))
    };
    let end = text.char_indices().find(|it| !is_part(it)).map_or(text.len(), |(at, _)| at);
    Some((
        amount::read(text[..end].trim_start_matches('+')).ok()?.normalize(),
        text[end..].trim_start(),
    ))
}

fn strip_any<'a>(text: &'a str, starts: &[&str]) -> Option<&'a str> {
    starts.iter().find_map(|start| text.strip_prefix(start))
}

impl CheckQuestion {
    pub fn new(name: &str, answer: AnswerKind) -> Self {
        Self { name: name.trim().into(), answer, unit: None, minimum: None, maximum: None }
    }

    /// Reads a line such as "Guard fitted", "Lift pressure: 9.7..10.3 bar" or "Condition: text".
    pub fn read(line: &str) -> Result<Self> {
        let Some((name, terms)) = line.rsplit_once(':').filter(|(name, _)| !name.trim().is_empty())
        else {
            return Ok(Self::new(line, AnswerKind::YesOrNo));
        };
        let terms = terms.trim();
        let (word, unit) = terms.split_once(' ').unwrap_or((terms, ""));
        let kind = language::stored_word(word, AnswerKind::ALL.map(AnswerKind::word));
        match AnswerKind::ALL.into_iter().find(|it| Some(it.word()) == kind) {
            Some(AnswerKind::Number) => Ok(Self { unit: filled(unit), ..Self::new(name, AnswerKind::Number) }),
            Some(answer) if unit.is_empty() => Ok(Self::new(name, answer)),
            _ if !terms.contains(|c: char| c.is_ascii_digit()) => Ok(Self::new(line, AnswerKind::YesOrNo)),
            _ => Self::with_limits(name, terms).ok_or_else(|| {
                error!("“{terms}” is not the limits of a check", terms = excerpt(terms))
                    .hint(phrase!("write 9.7..10.3 bar, >= 5 mm or <= 80 °C; or end the line with “: yes/no”"))
            })?.checked(),
        }
    }

    /// A check for each line that is not empty.
    pub fn read_all(lines: &str) -> Result<Vec<Self>> {
        lines.lines().filter(|line| !line.trim().is_empty()).map(Self::read).collect()
    }

    fn with_limits(name: &str, terms: &str) -> Option<Self> {
        let (minimum, maximum, unit) = if let Some(rest) =
            strip_any(terms, &[">=", "≥", "min", "at least", "не менее"])
        {
            split_number(rest).map(|(least, unit)| (Some(least), None, unit))?
        } else if let Some(rest) = strip_any(terms, &["<=", "≤", "max", "at most", "не более"])
        {
            split_number(rest).map(|(most, unit)| (None, Some(most), unit))?
        } else {
            let (least, rest) = split_number(terms)?;
            let (most, unit) =
                split_number(strip_any(rest, &["...", "..", "…", "–", "-", "to", "до"])?)?;
            (Some(least), Some(most), unit)
        };
        Some(Self { unit: filled(unit), minimum, maximum, ..Self::new(name, AnswerKind::Number) })
    }

    pub fn checked(self) -> Result<Self> {
        if self.minimum.zip(self.maximum).is_some_and(|(least, most)| least > most) {
            return Err(error!(
                "the lower limit of “{name}” is above its upper limit",
                name = self.name
            ));
        }
        Ok(self)
    }

    /// Such as "9.7..10.3 bar". It is empty unless the check asks for a number.
    pub fn limits(&self) -> String {
        let limits = match (self.minimum, self.maximum) {
            (Some(least), Some(most)) => Some(format!("{least}..{most}")),
            (Some(least), None) => Some(format!(">= {least}")),
            (None, most) => most.map(|most| format!("<= {most}")),
        };
        join(limits.iter().chain(&self.unit), " ")
    }

    /// Describes the expected answer: the limits, or else the type of answer and its unit.
    pub fn terms(&self) -> String {
        match self.minimum.or(self.maximum) {
            Some(_) => self.limits(),
            None => format!("{} {}", language::word(self.answer.word()), self.limits())
                .trim_end()
                .into(),
        }
    }

    /// Writes the check in the form that [`Self::read`] reads.
    pub fn line(&self) -> String {
        let is_plain = self.answer == AnswerKind::YesOrNo && !self.name.contains(':');
        if is_plain { self.name.clone() } else { format!("{}: {}", self.name, self.terms()) }
    }

    /// Turns a typed result into what is stored. An empty text is no result.
    pub fn read_result(&self, typed: &str) -> Result<Option<String>> {
        let Some(typed) = filled(typed) else { return Ok(None) };
        if ["n/a", "na", "n.a.", "н/п"].contains(&fold(&typed).as_str()) {
            return Ok(Some(NOT_APPLICABLE.into()));
        }
        let (name, text) = (&self.name, excerpt(&typed));
        let is_its_unit =
            |unit: &str| unit.is_empty() || self.unit.as_ref().is_some_and(|own| same(own, unit));
        Ok(Some(match self.answer {
            AnswerKind::Text => typed,
            AnswerKind::YesOrNo => match read_yes_or_no(&typed) {
                Some(is_yes) => if is_yes { YES } else { NO }.into(),
                None => {
                    return Err(error!(
                        "“{name}” takes yes, no or n/a, and not “{text}”",
                        name, text
                    ));
                }
            },
            AnswerKind::Number => {
                match split_number(&typed).filter(|(_, unit)| is_its_unit(unit)) {
                    Some((number, _)) => number.to_string(),
                    None => {
                        return Err(error!(
                            "“{name}” takes a number or n/a, and not “{text}”",
                            name, text
                        )
                        .hint(Phrase::Text(self.terms())));
                    }
                }
            }
        }))
    }
}

impl CheckLine {
    pub fn question(&self) -> CheckQuestion {
        let Self { name, answer, unit, minimum, maximum, .. } = self.clone();
        CheckQuestion { name, answer, unit, minimum, maximum }
    }

    pub fn measured(&self) -> Option<Decimal> {
        self.result.as_ref().filter(|_| self.answer == AnswerKind::Number)?.parse().ok()
    }

    /// A value that equals a limit passes.
    pub fn outcome(&self) -> CheckOutcome {
        let judged = |passed| if passed { CheckOutcome::Passed } else { CheckOutcome::Failed };
        match (self.result.as_deref(), self.measured()) {
            (None, _) => CheckOutcome::NotAnswered,
            (Some(NOT_APPLICABLE), _) => CheckOutcome::NotApplicable,
            (Some(word @ (YES | NO)), _) if self.answer == AnswerKind::YesOrNo => {
                judged(word == YES)
            }
            (_, Some(value)) if self.minimum.or(self.maximum).is_some() => judged(
                self.minimum.is_none_or(|least| value >= least)
                    && self.maximum.is_none_or(|most| value <= most),
            ),
            _ => CheckOutcome::Recorded,
        }
    }

    /// Such as "10.9 bar (9.7..10.3 bar)", or only the limits while there is no result.
    pub fn in_words(&self) -> String {
        match (self.result_shown(), self.question().limits()) {
            (result, _) if result.is_empty() => self.question().terms(),
            (result, limits) if limits.is_empty() => result,
            (result, limits) => format!("{result} ({limits})"),
        }
    }

    /// Such as "10.9 bar". It is empty if there is no result.
    pub fn result_shown(&self) -> String {
        match self.measured() {
            Some(value) => join([value.to_string()].iter().chain(&self.unit), " "),
            None if self.answer == AnswerKind::Text => or_empty(self.result.as_ref()),
            None => or_empty(self.result.as_deref().map(language::word)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_is_read_as_people_write_it_and_reads_back() {
        for (typed, line) in [
            ("Guard fitted", "Guard fitted"),
            ("Note: is the guard on", "Note: is the guard on: yes/no"),
            ("Lift: 9,7 - 10,3 bar", "Lift: 9.7..10.3 bar"),
            ("Cold: -25 to -18°C", "Cold: -25..-18 °C"),
            ("Gap: 1..2", "Gap: 1..2"),
            ("Wall: min 5 mm", "Wall: >= 5 mm"),
            ("Noise: ≤ 4.50 mm/s", "Noise: <= 4.5 mm/s"),
            ("Oil: number l", "Oil: number l"),
            ("State: Text", "State: text"),
        ] {
            let question = CheckQuestion::read(typed).unwrap();
            assert_eq!((question.line().as_str(), CheckQuestion::read(line)), (line, Ok(question)));
        }
        assert!(
            CheckQuestion::read("Lift: about 10 bar").is_err()
                && CheckQuestion::read("Lift: 10..9").is_err()
        );
    }

    #[test]
    fn a_result_is_refused_unless_it_answers_the_question() {
        let (lift, guard) = (
            CheckQuestion::read("Lift: 9..10 bar").unwrap(),
            CheckQuestion::read("Guard").unwrap(),
        );
        let read = |question: &CheckQuestion, typed| question.read_result(typed).ok().flatten();
        assert_eq!(
            ["9,50", "10 bar", "N/A", "140 psi", "yes"].map(|it| or_empty(read(&lift, it))),
            ["9.5", "10", "n/a", "", ""]
        );
        assert_eq!(["Y", "нет", "maybe"].map(|it| or_empty(read(&guard, it))), ["yes", "no", ""]);
    }
}
