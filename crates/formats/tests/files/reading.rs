//! Ordinary files, however they were saved.

use crate::samples::{self, MEDIT, NODE, OBJ, OFF, POINTS, VOLUME, binary_stl, text_stl};
use crate::{assert_refused, model, read_files, tag_names};

#[test]
fn every_format_gives_the_pyramid() {
    for sample in samples::all() {
        let (name, model) = (sample.name, read_files(&sample.files(&sample.bytes)).unwrap());
        assert!((model.volume() - VOLUME).abs() < 1e-12, "{name}");
        assert_eq!(model.points.len(), POINTS.len(), "{name}");
        assert!(POINTS.iter().all(|&point| model.points.contains(&point.into())), "{name}");
        if name.starts_with("tets") {
            let regions = tag_names(&model.tets.tags, &model.region_names);
            assert_eq!(regions, ["region_1", "region_2"], "{name}");
            assert_eq!(model.triangles.vertices, [[0, 2, 1]], "{name}");
            assert_eq!(tag_names(&model.triangles.tags, &model.patch_names), ["patch_7"], "{name}");
        } else {
            assert_eq!(model.triangles.vertices.len(), 6, "{name}");
        }
    }
}

#[test]
fn text_reads_the_same_in_any_encoding_and_with_any_line_ends() {
    for sample in samples::text() {
        let expected = read_files(&sample.files(&sample.bytes)).unwrap();
        let text = String::from_utf8(sample.bytes.clone()).unwrap();
        let marked = format!("\u{feff}{text}");
        for (variant, bytes) in [
            ("byte-order mark", marked.clone().into_bytes()),
            ("UTF-16", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("CRLF", text.replace('\n', "\r\n").into()),
            ("CR", text.replace('\n', "\r").into()),
            ("trailing spaces", text.replace('\n', " \t\n").into()),
            ("no last line end", text.trim_end().into()),
            ("Ctrl-Z", format!("{text}\u{1a}").into()),
            ("Fortran exponents", text.replace("1.5 ", "0.15D+01 ").into()),
            ("exponents with no letter", text.replace("1.5 ", "15.0-001 ").into()),
            ("decimal commas", text.replace("1.5 ", "1,5 ").into()),
        ] {
            let found = read_files(&sample.files(&bytes)).map_err(|error| error.to_string());
            assert_eq!(found.as_ref(), Ok(&expected), "{} with {variant}", sample.name);
        }
    }
}

#[test]
fn the_content_outweighs_the_extension() {
    for sample in samples::all().filter(|sample| sample.files(&[]).len() == 1) {
        let expected = model(sample.name, &sample.bytes);
        for name in ["part.msh", "part.STL", "part"] {
            assert_eq!(model(name, &sample.bytes), expected, "{} as {name}", sample.name);
        }
    }
}

#[test]
fn solids_and_groups_are_patches() {
    let by_material = OBJ.replace("g ", "g whole\nusemtl ");
    let by_object = OBJ.replace("g ", "o ");
    for (name, text) in
        [("a.stl", &*text_stl()), ("a.obj", OBJ), ("b.obj", &by_material), ("c.obj", &by_object)]
    {
        let model = model(name, text);
        let patches = tag_names(&model.triangles.tags, &model.patch_names);
        assert_eq!(patches, ["base", "base", "sides", "sides", "sides", "sides"], "{name}");
    }
}

#[test]
fn one_name_for_everything_and_tags_of_zero_name_nothing() {
    assert!(model("a.stl", text_stl().replace("base", "sides")).patch_names.is_empty());
    let one_zero = MEDIT.replace("5 1\n", "5 0\n");
    assert_eq!(model("a.mesh", &one_zero).region_names, ["region_0", "region_2"]);
    assert_eq!(model("a.mesh", one_zero.replace("5 2\n", "5 0\n")).tets.tags, [None, None]);
}

#[test]
fn names_in_a_legacy_code_page_keep_their_letters() {
    let text = format!("# pièce\nmtllib absent.mtl\n{}", OBJ.replace("base", "Träger 1"));
    let latin1: Vec<_> = text.chars().map(|letter| letter as u8).collect();
    assert_eq!(model("a.obj", latin1).patch_names, ["Träger 1", "sides"]);
}

#[test]
fn text_stl_in_its_dialects() {
    let text = text_stl();
    let expected = model("a.stl", &text).triangles.vertices;
    for dialect in [
        text.to_uppercase(),
        text.replace('.', ","),
        text.replace('\n', " "),
        text.replace("normal 0 0 0", "normal -1.#IND00 -1.#IND00 -1.#IND00"),
        text.replace("endsolid sides\n", ""),
        text.replace("0.000e0 0.000e0 3", "-0.000e0 0.000e0 3").replacen("-0.", "0.", 1),
    ] {
        assert_eq!(model("WINDOWS PART.STL", &dialect).triangles.vertices, expected, "{dialect}");
    }
}

#[test]
fn binary_stl_with_no_count_or_with_padding() {
    let expected = model("a.stl", binary_stl());
    let mut uncounted = binary_stl();
    uncounted[80] = 0;
    assert_eq!(model("a.stl", uncounted), expected);
    assert_eq!(model("a.stl", [binary_stl(), vec![0; 100]].concat()), expected);
}

#[test]
fn obj_with_continued_lines_and_faces_first() {
    let expected = model("a.obj", OBJ);
    let continued = format!("# C:\\parts\\\n{}", OBJ.replace("f 1 4 3", "f 1 4 \\\r\n3"));
    assert_eq!(model("a.obj", continued), expected);
    let (vertices, faces) = OBJ.split_at(OBJ.find('g').unwrap());
    assert_eq!(model("a.obj", faces.replace("-2 -5 -1", "4 1 5") + vertices), expected);
}

#[test]
fn off_with_any_heading() {
    for heading in ["OFF ", "OFF", "", "# a comment\nCOFF\n"] {
        assert_eq!(model("a.off", OFF.replace("OFF\n", heading)), model("a.off", OFF));
    }
}

#[test]
fn medit_as_fortran_programs_write_it() {
    let loose = MEDIT.replace("Vertices\n", "Vertices ").replace("End\n", "");
    assert_eq!(model("a.mesh", format!("# a comment\n\n{loose}")), model("a.mesh", MEDIT));
}

#[test]
fn curved_tets_count_by_their_corners() {
    for (order, node_count) in [("P2", 10), ("P3", 20), ("P4", 35)] {
        let others = " 1".repeat(node_count - 4);
        let curved = MEDIT
            .replace("Tetrahedra", &format!("Tetrahedra{order}"))
            .replace("5 1\n", &format!("5{others} 1\n"))
            .replace("5 2\n", &format!("5{others} 2\n"));
        assert_eq!(model("a.mesh", curved), model("a.mesh", MEDIT), "{order}");
    }
}

/// Moves the text from `start` up to `end` to just before `place`, which comes later.
fn moved(text: &str, [start, end, place]: [&str; 3]) -> String {
    let [start, end, place] = [start, end, place].map(|mark| text.rfind(mark).unwrap());
    [&text[..start], &text[end..place], &text[start..end], &text[place..]].concat()
}

#[test]
fn sections_come_in_any_order() {
    for (name, moves) in [
        ("tets.mesh", &[["Vertices", "Edges", "End"]][..]),
        ("tets_text_2.msh", &[["$PhysicalNames", "$Elements", ""]]),
        ("tets_text_4.msh", &[["$Entities", "$Elements", ""]]),
        (
            "text.ply",
            &[["element vertex", "element face", "end_header"], ["10 0 0 0 ", "4 0 3 2 1", ""]],
        ),
    ] {
        let text = samples::text_of(name);
        let shuffled = moves.iter().fold(text.clone(), |text, &marks| moved(&text, marks));
        assert_ne!(shuffled, text);
        assert_eq!(model(name, shuffled), model(name, text), "{name}");
    }
}

#[test]
fn a_gmsh_node_may_be_listed_again_only_in_its_place() {
    let text = samples::text_of("tets_text_2.msh");
    let with = |node: &str| text.replace("$Nodes\n5\n", &format!("$Nodes\n6\n{node}\n"));
    assert_eq!(model("a.msh", with("1 0 0 0")), model("a.msh", &text));
    assert_refused("a.msh", with("1 9 0 0"), &["node 1 is defined twice"]);
}

#[test]
fn vtk_voxels_are_hexes() {
    let voxel = "# vtk DataFile Version 2.0\nvoxel\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 int
        0 0 0 1 0 0 0 1 0 1 1 0 0 0 1 1 0 1 0 1 1 1 1 1\nCELLS 1 9\n8 0 1 2 3 4 5 6 7\nCELL_TYPES 1 11";
    assert_eq!(model("a.vtk", voxel).hexes.vertices, [[0, 1, 3, 2, 4, 5, 7, 6]]);
}

#[test]
fn vtu_pieces_share_their_common_points() {
    let sample = samples::all().find(|sample| sample.name == "tets_text.vtu").unwrap();
    let text = String::from_utf8(sample.bytes).unwrap();
    let piece = &text[text.find("<Piece").unwrap()..text.find("</Unstr").unwrap()];
    let mirrored = piece.replace("0 0 3 ", "0 0 -3 ");
    let model = model("a.vtu", text.replace(piece, &format!("{piece}{mirrored}")));
    assert_eq!((model.points.len(), model.tets.vertices.len()), (6, 4));
}

#[test]
fn a_name_that_ends_in_a_backslash_does_not_swallow_the_next_line() {
    assert_eq!(model("a.obj", format!("mtllib C:\\parts\\\n{OBJ}")), model("a.obj", OBJ));
}

#[test]
fn tetgen_regions_may_be_fractions() {
    let tets = "2 4 1\n1 1 2 3 5 0.5\n2 1 3 4 5 1.0D+00\n";
    let model = read_files(&[("a.ele", tets.as_bytes()), ("a.node", NODE.as_bytes())]).unwrap();
    assert_eq!(tag_names(&model.tets.tags, &model.region_names), ["region_0.5", "region_1"]);
}
