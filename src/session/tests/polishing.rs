//! Local optimization of the worst places.

use super::*;

fn points(session: &Session) -> Vec<Point> {
    session.state().hexes.unwrap().mesh.points.to_vec()
}

#[test]
fn it_raises_the_worst_hex_and_moves_only_the_places_around_such_hexes() {
    let mut session = Session::from_sample("critter").unwrap();
    apply(&mut session, "Auto(to: Discretize, size: Cells(6000)), PullBack(), Optimize(steps: 40)");
    apply(&mut session, "AddLandmark(near: (0, 0, 0))");
    let (before, start) = (valid(&session), points(&session));
    apply(&mut session, "Polish(weights: (floor: 0.68, firmness: 25), close_enough: 1000)");
    let (after, end) = (valid(&session), points(&session));
    assert!(after.j_min > before.j_min + 0.02, "{before}\n{after}");
    let moved = start.iter().zip(&end).filter(|(from, to)| from != to).count();
    assert!(2 * moved < start.len(), "{moved} of {}", start.len());
    let landmark = session.state().landmarks[0].vertex as usize;
    assert_eq!(start[landmark], end[landmark]);
}

#[test]
fn it_draws_the_furthest_places_to_the_part() {
    let mut session = Session::from_sample("critter").unwrap();
    apply(
        &mut session,
        "Auto(to: Discretize, size: Cells(6000)), PullBack(), Optimize(floor: 0.5, details: 0.2, steps: 40)",
    );
    let before = valid(&session);
    apply(&mut session, "Polish(weights: (floor: 0, firmness: 25, details: 3, outliers: 3))");
    let after = valid(&session);
    assert!(
        after.d_max < 0.8 * before.d_max && after.j_min > before.j_min.min(0.45) - 1e-9,
        "{before}\n{after}"
    );
}

#[test]
fn a_place_that_resists_gets_a_sheet_if_there_is_room() {
    let mut session = Session::from_sample("critter").unwrap();
    apply(
        &mut session,
        "Auto(to: Discretize, size: Cells(2500)), PullBack(), Optimize(floor: 0.6, steps: 60)",
    );
    let (start, before) = (session.history().head(), valid(&session));
    let [without, with] = [before.hexes, before.hexes + 600].map(|most| {
        session.go_to(start).unwrap();
        apply(&mut session, &format!("Polish(most_hexes: Some({most}))"));
        valid(&session)
    });
    assert_eq!(without.hexes, before.hexes);
    assert!((before.hexes + 1..=before.hexes + 600).contains(&with.hexes), "{with}");
    assert!(with.d_max < without.d_max && with.j_min > 0.55, "{without}\n{with}");
}

#[test]
fn bound_nodes_stay_on_the_part_and_a_programs_energies_are_refused() {
    let mut session = Session::from_sample("ring").unwrap();
    apply(&mut session, "SetSurface(Exact), Auto(to: Discretize, size: Cells(1500)), PullBack()");
    let exact = "Polish(weights: (floor: 0.9, firmness: 25, surface: Exact), steps: 8)";
    assert!(try_apply(&mut session, exact).unwrap_err().to_string().contains("Conform first"));
    apply(&mut session, "Conform(steps: 5)");
    let (before, start) = (valid(&session), points(&session));
    apply(&mut session, exact);
    let after = valid(&session);
    assert_ne!(points(&session), start);
    // How much it gains is one run's luck. It promises to keep only what helps.
    assert!(
        after.d_max < 1.1 * before.d_max && after.j_min > before.j_min.min(0.45) - 1e-9,
        "{before}\n{after}"
    );
    assert_eq!(session.state().standing().unwrap().off_the_part, 0);
    let refusal = try_apply(&mut session, r#"Polish(weights: (energies: [("mine", 1)]))"#);
    assert!(refusal.unwrap_err().to_string().contains("Use Optimize"));
}
