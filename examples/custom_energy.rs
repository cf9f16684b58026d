//! Meshes the ring, then optimizes it again with an energy of our own that evens out edge lengths.
//!
//!     cargo run --profile bench --example custom_energy -- ring.vtu

use std::path::PathBuf;

use hexwright::mesh::HexMesh;
use hexwright::session::energy::{Hexes, Points, Value};
use hexwright::session::{Auto, Command, Error, Optimize, Session, Size};

/// The corners at the ends of a hex's twelve edges.
const FROM: [usize; 12] = [0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3];
const TO: [usize; 12] = [1, 2, 3, 0, 5, 6, 7, 4, 4, 5, 6, 7];

/// The variance of the edges' lengths, in plain tensor operations. Burn finds the gradient.
fn unevenness(points: Points, hexes: Hexes) -> Value {
    let ends = |corners: [usize; 12]| {
        let columns = corners.map(|corner| hexes.clone().narrow(1, corner, 1));
        points.clone().select(0, Hexes::cat(columns.into(), 0).flatten(0, 1))
    };
    let edges = ends(TO) - ends(FROM);
    let lengths = (edges.clone() * edges).sum_dim(1).sqrt();
    let deviations = lengths.clone() - lengths.mean_dim(0);
    (deviations.clone() * deviations).mean()
}

/// The standard deviation of the edges' lengths, as a share of their mean.
fn spread(mesh: &HexMesh) -> f64 {
    let point = |hex: &[u32; 8], corner: usize| mesh.points[hex[corner] as usize];
    let edges =
        |hex| (0..12).map(move |edge| (point(hex, TO[edge]) - point(hex, FROM[edge])).norm());
    let lengths: Vec<f64> = mesh.hexes.iter().flat_map(edges).collect();
    let mean = lengths.iter().sum::<f64>() / lengths.len() as f64;
    let variance = lengths.iter().map(|length| (length - mean).powi(2)).sum::<f64>();
    (variance / lengths.len() as f64).sqrt() / mean
}

fn main() -> Result<(), Error> {
    let mut session = Session::from_sample("ring")?;
    session.add_energy("even edges", unevenness);

    let mut auto = Auto::default();
    auto.size = Size::Cells(2000);
    session.apply(Command::Auto(auto))?;

    // Each weight is a branch from the pilot's mesh.
    for weight in [0.0, 1.0, 10.0] {
        let mut settings = Optimize::default();
        settings.energies.push(("even edges".into(), weight));
        session.apply(Command::Optimize(settings))?;
        if let (Some(mesh), Some(figures)) = (session.hex_mesh(), session.figures()) {
            println!("weight {weight}: edges spread by {:.1}%; {figures}", 100.0 * spread(&mesh));
        }
        session.undo()?;
    }

    // Back to the last branch, with nothing computed.
    session.redo()?;
    let outputs: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    session.export(&outputs, &Default::default())
}
