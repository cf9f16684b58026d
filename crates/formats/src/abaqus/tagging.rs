//! How sets and surfaces become regions and patches.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Model, Point};

use super::elements::{Face, faces};
use super::part::{Element, Part, Title};
use super::sets::{Group, Groups};
use super::write::{MOST_CHARACTERS, ORDER};
use crate::builder::{Builder, Shape};
use crate::error::{Fault, Parsed};
use crate::scanner::finite;
use crate::sites::{Field, Frame, Site, Sites, System};
use crate::text;

/// An element, and one of its faces counted from zero.
type Side = (u32, usize);

/// Which set or surface has won each element and side of a body.
struct Claims<'a> {
    /// Each with its material. The sets come first, then the surfaces.
    claimants: Vec<(&'a Title, Option<&'a str>)>,
    set_count: usize,
    of_element: Vec<Option<u32>>,
    of_side: BTreeMap<Side, u32>,
    /// Every surface's claim, whether it has won or not.
    sides: Vec<(Side, u32)>,
}

/// A name, and whether it is a patch's.
type TagName<'a> = (&'a str, bool);

pub(super) fn model(bodies: &[Part], groups: Vec<Groups>) -> Parsed<(Model, Sites)> {
    let claims: Vec<_> =
        bodies.iter().zip(groups).map(|(body, own)| Claims::new(body, own)).collect();
    let ambiguous = ambiguous_names(bodies, &claims);
    let mut builder = Builder::new();
    for (body, claims) in bodies.iter().zip(&claims) {
        claims.add_to(&mut builder, body, &ambiguous)?;
    }
    if bodies.len() > 1 {
        let mut firsts = HashMap::new();
        for &Site { node, file, fields, .. } in &builder.sites.list {
            let first = *firsts.entry((file, fields[0])).or_insert(node);
            builder.particulars.copies.extend((first != node).then_some([node, first]));
        }
    }
    builder.finish_sited()
}

/// An element that is in several sets goes to the one that sorts first: a set with a section, then
/// one that is not Gmsh's name for an entity, then the smallest.
fn precedence(set: &Group) -> impl Ord + use<> {
    let name = &*set.title.name;
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let is_entity = stem != name && matches!(stem, "Volume" | "Surface");
    (!set.has_section, is_entity, set.elements.len())
}

/// The sides of solids that no other solid shares.
fn free_sides(body: &Part) -> HashSet<Side> {
    let mut sharers = HashMap::new();
    for (position, element) in (0..).zip(&body.elements) {
        for (face, corners) in faces(element.shape).iter().enumerate() {
            let mut nodes: Vec<_> = corners.iter().map(|&corner| element.corners[corner]).collect();
            nodes.sort_unstable();
            nodes.dedup();
            // A collapsed side has no area.
            if nodes.len() >= 3 {
                sharers
                    .entry(nodes)
                    .and_modify(|lone| *lone = None)
                    .or_insert(Some((position, face)));
            }
        }
    }
    sharers.into_values().flatten().collect()
}

/// The names that several parts use, unless they all give them one material.
fn ambiguous_names<'a>(bodies: &[Part], claims: &[Claims<'a>]) -> HashSet<TagName<'a>> {
    let (mut first_uses, mut ambiguous) = (HashMap::new(), HashSet::new());
    for (body, claims) in bodies.iter().zip(claims) {
        let elements = claims.of_element.iter().zip(&body.elements);
        let mut winners: Vec<_> = elements
            .filter_map(|(&claimant, element)| Some((claimant?, element.shape.is_face())))
            .chain(claims.of_side.values().map(|&claimant| (claimant, true)))
            .collect();
        winners.sort_unstable();
        winners.dedup();
        for (claimant, is_patch) in winners {
            let (title, material) = claims.claimants[claimant as usize];
            let name = (&*title.name, is_patch);
            let first = *first_uses.entry(name).or_insert((&title.owner, material));
            if *first.0 != title.owner && (material.is_none() || first.1 != material) {
                ambiguous.insert(name);
            }
        }
    }
    ambiguous
}

