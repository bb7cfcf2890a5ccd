//! The editor for typed text. It edits by grapheme, and places the cursor by display width.

use std::ops::Range;

use crossterm::event::KeyCode;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::model::text::one_line;
use crate::tui::key::Key;

#[derive(Debug, Clone, Default)]
pub struct Editor {
    text: String,
    /// The position of the cursor, as a byte offset into the text.
    cursor: usize,
    pub is_multiline: bool,
    /// The whole text is selected: typing replaces it.
    pub is_selected: bool,
    /// The last key was Enter. A paste that arrives as keys ends each line with Enter and Ctrl-J,
    /// and the two must make only one line break.
    after_enter: bool,
}

/// The text of an editor, wrapped to some width.
pub struct WrappedText {
    pub rows: Vec<String>,
    /// The row and the column of the cursor.
    pub cursor: (usize, usize),
}

impl Editor {
    pub fn new(text: &str) -> Self {
        Self { text: text.to_owned(), cursor: text.len(), ..Self::default() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn set(&mut self, text: &str) {
        *self = Self { is_multiline: self.is_multiline, ..Self::new(text) };
    }

    pub fn insert(&mut self, text: &str) {
        if std::mem::take(&mut self.is_selected) {
            self.set("");
        }
        let text = text.replace("\r\n", "\n").replace('\r', "\n").replace('\t', " ");
        let mut text =
            if self.is_multiline { text } else { text.trim_matches('\n').replace('\n', " ") };
        text.retain(|c| c == '\n' || !c.is_control());
        self.text.insert_str(self.cursor, &text);
        self.cursor += text.len();
    }

    /// Handles a key. Returns false if the editor does not use the key.
    pub fn key(&mut self, key: Key) -> bool {
        let after_enter = std::mem::replace(&mut self.after_enter, key.code == KeyCode::Enter);
        let by_word = key.ctrl || key.alt;
        match key.code {
            KeyCode::Char(c) if key.text().is_some() => self.insert(c.encode_utf8(&mut [0; 4])),
            KeyCode::Char('j') if key.ctrl && after_enter => {}
            KeyCode::Char('j') if key.ctrl && self.is_multiline => self.insert("\n"),
            KeyCode::Enter if self.is_multiline => self.insert("\n"),
            KeyCode::Char('u') if key.ctrl => self.set(""),
            KeyCode::Backspace | KeyCode::Delete if self.is_selected => self.set(""),
            KeyCode::Char('w') if key.ctrl => self.delete(self.word_before()..self.cursor),
            KeyCode::Backspace if by_word => self.delete(self.word_before()..self.cursor),
            KeyCode::Backspace => self.delete(self.before()..self.cursor),
            KeyCode::Delete => self.delete(self.cursor..self.after()),
            KeyCode::Char('k') if key.ctrl => self.delete(self.cursor..self.line().end),
            KeyCode::Left => self.cursor = if by_word { self.word_before() } else { self.before() },
            KeyCode::Right => self.cursor = if by_word { self.word_after() } else { self.after() },
            KeyCode::Char('a') if key.ctrl => self.cursor = self.line().start,
            KeyCode::Home => self.cursor = self.line().start,
            KeyCode::End => self.cursor = self.line().end,
            KeyCode::Up if self.line().start > 0 => self.move_to_line_at(self.line().start - 1),
            KeyCode::Down if self.line().end < self.text.len() => {
                self.move_to_line_at(self.line().end + 1)
            }
            _ => return false,
        }
        self.is_selected = false;
        true
    }

    fn delete(&mut self, range: Range<usize>) {
        self.cursor = range.start;
        self.text.replace_range(range, "");
    }

    fn before(&self) -> usize {
        self.text[..self.cursor].grapheme_indices(true).next_back().map_or(0, |(at, _)| at)
    }

    fn after(&self) -> usize {
        self.cursor + self.text[self.cursor..].graphemes(true).next().map_or(0, str::len)
    }

    fn word_before(&self) -> usize {
        self.text[..self.cursor].trim_end().trim_end_matches(|c: char| !c.is_whitespace()).len()
    }

    fn word_after(&self) -> usize {
        self.text.len()
            - self.text[self.cursor..]
                .trim_start()
                .trim_start_matches(|c: char| !c.is_whitespace())
                .len()
    }

    /// The byte range of the line that the cursor is in, without the line break.
    fn line(&self) -> Range<usize> {
        let start = self.text[..self.cursor].rfind('\n').map_or(0, |at| at + 1);
        start..self.text[self.cursor..].find('\n').map_or(self.text.len(), |at| self.cursor + at)
    }

    fn move_to_line_at(&mut self, offset: usize) {
        let column = self.text[self.line().start..self.cursor].graphemes(true).count();
        self.cursor = offset;
        let line = self.line();
        self.cursor =
            line.start + self.text[line].graphemes(true).take(column).map(str::len).sum::<usize>();
    }

    /// Wraps the text between words, leaving a cell for the cursor at the end of each row.
    pub fn rows(&self, width: usize) -> WrappedText {
        let width = width.max(3) - 1;
        let mut rows = Vec::new();
        let mut row = String::new();
        let mut used = 0;
        let mut cursor = None;
        let mut offset = 0;
        for word in self.text.split_inclusive([' ', '\n']) {
            // The first grapheme of a word needs room for the whole word, unless the word is wider than a row.
            let word_width = one_line(word.trim_end()).width();
            let mut needed = if word_width <= width { word_width } else { 0 };
            for grapheme in word.graphemes(true) {
                let shown = one_line(grapheme);
                let is_end = grapheme.ends_with('\n');
                let hangs = is_end || (grapheme == " " && used <= width);
                if used > 0 && !hangs && used + needed.max(shown.width()) > width {
                    rows.push(std::mem::take(&mut row));
                    used = 0;
                }
                needed = 0;
                offset += grapheme.len();
                if offset > self.cursor {
                    cursor.get_or_insert((rows.len(), used.min(width)));
                }
                if is_end {
                    rows.push(std::mem::take(&mut row));
                    used = 0;
                } else {
                    row += &shown;
                    used += shown.width();
                }
            }
        }
        let cursor = cursor.unwrap_or((rows.len(), used.min(width)));
        rows.push(row);
        WrappedText { rows, cursor }
    }

    /// Returns the text on one row, scrolled so that the cursor shows, and the cursor's column.
    pub fn row(&self, width: usize) -> (String, usize) {
        let before = one_line(&self.text[..self.cursor]);
        let after = one_line(&self.text[self.cursor..]);
        let mut used = 0;
        let fits = |(_, grapheme): &(usize, &str)| {
            used += grapheme.width();
            used + 1 < width
        };
        let start = before
            .grapheme_indices(true)
            .rev()
            .take_while(fits)
            .last()
            .map_or(before.len(), |(at, _)| at);
        (format!("{}{after}", &before[start..]), before[start..].width())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(text: &str, keys: &str) -> Editor {
        let mut editor = Editor { is_multiline: true, ..Editor::new(text) };
        keys.split_whitespace().for_each(|key| assert!(editor.key(key.parse().unwrap())));
        editor
    }

    #[test]
    fn editing_is_by_grapheme() {
        assert_eq!(after("a👨‍🔧", "backspace").text(), "a");
        assert_eq!(after("e\u{301}й", "home delete").text(), "й");
        assert_eq!(after("pump  leaks ", "ctrl-w").text(), "pump  ");
        assert_eq!(after("水泵\nab", "left up x").text(), "水x泵\nab");
    }

    #[test]
    fn the_cursor_is_placed_by_width() {
        assert_eq!(after("水泵 x", "left").rows(20).cursor, (0, 5));
        let WrappedText { rows, cursor } = after("pump leaks at\nseal", "").rows(11);
        assert_eq!(
            (rows, cursor),
            (vec!["pump leaks ".to_owned(), "at".into(), "seal".into()], (2, 4))
        );
        assert_eq!(after("更换水泵轴承", "").row(6), ("轴承".into(), 4));
    }
}
