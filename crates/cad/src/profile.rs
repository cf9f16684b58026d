//! The piece of a revolved curve that a face lies on.
//!
//! A file gives the whole circle, ellipse or parabola. Where that reaches the axis, the surface has a pole, and
//! the rest of the curve sweeps another sheet, or the same one again.

use super::Point;
use super::curve::{Curve, Frame, least_beside, split};

const STATIONS: usize = 256;
/// As a share of the profile's size: it meets the axis if it comes this near, and two pieces are equally near to a face.
const SAME: f64 = 1e-6;

/// What a face tells of its surface.
pub struct Clues<'a> {
    /// On its edges, without the seams.
    pub border: &'a [Point],
    /// Two inner points of each of its edges.
    pub on_edges: &'a [[Point; 2]],
    /// A point of the curve that it is thought to sweep.
    pub on_profile: Option<Point>,
    /// Whether the surface's normal points out of the shell.
    pub points_outward: bool,
}

/// `None` unless the curve reaches the axis between its ends.
pub fn piece(curve: &Curve, axis: &Frame, clues: &Clues) -> Option<Curve> {
    let meridian = |point: &Point| {
        let local = axis.local(point);
        nalgebra::Vector2::new(local.xy().norm(), local.z)
    };
    let range = curve.domain().or_else(|| reach(curve, clues.border))?;
    let stations = split(&range, STATIONS);
    let radius = |t: f64| meridian(&curve.at(t)).x;
    let radii = Vec::from_iter(stations.iter().map(|&t| radius(t)));
    let size = radii.iter().copied().fold(0.0, f64::max);
    let is_least = |&at: &usize| {
        radii[at] <= radii[at.saturating_sub(1)]
            && radii.get(at + 1).is_none_or(|&it| radii[at] < it)
    };
    let lows = (0..=STATIONS).filter(is_least).map(|at| least_beside(&stations, at, radius));
    let mut cuts = Vec::from_iter(lows.filter(|&t| radius(t) < SAME * size));
    let (period, step) = (range[1] - range[0], stations[1] - stations[0]);
    if curve.is_closed(100.0 * SAME * size) {
        cuts.push(cuts.first()? + period);
    } else {
        cuts.retain(|&t| t > range[0] + 1e-3 * step && t < range[1] - 1e-3 * step);
        cuts.first()?;
        cuts = [&range[..1], &cuts, &range[1..]].concat();
    }
    let pieces = cuts.windows(2).filter(|it| it[1] - it[0] > 1e-3 * step);
    let pieces =
        Vec::from_iter(pieces.map(|it| Curve::Piece(curve.clone().into(), [it[0], it[1]])));

    let outline = |piece: &Curve| {
        let stations = split(&piece.domain().unwrap_or(range), STATIONS);
        (Vec::from_iter(stations.iter().map(|&t| meridian(&piece.at(t)))), stations)
    };
    let miss = |piece: &Curve| {
        let (outline, stations) = outline(piece);
        let of_point = |point: &Point| {
            let wanted = meridian(point);
            let nearest = (0..=STATIONS).min_by_key(|&at| (outline[at] - wanted).norm().to_bits());
            let distance = |t: f64| (meridian(&piece.at(t)) - wanted).norm();
            distance(least_beside(&stations, nearest.unwrap_or(0), distance))
        };
        clues.border.iter().step_by(1 + clues.border.len() / 16).map(of_point).fold(0.0, f64::max)
    };
    let misses = Vec::from_iter(pieces.iter().map(miss));
    let least = misses.iter().copied().fold(f64::INFINITY, f64::min);
    let near = pieces.into_iter().zip(misses).filter(|it| it.1 <= 2.0 * least + SAME * size);
    // The two sides of the axis sweep opposite normals, so a face without edges takes the piece that has its sense.
    let is_inside_out = |piece: &Curve| {
        let rise = |it: &[nalgebra::Vector2<f64>]| it[0].x * it[1].x * (it[1].y - it[0].y);
        (outline(piece).0.windows(2).map(rise).sum::<f64>() > 0.0) != clues.points_outward
    };
    let wanted =
        clues.on_profile.unwrap_or_else(|| curve.at(curve.domain().map_or(0.0, |it| it[0]) + step));
    let rank = |piece: &Curve| {
        let distance = |point: &Point| (piece.at(piece.locate(point)) - point).norm();
        // A revolve begins with an edge on its profile.
        let has_edge =
            clues.on_edges.iter().any(|it| it.iter().all(|it| distance(it) < 10.0 * SAME * size));
        (clues.border.is_empty() && is_inside_out(piece), !has_edge, distance(&wanted).to_bits())
    };
    near.map(|it| it.0).min_by_key(rank)
}

/// Parameters of an endless conic between which a face with this border lies. A line needs none, since it sweeps a cone.
fn reach(curve: &Curve, border: &[Point]) -> Option<[f64; 2]> {
    let vertex = Some(curve).filter(|it| !matches!(it, Curve::Line(_)))?.at(0.0);
    let far = border.iter().map(|it| (it - vertex).norm()).reduce(f64::max)?;
    let mut ends = (-20..40).map(|doublings| 2f64.powi(doublings));
    ends.find(|&t| (curve.at(t) - vertex).norm() > 2.0 * far).map(|t| [-t, t])
}
