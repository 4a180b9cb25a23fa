//! STEP text for the unit tests.

use super::strings::Masked;

/// A file of these records.
pub fn file(records: &str) -> Masked {
    Masked::new(&format!("ISO-10303-21;DATA;{records}ENDSEC;END-ISO-10303-21;")).unwrap()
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

/// The context `#900`, in inches.
pub const INCHES: &str = "#900=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#901)));
    #901=(CONVERSION_BASED_UNIT('INCH',#902)LENGTH_UNIT()NAMED_UNIT(*));
    #902=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54),#903);#903=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));";
