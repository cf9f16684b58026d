//! STEP files, from `assets/make_step_samples.py` and written here.

use std::collections::HashSet;
use std::f64::consts::PI;

use hexwright_cad::{Cad, read_step};
use nalgebra::Vector3;

const SHAPES: &[u8] = include_bytes!("shapes.step");
const FLANGE: &str = include_str!("../../../assets/flange.step");

fn corners(cad: &Cad, facet: usize) -> [Vector3<f64>; 3] {
    cad.facets[facet].vertices.map(|vertex| cad.points[vertex as usize])
}

/// Of each body, which must be watertight.
fn volumes(cad: &Cad) -> Vec<f64> {
    let edges = cad
        .facets
        .iter()
        .flat_map(|it| [0, 1, 2].map(|at| [it.vertices[at], it.vertices[(at + 1) % 3]]));
    let edges = HashSet::<_>::from_iter(edges);
    assert!(
        edges.len() == 3 * cad.facets.len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a]))
    );
    let mut volumes = vec![0.0; cad.bodies.len()];
    for (index, facet) in cad.facets.iter().enumerate() {
        let [a, b, c] = corners(cad, index);
        volumes[cad.faces[facet.face as usize].body as usize] += a.dot(&b.cross(&c)) / 6.0;
    }
    volumes
}

/// A tetrahedron of polygons with legs of one inch, placed twice in an assembly in metres.
fn assembly(is_reversed: bool) -> String {
    let face = |(id, [a, b, c]): (u32, [u32; 3])| {
        let name = if id == 20 { "fu\\X2\\00DF\\X0\\ ''1'';" } else { "NONE" };
        format!(
            "#{id}=FACE('{name}',(#{}));#{0}=FACE_OUTER_BOUND('',#{},.T.);#{1}=POLY_LOOP('',(#{a},#{b},#{c}));\n",
            id + 1,
            id + 2
        )
    };
    let usage = |(id, placement): (u32, u32)| {
        let (related, items) = match is_reversed {
            true => ("#61,#60", format!("#{placement},#50")),
            false => ("#60,#61", format!("#50,#{placement}")),
        };
        format!(
            "#{id}=(REPRESENTATION_RELATIONSHIP('','',{related})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{id}1)\
             SHAPE_REPRESENTATION_RELATIONSHIP());#{id}1=ITEM_DEFINED_TRANSFORMATION('','',{items});\
             #{id}2=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{id},#{id}3);#{id}3=PRODUCT_DEFINITION_SHAPE('','',#{id}4);\
             #{id}4=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#613,#603,$);\n"
        )
    };
    let product = |(id, name): (u32, &str)| {
        format!(
            "#{id}1=SHAPE_DEFINITION_REPRESENTATION(#{id}2,#{id});#{id}2=PRODUCT_DEFINITION_SHAPE('','',#{id}3);\
             #{id}3=PRODUCT_DEFINITION('','',#{id}4,$);#{id}4=PRODUCT_DEFINITION_FORMATION('','',#{id}5);\
             #{id}5=PRODUCT('','{name}','',());\n"
        )
    };
    let faces =
        [(20, [1, 3, 2]), (23, [1, 2, 4]), (26, [2, 3, 4]), (29, [3, 1, 4])].map(face).concat();
    let (usages, products) = (
        [(70, 51), (71, 52)].map(usage).concat(),
        [(60, "wedge"), (61, "pair")].map(product).concat(),
    );
    format!(
        "ISO-10303-21;\r\nHEADER;ENDSEC;DATA; /* it's; a comment */
         #1=CARTESIAN_POINT('',(0.,0.,0.));#2=CARTESIAN_POINT('',(1.,0.,0.));#3=CARTESIAN_POINT('',(0.,1.,0.));
         #4 = cartesian_point ( '' , ( 0. , 0. , 10.E\n-1 ) ) ;#5=CARTESIAN_POINT('',(0.1,0.,0.));
         #6=DIRECTION('',(0.,0.,-1.));{faces}#40=CLOSED_SHELL('',(#20,#23,#26,#29));#41=FACETED_BREP('',#40);
         #50=AXIS2_PLACEMENT_3D('',#1,$,$);#51=AXIS2_PLACEMENT_3D('',#1,$,$);#52=AXIS2_PLACEMENT_3D('',#5,#6,$);
         #60=FACETED_BREP_SHAPE_REPRESENTATION('',(#41,#50),#80);#61=SHAPE_REPRESENTATION('',(#51,#52),#81);
         #80=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#83))REPRESENTATION_CONTEXT('',''));
         #81=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#82))REPRESENTATION_CONTEXT('',''));
         #82=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.));#83=(CONVERSION_BASED_UNIT('INCH',#84)LENGTH_UNIT());
         #84=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.0254),#82);{usages}{products}ENDSEC;END-ISO-10303-21;"
    )
}

