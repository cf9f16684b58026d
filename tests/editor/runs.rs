use hexwright::session::{Command, Effort, Size};

use crate::user::{CUBOIDS, PULL_BACK, User, VOXELIZE, VOXELS};

/// Adam never settles, so this run goes on until it is stopped.
fn start_an_endless_run() -> User {
    let mut user = User::after(&[
        "Fill(tets: 600), Deform(steps: 1, method: Adam(rate: 0.001, betas: (0.9, 0.9)))",
    ]);
    user.click("Advanced");
    while !user.sees("Epsilon") || user.find("Steps")[3] > 580.0 {
        user.move_to([60.0, 100.0]);
        user.scroll(-3.0);
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    user.settle();
    user.slide("Steps", 0.1);
    user.settle();
    user.enter("100000");
    user.tap_label("Run Deform");
    wait_for_steps(&mut user);
    user
}

fn wait_for_steps(user: &mut User) {
    while !user.sees("of 100000") {
        user.frame();
        assert!(user.is_busy(), "{:?}", user.texts());
    }
}

#[test]
fn the_window_answers_during_a_run_and_stop_keeps_the_steps_taken() {
    let mut user = start_an_endless_run();
    let before = user.at([4.0, 0.0, 0.0]);
    user.move_to([640.0, 300.0]);
    user.scroll(2.0);
    assert!(user.at([4.0, 0.0, 0.0]) != before && user.is_busy());
    user.click("Stop");
    assert!(
        matches!(user.last_command(), Command::Deform(run) if (1..100_000).contains(&run.steps))
    );
}

#[test]
fn a_weight_changed_during_a_run_takes_over_from_where_the_run_stands() {
    let mut user = start_an_endless_run();
    user.slide("Cubeness", 0.8);
    while user.commands().len() < 3 {
        user.frame();
    }
    wait_for_steps(&mut user);
    user.key("Escape");
    let [.., Command::Deform(first), Command::Deform(second)] = &user.commands()[2..] else {
        panic!("{:?}", user.commands())
    };
    assert!(first.cubeness == 1.0 && second.cubeness > 3.0);
}

#[test]
fn creases_are_removed_and_added_by_clicking() {
    let mut user = User::new();
    user.open(&user.path("part.obj"));
    assert!(user.sees("There are 18."), "{:?}", user.texts());
    user.click("Remove crease");
    user.click_point([3.0, 0.0, 1.95]);
    assert!(
        matches!(user.last_command(), Command::RemoveCrease { .. }) && !user.sees("There are 18.")
    );
    user.click("Add crease");
    user.click_point([2.1, 0.0, 1.9]);
    user.click_point([3.9, 0.0, 1.9]);
    assert!(matches!(user.last_command(), Command::AddCrease { .. }) && user.sees("There are 18."));
}

#[test]
fn auto_meshes_a_part_within_its_budget_and_is_undone_as_a_whole() {
    let mut user = User::new();
    user.open(&user.path("part.obj"));
    user.click("Budget");
    user.slide("Most hexes", 0.1);
    user.settle();
    user.enter("1000");
    user.click("Auto");
    let hexes = user.hex_mesh().expect("there is a mesh").hexes.len();
    assert!((700..=1000).contains(&hexes), "{hexes}");
    assert!(user.drawn_faces() > 0 && user.sees("Scaled Jacobian"), "{:?}", user.texts());
    let first = user.commands();
    user.click("History");
    let first_end = format!("node {}", first.len());
    assert!(user.sees(&first_end), "{:?}", user.texts());
    user.click("Run again");
    assert!(user.commands() == first && !user.sees(&first_end), "{:?}", user.texts());
    user.click("Undo");
    assert_eq!(user.commands(), [10_000, 1000].map(|cells| Command::SetSize(Size::Cells(cells))));
}

#[test]
fn the_effort_and_the_subdivision_are_the_documents() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK, "Subdivide"]);
    let hexes = |user: &User| user.hex_mesh().expect("there is a mesh").hexes.len();
    user.click("Pull back");
    assert_eq!(hexes(&user), 8 * VOXELS);
    user.click("None");
    user.click("Pull back");
    assert_eq!(hexes(&user), VOXELS);
    user.key("0");
    user.click("Best");
    assert_eq!(user.last_command(), Command::SetEffort(Effort::Best));
}

#[test]
fn a_weight_changed_during_auto_takes_over_from_the_pilot() {
    let mut user = User::after(&["SetMethod(PolyCube), Fill(tets: 600), SetSize(Cells(50000))"]);
    user.key("1");
    user.tap_label("Auto from here");
    while !user.sees("Deform, step") {
        user.frame();
        assert!(user.is_busy(), "{:?}", user.texts());
    }
    user.slide("Cubeness", 0.99);
    user.settle();
    let last = user.last_command();
    assert!(matches!(last, Command::Deform(ref run) if run.cubeness > 10.0), "{last:?}");
}
