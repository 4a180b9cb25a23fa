//! `package checkout`, `list`, `reconcile` and `accept`.

use super::diff::{Colours, report};
use super::publish::{Care, add};
use super::{Limit, existing_store_for, plain_name, table::table};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result};
use cad::package::{Package, Verdict};
use clap::{Args, Subcommand};
use serde_json::{Value, json};
use server::policy::Policy;
use server::publish::Change;
use server::store::Store;
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum PackageCommand {
    /// Take parts out for a role, as exact STEP that its users can download
    Checkout(Checkout),
    /// List the packages
    List,
    /// Say what a returned file changes, and which faces of the assembly must follow
    Reconcile {
        #[command(flatten)]
        returned: Returned,
        /// Write the three matrices to a workbook
        #[arg(long, value_name = "FILE.xlsx")]
        xlsx: Option<PathBuf>,
        #[command(flatten)]
        colours: Colours,
    },
    /// Make a new revision from a returned file
    Accept {
        #[command(flatten)]
        returned: Returned,
        /// A new policy, for when the current one names features that the returned part no longer has
        #[arg(long, value_name = "FILE")]
        policy: Option<PathBuf>,
        #[command(flatten)]
        care: Care,
    },
}

#[derive(Args)]
pub struct Checkout {
    model: String,
    /// It needs packages = true in the policy
    #[arg(long)]
    role: String,
    #[arg(long = "part", value_name = "NAME", required = true)]
    parts: Vec<String>,
    #[arg(long, value_name = "PACKAGE", value_parser = plain_name)]
    name: String,
    /// Only this user may download and return it
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Add an association, as in Slide/3=Table/7
    #[arg(long, value_name = "FACE=FACE")]
    associate: Vec<String>,
    /// Strike one that was found
    #[arg(long, value_name = "FACE=FACE")]
    strike: Vec<String>,
    /// Also write the STEP file here
    #[arg(long, value_name = "FILE.stp")]
    out: Option<PathBuf>,
    #[command(flatten)]
    limit: Limit,
}

#[derive(Args)]
pub struct Returned {
    package: String,
    /// A file that came some other way than over the link
    #[arg(long, value_name = "FILE.stp")]
    file: Option<PathBuf>,
    #[command(flatten)]
    limit: Limit,
}

impl Returned {
    fn open(&self, store: &Store) -> Result<server::packages::Returned> {
        let file = self.file.as_ref().map(|file| exchange::file::read(file).with_context(|| output::shown(file)));
        Ok(server::packages::Returned::open(store, &self.package, file.transpose()?)?)
    }
}

fn associations(package: &Package, verdicts: &[Verdict]) -> (Vec<Value>, String) {
    let row = |(index, it): (usize, &cad::package::Association)| {
        let partner = &package.partners[it.partner];
        [
            format!("{}/{}", it.part, it.face),
            partner.label(),
            partner.description.clone(),
            verdicts.get(index).map_or("", |verdict| verdict.words()).into(),
        ]
    };
    let rows: Vec<_> = package.associations.iter().enumerate().map(row).collect();
    let json = rows.iter().map(|[face, partner, shape, verdict]| json!({ "face": face, "partner": partner, "shape": shape, "verdict": Some(verdict).filter(|_| !verdicts.is_empty()) }));
    (json.collect(), format!("{}\n{}", counted(rows.len(), "association"), table("  ", rows.clone())))
}

pub fn run_package(context: &Context, command: PackageCommand) -> Result<Outcome> {
    let store = existing_store_for(context, matches!(&command, PackageCommand::Accept { care, .. } if care.dry_run))?;
    match command {
        PackageCommand::Checkout(it) => {
            let checkout = server::packages::Checkout {
                name: &it.name,
                model: &it.model,
                role: &it.role,
                user: it.user.as_deref(),
                parts: &it.parts,
                associate: &it.associate,
                strike: &it.strike,
            };
            let server::packages::CheckedOut { package, warnings } = checkout.run(&store, &it.limit.workers()?)?;
            warnings.iter().for_each(output::warn);
            it.out.map(|out| output::write(&out, package.step.as_bytes())).transpose()?;
            let (associations, text) = associations(&package, &[]);
            context.result(
                json!({ "package": it.name, "associations": associations }),
                format!("checked out {:?}, with {text}", it.name),
            )
        }
        PackageCommand::List => {
            let (mut json, mut rows) = (Vec::new(), Vec::new());
            for it in store.packages()? {
                let (state, downloadable) = (it.state(), store.may_download(&it)?);
                let remark =
                    if downloadable || it.accepted_as.is_some() { "" } else { "it can no longer be downloaded" };
                json.push(json!({ "name": it.name, "model": it.model, "role": it.role, "user": it.user, "state": state, "downloadable": downloadable }));
                rows.push([it.name, it.model, it.role, it.user.unwrap_or_default(), state, remark.into()]);
            }
            let text = if rows.is_empty() { "there is no package".into() } else { table("", rows) };
            context.result(json!({ "packages": json }), text)
        }
        PackageCommand::Reconcile { returned, xlsx, colours } => {
            let opened = returned.open(&store)?;
            let (reconciled, package) = (opened.reconcile(&store, &returned.limit.workers()?)?, opened.package);
            xlsx.map(|xlsx| output::write(&xlsx, &server::workbook::workbook(&package, &reconciled)?)).transpose()?;
            colours.show(reconciled.picture(&package))?;
            let ((groups, changes), (associations, verdicts)) =
                (report(&reconciled.diffs), associations(&package, &reconciled.verdicts));
            let [ma, mc, mr] = reconciled
                .matrices
                .map(|matrix| json!({ "rows": matrix.rows, "columns": matrix.columns, "ones": matrix.ones }));
            context.result(
                json!({ "groups": groups, "associations": associations, "ma": ma, "mc": mc, "mr": mr }),
                changes + &verdicts,
            )
        }
        PackageCommand::Accept { returned, policy, care } => {
            let (opened, policy) = (returned.open(&store)?, policy.as_deref().map(Policy::read).transpose()?);
            let (model, began) = (&opened.entry.model, Some(store.latest(&opened.entry.model)?));
            add(
                context,
                care.publishing(model, began, Change::Package(&opened), policy),
                &care,
                returned.limit.workers()?,
            )
        }
    }
}
