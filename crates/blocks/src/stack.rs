//! A part whose walls all run along one axis: one plan for all of it, swept from cap to cap.
//!
//! The plan is the overlay of all edges, seen along the axis. A cap is a connected piece of surface that faces up or down.
//! It has one level, and lifts its nodes from there where it is not flat, as at a chamfer or the tip of a drilled hole.

use std::collections::BTreeMap;

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{Groups, NONE, distinct};
use hexwright_mesh::{Extent, HexMesh, Point, centre, corners, creases};
use hexwright_proximity::closest::{blend, on_triangle};

use crate::Failure;
use crate::axes::Frame;
use crate::facets::Facets;
use crate::section::polyline::{Vec2, in_space};
use crate::section::{Drawing, Kind, Quads, apart};
use crate::spacing::Density;

/// A triangle is in a wall if its normal has less than this along the axis, and is flat if it has less than this across.
pub const UPRIGHT: f64 = 0.03;
pub const FLAT: f64 = 2e-3;
/// With less than this along the axis, it is too steep to be lifted to.
pub const STEEP: f64 = 0.62;
/// No more of the surface may be that steep, which allows for small fillets.
const MOST_STEEP: f64 = 0.03;
/// A local size is looked for above no more nodes of the plan.
const MOST_LOOKS: usize = 400;

struct Cap {
    level: usize,
    faces_up: bool,
    is_flat: bool,
}

pub struct Stack {
    /// The heights of the caps, in rising order.
    pub levels: Vec<f64>,
    pub drawing: Drawing,
    /// The share of the surface that is neither wall nor flat.
    pub slanted: f64,
    caps: Vec<Cap>,
    /// The caps' triangles with their caps, on the part's points in the frame, and a tree over their shadows.
    triangles: Vec<([u32; 3], usize)>,
    points: Vec<Point>,
    shadows: CellIndex,
}

/// What is asked along the axis.
pub struct Layering<'a> {
    pub cell: f64,
    pub through: usize,
    /// The most hexes.
    pub most: usize,
    pub local: Option<&'a dyn Fn(Point) -> f64>,
    /// Edges along the axis, as the heights of their ends, that the slabs which hold them must keep.
    pub given: &'a [[f64; 2]],
}

/// The nodes of a swept plan.
pub struct Swept {
    pub heights: Vec<f64>,
    /// For each node of the plan and each height.
    pub nodes: Vec<u32>,
}

