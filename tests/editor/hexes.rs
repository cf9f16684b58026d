use hexwright::session::{Command, LandmarkId};

use crate::user::{CUBOIDS, NOWHERE, PULL_BACK, User, VOXELIZE};

/// A vertex in the middle of the front.
const FRONT: [f64; 3] = [1.2, 0.0, 1.2];

fn with_hexes() -> User {
    User::after(&[CUBOIDS, VOXELIZE, PULL_BACK])
}

#[test]
fn a_dragged_landmark_pulls_the_mesh_at_once_inverts_nothing_and_is_one_command() {
    let mut user = with_hexes();
    user.key("m");
    user.click_point(FRONT);
    assert!(matches!(user.last_command(), Command::AddLandmark { .. }));
    let (commands, before) = (user.commands(), user.hex_mesh().unwrap());
    let (from, to) = (user.at(FRONT), user.at([3.5, 0.0, 0.3]));
    user.pull(from, to);
    assert!(user.commands() == commands && user.hex_mesh().unwrap() != before);
    user.let_go();

    assert!(matches!(
        user.commands()[commands.len()..],
        [Command::MoveLandmark { id: LandmarkId(1), .. }]
    ));
    let after = user.hex_mesh().unwrap();
    let moved = (after.points.iter().zip(&before.points)).filter(|(a, b)| (*a - *b).norm() > 0.05);
    assert!(moved.count() > 10, "the neighbours follow");
    assert!(after.scaled_jacobians().iter().all(|&quality| quality > 0.0));
    user.key("Ctrl+z");
    assert_eq!(user.hex_mesh().unwrap(), before);
    user.click("Clear");
    assert_eq!(user.last_command(), Command::ClearLandmarks);
}

#[test]
fn polish_is_one_command_that_can_be_undone() {
    let mut user = User::after(&[
        CUBOIDS,
        VOXELIZE,
        PULL_BACK,
        "AddLandmark(near: (1.2, 0, 1.2))",
        "MoveLandmark(id: 1, to: (1.2, 0.3, 1.2)), ClearLandmarks",
    ]);
    let before = user.hex_mesh();
    user.click("Polish");
    assert!(matches!(user.last_command(), Command::Polish(_)) && user.hex_mesh() != before);
    user.key("Ctrl+z");
    assert_eq!(user.hex_mesh(), before);
}

#[test]
fn escape_puts_back_a_mesh_that_was_being_pulled() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK, "AddLandmark(near: (1.2, 0, 1.2))"]);
    let (before, from) = ((user.commands(), user.hex_mesh()), user.at(FRONT));
    user.pull(from, [from[0] + 60.0, from[1]]);
    assert_ne!(user.hex_mesh(), before.1);
    user.key("Escape");
    user.let_go();
    assert_eq!((user.commands(), user.hex_mesh()), before);
}

#[test]
fn only_the_faces_that_a_filter_lays_bare_are_drawn() {
    let mut user = with_hexes();
    assert_eq!(user.drawn_faces(), 2 * 75 + 40 * 5);
    user.click("y");
    assert_eq!(user.drawn_faces(), 2 * 75 + 40 * 3);
    user.click("Show all");
    user.slide("Peel", 0.5);
    user.settle();
    assert!(user.sees("120 hexes shown"), "{:?}", user.texts());
    user.click("Show all");
    user.slide("Threshold", 0.2);
    user.settle();
    assert_eq!(user.drawn_faces(), 0);
}

#[test]
fn a_hex_leads_to_its_voxel_and_the_voxel_back_to_it() {
    let mut user = with_hexes();
    let selected =
        |user: &User| user.texts().into_iter().find(|text| text.contains("has a scaled Jacobian"));
    // The grid is shifted against the part, and from the front this is in the same cell of both.
    let place = [3.06, 0.0, 1.06];
    user.key("y");
    user.click_point(place);
    let hex = selected(&user).expect("a hex is selected");
    user.key("p");
    assert!(user.sees("Voxelize"));
    user.tap(NOWHERE);
    user.click_point(place);
    user.key("p");
    assert_eq!(selected(&user), Some(hex));
}

#[test]
fn the_worst_hex_is_selected_and_brought_to_the_middle() {
    let mut user = with_hexes();
    user.key("w");
    let mesh = user.hex_mesh().unwrap();
    let qualities = mesh.scaled_jacobians();
    let worst =
        (0..qualities.len()).min_by(|&a, &b| qualities[a].total_cmp(&qualities[b])).unwrap();
    assert!(user.sees(&format!("Hex {worst} has")));
    let centre = mesh.hexes[worst]
        .iter()
        .map(|&vertex| mesh.points[vertex as usize] / 8.0)
        .sum::<hexwright::mesh::Point>();
    assert!((user.at(centre.into())[0] - 640.0).abs() < 1.0);
}

#[test]
fn the_polycube_stands_beside_the_mesh_and_both_are_framed() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK]);
    let [before, _] = user.at([2.0, 1.0, 1.0]);
    user.click("PolyCube");
    assert!(user.at([2.0, 1.0, 1.0])[0] < before - 50.0);
    user.click("PolyCube");
    assert!((user.at([2.0, 1.0, 1.0])[0] - before).abs() < 1.0);
}
