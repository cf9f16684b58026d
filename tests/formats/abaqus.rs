//! What Abaqus decks have beyond a list of nodes and elements.

use hexwright::mesh::Point;

use crate::samples::ABAQUS;
use crate::{assert_refused, model, read_files, tag_names};

pub const ASSEMBLY: &str = r#"*Heading
*Part, name="Corner, small"
*Node
1, 0., 0., 0.
2, 1., 0., 0.
3, 0., 1., 0.
4, 0., 0., 1.
*Element, type=C3D4
1, 1, 2, 3, 4
*Element, type=B31
2, 1, 2
*Elset, elset=_PickedSet2, internal, generate
1, 2000000000, 1
*Solid Section, elset=_PickedSet2,
 material=Steel
,
*End Part
*Assembly, name=Assembly
*Instance, name=first, part="Corner, small"
*End Instance
*Instance, name=second, part="Corner, small"
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Elset, elset=_Load_S3, internal, instance=second
1,
*Surface, type=ELEMENT, name=Load
_Load_S3, S3
*Surface, name=Floor
first.1, S1
*End Assembly
*Step
*Include, input=absent.inp
"#;

#[test]
fn instances_are_moved_and_then_turned() {
    let model = model("a.inp", ASSEMBLY);
    assert_eq!(model.tets.vertices, [[0, 1, 2, 3], [4, 5, 6, 7]]);
    assert!((model.points[5] - Point::new(10.0, 1.0, 0.0)).norm() < 1e-14);
    assert_eq!(model.region_names, ["_PickedSet2"]);
    assert_eq!(model.triangles.vertices, [[0, 2, 1], [5, 6, 7]]);
    assert_eq!(tag_names(&model.triangles.tags, &model.patch_names), ["Floor", "Load"]);
}

#[test]
fn included_files_continue_the_deck() {
    let (start, rest) = ABAQUS.split_at(ABAQUS.find("30, 1.5").unwrap());
    let deck = format!("{start}*INCLUDE, INPUT=rest.msh\n");
    let found = read_files(&[("a.inp", deck.as_bytes()), ("rest.msh", rest.as_bytes())]);
    assert_eq!(found.unwrap(), model("a.inp", ABAQUS));
    assert_refused("a.inp", deck, &["line 6", "rest.msh", "missing"]);
}

#[test]
fn decks_that_would_never_end() {
    assert_refused("a.inp", "*INCLUDE, INPUT=a.inp\n", &["includes itself"]);
    let doubling = "*ELSET, ELSET=all\nall\n".repeat(64);
    assert_refused("a.inp", format!("{ABAQUS}{doubling}"), &["expand"]);
}

#[test]
fn nodes_made_by_rule_are_not_passed_over() {
    assert_refused("a.inp", format!("{ABAQUS}*NGEN\n10, 20, 1\n"), &["*NGEN", "not supported"]);
}
