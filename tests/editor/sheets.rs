use hexwright::session::{Command, Optimize, SurfaceFit, SurfaceMode};

use crate::user::{CUBOIDS, PULL_BACK, User, VOXELIZE, VOXELS};

fn with_hexes() -> User {
    User::after(&[CUBOIDS, VOXELIZE, PULL_BACK])
}

fn hexes(user: &User) -> usize {
    user.hex_mesh().unwrap().hexes.len()
}

#[test]
fn picked_hexes_get_a_sheet_in_one_command() {
    let mut user = with_hexes();
    user.click("Sheets");
    user.click("Pick hexes");
    // The last is picked and dropped again.
    for x in [0.6, 1.0, 1.4, 1.4] {
        user.click_point([x, 0.0, 1.0]);
    }
    user.click("Add sheet");
    assert!(matches!(user.last_command(), Command::AddSheetAround { hexes } if hexes.len() == 2));
    assert_eq!(hexes(&user), VOXELS + 8);
    user.key("Ctrl+z");
    assert_eq!(hexes(&user), VOXELS);
}

#[test]
fn a_click_removes_a_sheet_or_adds_one_under_a_patch() {
    let mut user = with_hexes();
    user.click("Sheets");
    user.click("Remove");
    user.click_point([3.0, 0.0, 1.2]);
    assert_eq!(hexes(&user), VOXELS - 25, "{:?}", user.texts());
    user.click("Under patch");
    user.click_point([4.0, 1.0, 1.0]);
    assert!(matches!(user.last_command(), Command::AddSheetUnder { .. }));
    assert!(hexes(&user) == VOXELS && user.sees("Sheets (2)"), "{:?}", user.texts());
    user.click("Forget");
    assert_eq!(user.last_command(), Command::ClearSheetEdits);
}

#[test]
fn picked_faces_are_named_as_a_patch() {
    let mut user = User::after(&[CUBOIDS]);
    user.key("0");
    user.click("Pick faces");
    for point in [[4.0, 1.0, 1.0], [1.0, 1.0, 4.0], [1.0, 0.0, 1.0], [3.0, 0.0, 1.0]] {
        user.click_point(point);
    }
    let [left, top, _, bottom] = user.find("Name");
    user.tap([left + 130.0, (top + bottom) / 2.0]);
    user.enter("ends");
    user.click("Name patch");
    assert!(
        matches!(user.last_command(), Command::NamePatch { name, faces } if name == "ends" && faces.len() == 2)
    );
    user.click("Free");
    assert_eq!(user.last_command(), Command::SetSurface(SurfaceFit::Free));
}

#[test]
fn optimize_is_exact_once_the_mesh_is_bound_and_no_longer() {
    let mut user = with_hexes();
    for (before, wanted) in [("Conform", SurfaceMode::Exact), ("Pull back", SurfaceMode::Free)] {
        user.click(before);
        user.click("Optimize");
        assert!(
            matches!(user.last_command(), Command::Optimize(Optimize { surface, .. }) if surface == wanted)
        );
    }
}
