use hexwright_hexes::walls::thinnest_wall;
use hexwright_mesh::lattice::between;
use hexwright_mesh::{HexMesh, Point};
use hexwright_mesh::{creases, scaled_jacobian, shapes, validity};
use hexwright_part::geometry::Geometry;
use hexwright_part::prepare::prepare;
use hexwright_part::sizing::{Fussiness, SLACK, SizeField, Source, Zone, find_details};
use rand::{Rng, SeedableRng};

use super::{FinePlanes, Grid, Padding, Plan, TICKS, Voxels, lay_out};

fn voxels(size: [i32; 3], is_solid: impl Fn([i32; 3]) -> bool) -> Voxels {
    let mut solid = Grid::new([0; 3], size).unwrap();
    between([0; 3], size).for_each(|voxel| solid.set(voxel, is_solid(voxel)));
    Voxels::uniform(Point::zeros(), 1.0, solid)
}

fn ball(centre: Point, radius: f64, size: f64) -> Source {
    Source::new(Zone::Ball { centre, radius }, size)
}

fn refined(voxels: &Voxels, field: &SizeField) -> HexMesh {
    let levels = field.on_grid(1.0, 0);
    let demand = |point: &Point, radius| levels.at(point, radius);
    let plan = Plan { demand: Some(&demand), ..Plan::uniform(Padding::Nowhere) };
    lay_out(voxels, plan, &[], &[]).unwrap().plain()
}

/// A hanging node would leave bare quads inside, and so add to the area.
fn assert_fills(mesh: &HexMesh, voxels: &Voxels) {
    let plain = voxels.hexes();
    assert_eq!(validity::check_topology(mesh, None).ok(), Some(()));
    assert!((0..mesh.hexes.len()).all(|hex| scaled_jacobian(mesh.corners(hex)) > 0.05));
    let [ours, theirs] = [mesh.skin(), plain.skin()];
    assert!((ours.area() - theirs.area()).abs() < 1e-6);
    assert!((ours.volume() - theirs.volume()).abs() < 1e-6);
}

#[test]
fn any_refinement_of_stairs_conforms_and_has_its_sizes() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
    for _ in 0..25 {
        let [a, b, c] = [(); 3].map(|()| random.random_range(2..6));
        let voxels = voxels([7; 3], |[x, y, z]| x < a || y < b && z < c);
        let source = |_| {
            let centre = Point::from_fn(|axis, _| random.random_range(0.0..[2.0, 7.0, 7.0][axis]));
            let size = 0.5f64.powi(random.random_range(1..=5));
            ball(centre, 2.0 * size, size)
        };
        let sources = (0..2).map(source).collect();
        let field = SizeField { sources, slope: random.random_range(0.3..1.0) };
        let mesh = refined(&voxels, &field);
        assert_fills(&mesh, &voxels);
        for source in &field.sources {
            assert!(source.reached(&mesh).unwrap().value < SLACK * source.size);
        }
    }
}

#[test]
fn a_hole_between_fine_planes_is_carved_with_hexes_that_grow_by_the_level() {
    let count = |level: u32| {
        let ticks = vec![3 * TICKS + (TICKS >> level), 3 * TICKS + 2 * (TICKS >> level)];
        let planes = FinePlanes::new([(); 3].map(|()| ticks.clone()));
        let voxels = Voxels { planes, ..voxels([9; 3], |voxel| voxel != [4; 3]) };
        let mesh = refined(&voxels, &SizeField::default());
        assert_fills(&mesh, &voxels);
        mesh.hexes.len()
    };
    let [shallow, deep] = [5, 10].map(count);
    assert!(shallow < deep && deep < 3 * shallow, "{shallow} and {deep}");
}

#[test]
fn the_estimate_is_a_steady_share_of_the_count_and_grows_with_it() {
    let voxels = voxels([16; 3], |_| true);
    let both = |(radius, size)| {
        let field = SizeField { sources: vec![ball(Point::repeat(8.0), radius, size)], slope: 0.3 };
        let added = (refined(&voxels, &field).hexes.len() - 16 * 16 * 16) as f64;
        [field.on_grid(1.0, 0).added_hexes(&voxels.hexes().skin().into()), added]
    };
    let counts = [(1.5, 0.5), (1.5, 0.25), (0.7, 0.125), (1.5, 0.125)].map(both);
    assert!(counts.iter().all(|[ours, real]| (0.4..0.65).contains(&(ours / real))), "{counts:?}");
    assert!(
        counts.windows(2).all(|it| (it[0][0] < it[1][0]) == (it[0][1] < it[1][1])),
        "{counts:?}"
    );
}

#[test]
fn a_bent_sheet_is_sliced_until_every_wall_has_enough_hexes() {
    let voxels = voxels([6; 3], |[x, y, _]| x == 0 || y < 2);
    for (padding, through) in [(Padding::Nowhere, 3), (Padding::Global, 5)] {
        let plan = Plan::uniform(padding);
        assert!(
            thinnest_wall(&lay_out(&voxels, plan, &[], &[]).unwrap().plain(), through).is_some()
        );
        let mesh = lay_out(&voxels, Plan { through, ..plan }, &[], &[]).unwrap().plain();
        assert_fills(&mesh, &voxels);
        assert_eq!(thinnest_wall(&mesh, through), None);
    }
}

#[test]
fn a_thin_sheet_is_too_dear_to_refine_and_a_block_has_no_details() {
    let details = |thickness: f64| {
        let solid = prepare(&shapes::model(&shapes::cuboid([0.0; 3], [40.0, 40.0, thickness])));
        let solid = solid.unwrap();
        let creases = creases::detect(&solid.surface, creases::DEFAULT_DEGREES);
        find_details(&Geometry::new(solid.into(), &creases), [1.0, 0.3, 1e3], Fussiness::Usual)
    };
    let [sheet, block] = [0.1, 10.0].map(details);
    assert!(!sheet.are_all && sheet.afforded.is_empty());
    assert!(block.are_all && block.afforded.is_empty());
}
