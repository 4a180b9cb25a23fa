//! STEP files of cubes, written record by record, with the names, colours and hidden items that a test asks for.

pub const RED: [u8; 3] = [255, 0, 0];

/// A STEP file in the making, of cubes.
pub struct Step {
    records: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Product {
    definition: usize,
    pub shape: usize,
}

/// The ids of what every file begins with.
const CONTEXT: usize = 4;
const ORIGIN: usize = 6;

impl Step {
    pub fn new() -> Self {
        let records = [
            "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))",
            "APPLICATION_CONTEXT('')",
            "PRODUCT_DEFINITION_CONTEXT('part definition',#2,'design')",
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#1))REPRESENTATION_CONTEXT('',''))",
            "CARTESIAN_POINT('',(0.,0.,0.))",
            "AXIS2_PLACEMENT_3D('',#5,$,$)",
            "PRODUCT_CONTEXT('',#2,'mechanical')",
        ];
        Self { records: records.map(String::from).into() }
    }

    pub fn add(&mut self, record: String) -> usize {
        self.records.push(record);
        self.records.len()
    }

    fn point(&mut self, [x, y, z]: [u32; 3]) -> usize {
        self.add(format!("CARTESIAN_POINT('',({x}.,{y}.,{z}.))"))
    }

    /// Its size also gives its place, so that no two touch.
    pub fn cube(&mut self, name: &str, size: u32) -> usize {
        let corners =
            [0, 1, 2, 3, 4, 5, 6, 7].map(|i| self.point([(20 + i % 2) * size, i / 2 % 2 * size, i / 4 * size]));
        let sides = [
            ([0, 2, 3, 1], "0.,0.,-1."),
            ([4, 5, 7, 6], "0.,0.,1."),
            ([0, 1, 5, 4], "0.,-1.,0."),
            ([2, 6, 7, 3], "0.,1.,0."),
            ([0, 4, 6, 2], "-1.,0.,0."),
            ([1, 3, 7, 5], "1.,0.,0."),
        ];
        let faces = sides.map(|(side, normal)| {
            let outline = self.add(format!("POLY_LOOP('',({}))", list(&side.map(|corner: usize| corners[corner]))));
            let bound = self.add(format!("FACE_OUTER_BOUND('',#{outline},.T.)"));
            let normal = self.add(format!("DIRECTION('',({normal}))"));
            let frame = self.add(format!("AXIS2_PLACEMENT_3D('',#{},#{normal},$)", corners[side[0]]));
            let plane = self.add(format!("PLANE('',#{frame})"));
            self.add(format!("FACE_SURFACE('',(#{bound}),#{plane},.T.)"))
        });
        let shell = self.add(format!("CLOSED_SHELL('',({}))", list(&faces)));
        self.add(format!("FACETED_BREP('{name}',#{shell})"))
    }

