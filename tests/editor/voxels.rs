use hexwright::session::{Command, LayerId, Padding, Side};

use crate::user::{CUBOIDS, User, VOXELIZE, VOXELS};

/// On the upright's top, which is 5 × 5 voxels.
const TOP: [f64; 3] = [1.0, 1.0, 4.0];

fn with_voxels() -> User {
    let user = User::after(&[CUBOIDS, VOXELIZE]);
    assert_eq!(user.voxel_count(), VOXELS);
    user
}

#[test]
fn a_click_digs_or_extrudes_a_layer() {
    let mut user = with_voxels();
    user.click("Dig");
    user.click_point(TOP);
    assert!(matches!(user.last_command(), Command::DigLayer(LayerId { side: Side::PlusZ, .. })));
    assert_eq!(user.voxel_count(), VOXELS - 25);
    user.key("e");
    user.click_point([3.0, 0.0, 1.0]);
    assert!(matches!(
        user.last_command(),
        Command::ExtrudeLayer(LayerId { side: Side::MinusY, .. })
    ));
    assert_eq!(user.voxel_count(), (VOXELS - 25) / 5 * 6);
}

#[test]
fn a_click_adds_or_removes_one_voxel() {
    let mut user = with_voxels();
    user.key("l");
    user.key("e");
    user.click_point(TOP);
    let Command::AddVoxel { voxel } = user.last_command() else { panic!("{:?}", user.commands()) };
    assert_eq!(user.voxel_count(), VOXELS + 1);
    user.key("z");
    user.key("d");
    user.click_point(TOP);
    assert_eq!((user.last_command(), user.voxel_count()), (Command::RemoveVoxel { voxel }, VOXELS));
}

#[test]
fn a_cavity_dug_behind_a_hidden_layer_is_reported_until_it_is_undone() {
    let mut user = with_voxels();
    let commands = user.commands();
    user.key("z");
    user.key("h");
    user.click_point(TOP);
    assert_eq!(user.commands(), commands);
    user.key("l");
    user.key("d");
    user.click_point(TOP);
    assert!(user.sees("2 shells") && user.sees("Go to the mark"), "{:?}", user.texts());
    user.key("Ctrl+z");
    assert!(user.sees("have the input's topology"));
}

#[test]
fn voxels_that_touch_along_an_edge_are_reported() {
    let mut user = with_voxels();
    ["z", "l", "e"].into_iter().for_each(|chord| user.key(chord));
    user.click_point(TOP);
    user.click_point([1.4, 1.4, 4.0]);
    assert!(user.sees("touch only along an edge"), "{:?}", user.texts());
}

#[test]
fn the_predicted_count_follows_the_padding_and_is_what_the_pullback_gives() {
    let mut user = with_voxels();
    user.click("None");
    assert!(user.sees(&format!("gives {VOXELS} hexes")), "{:?}", user.texts());
    user.click("Global");
    assert_eq!(user.last_command(), Command::SetPadding(Padding::Global));
    let predicted = user.texts();
    user.key("4");
    user.click("Pull back");
    let hexes = user.hex_mesh().unwrap().hexes.len();
    assert!(
        hexes > VOXELS && predicted.contains(&format!("This size gives {hexes} hexes")),
        "{predicted:?}"
    );
}

#[test]
fn editing_a_cuboid_makes_the_voxels_stale_until_they_are_made_again() {
    let mut user = with_voxels();
    user.key("2");
    user.click("Cuboid 2");
    user.key("Delete");
    user.key("3");
    assert!(user.sees("Voxelize again"));
    user.click("Voxelize");
    assert!(!user.sees("Voxelize again") && user.voxel_count() == 250);
}
