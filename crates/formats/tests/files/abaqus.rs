//! What Abaqus decks have beyond a list of nodes and elements.

use hexwright_mesh::{Model, Point};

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
    let doubling = "*ELSET, ELSET=all\nall, ring\n*ELSET, ELSET=ring\nall\n".repeat(64);
    assert_eq!(model("a.inp", format!("{ABAQUS}{doubling}")), model("a.inp", ABAQUS));
    let chain = (0..2000).map(|link| format!("*ELSET, ELSET=s{link}\ns{}\n", link + 1));
    assert_refused("a.inp", format!("{ABAQUS}{}", chain.collect::<String>()), &["expand"]);
}

#[test]
fn nodes_made_by_rule_are_not_passed_over() {
    assert_refused("a.inp", format!("{ABAQUS}*NGEN\n10, 20, 1\n"), &["*NGEN", "not supported"]);
}

/// The nodes of two unit cubes in a row, and the cubes as elements 1 and 2.
const NODES: &str = "*NODE\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1
9,2,0,0\n10,2,1,0\n11,2,0,1\n12,2,1,1\n";
const LEFT: &str = "*ELEMENT, TYPE=C3D8\n1, 1,2,3,4,5,6,7,8\n";
const RIGHT: &str = "*ELEMENT, TYPE=C3D8\n2, 2,9,10,3,6,11,12,7\n";

fn deck(pieces: &[&str]) -> Model {
    model("a.inp", pieces.concat())
}

fn regions(model: &Model) -> Vec<&str> {
    tag_names(&model.hexes.tags, &model.region_names)
}

fn patches(model: &Model) -> Vec<&str> {
    tag_names(&model.triangles.tags, &model.patch_names)
}

#[test]
fn keywords_parameters_and_values_may_be_cut_short() {
    let mut short = ASSEMBLY.to_string();
    for (full, start) in [
        ("*Node", "*Nod, sys=rect"),
        ("*Element, type", "* ELEM, ty"),
        ("*Elset, elset", "*Els, el"),
        ("internal, generate", "int,\ngen"),
        ("instance=", "inst="),
        ("*Solid Section", "*Solid Sec"),
        ("*Surface, type=ELEMENT, name", "*Surf, typ=EL, n"),
        ("*Instance", "*Inst"),
        ("*End Part", "*End P"),
        ("*Step", "*Ste"),
    ] {
        assert!(short.contains(full), "{full}");
        short = short.replace(full, start);
    }
    assert_eq!(model("a.inp", short), model("a.inp", ASSEMBLY));
}

#[test]
fn definitions_come_in_any_order() {
    let mut pieces = [
        NODES,
        LEFT,
        RIGHT,
        "*ELSET, ELSET=both, GENERATE\n1, 2\n",
        "*ELSET, ELSET=steel\nboth\n",
        "*ELSET, ELSET=probe\n2\n",
        "*ELSET, ELSET=left\n1\n",
        "*SOLID SECTION, ELSET=steel, MATERIAL=s\n",
        "*SURFACE, NAME=inlet\nleft, S6\n",
    ];
    for turn in 0..2 * pieces.len() {
        if turn == pieces.len() {
            pieces.reverse();
        }
        pieces.rotate_left(1);
        let model = deck(&pieces);
        assert_eq!((regions(&model), patches(&model)), (vec!["steel"; 2], vec!["inlet"; 2]));
        let corners = model.triangles.vertices.as_flattened();
        assert!(corners.iter().all(|&vertex| model.points[vertex as usize].x == 0.0));
    }
    let (parts, assembly) = ASSEMBLY.split_at(ASSEMBLY.find("*Assembly").unwrap());
    assert_eq!(deck(&[assembly.split("*Step").next().unwrap(), parts]), deck(&[ASSEMBLY]));
}

#[test]
fn a_set_within_a_set_brings_what_it_has_by_then() {
    let sets = "*ELSET, ELSET=all\n1\n*ELSET, ELSET=first\nall\n*ELSET, ELSET=all\n2\n";
    assert_eq!(regions(&deck(&[NODES, LEFT, RIGHT, sets])), ["first", "all"]);
}

#[test]
fn the_assembly_names_elements_through_their_instance() {
    for member in ["second.1", "\"Second\"._PickedSet2", "Assembly.second.1"] {
        let text = ASSEMBLY.replace(", instance=second\n1,", &format!("\n{member}"));
        assert_eq!(model("a.inp", text), model("a.inp", ASSEMBLY), "{member}");
    }
}

#[test]
fn a_surface_with_no_face_named_has_every_free_one() {
    let surfaces = "*ELSET, ELSET=left\n1\n*SURFACE, NAME=skin\nleft,\n*SURFACE, NAME=end\n1, S6\n";
    let model = deck(&[NODES, LEFT, RIGHT, surfaces]);
    assert_eq!(patches(&model), [&["skin"; 8][..], &["end"; 2]].concat());
}

