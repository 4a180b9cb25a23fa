//! What makes large models and long threads quick, seen on small ones.

use crate::parts::COVER;
use crate::support::{import_script, solid_of, workers};
use cad::compile::{Options, compile};
use cad::source::{Body, Solid, Source, SourcePart};

fn of_solid(solid: Solid) -> Source {
    Source::of_part(SourcePart::new("Cover", None, Body::Solid(solid)))
}

#[test]
fn a_solid_whose_volume_the_kernel_has_got_wrong_keeps_its_features_and_gets_its_true_volume() {
    let right = solid_of(&import_script(COVER).unwrap()).clone();
    let true_mm3 = right.volume_mm3.unwrap();
    let wrong = Solid { volume_mm3: Some(true_mm3 * 1.1), ..right.clone() };
    let [right, wrong] = [right, wrong].map(|solid| {
        let (source, options) = (of_solid(solid), Options::default());
        let compiled = compile(&source, &options, &[], &workers()).unwrap();
        assert!(compiled.warnings.is_empty());
        compiled.full().unwrap()
    });
    assert!(wrong.view == right.view);
    assert!((wrong.volumes_mm3[0] / true_mm3 - 1.0).abs() < 1e-3);
}

#[test]
fn a_part_that_has_failed_by_its_geometry_is_not_tried_again() {
    let source = of_solid(Solid { brep: "nonsense".into(), volume_mm3: Some(1.0) });
    let failure = |workers| compile(&source, &Options::default(), &[], workers).err().unwrap();
    let first = workers();
    let cause = failure(&first);
    let kept = first.take_cache();
    assert!(kept.len() > first.take_cache().len());

    let second = workers();
    second.load_cache(&kept);
    assert_eq!(failure(&second), cause);
    assert_eq!((second.cache_hits(), second.take_cache()), (0, kept));
}
