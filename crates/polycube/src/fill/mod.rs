//! Fills a surface with tets that have its topology and creases, but not its triangles.
//!
//! Points on the surface are tetrahedralized, and the tets whose centre is inside are kept. Unlike a
//! lattice, that follows walls and gaps much thinner than the spacing. Points are added wherever the
//! boundary is still wrong, and only then is the interior populated.

mod conform;
mod delaunay;
mod interior;
mod pinches;
mod sampling;
mod shape;
mod slivers;
mod target;
#[cfg(test)]
mod tests;

use conform::{Allowance, Failure, Refiner};
use hexwright_mesh::creases::Curve;
use hexwright_mesh::validity::known_shells;
use hexwright_mesh::{Indexed, Point, TetMesh, centre};
use hexwright_part::prepare::PrepareError;
use hexwright_part::sizing::SizeField;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use sampling::Seeds;
use target::Target;

/// Tets in a cubic spacing of the interior lattice.
const TETS_PER_VOLUME: f64 = 12.0;
/// Tets for a square spacing of surface, as on a thin plate.
const TETS_PER_AREA: f64 = 2.3;
/// Curvature is followed until the surface has one vertex for this many of the tets asked for,
/// or a quarter more than it began with.
const TETS_PER_SURFACE_VERTEX: usize = 5;
/// The vertices that topology may demand, beyond twice the first ones.
const SPARE_VERTICES: usize = 100_000;
/// Each attempt takes other random points at a finer spacing.
const ATTEMPTS: i32 = 3;
const RETRY_SPACING: f64 = 0.85;

/// About `tets` positive tets, or more where the topology demands it. Their boundary is manifold,
/// has the shells and genus of the closed, outward `surface`, has its vertices on it and follows
/// `creases` with edges. It follows smaller details where the `field` asks for small cells.
///
/// This is Delaunay refinement, where the paper calls another mesher (§3). It fails with `NoVolume`
/// unless the surface encloses a positive volume, and with `Unfillable` when refinement runs out of
/// vertices or of attempts.
pub fn fill(
    surface: &Indexed,
    creases: &[Curve],
    field: &SizeField,
    tets: usize,
    seed: u64,
) -> Result<TetMesh, PrepareError> {
    let volume = surface.volume();
    if volume.is_nan() || volume <= 0.0 {
        return Err(PrepareError::NoVolume);
    }
    let index = surface.index();
    let wanted = known_shells(surface);
    let spacing = spacing(volume, surface.area(), tets.max(1) as f64);
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut place = Point::zeros();
    for retries in 0..ATTEMPTS {
        let target = Target::new(&index, field, spacing * RETRY_SPACING.powi(retries));
        match attempt(&target, creases, wanted.as_deref(), tets, &mut random) {
            Ok(mesh) => return Ok(mesh),
            Err(Failure { place, is_final: true }) => {
                return Err(PrepareError::Unfillable { place });
            }
            Err(failure) => place = failure.place,
        }
    }
    Err(PrepareError::Unfillable { place })
}

/// The edge length that gives the count of tets.
fn spacing(volume: f64, area: f64, tets: f64) -> f64 {
    let start =
        libm::cbrt(TETS_PER_VOLUME * volume / tets).max((TETS_PER_AREA * area / tets).sqrt());
    // Each step of this fixed-point iteration leaves at most a third of the error.
    (0..6).fold(start, |h, _| {
        libm::cbrt((TETS_PER_VOLUME * volume + TETS_PER_AREA * area * h) / tets)
    })
}

fn attempt(
    target: &Target,
    creases: &[Curve],
    shells: Option<&[i64]>,
    tets: usize,
    random: &mut Pcg64Mcg,
) -> Result<TetMesh, Failure> {
    let seeds = Seeds::new(target, creases, random);
    let allowance = Allowance {
        wanted: (tets / TETS_PER_SURFACE_VERTEX).max(seeds.samples.len() * 5 / 4),
        most: 2 * seeds.samples.len() + SPARE_VERTICES,
    };
    let mut refiner = Refiner::new(target, seeds, allowance, random);
    refiner.run(shells, random)?;
    let (mut triangulation, crease_edges) = refiner.finish();
    let surface_vertices = triangulation.points.len();
    interior::populate(&mut triangulation, target, tets, random);
    slivers::peel(&mut triangulation, &crease_edges);

    let tets = triangulation.inside().map(|tet| triangulation.tets[tet as usize]).collect();
    let mut mesh = TetMesh { points: triangulation.points, tets };
    slivers::smooth(&mut mesh, surface_vertices, random);
    if let Some(flat) = (0..mesh.tets.len()).find(|&tet| mesh.signed_volume(tet) <= 0.0) {
        return Err(Failure { place: centre(mesh.corners(flat)), is_final: false });
    }
    mesh.compact();
    Ok(mesh)
}
