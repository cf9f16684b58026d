//! The command that meshes an assembly body by body, and what becomes of edits of such a mesh.

use std::collections::{BTreeMap, HashMap};

use hexwright_hexes::mesh::Mesh;
use hexwright_mesh::{Point, Surface};
use rayon::prelude::*;

use super::hexes::carrier;
use super::pieces::{self, Order};
use super::{Context, Outcome, Part};
use crate::session::error::Refusal;
use crate::session::options::{Piece, count_at};
use crate::session::state::{BlockEdits, Document, Hexes, Input, State};
use crate::session::{Auto, Command, Size, bodies};

/// A small body has at least this share of the hexes that would resolve it alone.
const LEAST_SHARE: f64 = 0.2;

pub fn mesh(part: &mut Part, seed: u64, context: &mut Context) -> Result<Outcome, Refusal> {
    if let Some(obstacle) = bodies::obstacle(&part.input, &part.document) {
        return Err(format!("{obstacle}. Run Auto").into());
    }
    let (cached, unsound) =
        (part.input.assembly(), "one of the bodies is no closed solid. Mesh them together");
    let assembly = &cached.as_ref().ok_or(unsound)?.0;
    let solids = assembly.solids(&part.input.solid).ok_or(unsound)?;
    let mut states: Vec<_> =
        solids.into_par_iter().map(|it| State::of(Input::new(it), Document::default())).collect();
    set_sizes(&mut states, &part.input.solid.surface, part.document.options.size);
    bodies::share(&mut states, &part.input, &part.document, &part.size_list());
    let originals = originals(&states);
    let own = Vec::from_iter((0..states.len()).filter(|&it| originals[it] == it));
    let orders = Vec::from_iter(own.iter().map(|&it| Order {
        name: format!("{:?}", assembly.names[it]),
        state: states[it].clone(),
        command: Command::Auto(Auto { seed, ..Auto::default() }),
    }));
    Ok(pieces::running(orders, context.backend, move |part, meshed, warnings| {
        let body = |(at, State { input, .. }): (usize, &State)| {
            let model = &meshed[own.partition_point(|&it| it < originals[at])];
            let (input, hexes) = match originals[at] == at {
                true => (model.input.clone(), model.hexes.clone()),
                false => (
                    Input::with_creases((*input.solid).clone(), model.input.creases.to_vec()),
                    model
                        .hexes
                        .as_ref()
                        .map(|it| it.with(carried(&it.mesh, [&model.input, input]))),
                ),
            };
            State { hexes, ..State::of(input, model.document.clone()) }
        };
        let hexes = bodies::side_by_side(states.par_iter().enumerate().map(body).collect());
        warnings.extend(carrier(part).carry(part, &hexes.mesh, None));
        part.set_hexes(hexes);
    }))
}

/// A budget is shared out so that all have cells of one size.
fn set_sizes(bodies: &mut [State], whole: &Surface, size: Size) {
    let (diagonal, budget) =
        (whole.extent().diagonal(), if let Size::Cells(count) = size { count as f64 } else { 1.0 });
    let edge = libm::cbrt(whole.volume() / budget);
    let total: f64 = bodies.iter().map(|it| count_at(edge, &it.input.solid.surface)).sum();
    for State { input, document: Document { options, .. }, .. } in bodies {
        let surface = &input.solid.surface;
        options.piece = Some(Piece {
            diagonal,
            share: (surface.extent().diagonal() / diagonal).max(LEAST_SHARE),
        });
        options.size = match size {
            Size::Cells(_) => {
                Size::Cells((budget * count_at(edge, surface) / total).max(1.0) as usize)
            }
            size => size,
        };
    }
}

/// For each body, the first that is the same but for its pose, and of which nothing else is asked.
fn originals(bodies: &[State]) -> Vec<usize> {
    let mut kinds = BTreeMap::<_, Vec<usize>>::new();
    let original = |(at, State { input, document, sizes, .. }): (usize, &State)| {
        let is_plain = sizes.is_empty()
            && !document.sets_counts()
            && document.sheet_edits.is_empty()
            && document.blocks == BlockEdits::default();
        let (surface, alike) = (
            &input.solid.surface,
            kinds
                .entry((
                    &bodies[at].input.solid.surface.triangles,
                    &bodies[at].input.solid.patches.cells.tags,
                ))
                .or_default(),
        );
        let is_model = |&&it: &&usize| {
            let (model, reach) = (&bodies[it].input, 1e-9 * surface.extent().diagonal());
            let motion = motion([&model.solid.surface, surface]);
            let mut pairs = model.solid.surface.points.iter().zip(&surface.points);
            // What stands in for a cusp is on no vertex, and so cannot be carried over to the last bit.
            pairs.all(|(from, to)| (motion(from) - to).norm() < reach)
                && model.geometry().cusps.is_empty()
        };
        let found = alike.iter().filter(|_| is_plain).find(is_model).copied();
        alike.extend((found.is_none() && is_plain).then_some(at));
        found.unwrap_or(at)
    };
    bodies.iter().enumerate().map(original).collect()
}

