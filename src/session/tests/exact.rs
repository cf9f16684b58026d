//! Meshes that follow their part exactly, and the sheets that a user adds and removes.

use std::f64::consts::TAU;

use hexwright_hexes::conform::{Conforming, Leeway};
use hexwright_hexes::descent::{Frame, Iterate};
use hexwright_hexes::fit::{self, Fit};
use hexwright_hexes::relaxation::Constraints;
use hexwright_mesh::{Labels, centre};

use super::*;

/// Of polygons with corners counted from one, each after the name of its patch, if it has one.
fn open_polygons(points: &[[f64; 3]], polygons: &[(&str, Vec<usize>)]) -> Session {
    let mut text = String::from_iter(points.iter().map(|[x, y, z]| format!("v {x} {y} {z}\n")));
    for (patch, corners) in polygons {
        let corners = String::from_iter(corners.iter().map(|corner| format!(" {corner}")));
        writeln!(text, "g {patch}\nf{corners}").unwrap();
    }
    Session::from_bytes(Path::new("part.obj"), text.as_bytes()).unwrap()
}

/// From z = 0 to `height`, of a counter-clockwise outline.
fn prism(outline: &[[f64; 2]], height: f64) -> Session {
    let count = outline.len();
    let points =
        [0.0, height].into_iter().flat_map(|z| outline.iter().map(move |&[x, y]| [x, y, z]));
    let side = |i: usize| vec![i, i % count + 1, i % count + 1 + count, i + count];
    let caps = [(1..=count).rev().collect(), (count + 1..=2 * count).collect()];
    let polygons = (1..=count).map(side).chain(caps).map(|corners| ("part", corners));
    open_polygons(&Vec::from_iter(points), &Vec::from_iter(polygons))
}

fn labels(session: &Session) -> Labels {
    let state = session.state();
    state.hexes.as_ref().unwrap().labels(&state.input)
}

fn fit_of(session: &Session) -> Fit {
    let (input, mesh) = (session.state().input, session.hex_mesh().unwrap());
    fit::measure(&input.solid, &input.creases, &input.features, &mesh, &labels(session).patches)
}

#[track_caller]
fn exact(session: &Session) -> Fit {
    assert_eq!(session.state().check_hexes(), Some(Ok(None)));
    let fit = fit_of(session);
    assert!(fit.node_gap.value < 1e-6, "{:?}", fit.node_gap);
    assert!(fit.sharp_kept.is_none_or(|kept| kept > 0.99), "{:?}", fit.sharp_kept);
    assert!(fit.corners_kept.is_none_or(|kept| kept == 1.0), "{:?}", fit.corners_kept);
    fit
}

#[test]
fn a_pyramid_keeps_an_apex_with_more_edges_than_a_voxel_has() {
    for sides in [4, 5] {
        let corner = |i: usize| TAU * i as f64 / sides as f64;
        let mut points =
            Vec::from_iter((0..sides).map(|i| [libm::cos(corner(i)), libm::sin(corner(i)), 0.0]));
        points.push([0.0, 0.0, 1.4]);
        let faces = (1..=sides).map(|i| vec![i, i % sides + 1, sides + 1]);
        let faces = faces.chain([(1..=sides).rev().collect()]).map(|corners| ("part", corners));
        let mut session = open_polygons(&points, &Vec::from_iter(faces));
        apply(&mut session, "Auto(size: Cells(3000), effort: Fast)");
        assert!(exact(&session).scaled_jacobian.value > 0.25 && valid(&session).d_max < 1e-3);
        assert!((2100..=3000).contains(&valid(&session).hexes));
    }
}

