//! `package checkout`, `list`, `reconcile` and `accept`.

use super::diff::{Colours, report};
use super::publish::add;
use super::{Limit, existing_store, plain_name, table::table};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result, ensure};
use cad::compile::Options;
use cad::package::{Package, Verdict, accepted, checkout, reconcile};
use clap::{Args, Subcommand};
use serde_json::{Value, json};
use server::policy::Policy;
use server::publish::{Occasion, Publishing};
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
    fn bytes(&self, over_the_link: Option<Vec<u8>>) -> Result<Vec<u8>> {
        match &self.file {
            Some(file) => exchange::file::read(file).with_context(|| output::shown(file)),
            None => over_the_link.with_context(|| format!("nothing has come back for the package {:?}", self.package)),
        }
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
    let store = existing_store(context)?;
    match command {
        PackageCommand::Checkout(it) => {
            let latest = store.latest(&it.model)?;
            latest.view(&it.role)?;
            let policy = latest.policy()?;
            let role = &policy.roles[&it.role];
            ensure!(
                role.packages,
                "the role {:?} may not have exact shapes; give it packages = true in the policy",
                it.role
            );
            let options = Options { tolerance_mm: latest.origin.tolerance_mm, levels: policy.levels.clone() };
            let (source, workers) = (store.source(latest.source)?, it.limit.workers()?);
            let mut package = checkout(&source, &options, &role.grant, &it.parts, &workers)?;
            // The owner should know this before the supplier does the work.
            let rehearsal = accepted(&package, package.step.as_bytes(), source, &workers);
            drop(workers);
            _ = rehearsal.inspect_err(|cause| {
                output::warn(format_args!(
                    "this package could not be accepted even if it came back unchanged\n  {cause}"
                ))
            });
            let changes =
                it.associate.iter().map(|pair| (pair, true)).chain(it.strike.iter().map(|pair| (pair, false)));
            changes.into_iter().try_for_each(|(pair, present)| package.associate(pair, present))?;
            store.add_package(&it.name, (&it.model, &it.role, it.user.as_deref()), &package)?;
            it.out.map(|out| output::write(&out, package.step.as_bytes())).transpose()?;
            let (associations, text) = associations(&package, &[]);
            context.result(
                json!({ "package": it.name, "associations": associations }),
                format!("checked out {:?}, with {text}", it.name),
            )
        }
        PackageCommand::List => {
            let all = store.packages()?;
            let json: Vec<_> = all.iter().map(|it| json!({ "name": it.name, "model": it.model, "role": it.role, "user": it.user, "state": it.state() })).collect();
            let text = table(
                "",
                all.iter().map(|it| {
                    [
                        it.name.clone(),
                        it.model.clone(),
                        it.role.clone(),
                        it.user.clone().unwrap_or_default(),
                        it.state(),
                    ]
                }),
            );
            context.result(json!({ "packages": json }), if all.is_empty() { "there is no package" } else { &text })
        }
        PackageCommand::Reconcile { returned, xlsx, colours } => {
            let (_, package, file) = store.package(&returned.package)?;
            let reconciled = reconcile(&package, &returned.bytes(file)?, &returned.limit.workers()?)?;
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
        PackageCommand::Accept { returned, policy } => {
            let (entry, package, file) = store.package(&returned.package)?;
            ensure!(entry.accepted_as.is_none(), "the package {:?} has been {}", entry.name, entry.state());
            let (latest, workers) = (store.latest(&entry.model)?, returned.limit.workers()?);
            let before = store.source(latest.source)?;
            let source = accepted(&package, &returned.bytes(file)?, before.clone(), &workers)?;

            let policy = policy.map_or_else(
                || Policy::parse("the model's policy", &latest.origin.policy),
                |path| Policy::read(&path),
            )?;
            let (file, tolerance_mm) = (format!("the package {}", entry.name), latest.origin.tolerance_mm);
            let number = add(
                context,
                Publishing {
                    model: &entry.model,
                    previous: Some(latest),
                    file,
                    tolerance_mm,
                    source: &source,
                    policy,
                    occasion: Occasion::Package(&before),
                },
                workers,
            )?;
            store.note_accepted(entry.id, number)?;
            Ok(Outcome::Done)
        }
    }
}
