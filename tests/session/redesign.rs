//! A changed part gets the hexes, the numbers and the names of an earlier design.

use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::sizes::{summary, write_solid, written};
use super::*;

/// A plate of 40 × 30 × 8 with a boss and a hole, each of whose dimensions is `changed`.
fn design(mut changed: impl FnMut(f64) -> f64) -> Manifold {
    let mut rod = |[radius, height, x, y, z]: [f64; 5]| {
        let radius = changed(radius);
        Manifold::cylinder(changed(height), radius, radius, 48).translate(Vec3::new(
            x + changed(5.0),
            y,
            z,
        ))
    };
    let (boss, hole) = (rod([6.0, 16.0, 7.0, 15.0, 1.0]), rod([4.0, 30.0, 24.0, 12.0, -1.0]));
    Manifold::cube(Vec3::new(changed(42.0), changed(30.0), changed(8.0)), false)
        .union(&boss)
        .difference(&hole)
}

#[test]
fn a_changed_design_keeps_its_hexes_names_and_counts_by_either_method() {
    let (folder, mut random) = (folder(), Pcg64Mcg::seed_from_u64(0));
    write_solid(&folder, "old.obj", &design(|it| it));
    for method in ["blocks", "polycube"] {
        let options = "--size 3 --effort fast --name-at 1,1,0=base --count-at 0,0,4=5";
        let before = summary(
            &folder,
            &format!("old.obj --method {method} {options} -o old.vtu -o old.msh --record old.hexw"),
        );
        for _ in 0..3 {
            write_solid(&folder, "new.obj", &design(|it| it * random.random_range(0.92..1.08)));
            let after =
                summary(&folder, "new.obj --like old.hexw -o new.vtu -o new.msh --record new.ron");
            assert_eq!(written(&folder, "old.vtu").hexes, written(&folder, "new.vtu").hexes);
            let [old, new] = ["old.msh", "new.msh"]
                .map(|it| hexwright::formats::read(&folder.path().join(it)).unwrap());
            assert!(new.patch_names.contains(&"base".into()));
            assert_eq!(
                (old.patch_names, old.triangles.tags),
                (new.patch_names, new.triangles.tags)
            );
            let figure = |result: &serde_json::Value, name: &str| result[name].as_f64().unwrap();
            assert!(
                figure(&after, "node_gap") < 0.01
                    && figure(&after, "sharp_kept") >= figure(&before, "sharp_kept") - 0.1,
                "{after}"
            );
            assert!(figure(&after, "j_min") > figure(&before, "j_min") - 0.15, "{before} {after}");
        }
        run(&folder, "replay new.ron --check", 0);
    }
}

#[test]
fn a_face_that_has_come_or_gone_is_named() {
    let folder = folder();
    let notch = Manifold::cylinder(3.0, 2.0, 2.0, 24).translate(Vec3::new(35.0, 24.0, 6.0));
    write_solid(&folder, "old.obj", &design(|it| it));
    write_solid(&folder, "new.obj", &design(|it| it).difference(&notch));
    for (from, to, has_more) in [("old", "new", "new"), ("new", "old", "old")] {
        summary(&folder, &format!("{from}.obj -o a.vtu --record a.hexw"));
        let said = run(&folder, &format!("mesh {to}.obj --like a.hexw -o b.vtu"), 1);
        assert_says(
            said,
            &["no longer correspond", &format!("the {has_more} part has 2 more"), "near (3"],
        );
    }
    assert_says(
        run(&folder, "mesh new.obj --like old.obj -o b.vtu", 1),
        &["old.obj is no project"],
    );
    assert!(!folder.path().join("b.vtu").exists());
}
