//! The values that a command may have.

use std::ops::RangeInclusive;

use super::command::MOST_CELLS;
use super::error::Refusal;
use super::wishes::MOST_SUBDIVISIONS;
use super::{
    Align, Auto, Command, Conform, Cuboid, Deform, Element, FindDetails, Flatten, Layers, Mend,
    Method, Optimize, Place, Polish, Reoptimize, Size,
};

const LENGTHS: RangeInclusive<f64> = 1e-30..=1e30;
/// Single precision cannot hold the barrier of a smaller one.
const EPSILONS: RangeInclusive<f64> = 1e-6..=1e3;

impl Command {
    /// Refuses values that make no sense in any state.
    pub(super) fn validate(&self) -> Result<(), Refusal> {
        match self {
            Self::Auto(Auto { from, to, .. }) if from > to => {
                Err("`from` comes after `to`. Swap them".into())
            }
            Self::Auto(Auto { size: Size::Cells(cells), .. })
            | Self::SetSize(Size::Cells(cells)) => {
                within("cells", *cells as f64, 1.0..=MOST_CELLS as f64)
            }
            Self::Auto(Auto { size: Size::Edge(cell), .. })
            | Self::SetSize(Size::Edge(cell))
            | Self::CoverWithCuboids { cell }
            | Self::FindDetails(FindDetails { cell, .. })
            | Self::Voxelize { cell } => within("the edge length", *cell, LENGTHS),
            Self::SetSubdivisions { count } => {
                within("count", (*count).into(), 0.0..=MOST_SUBDIVISIONS.into())
            }
            Self::AddSize { place, length } | Self::ChangeSize { place, length, .. } => {
                within("the edge length", *length, LENGTHS).and(check_place(place))
            }
            Self::IgnoreBelow { length } => within("the length", *length, LENGTHS),
            Self::SetScale { factor } => within("factor", *factor, 1e-12..=1e12),
            Self::Surround { low, high } => check_box("box", low, high),
            Self::SetLayers(Layers { count, first, growth, .. }) => {
                within("count", (*count).into(), 0.0..=100.0)?;
                first.map_or(Ok(()), |first| within("first", first, LENGTHS))?;
                within("growth", *growth, 1.0..=2.0)
            }
            Self::SetElement(element) => check_element(element),
            Self::SetThrough { count } => within("count", (*count).into(), 1.0..=100.0),
            Self::SetPerCircle { count } => within("count", (*count).into(), 0.0..=1000.0),
            Self::SetGrowth { ratio } => within("ratio", *ratio, 1.0..=2.0),
            Self::DetectCreases { degrees } => within("degrees", *degrees, 1.0..=180.0),
            Self::AddCrease { from, to } => finite(from).and(finite(to)),
            Self::RemoveCrease { near: point }
            | Self::AddLandmark { near: point }
            | Self::RemoveSheet { near: point }
            | Self::MoveLandmark { to: point, .. }
            | Self::MoveCuboid { by: point, .. } => finite(point),
            Self::NamePatch { name, .. }
                if name.trim().is_empty() || name.contains(char::is_control) =>
            {
                Err(format!("{name:?} is no name. Give one line of text").into())
            }
            Self::AddSheetAround { hexes: points } | Self::NamePatch { faces: points, .. } => {
                points.first().ok_or("nothing is picked. Give one point or more")?;
                points.iter().try_for_each(finite)
            }
            Self::Conform(Conform { most_hexes: Some(most), .. })
            | Self::Mend(Mend { most_hexes: Some(most), .. }) => {
                within("most_hexes", *most as f64, 1.0..=MOST_CELLS as f64)
            }
            Self::SetGrading { radius } => within("radius", *radius, 0.0..=*LENGTHS.end()),
            Self::Fill(fill) => within("tets", fill.tets as f64, 100.0..=5e6),
            Self::Deform(Deform {
                cubeness,
                smoothness,
                conformal,
                authalic,
                epsilon,
                method,
                ..
            }) => {
                weights([
                    ("cubeness", cubeness),
                    ("smoothness", smoothness),
                    ("conformal", conformal),
                    ("authalic", authalic),
                ])?;
                within("epsilon", *epsilon, EPSILONS).and(check_method(method))
            }
            Self::Flatten(Flatten { detail, strength, method, .. }) => {
                within("detail", *detail, 0.0..=*LENGTHS.end())?;
                weights([("strength", strength)]).and(check_method(method))
            }
            Self::Align(Align { cell, stairs, method, .. }) => within("cell", *cell, LENGTHS)
                .and(weights([("stairs", stairs)]))
                .and(check_method(method)),
            Self::SetAnchors(anchors) => {
                within("grid", anchors.grid.into(), 2.0..=128.0)?;
                within("surface", anchors.surface.into(), 0.0..=2e6).and(within(
                    "jitter",
                    anchors.jitter,
                    0.0..=1.0,
                ))
            }
            Self::AddCuboid(Cuboid { low, high })
            | Self::Subtract(Cuboid { low, high })
            | Self::ResizeCuboid { low, high, .. } => check_box("cuboid", low, high),
            Self::Reoptimize(Reoptimize { discrepancy, gap_closing, method, .. }) => {
                weights([("discrepancy", discrepancy), ("gap_closing", gap_closing)])
                    .and(check_method(method))
            }
            Self::Polish(Polish { weights, .. }) if !weights.energies.is_empty() => {
                Err("a program's own energies act on the whole mesh. Use Optimize for them".into())
            }
            Self::Polish(Polish { weights, close_enough, most_hexes, .. }) => {
                within("close_enough", *close_enough, 0.0..=1e3)
                    .and(within(
                        "most_hexes",
                        most_hexes.unwrap_or(1) as f64,
                        1.0..=MOST_CELLS as f64,
                    ))
                    .and(Self::Optimize(weights.clone()).validate())
            }
            Self::PullBack(settings) => check_method(&settings.method),
            Self::Optimize(Optimize {
                smoothness,
                projection,
                details,
                conformal,
                authalic,
                custom,
                floor,
                shortest,
                step_length,
                firmness,
                outliers,
                samples,
                epsilon,
                energies,
                method,
                ..
            }) => {
                weights([
                    ("smoothness", smoothness),
                    ("projection", projection),
                    ("details", details),
                ])?;
                weights([("conformal", conformal), ("authalic", authalic), ("custom", custom)])?;
                within("samples", (*samples).into(), 1.0..=64.0)?;
                within("step_length", *step_length, 0.0..=*LENGTHS.end())?;
                within("shortest", *shortest, 0.0..=1.0)?;
                weights([("firmness", firmness), ("outliers", outliers)])?;
                weights(energies.iter().map(|(name, weight)| (name.as_str(), weight)))?;
                within("floor", *floor, 0.0..=1.0)
                    .and(within("epsilon", *epsilon, EPSILONS))
                    .and(check_method(method))
            }
            _ => Ok(()),
        }
    }
}

fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), Refusal> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(format!("{name} is {value:?}. Give a value from {:?} to {:?}", range.start(), range.end())
        .into())
}

fn weights<'a>(named: impl IntoIterator<Item = (&'a str, &'a f64)>) -> Result<(), Refusal> {
    named.into_iter().try_for_each(|(name, &weight)| within(name, weight, 0.0..=1e6))
}

fn finite(point: &[f64; 3]) -> Result<(), Refusal> {
    point.iter().try_for_each(|&at| within("a coordinate", at, -LENGTHS.end()..=*LENGTHS.end()))
}

fn check_box(name: &str, low: &[f64; 3], high: &[f64; 3]) -> Result<(), Refusal> {
    finite(low).and(finite(high))?;
    if (0..3).all(|axis| low[axis] < high[axis]) {
        return Ok(());
    }
    Err(format!("the {name} has no volume. Make `high` greater than `low` along every axis").into())
}

fn check_element(Element { nodes, name }: &Element) -> Result<(), Refusal> {
    match name.as_ref().map(|name| (name, hexwright_formats::element_nodes(name))) {
        Some((name, None)) => Err(format!(
            "{name:?} is no solver's hex, or is one that needs a thickness direction, as continuum shells, \
             cohesive elements and gaskets do. Name one as C3D8R for Abaqus, SOLID186 for Ansys or ELFORM2 for LS-DYNA"
        ).into()),
        Some((name, Some(own))) if own != *nodes => Err(format!("{name} has {own} nodes, not {nodes}. Ask for that many").into()),
        _ if [8, 20, 27].contains(nodes) => Ok(()),
        _ => Err(format!("no hex has {nodes} nodes. Ask for 8, 20 or 27").into()),
    }
}

fn check_place(place: &Place) -> Result<(), Refusal> {
    match place {
        Place::Patch(_) => Ok(()),
        Place::Face { near } => finite(near),
        Place::Sphere { centre, radius } => finite(centre).and(within("radius", *radius, LENGTHS)),
        Place::Box { low, high } => check_box("box", low, high),
    }
}

fn check_method(method: &Method) -> Result<(), Refusal> {
    match *method {
        Method::Lbfgs { tolerance } => within("tolerance", tolerance, 0.0..=1.0),
        Method::Adam { rate, betas } => {
            within("rate", rate, 0.0..=10.0)?;
            [betas.0, betas.1].into_iter().try_for_each(|beta| within("a beta", beta, 0.0..=0.9999))
        }
    }
}
