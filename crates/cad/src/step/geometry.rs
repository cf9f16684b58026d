//! Points, frames, curves and surfaces (ISO 10303-42), in millimetres.

use std::f64::consts::TAU;

use nalgebra::{Rotation3, Similarity3};

use super::syntax::{Field, Record};
use super::{Fault, Parsed};
use crate::Point;
use crate::curve::{Curve, Frame};
use crate::shape::Shape;
use crate::spline::{Knots, Weighted, weighted};

/// Of entities that are defined by another of their kind.
const MOST_DEPTH: usize = 8;

/// What a representation's numbers stand for.
#[derive(Clone, Copy, PartialEq)]
pub struct Units {
    pub millimetres: f64,
    radians: f64,
    /// In millimetres: what is nearer than this is in the same place. It is zero if the file does not say.
    pub tolerance: f64,
}

impl Units {
    /// Millimetres and radians, unless the context says otherwise.
    pub fn of(context: &Record) -> Parsed<Self> {
        let mut units = Self { millimetres: 1.0, radians: 1.0, tolerance: 0.0 };
        let assigned =
            context.part("GLOBAL_UNIT_ASSIGNED_CONTEXT").and_then(|it| it.items().last());
        for unit in assigned.into_iter().flat_map(Field::items) {
            let unit = unit.follow()?;
            if unit.part("LENGTH_UNIT").is_some() {
                units.millimetres = 1e3 * factor(&unit, 0)?;
            } else if unit.part("PLANE_ANGLE_UNIT").is_some() {
                let radians = factor(&unit, 0)?;
                // Files give a degree to few digits.
                units.radians =
                    if (radians * 360.0 / TAU - 1.0).abs() < 1e-3 { TAU / 360.0 } else { radians };
            }
        }
        let stated =
            context.part("GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT").and_then(|it| it.items().last());
        let lengths = stated.into_iter().flat_map(Field::items).filter_map(|it| {
            let measure = it.follow().ok()?;
            let fields = measure.part("MEASURE_WITH_UNIT").or(measure.part(measure.kind()))?;
            let unit = fields.get(1).follow().ok().filter(|it| it.part("LENGTH_UNIT").is_some())?;
            Some(1e3 * fields.get(0).number().ok()? * factor(&unit, 0).ok()?)
        });
        units.tolerance = lengths.fold(0.0, f64::max);
        Ok(units)
    }

    fn length(&self, field: Field) -> Parsed<f64> {
        Ok(field.number()? * self.millimetres)
    }

    fn radius(&self, record: &Record, index: usize) -> Parsed<f64> {
        Some(self.length(record.get(index))?)
            .filter(|&it| it > 0.0)
            .ok_or_else(|| record.fault("has no size"))
    }

    pub fn point(&self, field: Field) -> Parsed<Point> {
        Ok(triple(&field.follow()?)? * self.millimetres)
    }

    /// Of an `AXIS2_PLACEMENT_3D` or an `AXIS1_PLACEMENT`.
    pub fn frame(&self, field: Field) -> Parsed<Frame> {
        let record = field.follow()?;
        let axis =
            |index: usize| record.get(index).id().map(|_| direction(record.get(index))).transpose();
        Ok(oriented(self.point(record.get(1))?, axis(2)?, axis(3)?))
    }

    /// Of a placement, or of a `CARTESIAN_TRANSFORMATION_OPERATOR_3D`. One that mirrors has a negative scale.
    pub fn transformation(&self, field: Field) -> Parsed<Similarity3<f64>> {
        let record = field.follow()?;
        let (frame, scale) = match Vec::from_iter(record.fields())[..] {
            [.., x, y, origin, scale, z]
                if record.kind().starts_with("CARTESIAN_TRANSFORMATION") =>
            {
                let axis = |field: Field| field.id().map(|_| direction(field)).transpose();
                let frame = oriented(self.point(origin)?, axis(z)?, axis(x)?);
                let scale =
                    Some(scale.number().unwrap_or(1.0)).filter(|it| (1e-9..1e9).contains(it));
                let scale = scale.ok_or_else(|| record.fault("has no usable scale"))?;
                match axis(y)?.is_some_and(|y| y.dot(&frame.y()) < 0.0) {
                    true => (Frame { x: -frame.x, z: -frame.z, ..frame }, -scale),
                    false => (frame, scale),
                }
            }
            _ => (self.frame(field)?, 1.0),
        };
        let rotation = Rotation3::from_basis_unchecked(&[frame.x, frame.y(), frame.z]);
        Ok(Similarity3::from_parts(frame.origin.into(), rotation.into(), scale))
    }