#[test]
fn a_knife_edge_gets_what_its_angle_allows_unless_the_fit_is_free() {
    let angle = 12f64.to_radians();
    let wedge = || prism(&[[0.0, 0.0], [1.0, 0.0], [1.0, libm::tan(angle)]], 0.5);
    let (mut sharp, mut blunt) = (wedge(), wedge());
    apply(&mut sharp, "Auto(size: Cells(2000), effort: Fast)");
    let least = exact(&sharp).scaled_jacobian.value;
    assert!((0.8 * libm::sin(angle)..=1.001 * libm::sin(angle)).contains(&least), "{least}");
    apply(&mut blunt, "SetSurface(Free), Auto(size: Cells(2000), effort: Fast)");
    assert!(valid(&blunt).j_min > 1.5 * libm::sin(angle) && fit_of(&blunt).node_gap.value > 1.0);
}

#[test]
fn a_face_that_runs_out_in_a_cusp_is_cut_off_and_spoils_no_hex() {
    // A ramp that is tangent to the top of a block, beside a part of that top which stays flat.
    const STEPS: usize = 12;
    let mut points = vec![[-1.0, 0.0, 0.0], [-1.0, 0.0, 1.0], [-1.0, 2.0, 0.0], [-1.0, 2.0, 1.0]];
    points.extend([[2.0, 0.0, 0.0], [2.0, 0.0, 1.0], [2.0, 1.0, 1.0], [2.0, 2.0, 0.0]]);
    let ramp = (0..=STEPS).map(|step| 2.0 * step as f64 / STEPS as f64);
    points.extend(ramp.flat_map(|x| [1.0, 2.0].map(|y| [x, y, 1.0 + 0.2 * x * x])));
    let [inner, outer] = [9, 10].map(|first| (0..=STEPS).map(move |step| first + 2 * step));
    let mut polygons =
        vec![vec![1, 2, 4, 3], vec![1, 3, 8, 5], vec![1, 5, 6, 2], vec![2, 6, 7, 9, 10, 4]];
    polygons.push(vec![5, 8, 10 + 2 * STEPS, 9 + 2 * STEPS, 7, 6]);
    polygons.push([8, 3, 4].into_iter().chain(outer).collect());
    polygons.push([7].into_iter().chain(inner.clone().rev()).collect());
    polygons.extend(inner.take(STEPS).map(|at| vec![at, at + 2, at + 3, at + 1]));
    let mut session =
        open_polygons(&points, &Vec::from_iter(polygons.into_iter().map(|it| ("part", it))));
    apply(&mut session, "Auto(size: Cells(3000))");
    for _ in 0..2 {
        assert!(exact(&session).scaled_jacobian.value > 0.25 && valid(&session).d_max < 3.0);
        assert_eq!(
            session.state().standing().unwrap().cut_cusps,
            Some((1, Point::new(0.0, 1.0, 1.0)))
        );
        apply(&mut session, "Conform()");
    }
}

#[test]
fn a_round_patch_on_a_flat_face_keeps_its_border() {
    const STEPS: usize = 48;
    let mut points = Vec::from_iter([0.0, 1.0].into_iter().flat_map(|z| {
        [[2.0, 2.0], [-2.0, 2.0], [-2.0, -2.0], [2.0, -2.0]].map(|[x, y]| [x, y, z])
    }));
    let angles = (0..STEPS).map(|i| TAU * (i as f64 / STEPS as f64 + 0.125));
    points.extend(angles.map(|angle| [libm::cos(angle), libm::sin(angle), 1.0]));
    let mut polygons = vec![("load", Vec::from_iter(9..9 + STEPS)), ("rest", vec![4, 3, 2, 1])];
    for side in 0..4 {
        let arc = (0..=STEPS / 4).rev().map(|i| 9 + (side * STEPS / 4 + i) % STEPS);
        let [from, to] = [side + 1, (side + 1) % 4 + 1];
        polygons.push(("rest", [from + 4, to + 4].into_iter().chain(arc).collect()));
        polygons.push(("rest", vec![from, to, to + 4, from + 4]));
    }
    let mut session = open_polygons(&points, &polygons);
    apply(&mut session, "Auto(size: Cells(3000), effort: Fast)");
    let fit = exact(&session);
    let (input, area) = &fit.patches[0];
    assert!(input.name == "load" && (area / input.area - 1.0).abs() < 0.01, "{area}");
    assert!(fit.scaled_jacobian.value > 0.5);
    // As stairs, some of the patch's quads would reach beyond the circle.
    let mesh = session.hex_mesh().unwrap();
    for &(hex, side) in &labels(&session).patches[0].faces {
        let quad =
            hexwright_mesh::HEX_FACES[side as usize].map(|it| mesh.corners(hex as usize)[it]);
        assert!(quad.iter().all(|point| point.xy().norm() < 1.0 + 1e-9));
    }
}

