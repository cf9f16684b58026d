//! Commands that change the hexes' connectivity, to follow the part or as the user asks.

use hexwright_hexes::conform::{Conforming, Leeway, Mending, Misfit, SheetWish, Thoroughness};
use hexwright_hexes::descent::Iterate;
use hexwright_hexes::layout::Layout;
use hexwright_hexes::sheets::Editable;
use hexwright_kernels::Backend;
use hexwright_mesh::Point;

use super::hexes::{NO_HEXES, UNBOUND, staying};
use super::{Context, Outcome, Part, landmarks, patches, running};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::Hexes;
use crate::session::wishes::ALLOWED_SHARE;
use crate::session::{Conform, Mend, Size};

/// Unless told otherwise, a mesh may grow by this factor to follow the part.
const GROWTH: f64 = 1.25;

pub fn conform(part: &Part, settings: &Conform, context: &Context) -> Result<Outcome, Refusal> {
    let mut hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    landmarks::put_in_place(part, &mut hexes);
    if !hexes.layout.loose.is_empty() {
        hexes.layout = Layout { loose: Vec::new(), ..(*hexes.layout).clone() }.into();
    }
    let mut work = begin(part, &hexes, context.backend, leeway(part, &hexes, settings.most_hexes));
    work.keep_quads_of(periodic_faces(part));
    if hexes.is_bound {
        work.skip_soft_rounds();
    }
    Ok(binding(part, hexes, work))
}

pub fn mend(part: &Part, settings: &Mend) -> Result<Outcome, Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    if !hexes.is_bound {
        return Err(UNBOUND.into());
    }
    let (mut marked, leeway) =
        (hexes.marked(&part.input, &part.document), leeway(part, &hexes, settings.most_hexes));
    marked.0.pin(&staying(part, &hexes));
    let thoroughness = if settings.thorough { Thoroughness::UTMOST } else { Thoroughness::USUAL };
    let work =
        Mending::new(marked, leeway, periodic_faces(part), settings.may_loosen, thoroughness);
    Ok(binding(part, hexes, work))
}

/// Work that replaces the hexes by bound ones.
fn binding(
    part: &Part,
    hexes: Hexes,
    work: impl Iterate<Output = (Layout, Vec<Point>)> + 'static,
) -> Outcome {
    let move_landmarks = landmarks::follow_edit(part, &hexes.layout);
    running(work, move |part, (layout, points)| {
        move_landmarks(part, &layout);
        let (layout, points) = (layout.into(), points.into());
        part.set_hexes(Hexes { layout, points, is_bound: true, ..hexes.clone() });
    })
}

/// The hexes that may be added to a mesh whose sheets nothing else relies on.
pub fn room_in_free_mesh(part: &Part, hexes: &Hexes, most_hexes: Option<usize>) -> usize {
    let Leeway { most, through, .. } = leeway(part, hexes, most_hexes);
    let is_plain = !hexes.is_bound
        && hexes.layering.is_none()
        && hexes.parting.is_none()
        && hexes.given(&part.input).is_none()
        && part.document.flow.periodic.is_empty()
        && through == 1;
    if is_plain { most.saturating_sub(hexes.layout.mesh.hexes.len()) } else { 0 }
}

fn periodic_faces(part: &Part) -> Vec<u32> {
    let (geometry, periodic) = (part.input.geometry(), part.document.flow.periodic.as_flattened());
    periodic.iter().flat_map(|patch| geometry.faces_of(patch)).collect()
}

fn leeway(part: &Part, hexes: &Hexes, most_hexes: Option<usize>) -> Leeway {
    let count = hexes.layout.mesh.hexes.len();
    let usual = match part.document.wishes.size {
        Size::Cells(budget) if ALLOWED_SHARE.contains(&(count as f64 / budget as f64)) => budget,
        _ => (GROWTH * count as f64) as usize,
    };
    let most = most_hexes.unwrap_or(usual).min(MOST_CELLS);
    // A sheet that the user has asked for must stay, and is not told from the others.
    let may_shrink = part.document.sheet_edits.is_empty() && part.document.wishes.through == 1;
    let least = match may_shrink && hexes.given(&part.input).is_none() {
        true => (ALLOWED_SHARE.start() * most as f64).ceil() as usize,
        false => usize::MAX,
    };
    let through = part
        .document
        .wishes
        .through
        .div_ceil(1 << part.document.wishes.subdivisions.saturating_sub(hexes.subdivisions));
    Leeway { least, most, through }
}

fn begin(part: &Part, hexes: &Hexes, backend: &Backend, leeway: Leeway) -> Conforming {
    let (geometry, mesh) = (part.input.geometry(), (&*hexes.layout, &hexes.points[..]));
    let reach = part.document.reach(&geometry);
    // A landmark that a pullback has just dropped still names a vertex of the mesh before.
    let mut pinned = staying(part, hexes);
    pinned.retain(|&it| (it as usize) < hexes.points.len());
    Conforming::new(backend.clone(), geometry, reach, mesh, &pinned, leeway)
}

pub fn add_around(part: &mut Part, hexes: &[[f64; 3]]) -> Result<(), Refusal> {
    let mesh = part.hexes.single().or(Err(NO_HEXES))?.mesh();
    edit(part, SheetWish::around(&mesh, &Vec::from_iter(hexes.iter().map(|&it| it.into()))))
}

pub fn add_under(part: &mut Part, patch: &str) -> Result<(), Refusal> {
    patches::check_exists(&part.input, patch)?;
    edit(part, SheetWish::Under(patch.into()))
}

pub fn remove(part: &mut Part, near: Point) -> Result<(), Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?;
    let wish = SheetWish::without(&Editable::new(&hexes.layout, &hexes.points), near)?;
    edit(part, wish)
}

fn edit(part: &mut Part, wish: SheetWish) -> Result<(), Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    let (hexes, outcomes) = granted(part, hexes, std::slice::from_ref(&wish));
    outcomes.into_iter().collect::<Result<(), _>>()?;
    part.set_hexes(hexes);
    part.document.sheet_edits.push(wish);
    Ok(())
}

/// Makes the document's edits on a new mesh, and drops those that no longer fit.
pub fn make_again(part: &mut Part, hexes: Hexes, warnings: &mut Vec<String>) -> Hexes {
    if part.document.sheet_edits.is_empty() {
        return hexes;
    }
    let wishes = std::mem::take(&mut part.document.sheet_edits);
    let (hexes, outcomes) = granted(part, hexes, &wishes);
    for (wish, outcome) in wishes.into_iter().zip(outcomes) {
        match outcome {
            Ok(()) => part.document.sheet_edits.push(wish),
            Err(_) => warnings.push(format!("{wish} no longer fits, and was dropped")),
        }
    }
    hexes
}

/// The edited mesh, to which the landmarks are moved, and how each wish fared.
fn granted(
    part: &mut Part,
    hexes: Hexes,
    wishes: &[SheetWish],
) -> (Hexes, Vec<Result<(), Misfit>>) {
    let mut work =
        begin(part, &hexes, &Backend::default(), Leeway { least: 0, most: MOST_CELLS, through: 1 });
    let outcomes = wishes.iter().map(|wish| work.grant(wish)).collect();
    let (layout, points) = if hexes.is_bound { work.landed() } else { work.as_it_is() };
    landmarks::follow_edit(part, &hexes.layout)(part, &layout);
    (Hexes { layout: layout.into(), points: points.into(), ..hexes }, outcomes)
}