#[test]
fn faces_with_poles_and_seams_are_watertight_and_hold_their_volumes() {
    let ball = 4.0 * PI / 3.0;
    let exact = [ball, ball / 2.0, 0.75 * PI * PI, 6.0 * ball, ball / 8.0, 4.0, 16.0 * PI / 15.0];
    let found = volumes(&read_step(SHAPES).unwrap());
    assert_eq!(found.len(), exact.len());
    assert!(
        found.iter().zip(exact).all(|(found, exact)| (found / exact - 1.0).abs() < 5e-3),
        "{found:?}"
    );
}

#[test]
fn a_point_of_a_facet_lands_on_its_surface_in_double_precision() {
    let cad = read_step(SHAPES).unwrap();
    for facet in (0..cad.facets.len()).step_by(37) {
        let start = corners(&cad, facet).iter().sum::<Vector3<f64>>() / 3.0;
        let point = cad.land(start, &[facet]);
        let miss = match cad.faces[cad.facets[facet].face as usize].body {
            0 => point.norm() - 1.0,
            2 => libm::hypot(libm::hypot(point.x - 7.0, point.y) - 1.5, point.z) - 0.5,
            3 => Vector3::new(point.x - 12.0, point.y / 2.0, point.z / 3.0).norm() - 1.0,
            _ => 0.0,
        };
        assert!(miss.abs() < 1e-10 && (point - start).norm() < 3e-3, "{point} misses by {miss}");
    }
}

#[test]
fn an_assembly_is_placed_named_and_in_millimetres_whichever_way_it_is_related() {
    for is_reversed in [false, true] {
        let cad = read_step(assembly(is_reversed).as_bytes()).unwrap();
        assert!(volumes(&cad).iter().all(|it| (it - 25.4f64.powi(3) / 6.0).abs() < 1e-6));
        assert!(cad.points.iter().any(|it| (it - Vector3::new(100.0, 0.0, -25.4)).norm() < 1e-9));
        assert_eq!(Vec::from_iter(cad.present_bodies().map(|it| it.0)), ["wedge_1", "wedge_2"]);
        assert_eq!(Vec::from_iter(cad.faces.iter().flat_map(|it| &it.name)), ["fuß '1';"; 2]);
        assert!(cad.notes[0].contains("25.4"));
        let count = |name: &str| cad.only(&[name.into()]).map(|it| it.facets.len()).ok();
        assert_eq!(
            ["pair", "wedge", "wedge_2", "nut"].map(count),
            [Some(8), Some(8), Some(4), None]
        );
    }
}

#[test]
fn a_face_with_a_colour_of_its_own_is_named_by_it() {
    let style = "#900=STYLED_ITEM('',(#901),#23);#901=PRESENTATION_STYLE_ASSIGNMENT((#902));\
        #902=SURFACE_STYLE_USAGE(.BOTH.,#903);#903=SURFACE_SIDE_STYLE('',(#904));#904=SURFACE_STYLE_FILL_AREA(#905);\
        #905=FILL_AREA_STYLE('',(#906));#906=FILL_AREA_STYLE_COLOUR('',#907);#907=COLOUR_RGB('',1.,0.5,0.);ENDSEC;END";
    let cad = read_step(assembly(false).replace("ENDSEC;END", style).as_bytes()).unwrap();
    assert_eq!((cad.faces[1].name.as_deref(), &cad.faces[2].name), (Some("colour_ff8000"), &None));
}

#[test]
fn a_file_that_cannot_be_read_says_why_and_where() {
    let fault = |text: &str| read_step(text.as_bytes()).unwrap_err();
    assert!(fault(&FLANGE[..9000]).cause.contains("cut short"));
    assert!(
        fault(&assembly(false).replace("CLOSED_SHELL", "OPEN_SHELL"))
            .cause
            .contains("only open surfaces")
    );
    assert!(fault(&assembly(false).replace("#60,#61", "#61,#61")).cause.contains("holds itself"));
    let missing = fault(&assembly(false).replace("#3=", "#333="));
    assert!(
        missing.cause.contains("refers to #3, which is missing") && missing.line == Some(6),
        "{missing:?}"
    );
}

#[test]
fn a_changed_digit_gives_a_solid_or_a_fault() {
    let digits =
        Vec::from_iter(FLANGE.match_indices(|it: char| it.is_ascii_digit()).map(|it| it.0));
    let is_read = |(round, &at): (usize, &usize)| {
        let mut bytes = FLANGE.as_bytes().to_vec();
        bytes[at] = b"0189-E.,"[round % 8];
        read_step(&bytes).is_ok_and(|cad| cad.is_consistent())
    };
    let outcomes =
        Vec::from_iter(digits.iter().step_by(digits.len() / 150).enumerate().map(is_read));
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
}
