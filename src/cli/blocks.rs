//! The options that steer blocks by their places.

use clap::Args;

use super::arguments::{at_place, place};
use crate::session::Command;

#[derive(Args)]
#[command(next_help_heading = "Blocks")]
pub struct Blocks {
    /// Cut the part along the flat face nearest to a point, or by the plane through it with a normal. May be repeated.
    #[arg(long, value_name = "X,Y,Z[=NX,NY,NZ]", allow_hyphen_values = true, value_parser = cut)]
    cut_at: Vec<Command>,
    /// Sweep the piece nearest to a point along a direction, or turn it about that. May be repeated.
    #[arg(long, value_name = "X,Y,Z=DX,DY,DZ", allow_hyphen_values = true, value_parser = two_triples)]
    sweep_at: Vec<[[f64; 3]; 2]>,
    /// Put a ring of blocks around the face nearest to a point. May be repeated.
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point)]
    ring_at: Vec<[f64; 3]>,
    /// Remove the sheet of blocks that the nearest edge crosses. May be repeated.
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point)]
    remove_sheet_at: Vec<[f64; 3]>,
    /// Part that sheet in two, so that its corners there can be moved. May be repeated.
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point)]
    split_sheet_at: Vec<[f64; 3]>,
    /// Move the corner of a block that is nearest to one point along the part, toward another. May be repeated.
    #[arg(long, value_name = "X,Y,Z=X,Y,Z", allow_hyphen_values = true, value_parser = two_triples)]
    move_corner: Vec<[[f64; 3]; 2]>,
}

impl Blocks {
    /// Those that come before the mesh is made.
    pub fn cuts(&self) -> impl Iterator<Item = Command> {
        let directions = self
            .sweep_at
            .iter()
            .map(|&[near, direction]| Command::SetDirection { near, direction });
        self.cut_at.iter().cloned().chain(directions)
    }

    /// And those that come after.
    pub fn edits(&self) -> Vec<Command> {
        (self.ring_at.iter().map(|&near| Command::AddRing { near }))
            .chain(self.remove_sheet_at.iter().map(|&near| Command::RemoveBlocks { near }))
            .chain(self.split_sheet_at.iter().map(|&near| Command::SplitSheet { near }))
            .chain(self.move_corner.iter().map(|&[near, to]| Command::MoveCorner { near, to }))
            .collect()
    }
}

fn point(text: &str) -> Result<[f64; 3], String> {
    place(text, "a point, as in 0,10,25")
}

fn two_triples(text: &str) -> Result<[[f64; 3]; 2], String> {
    const FORM: &str = "three numbers on each side, as in 0,10,25=0,0,1";
    let (first, rest) = at_place(text, FORM)?;
    Ok([first, place(rest, FORM)?])
}

fn cut(text: &str) -> Result<Command, String> {
    Ok(match text.contains('=') {
        true => two_triples(text)
            .map(|[point, normal]| Command::AddCut { point, normal: Some(normal) })?,
        false => Command::AddCut { point: point(text)?, normal: None },
    })
}