impl Stack {
    /// It leaves out what is within `radius` of the axis. `None` if the rest is no stack.
    pub fn of(facets: &Facets, frame: &Frame, radius: f64) -> Option<Self> {
        let (surface, tolerance) = (facets.surface, facets.tolerance);
        let rises = Vec::from_iter(facets.normals.iter().map(|it| it.dot(&frame.axis())));
        let points = Vec::from_iter(surface.points.iter().map(|it| frame.local(it)));
        let is_outer = |vertex: &u32| points[*vertex as usize].xy().norm() >= radius;
        let leans = facets.over_faces(|it| rises[it].abs());
        let is_cap = |it: usize| leans[it] > UPRIGHT && surface.triangles[it].iter().any(is_outer);
        let is_flat = |it: usize| 1.0 - rises[it].powi(2) < FLAT * FLAT;
        let own = Vec::from_iter((0..rises.len()).filter(|&it| is_cap(it)));
        let share = |test: &dyn Fn(usize) -> bool| {
            own.iter().filter(|&&it| test(it)).map(|&it| facets.areas[it]).sum::<f64>()
                / surface.area()
        };
        (!own.is_empty() && share(&|it| rises[it].abs() < STEEP) < MOST_STEEP).then_some(())?;

        let ups = facets.over_faces(|it| rises[it]);
        let (mut groups, mut drawing) =
            (Groups::new(rises.len()), Drawing { tolerance, ..Drawing::default() });
        let (mut outlines, mut edges, mut heights) = (Vec::new(), Vec::new(), Vec::new());
        for (side, &twin) in facets.twins.iter().enumerate().filter(|it| it.0 < *it.1 as usize) {
            let (ends, [near, far]) = (facets.ends(side), [side / 3, twin as usize / 3]);
            let is_joined = is_cap(near) && is_cap(far) && ups[near] * ups[far] > 0.0;
            is_joined.then(|| groups.join(near, far));
            let [from, to] = corners(&points, &ends);
            let is_edge = facets.is_edge[side]
                || facets.faces.is_none() && is_joined && is_flat(near) != is_flat(far);
            match is_cap(near) || is_cap(far) {
                _ if !ends.iter().all(is_outer) => {}
                true if !is_joined => outlines.push(ends),
                _ if !is_edge => {}
                true => edges.push(ends),
                false if (to.z - from.z).abs() < 0.1 * (to - from).norm() => {
                    heights.push((from.z, 0.0))
                }
                false => drawing.marks.push(from.xy()),
            }
        }
        for (edges, kind) in [(outlines, Kind::Wall), (edges, Kind::Edge)] {
            for chain in creases::chain(&points, &edges) {
                drawing.trace(
                    chain.iter().map(|&it| points[it as usize].xy()).collect(),
                    kind,
                    facets.faces.is_some(),
                );
            }
        }

        // A cap's level is that of its largest flat triangle, or else that of its rim.
        let mut found: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        own.iter().for_each(|&it| found.entry(groups.find(it)).or_default().push(it));
        let height = |triangles: &Vec<usize>| {
            let flat = triangles
                .iter()
                .filter(|&&it| is_flat(it))
                .max_by_key(|&&it| facets.areas[it].to_bits());
            let sides = triangles.iter().flat_map(|it| 3 * it..3 * it + 3);
            let rim = Vec::from_iter(
                sides
                    .filter(|&it| !is_cap(facets.twins[it] as usize / 3))
                    .map(|it| points[facets.ends(it)[0] as usize].z),
            );
            flat.map_or((rim.iter().sum::<f64>() / rim.len() as f64, 0.0), |&it| {
                (centre(corners(&points, &surface.triangles[it])).z, facets.areas[it])
            })
        };
        let own_heights = Vec::from_iter(found.values().map(height));
        own_heights.iter().all(|it| it.0.is_finite()).then_some(())?;
        heights.extend(&own_heights);
        heights.sort_by(|a, b| a.0.total_cmp(&b.0));
        let largest =
            |alike: &[(f64, f64)]| alike.iter().max_by_key(|it| it.1.to_bits()).map(|it| it.0);
        let levels =
            Vec::from_iter(heights.chunk_by(|a, b| b.0 - a.0 < tolerance).filter_map(largest));
        let cap = |(triangles, (height, _)): (&Vec<usize>, (f64, f64))| {
            let level = (0..levels.len())
                .min_by_key(|&it| (levels[it] - height).abs().to_bits())
                .unwrap_or(0);
            let mut vertices = triangles.iter().flat_map(|&it| surface.triangles[it]);
            let is_flat =
                vertices.all(|it| (points[it as usize].z - levels[level]).abs() < 0.01 * tolerance);
            Cap { level, faces_up: ups[triangles[0]] > 0.0, is_flat }
        };
        let caps = found.values().zip(own_heights).map(cap).collect();
        let members = found
            .values()
            .enumerate()
            .flat_map(|(cap, it)| it.iter().map(move |&it| (surface.triangles[it], cap)));
        let triangles = Vec::from_iter(members);
        let flattened = Vec::from_iter(points.iter().map(|it| in_space(it.xy())));
        let shadows = CellIndex::new(&flattened, &Vec::from_iter(triangles.iter().map(|it| it.0)));
        Some(Self {
            slanted: share(&|it| !is_flat(it)),
            levels,
            drawing,
            caps,
            triangles,
            points,
            shadows,
        })
    }

    /// Those that go all the way through.
    pub fn round_holes(&self) -> usize {
        let Drawing { strokes, tolerance, .. } = &self.drawing;
        let circles = strokes
            .iter()
            .filter(|it| it.line.is_loop())
            .filter_map(|it| Some((it.line.centre(*tolerance)?, it.line.points[0])));
        let is_hole = |&(centre, rim): &(Vec2, Vec2)| {
            self.column(centre).is_empty() && !self.column(centre.lerp(&rim, 1.05)).is_empty()
        };
        apart(circles.filter(is_hole).map(|it| it.0), 10.0 * tolerance).len()
    }

    /// How far a point is from a triangle's shadow, squared, and the triangle's height there.
    fn under(&self, triangle: usize, point: Vec2) -> (f64, f64) {
        let corners = corners(&self.points, &self.triangles[triangle].0);
        let found =
            blend(corners, on_triangle(in_space(point), corners.map(|it| in_space(it.xy()))));
        ((found.xy() - point).norm_squared(), found.z)
    }

    /// The caps above a point of the plan, from the lowest on.
    pub fn column(&self, point: Vec2) -> Vec<usize> {
        let mut hits = Vec::new();
        self.shadows.overlapping(&Extent::around(&[in_space(point)]), |triangle| {
            let (squared, height) = self.under(triangle, point);
            hits.extend(
                (squared < (1e-4 * self.drawing.tolerance).powi(2))
                    .then_some((height, self.triangles[triangle].1)),
            );
        });
        hits.sort_by(|a, b| a.0.total_cmp(&b.0));
        hits.dedup_by_key(|it| it.1);
        hits.into_iter().map(|it| it.1).collect()
    }

    /// How far above its level a cap is.
    fn lift(&self, cap: usize, point: Vec2) -> f64 {
        let measure = |it: usize| {
            if self.triangles[it].1 == cap { self.under(it, point) } else { (f64::MAX, 0.0) }
        };
        let found =
            (!self.caps[cap].is_flat).then(|| self.shadows.nearest(&in_space(point), measure));
        found.flatten().map_or(0.0, |it| it.1 - self.levels[self.caps[cap].level])
    }

