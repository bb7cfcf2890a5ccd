//! Draws the [`Screen`].

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Color;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};

use super::command::Command;
use super::dialog::Dialog;
use super::screen::{CannotSave, Filtering, FooterMessage, Screen, VIEWS, ViewName};
use super::style::{
    ACCENT, BAD, CURSOR, GOOD, KEY, PLAIN, QUIET, STRONG, WARNING, plain, quiet, span,
};
use super::views;
use super::views::{Panes, PlacedPane};
use super::widgets::text::{fit, hints, put, put_all, wrap};
use crate::language::{tr, translate};
use crate::model::text::{grouped, line_width};
use crate::support::progress::Progress;
use crate::tui::dialog_frame::draw_frame;
use crate::tui::dialog_frame::draw_more;
use crate::tui::dialog_frame::frame_for;
use crate::tui::dialog_frame::inside;

impl Screen {
    /// Draws everything. While a long task runs, `task` holds its title and its progress.
    pub fn draw(&self, frame: &mut Frame, task: Option<(&str, &Progress)>) {
        let areas = self.areas();
        let buffer = frame.buffer_mut();
        if !buffer.area.contains(Position::new(
            self.area.right().saturating_sub(1),
            self.area.bottom().saturating_sub(1),
        )) {
            // The terminal has shrunk, and the resize event has not arrived yet.
            return;
        }
        self.draw_top(buffer, areas.top);
        let panes = self.view().panes();
        let has_focus = self.dialogs.is_empty() && task.is_none();
        for placed in views::placed(self.view(), areas.view) {
            draw_pane(buffer, panes, &placed, has_focus && placed.pane == panes.focus);
        }
        if let Some(Dialog::Preview(preview)) = self.dialogs.first() {
            preview.draw(buffer, areas.view);
        }
        let mut cursor = None;
        match (&self.filtering, &self.message) {
            (Some(filtering), _) => cursor = draw_filter(buffer, areas.message, filtering),
            (None, Some(message)) => self.draw_message(buffer, areas.dialogs, message),
            (None, None) => {}
        }
        if !has_focus
            && (task.is_some() || !matches!(self.dialogs.last(), Some(Dialog::Preview(_))))
        {
            grey_out(buffer, areas.view);
        }
        match (task, self.dialogs.last()) {
            (Some((title, progress)), _) => draw_progress(buffer, areas.dialogs, title, progress),
            (None, Some(Dialog::Form(form))) => cursor = form.draw(buffer, areas.dialogs),
            (None, Some(Dialog::Menu(menu))) => cursor = menu.draw(buffer, areas.dialogs),
            (None, Some(Dialog::TextDialog(reader))) => reader.draw(buffer, areas.dialogs),
            (None, None | Some(Dialog::Preview(_))) => {}
        }
        let footer = if task.is_some() {
            hints([("Esc", tr!("cancel"))])
        } else {
            self.footer(areas.footer.width.into())
        };
        put(buffer, areas.footer, 0, &footer);
        self.theme.apply(buffer);
        if let Some(cursor) = cursor {
            frame.set_cursor_position(cursor);
        }
    }

    /// The pieces of the top bar, each with the view that it names. The program's name has no view.
    pub fn top_bar(&self) -> Vec<(Option<ViewName>, Line<'static>)> {
        let mut pieces = Vec::new();
        if self.area.width >= 100 {
            pieces.push((None, span(" wrenchdesk  ", STRONG).into()));
        }
        for (view, command, title) in VIEWS {
            if view == ViewName::Storeroom && !self.has_stock && view != self.current_view {
                continue;
            }
            let key = format!(" {}", self.keys.key(command));
            let title = format!(" {} ", translate(title));
            let spans = if view == self.current_view {
                [span(key, CURSOR), span(title, CURSOR.patch(STRONG))]
            } else {
                [span(key, KEY), plain(title)]
            };
            pieces.push((Some(view), Line::from_iter(spans)));
        }
        pieces
    }

    fn draw_top(&self, buffer: &mut Buffer, area: Rect) {
        let mut line: Line =
            self.top_bar().into_iter().flat_map(|(_, piece)| piece.spans).collect();
        let room = usize::from(area.width).saturating_sub(line.width() + 1);
        let mut store_and_user = Line::default();
        match &self.cannot_save {
            Some(CannotSave::NoServer { since }) => {
                let mut texts = Vec::new();
                if let Some(since) = since {
                    // If there is no room for the word "since", leave it out and keep the time.
                    texts.extend([
                        tr!("offline since {since}", since),
                        format!("{} {since}", tr!("offline")),
                    ]);
                }
                let text = texts.into_iter().find(|text| line_width(text) + 3 < room);
                store_and_user.push_span(span(
                    format!("! {}  ", text.as_deref().unwrap_or(tr!("offline"))),
                    BAD,
                ));
            }
            Some(CannotSave::StoreFileGone) => {
                store_and_user.push_span(span(format!("! {}  ", tr!("cannot save")), BAD))
            }
            Some(CannotSave::ReadOnly) => {
                store_and_user.push_span(span(format!("{}  ", tr!("read-only")), WARNING))
            }
            None if self.has_backup_failed => {
                store_and_user.push_span(span(format!("! {}  ", tr!("backup failed")), BAD))
            }
            None => {}
        }
        // If there is no room for both the store and the user, show only the store.
        let has_room = store_and_user.width() + line_width(&self.store_and_user) < room;
        let store_alone = self.store_and_user.rsplit_once(" · ").filter(|_| !has_room);
        store_and_user
            .push_span(quiet(store_alone.map_or(&*self.store_and_user, |(store, _)| store)));
        let store_and_user = fit(&store_and_user, room.saturating_sub(1));
        line.push_span(" ".repeat(room.saturating_sub(store_and_user.width())));
        line.extend(store_and_user.spans);
        put(buffer, area, 0, &line);
    }

