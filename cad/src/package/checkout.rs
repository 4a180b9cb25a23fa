//! Takes parts out of an assembly for a role.

use super::associate::{AssociateJob, Associated};
use super::read::{NamedSolid, solids_in};
use super::record::{Package, Taken, digest};
use super::write::{Seen, WriteJob, Written, WrittenPart};
use crate::compile::{Compiled, EffectiveGrant, Granted};
use crate::error::{Context, Error, Result};
use crate::kernel::Workers;
use crate::settings::suggestion;
use crate::source::Source;
use brep::faces::REACH_MM;
use glam::DAffine3;
use lod_core::shape::Bounds;
use lod_core::view::{Skin, ViewPart, instances};

/// The solid that the kernel reads back from the STEP must have the volume of our mesh, to within this share.
const READ_BACK_SHARE: f64 = 0.015;

/// One placement in a view.
struct Instance<'a> {
    /// The part's position in the view.
    part: usize,
    /// Its position in the source.
    origin: usize,
    /// The owner's name for it.
    name: &'a String,
    world_from_part: DAffine3,
    /// In the world.
    bounds: Bounds,
}

impl Instance<'_> {
    fn may_touch(&self, other: &Self) -> bool {
        self.bounds.grown(REACH_MM).touches(&other.bounds)
    }
}

/// A package of the parts called `names`, each at its first placement, as the role sees them.
pub fn checkout(compiled: &Compiled, grant: &EffectiveGrant, names: &[String], workers: &Workers) -> Result<Package> {
    let source = compiled.source();
    let rules = compiled.rules(grant);
    let granted = compiled.granted(grant)?;
    let full = compiled.full()?;
    let names: Vec<_> = names.iter().map(|wanted| own_name(source, wanted)).collect();
    let placed = instances_of(&granted);
    let taken = find_each(&names, &placed, &granted, source)?;

    let shown_as = |instance: &Instance| granted.view.parts[instance.part].about.name.clone();
    let seen = |instance: &Instance| Seen {
        name: shown_as(instance),
        colour: granted.view.parts[instance.part].about.colour,
        body: source.parts[instance.origin].body.clone(),
        rules: rules[instance.origin].clone(),
        world_from_part: instance.world_from_part,
    };
    let near = placed.iter().filter(|it| !names.contains(it.name) && taken.iter().any(|ours| ours.may_touch(it)));
    let job = WriteJob { parts: taken.iter().copied().map(seen).collect(), neighbours: near.map(seen).collect() };
    let Written { step, parts: written } = workers.run(&job)?;

    let read_back = solids_in(step.as_bytes(), workers)?;
    let mut parts = Vec::new();
    for (instance, WrittenPart { volume_mm3, hidden }) in taken.into_iter().zip(written) {
        let shown_as = shown_as(instance);
        let is_as_written = |read_mm3: f64| (read_mm3 / volume_mm3 - 1.0).abs() < READ_BACK_SHARE;
        let given = read_back.iter().find(|it| it.name == shown_as && it.solid.volume_mm3.is_some_and(is_as_written));
        let Some(given) = given else {
            let error = Error::Geometry("its STEP does not read back as the same solid".into());
            return Err(error.about(Context::Part(instance.name.clone())));
        };
        parts.push(Taken {
            name: instance.name.clone(),
            shown_as,
            world_from_part: instance.world_from_part,
            digest: digest(&source.parts[instance.origin].body),
            hidden,
            given: given.solid.clone(),
        });
    }

    let Associated { mut associations, partners } = workers.run(&associate_job(&parts, &full, source))?;
    associations.sort();
    associations.dedup();
    Ok(Package { step, parts, associations, partners })
}

fn instances_of(granted: &Granted) -> Vec<Instance<'_>> {
    let bounds: Vec<_> = granted.view.parts.iter().map(bounds_of).collect();
    let instance = |(part, world_from_part): (usize, DAffine3)| Instance {
        part,
        origin: granted.origins[part].index,
        name: &granted.origins[part].name,
        world_from_part,
        bounds: bounds[part].corners().into_iter().map(|at| world_from_part.transform_point3(at)).collect(),
    };
    instances(&granted.view.nodes).into_iter().map(instance).collect()
}

fn bounds_of(part: &ViewPart) -> Bounds {
    let mut skin = Skin::new(part.about.grid);
    for faces in &part.faces {
        skin.switch(faces, 1);
    }
    skin.mesh().bounds()
}

/// A part may be asked for by its alias, or with its accents encoded another way.
fn own_name(source: &Source, wanted: &str) -> String {
    let by_name = source.parts.iter().find(|part| part.name == wanted);
    let part = by_name.or_else(|| source.parts.iter().find(|part| part.goes_by(wanted)));
    part.map_or(wanted.into(), |part| part.name.clone())
}

/// The first placement of each named part.
fn find_each<'a>(
    names: &[String],
    placed: &'a [Instance<'a>],
    granted: &Granted,
    source: &Source,
) -> Result<Vec<&'a Instance<'a>>> {
    let mut found = Vec::new();
    for wanted in names {
        let Some(instance) = placed.iter().find(|instance| instance.name == wanted) else {
            let seen = granted.origins.iter().map(|part| part.name.as_str());
            return Err(Error::BadRequest(format!("the role sees no part {wanted:?}{}", suggestion(wanted, seen))));
        };
        if source.parts.iter().filter(|part| part.name == *wanted).count() > 1
            || names.iter().filter(|other| *other == wanted).count() > 1
        {
            return Err(Error::BadRequest(format!("more than one part is named {wanted:?}")));
        }
        found.push(instance);
    }
    Ok(found)
}

/// The associations are the owner's, so they are found in the `full` assembly, at every placement of the parts.
fn associate_job(parts: &[Taken], full: &Granted, source: &Source) -> AssociateJob {
    let all = instances_of(full);
    let taken_as = |instance: &Instance| parts.iter().find(|taken| taken.name == *instance.name);
    let mut job = AssociateJob { parts: Vec::new(), rest: Vec::new() };
    for (position, instance) in all.iter().enumerate() {
        if let Some(taken) = taken_as(instance) {
            let world_from_solid = instance.world_from_part * taken.world_from_part.inverse();
            job.parts.push(NamedSolid { name: taken.name.clone(), solid: taken.given.clone(), world_from_solid });
        } else if let Some(solid) = source.parts[instance.origin].body.solid()
            && all.iter().any(|other| other.may_touch(instance) && taken_as(other).is_some())
        {
            let number = all[..=position].iter().filter(|other| other.name == instance.name).count();
            let name = if number > 1 { format!("{}#{}", instance.name, number) } else { instance.name.clone() };
            job.rest.push(NamedSolid { name, solid: solid.clone(), world_from_solid: instance.world_from_part });
        }
    }
    job
}
