use hexwright::session::Command;

use crate::user::{CUBOIDS, PULL_BACK, User, VOXELIZE};

#[test]
fn a_recording_is_stepped_through_and_goes_on_after_an_undo() {
    let mut user = User::new();
    user.open_recording(&[CUBOIDS, VOXELIZE]);
    assert!(user.commands().is_empty() && user.sees("Next: Fill, command 1 of 4"));
    user.click("Step");
    user.key("n");
    assert_eq!(user.cuboids().len(), 1);
    user.key("Ctrl+z");
    assert!(user.sees("command 2 of 4"));
    user.click("Play");
    assert!(user.commands().len() == 4 && user.voxel_count() > 0);
}

#[test]
fn a_node_is_visited_named_and_branched_from() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE]);
    user.click("History");
    user.click("2  Add cuboid");
    assert_eq!((user.cuboids().len(), user.voxel_count()), (1, 0));
    let [left, _, _, bottom] = user.find("THIS NODE");
    user.tap([left + 20.0, bottom + 15.0]);
    user.enter("foot");
    user.click("Add largest");
    assert_eq!(user.last_command(), Command::AddByVolume);
    user.click("4  Voxelize");
    assert!(user.voxel_count() > 0);
    user.click("2  foot");
    assert_eq!(user.commands().len(), 2);
}

#[test]
fn a_sweep_adds_a_branch_for_each_value_and_two_of_them_can_be_compared() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK]);
    user.click("Trade-offs");
    user.click("Sweep 4 runs");
    assert!(matches!(user.last_command(), Command::Optimize(run) if run.details == 10.0));
    user.click("History");
    user.click("Pin to compare");
    user.click("7  details=0.3");
    assert!(matches!(user.last_command(), Command::Optimize(run) if run.details == 0.3));
    assert!(user.sees("node 7") && user.sees("node 10"), "{:?}", user.texts());
    user.click("0  Input");
    user.click("Unpin");
    user.click("Pin to compare");
    user.open(&user.path("part.obj"));
    assert!(user.sees("Pin to compare"));
}

#[test]
fn a_click_on_a_point_of_the_plot_goes_to_its_node() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK]);
    let optimized = user.commands();
    user.key("Ctrl+z");
    user.click("Trade-offs");
    assert_ne!(user.commands(), optimized);
    // The only point is in the middle of the plot, which the axes push a little off the panel's.
    let (top, bottom) = (user.find("QUALITY AGAINST")[3], user.find("Click a point")[1]);
    for (x, y) in (0..4).flat_map(|x| (0..3).map(move |y| (x as f32, y as f32))) {
        user.tap([1136.0 + 14.0 * x, (top + bottom) / 2.0 - 14.0 * y]);
    }
    user.settle();
    assert_eq!(user.commands(), optimized);
}

#[test]
fn an_automatic_run_is_one_row_that_opens() {
    let mut user = User::after(&["Auto(size: Cells(600), effort: Fast)"]);
    let steps = user.commands().len();
    user.click("History");
    assert!(
        user.sees("Auto: effort Fast, size cells 600") && !user.sees("Pull back:"),
        "{:?}",
        user.texts()
    );
    let is_count =
        |it: &String| it.strip_suffix(" steps").is_some_and(|it| it.parse::<u32>().is_ok());
    let opener = user.texts().into_iter().find(is_count).unwrap();
    user.click(&opener);
    assert!(user.sees("Fold") || user.sees("2  Set size: cells 600"), "{:?}", user.texts());
    assert!(!user.sees("Auto: effort Fast") && user.commands().len() == steps);
}

#[test]
fn a_name_is_copied_from_one_node_to_another() {
    let mut user = User::after(&[CUBOIDS]);
    user.click("History");
    let [left, _, _, bottom] = user.find("THIS NODE");
    let in_field = |user: &mut User, keys: &[&str]| {
        user.tap([left + 20.0, bottom + 15.0]);
        keys.iter().for_each(|key| user.key(key));
    };
    in_field(&mut user, &[]);
    user.enter("foot");
    in_field(&mut user, &["Ctrl+a", "Ctrl+c", "Enter"]);
    user.click("1  Fill");
    in_field(&mut user, &["Ctrl+v", "Enter"]);
    assert!(user.sees("1  foot"), "{:?}", user.texts());
}
