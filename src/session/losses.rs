//! What of the part a mesh has lost, in words and with the place.

use hexwright_mesh::coordinates;
use hexwright_stages::fit::{Fit, Worst};

/// Most solvers' own checks object to a hex with a lower scaled Jacobian.
const POOR: f64 = 0.2;
/// More lost creases or faces than this are counted, not listed.
const MOST_LISTED: usize = 3;

pub(super) fn describe(fit: &Fit) -> Vec<String> {
    let mut losses = Vec::new();
    let Worst { value, place } = fit.scaled_jacobian;
    if value < POOR {
        losses.push(format!(
            "a hex near {} has a scaled Jacobian of only {value:.3}. More effort, more cells or \
             another seed may mend it",
            coordinates(&place)
        ));
    }
    let creases = Vec::from_iter(fit.lost_creases.iter().map(|it| coordinates(&it.place)));
    losses.extend(listed("sharp edge", &creases));
    let lost = || fit.patches.iter().filter(|(_, area)| *area == 0.0).map(|(patch, _)| patch);
    losses.extend(lost().filter(|patch| patch.is_named).map(|patch| {
        let (name, place) = (&patch.name, coordinates(&patch.place));
        format!("the mesh has no patch {name:?}, which the input has near {place}. Smaller cells would keep it")
    }));
    let faces = Vec::from_iter(lost().filter(|it| !it.is_named).map(|it| coordinates(&it.place)));
    losses.extend(listed("face", &faces));
    losses
}

fn listed(kind: &str, places: &[String]) -> Option<String> {
    let shown = places[..places.len().min(MOST_LISTED)].join(", ");
    let lost = match places.len() {
        0 => return None,
        1 => format!("a {kind} near {shown}"),
        count @ ..=MOST_LISTED => format!("{count} {kind}s, near {shown}"),
        count => format!("{count} {kind}s, near {shown} and elsewhere"),
    };
    Some(format!("the mesh has lost {lost}. Smaller cells may keep more"))
}
