//! Fitting styled text into cells.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::model::text::cut;
use crate::tui::style::{self, KEY, plain, span};

/// Draws a line in row `row` of `area`, cut with an ellipsis. What lies outside the area is not drawn.
pub fn put(buffer: &mut Buffer, area: Rect, row: usize, line: &Line) {
    let area = area.intersection(buffer.area);
    if row < area.height.into() {
        buffer.set_line(area.x, area.y + row as u16, &fit(line, area.width.into()), area.width);
    }
}

pub fn put_all(buffer: &mut Buffer, area: Rect, lines: &[Line]) {
    for (row, line) in lines.iter().enumerate() {
        put(buffer, area, row, line);
    }
}

pub fn fit(line: &Line, width: usize) -> Line<'static> {
    let is_cut = line.width() > width;
    let mut left = width;
    let mut spans = Vec::new();
    for span in &line.spans {
        if is_cut && span.width() >= left {
            spans.push(Span::styled(
                cut(&format!("{}…", span.content), left).into_owned(),
                span.style,
            ));
            break;
        }
        left -= span.width();
        spans.push(Span::styled(span.content.to_string(), span.style));
    }
    Line::from(spans).style(line.style)
}

/// Breaks a line between words where it can, and starts each further line with `indent` spaces.
pub fn wrap(line: &Line, width: usize, indent: usize) -> Vec<Line<'static>> {
    let indent = if indent * 2 > width { 0 } else { indent };
    let mut lines = Vec::new();
    let mut current = Line::default();
    let mut used = 0;
    for span in &line.spans {
        for word in span.content.split_inclusive(' ') {
            let pieces = if word.trim_end().width() + indent > width {
                word.graphemes(true).collect()
            } else {
                vec![word]
            };
            for piece in pieces {
                if used + piece.trim_end().width() > width && used > indent && piece != " " {
                    lines.push(std::mem::replace(&mut current, Line::raw(" ".repeat(indent))));
                    used = indent;
                }
                let piece = if used + piece.width() > width { piece.trim_end() } else { piece };
                used += piece.width();
                current.push_span(Span::styled(piece.to_owned(), span.style));
                // A space that was cut off still counts, so that the next word starts a new line.
                used += usize::from(piece.len() < word.len() && word.trim_end() == piece);
            }
        }
    }
    lines.push(current);
    lines
}

/// Shows each key with a word for what it does, as in the footer.
pub fn hints<'a>(hints: impl IntoIterator<Item = (&'a str, &'a str)>) -> Line<'static> {
    hints
        .into_iter()
        .flat_map(|(key, word)| [span(format!(" {key}"), KEY), plain(format!(" {word} "))])
        .collect()
}

/// Styles a sentence. Text between backticks is shown as a key.
pub fn sentence(text: &str) -> Line<'static> {
    text.split('`')
        .enumerate()
        .map(|(at, part)| if at % 2 == 0 { style::quiet(part) } else { span(part, KEY) })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wrapped(text: &str, width: usize) -> Vec<String> {
        wrap(&Line::raw(text), width, 0)
            .iter()
            .map(|line| line.to_string().trim_end().to_owned())
            .collect()
    }

    #[test]
    fn lines_break_between_words_or_else_anywhere() {
        assert_eq!(wrapped("pump leaks at seal", 10), ["pump leaks", "at seal"]);
        assert_eq!(wrapped("更换水泵轴承", 5), ["更换", "水泵", "轴承"]);
        assert_eq!(wrapped("", 0), [""]);
    }

    #[test]
    fn a_line_is_cut_with_an_ellipsis() {
        let line = Line::from(vec![plain("pump"), plain(" leaks")]);
        assert_eq!(
            [4, 6, 10].map(|width| fit(&line, width).to_string()),
            ["pum…", "pump …", "pump leaks"]
        );
    }
}
