//! Matches a name with initials, such as "Петров А.И.", to a full name, such as "Петров Алексей Иванович".

use itertools::Itertools;

use super::text::search_form;

/// A surname with one or more initials before or after it.
#[derive(Clone)]
pub struct NameWithInitials {
    surname: String,
    initials: Vec<String>,
}

fn words(name: &str) -> Vec<String> {
    let parts_words = |c: char| c.is_whitespace() || c == '.' || c == ',';
    search_form(name).split(parts_words).filter(|word| !word.is_empty()).map_into().collect()
}

fn is_initial(word: &str) -> bool {
    word.chars().exactly_one().is_ok_and(char::is_alphabetic)
}

impl NameWithInitials {
    /// Returns None unless the name is one surname with initials.
    pub fn read(name: &str) -> Option<Self> {
        let (initials, others): (Vec<_>, _) =
            words(name).into_iter().partition(|it| is_initial(it));
        let surname = others.into_iter().exactly_one().ok()?;
        // A single letter with no full stop probably names a crew, as in "Shift B".
        let fewest = if name.contains('.') { 1 } else { 2 };
        (initials.len() >= fewest).then_some(Self { surname, initials })
    }

    /// Whether this name is short for `full_name`, which may have its surname first or last, and may have a middle name
    /// for which there is no initial.
    pub fn fits(&self, full_name: &str) -> bool {
        let words = words(full_name);
        let given = match &words[..] {
            [first, rest @ ..] if *first == self.surname => rest,
            [rest @ .., last] if *last == self.surname => rest,
            _ => return false,
        };
        given.len() >= self.initials.len()
            && !is_initial(&given[0])
            && given.iter().zip(&self.initials).all(|(name, initial)| name.starts_with(initial))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn initials_fit_the_names_that_they_begin() {
        for (short, full, fits) in [
            ("Петров А.И.", "Петров Алексей Иванович", true),
            ("А. И. Петров", "Петров Алексей Иванович", true),
            ("Семенов Ф.", "Семёнов Фёдор Ильич", true),
            ("Fox, A.", "Ann Fox", true),
            ("Петров И.А.", "Петров Алексей Иванович", false),
            ("Петрова А.И.", "Петров Алексей Иванович", false),
            ("Fox A.B.", "Ann Fox", false),
            ("Fox A.", "A. Fox", false),
            ("Fox A.", "Fox", false),
        ] {
            assert_eq!(NameWithInitials::read(short).unwrap().fits(full), fits, "{short}");
        }
        assert!(
            ["Ann Fox", "Fox", "A.B.", "Shift 1", "Shift B"]
                .into_iter()
                .all(|it| NameWithInitials::read(it).is_none())
        );
    }
}
