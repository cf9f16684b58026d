use hexwright::session::Command;

use crate::user::User;

const BOX: &str = "v 0 0 0\nv 4 0 0\nv 0 3 0\nv 4 3 0\nv 0 0 2\nv 4 0 2\nv 0 3 2\nv 4 3 2\n\
    f 1 3 4 2\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";

#[test]
fn an_open_end_is_capped_and_a_speck_removed_with_one_click_each() {
    let mut user = User::new();
    let speck = "v 5 0 0\nv 5.01 0 0\nv 5 0.01 0\nv 5 0 0.01\nf -4 -2 -3\nf -4 -3 -1\nf -3 -2 -1\nf -2 -4 -1\n";
    user.open_text("cup.obj", &format!("{BOX}{speck}"));
    assert!(user.sees("is open"), "{:?}", user.texts());
    user.click("Cap the open ends");
    assert!(user.sees("cap_1"), "{:?}", user.texts());
    user.click("Ignore");
    assert!(matches!(user.last_command(), Command::IgnoreBelow { .. }) && user.sees("1 removed"));
}

#[test]
fn a_failed_run_shows_its_attempt_and_undo_leaves_it() {
    let mut user = User::new();
    user.open_text(
        "ring.ron",
        "(sample: \"ring\", commands: [SetMethod(PolyCube), SetSize(Cells(12))])",
    );
    user.click("Play");
    user.click("Auto");
    assert!(user.sees("No valid mesh") && user.commands().len() > 3, "{:?}", user.texts());
    user.click("Undo");
    assert_eq!(user.commands().len(), 2);
}

#[test]
fn one_solid_of_a_step_file_is_chosen_from_a_list() {
    let mut user = User::new();
    user.open(
        &std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("crates/cad/tests/shapes.step"),
    );
    user.click("Solids (7 of 7)");
    // The list takes a moment to unfold.
    for _ in 0..15 {
        std::thread::sleep(std::time::Duration::from_millis(20));
        user.frame();
    }
    user.click("shapes_2");
    assert!(user.sees("Solids (6 of 7)") && user.sees(" mm,"), "{:?}", user.texts());
}
