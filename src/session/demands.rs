//! All that a document asks of its cells, in the form that the stages take.

use std::fmt;

use hexwright_hexes::mesh::{Mesh, NodeId};
use hexwright_hexes::walls::thinnest_wall;
use hexwright_mesh::{Extent, HexMesh, Point, centre, coordinates, validity};
use hexwright_part::geometry::Geometry;
use hexwright_part::sizing::{
    Levels, MOST_LEVELS, SizeField, Source, Zone, around_circles, level_for,
};
use hexwright_polycube::deform::{Aligner, Faces, Placement};
use hexwright_polycube::discretize::{
    self, FinePlanes, GridTooLarge, LayoutError, Plan, Voxels, carve, planes_through,
    voxelize_shape,
};
use rayon::prelude::*;

use super::command::MOST_CELLS;
use super::error::Refusal;
use super::operations::padding;
use super::options::{Options, count_at};
use super::state::{Deformed, Document, Input, LocalSize};
use super::{Padding, Place};

/// A fine plane that cuts a whole face refines all of it. Beyond a small mesh, a layout may have so many times
/// the hexes that were foreseen.
const MOST_EXCESS: f64 = 8.0;
const SMALL_MESH: usize = 500_000;
/// A local size is missed if a tenth of its cells are this much larger.
const TOO_LARGE: f64 = 1.4;
/// How far the flat hexes of a wall may sag: in their mean thickness or in diagonals, whichever is more.
const SAG: [f64; 2] = [0.2, 5e-4];
/// A bend that sags so many times as far is as good as a corner, which no slices would follow.
const SHARPEST_BEND: f64 = 9.0;

pub(crate) struct Demands {
    input: Input,
    options: Options,
    padding: Padding,
    /// The user's, each with what it asks for. That is nothing if its patch has gone.
    sizes: Vec<(LocalSize, Option<Source>)>,
    circles: Vec<Source>,
    /// All those, and the details that were found.
    pub field: SizeField,
}

impl Demands {
    pub fn new(input: &Input, document: &Document, sizes: &[LocalSize]) -> Self {
        let options = document.options;
        let source =
            |it: &LocalSize| Some(Source::new(it.place.zone(&input.geometry())?, it.length));
        let sizes = Vec::from_iter(sizes.iter().map(|size| (size.clone(), source(size))));
        let circles = match options.per_circle {
            0 => Vec::new(),
            count => around_circles(&input.geometry(), count),
        };
        let details = document.details.iter().flat_map(|it| it.iter()).map(|it| it.source());
        let asked = sizes.iter().filter_map(|it| it.1.clone()).chain(circles.iter().cloned());
        let field =
            SizeField { sources: asked.chain(details).collect(), slope: options.growth - 1.0 };
        Self { input: input.clone(), options, padding: document.padding, sizes, circles, field }
    }

    /// The user's local sizes alone.
    pub fn local(&self) -> SizeField {
        let sources = self.sizes.iter().filter_map(|it| it.1.clone()).collect();
        SizeField { sources, slope: self.field.slope }
    }

    /// Whether every cell of a grid would be one hex, but for padding.
    pub fn are_plain(&self) -> bool {
        self.field.sources.is_empty() && self.options.through == 1
    }

    /// For voxels of edge `cell`, which the document's subdivisions are yet to split.
    pub fn levels(&self, cell: f64) -> Levels {
        self.field.on_grid(cell, self.options.subdivisions)
    }

    /// About how many hexes a mesh has whose largest usual edge is `edge`.
    pub fn count(&self, edge: f64) -> f64 {
        let surface = &self.input.solid.surface;
        let uniform = count_at(edge, surface).max(self.in_walls(edge));
        uniform + self.field.on_grid(edge, 0).added_hexes(surface)
    }

    /// However thin the part, it takes a column for each two square cells of its surface.
    fn in_walls(&self, edge: f64) -> f64 {
        f64::from(self.options.through) * self.input.solid.surface.area() / (2.0 * edge * edge)
    }