/// The rigid one that takes three far vertices of one surface toward those of another with the same numbers.
fn motion(surfaces: [&Surface; 2]) -> impl Fn(&Point) -> Point + use<> {
    let points = &surfaces[0].points;
    let furthest = |measure: &dyn Fn(Point) -> Point| {
        (0..points.len())
            .max_by_key(|&it| measure(points[it] - points[0]).norm().to_bits())
            .unwrap_or(0)
    };
    let second = furthest(&|it| it);
    let third = furthest(&|it| it.cross(&(points[second] - points[0])));
    let [from, to] = surfaces.map(|Surface { points, .. }| {
        let along = (points[second] - points[0]).normalize();
        let across = along.cross(&(points[third] - points[0])).normalize();
        (points[0], [along, across, along.cross(&across)])
    });
    move |point| to.0 + (0..3).map(|it| to.1[it] * from.1[it].dot(&(point - from.0))).sum::<Point>()
}

fn carried(mesh: &Mesh, inputs: [&Input; 2]) -> Mesh {
    let surfaces @ [from, to] = inputs.map(|it| &*it.solid.surface);
    let (motion, bits) =
        (motion(surfaces), |point: &Point| [point.x, point.y, point.z].map(f64::to_bits));
    let images: HashMap<_, _> = from.points.iter().map(bits).zip(&to.points).collect();
    mesh.carried(&motion, |it| images.get(&bits(it)).map_or_else(|| motion(it), |&&it| it))
}

/// Applies an edit of the hexes to the body at its place, or to every body. Returns whether the command is one, for a
/// mesh that has bodies.
pub fn edit(part: &mut Part, command: &Command, context: &mut Context) -> Result<bool, Refusal> {
    use Command::*;
    let Some((whole, cached)) = part
        .hexes
        .single()
        .ok()
        .filter(|it| it.bodies.is_some())
        .cloned()
        .zip(part.input.assembly())
    else {
        return Ok(false);
    };
    let chosen = match *command {
        SetCount { near, .. }
        | MoveCorner { near, .. }
        | SplitSheet { near }
        | RemoveBlocks { near }
        | AddRing { near }
        | RemoveSheet { near } => {
            Some(cached.0.body_near(crate::session::validation::point(near)?))
        }
        Refine { .. }
        | Respace
        | ThinOut
        | Subdivide
        | Optimize(_)
        | Polish(_)
        | Untangle { .. }
        | Conform(_)
        | Mend(_) => None,
        _ => return Ok(false),
    };
    let mut states = whole.bodies.as_ref().map_or(Vec::new(), |it| it.to_vec());
    bodies::share(&mut states, &part.input, &part.document, &part.size_list());
    let places = Vec::from_iter((0..states.len()).filter(|&it| chosen.is_none_or(|own| own == it)));
    let order = |&it: &usize| Order {
        name: format!("{:?}", cached.0.names.get(it).map_or("", |it| it)),
        state: states[it].clone(),
        command: command.clone(),
    };
    let edited = pieces::at_once(places.iter().map(order).collect(), context)?;
    places.into_iter().zip(edited).for_each(|(at, state)| states[at] = state);
    let (documents, own) = (states.iter().map(|it| &it.document), &mut **part.document);
    own.counts = documents.clone().flat_map(|it| it.counts.clone()).collect();
    own.sheet_edits = documents.clone().flat_map(|it| it.sheet_edits.clone()).collect();
    own.blocks.splits = documents.clone().flat_map(|it| it.blocks.splits.clone()).collect();
    own.blocks.shifts = documents.flat_map(|it| it.blocks.shifts.clone()).collect();
    // A finer mesh has outgrown its budget on purpose.
    let (hexes, is_finer) =
        (bodies::side_by_side(states), matches!(command, Refine { .. } | Subdivide));
    if is_finer && matches!(own.options.size, Size::Cells(_)) {
        own.options.size = Size::Cells(hexes.mesh.hexes().len());
    }
    part.set_hexes(Hexes { stale: whole.stale, ..hexes });
    Ok(true)
}
