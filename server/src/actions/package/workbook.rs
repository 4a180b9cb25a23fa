//! A reconciliation as an xlsx workbook. Every name is written as text, so none can be a formula.

use super::associations::Association;
use crate::error::Error;
use cad::package::{Matrix, Verdict};
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

/// Each matrix's sheet, and what its corner says of its rows and columns.
const MATRIX_TITLES: [(&str, &str); 3] =
    [("Ma", "given \\ partner"), ("Mc", "returned \\ given"), ("Mr", "returned \\ partner")];

pub(super) fn workbook(associations: &[Association], matrices: &[Matrix; 3]) -> Result<Vec<u8>, Error> {
    write(associations, matrices).map_err(|error| Error::Refused(format!("the workbook cannot be made: {error}")))
}

fn write(associations: &[Association], matrices: &[Matrix; 3]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    write_associations(workbook.add_worksheet().set_name("Associations")?, associations)?;
    for (matrix, (name, corner)) in matrices.iter().zip(MATRIX_TITLES) {
        write_matrix(workbook.add_worksheet().set_name(name)?, corner, matrix)?;
    }
    workbook.save_to_buffer()
}

fn heading() -> Format {
    Format::new().set_bold()
}

fn write_associations(sheet: &mut Worksheet, associations: &[Association]) -> Result<(), XlsxError> {
    sheet.write_row_with_format(0, 0, ["Face given", "Partner", "Partner's shape", "Verdict"], &heading())?;
    for (Association { face, partner, partner_shape, verdict }, row) in associations.iter().zip(1..) {
        sheet.write_row(row, 0, [face.as_str(), partner, partner_shape, verdict.map_or("", Verdict::words)])?;
    }
    sheet.autofit();
    Ok(())
}

/// The first row and column have the names, and stay in sight.
fn write_matrix(sheet: &mut Worksheet, corner: &str, matrix: &Matrix) -> Result<(), XlsxError> {
    sheet.set_freeze_panes(1, 1)?;
    let first_row = [corner].into_iter().chain(matrix.columns.iter().map(String::as_str));
    sheet.write_row_with_format(0, 0, first_row, &heading())?;
    sheet.write_column_with_format(1, 0, matrix.rows.iter().map(String::as_str), &heading())?;
    for &(row, column) in &matrix.ones {
        sheet.write_number(row as u32 + 1, column as u16 + 1, 1)?;
    }
    sheet.autofit();
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With one row, and a one in its second column.
    fn matrices(columns: usize) -> [Matrix; 3] {
        std::array::from_fn(|_| Matrix {
            rows: vec!["Slide/3".into()],
            columns: vec!["Table/7".into(); columns],
            ones: [(0, 1)].into(),
        })
    }

    fn xml(name: &str) -> String {
        let association = Association {
            face: "=1+1/3".into(),
            partner: "Table/7".into(),
            partner_shape: "plane".into(),
            verdict: Some(Verdict::MustBeModified),
        };
        let bytes = workbook(&[association], &matrices(2)).unwrap();
        String::from_utf8(exchange::archive::Archive::new(bytes).unwrap().read(name).unwrap()).unwrap()
    }

    #[test]
    fn the_associations_come_first_and_then_the_three_matrices() {
        let index = xml("xl/workbook.xml");
        let sheets: Vec<_> = index.split("<sheet name=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
        assert_eq!(sheets, ["Associations", "Ma", "Mc", "Mr"]);
    }

    #[test]
    fn a_one_stands_below_and_beside_the_names() {
        assert!(xml("xl/worksheets/sheet2.xml").contains("<c r=\"C2\"><v>1</v></c>"));
    }

    #[test]
    fn a_name_that_looks_like_a_formula_is_text() {
        let texts = xml("xl/sharedStrings.xml");
        assert!(texts.contains("<t>=1+1/3</t>") && texts.contains("<t>must be modified</t>"));
        assert!(!xml("xl/worksheets/sheet1.xml").contains("<f>"));
    }

    #[test]
    fn a_matrix_that_is_wider_than_a_sheet_is_refused() {
        let refusal = workbook(&[], &matrices(16_384)).unwrap_err();
        assert!(refusal.to_string().starts_with("the workbook cannot be made: "));
    }
}
