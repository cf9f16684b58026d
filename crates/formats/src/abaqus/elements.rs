//! Element types and the numbers of their faces.

use crate::builder::Shape;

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

/// The face number of each side in [`hexwright_mesh::HEX_FACES`].
pub(super) const FACE_OF_SIDE: [u8; 6] = [6, 4, 3, 5, 1, 2];

/// The faces of its elements that a line of a surface names.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Face {
    /// Counted from zero.
    Numbered(usize),
    /// Those that no other solid shares.
    Free,
    /// A side or an edge of a shell, which counts as a whole.
    Other,
}

impl Face {
    pub fn parse(field: &str) -> Self {
        let number = field.strip_prefix(['S', 's']).and_then(|rest| rest.parse::<usize>().ok());
        match number.and_then(|number| number.checked_sub(1)) {
            Some(face) => Self::Numbered(face),
            None if field.is_empty() => Self::Free,
            None => Self::Other,
        }
    }
}

/// What a type's name starts with, before its number of nodes.
const SOLIDS: [&str; 14] = [
    "C3D", "DC3D", "DCC3D", "AC3D", "EC3D", "EMC3D", "Q3D", "QEC3D", "F3D", "FC3D", "COH3D",
    "GK3D", "SC", "CSS",
];
const FACES: [&str; 9] = ["S", "DS", "STRI", "M3D", "R3D", "SFM3D", "CPS", "CPE", "CAX"];
/// What the names start with of types that may list three nodes or more, yet are neither the solid
/// nor its surface: beams, trusses, line gaskets, joints, contact and acoustic interfaces.
const OTHERS: [&str; 26] = [
    "B2", "B3", "T2D", "T3D", "PIPE", "ELBOW", "FRAME", "DC1D", "AC1D", "SAX", "DSAX", "MAX",
    "MGAX", "SFMAX", "SFMGAX", "GK3D4L", "GK3D6L", "LS3", "LS6", "PSI", "JOINT", "ITT", "ISL",
    "IRS", "ASI", "ACIN",
];

/// Whether a type that is read as a face or a solid is a shell, a gasket or the like, whose nodes must stay where they are.
/// Gmsh tags faces with plane elements.
pub(super) fn is_thin(name: &str) -> bool {
    ["S", "DS", "M3D", "R3D", "COH", "GK", "CSS"].iter().any(|it| name.starts_with(it))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Cell { shape: Shape, fewest_nodes: usize, most_nodes: usize },
    Unknown,
}

/// What a type such as `C3D10H` is, in upper case. Beams and the like are nothing.
pub(super) fn kind_of(name: &str) -> Option<Kind> {
    // D is CalculiX's element of a network of pipes.
    if name == "D" || OTHERS.iter().any(|family| name.starts_with(family)) {
        return None;
    }
    let node_count = |family: &&str| {
        let rest = name.strip_prefix(family)?;
        // The last digit of STRI65 counts degrees of freedom.
        let digits = rest.split(|letter: char| !letter.is_ascii_digit()).next()?;
        if name == "STRI65" && !digits.is_empty() { Some(6) } else { digits.parse().ok() }
    };
    let counts = (SOLIDS.iter().find_map(node_count), FACES.iter().find_map(node_count));
    let (shape, fewest_nodes, most_nodes) = match counts {
        // These two may leave out the nodes in the middle of their faces.
        (Some(15), _) if name.contains("15V") => (Shape::Wedge, 15, 18),
        (Some(27), _) => (Shape::Hex, 21, 27),
        (Some(count @ (4 | 10)), _) => (Shape::Tet, count, count),
        (Some(count @ (5 | 13)), _) => (Shape::Pyramid, count, count),
        (Some(count @ (6 | 15)), _) => (Shape::Wedge, count, count),
        (Some(count @ (8 | 20)), _) => (Shape::Hex, count, count),
        (_, Some(count @ (3 | 6))) => (Shape::Triangle, count, count),
        (_, Some(count @ (4 | 8 | 9))) => (Shape::Quad, count, count),
        _ => return Some(Kind::Unknown),
    };
    Some(Kind::Cell { shape, fewest_nodes, most_nodes })
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::HEX_FACES;

    use super::*;

    #[test]
    fn types_are_known_by_family_and_node_count() {
        for (name, shape, count) in [
            ("C3D10MH", Shape::Tet, 10),
            ("DC3D20", Shape::Hex, 20),
            ("GK3D6N", Shape::Wedge, 6),
            ("S4R5", Shape::Quad, 4),
            ("STRI65", Shape::Triangle, 6),
        ] {
            let kind = Kind::Cell { shape, fewest_nodes: count, most_nodes: count };
            assert_eq!(kind_of(name), Some(kind), "{name}");
        }
        assert_eq!(["B31", "T3D2", "GK3D6L"].map(kind_of), [None; 3]);
    }

    #[test]
    fn sides_and_face_numbers_agree() {
        for (side, number) in HEX_FACES.iter().zip(FACE_OF_SIDE) {
            assert_eq!(faces(Shape::Hex)[usize::from(number) - 1], side);
        }
    }
}
