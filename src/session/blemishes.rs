//! The blemishes of a mesh that is the part, in words and with the place.

use std::collections::BTreeSet;

use hexwright_hexes::fit::Fit;
use hexwright_hexes::relaxation::Standing;
use hexwright_mesh::coordinates;
use hexwright_mesh::distance::Gap;
use hexwright_mesh::figures::Worst;

/// Most solvers' own checks object to a hex with a lower scaled Jacobian.
const POOR: f64 = 0.2;
/// Under this taper a hex is all but a wedge.
const COLLAPSED: f64 = 0.01;
/// More lost creases or faces than this are counted, not listed.
const MOST_LISTED: usize = 3;
/// A hex with this share of what its wedge allows is as good as can be hoped.
const FAIR_IN_WEDGE: f64 = 0.25;

/// In thousandths of the diagonal: a mesh this far from the part earns a warning.
pub(super) const NOTABLE: f64 = 10.0;

pub(super) fn describe_furthest((place, distance): Gap, diagonal: f64) -> String {
    format!(
        "the mesh is {:.1}‰ of the diagonal from the input near {}. Smaller cells there would follow it more closely",
        1e3 * distance / diagonal,
        coordinates(&place)
    )
}

/// `standing` is that of a bound mesh.
pub(super) fn describe(fit: &Fit, standing: Option<Standing>) -> Vec<String> {
    let mut blemishes = Vec::new();
    let Worst { value, place } = fit.scaled_jacobian;
    if value < POOR {
        let advice = match standing.filter(|it| it.quality.value > FAIR_IN_WEDGE) {
            Some(_) => {
                "The part has a wedge or a cusp there, which allows little more. A free surface fit would blunt it instead"
            }
            None => "More effort, more cells or another seed may mend it",
        };
        let place = coordinates(&place);
        blemishes
            .push(format!("a hex near {place} has a scaled Jacobian of only {value:.3}. {advice}"));
    }
    if let Worst { value: value @ ..COLLAPSED, place } = fit.taper {
        blemishes.push(format!(
            "a hex near {} has a nearly collapsed edge, {value:.1e} times as long as another beside it. \
             More cells or another seed may mend it",
            coordinates(&place)
        ));
    }
    if let Some(Standing { off_the_part, gap, .. }) = standing.filter(|it| it.off_the_part > 0) {
        let nodes = if off_the_part == 1 {
            "a node is".into()
        } else {
            format!("{off_the_part} nodes are")
        };
        blemishes.push(format!(
            "{nodes} off the part, by up to {:.3}‰ of its diagonal near {}. More effort, more cells \
             or another seed may mend that",
            gap.value,
            coordinates(&gap.place)
        ));
    }
    blemishes.extend(standing.and_then(|it| it.cut_cusps).map(|(count, place)| {
        let others = if count > 1 { format!(" and in {} more", count - 1) } else { String::new() };
        format!(
            "a face runs out in a cusp near {}{others}. No hex can fill a cusp, so it is cut off where it is \
             under a thousandth of the diagonal wide, which leaves a short edge",
            coordinates(&place)
        )
    }));
    blemishes.extend(standing.and_then(|it| it.loose).map(|(count, place)| {
        format!(
            "no usable hexes could follow every edge and corner, so {count} nodes, as near {}, only lie \
             somewhere on the part's surface. Smaller cells may follow more",
            coordinates(&place)
        )
    }));
    blemishes.extend(standing.and_then(|it| it.lost_border).map(|place| {
        format!(
            "no edges follow the border of a patch near {}. Smaller cells may",
            coordinates(&place)
        )
    }));
    let creases = Vec::from_iter(fit.lost_creases.iter().map(|it| coordinates(&it.place)));
    blemishes.extend(listed("sharp edge", &creases));
    let lost = || fit.patches.iter().filter(|(_, area)| *area == 0.0).map(|(patch, _)| patch);
    let faces = Vec::from_iter(lost().filter(|it| !it.is_named).map(|it| coordinates(&it.place)));
    blemishes.extend(listed("face", &faces));
    blemishes
}

fn listed(kind: &str, places: &[String]) -> Option<String> {
    // The edges of a lost tip are all furthest from the mesh at that tip.
    let mut seen = BTreeSet::new();
    let mut distinct = places.iter().map(String::as_str).filter(|place| seen.insert(*place));
    let shown = Vec::from_iter(distinct.by_ref().take(MOST_LISTED)).join(", ");
    let rest = if distinct.next().is_some() { " and elsewhere" } else { "" };
    let lost = match places.len() {
        0 => return None,
        1 => format!("a {kind} near {shown}"),
        count => format!("{count} {kind}s, near {shown}{rest}"),
    };
    Some(format!("the mesh has lost {lost}. Smaller cells may keep more"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loss_is_counted_and_each_place_listed_once() {
        let list = |places: &str| listed("face", &Vec::from_iter(places.chars().map(String::from)));
        assert!(list("aaba").unwrap().contains("4 faces, near a, b. "));
        assert!(list("abacd").unwrap().contains("5 faces, near a, b, c and elsewhere. "));
        assert_eq!(list(""), None);
    }
}
