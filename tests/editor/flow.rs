use hexwright::mesh::PatchType;
use hexwright::session::Command;

use crate::user::{CUBOIDS, PULL_BACK, User, VOXELIZE};

#[test]
fn a_patch_gets_its_type_from_a_menu_and_layers_grow_with_one_click() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK, "Conform(), SetLayers(count: 2)"]);
    user.key("0");
    user.click("Flow");
    user.scroll_to("Wall");
    user.click("Wall");
    user.click("Symmetry");
    assert!(matches!(user.last_command(), Command::SetPatchType { to: PatchType::Symmetry, .. }));
    user.key("4");
    assert!(
        user.sees("lacks its boundary layers") && user.sees("Non-orthogonality"),
        "{:?}",
        user.texts()
    );
    user.click("Grow layers");
    assert!(matches!(user.last_command(), Command::GrowLayers { .. }));
    assert!(!user.sees("lacks its boundary layers"));
}

#[test]
fn regions_are_fitted_with_one_click_and_hidden_with_another() {
    let mut user = User::new();
    let halves =
        format!("NRRD0004\ntype: int\nsizes: 4 4 4\nencoding: text\n\n{}", "1 1 1 2\n".repeat(16));
    std::fs::write(user.path("halves.nrrd"), halves).unwrap();
    let commands = "Fill(tets: 600), AddCuboid(low: (-0.5, -0.5, -0.5), high: (3.5, 3.5, 3.5)), Voxelize(cell: 1)";
    user.open_text(
        "run.ron",
        &format!(
            "(version: 2, input: \"halves.nrrd\", commands: [{commands}, PullBack(), Conform()])"
        ),
    );
    user.click("Play");
    user.click("Fit regions");
    assert!(matches!(user.last_command(), Command::FitRegions { .. }));
    user.click("Regions");
    user.click("region_2");
    assert!(user.sees("48 hexes shown"), "{:?}", user.texts());
}
