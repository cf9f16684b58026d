//! The one local repair: cut out a place, try remedies on it, and put the best back.
//!
//! A step of an optimizer is only as long as its worst hex allows, so a run on the whole mesh stalls at a bad
//! place and wastes its time on all the others.

use hexwright_kernels::backend::Kind;
use hexwright_kernels::{Backend, Failure};
use rayon::prelude::*;

use crate::mesh::{HexId, Mesh, NodeId, Spliced, Submesh};

/// What to try at one place.
pub struct Place<R> {
    /// The likeliest first.
    pub remedies: Vec<R>,
    /// So many are tried side by side, before the best so far is looked at.
    pub batch: usize,
    /// Nothing is kept that gains no more.
    pub least_gain: f64,
    /// No further batch is tried once the submeshes have had so many hexes.
    pub most_work: usize,
}

impl<R> Place<R> {
    /// They are tried one after the other, and any gain will do.
    pub fn with(remedies: impl IntoIterator<Item = R>) -> Self {
        let remedies = remedies.into_iter().collect();
        Self { remedies, batch: 1, least_gain: 0.0, most_work: usize::MAX }
    }
}

/// A submesh after a remedy, with whatever its repair `notes` of it.
pub struct Trial<N> {
    pub submesh: Submesh,
    pub gain: f64,
    /// Whether no other remedy need be tried.
    pub is_cure: bool,
    pub notes: N,
}

/// `None` where the remedy cannot be applied, or does harm.
pub type Attempt<N> = Result<Option<Trial<N>>, Failure>;

pub struct Outcome<N> {
    /// The trial that was put back: where it went, its gain and its notes.
    pub kept: Option<(Spliced, f64, N)>,
    /// For each remedy that was tried.
    pub gains: Vec<Option<f64>>,
    /// The hexes of all submeshes that gave a trial.
    pub work: usize,
}

/// `attempt` cuts out a submesh and applies one remedy to it. The places' submeshes must share no hex, and only a
/// single place may lose some.
pub fn repair<R: Sync, N: Send>(
    mesh: &mut Mesh,
    backend: &Backend,
    places: &[Place<R>],
    attempt: impl Fn(&Mesh, &Backend, &R) -> Attempt<N> + Sync,
) -> Result<Vec<Outcome<N>>, Failure> {
    // A device that was chosen for large problems leaves these to the CPU. One that was named takes them.
    let backend = backend.for_rows(0);
    let visit = |place: &Place<R>| {
        let (mut best, mut outcome) = (None, Outcome { kept: None, gains: Vec::new(), work: 0 });
        for batch in place.remedies.chunks(place.batch) {
            for trial in side_by_side(&backend, batch, |it| attempt(mesh, &backend, it))? {
                outcome.gains.push(trial.as_ref().map(|it| it.gain));
                outcome.work += trial.as_ref().map_or(0, |it| it.submesh.hexes.len());
                let least = best.as_ref().map_or(place.least_gain, |it: &Trial<N>| it.gain);
                best = trial.filter(|it| it.gain > least).or(best);
            }
            if outcome.work > place.most_work || best.as_ref().is_some_and(|it| it.is_cure) {
                break;
            }
        }
        Ok((best, outcome))
    };
    let visits = side_by_side(&backend, places, visit)?;
    let keep = |(best, outcome): (Option<Trial<N>>, Outcome<N>)| Outcome {
        kept: best.map(|it| (mesh.splice(it.submesh), it.gain, it.notes)),
        ..outcome
    };
    Ok(visits.into_iter().map(keep).collect())
}

/// The simplest repair: `work` moves the nodes of each cluster of hexes within so many rings of some nodes.
pub fn move_places(
    mesh: &mut Mesh,
    backend: &Backend,
    (nodes, rings): (Vec<NodeId>, usize),
    work: impl Fn(&mut Submesh, &Backend) -> Result<(), Failure> + Sync,
) -> Result<(), Failure> {
    let clusters = mesh.clusters(&mesh.rings(nodes, rings)).into_iter();
    let places = Vec::from_iter(clusters.map(|hexes| Place::with([hexes])));
    let attempt = |mesh: &Mesh, backend: &Backend, hexes: &Vec<HexId>| {
        let mut submesh = mesh.submesh(hexes);
        work(&mut submesh, backend)?;
        Ok(Some(Trial { submesh, gain: 1.0, is_cure: true, notes: () }))
    };
    repair(mesh, backend, &places, attempt).map(drop)
}

/// A device takes one problem at a time, and needs the threads that would wait for it.
fn side_by_side<T: Sync, U: Send>(
    backend: &Backend,
    items: &[T],
    work: impl Fn(&T) -> Result<U, Failure> + Sync + Send,
) -> Result<Vec<U>, Failure> {
    match backend.kind() {
        Kind::Cpu => items.par_iter().with_max_len(1).map(work).collect(),
        _ => items.iter().map(work).collect(),
    }
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::shapes;

    use super::*;

    #[test]
    fn the_best_remedy_up_to_the_first_cure_is_kept_and_only_its_place_changes() {
        let mut mesh = Mesh::new(shapes::hex_grid([6; 3], |_| true));
        let start = mesh.points.clone();
        let node = mesh.node_ids().find(|&it| start[it].iter().all(|&at| at == 3.0)).unwrap();
        let attempt = |mesh: &Mesh, _: &Backend, &(gain, is_cure): &(f64, bool)| {
            let mut submesh = mesh.submesh(&mesh.rings([node], 1));
            submesh.mesh.points.iter_mut().for_each(|point| point.x += gain);
            Ok(Some(Trial { submesh, gain, is_cure, notes: () }))
        };
        let place = Place::with([(0.2, false), (0.1, true), (0.25, true), (0.4, true)]);
        let outcome = repair(&mut mesh, &Backend::default(), &[place], attempt).unwrap().remove(0);
        assert_eq!((outcome.gains.len(), outcome.work), (3, 24));
        let moved = Vec::from_iter(mesh.node_ids().filter(|&it| mesh.points[it] != start[it]));
        assert_eq!((moved, mesh.points[node].x), (vec![node], 3.25));
    }
}
