//! Shape error against time, as SVG.

use crate::subject::{RIVALS, Seen, Subject};
use crate::support::scene_of;
use client::transfer::Event;
use glam::DVec3;
use lod_core::shape::space::winding;
use lod_core::shape::{Bounds, Mesh};
use lod_core::view::Scene;

const POINTS: usize = 3000;

/// The error is the volume that is wrongly filled or wrongly empty, as a share of the part's bounding box.
pub fn error_against_time(subject: &Subject, seen: &[Seen], rivals: [f64; 3]) -> String {
    let finished = scene_of(&subject.packed).skin(0).mesh();
    let mut rng = fastrand::Rng::with_seed(1);
    let Bounds { min, max } = finished.bounds();
    let points: Vec<_> = (0..POINTS).map(|_| min + (max - min) * DVec3::new(rng.f64(), rng.f64(), rng.f64())).collect();
    let filled = |mesh: &Mesh| points.iter().map(|&point| winding(mesh, point) > 0.5).collect::<Vec<_>>();
    let truth = filled(&finished);
    let error = |mesh: Mesh| filled(&mesh).iter().zip(&truth).filter(|(a, b)| a != b).count() as f64 / POINTS as f64;
    let mut scene = Scene::new(subject.packed.manifest.clone());
    let empty = error(Mesh::default());
    let mut ours = vec![(0.0, empty)];
    for seen in seen {
        let mesh = match &seen.event {
            Event::Glimpse(glimpse) => scene_of(glimpse).skin(0).mesh(),
            Event::Run(index, run) => {
                scene.receive(*index, &run.bytes).unwrap();
                scene.show(&subject.packed.manifest.features().collect());
                scene.skin(0).mesh()
            }
            _ => continue,
        };
        ours.push((seen.seconds, error(mesh)));
    }
    let end = rivals.iter().fold(1.0, |a: f64, b| a.max(*b)).ceil();
    let top = (ours.iter().fold(0.0, |a: f64, b| a.max(b.1)) * 5.0).ceil() / 5.0;
    let x = |seconds: f64| 60.0 + seconds / end * 560.0;
    let y = |error: f64| 270.0 - error / top * 220.0;
    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='320' font-family='sans-serif' font-size='12'>\n",
    );
    svg += &format!(
        "<rect width='640' height='320' fill='white'/><text x='60' y='24'>{}: wrong volume, as a share of its box</text>\n",
        subject.name
    );
    for tick in (0..=4).map(|i| f64::from(i) * top / 4.0) {
        svg += &format!(
            "<path d='M60 {0}H620' stroke='#ddd'/><text x='52' y='{0}' dy='4' text-anchor='end'>{1:.0}%</text>\n",
            y(tick),
            tick * 100.0
        );
    }
    for second in (0..=end as usize).step_by(end as usize / 12 + 1) {
        svg += &format!("<text x='{:.0}' y='290' text-anchor='middle'>{second} s</text>\n", x(second as f64));
    }
    let downloads = RIVALS.into_iter().zip(rivals).map(|(name, seconds)| (name, vec![(0.0, empty), (seconds, 0.0)]));
    let curves = downloads.chain([("Switchface", ours)]).zip(["#d9822b", "#5a9e6f", "#8a8f98", "#1f5fbf"]);
    for (((name, steps), colour), row) in curves.zip(0..) {
        let path: String =
            steps.iter().map(|&(seconds, error)| format!("H{:.1}V{:.1}", x(seconds), y(error))).collect();
        svg += &format!("<path d='M60 {:.1}{path}' fill='none' stroke='{colour}' stroke-width='2'/>", y(empty));
        svg += &format!("<text x='510' y='{}' fill='{colour}'>{name}</text>\n", 64 + row * 16);
    }
    svg + "</svg>\n"
}
