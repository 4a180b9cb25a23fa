//! Writes faces as STEP AP214. The text depends on their geometry alone, not on how they came about.

use crate::error::{Result, fail};
use crate::exact::{EdgeId, Form, Path};
use crate::patches::{Patch, Placed};
use crate::text::Surface;
use glam::DVec3;
use lod_core::DisjointSets;
use lod_core::geometry::{Direction, cycles};
use std::collections::{BTreeMap, HashMap};

/// The entities that every file begins with. Lengths are millimetres.
const PREAMBLE: [&str; 8] = [
    "APPLICATION_CONTEXT('core data for automotive mechanical design processes')",
    "PRODUCT_CONTEXT('',#1,'mechanical')",
    "PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design')",
    "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))",
    "(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))",
    "(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())",
    "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-04),#4,'distance_accuracy_value','')",
    "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#7))GLOBAL_UNIT_ASSIGNED_CONTEXT((#4,#5,#6))REPRESENTATION_CONTEXT('',''))",
];

pub struct Writer {
    entities: Vec<String>,
    /// Of the current product.
    vertices: HashMap<String, String>,
    /// Each with whether it is written the way that it runs.
    edges: HashMap<EdgeId, (String, bool)>,
}

fn real(number: f64, digits: i32) -> String {
    let text =
        format!("{:.*}", digits as usize, (number * 10f64.powi(digits) + 0.513_7).floor() / 10f64.powi(digits) + 0.0);
    text.trim_end_matches('0').into()
}

fn triple(vector: DVec3, digits: i32) -> String {
    vector.to_array().map(|x| real(x, digits)).join(",")
}

fn flag(flag: bool) -> &'static str {
    if flag { ".T." } else { ".F." }
}

fn is_unsigned(direction: DVec3) -> bool {
    Direction::new(direction) == Direction::new(direction).unsigned()
}

fn quoted(name: &str) -> String {
    let plain = |c: char| c.is_ascii() && !"'\\".contains(c);
    let escaped = |c: char| {
        format!(
            "\\X2\\{}\\X0\\",
            c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("{unit:04X}")).collect::<String>()
        )
    };
    format!("'{}'", name.chars().map(|c| if plain(c) { c.into() } else { escaped(c) }).collect::<String>())
}

impl Writer {
    pub fn new() -> Self {
        let mut writer =
            Self { entities: PREAMBLE.map(String::from).into(), vertices: HashMap::new(), edges: HashMap::new() };
        writer.add("APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,#1)".into());
        writer
    }

    pub fn finish(self) -> String {
        let data: String = self.entities.iter().zip(1..).map(|(entity, id)| format!("#{id}={entity};\n")).collect();
        let header = "FILE_DESCRIPTION(('work package'),'2;1');\nFILE_NAME('','',(''),(''),'Switchface','Switchface','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));";
        format!("ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n")
    }

    fn add(&mut self, entity: String) -> String {
        self.entities.push(entity);
        format!("#{}", self.entities.len())
    }

    fn point(&mut self, at: DVec3) -> String {
        self.add(format!("CARTESIAN_POINT('',({}))", triple(at, 6)))
    }

    fn direction(&mut self, along: DVec3) -> String {
        self.add(format!("DIRECTION('',({}))", triple(along, 9)))
    }

    fn frame(&mut self, at: DVec3, z: DVec3) -> String {
        let x = Direction::new(z).frame()[0].reject_from_normalized(z).normalize();
        let (at, z, x) = (self.point(at), self.direction(z), self.direction(x));
        self.add(format!("AXIS2_PLACEMENT_3D('',{at},{z},{x})"))
    }

    fn vertex(&mut self, at: DVec3) -> String {
        if !self.vertices.contains_key(&triple(at, 6)) {
            let point = self.point(at);
            let vertex = self.add(format!("VERTEX_POINT('',{point})"));
            self.vertices.insert(triple(at, 6), vertex);
        }
        self.vertices[&triple(at, 6)].clone()
    }

    fn edge(&mut self, solid: &Placed, id: EdgeId) -> (String, bool) {
        if let Some(known) = self.edges.get(&id) {
            return known.clone();
        }
        let (path, mut forwards) = (&solid.arena.edges[id].path, true);
        let mut ends = path.ends();
        let curve = match *path {
            Path::Line([from, to]) => {
                let (from, along) = (self.point(from), self.direction((to - from).normalize()));
                let vector = self.add(format!("VECTOR('',{along},1.)"));
                format!("LINE('',{from},{vector})")
            }
            Path::Arc([from, to], mut circle) => {
                if from == to {
                    forwards = is_unsigned(circle.axis);
                    circle.axis *= if forwards { 1.0 } else { -1.0 };
                    ends = [circle.turn(circle.centre + Direction::new(circle.axis).frame()[0], 0.0); 2];
                }
                format!("CIRCLE('',{},{})", self.frame(circle.centre, circle.axis), real(circle.radius, 6))
            }
            Path::Free(_) => self.spline(&solid.lattice.fine_points(&solid.arena, id)),
        };
        let (curve, from, to) = (self.add(curve), self.vertex(ends[0]), self.vertex(ends[1]));
        let edge = (self.add(format!("EDGE_CURVE('',{from},{to},{curve},.T.)")), forwards);
        self.edges.insert(id, edge.clone());
        edge
    }

