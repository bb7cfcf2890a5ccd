//! Finds a password in `.pgpass`, whose lines are `host:port:database:role:password`.

use super::address::Address;
use crate::error::{Result, error};

/// Refuses a file that others may read, which libpq would not use either.
pub fn password_for(address: &Address) -> Result<Option<String>> {
    let Some(path) = address.password_file.as_ref().filter(|path| path.is_file()) else {
        return Ok(None);
    };
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::mode(&path.metadata()?) & 0o077 != 0 {
        return Err(error!(
            "{path} was not used, because other users can read it: fix this with chmod 600",
            path = path.display()
        ));
    }
    let bytes = std::fs::read(path)
        .map_err(|cause| error!("{path} cannot be read: {cause}", path = path.display(), cause))?;
    let host = if address.is_socket() { "localhost" } else { &address.host };
    Ok(find(
        &String::from_utf8_lossy(&bytes),
        [host, &address.port.to_string(), &address.database, &address.role],
    ))
}

fn find(text: &str, wanted: [&str; 4]) -> Option<String> {
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let mut fields = fields(line);
        if fields.len() > wanted.len()
            && fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted)
        {
            return Some(fields.swap_remove(wanted.len()));
        }
    }
    None
}

/// Splits a line at its colons. A backslash escapes the next character.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field) = (Vec::new(), String::new());
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => field.push(characters.next().unwrap_or('\\')),
            ':' => fields.push(std::mem::take(&mut field)),
            _ => field.push(character),
        }
    }
    fields.push(field);
    fields
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_line_that_matches_gives_the_password() {
        let text = "#db:*:*:*:no\ndb:5432:other:ann:no\nshort:line\r\n*:5432:*:ann:a\\:b\\\\c\r\n*:*:*:*:any";
        assert_eq!(super::find(text, ["db", "5432", "plant", "ann"]).as_deref(), Some("a:b\\c"));
        assert_eq!(super::find(text, ["db", "5433", "plant", "ann"]).as_deref(), Some("any"));
    }
}
