use hexwright::session::{Command, CuboidId};

use crate::user::{CUBOIDS, NOWHERE, User};

/// The middle of the foot's +x face, and of the upright's.
const TOE: [f64; 3] = [4.0, 1.0, 1.0];
const FOOT: CuboidId = CuboidId(1);

fn with_the_foot_selected() -> User {
    let mut user = User::after(&[CUBOIDS]);
    user.click_point([3.5, 0.0, 0.5]);
    user
}

#[test]
fn dragging_a_face_is_one_command_and_one_undo() {
    let mut user = with_the_foot_selected();
    let (commands, cuboids) = (user.commands(), user.cuboids());
    user.drag(TOE, [3.0, 1.0, 1.0]);
    let Command::ResizeCuboid { id: FOOT, low, high } = user.last_command() else {
        panic!("{:?}", user.commands())
    };
    assert!(low == [0.0; 3] && (high[0] - 3.0).abs() < 0.01 && high[1..] == [2.0; 2], "{high:?}");
    assert_eq!((user.commands().len(), user.cuboids()[0].high), (commands.len() + 1, high));
    user.key("Ctrl+z");
    assert_eq!((user.commands(), user.cuboids()), (commands, cuboids));
    user.key("Ctrl+Shift+z");
    assert_eq!(user.cuboids()[0].high, high);
}

#[test]
fn a_face_snaps_to_another_cuboid_only_while_sticky() {
    let mut user = with_the_foot_selected();
    user.drag(TOE, [2.04, 1.0, 1.0]);
    assert_eq!(user.cuboids()[0].high[0], 2.0);
    user.key("Ctrl+z");
    user.key("s");
    user.drag(TOE, [2.04, 1.0, 1.0]);
    assert!((user.cuboids()[0].high[0] - 2.04).abs() < 0.01);
}

#[test]
fn an_arrow_moves_the_whole_cuboid() {
    let mut user = with_the_foot_selected();
    user.key("y");
    let [x, y] = user.at([2.0, 1.0, 1.0]);
    user.pull([x + 58.0, y], [x + 108.0, y + 20.0]);
    user.let_go();
    assert!(
        matches!(user.last_command(), Command::MoveCuboid { id: FOOT, by: [x, 0.0, 0.0] } if x > 0.2),
        "{:?}",
        user.commands()
    );
}

#[test]
fn escape_abandons_a_drag_and_a_drag_on_the_backdrop_only_turns_the_view() {
    let mut user = with_the_foot_selected();
    let (commands, toe) = (user.commands(), user.at(TOE));
    user.pull(toe, [toe[0] - 60.0, toe[1]]);
    user.key("Escape");
    user.let_go();
    assert_eq!(user.at(TOE), toe);
    user.pull(NOWHERE, [NOWHERE[0] + 50.0, NOWHERE[1]]);
    user.let_go();
    assert_ne!(user.at(TOE), toe);
    assert_eq!(user.commands(), commands);
}

#[test]
fn the_selected_cuboid_is_copied_locked_and_deleted() {
    let mut user = with_the_foot_selected();
    ["Ctrl+d", "k", "Delete"].into_iter().for_each(|chord| user.key(chord));
    let id = CuboidId(3);
    let wanted = [
        Command::DuplicateCuboid { id: FOOT },
        Command::LockCuboid { id, locked: true },
        Command::RemoveCuboid { id },
    ];
    assert!(user.commands().ends_with(&wanted), "{:?}", user.commands());
}

#[test]
fn a_cuboid_from_the_list_takes_a_typed_coordinate_unless_it_would_vanish() {
    let mut user = User::after(&[CUBOIDS]);
    user.click("Cuboid 2");
    let commands = user.commands().len();
    for typed in ["-1", "3.5"] {
        let [_, top, _, bottom] = user.find("To");
        user.tap([250.0, (top + bottom) / 2.0]);
        user.settle();
        user.enter(typed);
    }
    assert_eq!((user.cuboids()[1].high, user.commands().len()), ([2.0, 2.0, 3.5], commands + 1));
}

#[test]
fn the_suggested_region_can_be_reshaped_before_it_is_subtracted() {
    let mut user = User::after(&["Fill(tets: 600), AddCuboid(low: (0, 0, 0), high: (4, 2, 4))"]);
    user.click("Subtract…");
    let commands = user.commands().len();
    user.drag([3.0, 1.0, 2.0], [3.0, 1.0, 1.0]);
    assert_eq!(user.commands().len(), commands);
    user.key("Enter");
    let Command::Subtract(region) = user.last_command() else { panic!("{:?}", user.commands()) };
    assert!((region.low[0] - 2.0).abs() < 0.1 && (region.low[2] - 1.0).abs() < 0.1, "{region:?}");
    assert_eq!(user.cuboids().len(), 2);
}

#[test]
fn both_heuristics_add_a_cuboid_and_reoptimize_grows_it() {
    let mut user = User::after(&["Fill(tets: 600), SetAnchors(grid: 10, surface: 500)"]);
    user.click("Add largest");
    user.click("Add furthest");
    let small = user.cuboids()[1];
    user.click("Reoptimize");
    assert!(matches!(
        user.commands()[2..],
        [Command::AddByVolume, Command::AddByDistance, Command::Reoptimize(_)]
    ));
    let fitted = user.cuboids()[1];
    assert!(fitted.high[1] - fitted.low[1] > 2.0 * (small.high[1] - small.low[1]), "{fitted:?}");
}
