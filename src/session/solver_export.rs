//! What an export does for the solver's elements, its sets and its time step.

use hexwright_formats::Format;
use hexwright_mesh::{Figures, HexMesh, Labels, Selection, coordinates};
use hexwright_stages::curving::{Curved, Ground, curve};

use super::state::State;
use super::{Command, Session};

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