impl<'a> Claims<'a> {
    fn new(body: &Part, Groups { mut sets, surfaces }: Groups<'a>) -> Self {
        let mut claims = Self {
            claimants: Vec::new(),
            set_count: sets.len(),
            of_element: vec![None; body.elements.len()],
            of_side: BTreeMap::new(),
            sides: Vec::new(),
        };
        // Each set overwrites those before it, and among equals the one defined last wins.
        sets.sort_by_key(|set| Reverse(precedence(set)));
        for set in sets {
            let claimant = Some(claims.claimants.len() as u32);
            set.elements.iter().for_each(|&element| claims.of_element[element as usize] = claimant);
            claims.claimants.push((set.title, set.material));
        }

        let free = LazyCell::new(|| free_sides(body));
        let shape = |element: u32| body.elements[element as usize].shape;
        let sides_of = |(element, face): (u32, Face)| -> Vec<Side> {
            match face {
                _ if shape(element).is_face() => vec![(element, 0)],
                Face::Numbered(face) => vec![(element, face)],
                Face::Free => {
                    (0..6).map(|face| (element, face)).filter(|it| free.contains(it)).collect()
                }
                Face::Other => Vec::new(),
            }
        };
        let mut surfaces: Vec<(_, Vec<_>)> = surfaces
            .into_iter()
            .map(|(title, rows)| (title, rows.into_iter().flat_map(sides_of).collect()))
            .collect();
        // The smallest surface goes last, and so takes the faces that are in several.
        surfaces.sort_by_key(|surface| Reverse(surface.1.len()));
        for (title, sides) in surfaces {
            let claimant = claims.claimants.len() as u32;
            for side @ (element, _) in sides {
                if shape(element).is_face() {
                    claims.of_element[element as usize] = Some(claimant);
                } else {
                    claims.of_side.insert(side, claimant);
                    claims.sides.push((side, claimant));
                }
            }
            claims.claimants.push((title, None));
        }
        claims
    }

    fn add_to(
        &self,
        builder: &mut Builder,
        body: &Part,
        ambiguous: &HashSet<TagName>,
    ) -> Parsed<()> {
        let first_vertex = builder.point_count() as u32;
        for point in &body.points {
            let placed = body.placement.transform_point(&(*point).into());
            builder.point(Point::new(finite(placed.x)?, finite(placed.y)?, finite(placed.z)?))?;
        }
        builder.particulars.node_numbers.extend(body.node_labels.labels());
        let (origin, axes) = (
            body.placement.translation.vector,
            body.placement.rotation.to_rotation_matrix().into(),
        );
        let frame = Some(builder.sites.frames.len() as u32);
        builder.sites.frames.push(Frame { origin, axes, system: System::Rectangular });
        for &(label, [file, line]) in &body.sites {
            let fields = [1, 2, 3].map(|index| Field::Card {
                line,
                index,
                start: 0,
                width: MOST_CHARACTERS as u8,
            });
            builder.sites.list.push(Site {
                node: first_vertex + body.node_labels.position(label)?,
                file,
                fields,
                frame,
            });
        }
        let vertices = |element: &Element, corners: &[usize]| -> Parsed<Vec<u32>> {
            let vertex = |corner: usize| body.node_labels.position(element.corners[corner]);
            corners.iter().map(|&corner| Ok(first_vertex + vertex(corner)?)).collect()
        };

        let (mut patches, mut regions) = (Vec::new(), Vec::new());
        for (claimant, (Title { name, owner }, _)) in self.claimants.iter().enumerate() {
            let full_name = |is_patch| {
                let needs_owner = !owner.is_empty() && ambiguous.contains(&(name, is_patch));
                if needs_owner { format!("{owner}.{name}") } else { name.to_string() }
            };
            patches.push(builder.patches.named(full_name(true).as_bytes()));
            if claimant < self.set_count {
                regions.push(builder.regions.named(full_name(false).as_bytes()));
            }
        }

        for ((element, claimant), label) in
            body.elements.iter().zip(&self.of_element).zip(body.element_labels.labels())
        {
            let tags = if element.shape.is_face() { &patches } else { &regions };
            let tag = claimant.and_then(|claimant| tags[claimant as usize]);
            let corners = &[0, 1, 2, 3, 4, 5, 6, 7][..element.shape.corners()];
            let mut nodes = vertices(element, corners)?;
            builder.cell(element.shape, &nodes, tag)?;
            if element.shape == Shape::Hex {
                nodes.extend(
                    element
                        .added
                        .iter()
                        .map(|&it| body.node_labels.get(it).map_or(NONE, |it| first_vertex + it)),
                );
                builder.curve_hex(&ORDER, &nodes);
                builder.particulars.hex_numbers.push(label);
            }
        }
        for &((element, face), claimant) in &self.sides {
            let element = &body.elements[element as usize];
            if let Some(corners) = faces(element.shape).get(face) {
                builder.list_face(&vertices(element, corners)?, patches[claimant as usize]);
            }
        }
        for (&(element, face), &claimant) in &self.of_side {
            let element = &body.elements[element as usize];
            let corners = faces(element.shape).get(face).ok_or_else(|| {
                let name = text::quoted(self.claimants[claimant as usize].0.name.as_bytes());
                let number = face + 1;
                Fault::damaged(format!(
                    "the surface {name} names face S{number}, which its element lacks"
                ))
            })?;
            builder.polygon(&vertices(element, corners)?, patches[claimant as usize])?;
        }
        Ok(())
    }
}
