use hexwright::session::{Command, Mesher};

use crate::user::User;

/// Along the part's edge at x = 4 and z = 2.
fn cells_across(user: &User) -> usize {
    let points = user.hex_mesh().unwrap().points;
    points.iter().filter(|it| (it.x - 4.0).hypot(it.z - 2.0) < 1e-6).count() - 1
}

fn with_blocks() -> User {
    let mut user = User::after(&["SetSize(Edge(0.25))"]);
    user.key("0");
    user.click("By blocks");
    assert_eq!(user.last_command(), Command::SetMethod(Mesher::Blocks));
    user.click("Auto");
    assert!(user.sees("Extruded along y") && cells_across(&user) == 8, "{:?}", user.texts());
    user
}

#[test]
fn the_wheel_and_a_field_change_the_count_of_a_sheet_in_one_command_each() {
    let mut user = with_blocks();
    user.click("Edit blocks");
    let pixel = user.at([4.0, 0.87, 1.01]);
    user.move_to(pixel);
    user.settle();
    user.scroll(1.0);
    user.settle();
    assert_eq!((cells_across(&user), user.at([4.0, 0.87, 1.01])), (9, pixel));
    user.click_point([4.0, 0.77, 1.01]);
    let [left, top, _, bottom] = user.find("Count");
    user.tap([left + 110.0, (top + bottom) / 2.0]);
    user.enter("13");
    let counts = [(); 3].map(|()| {
        let count = cells_across(&user);
        user.key("Ctrl+z");
        count
    });
    assert_eq!(counts, [13, 9, 8]);
}

#[test]
fn blocks_are_laid_out_filled_and_refined_with_one_click_each() {
    let mut user = with_blocks();
    let counts = ["Lay out", "Fill", "Refine"].map(|label| {
        user.click(label);
        user.hex_mesh().unwrap().hexes.len()
    });
    assert!(counts[0] < counts[1] && counts[2] == 8 * counts[1], "{counts:?}");
}

#[test]
fn a_sheet_is_split_its_new_corner_dragged_and_each_gesture_is_one_undo() {
    let mut user = with_blocks();
    let has_node = |user: &User, y: f64| {
        let points = user.hex_mesh().unwrap().points;
        points.iter().any(|it| (it.x - 4.0).hypot(it.z - 2.0) < 1e-6 && (it.y - y).abs() < 0.03)
    };
    user.click("Edit blocks");
    user.click_point([4.0, 0.93, 1.01]);
    user.click("Split sheet");
    assert!(matches!(user.last_command(), Command::SplitSheet { .. }));
    let commands = user.commands().len();
    user.drag([4.0, 1.0, 2.0], [4.0, 1.37, 2.0]);
    assert!(matches!(user.last_command(), Command::MoveCorner { .. }) && has_node(&user, 1.37));
    assert_eq!(user.commands().len(), commands + 1);
    user.key("Ctrl+z");
    assert!(!has_node(&user, 1.37));
}

#[test]
fn the_grip_of_a_selected_sheet_sets_its_bias() {
    let mut user = with_blocks();
    user.click("Edit blocks");
    user.click_point([4.0, 0.37, 1.01]);
    user.drag([4.0, 1.0, 1.0], [4.0, 0.5, 1.0]);
    let Command::SetCount { count: 8, ratio, .. } = user.last_command() else {
        panic!("{:?}", user.last_command())
    };
    assert!((4.0..10.0).contains(&ratio), "{ratio}");
}

#[test]
fn a_click_puts_a_ring_around_a_face() {
    let mut user = with_blocks();
    let before = user.hex_mesh().unwrap().hexes.len();
    user.click("Ring");
    user.click_point([4.0, 1.0, 1.0]);
    assert!(matches!(user.last_command(), Command::AddRing { .. }));
    assert!(user.hex_mesh().unwrap().hexes.len() > before);
}

#[test]
fn the_wheel_stays_with_its_sheet_and_counts_stay_with_theirs_in_the_next_mesh() {
    let mut user = with_blocks();
    user.click("Edit blocks");
    for (place, notches) in [([4.0, 0.875, 1.04], 8), ([4.0, 0.5, 1.375], 1)] {
        let pixel = user.at(place);
        user.move_to(pixel);
        user.settle();
        for _ in 0..notches {
            user.scroll(1.0);
            user.settle();
        }
    }
    let hexes = user.hex_mesh().unwrap().hexes.len();
    assert_eq!(cells_across(&user), 16);
    user.click("Fill");
    assert_eq!((cells_across(&user), user.hex_mesh().unwrap().hexes.len()), (16, hexes));
}
