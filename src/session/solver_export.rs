//! What an export does for the solver's elements, its names and its time step.

use std::path::Path;

use hexwright_formats::{Renamed, is_stacked};
use hexwright_hexes::curving::{Curved, Ground, curve};
use hexwright_hexes::stacking;
use hexwright_mesh::quadratic::QuadraticMesh;
use hexwright_mesh::time_step::TimeStep;
use hexwright_mesh::{Figures, HexMesh, Labels, coordinates};
use rayon::prelude::*;

use super::state::State;
use super::{Command, Error, Favour, Session, bodies};

/// `None` unless the document asks for quadratic hexes. `mesh` is the state's, landed and valid.
pub(super) fn curved(
    state: &State,
    labels: &Labels,
    mesh: &HexMesh,
) -> Result<Option<Curved>, Error> {
    let State { input, document, hexes, .. } = state;
    let Some((hexes, nodes)) =
        hexes.as_ref().zip(Some(document.solver.element.nodes).filter(|&it| it > 8))
    else {
        return Ok(None);
    };
    if let Some(bodies) = state.bodies() {
        let of_body = |(body, own)| curved(body, &Labels::default(), &bodies::part_of(mesh, own));
        let all: Vec<_> = bodies
            .par_iter()
            .zip(bodies::ranges(&bodies))
            .map(of_body)
            .collect::<Result<_, _>>()?;
        let models = all
            .iter()
            .flatten()
            .flat_map(|it| (0..it.mesh.hexes().len()).map(move |hex| (&it.mesh, hex)));
        let missed = all.iter().flatten().flat_map(|it| it.missed.clone()).collect();
        return Ok(Some(Curved { mesh: QuadraticMesh::shaped_like(mesh, nodes, models), missed }));
    }
    let imported = hexes.imported(input);
    if let Some(carried) = imported.filter(|it| !it.has_part).and_then(|it| it.carried(mesh, nodes))
    {
        let fault = |place| format!("the quadratic hex near {} is folded", coordinates(&place));
        return Ok(Some(Curved {
            mesh: carried.map_err(|it| Error::Invalid { fault: fault(it) })?,
            missed: Vec::new(),
        }));
    }
    let (bound, regions) =
        (hexes.is_bound.then(|| hexes.classified(input, document)), hexes.regions(input));
    let regions = regions.as_ref().map(|it| (&*it.0, it.1));
    let ground = Ground {
        mesh: bound.as_ref().unwrap_or(&hexes.mesh),
        geometry: &input.geometry(),
        is_bound: hexes.is_bound,
        regions,
    };
    let mut curved = curve(mesh, labels, nodes, ground);
    imported.iter().for_each(|it| it.restore_held(&mut curved.mesh));
    Ok(Some(curved))
}

/// Gives the hexes a thickness direction, if the document's element needs one.
pub(super) fn stack(state: &State, mesh: &mut HexMesh, labels: &mut Labels) -> Result<(), Error> {
    let element = &state.document.solver.element;
    let Some(name) = element.name.as_ref().filter(|it| is_stacked(it)) else { return Ok(()) };
    stacking::stack(mesh, labels).map_err(|place| {
        let cause = format!(
            "{name} needs a thickness direction, but near {} the hexes are no layers between the two sides of a thin wall. \
             Name a solid element, such as C3D8I",
            coordinates(&place)
        );
        Error::rejected(&Command::SetElement(element.clone()), cause.into())
    })
}

pub(super) fn miss(Curved { missed, .. }: &Curved) -> Option<String> {
    let (count, place) = (missed.len(), coordinates(missed.first()?));
    Some(format!(
        "{count} of the added nodes stay short of the part, since their hexes would fold. One is near {place}. \
         Smaller cells there would let them reach it"
    ))
}

pub(super) fn describe_renamed(path: &Path, renamed: &[Renamed]) -> Option<String> {
    const MOST_LISTED: usize = 10;
    let told = |Renamed { kind, wanted, written }: &Renamed| {
        format!("the {kind} {wanted:?} is {written:?}")
    };
    let mut listed = Vec::from_iter(renamed.iter().take(MOST_LISTED).map(told)).join(", ");
    if renamed.len() > MOST_LISTED {
        listed += &format!(" and so on for {} more", renamed.len() - MOST_LISTED);
    }
    renamed.first().map(|_| {
        format!(
            "in {} {listed}, since each name there must be plain and differ from all others",
            path.display()
        )
    })
}

impl Session {
    /// Tells of a hex that is far thinner than most, if the time step is favoured and has gained nothing. The history does not
    /// say what bodies have gained in their own sessions.
    pub(super) fn missed_time_step(&self, mesh: &HexMesh) -> Option<String> {
        const THIN: f64 = 0.5;
        let is_favoured = self.state().document.solver.favour == Favour::TimeStep;
        let is_missed = is_favoured
            && !self.state().has_bodies()
            && self.figures_before_lengthening().is_none();
        let step =
            is_missed.then(|| TimeStep::of(mesh)).filter(|it| it.length < THIN * it.median)?;
        Some(format!(
            "the time step is favoured, but has not been lengthened. The hex that sets it is near {}. \
             An automatic run with another size or seed may thicken it",
            coordinates(&step.place)
        ))
    }

    /// The figures from before the mesh's time step was lengthened, if it has been.
    pub(crate) fn figures_before_lengthening(&self) -> Option<Figures> {
        let path = self.history().path();
        let of_this_mesh = path.iter().rev().take_while(|it| {
            !matches!(it.1, Command::PullBack(_) | Command::SplitTets | Command::FillBlocks { .. })
        });
        let first = of_this_mesh
            .filter(|it| matches!(it.1, Command::Optimize(it) if it.step_length > 0.0))
            .last()?;
        self.node(self.node(first.0)?.parent?)?.figures
    }
}
