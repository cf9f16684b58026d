//! The arrays that VTK files have beside their cells.

use crate::samples::{self, text_of};
use crate::{assert_refused, model, tag_names};

/// A triangle and two tets, with these cell arrays.
fn grid_with(arrays: &str) -> String {
    let text = text_of("tets_text_2.vtk");
    format!("{}{arrays}", &text[..text.find("FIELD").unwrap()])
}

fn regions_with(arrays: &str) -> Vec<String> {
    model("a.vtk", grid_with(arrays)).region_names
}

#[test]
fn polygonal_tags_follow_lines_then_polygons_then_strips() {
    let expected = ["patch_1", "patch_1", "patch_2", "patch_2", "patch_3", "patch_3"];
    let legacy = text_of("polygons.vtk")
        + "LINES 1 3\n2 0 1\nCELL_DATA 5\nSCALARS ModelFaceID int\nLOOKUP_TABLE default\n9 1 2 2 3";
    let xml = samples::all().filter(|sample| sample.name.ends_with(".vtp"));
    for (name, bytes) in xml.map(|it| (it.name, it.bytes)).chain([("a.vtk", legacy.into())]) {
        let model = model(name, bytes);
        assert_eq!(tag_names(&model.triangles.tags, &model.patch_names), expected, "{name}");
    }
}

#[test]
fn byte_tags_are_written_as_colours() {
    let arrays = "COLOR_SCALARS material 1\n0 0.00392157 1\n";
    assert_eq!(regions_with(arrays), ["region_1", "region_255"]);
}

#[test]
fn fractions_are_tags_only_under_a_name_that_says_so() {
    let scalars = |name| format!("SCALARS {name} float\nLOOKUP_TABLE default\n0 0.5 1.5\n");
    assert_eq!(regions_with(&scalars("material")), ["region_0.5", "region_1.5"]);
    assert!(regions_with(&scalars("cell_scalars")).is_empty());
}

#[test]
fn arrays_of_other_types_are_skipped() {
    for other in [
        "FIELD f 1\nnotes 1 3 variant\n6 3\n13 \n13 a%20b\n",
        "FIELD f 1\nnotes 1 3 string\na\n\nc\n",
        "FIELD f 1\nnotes 1 3 quadruple\n1 2 3\n",
        "PEDIGREE_IDS notes string\na\nb\nc\n",
    ] {
        let arrays = format!("{other}FIELD f 1\nmaterial 1 3 int\n7 1 2\n");
        assert_eq!(regions_with(&arrays), ["region_1", "region_2"], "{other}");
    }
}

#[test]
fn ghost_cells_are_left_out() {
    for (name, marks, kept) in [
        ("vtkGhostType", "0 1 16", [0, 2, 3, 4]),
        ("vtkGhostType", "0 0 32", [0, 1, 2, 4]),
        ("vtkGhostLevels", "0 2 0", [0, 2, 3, 4]),
    ] {
        let legacy = grid_with(&format!("FIELD f 1\n{name} 1 3 unsigned_char\n{marks}\n"));
        let array = format!("<DataArray type='UInt8' Name='{name}'>{marks}</DataArray></CellData>");
        let xml = text_of("tets_text.vtu").replace("</CellData>", &array);
        assert_eq!(model("a.vtk", legacy).tets.vertices, [kept], "{name}");
        assert_eq!(model("a.vtu", xml).tets.vertices, [kept], "{name}");
    }
}

#[test]
fn unknown_cell_types_are_refused_with_their_place() {
    for name in ["tets_text_2.vtk", "tets_text.vtu"] {
        for code in ["42", "-10", "266"] {
            let text = text_of(name).replace("5 10 10", &format!("5 10 {code}"));
            assert_refused(name, text, &["line", "cell 2", code, "not supported"]);
        }
    }
}