    /// The heights of all layers of nodes, and the place among them of each level.
    fn layers(
        &self,
        plan: &Quads,
        spans: &[[usize; 2]],
        layering: &Layering,
    ) -> Option<(Vec<f64>, Vec<usize>)> {
        let (mut heights, mut places) = (vec![self.levels[0]], vec![0]);
        for (slab, &[low, high]) in self.levels.array_windows().enumerate() {
            let mut density = Density::default();
            density.meet(high - low, |_| layering.cell);
            if let Some(local) = layering.local {
                for point in plan.points.iter().step_by(plan.points.len().div_ceil(MOST_LOOKS)) {
                    density.meet(high - low, |share| local(point.push(low + share * (high - low))));
                }
            }
            let around = spans.iter().filter(|it| (it[0]..it[1]).contains(&slab));
            let thinnest = around
                .map(|it| self.levels[it[1]] - self.levels[it[0]])
                .fold(f64::INFINITY, f64::min);
            let through =
                (layering.through as f64 * (high - low) / thinnest - 1e-3).ceil() as usize;
            let given =
                layering.given.iter().filter(|it| (low..high).contains(&((it[0] + it[1]) / 2.0)));
            let mut inner = Vec::from_iter(given.map(|it| it[0].max(it[1])));
            inner.sort_by(f64::total_cmp);
            (density.count() <= layering.most).then_some(())?;
            if inner.pop().is_none() {
                inner.extend(
                    density
                        .shares(density.count().max(through))
                        .iter()
                        .map(|it| low + it * (high - low)),
                );
            }
            heights.extend(inner.into_iter().chain([high]));
            places.push(heights.len() - 1);
        }
        Some((heights, places))
    }

    /// Adds the hexes above the regions of a plan that `is_own`.
    pub fn sweep(
        &self,
        mesh: &mut HexMesh,
        plan: &Quads,
        is_own: impl Fn(Vec2) -> bool,
        layering: &Layering,
    ) -> Result<Swept, Failure> {
        let level = |cap: usize| self.caps[cap].level;
        let pairs = |&sample: &Vec2| {
            let column = if is_own(sample) { self.column(sample) } else { Vec::new() };
            let (pairs, rest) = column.as_chunks();
            let is_sound = column.array_windows().all(|&[a, b]| level(a) < level(b))
                && pairs.iter().all(|&[a, b]| !self.caps[a].faces_up && self.caps[b].faces_up);
            (is_sound && rest.is_empty())
                .then(|| pairs.to_vec())
                .ok_or(Failure::NoBlocks(sample.push(self.levels[0])))
        };
        let columns = plan.samples.iter().map(pairs).collect::<Result<Vec<_>, _>>()?;
        let spans = distinct(columns.iter().flatten().map(|it| it.map(level)));
        let (heights, places) = self.layers(plan, &spans, layering).ok_or(Failure::TooMany)?;
        let pairs = plan.regions.iter().flat_map(|&it| &columns[it as usize]);
        let count: usize = pairs.map(|&[low, high]| places[level(high)] - places[level(low)]).sum();
        (count <= layering.most).then_some(()).ok_or(Failure::TooMany)?;
        let mut nodes = vec![NONE; plan.points.len() * heights.len()];
        let mut caps_at = vec![Vec::new(); plan.points.len()];
        for (quad, &region) in plan.quads.iter().zip(&plan.regions) {
            for &[low, high] in &columns[region as usize] {
                quad.iter().for_each(|&it| caps_at[it as usize].extend([low, high]));
                mesh.hexes.extend((places[level(low)]..places[level(high)]).map(|layer| {
                    std::array::from_fn(|corner| {
                        let (node, layer) = (quad[corner % 4] as usize, layer + corner / 4);
                        let number = &mut nodes[node * heights.len() + layer];
                        if *number == NONE {
                            *number = mesh.points.len() as u32;
                            mesh.points.push(plan.points[node].push(heights[layer]));
                        }
                        *number
                    })
                }));
            }
        }
        // Facets are not symmetric, so a node's images take its lift where they have one like it.
        let mut known = BTreeMap::new();
        for (node, mut caps) in caps_at
            .into_iter()
            .enumerate()
            .filter(|it| it.1.iter().any(|&it| !self.caps[it].is_flat))
        {
            caps.sort_by_key(|&it| (level(it), self.caps[it].is_flat));
            caps.dedup_by_key(|it| level(*it));
            let lift = |cap: usize| {
                let own = self.lift(cap, plan.points[node]);
                let first = *known.entry((plan.sources[node], level(cap))).or_insert(own);
                (
                    places[level(cap)],
                    if (first - own).abs() < 2.0 * self.drawing.tolerance { first } else { own },
                )
            };
            for &[(low, below), (high, above)] in
                Vec::from_iter(caps.into_iter().map(lift)).array_windows()
            {
                for layer in (low..=high).filter(|it| nodes[node * heights.len() + it] != NONE) {
                    let share = (heights[layer] - heights[low]) / (heights[high] - heights[low]);
                    mesh.points[nodes[node * heights.len() + layer] as usize].z =
                        heights[layer] + below + share * (above - below);
                }
            }
        }
        Ok(Swept { heights, nodes })
    }
}
