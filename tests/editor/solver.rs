use hexwright::formats::{self, WriteOptions};
use hexwright::mesh::{Labels, Point};
use hexwright::session::{Command, Favour};
use hexwright_mesh::shapes;

use crate::user::User;

#[test]
fn the_element_and_the_time_step_are_asked_for_under_solver() {
    let mut user = User::after(&[]);
    user.key("0");
    user.click("Solver");
    user.click("20");
    assert!(matches!(user.last_command(), Command::SetElement(element) if element.nodes == 20));
    user.click("Time step");
    assert_eq!(user.last_command(), Command::SetFavour(Favour::TimeStep));
}

#[test]
fn tets_are_split_under_advanced_in_the_last_stage() {
    let mut user = User::after(&[]);
    user.key("4");
    user.click("Advanced");
    user.click("Split tets");
    assert_eq!(user.last_command(), Command::SplitTets);
    user.click("Auto splits tets");
    assert_eq!(user.last_command(), Command::SetFromTets { wanted: true });
}

#[test]
fn a_tangled_mesh_from_elsewhere_is_untangled_and_optimized_in_the_last_stage() {
    let (mut user, mut mesh) = (User::new(), shapes::hex_grid([3; 3], |_| true));
    mesh.points.iter_mut().filter(|it| **it == Point::repeat(1.0)).for_each(|it| it.x = 2.6);
    let path = user.path("old.k");
    formats::write(&path, &mesh, &Labels::default(), &WriteOptions::default()).unwrap();
    user.open(&path);
    user.click("Improve this mesh");
    assert!(user.sees("hexes are inverted"), "{:?}", user.texts());
    user.click("Untangle");
    assert!(user.sees("Step length") && !user.sees("hexes are inverted"), "{:?}", user.texts());
    user.click("Optimize");
    assert!(matches!(user.last_command(), Command::Optimize(_)));
}