#[test]
fn a_scan_is_free_but_for_its_flat_cap() {
    let profile = (0..=40).map(|i| 0.25 * TAU * f64::from(i) / 40.0);
    let outline = [[0.0; 2]]
        .into_iter()
        .chain(profile.map(|it| [libm::cos(it).max(0.0), 1.5 * libm::sin(it)]));
    let mut outline = Vec::from_iter(outline);
    outline[41][0] = 0.0;
    let mut lumpy = shapes::revolved(&outline, 96);
    for point in &mut lumpy.points {
        let swell = 1.0
            + 0.07
                * libm::sin(6.0 * point.x + 1.0)
                * libm::cos(5.0 * point.y)
                * libm::cos(7.0 * point.z);
        (point.x, point.y) = (swell * point.x, swell * point.y);
    }
    let mut session = meshed(&lumpy, 2500);
    assert!(!session.state().input.geometry().is_machined && fit_of(&session).node_gap.value > 0.1);
    let mesh = session.hex_mesh().unwrap();
    let on_cap = Vec::from_iter(mesh.points.iter().filter(|point| point.z < 0.005));
    assert!(on_cap.len() > 100 && on_cap.iter().all(|point| point.z.abs() < 1e-12));
    apply(
        &mut session,
        "SetSurface(Exact), Conform(), Optimize(surface: Exact, floor: 0.5, steps: 50)",
    );
    assert!(fit_of(&session).node_gap.value < 1e-6);
}

const GRID: &str = "Fill(tets: 300), AddCuboid(low: (0, 0, 0), high: (6, 4, 4)), Voxelize(cell: 1),
    PullBack(), Optimize(steps: 60)";

fn grid() -> Session {
    let mut session = open(&shapes::cuboid([0.0; 3], [6.0, 4.0, 4.0]));
    apply(&mut session, GRID);
    session
}

#[test]
fn sheet_edits_outlast_a_new_pullback_until_they_are_cleared() {
    let (mut session, mut count) = (grid(), 96);
    apply(&mut session, "NamePatch(name: \"end\", faces: [(7, 2, 2)])");
    for (edit, gain) in [
        ("AddSheetAround(hexes: [(1.5, 1.5, 1.5), (1.5, 2.5, 1.5)])", 10),
        ("AddSheetUnder(patch: \"end\")", 16),
        ("RemoveSheet(near: (3.5, 0, 2))", -16),
    ] {
        apply(&mut session, edit);
        count += gain;
        assert_eq!(valid(&session).hexes as i32, count, "{edit}");
    }
    apply(&mut session, "PullBack(), Conform()");
    assert_eq!(valid(&session).hexes as i32, count);
    assert_eq!(
        (labels(&session).patches[0].name.as_str(), labels(&session).patches[0].faces.len()),
        ("end", 16)
    );
    exact(&session);
    apply(&mut session, "ClearSheetEdits, PullBack()");
    assert_eq!(valid(&session).hexes, 96);
}

#[test]
fn a_sheet_around_hexes_takes_in_the_same_place_of_a_finer_mesh() {
    let mut session = grid();
    apply(
        &mut session,
        "AddSheetAround(hexes: [(2.5, 1.5, 1.5)]), SetSubdivisions(count: 1), PullBack()",
    );
    let mesh = session.hex_mesh().unwrap();
    assert_eq!(valid(&session).hexes, 8 * 96 + 24);
    let is_near = |hex: usize| (centre(mesh.corners(hex)) - Point::new(2.5, 1.5, 1.5)).amax() < 0.7;
    assert!((8 * 96..mesh.hexes.len()).all(is_near));
}