#[test]
fn set_names_belong_to_their_part() {
    let part = |name: &str, cube: &str, material: &str| {
        format!(
            "*PART, NAME={name}\n{NODES}{cube}*ELSET, ELSET=Set-1\n1, 2
            *SOLID SECTION, ELSET=Set-1, MATERIAL={material}\n*END PART
            *INSTANCE, NAME={name}-1, PART={name}\n*END INSTANCE\n"
        )
    };
    let first = part("A", LEFT, "steel");
    let unrelated = "*ELSET, ELSET=Set-1, INSTANCE=A-1\n1\n*SURFACE, NAME=top\nSet-1, S2\n";
    let model = deck(&[&first, &part("B", RIGHT, "rubber"), unrelated]);
    assert_eq!((regions(&model), patches(&model)), (vec!["A.Set-1", "B.Set-1"], vec!["top"; 2]));
    assert_eq!(regions(&deck(&[&first, &part("B", RIGHT, "STEEL")])), ["Set-1"; 2]);
}

#[test]
fn an_instance_may_hold_the_mesh_itself() {
    let start = "*PART, NAME=A\n*END PART\n*INSTANCE, NAME=A-1, PART=A\n";
    let mesh = [NODES, RIGHT, LEFT, "*ELSET, ELSET=left\n1\n"].concat();
    assert_eq!(deck(&[start, &mesh, "*END INSTANCE\n"]), deck(&[&mesh]));
}

#[test]
fn every_family_of_solids_is_read_and_no_unknown_one_is_passed_over() {
    let with = |kind: &str| [NODES, LEFT, &RIGHT.replace("C3D8", kind)].concat();
    for kind in ["GK3D8", "COH3D8", "SC8R", "dc3d8", "FC3D8"] {
        let mut expected = deck(&[NODES, LEFT, RIGHT]);
        expected.elements.insert(kind.to_uppercase());
        let found = model("a.inp", with(kind));
        // The nodes of a thin solid must stay where they are.
        assert_eq!(
            found.particulars.held.len(),
            if kind.ends_with("C3D8") || kind == "dc3d8" { 0 } else { 8 }
        );
        expected.particulars = found.particulars.clone();
        assert_eq!(found, expected, "{kind}");
    }
    for kind in ["U1", "CIN3D8", "GK3D18"] {
        assert_refused("a.inp", with(kind), &["line 17", kind, "not supported"]);
    }
    let lines = "*ELEMENT, TYPE=SPRINGA\n3, 1, 2\n*ELEMENT, TYPE=B32\n4, 1, 2, 9, 5\n";
    let mut found = deck(&[NODES, LEFT, lines]);
    assert_eq!(found.particulars.held, [0, 1, 0, 1, 8, 4]);
    found.particulars.held.clear();
    found.particulars.others.clear();
    assert_eq!(found, deck(&[NODES, LEFT]));
}

#[test]
fn a_wedge_with_a_variable_number_of_nodes_ends_with_its_line() {
    let start = format!("1,2,3,5,6,7{}", ",1".repeat(9));
    let wedges = format!("*ELEMENT, TYPE=C3D15V\n1, {start},\n1, 1, 1\n2, {start}\n");
    assert_eq!(deck(&[NODES, &wedges]).wedges.vertices, [[0, 1, 2, 4, 5, 6]; 2]);
}

#[test]
fn hypermesh_components_are_sets() {
    let steel = "**HW_COMPONENT     ID=1     COLOR=4     NAME=mild steel     PROPERTY=solid\n";
    let rubber = "**HW_COMPONENT     ID=2     NAME=rubber\n";
    assert_eq!(regions(&deck(&[NODES, steel, LEFT, rubber, RIGHT])), ["mild steel", "rubber"]);
}

#[test]
fn the_bookkeeping_of_meshio_is_no_set() {
    let sets = "*ELSET, ELSET=steel\n1, 2\n*ELSET, ELSET=gmsh:bounding_entities\n2, -1\n";
    assert_eq!(regions(&deck(&[NODES, LEFT, RIGHT, sets])), ["steel"; 2]);
}

#[test]
fn a_node_may_be_moved_but_an_element_only_repeated() {
    let model = deck(&[NODES, LEFT, LEFT, "*NODE\n7, 1., 1., 15-1\n"]);
    assert_eq!((model.points.len(), model.hexes.vertices.len()), (12, 1));
    assert_eq!(model.points[6], Point::new(1.0, 1.0, 1.5));
    let clash = [NODES, LEFT, &RIGHT.replace("\n2,", "\n1,")].concat();
    assert_refused("a.inp", clash, &["line 17", "element 1 is defined twice"]);
}
