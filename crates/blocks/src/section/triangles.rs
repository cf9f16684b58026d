//! The layout that cannot fail: the section's triangles, each cut into three blocks. Its quads are many, and only fair.

use hexwright_mesh::topology::NONE;
use spade::{
    AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation,
};

use super::cuts::{Patch, Run};
use super::graph::Track;
use super::polyline::{Polyline, Vec2};
use super::sketch::{Kind, Sketch};
use super::spirals::Conforming;

/// In degrees.
const LEAST_ANGLE: f64 = 22.0;
/// In tolerances: how far the triangles may be from the curves.
const SAG: f64 = 0.4;

/// `None` if the section's curves cross.
pub fn conforming(sketch: &Sketch) -> Option<Conforming> {
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let lines =
        Vec::from_iter(sketch.curves.iter().map(|it| it.line.simplified(SAG * sketch.tolerance)));
    for ends in lines.iter().flat_map(Polyline::segments) {
        let [from, to] =
            ends.map(|it| mesh.insert(spade::mitigate_underflow(Point2::new(it.x, it.y))).ok());
        let (from, to) = from.zip(to)?;
        mesh.can_add_constraint(from, to).then(|| mesh.add_constraint(from, to))?;
    }
    let settings = RefinementParameters::new().with_angle_limit(AngleLimit::from_deg(LEAST_ANGLE));
    mesh.refine(settings.with_min_required_area(sketch.tolerance.powi(2)));
    let place = |it: Point2<f64>| Vec2::new(it.x, it.y);

    // Each curve tells the regions beside it, and those spread over the triangles.
    let (mut kinds, mut regions, mut reached) = (
        vec![Kind::Cut; mesh.num_undirected_edges()],
        vec![NONE; mesh.num_all_faces()],
        Vec::new(),
    );
    for edge in mesh.undirected_edges().filter(|it| it.is_constraint_edge()) {
        let [from, to] = edge.as_directed().positions().map(place);
        let beside = lines.iter().zip(&sketch.curves).filter_map(|it| {
            Some((it.0.passes(from.lerp(&to, 0.5), 1e-3 * sketch.tolerance)?, it))
        });
        let (station, (line, curve)) = beside.into_iter().next()?;
        let is_forward = line.along(line.segment_at(station)).dot(&(to - from)) > 0.0;
        kinds[edge.index()] = curve.kind;
        reached.extend([
            (edge.as_directed(), curve.regions[usize::from(!is_forward)]),
            (edge.as_directed().rev(), curve.regions[usize::from(is_forward)]),
        ]);
    }
    while let Some((edge, region)) = reached.pop() {
        if region != NONE
            && !edge.face().is_outer()
            && std::mem::replace(&mut regions[edge.face().index()], region) == NONE
        {
            reached.extend(
                [edge.next(), edge.prev()]
                    .into_iter()
                    .filter(|it| !it.is_constraint_edge())
                    .map(|it| (it.rev(), region)),
            );
        }
    }

    let (mut tracks, mut patches, mut track_of, mut nodes) =
        (Vec::new(), Vec::new(), vec![0; kinds.len()], mesh.num_vertices() as u32);
    for edge in mesh.undirected_edges().map(|it| it.as_directed()) {
        let (beside, line) = (
            [edge, edge.rev()].map(|it| regions[it.face().index()]),
            Polyline::new(edge.positions().map(place).into()),
        );
        if beside != [NONE; 2] {
            let stops = vec![
                (0.0, edge.from().index() as u32),
                (line.length() / 2.0, nodes),
                (line.length(), edge.to().index() as u32),
            ];
            (track_of[edge.as_undirected().index()], nodes) = (tracks.len(), nodes + 1);
            tracks.push(Track {
                line,
                kind: kinds[edge.as_undirected().index()],
                regions: beside,
                stops,
            });
        }
    }
    for face in mesh.inner_faces().filter(|it| regions[it.index()] != NONE) {
        let (region, first) = (regions[face.index()], tracks.len());
        let halves = face.adjacent_edges().map(|it| {
            2 * track_of[it.as_undirected().index()]
                + usize::from(it != it.as_undirected().as_directed())
        });
        for half in halves {
            let (station, middle) = tracks[half / 2].stops[1];
            let line = Polyline::new(vec![tracks[half / 2].line.at(station), place(face.center())]);
            tracks.push(Track {
                stops: vec![(0.0, middle), (line.length(), nodes)],
                line,
                kind: Kind::Cut,
                regions: [region; 2],
            });
        }
        nodes += 1;
        // From one of its stops to the next, counted in the direction of the half.
        let run = |half: usize, stop: usize| {
            let stops = &tracks[half / 2].stops;
            vec![Run {
                half,
                stations: [stop, stop + 1].map(|it| {
                    stops[if half.is_multiple_of(2) { it } else { stops.len() - 1 - it }].0
                }),
            }]
        };
        patches.extend([[0, 2], [1, 0], [2, 1]].map(|[own, before]| Patch {
            region,
            sides: [
                run(halves[own], 0),
                run(2 * (first + own), 0),
                run(2 * (first + before) + 1, 0),
                run(halves[before], 1),
            ],
        }));
    }
    (!patches.is_empty()).then_some(Conforming { tracks, nodes: nodes as usize, patches })
}
