//! Columns of text.

/// Each column is as wide as its widest cell, with two spaces after it. Each line ends with a line break.
pub fn table<const N: usize>(indent: &str, rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let mut text = String::new();
    for row in &rows {
        let line: String = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        text += &format!("{indent}{}\n", line.trim_end());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_by_characters_and_no_line_ends_in_a_space() {
        let rows = [["Ø5", "hole", ""], ["Base", "x", "1"]].map(|row| row.map(String::from));
        assert_eq!(table("> ", rows), "> Ø5    hole\n> Base  x     1\n");
    }

    #[test]
    fn no_rows_give_no_text() {
        assert_eq!(table::<2>("  ", []), "");
    }
}
