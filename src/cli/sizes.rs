//! The options that say how large cells are, and where.

use clap::{Args, value_parser};

use super::arguments::{at_place, count, growth, number, positive};
use crate::session::state::State;
use crate::session::{Command, Place, Size};

#[derive(Args)]
#[command(next_help_heading = "Sizes")]
pub struct Sizes {
    /// A budget: the mesh gets 70 to 100% of N hexes, or else the nearest count below [default: enough to resolve the shape].
    #[arg(long, value_name = "N", value_parser = count)]
    cells: Option<usize>,
    /// The largest usual edge length, in the input's units.
    #[arg(long, value_name = "LENGTH", conflicts_with = "cells", value_parser = positive)]
    size: Option<f64>,
    /// A smaller edge length on a patch. May be repeated.
    #[arg(long, value_name = "PATCH=LENGTH", value_parser = on_patch)]
    size_at: Vec<(Place, f64)>,
    /// A smaller edge length in sphere:X,Y,Z,R or in box:X0,Y0,Z0,X1,Y1,Z1. May be repeated.
    #[arg(long, value_name = "ZONE=LENGTH", value_parser = in_zone)]
    size_in: Vec<(Place, f64)>,
    /// At least N hexes through every wall, flat ones if need be.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=100))]
    through: Option<u32>,
    /// About N cells or more around a full circle, wherever the part bends.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=1000))]
    per_circle: Option<u32>,
    /// How much larger than its neighbour a cell may be, up to 2. With 1, all have one size [default: 1.3].
    #[arg(long, value_name = "R", value_parser = growth)]
    growth: Option<f64>,
    /// N cells on the part's edge nearest to a point. The last is RATIO times the first, from the nearer end. May be repeated.
    #[arg(long, value_name = "X,Y,Z=N[:RATIO]", allow_hyphen_values = true, value_parser = on_edge)]
    count_at: Vec<Command>,
    /// No edge is shorter.
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    min_size: Option<f64>,
    /// Cut each edge in K, with the new nodes on the part. With a project and no other option, it is that project's mesh.
    #[arg(long, value_name = "K", value_parser = value_parser!(u32).range(1..=100))]
    pub refine: Option<u32>,
}

impl Sizes {
    pub fn size(&self) -> Size {
        self.cells.map(Size::Cells).or(self.size.map(Size::Edge)).unwrap_or_default()
    }

    /// A size for a place that a project has one for already takes that one's place.
    pub fn commands(&self, state: &State) -> Vec<Command> {
        let local =
            |(place, length): (Place, f64)| match state.sizes.iter().find(|it| it.place == place) {
                Some(old) => Command::ChangeSize { id: old.id, place, length },
                None => Command::AddSize { place, length },
            };
        let others = [
            self.through.map(|count| Command::SetThrough { count }),
            self.per_circle.map(|count| Command::SetPerCircle { count }),
            self.growth.map(|ratio| Command::SetGrowth { ratio }),
            self.min_size.map(|length| Command::SetLeastLength { length }),
        ];
        let sizes = self.size_at.iter().chain(&self.size_in).cloned().map(local);
        sizes.chain(others.into_iter().flatten()).chain(self.count_at.iter().cloned()).collect()
    }
}

fn on_edge(text: &str) -> Result<Command, String> {
    const FORM: &str =
        "a point and a count, as in 10,0,0=12, or with a ratio too, as in 10,0,0=12:4";
    let (near, rest) = at_place(text, FORM)?;
    let (count, ratio) = rest.split_once(':').unwrap_or((rest, "1"));
    let count = count.trim().parse().ok().filter(|&it| it > 0).ok_or(format!("give {FORM}"))?;
    Ok(Command::SetCount { near, count, ratio: positive(ratio.trim())?, on_sheet: false })
}

fn on_patch(text: &str) -> Result<(Place, f64), String> {
    let (name, length) =
        text.rsplit_once('=').ok_or("give a patch and a length, as in bore=0.5")?;
    Ok((Place::Patch(name.into()), positive(length.trim())?))
}

fn in_zone(text: &str) -> Result<(Place, f64), String> {
    const FORMS: &str = "sphere:X,Y,Z,R=LENGTH or box:X0,Y0,Z0,X1,Y1,Z1=LENGTH";
    let parts = text.split_once(':').and_then(|(kind, rest)| Some((kind, rest.split_once('=')?)));
    let (kind, (numbers, length)) = parts.ok_or(format!("give {FORMS}"))?;
    let numbers = numbers.split(',').map(|it| number(it.trim(), f64::is_finite, FORMS));
    let place = match (&*kind.trim().to_lowercase(), &numbers.collect::<Result<Vec<_>, _>>()?[..]) {
        ("sphere", &[x, y, z, radius]) if radius > 0.0 => {
            Place::Sphere { centre: [x, y, z], radius }
        }
        ("sphere", [_, _, _, _]) => return Err("give a positive radius".into()),
        // Any two opposite corners will do.
        ("box", corners @ [_, _, _, _, _, _]) => Place::Box {
            low: [0, 1, 2].map(|axis| corners[axis].min(corners[axis + 3])),
            high: [0, 1, 2].map(|axis| corners[axis].max(corners[axis + 3])),
        },
        _ => return Err(format!("give {FORMS}")),
    };
    Ok((place, positive(length.trim())?))
}
