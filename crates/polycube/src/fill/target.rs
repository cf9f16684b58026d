//! The surface to be filled, as sampling and refinement see it.

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::Groups;
use hexwright_mesh::{Extent, Point, centre};
use hexwright_part::sizing::SizeField;
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use super::shape::circumcentre;

/// A shell, however small, has the area of this many square spacings.
const LEAST_SHELL_AREA: f64 = 40.0;
/// Sheets less than this many spacings apart make a thin wall or a narrow gap.
const THIN: f64 = 0.7;
/// Samples that face each other are out of line by up to this times the square of their distance, in
/// spacings. Exactly in line, two pairs would make a flat tet; further out, a sample would enter the
/// spheres of the next layer.
pub(super) const MISALIGNMENT: f64 = 0.08;
/// Bounds the work for one sample, whatever the surface.
const MOST_LAYERS: usize = 1000;
/// Samples whose normals have a greater cosine are on one sheet of the surface.
const SHEET_COSINE: f64 = 0.7;

/// Where small cells are asked for.
const SPACING_PER_CELL: f64 = 4.0;

/// The surface to be filled, and how finely.
pub(super) struct Target<'a> {
    pub index: &'a SurfaceIndex<'a>,
    pub spacing: f64,
    pub field: &'a SizeField,
    /// Each surface vertex's shell, and each shell's spacing.
    shells: Vec<u32>,
    spacings: Vec<f64>,
}

/// A point of the surface.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub point: Point,
    /// Zero on a crease.
    pub normal: Point,
    pub shell: u32,
}

impl Sample {
    /// Whether the two are on different sheets, and so may come as close as they like: across a wall
    /// or a gap, or one above the other on the like sides of two fins.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let (cosine, offset) = (self.normal.dot(&other.normal), other.point - self.point);
        let is_above = offset.dot(&self.normal).abs() > SHEET_COSINE * offset.norm();
        self.shell != other.shell || cosine < -0.5 || cosine > SHEET_COSINE && is_above
    }
}

impl<'a> Target<'a> {
    pub fn new(index: &'a SurfaceIndex<'a>, field: &'a SizeField, spacing: f64) -> Self {
        let surface = index.surface;
        let mut groups = Groups::new(surface.points.len());
        for &[a, b, c] in &surface.triangles {
            groups.join(a as usize, b as usize);
            groups.join(a as usize, c as usize);
        }
        let (shells, count) = groups.numbered();
        let mut areas = vec![0.0; count];
        for (triangle, area) in surface.triangles.iter().zip(surface.areas()) {
            areas[shells[triangle[0] as usize] as usize] += area;
        }
        let spacings = areas.iter().map(|area| spacing.min((area / LEAST_SHELL_AREA).sqrt()));
        Self { index, spacing, field, shells, spacings: spacings.collect() }
    }

    pub fn spacing_at(&self, sample: &Sample) -> f64 {
        self.spacings[sample.shell as usize]
    }

    /// The spacing that limits refinement there.
    pub fn finest_at(&self, sample: &Sample) -> f64 {
        SPACING_PER_CELL * self.field.at(&sample.point, self.spacing_at(sample) / SPACING_PER_CELL)
    }

    pub fn vertex(&self, vertex: u32) -> Sample {
        let point = self.index.surface.points[vertex as usize];
        Sample { point, normal: Point::zeros(), shell: self.shells[vertex as usize] }
    }

    fn sample(&self, triangle: usize, point: Point) -> Sample {
        let surface = self.index.surface;
        let shell = self.shells[surface.triangles[triangle][0] as usize];
        Sample { point, normal: surface.normal(triangle), shell }
    }

    pub fn project(&self, point: &Point) -> Sample {
        let closest = self.index.closest(point);
        self.sample(closest.triangle, closest.point)
    }

    /// The nearby place that faces a sample: across a gap if `way` is 1, through a wall if it is −1.
    fn opposite(&self, sample: &Sample, way: f64, random: &mut Pcg64Mcg) -> Option<Sample> {
        let distance = (self.hit(sample, sample.normal * way)?.point - sample.point).norm();
        let wobble = Point::from_fn(|_, _| random.random_range(-MISALIGNMENT..MISALIGNMENT));
        self.hit(sample, sample.normal * way + wobble * distance / self.spacing_at(sample))
    }

