//! `package reconcile`.

use super::associations;
use super::returned::Returned;
use crate::commands::common::owner::changed_faces::{Colours, groups_as_json, summary};
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use cad::package::Matrix;
use clap::Args;
use serde_json::{Value, json};
use server::actions::package::reconcile;
use std::path::PathBuf;

/// Say what a returned file changes, and which faces of the assembly must follow
#[derive(Args)]
pub struct Reconcile {
    #[command(flatten)]
    returned: Returned,
    /// Write the three matrices to a workbook
    #[arg(long, value_name = "FILE.xlsx")]
    xlsx: Option<PathBuf>,
    #[command(flatten)]
    colours: Colours,
}

impl Reconcile {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Returned { package, file, limit } = &self.returned;
        let reconciled = limit.with_workers(|workers| reconcile(&context.home, package, file.as_deref(), workers))?;
        if let Some(path) = &self.xlsx {
            output::write(path, &reconciled.workbook()?)?;
        }
        self.colours.show(reconciled.picture)?;
        let [ma, mc, mr] = reconciled.matrices.map(matrix_as_json);
        let json = json!({
            "groups": groups_as_json(&reconciled.parts),
            "associations": associations::as_json(&reconciled.associations),
            "ma": ma,
            "mc": mc,
            "mr": mr,
        });
        context.result(json, summary(&reconciled.parts) + &associations::as_text(&reconciled.associations))
    }
}

fn matrix_as_json(matrix: Matrix) -> Value {
    json!({ "rows": matrix.rows, "columns": matrix.columns, "ones": matrix.ones })
}
