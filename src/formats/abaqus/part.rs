//! The nodes, elements, sets and surfaces of one part, and how they become patches and regions.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use nalgebra::Isometry3;

use super::elements;
use crate::formats::builder::{Builder, Shape};
use crate::formats::error::{Fault, Parsed};
use crate::formats::numbering::Numbering;
use crate::formats::scanner::finite;
use crate::mesh::Point;

#[derive(Clone)]
pub(super) struct Element {
    pub shape: Shape,
    /// Node labels, since the nodes may be defined later.
    pub corners: [i64; 8],
}

#[derive(Clone, Default)]
pub(super) struct ElementSet {
    name: String,
    pub elements: Vec<u32>,
    /// Whether a section gives it a material.
    pub has_section: bool,
    /// Whether it only serves to define a surface.
    pub is_internal: bool,
}

impl ElementSet {
    /// An element that is in several sets goes to the one that sorts first: a set with a material,
    /// then one that is not Gmsh's name for an entity, then the smallest.
    fn precedence(&self) -> impl Ord {
        let stem = self.name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let is_entity = stem != self.name && matches!(stem, "Volume" | "Surface");
        (!self.has_section, is_entity, self.elements.len())
    }
}

/// A surface's name, and elements each with a face counted from zero. Shells have `None`.
pub(super) type Surface = (String, Vec<(u32, Option<usize>)>);

#[derive(Clone)]
pub(super) struct Part {
    pub points: Vec<Point>,
    pub node_labels: Numbering,
    pub elements: Vec<Element>,
    pub element_labels: Numbering,
    pub sets: Vec<ElementSet>,
    /// By name in upper case.
    set_positions: HashMap<String, usize>,
    pub surfaces: Vec<Surface>,
    pub placement: Isometry3<f64>,
}

impl Part {
    pub fn new() -> Self {
        Self {
            points: Vec::new(),
            node_labels: Numbering::new("node"),
            elements: Vec::new(),
            element_labels: Numbering::new("element"),
            sets: Vec::new(),
            set_positions: HashMap::new(),
            surfaces: Vec::new(),
            placement: Isometry3::identity(),
        }
    }

    /// What a copy costs, in items.
    pub fn size(&self) -> usize {
        let sets = self.sets.iter().map(|set| set.name.len() + set.elements.len());
        let surfaces = self.surfaces.iter().map(|(name, faces)| name.len() + faces.len());
        self.points.len() + self.elements.len() + sets.chain(surfaces).sum::<usize>()
    }

    pub fn find_set(&self, name: &str) -> Option<usize> {
        self.set_positions.get(&name.to_ascii_uppercase()).copied()
    }

    /// The position of the set with this name, which is made if it is new.
    pub fn open_set(&mut self, name: &str) -> usize {
        *self.set_positions.entry(name.to_ascii_uppercase()).or_insert_with(|| {
            self.sets.push(ElementSet { name: name.into(), ..ElementSet::default() });
            self.sets.len() - 1
        })
    }

    pub fn add_to(&self, builder: &mut Builder) -> Parsed<()> {
        let first_vertex = builder.point_count() as u32;
        for point in &self.points {
            let placed = self.placement.transform_point(&(*point).into());
            builder.point(Point::new(finite(placed.x)?, finite(placed.y)?, finite(placed.z)?))?;
        }
        let vertices = |element: &Element, corners: &[usize]| -> Parsed<Vec<u32>> {
            let vertex = |corner: usize| self.node_labels.position(element.corners[corner]);
            corners.iter().map(|&corner| Ok(first_vertex + vertex(corner)?)).collect()
        };

        let mut tags = self.tags_from_sets(builder);
        // The smallest surface goes last, and so takes the faces that are in several.
        let mut surfaces: Vec<_> = self.surfaces.iter().collect();
        surfaces.sort_by_key(|surface| Reverse(surface.1.len()));
        let mut face_tags = BTreeMap::new();
        for (name, faces) in surfaces {
            let tag = builder.patches.named(name.as_bytes());
            for &(element, face) in faces {
                match (self.elements[element as usize].shape.is_face(), face) {
                    (true, _) => tags[element as usize] = tag,
                    (false, Some(face)) => _ = face_tags.insert((element, face), tag),
                    (false, None) => {}
                }
            }
        }

        for (element, tag) in self.elements.iter().zip(tags) {
            let corners = &[0, 1, 2, 3, 4, 5, 6, 7][..element.shape.corners()];
            builder.cell(element.shape, &vertices(element, corners)?, tag)?;
        }
        for ((element, face), tag) in face_tags {
            let element = &self.elements[element as usize];
            let corners = elements::faces(element.shape).get(face).ok_or_else(|| {
                Fault::damaged(format!(
                    "a surface names face S{}, which its element lacks",
                    face + 1
                ))
            })?;
            builder.polygon(&vertices(element, corners)?, tag)?;
        }
        Ok(())
    }

    fn tags_from_sets(&self, builder: &mut Builder) -> Vec<Option<u32>> {
        let mut sets: Vec<_> =
            self.sets.iter().filter(|set| set.has_section || !set.is_internal).collect();
        // Each set overwrites those before it, and among equals the one defined last wins.
        sets.sort_by_key(|set| Reverse(set.precedence()));
        let mut tags = vec![None; self.elements.len()];
        for set in sets {
            let name = set.name.as_bytes();
            let (patch, region) = (builder.patches.named(name), builder.regions.named(name));
            for &element in &set.elements {
                let is_face = self.elements[element as usize].shape.is_face();
                tags[element as usize] = if is_face { patch } else { region };
            }
        }
        tags
    }
}
