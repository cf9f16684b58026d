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
    let found = volumes(&read_step(SHAPES, &[]).unwrap());
    assert_eq!(found.len(), exact.len());
    assert!(
        found.iter().zip(exact).all(|(found, exact)| (found / exact - 1.0).abs() < 5e-3),
        "{found:?}"
    );
}

#[test]
fn a_point_of_a_facet_lands_on_its_surface_in_double_precision() {
    let cad = read_step(SHAPES, &[]).unwrap();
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
        let cad = read_step(assembly(is_reversed).as_bytes(), &[]).unwrap();
        assert!(volumes(&cad).iter().all(|it| (it - 25.4f64.powi(3) / 6.0).abs() < 1e-6));
        assert!(cad.points.iter().any(|it| (it - Vector3::new(100.0, 0.0, -25.4)).norm() < 1e-9));
        assert_eq!(Vec::from_iter(cad.present_bodies().map(|it| it.0)), ["wedge_1", "wedge_2"]);
        assert_eq!(Vec::from_iter(cad.faces.iter().flat_map(|it| &it.name)), ["fuß '1';"; 2]);
        assert!(cad.notes[0].contains("25.4"));
        let count = |name: &str| {
            read_step(assembly(is_reversed).as_bytes(), &[name.into()])
                .map(|it| it.facets.len())
                .ok()
        };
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
    let cad = read_step(assembly(false).replace("ENDSEC;END", style).as_bytes(), &[]).unwrap();
    assert_eq!((cad.faces[1].name.as_deref(), &cad.faces[2].name), (Some("colour_ff8000"), &None));
}

#[test]
fn a_file_that_cannot_be_read_says_why_and_where() {
    let fault = |text: &str| read_step(text.as_bytes(), &[]).unwrap_err();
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
        read_step(&bytes, &[]).is_ok_and(|cad| cad.is_consistent())
    };
    let outcomes =
        Vec::from_iter(digits.iter().step_by(digits.len() / 150).enumerate().map(is_read));
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
}

fn with(text: String, entities: &str) -> String {
    text.replace("ENDSEC;END-", &format!("{entities}ENDSEC;END-"))
}

fn names(cad: &Cad) -> Vec<&str> {
    cad.present_bodies().map(|it| it.0).collect()
}

/// A solid that is turned about z. `#30` is a surface, which may use the placements `#10` in the xz plane at `x`, `#11`
/// in the xy plane, and the axis `#12`. It is closed, or else ends at a disc of radius `rim` in the xy plane.
fn turned(x: f64, surface: &str, rim: Option<f64>, pole: Option<f64>) -> String {
    let (mut bounds, mut faces) = (Vec::new(), "#20");
    if rim.is_some() {
        (bounds, faces) = (vec!["#44"], "#20,#21");
    }
    bounds.extend(pole.map(|_| "#53"));
    let (rim, pole, bounds) = (rim.unwrap_or(1.0), pole.unwrap_or(0.0), bounds.join(","));
    format!(
        "ISO-10303-21;HEADER;ENDSEC;DATA;#1=CARTESIAN_POINT('',(0.,0.,0.));#2=CARTESIAN_POINT('',({x:?},0.,0.));
         #3=DIRECTION('',(0.,0.,1.));#4=DIRECTION('',(0.,-1.,0.));#5=DIRECTION('',(1.,0.,0.));#6=DIRECTION('',(0.,0.,-1.));
         #7=CARTESIAN_POINT('',(0.,0.,4.));#13=AXIS2_PLACEMENT_3D('',#7,#4,#6);
         #10=AXIS2_PLACEMENT_3D('',#2,#4,#5);#11=AXIS2_PLACEMENT_3D('',#1,#3,#5);#12=AXIS1_PLACEMENT('',#1,#3);{surface}
         #40=CARTESIAN_POINT('',({rim:?},0.,0.));#41=VERTEX_POINT('',#40);#42=CIRCLE('',#11,{rim:?});
         #43=EDGE_CURVE('',#41,#41,#42,.T.);#45=ORIENTED_EDGE('',*,*,#43,.T.);#46=EDGE_LOOP('',(#45));
         #44=FACE_BOUND('',#46,.T.);#47=FACE_BOUND('',#46,.F.);#48=PLANE('',#11);
         #50=CARTESIAN_POINT('',(0.,0.,{pole:?}));#51=VERTEX_POINT('',#50);#52=VERTEX_LOOP('',#51);#53=FACE_BOUND('',#52,.T.);
         #20=ADVANCED_FACE($,({bounds}),#30,.T.);#21=ADVANCED_FACE($,(#47),#48,.F.);#22=CLOSED_SHELL('',({faces}));
         #23=MANIFOLD_SOLID_BREP($,#22);#24=SHAPE_REPRESENTATION('',(#23),#25);#25=REPRESENTATION_CONTEXT('','');
         ENDSEC;END-ISO-10303-21;"
    )
}

