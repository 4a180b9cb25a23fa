//! A reconciliation as an xlsx workbook. Every name is written as text, so none can be a formula.

use crate::{Error, Result};
use cad::package::{Package, Reconciled};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

pub fn workbook(package: &Package, reconciled: &Reconciled) -> Result<Vec<u8>> {
    let write = || -> std::result::Result<Vec<u8>, XlsxError> {
        let (mut book, bold) = (Workbook::new(), Format::new().set_bold());
        let sheet = book.add_worksheet().set_name("Associations")?;
        sheet.write_row_with_format(0, 0, ["Face given", "Partner", "Partner's shape", "Verdict"], &bold)?;
        for ((association, verdict), row) in package.associations.iter().zip(&reconciled.verdicts).zip(1..) {
            let partner = &package.partners[association.partner];
            sheet.write_row(
                row,
                0,
                [
                    format!("{}/{}", association.part, association.face),
                    partner.label(),
                    partner.description.clone(),
                    verdict.words().into(),
                ],
            )?;
        }
        sheet.autofit();
        let titles = [("Ma", "given \\ partner"), ("Mc", "returned \\ given"), ("Mr", "returned \\ partner")];
        for (matrix, (name, corner)) in reconciled.matrices.iter().zip(titles) {
            let sheet = book.add_worksheet().set_name(name)?.set_freeze_panes(1, 1)?;
            sheet.write_row_with_format(
                0,
                0,
                [corner].into_iter().chain(matrix.columns.iter().map(String::as_str)),
                &bold,
            )?;
            sheet.write_column_with_format(1, 0, matrix.rows.iter().map(String::as_str), &bold)?;
            matrix
                .ones
                .iter()
                .try_for_each(|&(row, column)| sheet.write_number(row as u32 + 1, column as u16 + 1, 1).map(drop))?;
            sheet.autofit();
        }
        book.save_to_buffer()
    };
    write().map_err(|error| Error::Refused(format!("the workbook cannot be made: {error}")))
}
