//! Fits cuboids to a shape by comparing signed distances at anchors.

use hexwright_hexes::descent::{self, Frame, Iterate, Minimizer};
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::{Cuboids, Problem, Term};
use hexwright_kernels::{Backend, Failure, Run};
use hexwright_mesh::Point;
use hexwright_mesh::index::SurfaceIndex;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::body::Body;
use crate::cuboid::Cuboid;

/// The grid of anchors is this much larger than the shape's box, as in the authors' program.
const GRID_PADDING: f64 = 1.2;

/// Where the anchors go.
pub struct Scatter {
    /// Points along each side of a grid around the shape.
    pub grid: u32,
    /// Points near the surface,
    pub surface: u32,
    /// and their deviation from it, as a share of the shape's longest side.
    pub jitter: f64,
    pub seed: u64,
}

/// The anchors, each with its signed distance to the deformed shape.
///
/// Li et al. 2021, §4.2: a grid, and points scattered about the surface. The sign comes from the
/// tets (§A.2), so the deformed surface may cross itself. It fails only if the device does.
pub fn anchors(
    backend: &Backend,
    body: &Body,
    deformed: &[Point],
    settings: &Scatter,
) -> Result<Vec<(Point, f64)>, Failure> {
    let shape = &body.deformed_boundary(deformed);
    let (extent, side) = (shape.extent(), settings.grid);
    let grid = (0..side.pow(3)).map(|i| {
        let place = Point::from([i % side, i / side % side, i / side / side].map(f64::from));
        let offset = (place.add_scalar(0.5) / f64::from(side)).add_scalar(-0.5);
        extent.centre() + offset.component_mul(&extent.size()) * GRID_PADDING
    });
    let mut random = Pcg64Mcg::seed_from_u64(settings.seed);
    // Three uniform numbers add up to nearly a normal one, with a deviation of one.
    let mut normal = move || (0..3).map(|_| random.random_range(-1.0..1.0)).sum::<f64>();
    let scatter = settings.jitter * extent.size().max();
    let samples = shape.samples(settings.surface as usize, settings.seed).into_iter();
    let scattered = samples.map(|(point, _)| point + Point::from_fn(|_, _| normal()) * scatter);

    let (points, index) = (Vec::from_iter(grid.chain(scattered)), SurfaceIndex::new(shape));
    let signed = |(&point, is_inside): (&Point, bool)| {
        let distance = index.closest(&point).distance;
        (point, if is_inside { -distance } else { distance })
    };
    Ok(points.par_iter().zip(body.includes(backend, deformed, &points)?).map(signed).collect())
}

/// The paper's Reoptimize, under way.
///
/// Li et al. 2021, §4.2: Eqs. 6 and 7, over the number of anchors. It needs an anchor, and at least
/// one cuboid, all of positive size. It fails only if the device does, but it can settle in a local
/// minimum, with gaps or needless stairs (§3.2).
pub struct Fitting {
    run: Run,
    frame: Frame,
    /// Each with whether it is locked.
    start: Vec<(Cuboid, bool)>,
}

impl Fitting {
    pub fn new(
        backend: &Backend,
        frame: Frame,
        anchors: &[(Point, f64)],
        start: Vec<(Cuboid, bool)>,
        [discrepancy, gap_closing]: [f64; 2],
        minimizer: Minimizer,
    ) -> Self {
        let rows = start.iter().flat_map(|(cuboid, _)| {
            [frame.row(&cuboid.centre()), (cuboid.half() / frame.unit).map(libm::log).cast()]
        });
        let term = Cuboids {
            anchors: anchors
                .iter()
                .map(|(at, distance)| (frame.row(at), (distance / frame.unit) as f32))
                .collect(),
            discrepancy: (discrepancy / anchors.len() as f64) as f32,
            gap_closing: (gap_closing / anchors.len() as f64) as f32,
        };
        let pinned = (0..2 * start.len() as u32).filter(|&row| start[row as usize / 2].1).collect();
        let problem = Problem { terms: vec![Term::Cuboids(term)], pinned, constraint: None };
        let run = descent::run(backend, problem, &rows.collect::<Vec<_>>(), minimizer, 0.1);
        Self { run, frame, start }
    }
}

impl Iterate for Fitting {
    type Output = Vec<Cuboid>;

    fn step(&mut self) -> Result<Step, Failure> {
        self.run.step()
    }

    fn output(&mut self) -> Result<Vec<Cuboid>, Failure> {
        /// Bounds the logarithm of a half-extent, however wild the learning rate was.
        const SIZES: (f64, f64) = (-9.0, 3.0);
        let rows = self.run.positions()?;
        let fitted = |(rows, &(start, locked)): (&[_], &(Cuboid, bool))| {
            let centre = self.frame.point(&rows[0]);
            let half = rows[1].cast::<f64>().map(|size| libm::exp(size.clamp(SIZES.0, SIZES.1)));
            if locked { start } else { Cuboid::around(centre, half * self.frame.unit) }
        };
        Ok(rows.chunks(2).zip(&self.start).map(fitted).collect())
    }
}
