//! Element types by their codes.

use crate::builder::Shape;
use crate::error::{Fault, Parsed};

/// An element type's code and its number of nodes.
type ElementType = (i64, usize);

/// Points and lines have no shape.
const TYPES: [(Option<Shape>, &[ElementType]); 7] = [
    (None, &[(15, 1), (1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
    (
        Some(Shape::Triangle),
        &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)],
    ),
    (Some(Shape::Quad), &[(3, 4), (16, 8), (10, 9), (36, 16), (37, 25), (38, 36)]),
    (Some(Shape::Tet), &[(4, 4), (11, 10), (29, 20), (30, 35), (31, 56)]),
    (Some(Shape::Hex), &[(5, 8), (17, 20), (12, 27), (92, 64), (93, 125), (94, 216)]),
    (Some(Shape::Wedge), &[(6, 6), (18, 15), (13, 18), (90, 40), (91, 75), (106, 126)]),
    (Some(Shape::Pyramid), &[(7, 5), (19, 13), (14, 14), (118, 30), (119, 55), (120, 91)]),
];

pub(super) fn element_type(code: i64) -> Parsed<(Option<Shape>, usize)> {
    let found = TYPES.iter().find_map(|&(shape, types)| {
        types.iter().find(|known| known.0 == code).map(|known| (shape, known.1))
    });
    found.ok_or_else(|| {
        let cause = format!("elements of Gmsh type {code} are not supported");
        Fault::new(cause, "Save the mesh with first-order elements")
    })
}
