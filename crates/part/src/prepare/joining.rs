//! One part from several files. Each is a patch, and if all are closed also a region.

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::{Cells, Extent, Model, Point, Surface, centre, shapes};
use hexwright_proximity::closest::{blend, on_triangle};

use super::{contacts, nesting, prepare};
use crate::shells::{Shell, shells};
use crate::solid::Solid;

/// In diagonals: faces this near to each other are one but for the rounding of a file.
const FLUSH: f64 = 1e-6;

pub fn join(files: Vec<(String, Model)>) -> Model {
    let solids = files.iter().map(|it| prepare(&it.1).ok()).collect::<Option<Vec<_>>>();
    let Some(solids) = solids else { return as_patches(&files) };
    let outline = |it: &Solid| Shell { name: String::new(), surface: it.surface.clone() };
    let order = nesting::order(&Vec::from_iter(solids.iter().map(outline)));
    let mut all = Vec::from_iter(files.into_iter().zip(solids).map(Some));
    let (files, solids): (Vec<_>, Vec<_>) =
        order.into_iter().filter_map(|at| all[at].take()).unzip();
    let patches = as_patches(&files);
    as_regions(files.iter().map(|it| &*it.0).zip(&solids), &patches).unwrap_or(patches)
}

/// The union of the files' solids. Where a file has several regions itself, their names follow its own.
fn as_regions<'a>(
    files: impl Iterator<Item = (&'a str, &'a Solid)>,
    patches: &Model,
) -> Option<Model> {
    let (mut whole, mut starts) = (Model::default(), Vec::new());
    let (mut all, mut bodies) = (Surface::default(), Surface::default());
    for (file, solid) in files {
        starts.push(all.triangles.len());
        all = shapes::together(all, &solid.surface);
        let own = Some(shells(solid)).filter(|it| it.len() > 1).unwrap_or_default();
        let own = own.iter().map(|it| (format!("{file}_{}", it.name), &it.surface));
        let alone = (own.len() == 0).then(|| (file.to_owned(), &solid.surface));
        for (name, surface) in own.chain(alone) {
            let (first, region) = (bodies.triangles.len(), whole.region_names.len() as u32);
            bodies = shapes::together(bodies, surface);
            bodies.triangles[first..].iter().for_each(|&it| whole.bodies.push(it, Some(region)));
            whole.region_names.push(name);
        }
    }
    let (union, named) = (contacts::union_of(&all, None, starts.get(1..)?)?, patches.boundary());
    let (index, first) = (SurfaceIndex::new(&named), bodies.points.len() as u32);
    let flush = FLUSH * union.extent().diagonal();
    let tag = |triangle| {
        patches.triangles.tags[last_nearest(&index, centre(union.corners(triangle)), flush)]
    };
    let triangles = union.triangles.iter().map(|it| it.map(|vertex| first + vertex)).collect();
    whole.triangles = Cells::new(triangles, (0..union.triangles.len()).map(tag).collect());
    (whole.points, whole.patch_names) =
        ([bodies.points, union.points].concat(), patches.patch_names.clone());
    Some(whole)
}

/// Of the triangles that are nearest but for `slack`. Where solids overlap with flush faces, the later has the space.
fn last_nearest(index: &SurfaceIndex, place: Point, slack: f64) -> usize {
    let nearest = index.closest(&place);
    let (reach, mut last) = (nearest.distance + slack, nearest.triangle);
    let around = Extent { low: place.add_scalar(-reach), high: place.add_scalar(reach) };
    index.cells.overlapping(&around, |triangle| {
        let corners = index.surface.corners(triangle);
        if (blend(corners, on_triangle(place, corners)) - place).norm() <= reach {
            last = last.max(triangle);
        }
    });
    last
}

/// Each file's faces are named after it. Where it names several patches itself, those follow its own name.
fn as_patches(files: &[(String, Model)]) -> Model {
    let mut whole = Model::default();
    for (file, model) in files {
        let has_own =
            !model.has_volume_cells() && model.triangles.tags.windows(2).any(|it| it[0] != it[1]);
        let names =
            model.patch_names.iter().filter(|_| has_own).map(|name| format!("{file}_{name}"));
        let names = Vec::from_iter(names.chain([file.clone()]));
        let (surface, first) = (model.boundary(), whole.points.len() as u32);
        let mut tags = vec![None; names.len()];
        for (index, triangle) in surface.triangles.iter().enumerate() {
            let own = has_own.then(|| model.triangles.tags[index]).flatten();
            let own = own.map_or(names.len() - 1, |tag| tag as usize);
            let tag = tags[own].get_or_insert_with(|| {
                whole.patch_names.iter().position(|it| *it == names[own]).unwrap_or_else(|| {
                    whole.patch_names.push(names[own].clone());
                    whole.patch_names.len() - 1
                })
            });
            whole.triangles.push(triangle.map(|vertex| first + vertex), Some(*tag as u32));
        }
        whole.points.extend(surface.points);
    }
    whole
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::creases;
    use hexwright_mesh::topology::{edge_ends, edge_twins};

    use super::*;
    use crate::label::{input_patches, patch_of_triangles};

    #[test]
    fn blocks_in_contact_get_a_border_of_four_straight_sides_in_any_pose_and_precision() {
        let first = shapes::cuboid([0.0; 3], [3.0, 2.0, 1.0]);
        // The second block, and the areas of the two patches.
        let cases = [
            ([3.0, 0.0, 0.0], [5.0, 2.0, 1.0], [20.0, 14.0]),
            ([3.0, 0.0, 0.0], [5.0, 1.0, 1.0], [21.0, 9.0]),
            ([1.0, 0.0, 1.0], [2.0, 1.0, 2.0], [21.0, 5.0]),
            ([-1.0, 0.0, 1.0], [4.0, 2.0, 2.0], [16.0, 28.0]),
        ];
        let roundings: [fn(f64) -> f64; 3] =
            [|x| x, |x| f64::from(x as f32), |x| (x * 1e6).round() / 1e6];
        for ((low, high, areas), seed) in
            cases.into_iter().flat_map(|it| (0..30).map(move |seed| (it, seed)))
        {
            let file = |name: &str, solid: Surface| {
                let mut solid = shapes::posed(solid, seed);
                solid.points.iter_mut().for_each(|it| *it = it.map(roundings[seed as usize % 3]));
                (name.to_string(), shapes::model(&solid))
            };
            let files = [file("first", first.clone()), file("second", shapes::cuboid(low, high))];
            let solid = prepare(&join(files.into())).unwrap();
            let Surface { points, triangles } = &*solid.surface;
            let (patches, twins) = (patch_of_triangles(&solid, &[]), edge_twins(triangles));
            let border = (0..twins.len())
                .filter(|&edge| patches[edge / 3] < patches[twins[edge] as usize / 3]);
            let border = Vec::from_iter(border.map(|edge| edge_ends(triangles, edge)));
            assert_eq!(
                creases::chain(points, &border).len(),
                4,
                "{low:?} to {high:?}, seed {seed}"
            );
            let found = input_patches(&solid, &[]);
            assert!(
                found.iter().zip(areas).all(|(it, area)| (it.area - area).abs() < 1e-3),
                "{found:?}"
            );
        }
    }
}
