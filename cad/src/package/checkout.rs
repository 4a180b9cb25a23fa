//! Takes parts out of an assembly for a role.

use super::jobs::{AssociateJob, Seen, WriteJob};
use super::{Package, Taken, digest, solids_in};
use crate::compile::{Compiled, EffectiveGrant, Granted};
use crate::settings::suggestion;
use crate::source::Source;
use crate::worker::{Job, Workers};
use crate::{Error, Result, fail};
use brep::contact::REACH_MM;
use glam::DAffine3;
use lod_core::manifest::instances;
use lod_core::mesh::Bounds;

/// Each placement in a view: its part, its `world_from_part` and its bounds.
fn placements(granted: &Granted) -> Vec<(usize, DAffine3, Bounds)> {
    let bounds = |part: &lod_core::view::ViewPart| {
        let mut skin = lod_core::scene::Skin::new(part.about.grid);
        part.faces.iter().for_each(|faces| skin.switch(faces, 1));
        skin.mesh().bounds()
    };
    let bounds: Vec<_> = granted.view.parts.iter().map(bounds).collect();
    let placed = |(part, world): (usize, DAffine3)| {
        (part, world, bounds[part].corners().into_iter().map(|at| world.transform_point3(at)).collect())
    };
    instances(&granted.view.nodes).into_iter().map(placed).collect()
}

/// A part may be asked for by its alias, or with its accents encoded another way.
fn own_name(source: &Source, wanted: &str) -> String {
    let by_name = source.parts.iter().find(|part| part.name == wanted);
    let part = by_name.or_else(|| source.parts.iter().find(|part| part.goes_by(wanted)));
    part.map_or(wanted.into(), |part| part.name.clone())
}

pub fn checkout(compiled: &Compiled, grant: &EffectiveGrant, names: &[String], workers: &Workers) -> Result<Package> {
    let (source, rules) = (compiled.source(), compiled.rules(grant));
    let (granted, full) = (compiled.granted(grant)?, compiled.full()?);
    let names: Vec<_> = names.iter().map(|wanted| own_name(source, wanted)).collect();
    let (placed, name) = (placements(&granted), |part: usize| &granted.origins[part].name);
    let mut taken = Vec::new();
    for wanted in &names {
        let unseen = || {
            Error(format!(
                "the role sees no part {wanted:?}{}",
                suggestion(wanted, granted.origins.iter().map(|part| part.name.as_str()))
            ))
        };
        taken.push(placed.iter().find(|(part, ..)| name(*part) == wanted).ok_or_else(unseen)?);
        if source.parts.iter().filter(|part| part.name == *wanted).count() > 1
            || names.iter().filter(|other| *other == wanted).count() > 1
        {
            return fail(format!("more than one part is named {wanted:?}"));
        }
    }
    let seen = |&(part, world_from_part, _): &(usize, DAffine3, Bounds)| {
        let (index, name) = (granted.origins[part].index, granted.view.parts[part].about.name.clone());
        Seen { name, body: source.parts[index].body.clone(), rules: rules[index].clone(), world_from_part }
    };
    let near = placed.iter().filter(|(part, _, bounds)| {
        !names.contains(name(*part)) && taken.iter().any(|ours| ours.2.grown(REACH_MM).touches(bounds))
    });
    let job = WriteJob { parts: taken.iter().copied().map(seen).collect(), neighbours: near.map(seen).collect() };
    let (step, facts): (String, Vec<(f64, Vec<String>)>) = workers.run(&Job::Write(job))?;

    let (read, mut parts) = (solids_in(step.as_bytes(), workers)?, Vec::new());
    for (&&(part, world_from_part, _), (volume, hidden)) in taken.iter().zip(facts) {
        let shown_as = granted.view.parts[part].about.name.clone();
        let given = read.iter().find(|(name, solid, _)| {
            *name == shown_as && solid.volume_mm3.is_some_and(|read| (read / volume - 1.0).abs() < 0.015)
        });
        let given = given
            .ok_or_else(|| Error(format!("part {:?}: its STEP does not read back as the same solid", name(part))))?
            .1
            .clone();
        parts.push(Taken {
            name: name(part).clone(),
            shown_as,
            world_from_part,
            digest: digest(&source.parts[granted.origins[part].index].body),
            hidden,
            given,
        });
    }

    // The associations are the owner's, so they are found in the whole assembly.
    let (all, mut job) = (placements(&full), AssociateJob { parts: Vec::new(), rest: Vec::new() });
    let ours = |part: usize| parts.iter().find(|taken| taken.name == full.origins[part].name);
    for (at, &(part, world, bounds)) in all.iter().enumerate() {
        let (origin, twins) = (&full.origins[part], |range: &[(usize, DAffine3, Bounds)]| {
            range.iter().filter(|other| full.origins[other.0].name == full.origins[part].name).count()
        });
        match (ours(part), source.parts[origin.index].body.solid()) {
            (Some(taken), _) => {
                job.parts.push((taken.name.clone(), taken.given.clone(), world * taken.world_from_part.inverse()))
            }
            (None, Some(solid))
                if all.iter().any(|other| other.2.grown(REACH_MM).touches(&bounds) && ours(other.0).is_some()) =>
            {
                job.rest.push((
                    if twins(&all[..=at]) > 1 {
                        format!("{}#{}", origin.name, twins(&all[..=at]))
                    } else {
                        origin.name.clone()
                    },
                    solid.clone(),
                    world,
                ));
            }
            _ => {}
        }
    }
    let (mut associations, partners): (Vec<super::Association>, _) = workers.run(&Job::Associate(job))?;
    associations.sort();
    associations.dedup();
    Ok(Package { step, parts, associations, partners })
}