    /// Draws a message on the last line of the area. A long message takes the lines above too.
    fn draw_message(&self, buffer: &mut Buffer, area: Rect, message: &FooterMessage) {
        let (sign, style) = if message.is_refusal { (" ✗ ", BAD) } else { (" ✓ ", GOOD) };
        let mut line = Line::from(vec![
            span(sign, style),
            span(&message.text, if message.is_refusal { BAD } else { PLAIN }),
        ]);
        if let Some(command) = message.undo_command {
            line.extend([
                quiet(" · "),
                span(self.keys.key(command), KEY),
                plain(" "),
                quiet(if command == Command::Undo { tr!("to undo") } else { tr!("to redo") }),
            ]);
        }
        line.extend(
            message.warnings.iter().take(3).map(|warning| span(format!("  ! {warning}"), WARNING)),
        );
        if message.warnings.len() > 3 {
            line.push_span(span(
                format!("  {}", tr!("and {more} more", more = message.warnings.len() - 3)),
                WARNING,
            ));
        }
        let lines = wrap(&line, area.width.into(), 3);
        let height = (lines.len().min(5) as u16).min(area.height);
        let area = Rect { y: area.bottom() - height, height, ..area };
        Clear.render(area, buffer);
        put_all(buffer, area, &lines);
    }

    fn footer(&self, width: usize) -> Line<'static> {
        match self.dialogs.last() {
            Some(Dialog::Form(form)) => hints(form.hints()),
            Some(Dialog::Menu(menu)) => hints(menu.hints()),
            Some(Dialog::Preview(preview)) => hints(preview.hints()),
            Some(Dialog::TextDialog(_)) => hints([("Esc", tr!("close")), ("↑↓", tr!("scroll"))]),
            None if self.filtering.is_some() => self.filter_footer(),
            None => self.view_footer(width),
        }
    }

    fn filter_footer(&self) -> Line<'static> {
        let mut line =
            hints([("Enter", tr!("keep")), ("Esc", tr!("cancel")), ("Ctrl-U", tr!("clear"))]);
        if !self.view().filter_terms().is_empty() {
            line.push_span(quiet(tr!(" words {terms}", terms = self.view().filter_terms())));
        }
        line
    }

    /// Shows as many of the likeliest commands as fit. The keys for the next pane, the menu of actions
    /// and the help are always shown.
    fn view_footer(&self, width: usize) -> Line<'static> {
        let always =
            [Command::NextPane, Command::Actions, Command::Help].map(|command| self.hint(command));
        let mut room = width.saturating_sub(always.iter().map(Line::width).sum());
        let mut line = Line::default();
        // A command that has no key is reached through the menu of actions.
        for command in self.likeliest_commands().filter(|&it| self.keys.keys(it).next().is_some()) {
            let hint = self.hint(command);
            if hint.width() > room {
                break;
            }
            room -= hint.width();
            line.extend(hint.spans);
        }
        line.extend(always.into_iter().flat_map(|hint| hint.spans));
        line
    }

    fn hint(&self, command: Command) -> Line<'static> {
        let key = |command| self.keys.key(command);
        let command_label = self.view().command_label(command);
        let keys = match command {
            Command::Right => format!("{} {}", key(Command::Left), key(command)),
            Command::NextWeek => format!("{} {}", key(Command::PreviousWeek), key(command)),
            // Where a view gives Edit another meaning, Enter is the more natural of its keys.
            Command::Edit if command_label.is_some() => {
                self.keys.keys(command).last().map_or(key(command), |last| last.to_string())
            }
            _ => key(command),
        };
        hints([(keys.as_str(), command_label.unwrap_or(command.about().word()))])
    }
}

