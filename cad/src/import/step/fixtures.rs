//! STEP text for the unit tests.

use super::strings::Masked;

/// A file of these records.
pub fn file(records: &str) -> Masked {
    Masked::new(format!("ISO-10303-21;DATA;{records}ENDSEC;END-ISO-10303-21;").into(), None).unwrap()
}

/// The product definition `#id`, whose shape `#id+5` has `items` and the context `#900`. It takes the ids up to `id+5`.
pub fn product(id: u64, name: &str, items: &str) -> String {
    let [formation, about, shape, link, representation] = [1, 2, 3, 4, 5].map(|offset| id + offset);
    format!(
        "#{id}=PRODUCT_DEFINITION('','',#{formation},$);#{formation}=PRODUCT_DEFINITION_FORMATION('','',#{about});
         #{about}=PRODUCT('{name}','','',());#{shape}=PRODUCT_DEFINITION_SHAPE('','',#{id});
         #{link}=SHAPE_DEFINITION_REPRESENTATION(#{shape},#{representation});
         #{representation}=SHAPE_REPRESENTATION('',({items}),#900);"
    )
}

/// The usage `#id`, which places one product at another's origin by the relationship `#id+3`.
pub fn usage(id: u64, assembly: u64, component: u64) -> String {
    let [shape, link, relationship] = [1, 2, 3].map(|offset| id + offset);
    let [outer, inner] = [assembly + 5, component + 5];
    format!(
        "#{id}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{assembly},#{component},$);
         #{shape}=PRODUCT_DEFINITION_SHAPE('','',#{id});
         #{link}=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relationship},#{shape});
         #{relationship}=SHAPE_REPRESENTATION_RELATIONSHIP('','',#{inner},#{outer});"
    )
}

/// The frame `#id`, moved along x. It takes the next id too.
pub fn frame(id: u64, x: f64) -> String {
    format!("#{id}=AXIS2_PLACEMENT_3D('',#{0},$,$);#{0}=CARTESIAN_POINT('',({x:?},0.,0.));", id + 1)
}

/// The style `#id`, for a styled item. It takes the ids up to `id+6`.
pub fn style(id: u64, colour: &str) -> String {
    let [usage, side, area, fill, paint, rgb] = [1, 2, 3, 4, 5, 6].map(|offset| id + offset);
    format!(
        "#{id}=PRESENTATION_STYLE_ASSIGNMENT((#{usage}));#{usage}=SURFACE_STYLE_USAGE(.BOTH.,#{side});
         #{side}=SURFACE_SIDE_STYLE('',(#{area}));#{area}=SURFACE_STYLE_FILL_AREA(#{fill});
         #{fill}=FILL_AREA_STYLE('',(#{paint}));#{paint}=FILL_AREA_STYLE_COLOUR('',#{rgb});#{rgb}={colour};"
    )
}

/// The context `#900`, in inches.
pub const INCHES: &str = "#900=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#901)));
    #901=(CONVERSION_BASED_UNIT('INCH',#902)LENGTH_UNIT()NAMED_UNIT(*));
    #902=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54),#903);#903=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));";