    /// For a revolved circle or ellipse, a point of it that the face sweeps: from the trim, or else from the curves of
    /// the face's `edges` in the surface's parameters. The last resort is one soon after its start.
    pub fn on_profile(&self, surface: &Record, edges: &[Record]) -> Option<Point> {
        const SOON: f64 = 0.01;
        let revolution = surface.part("SURFACE_OF_REVOLUTION")?;
        let profile = revolution.get(1).follow().ok()?;
        let trimmed = profile.part("TRIMMED_CURVE");
        let basis = trimmed.unwrap_or(revolution).get(1).follow().ok()?;
        let (Curve::Ellipse(_, radii), _) = self.curve(&basis, 0).ok()? else { return None };
        let conic = Curve::Ellipse(self.frame(basis.get(1)).ok()?, radii);
        let Some(trimmed) = trimmed else {
            let given = edges.iter().find_map(|edge| profile_parameter(edge, surface.id));
            return Some(conic.at(given.map_or(SOON, |it| it * self.radians)));
        };
        let by_point = trimmed.get(2).items().find_map(|it| self.point(it).ok());
        let by_angle =
            || Some(trimmed.get(2).items().find_map(|it| it.number().ok())? * self.radians);
        let start = by_point.map(|it| conic.locate(&it)).or_else(by_angle)?;
        Some(conic.at(if trimmed.get(4).is_true() { start + SOON } else { start - SOON }))
    }

    /// For what is the same all round.
    fn round_frame(&self, field: Field) -> Parsed<Frame> {
        self.frame(field).map(|it| Frame::around(it.origin, it.z))
    }

    /// With whether it runs as the entity does.
    pub fn curve(&self, record: &Record, depth: usize) -> Parsed<(Curve, bool)> {
        let radii = || Ok::<_, Fault>([self.radius(record, 2)?, self.radius(record, 3)?]);
        let curve = match record.kind() {
            "LINE" => {
                let way = direction(record.get(2).follow()?.get(1))?;
                Curve::Line(Frame::around(self.point(record.get(1))?, way))
            }
            "CIRCLE" => {
                Curve::Ellipse(self.round_frame(record.get(1))?, [self.radius(record, 2)?; 2])
            }
            "ELLIPSE" => Curve::Ellipse(self.frame(record.get(1))?, radii()?),
            "HYPERBOLA" => Curve::Hyperbola(self.frame(record.get(1))?, radii()?),
            "PARABOLA" => Curve::Parabola(self.frame(record.get(1))?, self.radius(record, 2)?),
            "POLYLINE" => {
                let points = self.controls(record.get(1), None)?;
                Curve::Spline(knots(record, 1, points.len(), None)?, points)
            }
            "TRIMMED_CURVE" if depth < MOST_DEPTH => {
                let (curve, agrees) = self.curve(&record.get(1).follow()?, depth + 1)?;
                return Ok((curve, agrees == record.get(4).is_true()));
            }
            "SURFACE_CURVE" | "SEAM_CURVE" | "INTERSECTION_CURVE" | "BOUNDED_SURFACE_CURVE"
                if depth < MOST_DEPTH =>
            {
                return self.curve(&record.get(1).follow()?, depth + 1);
            }
            _ => {
                let fields =
                    spline_fields(record, "CURVE").ok_or_else(|| unknown(record, "curve"))?;
                let weights = record.part("RATIONAL_B_SPLINE_CURVE").map(|it| it.get(0));
                let points = self.controls(fields[1], weights)?;
                let given = fields.get(5).copied().zip(fields.get(6).copied());
                Curve::Spline(
                    knots(record, fields[0].number()? as usize, points.len(), given)?,
                    points,
                )
            }
        };
        Ok((curve, true))
    }

