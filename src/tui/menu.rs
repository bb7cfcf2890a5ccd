//! A list of choices that is filtered as the user types. A choice that is too long for its line wraps.

use std::ops::Range;

use crossterm::event::KeyCode;
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Matcher, Utf32Str};
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;

use super::intent::{Choice, Intent};
use super::key::Key;
use super::style::{ACCENT, CURSOR, KEY, PLAIN, STRONG, plain, quiet, span};
use super::widgets::editor::Editor;
use super::widgets::text::{fit, put, wrap};
use crate::language::tr;
use crate::model::text::{fold, line_width};
use crate::tui::dialog_frame::DialogReply;
use crate::tui::dialog_frame::draw_frame;
use crate::tui::dialog_frame::draw_more;
use crate::tui::dialog_frame::frame_for;
use crate::tui::dialog_frame::inside;

/// The greatest width of the column of labels. A longer label shifts the rest of its own line to the right.
const WIDEST_LABEL: usize = 28;
const MOST_LINES: usize = 32;
const HEADING: Style = ACCENT;

pub struct Menu {
    title: String,
    choices: Vec<Choice>,
    is_fuzzy: bool,
    pub query: Editor,
    /// The indexes of the choices that match the query, best first.
    shown: Vec<usize>,
    /// The position of the cursor, as an index into `shown`.
    cursor: usize,
    /// How many lines have scrolled out of sight.
    offset: usize,
}

impl Menu {
    pub fn new(title: String, choices: Vec<Choice>, is_fuzzy: bool) -> Self {
        let mut menu = Self {
            title,
            choices,
            is_fuzzy,
            query: Editor::default(),
            shown: Vec::new(),
            cursor: 0,
            offset: 0,
        };
        menu.narrow();
        menu
    }

    /// Finds the choices that match the query.
    pub fn narrow(&mut self) {
        let query = fold(self.query.text());
        let pattern =
            Pattern::new(&query, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy);
        let mut matcher = Matcher::default();
        let mut scratch = Vec::new();
        let mut ranked = Vec::new();
        for (at, choice) in self.choices.iter().enumerate() {
            let label = fold(&choice.label);
            let text = fold(&format!("{} {} {}", choice.label, choice.keys, choice.note));
            let has_every_word = query.split_whitespace().all(|word| text.contains(word));
            let mut fuzzy_score = None;
            if self.is_fuzzy && !has_every_word {
                fuzzy_score = pattern.score(Utf32Str::new(&text, &mut scratch), &mut matcher);
            }
            if has_every_word || fuzzy_score.is_some() {
                let starts_label = !query.is_empty() && label.starts_with(&query);
                let rank = (label == query, starts_label, has_every_word, fuzzy_score);
                ranked.push((std::cmp::Reverse(rank), at));
            }
        }
        ranked.sort_unstable();
        self.shown = ranked.into_iter().map(|(_, at)| at).collect();
        (self.cursor, self.offset) = (0, 0);
    }

    fn current(&mut self) -> Option<&mut Choice> {
        self.choices.get_mut(*self.shown.get(self.cursor)?)
    }

    pub fn key(&mut self, key: Key, screen: Rect) -> DialogReply {
        if key.is_cancel() {
            return DialogReply::Close;
        }
        let layout = self.layout(screen);
        let page = layout.choices_in_sight().len().max(1) as isize;
        match key.code {
            KeyCode::Enter => {
                return self
                    .current()
                    .and_then(|choice| choice.intent.take())
                    .map_or(DialogReply::Stay, DialogReply::Then);
            }
            KeyCode::Delete if self.current().is_some_and(|choice| choice.removable.is_some()) => {
                let item = self.current().and_then(|choice| choice.removable);
                return Intent::delete(Vec::from_iter(item))
                    .map_or(DialogReply::Stay, DialogReply::Then);
            }
            KeyCode::Down | KeyCode::Tab => self.move_by(1),
            KeyCode::Up | KeyCode::BackTab => self.move_by(-1),
            KeyCode::PageDown => self.move_by(page),
            KeyCode::PageUp => self.move_by(-page),
            _ => {
                if self.query.key(key) {
                    self.narrow();
                }
            }
        }
        self.offset = self.layout(screen).offset;
        DialogReply::Stay
    }

    fn move_by(&mut self, choices: isize) {
        self.cursor =
            self.cursor.saturating_add_signed(choices).min(self.shown.len().saturating_sub(1));
    }

    pub fn click(&mut self, at: Position, screen: Rect) -> DialogReply {
        let MenuLayout { frame, list, lines, offset } = self.layout(screen);
        if list.contains(at)
            && let Some((place, _)) = lines.get(offset + usize::from(at.y - list.y))
        {
            self.cursor = *place;
            return self.key(Key::plain(KeyCode::Enter), screen);
        }
        if frame.contains(at) { DialogReply::Stay } else { DialogReply::Close }
    }

    pub fn hints(&self) -> Vec<(&'static str, &'static str)> {
        let is_removable =
            self.shown.get(self.cursor).is_some_and(|&at| self.choices[at].removable.is_some());
        let mut hints = vec![
            ("Enter", tr!("choose")),
            ("↑↓", tr!("the cursor" => "move")),
            ("Esc", tr!("close")),
        ];
        if is_removable {
            hints.push(("Delete", tr!("remove it")));
        }
        hints
    }

