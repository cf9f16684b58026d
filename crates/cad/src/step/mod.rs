//! Reads the solids of a STEP file: AP203, AP214 or AP242.

mod assembly;
mod geometry;
mod hidden;
mod names;
mod syntax;
mod topology;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use assembly::{Content, Instance};
use geometry::Units;
use syntax::File;

use crate::solid::Tessellation;
use crate::{Body, Cad, Face, Facet};

const MOST_BYTES: usize = 256 << 20;
const MOST_FACETS: usize = 20_000_000;

/// Why a file cannot be read.
#[derive(Debug, PartialEq)]
pub struct Fault {
    /// Counted from one.
    pub line: Option<usize>,
    pub cause: String,
    pub remedy: &'static str,
}

type Parsed<T> = Result<T, Fault>;

fn too_large(cause: String) -> Fault {
    Fault { line: None, cause, remedy: "Export only the parts to be meshed" }
}

/// Every visible solid, where its assemblies put it. With names in `only`, those that have one or are in a part or an
/// assembly that does; the others are listed as bodies with no faces.
///
/// It fails if the file is damaged or too large, or if a solid that is wanted cannot be read.
pub fn read_step(bytes: &[u8], only: &[String]) -> Result<Cad, Fault> {
    if bytes.len() > MOST_BYTES {
        return Err(too_large(format!(
            "a STEP file may have {} MiB, and this has {}",
            MOST_BYTES >> 20,
            bytes.len() >> 20
        )));
    }
    let file = File::new(bytes)?;
    let (instances, colours) = (assembly::instances(&file)?, names::colours(&file)?);
    let bodies = instances.iter().map(|it| body(&file, it));
    let mut cad = Cad { bodies: bodies.collect::<Parsed<_>>()?, ..Cad::default() };
    number_namesakes(&mut cad.bodies);
    let chosen = choose(&cad.bodies, &instances, only)?;
    cad.notes = notes(&file, &instances, &chosen)?;
    let hidden = (0..instances.len()).filter(|at| only.is_empty() && !chosen.contains(at));
    let hidden = Vec::from_iter(hidden.map(|at| &cad.bodies[at].name));
    cad.notes.extend(hidden.first().map(|_| {
        format!("Left out {hidden:?}, which the file marks as hidden. To mesh those too, name all solids with --only.")
    }));
    let mut solids = BTreeMap::new();
    for at in chosen {
        let (Instance { item, content, .. }, name) = (&instances[at], &cad.bodies[at].name);
        let units = exact_units(&file, *item, content, name)?;
        let (tessellation, names) = match solids.entry(*item) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(faces(&file, *item, units, &colours).map_err(|fault| {
                    match instances.len() {
                        1 => fault,
                        _ => Fault {
                            cause: format!(
                                "in the solid {name:?}, which --only can leave out, {}",
                                fault.cause
                            ),
                            ..fault
                        },
                    }
                })?)
            }
        };
        if cad.facets.len() + tessellation.facets.len() > MOST_FACETS {
            return Err(too_large(format!("the model needs over {MOST_FACETS} facets")));
        }
        cad.tolerance = cad.tolerance.max(units.tolerance);
        add(&mut cad, at, tessellation, names);
    }
    if !cad.points.iter().flatten().all(|it| it.is_finite()) {
        return Err(Fault {
            line: None,
            cause: "a curve or a surface has points at infinity".into(),
            remedy: "Export the model again",
        });
    }
    Ok(cad)
}

fn body(
    file: &File,
    Instance { item, content, placement, path, is_alone, .. }: &Instance,
) -> Parsed<Body> {
    let record = file.record(*item)?;
    let own = Some(record.get(0).text())
        .filter(|it| names::is_given(it) && !matches!(content, Content::External(_)));
    let part = path.last().map(String::as_str).filter(|it| !names::is_exporters(it));
    let assembly = path.iter().map(String::as_str).rfind(|it| !names::is_exporters(it));
    let name = if *is_alone { part.or(own) } else { own.or(part) }.or(assembly).unwrap_or("solid");
    Ok(Body {
        name: name.into(),
        path: path.clone(),
        placement: placement.isometry,
        scale: placement.scaling(),
    })
}

