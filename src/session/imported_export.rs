//! What an export does for a mesh from elsewhere: its own file with new coordinates, or word of what another one lacks.

use std::path::Path;

use hexwright_formats::{Format, Original, element_nodes};
use hexwright_mesh::particulars::Numbers;
use hexwright_mesh::{HexMesh, Item, Labels, Point, Selection};
use hexwright_part::imported::COLLAPSED;
use hexwright_part::solid::Imported;

use super::export::Finished;
use super::region_export::is_numbered_face;
use super::state::State;
use super::{Error, Session};

/// More than this are counted, not listed.
const MOST_LISTED: usize = 20;

impl Session {
    /// The input's file, and the places of all its points, unless the mesh has changed in more than those.
    pub(super) fn original(
        &self,
        finished: &Finished,
    ) -> Result<Option<(Original, Vec<Point>)>, Error> {
        let (state, Finished { mesh, quadratic, labels }) = (self.state(), finished);
        let imported = state.hexes.as_ref().and_then(|it| it.imported(&state.input));
        let points = quadratic.as_ref().map_or(&mesh.points, |it| &it.points);
        let element = &state.document.solver.element.name;
        let is_the_same = |imported: &&Imported| {
            let is_named_alike = |it: &String| {
                imported.element.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(it))
            };
            imported.origin.sources.len() == points.len()
                && imported.mesh.hexes == mesh.hexes
                && element.iter().all(is_named_alike)
                && labels.pairings.is_empty()
                && state.document.options.scale == 1.0
        };
        let Some(imported) = imported.filter(is_the_same).filter(|_| self.source.is_on_disk())
        else {
            return Ok(None);
        };
        Ok(Original::read(&self.source.path)?.map(|original| {
            let mut all = original.model.points.clone();
            for (&source, point) in imported.origin.sources.iter().zip(points) {
                all.get_mut(source as usize).into_iter().for_each(|it| *it = *point);
            }
            (original, all)
        }))
    }
}

/// The file's own, for as many nodes as are the same. `mesh` is the state's, after any split.
pub(super) fn numbers(state: &State, mesh: &HexMesh) -> Numbers {
    let Some(imported) = state.hexes.as_ref().and_then(|it| it.imported(&state.input)) else {
        return Numbers::default();
    };
    let mut numbers = imported.origin.numbers.clone();
    if mesh.points.len() != imported.mesh.points.len() {
        numbers.nodes.truncate(imported.mesh.points.len());
    }
    numbers
}

/// That of a mesh from elsewhere, if it has so many nodes.
pub(super) fn element(state: &State, nodes: usize) -> Option<String> {
    let element = state.input.solid.imported.as_ref()?.element.clone();
    element.filter(|it| element_nodes(it) == Some(nodes))
}

/// Refuses a file that is written anew if it would lack some of the input's volume.
pub(super) fn check_whole(state: &State, path: &Path) -> Result<(), Error> {
    let mut others = state.input.solid.imported.iter().flat_map(|it| &it.origin.others);
    let cause = "it would lack the input's collapsed hexes. Write the input's own format, with nothing changed but the nodes' places";
    match others.any(|it| it == COLLAPSED) {
        true => Err(Error::Record { path: path.into(), cause: cause.into() }),
        false => Ok(()),
    }
}

/// Names what the input has and a file that is written anew does not.
pub(super) fn lacking(
    state: &State,
    labels: &Labels,
    path: &Path,
    format: &Format,
) -> Option<String> {
    let Some(Imported { labels: imported, origin, element, .. }) = &state.input.solid.imported
    else {
        let lost = labels.selections.iter().filter(|it| !format.selects.contains(&it.of));
        let lost = Vec::from_iter(
            lost.filter(|it| !is_numbered_face(state, &it.name))
                .take(MOST_LISTED)
                .map(Selection::title),
        );
        return lost.first().map(|_| format!("{} holds only patches and regions that do not overlap, so it lacks all or some of {lost:?}", path.display()));
    };
    let is_unchanged = state.hexes.as_ref()?.imported(&state.input).is_some();
    let is_lost = |set: &&Selection| {
        let is_held = !labels.selections.is_empty() && format.selects.contains(&set.of);
        let mut patches = imported.patches.iter().chain(&imported.interfaces);
        !is_held
            && (set.of == Item::Side || !patches.any(|it| it.name.eq_ignore_ascii_case(&set.name)))
    };
    let sets = imported.selections.iter().filter(is_lost).map(|it| match it.of {
        Item::Side => format!("the faces that {:?} shares or has inside", it.name),
        _ => format!("the set {:?}", it.title()),
    });
    let numbers = [
        (Item::Node, &origin.numbers.nodes, "nodes"),
        (Item::Hex, &origin.numbers.hexes, "elements"),
    ];
    let numbers = numbers.into_iter().filter(|(of, own, _)| {
        !own.is_empty()
            && !(is_unchanged
                && (format.numbers.contains(of) || (1..).zip(*own).all(|(at, &it)| at == it)))
    });
    let is_chosen = state.document.solver.element.name.is_some();
    let element = element
        .iter()
        .filter(|it| !is_chosen && format.names_elements() && !format.has_element(it));
    let mut lost = Vec::from_iter(
        sets.chain(numbers.map(|it| format!("the numbers of its {}", it.2)))
            .chain(element.map(|it| format!("the element {it}")))
            .chain(origin.others.iter().cloned()),
    );
    if lost.len() > MOST_LISTED {
        let more = format!("{} more", lost.len() - MOST_LISTED);
        lost.splice(MOST_LISTED.., [more]);
    }
    lost.first().map(|_| {
        format!(
            "{} lacks these of the input: {}. A file of the input's own format keeps everything, \
             as long as only nodes have moved and the input is still there",
            path.display(),
            lost.join(", ")
        )
    })
}
