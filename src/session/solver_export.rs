//! What an export does for the solver's elements, its sets and its time step.

use std::path::Path;

use hexwright_formats::{Format, Renamed, element_nodes};
use hexwright_mesh::time_step::TimeStep;
use hexwright_mesh::{Figures, HexMesh, Labels, Selection, coordinates};
use hexwright_stages::curving::{Curved, Ground, curve};

use super::state::State;
use super::{Command, Favour, Session};

/// `None` unless the document asks for quadratic hexes. `mesh` is the state's, landed and valid.
pub(super) fn curved(state: &State, labels: &Labels, mesh: &HexMesh) -> Option<Curved> {
    let State { input, document, hexes, .. } = state;
    let (hexes, nodes) =
        (hexes.as_ref()?, Some(document.solver.element.nodes).filter(|&it| it > 8)?);
    let (bound, regions) =
        (hexes.is_bound.then(|| hexes.marked(input, document)), hexes.regions(input));
    let regions = regions.as_ref().map(|it| (&*it.0, it.1));
    Some(curve(
        mesh,
        labels,
        nodes,
        Ground { mesh: &hexes.mesh(), geometry: &input.geometry(), bound: bound.as_ref(), regions },
    ))
}

pub(super) fn miss(Curved { missed, .. }: &Curved) -> Option<String> {
    let (count, place) = (missed.len(), coordinates(missed.first()?));
    Some(format!(
        "{count} of the added nodes stay short of the part, since their hexes would fold. One is near {place}. \
         Smaller cells there would let them reach it"
    ))
}

/// That of a mesh from elsewhere, if it has so many nodes.
pub(super) fn given_element(state: &State, nodes: usize) -> Option<String> {
    let element = state.input.solid.given.as_ref()?.element.clone();
    element.filter(|it| element_nodes(it) == Some(nodes))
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

/// Names the sets of a mesh from elsewhere that are in none of the files.
pub(super) fn lost_sets(state: &State, labels: &Labels, written: &[&Format]) -> Option<String> {
    let given = &state.input.solid.given.as_ref()?.labels;
    let is_unchanged = !labels.selections.is_empty();
    let is_lost = |set: &&Selection| {
        let is_held = is_unchanged && written.iter().any(|it| it.selects.contains(&set.of));
        let mut patches = given.patches.iter().chain(&given.interfaces);
        !is_held && !patches.any(|it| it.name.eq_ignore_ascii_case(&set.name))
    };
    let lost = Vec::from_iter(given.selections.iter().filter(is_lost).map(Selection::title));
    let cause = match is_unchanged {
        true => "no format that was written holds them. An .inp, .k or .cdb file does",
        false => "the hexes are no longer those of the input",
    };
    lost.first().map(|_| format!("the sets {lost:?} are lost, since {cause}"))
}

impl Session {
    /// Tells of a hex that is far thinner than most, if the time step is favoured and has gained nothing.
    pub(super) fn missed_time_step(&self, mesh: &HexMesh) -> Option<String> {
        const THIN: f64 = 0.5;
        let is_favoured = self.state().document.solver.favour == Favour::TimeStep;
        let is_missed = is_favoured && self.figures_before_lengthening().is_none();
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
        let of_this_mesh = path
            .iter()
            .rev()
            .take_while(|it| !matches!(it.1, Command::PullBack(_) | Command::SplitTets));
        let first = of_this_mesh
            .filter(|it| matches!(it.1, Command::Optimize(it) if it.step_length > 0.0))
            .last()?;
        self.node(self.node(first.0)?.parent?)?.figures
    }
}