#[test]
fn a_profile_that_reaches_the_axis_sweeps_the_sheet_that_the_face_is_on() {
    let revolved = |curve: &str| format!("#30=SURFACE_OF_REVOLUTION('',#31,#12);#31={curve};");
    let (circle, ellipse) = (revolved("CIRCLE('',#10,5.)"), revolved("ELLIPSE('',#10,5.,2.)"));
    let quarter = revolved(
        "TRIMMED_CURVE('',#32,(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(1.57)),.T.,.PARAMETER.);#32=CIRCLE('',#10,5.)",
    );
    let torus = |is_outer| format!("#30=DEGENERATE_TOROIDAL_SURFACE('',#11,3.,5.,.{is_outer}.);");
    // A circle of radius 5 whose centre is 3 from the axis, by Pappus's rule.
    let lemon = 2.0 * PI * (128.0 / 3.0 - 3.0 * (25.0 * libm::acos(0.6) - 12.0));
    let apple = 150.0 * PI * PI + lemon;
    for (text, exact) in [
        (turned(-3.0, &circle, None, Some(4.0)), lemon),
        (turned(3.0, &circle, None, Some(4.0)), apple),
        (turned(-3.0, &circle, Some(2.0), None), lemon / 2.0),
        (turned(0.0, &ellipse, None, None), 200.0 * PI / 3.0),
        (turned(0.0, &ellipse, Some(5.0), Some(2.0)), 100.0 * PI / 3.0),
        (turned(0.0, &quarter, Some(5.0), None), 250.0 * PI / 3.0),
        (turned(0.0, &revolved("PARABOLA('',#13,1.)"), Some(4.0), Some(4.0)), 32.0 * PI),
        (turned(0.0, &torus("F"), None, None), lemon),
        (turned(0.0, &torus("F"), Some(2.0), None), lemon / 2.0),
        (turned(0.0, &torus("T"), None, None), apple),
    ] {
        let cad = read_step(text.as_bytes(), &[]).unwrap();
        assert!(
            (volumes(&cad)[0] / exact - 1.0).abs() < 5e-3,
            "{:?}, not {exact}: {text}",
            volumes(&cad)
        );
        assert_eq!(
            (names(&cad), cad.faces.iter().flat_map(|it| &it.name).count()),
            (vec!["solid"], 0)
        );
    }
}