    /// Refuses wishes that would give over `most` hexes, and names the dearest.
    pub fn check(&self, edge: f64, most: usize) -> Result<(), Refusal> {
        if self.are_plain() {
            return Ok(());
        }
        let added = |sources: &[Source]| {
            let field = SizeField { sources: sources.to_vec(), slope: self.field.slope };
            field.on_grid(edge, 0).added_hexes(&self.input.solid.surface)
        };
        let count = self.count(edge);
        if count > most as f64 {
            let Options { through, per_circle, .. } = self.options;
            let sizes = self.sizes.iter().map(|it| (added(it.1.as_slice()), it.0.to_string()));
            let others = [
                (added(&self.circles), format!("the {per_circle} cells around a circle")),
                (
                    self.in_walls(edge) * f64::from(through > 1),
                    format!("the {through} hexes through each wall"),
                ),
            ];
            let dearest =
                sizes.chain(others).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            let limit = if most == MOST_CELLS { "limit" } else { "budget" };
            return Err(format!(
                "there would be about {count:.1e} hexes, and the {limit} is {most}. Most come from {}. \
                 Ask for less there, or for faster growth",
                dearest.1
            )
            .into());
        }
        match self.sizes.iter().find(|it| level_for(it.0.length, edge) > MOST_LEVELS) {
            Some((size, _)) => Err(format!(
                "{size} is over {} times smaller than the other cells, of {}. Ask for a larger one, \
                 or for smaller cells everywhere",
                1 << MOST_LEVELS,
                edge as f32
            )
            .into()),
            None => Ok(()),
        }
    }

    /// In words, each local size that a mesh misses.
    pub fn missed_sizes(&self, mesh: &HexMesh) -> Vec<String> {
        let missed = |(size, source): &(LocalSize, Option<Source>)| match source
            .as_ref()
            .and_then(|source| source.reached(mesh))
        {
            None => Some(format!("{size} holds no cell of the mesh")),
            Some(reached) => (reached.value > TOO_LARGE * size.length).then(|| {
                let (length, place) = (reached.value as f32, coordinates(&reached.place));
                format!("{size} is not met: cells near {place} are about {length} long")
            }),
        };
        self.sizes.iter().filter_map(missed).collect()
    }

    /// Likewise each wish.
    pub fn misses(&self, mesh: &HexMesh) -> Vec<String> {
        let through = self.options.through;
        let wall = (through > 1).then(|| thinnest_wall(mesh, through)).flatten().map(|(count, hex)| {
            let place = coordinates(&centre(mesh.corners(hex)));
            format!("a column near {place} has {count} hexes, not the {through} asked for through each wall")
        });
        self.missed_sizes(mesh).into_iter().chain(wall).collect()
    }

    /// A shape whose `faces` lie on a grid of edge `cell` with these planes.
    pub fn aligned(
        &self,
        Deformed { body, rung, .. }: &Deformed,
        points: Vec<Point>,
        (cell, mut planes): (f64, FinePlanes),
        faces: Faces,
    ) -> Deformed {
        let levels = self.levels(cell);
        if faces == Faces::Square && levels.deepest() > 0 {
            let levels: Vec<_> =
                body.rest.points.par_iter().map(|point| levels.at(point, 0.0)).collect();
            planes = planes_through(
                &body.deformed_boundary(&points),
                &levels,
                (body.frame.origin, cell),
                &planes,
            );
        }
        Deformed {
            body: body.clone(),
            points: points.into(),
            grid: Some(cell),
            planes,
            rung: *rung,
        }
    }

    /// The tidied voxels of a deformed shape.
    pub fn shape_voxels(&self, deformed: &Deformed, cell: f64) -> Result<Voxels, GridTooLarge> {
        let (Deformed { body, points, .. }, levels) = (deformed, self.levels(cell));
        let creases = body.deformed_features(points, &self.input.features, (&levels, 2.0)).concat();
        let shells = self.input.shells.as_deref();
        let (shape, planes) = (deformed.boundary(), deformed.planes_for(cell));
        // Small holes and bodies are missing until they are carved.
        let coarse_shells = shells.filter(|_| planes.is_empty());
        let coarse = voxelize_shape(&shape, body.frame.origin, cell, &creases, coarse_shells)?;
        if planes.is_empty() {
            return Ok(coarse);
        }
        let level_at = |vertex: u32| levels.at(&body.rest.points[vertex as usize], 0.0);
        carve(&coarse, (&shape, &level_at), &planes, &creases, shells)
    }

    /// Of an edge before the subdivisions, each of which quarters it.
    fn most_sag(&self) -> f64 {
        let surface = &self.input.solid.surface;
        let layer = 2.0 * surface.volume() / surface.area() / f64::from(self.options.through);
        let last = (SAG[0] * layer).max(SAG[1] * surface.extent().diagonal());
        last * 4f64.powi(self.options.subdivisions as i32)
    }

    /// The part's creases on a deformed shape, for voxels of edge `cell`.
    pub fn creases_on(&self, deformed: &Deformed, cell: f64) -> Vec<Vec<Point>> {
        deformed.body.deformed_features(
            &deformed.points,
            &self.input.features,
            (&self.levels(cell), 4.0),
        )
    }