    fn layout(&self, screen: Rect) -> MenuLayout {
        let width = (widths(self.choices.iter()).iter().sum::<usize>() + 10).clamp(44, 100) as u16;
        let choices = || self.shown.iter().map(|&at| &self.choices[at]);
        let [labels, keys, _] = widths(choices());
        let room = usize::from(width.min(screen.width)).saturating_sub(5);
        let (mut lines, mut group) = (Vec::new(), "");
        for (place, choice) in choices().enumerate() {
            let mut wrapped = lines_of(choice, labels.min(WIDEST_LABEL), keys, room);
            // A search lists the best matches first, whatever their groups.
            if self.query.text().is_empty()
                && choice.group != std::mem::replace(&mut group, choice.group)
            {
                wrapped.insert(0, heading(choice.group));
            }
            lines.extend(wrapped.into_iter().map(|line| (place, line)));
        }
        let frame = frame_for(screen, width, lines.len().clamp(1, MOST_LINES) + 2);
        let area = frame.inner(Margin::new(1, 1));
        let list = Rect { y: area.y + 2, height: area.height.saturating_sub(2), ..area }
            .intersection(screen);

        // Scroll so that all lines of the choice under the cursor are visible, with a spare line on
        // each side if there is room.
        let first = lines.partition_point(|(place, _)| *place < self.cursor);
        let end = lines.partition_point(|(place, _)| *place <= self.cursor);
        let height = usize::from(list.height).max(1);
        let spare = usize::from(height > end - first + 3);
        let offset =
            self.offset.max((end + spare).saturating_sub(height)).min(first.saturating_sub(spare));
        MenuLayout { frame, list, offset: offset.min(lines.len().saturating_sub(height)), lines }
    }

    /// Draws the menu, and returns the position of the text cursor if it shows.
    pub fn draw(&self, buffer: &mut Buffer, screen: Rect) -> Option<Position> {
        let layout = self.layout(screen);
        let MenuLayout { frame, list, .. } = layout;
        draw_frame(buffer, frame, &self.title);
        let area = inside(frame);
        let (text, column) = self.query.row(usize::from(area.width).saturating_sub(2));
        let typed =
            if self.query.text().is_empty() { quiet(tr!("type to search")) } else { plain(text) };
        put(buffer, area, 0, &Line::from(vec![span("› ", KEY), typed]));
        put(buffer, area, 1, &quiet("─".repeat(area.width.into())).into());
        if self.shown.is_empty() {
            put(buffer, area, 2, &quiet(tr!("Nothing matches.")).into());
        }
        draw_more(buffer, frame, self.shown.len() - layout.choices_in_sight().end);
        let mut pointer = "▶ ";
        let lines = layout.lines.into_iter().skip(layout.offset).take(list.height.into());
        for (row, (place, mut line)) in lines.enumerate() {
            if line.style == HEADING {
                put(buffer, list, row, &line);
                continue;
            }
            let mut gutter = "  ";
            if place == self.cursor {
                gutter = std::mem::replace(&mut pointer, gutter);
                buffer.set_style(Rect { y: list.y + row as u16, height: 1, ..list }, CURSOR);
            }
            line.spans.insert(0, span(gutter, ACCENT));
            if place == self.cursor {
                line.spans.iter_mut().for_each(|span| span.style = PLAIN);
            }
            put(buffer, list, row, &line);
        }
        Some(Position::new(area.x + 2 + column as u16, area.y)).filter(|&at| area.contains(at))
    }
}

struct MenuLayout {
    frame: Rect,
    list: Rect,
    /// Every line of the list, with the index in `Menu::shown` of the choice that the line belongs to.
    lines: Vec<(usize, Line<'static>)>,
    offset: usize,
}

impl MenuLayout {
    fn choices_in_sight(&self) -> Range<usize> {
        let place_at = |line: usize| self.lines.get(line).map(|(place, _)| *place);
        let all = self.lines.last().map_or(0, |(place, _)| place + 1);
        place_at(self.offset).unwrap_or(all)
            ..place_at(self.offset + usize::from(self.list.height)).unwrap_or(all)
    }
}

/// Returns the widths of the widest label, the widest keys and the widest note.
fn widths<'c>(choices: impl Iterator<Item = &'c Choice>) -> [usize; 3] {
    let mut widest = [0; 3];
    for choice in choices {
        for (width, text) in widest.iter_mut().zip([&choice.label, &choice.keys, &choice.note]) {
            *width = line_width(text).max(*width);
        }
    }
    widest
}

fn heading(group: &str) -> Line<'static> {
    Line::from(format!(" {group}")).style(HEADING)
}

fn lines_of(choice: &Choice, labels: usize, keys: usize, room: usize) -> Vec<Line<'static>> {
    let mut line = Line::default();
    for (text, style, column) in [(&choice.label, STRONG, labels), (&choice.keys, KEY, keys)] {
        if column > 0 {
            line.extend([
                span(text, style),
                plain(" ".repeat(column.saturating_sub(line_width(text)) + 2)),
            ]);
        }
    }
    let indent = line.width().min(room / 2);
    line.push_span(plain(&choice.note));
    // A menu with groups is long, and is easier to read if each choice is cut to one line.
    if choice.group.is_empty() { wrap(&line, room, indent) } else { vec![fit(&line, room)] }
}