/// The places of the bodies that are wanted. A hidden one is only if it is named itself, or if all are hidden.
fn choose(bodies: &[Body], instances: &[Instance], only: &[String]) -> Parsed<BTreeSet<usize>> {
    const MOST_LISTED: usize = 30;
    let names = |at: usize| bodies[at].path.iter().chain([&bodies[at].name]);
    let visible = |all: Vec<usize>| {
        let are_all_hidden = all.iter().all(|&at| instances[at].is_hidden);
        all.into_iter().filter(move |&at| are_all_hidden || !instances[at].is_hidden)
    };
    let mut chosen =
        BTreeSet::from_iter(visible(Vec::from_iter((0..bodies.len()).filter(|_| only.is_empty()))));
    for name in only {
        let found = Vec::from_iter((0..bodies.len()).filter(|&at| names(at).any(|it| it == name)));
        if found.is_empty() {
            let known = BTreeSet::from_iter((0..bodies.len()).flat_map(names));
            let known = Vec::from_iter(known.into_iter().take(MOST_LISTED));
            let cause = format!("there is no part {name:?}, only {known:?}");
            return Err(Fault { line: None, cause, remedy: "Name one of those" });
        }
        chosen.extend(visible(found));
    }
    Ok(chosen)
}

fn exact_units(file: &File, item: u64, content: &Content, name: &str) -> Parsed<Units> {
    let (cause, remedy) = match content {
        Content::Faces(units) => return Ok(*units),
        Content::Inexact(kind) => (
            format!("makes the part {name:?} a {kind}, which has no exact faces"),
            "Export it as a solid with faces or as STL, or choose the other parts with --only",
        ),
        Content::External(other) => (
            format!("is the part {name:?}, whose shape is in another file, {other:?}"),
            "Export the assembly as one file, or choose the other parts with --only",
        ),
    };
    Err(Fault { remedy, ..file.fault(item, cause) })
}

/// With each face's name.
fn faces(
    file: &File,
    item: u64,
    units: Units,
    colours: &HashMap<u64, String>,
) -> Parsed<(Tessellation, Vec<Option<String>>)> {
    let (solid, names) = topology::solid(&topology::shells(&file.record(item)?)?, units)?;
    let faces =
        Vec::from_iter(names.into_iter().zip(solid.faces.iter().map(|it| colours.get(&it.id))));
    let tessellation = solid.tessellate().map_err(|face| Fault {
        remedy: "Heal the model in the program that made it, or export it as STL",
        ..file.fault(face, "is a face whose edges cross or do not close")
    })?;
    Ok((tessellation, names::of_faces(&faces, colours.get(&item))))
}

/// So that the name of a part stands for all its instances, and a number for one.
fn number_namesakes(bodies: &mut [Body]) {
    let (mut counts, mut numbers) = (BTreeMap::new(), BTreeMap::new());
    bodies.iter().for_each(|body| *counts.entry(body.name.clone()).or_insert(0) += 1);
    for body in bodies.iter_mut().filter(|body| counts[&body.name] > 1) {
        let number = numbers.entry(body.name.clone()).or_insert(0);
        let is_free = |number: &usize| !counts.contains_key(&format!("{}_{number}", body.name));
        *number = (*number + 1..).find(is_free).unwrap_or_default();
        body.name = format!("{}_{number}", body.name);
    }
}

/// It refuses a file without solids.
fn notes(file: &File, instances: &[Instance], chosen: &BTreeSet<usize>) -> Parsed<Vec<String>> {
    let sheets = file.records("OPEN_SHELL")?.len();
    if instances.is_empty() {
        let (cause, remedy) = match sheets {
            0 => (
                "the file has no solid with exact faces",
                "Export the solid itself, not a drawing, a tessellation or an assembly without its parts",
            ),
            _ => (
                "the file has only open surfaces, and no solid",
                "Sew or thicken them to a solid in the program that made them",
            ),
        };
        return Err(Fault { line: None, cause: cause.into(), remedy });
    }
    let converted = chosen.iter().find_map(|&at| match instances[at].content {
        Content::Faces(units) => Some(units.millimetres as f32).filter(|&it| it != 1.0),
        _ => None,
    });
    let converted = converted
        .map(|it| format!("Converted the file's lengths to millimetres, at {it} to its unit."));
    let left_out = (sheets > 0)
        .then(|| format!("Left out the file's open surfaces, of which there are {sheets}."));
    Ok(converted.into_iter().chain(left_out).collect())
}

fn add(
    cad: &mut Cad,
    body: usize,
    Tessellation { points, facets, shapes }: &Tessellation,
    names: &[Option<String>],
) {
    let (first_point, first_face) = (cad.points.len() as u32, cad.faces.len() as u32);
    let placed = &cad.bodies[body];
    cad.points.extend(points.iter().map(|it| placed.place(it)));
    let order = if placed.scale < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
    let moved = |it: &Facet| Facet {
        vertices: order.map(|at| first_point + it.vertices[at]),
        face: first_face + it.face,
        ..*it
    };
    cad.facets.extend(facets.iter().map(moved));
    let face = |(shape, name): (&crate::Shape, &Option<String>)| Face {
        body: body as u32,
        name: name.clone(),
        shape: shape.clone(),
    };
    cad.faces.extend(shapes.iter().zip(names).map(face));
}
