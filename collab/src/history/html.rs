//! One HTML page with no script and nothing from elsewhere.

use super::{History, Removal, Step, volume};

const ROW: usize = 26;
const CELL: usize = 52;
const NAMES: usize = 250;
const MADE: &str = "#2f6fb3";
const REMOVED: &str = "#c4472f";

const STYLE: &str = "\
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2733; background: #fff; max-width: 100em; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 2em; border-bottom: 1px solid #d5dbe2 }
p { max-width: 46em; color: #46525f }
.wide { overflow-x: auto }
svg { font-size: 12px; display: block }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { white-space: nowrap; padding: 0.2em 0.7em; text-align: left; border-bottom: 1px solid #e6eaee }
:is(th, td):is(:nth-child(1), :nth-child(n + 4):nth-child(-n + 7)) { text-align: right }
";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn svg(title: &str, [width, height]: [usize; 2], body: &str) -> String {
    format!(
        "<h3>{title}</h3><div class=\"wide\"><svg role=\"img\" aria-label=\"{title}\" width=\"{width}\" height=\"{height}\">{body}</svg></div>\n"
    )
}

fn name(index: usize, step: &Step, y: usize) -> String {
    let short: String = step.name.chars().take(34).chain(step.name.chars().nth(34).map(|_| '…')).collect();
    let colour = if step.optimal { "#1d2733" } else { "#7b8590" };
    format!(
        "<text x=\"{}\" y=\"{}\" text-anchor=\"end\" fill=\"{colour}\">{}<tspan font-weight=\"bold\" dx=\"8\">{}</tspan></text>",
        NAMES - 16,
        y + 4,
        escaped(&short),
        index + 1
    )
}

fn hint(history: &History, removal: &Removal) -> String {
    let [by, from] = [removal.by, removal.from].map(|step| escaped(&history.steps[step].name));
    format!("<title>{by} removed {} mm³ of {from}</title>", volume(removal.volume_mm3))
}

fn graph(history: &History) -> String {
    let (y, last) = (|step: usize| ROW / 2 + step * ROW, history.steps.len() - 1);
    let mut body = format!("<path d=\"M{NAMES} {}V{}\" stroke=\"#b7c0ca\" stroke-width=\"2\"/>", y(0), y(last));
    let most = history.removals.iter().map(|removal| removal.volume_mm3).fold(0.0, f64::max);
    for removal in &history.removals {
        let (from, to, bulge) =
            (y(removal.by), y(removal.from), NAMES + 40 + (removal.by - removal.from) * 480 / last.max(12));
        let (x, width) = (NAMES + 9, 1.0 + 4.0 * (removal.volume_mm3 / most).sqrt());
        body += &format!(
            "<g>{}<path d=\"M{x} {from}C{bulge} {from} {bulge} {to} {} {to}\" fill=\"none\" stroke=\"{REMOVED}\" stroke-opacity=\"0.6\" stroke-width=\"{width:.1}\"/>",
            hint(history, removal),
            x + 9
        );
        body += &format!("<path d=\"M{x} {to}l10 -5v10z\" fill=\"{REMOVED}\"/></g>");
    }
    for (index, step) in history.steps.iter().enumerate() {
        let colour = if step.added_mm3 >= step.removed_mm3 { MADE } else { REMOVED };
        let fill = if step.optimal { colour } else { "#fff" };
        body += &format!(
            "{}<circle cx=\"{NAMES}\" cy=\"{}\" r=\"7\" fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"2\"/>",
            name(index, step, y(index)),
            y(index)
        );
    }
    svg("Design tracking graph", [NAMES + 430, y(last) + ROW / 2], &body)
        + "<p>Blue steps add and red ones remove. Filled ones are on the optimal path. An arrow leads from a step to one whose material it removed.</p>\n"
}

fn matrix(history: &History) -> String {
    let (count, mut body) = (history.steps.len(), String::new());
    let cell = |row: usize, column: usize, colour: &str, share: f64, text: String| {
        let (x, y) = (NAMES - 8 + column * CELL, (row + 1) * ROW);
        format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{}\" fill=\"{colour}\" fill-opacity=\"{:.2}\"/><text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{text}</text>",
            CELL - 1,
            ROW - 1,
            0.12 + share * 0.45,
            x + CELL / 2,
            y + ROW / 2 + 4
        )
    };
    for (index, step) in history.steps.iter().enumerate() {
        body += &format!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\" font-weight=\"bold\">{}</text>",
            NAMES - 8 + index * CELL + CELL / 2,
            ROW - 8,
            index + 1
        );
        body += &format!(
            "<path d=\"M{} {}h{}\" stroke=\"#e6eaee\"/>{}",
            NAMES - 8,
            (index + 2) * ROW,
            count * CELL,
            name(index, step, (index + 1) * ROW + ROW / 2)
        );
        body += &step.usage.map_or_else(
            || cell(index, index, "#7b8590", 0.0, String::new()),
            |usage| cell(index, index, MADE, usage, format!("{usage:.2}")),
        );
    }
    for removal in &history.removals {
        let text =
            if removal.volume_mm3 < 1e6 { volume(removal.volume_mm3) } else { format!("{:.1e}", removal.volume_mm3) };
        body += &format!(
            "<g>{}{}</g>",
            hint(history, removal),
            cell(removal.from, removal.by, REMOVED, removal.volume_mm3 / history.steps[removal.from].added_mm3, text)
        );
    }
    svg("Design tracking matrix", [NAMES + count * CELL, (count + 1) * ROW + 1], &body)
        + "<p>The diagonal has each step's degree of usage. Above it are the cubic millimetres that the column's step removed of the row's.</p>\n"
}

pub fn page(title: &str, histories: &[History]) -> String {
    let title = format!("History of {}", escaped(title));
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>{title}</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n",
        STYLE
    );
    let row = |tag: &str, cells: [String; 9]| {
        format!("<tr>{}</tr>\n", cells.map(|cell| format!("<{tag}>{}</{tag}>", escaped(&cell))).concat())
    };
    for history in histories {
        page += &format!("<h2>{}</h2>\n", escaped(&history.name));
        let remarks: String = history
            .about_authors()
            .iter()
            .chain(&history.warnings)
            .map(|line| format!("<li>{}</li>", escaped(line)))
            .collect();
        page += &format!(
            "<ul>{remarks}</ul>\n{}{}<h3>Steps</h3><div class=\"wide\"><table>\n",
            graph(history),
            matrix(history)
        );
        page.extend(
            [row("th", History::COLUMNS.map(String::from))]
                .into_iter()
                .chain(history.rows().map(|cells| row("td", cells))),
        );
        page += "</table></div>\n";
    }
    page + "</html>\n"
}