    /// With whether its normal is the entity's.
    pub fn shape(&self, record: &Record, depth: usize) -> Parsed<(Shape, bool)> {
        let (frame, size) =
            (|| self.round_frame(record.get(1)), |index| self.length(record.get(index)));
        let profile = || self.curve(&record.get(1).follow()?, 0);
        let shape = match record.kind() {
            "PLANE" => Shape::Plane(frame()?),
            "CYLINDRICAL_SURFACE" => {
                Shape::Cone { frame: frame()?, radius: self.radius(record, 2)?, slope: 0.0 }
            }
            "CONICAL_SURFACE" => {
                let slope = libm::tan(record.get(3).number()? * self.radians);
                Shape::Cone { frame: frame()?, radius: size(2)?, slope }
            }
            "SPHERICAL_SURFACE" => {
                Shape::Torus { frame: frame()?, major: 0.0, minor: self.radius(record, 2)? }
            }
            // The inner sheet, a lemon, whose normal points out of it.
            "DEGENERATE_TOROIDAL_SURFACE" if !record.get(4).is_true() => Shape::Torus {
                frame: frame()?,
                major: -size(2)?.abs(),
                minor: self.radius(record, 3)?,
            },
            "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE" => {
                Shape::Torus { frame: frame()?, major: size(2)?, minor: self.radius(record, 3)? }
            }
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                let ((curve, agrees), way) =
                    (profile()?, direction(record.get(2).follow()?.get(1))?);
                return Ok((Shape::Extrusion(curve, way), agrees));
            }
            "SURFACE_OF_REVOLUTION" => {
                let (curve, agrees) = profile()?;
                return Ok((Shape::Revolution(curve, self.frame(record.get(2))?), agrees));
            }
            "OFFSET_SURFACE" if depth < MOST_DEPTH => {
                let (base, agrees) = self.shape(&record.get(1).follow()?, depth + 1)?;
                return Ok((
                    Shape::Offset(base.into(), if agrees { size(2)? } else { -size(2)? }),
                    agrees,
                ));
            }
            "RECTANGULAR_TRIMMED_SURFACE" if depth < MOST_DEPTH => {
                let (base, agrees) = self.shape(&record.get(1).follow()?, depth + 1)?;
                return Ok((base, agrees == (record.get(6).is_true() == record.get(7).is_true())));
            }
            _ => self.spline_surface(record)?,
        };
        Ok((shape, true))
    }

    fn spline_surface(&self, record: &Record) -> Parsed<Shape> {
        let fields = spline_fields(record, "SURFACE").ok_or_else(|| unknown(record, "surface"))?;
        let weights = record.part("RATIONAL_B_SPLINE_SURFACE").map(|it| it.get(0));
        let row = |(index, row)| self.controls(row, weights.map(|it| it.get(index)));
        let rows = fields[2].items().enumerate().map(row).collect::<Parsed<Vec<_>>>()?;
        let counts = [rows.len(), rows.first().map_or(0, Vec::len)];
        if rows.iter().any(|row| row.len() != counts[1]) {
            return Err(record.fault("has rows of different lengths"));
        }
        let along = |axis: usize| {
            let given = fields.get(7 + axis).copied().zip(fields.get(9 + axis).copied());
            knots(record, fields[axis].number()? as usize, counts[axis], given)
        };
        Ok(Shape::Spline([along(0)?, along(1)?], rows.concat()))
    }

    fn controls(&self, points: Field, weights: Option<Field>) -> Parsed<Vec<Weighted>> {
        let control = |(index, point)| {
            let weight = weights.map_or(Ok(1.0), |it| it.get(index).number())?;
            Ok(weighted(self.point(point)?, weight))
        };
        points.items().enumerate().map(control).collect()
    }
}

/// A value that the second parameter of a surface takes on an `ORIENTED_EDGE`, if the file tells one.
fn profile_parameter(edge: &Record, surface: u64) -> Option<f64> {
    let curve = edge.get(3).follow().ok()?.get(3).follow().ok()?;
    let mut given = curve.get(2).items().filter_map(|it| it.follow().ok());
    let own = given.find(|it| it.kind() == "PCURVE" && it.get(1).id() == Some(surface))?;
    let flat = own.get(2).follow().ok()?.get(1).get(0).follow().ok()?;
    let second = |field: Field| field.follow().ok()?.get(1).get(1).number().ok();
    if flat.kind() == "LINE" {
        return second(flat.get(1))
            .filter(|_| flat.get(2).follow().is_ok_and(|it| second(it.get(1)) == Some(0.0)));
    }
    let controls = Vec::from_iter(spline_fields(&flat, "CURVE")?[1].items().filter_map(second));
    (!controls.is_empty()).then(|| controls.iter().sum::<f64>() / controls.len() as f64)
}

