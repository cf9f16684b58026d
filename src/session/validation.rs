//! The values that commands may have. Each check returns what it was given, or refuses it.

use std::ops::RangeInclusive;

use hexwright_mesh::Point;

use super::command::MOST_CELLS;
use super::error::Refusal;
use super::{Cuboid, Size};

const LENGTHS: RangeInclusive<f64> = 1e-30..=1e30;

pub fn within<T: Into<f64> + Copy>(
    name: &str,
    value: T,
    range: RangeInclusive<f64>,
) -> Result<T, Refusal> {
    let (number, (least, most)) = (value.into(), range.clone().into_inner());
    match range.contains(&number) {
        true => Ok(value),
        false => {
            Err(format!("{name} is {number:?}. Give a value from {least:?} to {most:?}").into())
        }
    }
}

pub fn length(name: &str, value: f64) -> Result<f64, Refusal> {
    within(name, value, LENGTHS)
}

pub fn length_or_zero(name: &str, value: f64) -> Result<f64, Refusal> {
    within(name, value, 0.0..=*LENGTHS.end())
}

pub fn edge(value: f64) -> Result<f64, Refusal> {
    length("the edge length", value)
}

pub fn weight(name: &str, value: f64) -> Result<f64, Refusal> {
    within(name, value, 0.0..=1e6)
}

/// Single precision cannot hold the barrier of a smaller one.
pub fn epsilon(value: f64) -> Result<f64, Refusal> {
    within("epsilon", value, 1e-6..=1e3)
}

pub fn hex_count(name: &str, count: usize) -> Result<usize, Refusal> {
    within(name, count as f64, 1.0..=MOST_CELLS as f64).map(|_| count)
}

pub fn size(size: Size) -> Result<Size, Refusal> {
    match size {
        Size::Resolving => Ok(size),
        Size::Cells(count) => hex_count("cells", count).map(Size::Cells),
        Size::Edge(length) => edge(length).map(Size::Edge),
    }
}

pub fn point(point: [f64; 3]) -> Result<Point, Refusal> {
    let most = *LENGTHS.end();
    point.iter().try_for_each(|&at| within("a coordinate", at, -most..=most).map(drop))?;
    Ok(point.into())
}

pub fn picked(points: &[[f64; 3]]) -> Result<Vec<Point>, Refusal> {
    points.first().ok_or("nothing is picked. Give one point or more")?;
    points.iter().copied().map(point).collect()
}

/// `name` is what the user calls it.
pub fn cuboid(name: &str, low: [f64; 3], high: [f64; 3]) -> Result<Cuboid, Refusal> {
    match point(low)? < point(high)? {
        true => Ok(Cuboid { low, high }),
        false => Err(format!(
            "the {name} has no volume. Make `high` greater than `low` along every axis"
        )
        .into()),
    }
}

/// Of unit length.
pub fn direction(way: [f64; 3]) -> Result<Point, Refusal> {
    point(way)?
        .try_normalize(0.0)
        .ok_or("the direction has no length. Give one such as (0, 0, 1)".into())
}