#[test]
fn swapped_placements_and_operators_put_a_part_where_it_belongs() {
    let tip = Vector3::new(100.0, 0.0, -25.4);
    let has =
        |cad: &Cad, place: Vector3<f64>| cad.points.iter().any(|it| (it - place).norm() < 1e-9);
    assert!(has(
        &read_step(assembly(false).replace("#50,#52", "#52,#50").as_bytes(), &[]).unwrap(),
        tip
    ));

    // A mirror image of twice the size, which the occurrence lists again.
    let mapped = "#90=REPRESENTATION_MAP(#50,#60);#91=MAPPED_ITEM('',#90,#92);#93=DIRECTION('',(0.,-1.,0.));\
        #92=CARTESIAN_TRANSFORMATION_OPERATOR_3D('','',$,$,#93,#5,2.,$);#94=SHAPE_REPRESENTATION('',(#91),#81);\
        #95=SHAPE_DEFINITION_REPRESENTATION(#96,#94);#96=PRODUCT_DEFINITION_SHAPE('','',#97);\
        #97=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#613,#603,$);";
    for listed in ["(#51,#52)", "(#51,#52,#91)"] {
        let text = with(assembly(false).replace("(#51,#52)", listed), mapped);
        let cad = read_step(text.as_bytes(), &[]).unwrap();
        assert_eq!(
            Vec::from_iter(volumes(&cad).iter().map(|it| (6.0 * it / 25.4f64.powi(3)).round())),
            [1.0, 1.0, 8.0]
        );
        assert!(has(&cad, Vector3::new(100.0, -50.8, 0.0)));
        let last = cad.facets.len() - 1;
        assert!((cad.land(corners(&cad, last)[0], &[last]) - corners(&cad, last)[0]).norm() < 1e-9);
    }
}

#[test]
fn a_hidden_instance_is_left_out_unless_it_is_named() {
    let hiding =
        "#90=INVISIBILITY((#91));#91=CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM('',(),#41,$,(#71));";
    let text = with(assembly(false), hiding);
    let cad = read_step(text.as_bytes(), &[]).unwrap();
    assert_eq!(names(&cad), ["wedge_1"]);
    assert!(cad.notes.iter().any(|it| it.contains("wedge_2") && it.contains("hidden")));
    assert_eq!(names(&read_step(text.as_bytes(), &["wedge_2".into()]).unwrap()), ["wedge_2"]);
}

#[test]
fn a_part_that_cannot_be_read_is_refused_by_name_unless_it_is_left_out() {
    let lid = |items: &str, more: &str| {
        let product = "#91=SHAPE_DEFINITION_REPRESENTATION(#92,#90);#92=PRODUCT_DEFINITION_SHAPE('','',#93);\
            #93=PRODUCT_DEFINITION('','',#94,$);#94=PRODUCT_DEFINITION_FORMATION('','',#95);#95=PRODUCT('lid',$,$,());";
        with(
            assembly(false),
            &format!("#90=SHAPE_REPRESENTATION('',({items}),#81);{product}{more}"),
        )
    };
    for (text, cause) in [
        (lid("#96", "#96=TESSELLATED_SOLID('',(),$);"), "TESSELLATED_SOLID"),
        (lid("#96", "#96=EXTRUDED_AREA_SOLID('',$,$,1.);"), "EXTRUDED_AREA_SOLID"),
        (
            lid(
                "#51",
                "#96=DOCUMENT_FILE('lid.stp');#97=APPLIED_DOCUMENT_REFERENCE(#96,'',(#93));",
            ),
            "lid.stp",
        ),
        (
            lid("#96", "#96=FACETED_BREP('',#97);#97=CLOSED_SHELL('',(#98));"),
            "#98, which is missing",
        ),
    ] {
        let fault = read_step(text.as_bytes(), &[]).unwrap_err();
        assert!(fault.cause.contains("\"lid\"") && fault.cause.contains(cause), "{fault:?}");
        assert_eq!(
            names(&read_step(text.as_bytes(), &["pair".into()]).unwrap()),
            ["wedge_1", "wedge_2"]
        );
    }
    let for_viewers = "#90=TESSELLATED_SHAPE_REPRESENTATION('',(#96),#80);#96=TESSELLATED_SOLID('',(),$);\
        #91=SHAPE_DEFINITION_REPRESENTATION(#602,#90);";
    assert_eq!(
        read_step(with(assembly(false), for_viewers).as_bytes(), &[]).unwrap().bodies.len(),
        2
    );
}

#[test]
fn an_exporters_own_name_is_none() {
    let text = assembly(false).replace("'wedge'", "'Open CASCADE STEP translator 7.8 1.1'");
    assert_eq!(names(&read_step(text.as_bytes(), &[]).unwrap()), ["pair_1", "pair_2"]);
}