    /// The hexes that these voxels would give, or why they would not make a valid mesh.
    pub fn hexes_of(&self, deformed: &Deformed, voxels: &Voxels) -> Result<usize, Refusal> {
        let mesh = self.lay_out(deformed, voxels)?.plain();
        validity::check_topology(&mesh, self.input.shells.as_deref())?;
        Ok(mesh.hexes.len())
    }

    /// Likewise for a deformed shape's own voxels.
    pub fn hexes_on(&self, deformed: &Deformed, cell: f64) -> Option<usize> {
        self.hexes_of(deformed, &self.shape_voxels(deformed, cell).ok()?).ok()
    }

    /// Likewise for any cell near `guess`, if the shape were aligned with that grid first.
    pub fn hexes_if_aligned(
        &self,
        deformed: &Deformed,
        guess: f64,
        stairs: f64,
        faces: Faces,
    ) -> impl Fn(f64) -> Option<usize> {
        let Deformed { body, points, .. } = deformed;
        let aligner = Aligner::new(body, &self.input.features, points, &self.levels(guess), faces);
        move |cell| {
            let Placement { snapped, planes, .. } = aligner.place(cell, stairs);
            self.hexes_on(&self.aligned(deformed, snapped, (cell, planes), faces), cell)
        }
    }

    /// The hex mesh that these voxels would give, before any subdivision.
    pub fn lay_out(&self, deformed: &Deformed, voxels: &Voxels) -> Result<Mesh, LayoutError> {
        let (Deformed { body, points, .. }, levels) = (deformed, self.levels(voxels.cell));
        let features = &self.input.features;
        let curves = self.creases_on(deformed, voxels.cell);
        let pull = (!self.are_plain()).then(|| body.puller(points));
        let demand = pull
            .as_ref()
            .filter(|_| levels.deepest() > 0)
            .map(|pull| |point: &Point, radius| levels.at(&pull(point), radius));
        let (surface, most_sag) = (&self.input.solid.surface, self.most_sag());
        let distance = |point: Point| (surface.index().closest(&point).point - point).norm();
        let sag = pull.as_ref().map(|pull| {
            |mesh: &Mesh, ends: [NodeId; 2]| {
                let ends = ends.map(|end| pull(&mesh.points[end]));
                let sag = distance(centre(ends)) - distance(ends[0]).max(distance(ends[1]));
                (sag / most_sag).min(SHARPEST_BEND)
            }
        });
        let plan = Plan {
            padding: padding(self.padding),
            demand: demand.as_ref().map(|demand| demand as _),
            through: self.options.through.div_ceil(1 << self.options.subdivisions),
            sag: sag.as_ref().map(|sag| sag as _),
            most_hexes: match deformed.planes.is_empty() {
                true => MOST_CELLS,
                false => {
                    ((MOST_EXCESS * self.count(voxels.cell)) as usize + SMALL_MESH).min(MOST_CELLS)
                }
            },
        };
        discretize::lay_out(voxels, plan, features, &curves)
    }
}

impl Place {
    /// `None` for a patch that the part does not have.
    pub(crate) fn zone(&self, geometry: &Geometry) -> Option<Zone> {
        let on_triangles = |triangles: Vec<usize>| {
            let corners =
                Vec::from_iter(triangles.into_iter().map(|it| geometry.surface().corners(it)));
            (!corners.is_empty()).then(|| Zone::near(corners, 0.0))
        };
        match *self {
            // A file's region holds the patch that is also named after the file.
            Self::Patch(ref name) => geometry
                .materials()
                .and_then(|it| it.zone(name))
                .or_else(|| on_triangles(geometry.triangles_of(name).collect())),
            Self::Face { near } => {
                let nearest = geometry.face_at(&near.into());
                on_triangles(
                    (0..geometry.face_of.len())
                        .filter(|&it| geometry.face_of[it] == nearest)
                        .collect(),
                )
            }
            Self::Sphere { centre, radius } => Some(Zone::Ball { centre: centre.into(), radius }),
            Self::Box { low, high } => {
                Some(Zone::Box(Extent { low: low.into(), high: high.into() }))
            }
        }
    }
}

impl fmt::Display for LocalSize {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the size {} ", self.length as f32)?;
        match self.place {
            Place::Patch(ref name) => write!(out, "on {name:?}"),
            Place::Face { near } => write!(out, "on the face near {}", coordinates(&near.into())),
            Place::Sphere { centre, .. } => {
                write!(out, "in the sphere around {}", coordinates(&centre.into()))
            }
            Place::Box { low, high } => {
                write!(out, "in the box around {}", coordinates(&centre([low.into(), high.into()])))
            }
        }
    }
}
