//! A titled table of texts, which the desk, the commands and the printed pages can all show.

pub struct Section {
    pub title: String,
    /// The cells are lined up in columns when shown. The last cell of a row may be long.
    pub rows: Vec<Vec<String>>,
}

impl Section {
    pub fn new(title: impl Into<String>, rows: Vec<Vec<String>>) -> Self {
        Self { title: title.into(), rows }
    }

    /// Makes a section of names and values. A name whose value is empty is left out.
    pub fn facts<'a>(
        title: impl Into<String>,
        facts: impl IntoIterator<Item = (&'a str, String)>,
    ) -> Self {
        let mut rows = Vec::new();
        for (name, value) in facts {
            for (at, line) in value.lines().enumerate() {
                let name = if at == 0 { name } else { "" };
                rows.push(vec![name.to_owned(), line.to_owned()]);
            }
        }
        Self::new(title, rows)
    }
}
