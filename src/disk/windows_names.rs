//! File names that have a special meaning on Windows, such as `NUL` or `week:12.csv`.

use crate::error::{Result, error};
use crate::language::phrase;

/// Fails if a file name (the last part of a path) has a forbidden character or is the name of a device.
pub fn check(name: &str) -> Result<()> {
    // What is written to "week:12.csv" goes into a hidden stream of a file called "week".
    if let Some(character) = name.chars().find(|c| "<>:\"|?*".contains(*c)) {
        return Err(error!("Windows allows no {character} in a file's name", character)
            .hint(phrase!("choose another name")));
    }
    let stem = name.split('.').next().unwrap_or_default().trim_end();
    if is_device(&stem.to_ascii_uppercase()) {
        return Err(error!("Windows keeps the name {name} for a device", name = stem)
            .hint(phrase!("choose another name")));
    }
    Ok(())
}

fn is_device(name: &str) -> bool {
    match name.strip_prefix("COM").or_else(|| name.strip_prefix("LPT")) {
        Some(number) => {
            number.parse().is_ok_and(|digit| matches!(digit, '1'..='9' | '¹' | '²' | '³'))
        }
        None => ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&name),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_and_streams_are_refused_and_their_neighbours_are_not() {
        for name in ["NUL", "con.csv", "Aux .xlsx", "com1.tar.gz", "LPT9", "week:12.csv", "a?.csv"]
        {
            assert!(check(name).is_err(), "{name}");
        }
        for name in ["contractor.csv", "com10.csv", "com.csv", "my.con", "Насос №2.xlsx", ""]
        {
            assert!(check(name).is_ok(), "{name}");
        }
    }
}