    pub fn product(&mut self, name: &str, items: &[usize]) -> Product {
        let product = self.add(format!("PRODUCT('{name}','{name}','',(#7))"));
        let formation = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',#{product})"));
        let definition = self.add(format!("PRODUCT_DEFINITION('design','',#{formation},#3)"));
        let shape = self.shape(items);
        let subject = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{definition})"));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{subject},#{shape})"));
        Product { definition, shape }
    }

    /// Returns the relationship that places the component.
    pub fn place(&mut self, assembly: Product, component: Product, y: u32) -> usize {
        let at = self.point([0, y, 0]);
        let frame = self.add(format!("AXIS2_PLACEMENT_3D('',#{at},$,$)"));
        let items = &mut self.records[assembly.shape - 1];
        *items = items.replacen("(#", &format!("(#{frame},#"), 1);
        let motion = self.add(format!("ITEM_DEFINED_TRANSFORMATION('','',#{ORIGIN},#{frame})"));
        let relationship = self.add(format!(
            "(REPRESENTATION_RELATIONSHIP('','',#{},#{})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{motion})\
             SHAPE_REPRESENTATION_RELATIONSHIP())",
            component.shape, assembly.shape
        ));
        let outer = assembly.definition;
        let inner = component.definition;
        let usage = self.add(format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('{y}','','',#{outer},#{inner},$)"));
        let subject = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{usage})"));
        self.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relationship},#{subject})"));
        relationship
    }

    /// Changes the first `old` in a record.
    pub fn edit(&mut self, id: usize, old: &str, new: &str) {
        let record = &mut self.records[id - 1];
        assert!(record.contains(old), "{record}");
        *record = record.replacen(old, new, 1);
    }

    /// Names the usage that `place` has added just after a relationship.
    pub fn name_placement(&mut self, relationship: usize, name: &str) {
        self.edit(relationship + 1, ",'',", &format!(",'{name}',"));
    }

    /// `name` is the product's.
    pub fn give_part_number(&mut self, product: Product, name: &str, number: &str) {
        self.edit(product.definition - 2, name, number);
    }

    /// Makes the placement that `place` has added with a relationship a mirror in x, at this scale.
    pub fn mirror_placement(&mut self, relationship: usize, scale: u32) {
        let x = self.add("DIRECTION('',(-1.,0.,0.))".into());
        let y = self.add("DIRECTION('',(0.,1.,0.))".into());
        let origin = relationship - 3;
        self.records[relationship - 2] =
            format!("CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#{x},#{y},#{origin},{scale}.,$)");
    }

    /// A mapped item that copies a shape along y, for a product's items.
    pub fn copy(&mut self, shape: usize, y: u32) -> usize {
        let at = self.point([0, y, 0]);
        let frame = self.add(format!("AXIS2_PLACEMENT_3D('',#{at},$,$)"));
        let map = self.add(format!("REPRESENTATION_MAP(#{ORIGIN},#{shape})"));
        self.add(format!("MAPPED_ITEM('',#{map},#{frame})"))
    }

    /// A usage that no relationship places.
    pub fn use_unplaced(&mut self, assembly: Product, component: Product) {
        self.add(format!(
            "NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{},#{},$)",
            assembly.definition, component.definition
        ));
    }

    /// Makes two shapes belong together.
    pub fn relate(&mut self, one: usize, other: usize) {
        self.add(format!("SHAPE_REPRESENTATION_RELATIONSHIP('','',#{one},#{other})"));
    }

    /// A shape that belongs to no product.
    pub fn shape(&mut self, items: &[usize]) -> usize {
        self.add(format!("SHAPE_REPRESENTATION('',({}),#{CONTEXT})", list(&[&[ORIGIN], items].concat())))
    }

    /// The faces of a cube, in the order of its shell. `cube` adds six records for each.
    pub fn faces(cube: usize) -> [usize; 6] {
        [0, 1, 2, 3, 4, 5].map(|side| cube - 32 + 6 * side)
    }

    /// A red styled item, for one occurrence if `relationships` lead to one.
    pub fn redden(&mut self, item: usize, relationships: &[usize]) -> usize {
        let style = self.records.len() + 7;
        self.records.extend(style_records(style - 6, RED));
        let styled = if relationships.is_empty() {
            self.add(format!("STYLED_ITEM('',(#{style}),#{item})"))
        } else {
            let none = self.add("PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)))".into());
            let plain = self.add(format!("STYLED_ITEM('',(#{none}),#{item})"));
            let context = list(relationships);
            self.add(format!("CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM('',(#{style}),#{item},#{plain},({context}))"))
        };
        self.add(format!("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',(#{styled}),#{CONTEXT})"));
        styled
    }

    /// The same for one placement, as OpenCascade writes it. `place` adds its records in a fixed order.
    pub fn redden_placement(&mut self, item: usize, relationship: usize) {
        let frame = relationship - 2;
        let subject = relationship + 2;
        let context = self.add(format!("SHAPE_REPRESENTATION('',(#{frame}),#{CONTEXT})"));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{subject},#{context})"));
        let style = self.redden(item, &[]) - 1;
        self.records[style - 1] = format!("PRESENTATION_STYLE_BY_CONTEXT((#{}),#{context})", style - 1);
    }

    pub fn hide(&mut self, item: usize) {
        self.add(format!("INVISIBILITY((#{item}))"));
    }

    pub fn text(&self) -> String {
        let data =
            Vec::from_iter(self.records.iter().zip(1..).map(|(record, id)| format!("#{id}={record};\n"))).concat();
        let header =
            "FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));";
        format!("ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n")
    }
}

pub fn list(ids: &[usize]) -> String {
    Vec::from_iter(ids.iter().map(|id| format!("#{id}"))).join(",")
}

/// The records of a colour, with the ids from `first` on. The last is the style.
pub fn style_records(first: usize, colour: [u8; 3]) -> [String; 7] {
    let [r, g, b] = colour.map(|byte| f64::from(byte) / 255.0);
    [
        format!("COLOUR_RGB('',{r:.6},{g:.6},{b:.6})"),
        format!("FILL_AREA_STYLE_COLOUR('',#{first})"),
        format!("FILL_AREA_STYLE('',(#{}))", first + 1),
        format!("SURFACE_STYLE_FILL_AREA(#{})", first + 2),
        format!("SURFACE_SIDE_STYLE('',(#{}))", first + 3),
        format!("SURFACE_STYLE_USAGE(.BOTH.,#{})", first + 4),
        format!("PRESENTATION_STYLE_ASSIGNMENT((#{}))", first + 5),
    ]
}

/// The product "Pump", of cubes with these names and sizes. Returns their ids too.
pub fn pump(bodies: &[(&str, u32)]) -> (Step, Vec<usize>) {
    let mut step = Step::new();
    let cubes: Vec<_> = bodies.iter().map(|&(name, size)| step.cube(name, size)).collect();
    step.product("Pump", &cubes);
    (step, cubes)
}
