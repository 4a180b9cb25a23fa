//! The thesis's design tracking graph and matrix, as SVG. Lengths are in pixels.

use super::figures::{History, Removal, Step};
use super::table::volume;

const ROW_HEIGHT: usize = 26;
const CELL_WIDTH: usize = 52;
/// The column of the steps' names, at the left of both diagrams.
const NAMES_WIDTH: usize = 250;
/// Longer names are cut to this many characters, to stay in their column.
const LONGEST_NAME: usize = 34;
const MATRIX_LEFT: usize = NAMES_WIDTH - 8;
/// From this volume on, a cell shows a power of ten, since the digits would not fit.
const LARGEST_PLAIN_MM3: f64 = 1e6;

const MADE: &str = "#2f6fb3";
const REMOVED: &str = "#c4472f";
const INK: &str = "#1d2733";
const FAINT: &str = "#7b8590";

/// Safe as the text of an element, or in an attribute with double quotes.
pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn svg(title: &str, [width, height]: [usize; 2], body: &str) -> String {
    format!(
        "<h3>{title}</h3><div class=\"wide\"><svg role=\"img\" aria-label=\"{title}\" width=\"{width}\" height=\"{height}\">{body}</svg></div>\n"
    )
}

/// A step's name and number, centred on `y`.
fn label(index: usize, step: &Step, y: usize) -> String {
    let mut name: String = step.name.chars().take(LONGEST_NAME).collect();
    if name.len() < step.name.len() {
        name.push('…');
    }
    let colour = if step.optimal { INK } else { FAINT };
    format!(
        "<text x=\"{}\" y=\"{}\" text-anchor=\"end\" fill=\"{colour}\">{}<tspan font-weight=\"bold\" dx=\"8\">{}</tspan></text>",
        NAMES_WIDTH - 16,
        y + 4,
        escaped(&name),
        index + 1
    )
}

fn tooltip(history: &History, removal: &Removal) -> String {
    let [by, from] = [removal.by, removal.from].map(|step| escaped(&history.steps[step].name));
    format!("<title>{by} removed {} mm³ of {from}</title>", volume(removal.volume_mm3))
}

/// The height of a step's dot in the graph.
fn dot_y(step: usize) -> usize {
    ROW_HEIGHT / 2 + step * ROW_HEIGHT
}

/// It bulges the more, the more steps it passes, and is the thicker, the nearer its volume is to `largest_mm3`.
fn arrow(history: &History, removal: &Removal, largest_mm3: f64) -> String {
    let x = NAMES_WIDTH + 9;
    let tail = dot_y(removal.by);
    let head = dot_y(removal.from);
    let bulge = NAMES_WIDTH + 40 + (removal.by - removal.from) * 480 / (history.steps.len() - 1).max(12);
    let width = 1.0 + 4.0 * (removal.volume_mm3 / largest_mm3).sqrt();
    let curve = format!(
        "<path d=\"M{x} {tail}C{bulge} {tail} {bulge} {head} {} {head}\" fill=\"none\" stroke=\"{REMOVED}\" stroke-opacity=\"0.6\" stroke-width=\"{width:.1}\"/>",
        x + 9
    );
    format!("<g>{}{curve}<path d=\"M{x} {head}l10 -5v10z\" fill=\"{REMOVED}\"/></g>", tooltip(history, removal))
}

pub(super) fn graph(history: &History) -> String {
    let bottom = dot_y(history.steps.len() - 1);
    let mut body = format!("<path d=\"M{NAMES_WIDTH} {}V{bottom}\" stroke=\"#b7c0ca\" stroke-width=\"2\"/>", dot_y(0));
    let largest_mm3 = history.removals.iter().map(|removal| removal.volume_mm3).fold(0.0, f64::max);
    for removal in &history.removals {
        body += &arrow(history, removal, largest_mm3);
    }
    for (index, step) in history.steps.iter().enumerate() {
        let y = dot_y(index);
        let colour = if step.added_mm3 >= step.removed_mm3 { MADE } else { REMOVED };
        let fill = if step.optimal { colour } else { "#fff" };
        body += &label(index, step, y);
        body += &format!(
            "<circle cx=\"{NAMES_WIDTH}\" cy=\"{y}\" r=\"7\" fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"2\"/>"
        );
    }
    svg("Design tracking graph", [NAMES_WIDTH + 430, bottom + ROW_HEIGHT / 2], &body)
        + "<p>Blue steps add and red ones remove. Filled ones are on the optimal path. An arrow leads from a step to one whose material it removed.</p>\n"
}

/// Its colour is the stronger, the nearer `share` is to 1.
fn cell(row: usize, column: usize, colour: &str, share: f64, text: &str) -> String {
    let x = MATRIX_LEFT + column * CELL_WIDTH;
    let y = (row + 1) * ROW_HEIGHT;
    format!(
        "<rect x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{}\" fill=\"{colour}\" fill-opacity=\"{:.2}\"/><text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{text}</text>",
        CELL_WIDTH - 1,
        ROW_HEIGHT - 1,
        0.12 + share * 0.45,
        x + CELL_WIDTH / 2,
        y + ROW_HEIGHT / 2 + 4
    )
}

pub(super) fn matrix(history: &History) -> String {
    let count = history.steps.len();
    let mut body = String::new();
    for (index, step) in history.steps.iter().enumerate() {
        body += &format!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\" font-weight=\"bold\">{}</text>",
            MATRIX_LEFT + index * CELL_WIDTH + CELL_WIDTH / 2,
            ROW_HEIGHT - 8,
            index + 1
        );
        let top = (index + 1) * ROW_HEIGHT;
        body += &format!("<path d=\"M{MATRIX_LEFT} {}h{}\" stroke=\"#e6eaee\"/>", top + ROW_HEIGHT, count * CELL_WIDTH);
        body += &label(index, step, top + ROW_HEIGHT / 2);
        body += &match step.usage {
            Some(usage) => cell(index, index, MADE, usage, &format!("{usage:.2}")),
            None => cell(index, index, FAINT, 0.0, ""),
        };
    }
    for removal in &history.removals {
        let Removal { by, from, volume_mm3 } = *removal;
        let text = if volume_mm3 < LARGEST_PLAIN_MM3 { volume(volume_mm3) } else { format!("{volume_mm3:.1e}") };
        let share = volume_mm3 / history.steps[from].added_mm3;
        body += &format!("<g>{}{}</g>", tooltip(history, removal), cell(from, by, REMOVED, share, &text));
    }
    svg("Design tracking matrix", [NAMES_WIDTH + count * CELL_WIDTH, (count + 1) * ROW_HEIGHT + 1], &body)
        + "<p>The diagonal has each step's degree of usage. Above it are the cubic millimetres that the column's step removed of the row's.</p>\n"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::history::figures::example;

    #[test]
    fn each_step_has_a_dot_and_a_cell_and_each_removal_an_arrow_and_a_cell() {
        let history = example();
        assert_eq!(graph(&history).matches("<circle").count(), 5);
        assert_eq!(matrix(&history).matches("<rect").count(), 5 + 2);
        assert!(graph(&history).contains("<title>notch removed 1 mm³ of bar</title>"));
    }

    #[test]
    fn a_long_name_is_cut_before_it_is_escaped() {
        let step = Step { name: format!("{}&more", "ä".repeat(33)), ..example().steps.remove(0) };
        assert!(label(0, &step, 0).contains("ää&amp;…<"));
    }
}
