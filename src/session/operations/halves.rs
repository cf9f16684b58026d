//! The command that meshes one half of a symmetric part, and mirrors it.

use hexwright_hexes::mirroring::mirrored;
use hexwright_mesh::Point;
use hexwright_part::prepare::half;
use hexwright_part::symmetry::Plane;

use super::hexes::carrier;
use super::pieces::{self, Order};
use super::{Context, Outcome, Part, counts};
use crate::session::error::Refusal;
use crate::session::options::{Options, Piece};
use crate::session::state::{Document, Hexes, Input, State};
use crate::session::{Auto, Command, Mesher, Size};

pub fn mesh(
    part: &mut Part,
    [point, normal]: [Point; 2],
    seed: u64,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let (plane, geometry, options) =
        (Plane { point, normal }, part.input.geometry(), part.document.options);
    if !plane.is_mirror_of(&geometry) || part.input.materials().is_some() {
        return Err(
            "the part is not its own image in that plane, or has several regions. Run Auto".into(),
        );
    }
    let half = half(&part.input.solid, &part.input.creases, &plane)
        .ok_or("the half would touch itself. Take another plane, or run Auto")?;
    let whole = Piece { diagonal: geometry.surface().extent().diagonal(), share: 1.0 };
    let piece = options.piece.unwrap_or(whole);
    let options = Options {
        size: if let Size::Cells(count) = options.size {
            Size::Cells(count.div_euclid(2).max(1))
        } else {
            options.size
        },
        piece: Some(Piece { share: piece.share / 2.0, ..piece }),
        method: Mesher::PolyCube,
        ..options
    };
    let Document { padding, solver, .. } = part.document.clone();
    let document = Document { options, padding, solver, ..Document::default() };
    let order = Order {
        name: "the half".into(),
        state: State::of(Input::with_creases(half.solid, half.creases), document),
        command: Command::Auto(Auto { seed, ..Auto::default() }),
    };
    Ok(pieces::running([order], context.backend, move |part, states, warnings| {
        let State { hexes: Some(hexes), input, document, .. } = &states[0] else { return };
        if !hexes.is_bound {
            return;
        }
        let mesh = mirrored(&hexes.classified(input, document), &plane, &geometry);
        let whole = Hexes {
            is_bound: true,
            construction: Some(describe(hexes)),
            ..Hexes::new(mesh.clone(), hexes.rung)
        };
        warnings.extend(carrier(part).carry(part, &mesh, None));
        part.set_hexes(counts::on_the_part(&whole, mesh));
    }))
}

fn describe(half: &Hexes) -> String {
    const ONCE: &str = ", and mirrored";
    match &half.construction {
        Some(how) if how.ends_with(ONCE) => format!("{how} twice"),
        Some(how) => how.replace("twice", "three times"),
        None => format!("{}{ONCE}", half.rung.unwrap_or_default().names()[1]),
    }
}