fn oriented(origin: Point, z: Option<Point>, x: Option<Point>) -> Frame {
    let frame = Frame::around(origin, z.unwrap_or(Point::z()));
    // The standard's own choice, which matters where the frame places something.
    let square = |x: Point| (x - frame.z * frame.z.dot(&x)).try_normalize(1e-9);
    Frame { x: x.and_then(square).or(square(Point::x())).unwrap_or(Point::y()), ..frame }
}

/// In metres or radians.
fn factor(unit: &Record, depth: usize) -> Parsed<f64> {
    const PREFIXES: [(&str, f64); 8] = [
        ("KILO", 1e3),
        ("HECTO", 1e2),
        ("DECA", 1e1),
        ("DECI", 1e-1),
        ("CENTI", 1e-2),
        ("MILLI", 1e-3),
        ("MICRO", 1e-6),
        ("NANO", 1e-9),
    ];
    if let Some(fields) = unit.part("SI_UNIT") {
        let is_named = |prefix: &&(&str, f64)| fields.items().any(|it| it.text() == prefix.0);
        return Ok(PREFIXES.iter().find(is_named).map_or(1.0, |it| it.1));
    }
    let converted = unit.part("CONVERSION_BASED_UNIT").filter(|_| depth < MOST_DEPTH);
    let measure = converted.ok_or_else(|| unit.fault("is an unknown unit"))?.get(1).follow()?;
    let fields = measure.part("MEASURE_WITH_UNIT").or(measure.part(measure.kind()));
    let fields = fields.ok_or_else(|| measure.fault("is no measure"))?;
    let factor = fields.get(0).number()? * factor(&fields.get(1).follow()?, depth + 1)?;
    Some(factor)
        .filter(|it| (1e-15..1e15).contains(it))
        .ok_or_else(|| unit.fault("is an absurd unit"))
}

fn triple(record: &Record) -> Parsed<Point> {
    match record.get(1).numbers()?[..] {
        [x, y, z] => Ok(Point::new(x, y, z)),
        _ => Err(record.fault("does not have three coordinates")),
    }
}

fn direction(field: Field) -> Parsed<Point> {
    let record = field.follow()?;
    triple(&record)?.try_normalize(0.0).ok_or_else(|| record.fault("has no direction"))
}

fn unknown(record: &Record, what: &str) -> Fault {
    let fault =
        record.fault(format!("is a {}, which is no {what} that Hexwright reads", record.kind()));
    Fault { remedy: "Export the model with its faces converted to B-splines, or as STL", ..fault }
}

/// A B-spline's attributes after its name, whether it is written as a simple or a complex instance.
fn spline_fields<'r, 'a>(record: &'r Record<'a>, kind: &str) -> Option<Vec<Field<'r, 'a>>> {
    let with_knots = format!("B_SPLINE_{kind}_WITH_KNOTS");
    let fields = match record.part(&format!("B_SPLINE_{kind}")) {
        Some(base) => base
            .items()
            .chain(record.part(&with_knots).into_iter().flat_map(Field::items))
            .collect(),
        None => {
            let implied =
                ["QUASI_UNIFORM", "UNIFORM", "BEZIER"].map(|form| format!("{form}_{kind}"));
            Vec::from_iter(
                implied.iter().chain([&with_knots]).find_map(|it| record.part(it))?.items().skip(1),
            )
        }
    };
    (fields.len() >= 5).then_some(fields)
}

/// `given` are the multiplicities and the values. Without them, the record's type implies the knots.
fn knots(
    record: &Record,
    degree: usize,
    points: usize,
    given: Option<(Field, Field)>,
) -> Parsed<Knots> {
    let has = |form: &str| record.parts.iter().any(|it| it.0.starts_with(form));
    let (degree, count) = (degree.min(points), points + degree.min(points) + 1);
    let values = match given {
        Some((repeats, values)) => {
            let runs = repeats.numbers()?.into_iter().zip(values.numbers()?);
            runs.flat_map(|(repeats, value)| std::iter::repeat_n(value, repeats as usize))
                .take(count + 1)
                .collect()
        }
        None if has("UNIFORM") => (0..count).map(|it| it as f64).collect(),
        None if has("BEZIER") => {
            (0..count).map(|it| ((it.clamp(1, count - 2) - 1) / degree.max(1)) as f64).collect()
        }
        None => (0..count).map(|it| it.clamp(degree, points) as f64).collect(),
    };
    Knots::new(degree, values, points)
        .ok_or_else(|| record.fault("has knots that do not suit its points"))
}