    /// The first nearby place in a direction whose normal is against the sample's.
    fn hit(&self, sample: &Sample, direction: Point) -> Option<Sample> {
        let ray = direction * THIN * self.spacing_at(sample);
        let way = direction.dot(&sample.normal);
        let mut first: Option<(f64, usize)> = None;
        let reach = Extent::around(&[sample.point, sample.point + ray]);
        self.index.cells.overlapping(&reach, |triangle| {
            let normal = self.index.surface.normal(triangle);
            if normal.dot(&sample.normal) < -SHEET_COSINE {
                let [a, b, c] = self.index.surface.corners(triangle).map(|p| p - sample.point);
                let share = a.dot(&normal) / ray.dot(&normal);
                let is_left = |(from, to): (Point, Point)| from.cross(&to).dot(&ray) * way <= 0.0;
                let is_hit = [(a, b), (b, c), (c, a)].into_iter().all(is_left);
                if is_hit && share > 0.0 && share < first.map_or(1.0, |first| first.0) {
                    first = Some((share, triangle));
                }
            }
        });
        first.map(|(share, triangle)| self.sample(triangle, sample.point + ray * share))
    }

    /// The places in line with a sample across narrow gaps and the thin walls between them, as in a
    /// heat sink. With vertices there, a triangle has an empty sphere however close the sheets are.
    /// A lone wall needs none, since its spheres can bulge outward.
    pub fn in_line_with(&self, sample: &Sample, random: &mut Pcg64Mcg) -> Vec<Sample> {
        let (mut line, mut has_gap) = (Vec::new(), false);
        for mut way in [1.0, -1.0] {
            let mut here = *sample;
            while line.len() < MOST_LAYERS
                && let Some(next) = self.opposite(&here, way, random)
            {
                line.push(next);
                has_gap |= way > 0.0;
                (here, way) = (next, -way);
            }
        }
        if has_gap { line } else { Vec::new() }
    }

    /// Whether a Delaunay tet on these samples belongs to the solid. Its centre decides, unless all
    /// four lie on one sheet of the surface. Such flat tets stack up on either side of it, and the
    /// side that their spheres are on picks the best-shaped layer of triangles between them.
    pub fn holds(&self, samples: [Sample; 4]) -> bool {
        let corners = samples.map(|sample| sample.point);
        let middle = centre(corners);
        let agree = |normals: &[Point; 4]| {
            let pairs = (0..4).flat_map(|i| (0..i).map(move |j| (normals[i], normals[j])));
            pairs.into_iter().all(|(a, b)| a.dot(&b) >= SHEET_COSINE * a.norm() * b.norm())
        };
        let is_one_shell = samples.iter().all(|sample| sample.shell == samples[0].shell);
        // A tet with three corners on a curved crease spans the curve, not a sheet beside it.
        let on_creases = samples.iter().filter(|sample| sample.normal == Point::zeros()).count();
        if is_one_shell && on_creases < 3 && agree(&samples.map(|sample| sample.normal)) {
            // A crease has the normal of the face that the tet leans to.
            let normals = samples.map(|Sample { point, normal, .. }| match normal.norm_squared() {
                0.0 => self.project(&point.lerp(&middle, 0.1)).normal,
                _ => normal,
            });
            let outward: Point = normals.iter().sum();
            if agree(&normals) && self.project(&middle).normal.dot(&outward) > 0.0 {
                return (circumcentre(corners) - middle).dot(&outward) < 0.0;
            }
        }
        self.index.contains(&middle)
    }

    /// Random points, `density` to a square spacing.
    pub fn scatter(&self, density: f64, random: &mut Pcg64Mcg) -> Vec<Sample> {
        let surface = self.index.surface;
        let mut samples = Vec::new();
        let mut owed: f64 = random.random();
        for (triangle, vertices) in surface.triangles.iter().enumerate() {
            let spacing = self.spacings[self.shells[vertices[0] as usize] as usize];
            owed += density * surface.area_vector(triangle).norm() / (spacing * spacing);
            while owed >= 1.0 {
                owed -= 1.0;
                let [a, b, c] = surface.corners(triangle);
                let (along, across): (f64, f64) = random.random();
                let point = a + (b - a + (c - b) * across) * along.sqrt();
                samples.push(self.sample(triangle, point));
            }
        }
        samples
    }
}
