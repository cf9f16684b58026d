//! A solid's shells, faces, edges and vertices (ISO 10303-42).

use std::collections::HashMap;

use super::Parsed;
use super::geometry::Units;
use super::syntax::{Field, Record};
use crate::Point;
use crate::curve::{Curve, Frame};
use crate::shape::Shape;
use crate::solid::{Edge, Face, Solid};

/// The shells of a representation's item. A surface model counts if its shells are closed.
pub fn shells<'a>(item: &Record<'a>) -> Parsed<Vec<Record<'a>>> {
    let solid = item.part("MANIFOLD_SOLID_BREP").or(item.part("FACETED_BREP")).into_iter();
    let fields =
        solid.chain(item.part("BREP_WITH_VOIDS")).chain(item.part("SHELL_BASED_SURFACE_MODEL"));
    let references = fields.flat_map(Field::items).flat_map(|it| it.items().chain([it]));
    let mut shells =
        references.filter(|it| it.id().is_some()).map(Field::follow).collect::<Parsed<Vec<_>>>()?;
    shells.retain(|shell| shell.kind().ends_with("CLOSED_SHELL"));
    Ok(shells)
}

/// With each face's name.
pub fn solid(shells: &[Record], units: Units) -> Parsed<(Solid, Vec<String>)> {
    let mut reader =
        Reader { units, solid: Solid::default(), vertices: HashMap::new(), edges: HashMap::new() };
    let mut names = Vec::new();
    for shell in shells {
        let inner =
            (shell.kind() == "ORIENTED_CLOSED_SHELL").then(|| shell.get(2).follow()).transpose()?;
        let is_upright = inner.is_none() || shell.get(3).is_true();
        for face in inner.as_ref().unwrap_or(shell).get(1).items() {
            let (mut face, mut is_upright) = (face.follow()?, is_upright);
            if face.kind() == "ORIENTED_FACE" {
                (is_upright, face) = (is_upright == face.get(3).is_true(), face.get(2).follow()?);
            }
            reader.face(&face, is_upright)?;
            names.push(face.get(0).text().into());
        }
    }
    reader.solid.make_faces_agree();
    Ok((reader.solid, names))
}

struct Reader {
    units: Units,
    solid: Solid,
    vertices: HashMap<u64, u32>,
    /// By the number of the edge twice, or by those of a polygon's two corners.
    edges: HashMap<[u64; 2], usize>,
}

impl Reader {
    fn face(&mut self, face: &Record, is_upright: bool) -> Parsed<()> {
        let (mut edges, mut records, mut lone_vertices) = (Vec::new(), Vec::new(), Vec::new());
        for bound in face.get(1).items() {
            let bound = bound.follow()?;
            let (path, is_along) = (bound.get(1).follow()?, bound.get(2).is_true() == is_upright);
            if path.kind() == "VERTEX_LOOP" {
                lone_vertices.push(self.units.point(path.get(1).follow()?.get(1))?);
            }
            let items = Vec::from_iter(path.get(1).items());
            for (at, &item) in items.iter().enumerate() {
                let (edge, agrees) = match path.kind() {
                    "POLY_LOOP" => self.side([item, items[(at + 1) % items.len()]])?,
                    _ => self.edge(records.push_mut(item.follow()?))?,
                };
                edges.push((edge, agrees == is_along));
            }
        }
        let (shape, agrees) = match face.get(2).id() {
            Some(_) => self.units.shape(&face.get(2).follow()?, 0)?,
            None => (self.plane_of(&edges).ok_or_else(|| face.fault("has no surface"))?, true),
        };
        let is_outward = (face.get(3).is_true() == agrees) == is_upright;
        let on_profile =
            face.get(2).follow().ok().and_then(|it| self.units.on_profile(&it, &records));
        let is_turned = !is_upright;
        self.solid.faces.push(Face {
            id: face.id,
            shape,
            is_outward,
            edges,
            is_turned,
            lone_vertices,
            on_profile,
        });
        Ok(())
    }

    fn plane_of(&self, edges: &[(usize, bool)]) -> Option<Shape> {
        let ends =
            |edge: usize| self.solid.edges[edge].ends.map(|it| self.solid.vertices[it as usize]);
        let origin = ends(edges.first()?.0)[0];
        let area = |&(edge, is_along): &(usize, bool)| {
            let [from, to] = ends(edge).map(|it| it - origin);
            if is_along { from.cross(&to) } else { to.cross(&from) }
        };
        Some(Shape::Plane(Frame::around(
            origin,
            edges.iter().map(area).sum::<Point>().try_normalize(0.0)?,
        )))
    }

    /// `point` refers to a `CARTESIAN_POINT`.
    fn vertex(&mut self, id: u64, point: Field) -> Parsed<u32> {
        if !self.vertices.contains_key(&id) {
            self.vertices.insert(id, self.solid.vertices.len() as u32);
            self.solid.vertices.push(self.units.point(point)?);
        }
        Ok(self.vertices[&id])
    }

    fn add(
        &mut self,
        key: [u64; 2],
        edge: impl FnOnce(&mut Self) -> Parsed<Edge>,
    ) -> Parsed<usize> {
        if !self.edges.contains_key(&key) {
            let edge = edge(self)?;
            self.edges.insert(key, self.solid.edges.len());
            self.solid.edges.push(edge);
        }
        Ok(self.edges[&key])
    }

    /// The edge of an `ORIENTED_EDGE`, and whether the two agree.
    fn edge(&mut self, oriented: &Record) -> Parsed<(usize, bool)> {
        let edge = oriented.get(3).follow()?;
        let index = self.add([edge.id; 2], |reader| {
            let [from, to] = [edge.get(1).follow()?, edge.get(2).follow()?];
            let ends = [reader.vertex(from.id, from.get(1))?, reader.vertex(to.id, to.get(1))?];
            let (curve, agrees) = reader.units.curve(&edge.get(3).follow()?, 0)?;
            Ok(Edge { ends, curve, is_forward: edge.get(4).is_true() == agrees })
        })?;
        Ok((index, oriented.get(4).is_true()))
    }

    /// Likewise between two corners of a polygon.
    fn side(&mut self, mut corners: [Field; 2]) -> Parsed<(usize, bool)> {
        let agrees = corners[0].id() < corners[1].id();
        corners.sort_by_key(|it| it.id());
        let key = corners.map(|it| it.id().unwrap_or(0));
        let index = self.add(key, |reader| {
            let ends = [reader.vertex(key[0], corners[0])?, reader.vertex(key[1], corners[1])?];
            let [from, to] = ends.map(|it| reader.solid.vertices[it as usize]);
            let way = (to - from).try_normalize(0.0).unwrap_or(Point::x());
            Ok(Edge { ends, curve: Curve::Line(Frame::around(from, way)), is_forward: true })
        })?;
        Ok((index, agrees))
    }
}