#[test]
fn a_landmark_keeps_its_vertex_through_a_removal() {
    let mut session = grid();
    apply(&mut session, "AddLandmark(near: (6, 4, 4)), RemoveSheet(near: (1.5, 0, 2))");
    let vertex = session.state().landmarks[0].vertex as usize;
    assert!((session.hex_mesh().unwrap().points[vertex] - Point::new(6.0, 4.0, 4.0)).norm() < 0.05);
}

#[test]
fn what_cannot_be_done_is_refused_and_changes_nothing() {
    let mut session = grid();
    apply(&mut session, "RemoveSheet(near: (3, 0, 0.5)), RemoveSheet(near: (3, 0, 3.5))");
    apply(&mut session, "RemoveSheet(near: (3, 0, 1))");
    let before = session.digest();
    for (text, phrase) in [
        ("RemoveSheet(near: (3, 0, 2))", "would vanish"),
        ("AddSheetUnder(patch: \"inlet\")", "\"face_1\""),
        ("AddSheetAround(hexes: [])", "nothing is picked"),
        ("NamePatch(name: \" \", faces: [(0, 0, 0)])", "no name"),
        ("Optimize(surface: Exact)", "Conform first"),
    ] {
        let refusal = try_apply(&mut session, text).unwrap_err().to_string();
        assert!(refusal.contains(phrase) && session.digest() == before, "{text}: {refusal}");
    }
}

#[test]
fn a_flat_hex_does_not_keep_the_others_from_the_part() {
    let mut session = open(&shapes::cuboid([-1.0; 3], [1.0; 3]));
    apply(&mut session, "Fill(tets: 500), AddByVolume, Voxelize(cell: 0.25), PullBack()");
    let state = session.state();
    let (hexes, geometry) = (state.hexes.as_ref().unwrap(), state.input.geometry());
    let mut mesh = hexes.mesh.plain();
    mesh.points.iter_mut().for_each(|point| *point *= 0.8);
    let inner = mesh.hexes.iter().min_by_key(|it| mesh.points[it[0] as usize].norm().to_bits());
    let [from, to] = [0, 1].map(|corner| inner.unwrap()[corner] as usize);
    mesh.points[from] = mesh.points[from].lerp(&mesh.points[to], 1.2);

    let (reach, count) = (state.document.reach(&geometry), mesh.hexes.len());
    let leeway = Leeway { least: count, most: count, through: 1, fixed_faces: Vec::new() };
    let start = hexes.mesh.at(mesh.points);
    let mut work = Conforming::new(start, Default::default(), (geometry, reach), leeway, false);
    let mesh = work.finish(5).unwrap().plain();
    assert!(mesh.scaled_jacobians().iter().all(|&it| it > 0.5));
    let mut outer = mesh.boundary_quads().into_iter().flatten();
    assert!(outer.all(|node| mesh.points[node as usize].amax() > 0.99));
}

#[test]
fn a_loose_node_is_not_projected_across_a_gap() {
    let slotted = [[0., 0.], [5., 0.], [5., 4.], [3., 4.], [3., 1.], [2., 1.], [2., 4.], [0., 4.]];
    let mut session = prism(&slotted, 4.0);
    apply(&mut session, "Auto(size: Edge(1.0))");
    let state = session.state();
    let hexes = state.hexes.as_ref().unwrap();
    let (mut mesh, on_wall) =
        (hexes.classified(&state.input, &state.document), Point::new(2.0, 2.5, 2.0));
    let outer = mesh.boundary_nodes().into_iter();
    let node = outer.min_by_key(|&it| (mesh.points[it] - on_wall).norm().to_bits()).unwrap();
    mesh.node_mut(node).is_loose = true;
    mesh.points[node].x = 2.7;

    let constraints = Constraints::new(&mesh, Frame::on_part(&mesh));
    let projection = constraints.snapped(&mesh, &constraints.projections(&mesh))[node];
    assert!((projection.x - 2.0).abs() < 1e-9, "{projection:?}");
}
