//! Chooses a writer by the end of a file's name.

use super::{glb, obj, stl, three_mf};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::xc3d;
use lod_core::view::{Appearance, Node, Scene};
use std::path::Path;

/// A kind of file that can be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Glb,
    Obj,
    Stl,
    ThreeMf,
    Xc3d,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "glb" => Self::Glb,
            "obj" => Self::Obj,
            "stl" => Self::Stl,
            "3mf" => Self::ThreeMf,
            "xc3d" => Self::Xc3d,
            _ => return Err(Error::unsupported("the name must end in .glb, .obj, .stl, .3mf or .xc3d")),
        })
    }

    /// With the placements whose nodes are `visible`. The same scene always gives the same bytes.
    pub fn bytes(self, scene: &mut Scene, visible: impl Fn(usize) -> bool) -> Vec<u8> {
        let hide = |nodes: &mut [Node]| {
            for (index, node) in nodes.iter_mut().enumerate() {
                if !visible(index) {
                    node.part = None;
                }
            }
        };
        let write = match self {
            Self::Glb => glb::glb,
            Self::Obj => obj::obj,
            Self::Stl => stl::stl,
            Self::ThreeMf => three_mf::three_mf,
            Self::Xc3d => {
                let mut view = scene.to_view();
                let appearance = Appearance::of_view(&view);
                hide(&mut view.nodes);
                appearance.write_into(&mut view);
                return xc3d::write(&view);
            }
        };
        let mut model = Model::shown(scene);
        hide(&mut model.nodes);
        write(&model)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{WEDGE_BOXES, WEDGES, boxes, scene_of};

    #[test]
    fn the_extension_chooses_the_format_in_any_case() {
        assert_eq!(Format::of(Path::new("out/a.b.3MF")), Ok(Format::ThreeMf));
        let unknown = Error::unsupported("the name must end in .glb, .obj, .stl, .3mf or .xc3d");
        assert_eq!(Format::of(Path::new("glb")), Err(unknown));
    }

    #[test]
    fn a_hidden_placement_is_left_out() {
        let written = |format: Format| format.bytes(&mut scene_of(WEDGES), |node| node != 0);
        assert_eq!(boxes(&crate::read::stl(&written(Format::Stl), "", 1.0).unwrap()), WEDGE_BOXES[1..]);
        let parts: Vec<_> = xc3d::read(&written(Format::Xc3d)).unwrap().nodes.iter().map(|node| node.part).collect();
        assert_eq!(parts, [None, None, Some(0)]);
    }

    #[test]
    fn the_colour_of_a_hidden_placement_does_not_pass_to_the_next() {
        let text = crate::fixtures::changed(WEDGES, "<node part=\"0\"", "<node colour=\"#00FF00\" part=\"0\"");
        let written =
            |hidden| String::from_utf8(Format::Xc3d.bytes(&mut scene_of(&text), |node| node != hidden)).unwrap();
        assert_eq!([0, 2].map(|hidden| written(hidden).contains("#00FF00")), [false, true]);
    }
}
