//! No card that adds or moves a solid, and no field that places an image, is passed over.

use std::fs;

use hexwright_formats as formats;
use hexwright_mesh::{Extent, Point, shapes};

use crate::{assert_refused, model};

/// One hex, without the end of the file.
fn deck(name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    formats::write(
        &path,
        &shapes::hex_grid([1; 3], |_| true),
        &Default::default(),
        &Default::default(),
    )
    .unwrap();
    fs::read_to_string(path).unwrap().replace("*END\n", "")
}

#[test]
fn what_may_add_or_move_a_solid_is_refused_by_name() {
    let keywords = [
        "PART_MOVE",
        "PART_DUPLICATE",
        "INCLUDE_AUTO_OFFSET",
        "ELEMENT_TSHELL_COMPOSITE",
        "NODE_MERGE",
        "ALE_STRUCTURED_MESH",
        "NEW",
    ];
    for keyword in keywords {
        assert_refused("a.k", format!("{}*{keyword}\n1\n", deck("a.k")), &[keyword, "line"]);
    }
    for card in ["CIHEX1", "CHEX20", "SELOC", "BEGIN SUPER=2"] {
        assert_refused("a.bdf", format!("{}{card}\n", deck("a.bdf")), &[card, "line"]);
    }
    for keyword in ["IMPORT", "SYMMETRIC MODEL GENERATION"] {
        assert_refused("a.inp", format!("{}*{keyword}\n", deck("a.inp")), &[keyword, "line"]);
    }
}

#[test]
fn harmless_cards_are_passed_over_and_other_solids_are_read() {
    let shell = "*ELEMENT_SHELL_THICKNESS\n9,9,1,2,3,4\n0.1,0.1,0.1,0.1\n*MAT_ELASTIC\n1\n*CONTROL_TERMINATION\n1.\n";
    let found = model(
        "a.k",
        format!("{}{shell}*ELEMENT_TSHELL_BETA\n2,2,1,2,4,3,5,6,8,7\n,,,,30.\n", deck("a.k")),
    );
    assert!(found.hexes.vertices.len() == 2 && found.patch_names.contains(&"patch_9".into()));
    let cards = format!(
        "SOL 101\nCEND\nCOMPOSE = 1\nBEGIN BULK\n{}CBAR,7,1,1,2\nCHEXCZ,2,2,1,2,4,3,5,6\n,8,7\n",
        deck("a.bdf")
    );
    assert_eq!(model("a.bdf", cards).hexes.vertices.len(), 2);
}

#[test]
fn an_included_file_is_sought_on_the_decks_path() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("parts")).unwrap();
    fs::write(folder.path().join("parts/one.k"), deck("a.k")).unwrap();
    fs::write(
        folder.path().join("a.k"),
        "*KEYWORD\n*INCLUDE_PATH\nparts\n*INCLUDE\no +\nne.k\n*END\n",
    )
    .unwrap();
    assert_eq!(formats::read(&folder.path().join("a.k")).unwrap().hexes.vertices.len(), 1);
}

#[test]
fn the_ends_of_an_images_axes_place_it() {
    let image = |fields: &str| {
        format!(
            "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 5 5 5\nencoding: text\nmine:=a: b\n{fields}\n\n{}",
            "1 ".repeat(125)
        )
    };
    let extent = |fields: &str| Extent::around(&model("a.nrrd", image(fields)).points);
    for (fields, first, step) in [
        ("axis mins: 10 10 10\naxis maxs: 20 20 20", 11.0, 2.0),
        ("axis mins: 10 10 10\naxis maxs: 20 20 20\ncenters: node node node", 10.0, 2.5),
        ("axis maxs: 20 20 20\nspacings: 2 2 2\ncenters: cell cell cell", 11.0, 2.0),
    ] {
        let plain = extent(&format!("spacings: {step} {step} {step}"));
        let (found, shift) = (extent(fields), Point::repeat(first));
        assert!(
            (found.low - plain.low - shift).norm() + (found.high - plain.high - shift).norm()
                < 1e-9,
            "{fields}"
        );
    }
    assert_refused("a.nrrd", image("rotation: 30"), &["rotation"]);
}