    /// Cubic pieces through the points, each pair meeting with one tangent.
    fn spline(&mut self, points: &[DVec3]) -> String {
        let last = points.len() - 1;
        let chord = |i: usize| (points[i + 1] - points[i]).normalize_and_length();
        let inner = |i: usize| (chord(i - 1).0 * chord(i).1 + chord(i).0 * chord(i - 1).1).normalize_or(chord(i).0);
        let tangent = |i: usize| match i {
            _ if last == 1 => chord(0).0,
            0 => -inner(1).reflect(chord(0).0),
            _ if i == last => -inner(last - 1).reflect(chord(last - 1).0),
            _ => inner(i),
        };
        let pieces = (0..last).flat_map(|i| {
            [
                points[i] + tangent(i) * chord(i).1 / 3.0,
                points[i + 1] - tangent(i + 1) * chord(i).1 / 3.0,
                points[i + 1],
            ]
        });
        let poles: Vec<_> = [points[0]].into_iter().chain(pieces).map(|pole| self.point(pole)).collect();
        let knots = (0..=last).scan(0.0, |walked, i| {
            Some(real(std::mem::replace(walked, *walked + if i < last { chord(i).1 } else { 0.0 }), 6))
        });
        let times: Vec<_> = (0..=last).map(|i| if i % last == 0 { "4" } else { "3" }).collect();
        format!(
            "B_SPLINE_CURVE_WITH_KNOTS('',3,({}),.UNSPECIFIED.,.F.,.F.,({}),({}),.UNSPECIFIED.)",
            poles.join(","),
            times.join(","),
            Vec::from_iter(knots).join(",")
        )
    }

    /// With whether its normal is the form's.
    fn surface(&mut self, form: &Form, near: DVec3) -> Result<(String, bool)> {
        let unsigned = |axis: DVec3| if is_unsigned(axis) { axis } else { -axis };
        let entity = match *form {
            Form::Plane { point, normal } => {
                let frame = self.frame(near + (point - near).project_onto_normalized(normal), unsigned(normal));
                return Ok((self.add(format!("PLANE('',{frame})")), is_unsigned(normal)));
            }
            Form::Cylinder { point, axis, radius } => {
                format!(
                    "CYLINDRICAL_SURFACE('',{},{})",
                    self.frame(point + (near - point).project_onto_normalized(axis), unsigned(axis)),
                    real(radius, 6)
                )
            }
            Form::Cone { apex, axis, slope } => {
                format!("CONICAL_SURFACE('',{},0.,{})", self.frame(apex, axis), real(slope.atan(), 9))
            }
            Form::Sphere { centre, radius } => {
                format!("SPHERICAL_SURFACE('',{},{})", self.frame(centre, DVec3::Z), real(radius, 6))
            }
            Form::Torus { centre, axis, major, minor } => {
                let sizes =
                    format!("{},{},{}", self.frame(centre, unsigned(axis)), real(major.abs(), 6), real(minor, 6));
                if major > minor {
                    format!("TOROIDAL_SURFACE('',{sizes})")
                } else {
                    format!("DEGENERATE_TOROIDAL_SURFACE('',{sizes},{})", flag(major > 0.0))
                }
            }
            Form::Free(ref free) => {
                let Surface::Spline { bases, row, poles } = &*free.surface else {
                    return fail("it has a swept or offset surface, which cannot be written");
                };
                let [(u, us, u_knots), (v, vs, v_knots)] = bases.each_ref().map(crate::text::Basis::unrolled);
                let mut net = |each: &mut dyn FnMut(&mut Self, glam::DVec4) -> String| {
                    Vec::from_iter(us.iter().map(|i| {
                        format!("({})", Vec::from_iter(vs.iter().map(|j| each(self, poles[i * row + j]))).join(","))
                    }))
                    .join(",")
                };
                let points = net(&mut |writer, pole| {
                    writer.point(free.part_from_surface.transform_point3(pole.truncate() / pole.w))
                });
                let weights = net(&mut |_, pole| real(pole.w, 10));
                let [(u_times, u_knots), (v_times, v_knots)] = [u_knots, v_knots].map(|knots| {
                    let (times, knots): (Vec<_>, Vec<_>) =
                        knots.chunk_by(|a, b| a == b).map(|same| (same.len().to_string(), real(same[0], 10))).unzip();
                    (times.join(","), knots.join(","))
                });
                format!(
                    "(BOUNDED_SURFACE()B_SPLINE_SURFACE({u},{v},({points}),.UNSPECIFIED.,.F.,.F.,.F.)B_SPLINE_SURFACE_WITH_KNOTS(({u_times}),({v_times}),\
                     ({u_knots}),({v_knots}),.UNSPECIFIED.)GEOMETRIC_REPRESENTATION_ITEM()RATIONAL_B_SPLINE_SURFACE(({weights}))REPRESENTATION_ITEM('')SURFACE())"
                )
            }
        };
        Ok((self.add(entity), true))
    }

