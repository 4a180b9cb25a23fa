//! One HTML page with no script and nothing from elsewhere.

use super::diagrams::{escaped, graph, matrix};
use super::figures::History;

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

fn table_row(tag: &str, cells: [String; 9]) -> String {
    format!("<tr>{}</tr>\n", cells.map(|cell| format!("<{tag}>{}</{tag}>", escaped(&cell))).concat())
}

fn section(history: &History) -> String {
    let mut html = format!("<h2>{}</h2>\n<ul>", escaped(&history.name));
    for remark in history.about_authors().iter().chain(&history.warnings) {
        html += &format!("<li>{}</li>", escaped(remark));
    }
    html += "</ul>\n";
    html += &graph(history);
    html += &matrix(history);
    html += "<h3>Steps</h3><div class=\"wide\"><table>\n";
    html += &table_row("th", History::COLUMNS.map(String::from));
    for cells in history.rows() {
        html += &table_row("td", cells);
    }
    html + "</table></div>\n"
}

/// The page for the parts of one file or model.
pub fn page(title: &str, histories: &[History]) -> String {
    let title = format!("History of {}", escaped(title));
    let sections: String = histories.iter().map(section).collect();
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>{title}</title>\n<style>\n{STYLE}</style>\n<h1>{title}</h1>\n{sections}</html>\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::history::figures::example;

    #[test]
    fn no_name_from_a_file_becomes_markup() {
        let markup = "<b a=\"&\">";
        let mut history = example();
        history.name = markup.into();
        history.warnings.push(markup.into());
        history.shares[0].author = Some(markup.into());
        history.steps[0].name = markup.into();
        history.steps[0].author = Some(markup.into());
        let page = page(markup, &[history]);
        assert!(!page.contains("<b "));
        // The title twice, the part, the warning, the share, the author, and the step in two labels, two tooltips and a
        // row.
        assert_eq!(page.matches("&lt;b a=&quot;&amp;&quot;&gt;").count(), 11);
    }
}
