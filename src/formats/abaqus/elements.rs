//! Element types and the numbers of their faces.

use crate::formats::builder::Shape;

/// The faces S1, S2, ... of a solid element.
pub(super) fn faces(shape: Shape) -> &'static [&'static [usize]] {
    match shape {
        Shape::Tet => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
        Shape::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        Shape::Wedge => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
        Shape::Hex => &[
            &[0, 3, 2, 1],
            &[4, 5, 6, 7],
            &[0, 1, 5, 4],
            &[1, 2, 6, 5],
            &[2, 3, 7, 6],
            &[3, 0, 4, 7],
        ],
        Shape::Triangle | Shape::Quad => &[],
    }
}

/// The face number of each side in [`crate::mesh::HEX_FACES`].
pub(super) const FACE_OF_SIDE: [u8; 6] = [6, 4, 3, 5, 1, 2];

/// What a type's name starts with, before its number of nodes.
const SOLIDS: [&str; 11] =
    ["C3D", "DC3D", "DCC3D", "AC3D", "EC3D", "EMC3D", "Q3D", "F3D", "COH3D", "SC", "CSS"];
const FACES: [&str; 9] = ["S", "DS", "STRI", "M3D", "R3D", "SFM3D", "CPS", "CPE", "CAX"];

/// The shape and number of nodes of a type such as `C3D10H`, in upper case. Beams, springs and the
/// like have none.
pub(super) fn element_type(name: &str) -> Option<(Shape, usize)> {
    let node_count = |family: &&str| {
        let rest = name.strip_prefix(family)?;
        // The last digit of STRI65 counts degrees of freedom.
        let digits = rest.split(|letter: char| !letter.is_ascii_digit()).next()?;
        if name == "STRI65" && !digits.is_empty() { Some(6) } else { digits.parse().ok() }
    };
    Some(match (SOLIDS.iter().find_map(node_count), FACES.iter().find_map(node_count)) {
        (Some(count @ (4 | 10)), _) => (Shape::Tet, count),
        (Some(count @ 5), _) => (Shape::Pyramid, count),
        (Some(count @ (6 | 15)), _) => (Shape::Wedge, count),
        (Some(count @ (8 | 20 | 27)), _) => (Shape::Hex, count),
        (_, Some(count @ (3 | 6))) => (Shape::Triangle, count),
        (_, Some(count @ (4 | 8 | 9))) => (Shape::Quad, count),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::HEX_FACES;

    #[test]
    fn types_are_known_by_family_and_node_count() {
        assert_eq!(element_type("C3D10MH"), Some((Shape::Tet, 10)));
        assert_eq!(element_type("DC3D20"), Some((Shape::Hex, 20)));
        assert_eq!(element_type("S4R5"), Some((Shape::Quad, 4)));
        assert_eq!(element_type("STRI65"), Some((Shape::Triangle, 6)));
        assert_eq!(["B31", "T3D2", "SPRINGA"].map(element_type), [None; 3]);
    }

    #[test]
    fn sides_and_face_numbers_agree() {
        for (side, number) in HEX_FACES.iter().zip(FACE_OF_SIDE) {
            assert_eq!(faces(Shape::Hex)[usize::from(number) - 1], side);
        }
    }
}