/// Returns the tabs of a frame that several panes share, each with the index of its pane. Names that do
/// not fit are shortened. If they still do not fit, only the visible pane has a tab.
pub fn tabs(panes: &Panes, placed: &PlacedPane) -> Vec<(usize, Span<'static>)> {
    let tab = |at: usize, is_short: bool| {
        let mut name = panes.all[at].name.as_str();
        if is_short && at != placed.pane {
            name = name.rsplit(' ').next().unwrap_or(name);
        }
        let style = match (at == placed.pane, at == panes.focus) {
            (true, true) => KEY.patch(CURSOR),
            (true, false) => STRONG,
            (false, _) => QUIET,
        };
        (at, span(format!(" {name} "), style))
    };
    for is_short in [false, true] {
        let tabs: Vec<_> = placed.tabs.iter().map(|&at| tab(at, is_short)).collect();
        let width: usize = tabs.iter().map(|(_, name)| name.width()).sum();
        if width + 2 <= placed.frame.width.into() {
            return tabs;
        }
    }
    placed.tabs.iter().filter(|&&at| at == placed.pane).map(|&at| tab(at, false)).collect()
}

fn draw_pane(buffer: &mut Buffer, panes: &Panes, placed: &PlacedPane, is_focused: bool) {
    let pane = &panes.all[placed.pane];
    let frame = placed.frame;
    let area = placed.inside();
    let marked = (!pane.table.marks.is_empty())
        .then(|| span(tr!("· {count} marked ", count = grouped(pane.table.marks.len())), KEY));
    let room = frame.width.saturating_sub(2).into();
    let mut block = if is_focused {
        Block::bordered().border_type(BorderType::Thick).border_style(ACCENT)
    } else {
        Block::bordered().border_type(BorderType::Rounded).border_style(QUIET)
    };
    // A title would take the style of the border unless its own were reset first.
    let own = ratatui::style::Style::reset();
    let note = |before: &str| {
        (!pane.note.is_empty()).then(|| span(format!("{before} {} ", pane.note), own))
    };
    if placed.tabs.is_empty() {
        let name =
            span(format!(" {} ", pane.name), if is_focused { KEY } else { own.patch(STRONG) });
        block =
            block.title(fit(&[name].into_iter().chain(note("·")).chain(marked).collect(), room));
    } else {
        let tabs = tabs(panes, placed)
            .into_iter()
            .map(|(_, tab)| Span { style: own.patch(tab.style), ..tab });
        block = block
            .title(fit(&tabs.collect(), room))
            .title_bottom(fit(&note("").into_iter().chain(marked).collect(), room));
    }
    if let Some(caption) = pane.captions.get(pane.table.cursor)
        && is_focused
        && !pane.table.rows.is_empty()
        && caption.width() > 0
    {
        // Leave room at the right end of the border for the count of further rows.
        let caption = fit(caption, room.saturating_sub(14));
        let spans = [plain(" ")].into_iter().chain(caption.spans).chain([plain(" ")]);
        block = block.title_bottom(Line::from_iter(
            spans.map(|it| Span { style: own.patch(it.style), ..it }),
        ));
    }
    block.render(frame, buffer);

    let more = if pane.table.rows.is_empty() {
        let area = area.inner(Margin::new(1, 0));
        let lines: Vec<Line> =
            pane.text.iter().flat_map(|line| wrap(line, area.width.into(), 0)).collect();
        put_all(buffer, area, &lines);
        lines.len().saturating_sub(area.height.into())
    } else {
        pane.table.draw(buffer, area, is_focused, pane.leads || pane.has_pointer);
        pane.table.rows_below(area)
    };
    // A pane that others follow has its count in its title, and may hold only a part of its rows. So it
    // shows no count of further rows.
    draw_more(buffer, frame, if pane.leads { 0 } else { more });
}

fn draw_filter(buffer: &mut Buffer, area: Rect, filtering: &Filtering) -> Option<Position> {
    let prompt = format!(" {} ", tr!("Filter:"));
    let (text, column) =
        filtering.editor.row(usize::from(area.width).saturating_sub(line_width(&prompt)));
    let mistake = filtering.mistake.iter().map(|mistake| span(format!("   ✗ {mistake}"), BAD));
    put(buffer, area, 0, &[span(&prompt, KEY), plain(text)].into_iter().chain(mistake).collect());
    Some(Position::new(area.x + (line_width(&prompt) + column) as u16, area.y))
        .filter(|&at| area.contains(at))
}

/// Greys out what lies behind a dialog.
fn grey_out(buffer: &mut Buffer, area: Rect) {
    for at in area.positions() {
        buffer[at].set_fg(Color::DarkGray).modifier = ratatui::style::Modifier::empty();
    }
}

fn draw_progress(buffer: &mut Buffer, screen: Rect, title: &str, progress: &Progress) {
    let frame = frame_for(screen, 60, 4);
    draw_frame(buffer, frame, title);
    let (stage, done) = progress.state();
    let area = inside(frame);
    let filled = (f64::from(area.width) * done) as usize;
    let bar = Line::from(vec![
        span("█".repeat(filled), ACCENT),
        quiet("░".repeat(usize::from(area.width) - filled)),
    ]);
    let stage =
        if done > 0.0 { format!("{stage}: {:.0}%", done * 100.0) } else { format!("{stage}…") };
    put_all(buffer, area, &[Line::default(), plain(stage).into(), bar]);
}
