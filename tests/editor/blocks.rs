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
    user.click("Counts");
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