    /// The faces of a void are written turned over.
    fn face(&mut self, solid: &Placed, patch: &Patch, turned: bool) -> Result<String> {
        let mut leaving: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let (mut loops, mut bounds) = (Vec::new(), Vec::new());
        for (edge, times) in patch.region.chain.iter() {
            match solid.arena.directed(edge, times).0 {
                [from, to] if from == to => loops.push(vec![(to, edge, times)]),
                [from, to] => leaving.entry(from).or_default().push((to, edge, times)),
            }
        }
        for edges in loops.into_iter().chain(cycles(leaving, |edge| edge.0)) {
            let mut oriented = |&(_, edge, times): &(_, EdgeId, i32)| {
                let (edge, forwards) = self.edge(solid, edge);
                self.add(format!("ORIENTED_EDGE('',*,*,{edge},{})", flag(forwards == (times > 0))))
            };
            let edges = Vec::from_iter(edges.iter().map(&mut oriented)).join(",");
            bounds.push(self.add(format!("EDGE_LOOP('',({edges}))")));
        }
        if let (true, Some(&on)) = (bounds.is_empty(), solid.mesh(patch).positions.first()) {
            let vertex = self.vertex(on);
            bounds.push(self.add(format!("VERTEX_LOOP('',{vertex})")));
        }
        let bounds =
            Vec::from_iter(bounds.iter().map(|bound| self.add(format!("FACE_BOUND('',{bound},{})", flag(!turned)))))
                .join(",");
        let (surface, agrees) =
            self.surface(solid.form(patch), (solid.bounds(patch).centre() / 10.0 + 0.137).floor() * 10.0)?;
        Ok(self.add(format!(
            "ADVANCED_FACE('',({bounds}),{surface},{})",
            flag(agrees ^ patch.region.side.inward ^ turned)
        )))
    }

    fn product(&mut self, name: &str, representation: &str, items: &[String]) {
        let product = self.add(format!("PRODUCT({0},{0},'',(#2))", quoted(name)));
        let formation = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
        let definition = self.add(format!("PRODUCT_DEFINITION('design','',{formation},#3)"));
        let shape = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));
        let representation = self.add(format!("{representation}('',({}),#8)", items.join(",")));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION({shape},{representation})"));
        (self.vertices, self.edges) = Default::default();
    }

    pub fn sheets(&mut self, name: &str, solid: &Placed, patches: &[&Patch]) -> Result<()> {
        let mut shells = Vec::new();
        for patch in patches {
            let face = self.face(solid, patch, false)?;
            shells.push(self.add(format!("OPEN_SHELL('',({face}))")));
            (self.vertices, self.edges) = Default::default();
        }
        let model = self.add(format!("SHELL_BASED_SURFACE_MODEL('',({}))", shells.join(",")));
        self.product(name, "MANIFOLD_SURFACE_SHAPE_REPRESENTATION", &[model]);
        Ok(())
    }

    /// Returns the volume of its mesh.
    pub fn solid(&mut self, name: &str, solid: &Placed) -> Result<f64> {
        let (mut sets, mut first_at) = (DisjointSets::new(solid.patches.len()), HashMap::new());
        for (index, patch) in solid.patches.iter().enumerate() {
            patch.region.chain.edges.keys().for_each(|&edge| sets.join(index, *first_at.entry(edge).or_insert(index)));
        }
        let (mut outer, mut voids, mut total) = (Vec::new(), Vec::new(), 0.0);
        for shell in sets.groups() {
            let mut mesh = lod_core::mesh::Mesh::default();
            shell.iter().for_each(|&patch| mesh.append(&solid.mesh(&solid.patches[patch])));
            let is_void = mesh.volume() < 0.0;
            let faces = shell
                .iter()
                .map(|&patch| self.face(solid, &solid.patches[patch], is_void))
                .collect::<Result<Vec<_>>>()?
                .join(",");
            let shell = self.add(format!("CLOSED_SHELL('',({faces}))"));
            if is_void {
                voids.push(self.add(format!("ORIENTED_CLOSED_SHELL('',*,{shell},.F.)")))
            } else {
                outer.push(shell)
            }
            total += mesh.volume();
        }
        let [outer] = &outer[..] else { return fail("it is in several pieces") };
        let body = if voids.is_empty() {
            format!("MANIFOLD_SOLID_BREP('',{outer})")
        } else {
            format!("BREP_WITH_VOIDS('',{outer},({}))", voids.join(","))
        };
        let body = self.add(body);
        self.product(name, "ADVANCED_BREP_SHAPE_REPRESENTATION", &[body]);
        Ok(total)
    }
}
