//! `hexwright inspect`

use std::collections::BTreeMap;

use hexwright_formats as formats;
use hexwright_hexes::fit::{Fit, measure};
use hexwright_mesh::figures::{distances, least_and_mean};
use hexwright_mesh::finite_volume::FlowFigures;
use hexwright_mesh::time_step::TimeStep;
use hexwright_mesh::{HexMesh, Indexed, Model, Point, centre, coordinates, corners, validity};
use hexwright_part::label::label;
use hexwright_part::prepare::prepare;
use hexwright_part::solid::Solid;
use serde_json::{Value, json};

use super::arguments::{self, Common};
use super::{Failure, fit, report, solver};
use crate::session::FileKind;
use crate::session::state::Input;

const MOST_FACES: usize = 40;

pub fn run(arguments: &arguments::Inspect, common: &Common) -> Result<(), Failure> {
    let name = arguments.mesh.display();
    if FileKind::of(&arguments.mesh) != FileKind::Mesh {
        return Err(format!("{name}: this is a recorded session. Use `hexwright replay`").into());
    }
    let model = formats::read(&arguments.mesh)?;
    model.cad.iter().flat_map(|cad| &cad.notes).for_each(|note| report::warn(note));
    let volume = if model.has_volume_cells() || model.cad.is_some() {
        model.volume()
    } else {
        // A surface has a volume only if it is closed, or can be.
        prepare(&model).map_err(|cause| format!("{name}: {cause}"))?.surface.volume()
    };
    let mut facts: Vec<(&str, &str, Value)> = vec![
        ("vertices", "vertices", model.points.len().into()),
        ("triangles", "triangles", model.triangles.vertices.len().into()),
        ("tets", "tets", model.tets.vertices.len().into()),
        ("pyramids", "pyramids", model.pyramids.vertices.len().into()),
        ("wedges", "wedges", model.wedges.vertices.len().into()),
        ("hexes", "hexes", model.hexes.vertices.len().into()),
        ("volume", "volume", volume.into()),
        ("patches", "patches", json!(model.patch_names)),
        ("regions", "regions", json!(model.region_names)),
    ];
    facts.extend(model.cad.is_some().then(|| ("unit", "unit", "mm".into())));
    let (mesh, all_hex) = (model.hex_mesh(), model.is_all_hex());
    if !mesh.hexes.is_empty() {
        let (least, mean) = least_and_mean(&mesh.scaled_jacobians());
        facts.push(("j_min", "least scaled Jacobian", least.into()));
        facts.push(("j_avg", "mean scaled Jacobian", mean.into()));
    }
    let input = arguments.against.as_deref().map(formats::read).transpose()?;
    let input = input.map(|input| (Indexed::from(input.boundary()), input));
    if all_hex {
        let fault =
            validity::check_against(&mesh, input.as_ref().map(|input| &input.0), None).err();
        let flow = FlowFigures::of(&mesh);
        let figures = [
            ("non_orthogonality", "largest non-orthogonality (°)", flow.non_orthogonality.into()),
            ("skewness", "largest skewness", flow.skewness.into()),
            ("aspect_ratio", "largest aspect ratio", flow.aspect_ratio.into()),
        ];
        facts.extend(figures.into_iter().filter(|_| fault.is_none()));
        facts.push(("valid", "valid", fault.is_none().into()));
        facts.extend(fault.map(|fault| ("fault", "fault", fault.to_string().into())));
    }
    let step = all_hex.then(|| TimeStep::of(&mesh)).filter(|it| it.length > 0.0);
    facts.extend(step.filter(|_| common.json).map(|it| ("time_step", "", solver::time_step(&it))));
    let step_line = step.as_ref().map(solver::time_step_line);
    let places = patch_places(&model);
    // To about a ten-thousandth of the mesh, which hides rounding errors.
    let step = 10f64.powf(volume.abs().cbrt().max(f64::MIN_POSITIVE).log10().floor() - 4.0);
    let mut patch_lines = Vec::from_iter(places.iter().map(|(name, area, middle)| {
        format!(
            "Patch {name:?} has an area of {} around {}",
            *area as f32,
            coordinates(&middle.map(|at| (at / step).round() * step))
        )
    }));
    let place = |(name, area, middle): &(&str, f64, Point)| json!({ "name": name, "area": area, "centre": middle });
    facts.extend(common.json.then(|| ("patch_places", "", places.iter().map(place).collect())));
    let faces =
        model.cad.as_ref().and_then(|_| prepare(&model).ok()).map(faces).unwrap_or_default();
    patch_lines.extend(faces.iter().take(MOST_FACES).map(|(patch, area, place)| {
        format!(
            "A face of {patch:?} has an area of {}, and the point {}",
            *area as f32,
            coordinates(&place.map(|at| (at / step).round() * step))
        )
    }));
    patch_lines.extend(
        (faces.len() > MOST_FACES).then(|| format!("--json lists all {} faces", faces.len())),
    );
    let face = |(patch, area, place): &(String, f64, Point)| json!({ "patch": patch, "area": area, "point": place });
    facts.extend(
        (common.json && !faces.is_empty()).then(|| ("faces", "", faces.iter().map(face).collect())),
    );
    if let Some((surface, input)) = &input {
        let skin = if all_hex { mesh.skin() } else { model.boundary() };
        let (most, mean) = distances(skin, surface);
        facts.push(("d_max", "largest distance (‰ of the diagonal)", most.into()));
        facts.push(("d_avg", "mean distance (‰ of the diagonal)", mean.into()));
        if let Some(fit) = all_hex.then(|| fit_to(input, &mesh)).flatten() {
            facts.extend(fit::facts(&fit));
            facts.extend(common.json.then(|| ("patch_areas", "", fit::patch_areas(&fit))));
            patch_lines.extend(fit::patch_lines(&fit));
        }
    }
    if common.json {
        return report::json(Value::from_iter(
            facts.into_iter().map(|(key, _, value)| (key, value)),
        ));
    }
    let told = facts.into_iter().filter(|(_, _, value)| *value != json!(0) && *value != json!([]));
    let line = |(_, label, value): (_, &str, Value)| match value.as_f64().filter(|_| value.is_f64())
    {
        Some(number) => format!("{label:38}{}", number as f32),
        None => format!("{label:38}{value}"),
    };
    report::result(
        &told.map(line).chain(step_line).chain(patch_lines).collect::<Vec<_>>().join("\n"),
    )
}

/// Those of a CAD model, the largest first: each with its patch, its area, and a point by which to name it.
fn faces(solid: Solid) -> Vec<(String, f64, Point)> {
    let geometry = Input::new(solid).geometry();
    let (areas, mut found) = (geometry.surface().areas(), BTreeMap::new());
    for (triangle, face) in geometry.edges().face_of.iter().enumerate() {
        let (area, largest) = found.entry(face).or_insert((0.0, triangle));
        (*area, *largest) = (
            *area + areas[triangle],
            if areas[triangle] > areas[*largest] { triangle } else { *largest },
        );
    }
    let face = |(area, it): (f64, usize)| {
        (
            geometry.patch_of[it].name(&geometry.solid.patches.names),
            area,
            centre(geometry.surface().corners(it)),
        )
    };
    let mut faces = Vec::from_iter(found.into_values().map(face));
    faces.sort_by(|a, b| b.1.total_cmp(&a.1));
    faces
}

/// Each patch that has faces, with their area and their centre.
fn patch_places(model: &Model) -> Vec<(&str, f64, Point)> {
    let mut places =
        Vec::from_iter(model.patch_names.iter().map(|it| (it.as_str(), 0.0, Point::zeros())));
    for (triangle, tag) in model.triangles.vertices.iter().zip(&model.triangles.tags) {
        if let Some((_, total, moment)) = tag.and_then(|tag| places.get_mut(tag as usize)) {
            let corners @ [a, b, c] = corners(&model.points, triangle);
            let area = (b - a).cross(&(c - a)).norm() / 2.0;
            (*total, *moment) = (*total + area, *moment + centre(corners) * area);
        }
    }
    places.retain(|&(_, area, _)| area > 0.0);
    places.into_iter().map(|(name, area, moment)| (name, area, moment / area)).collect()
}

/// `None` if the input is no solid. Each quad counts for the patch that it lies on, whatever its name.
fn fit_to(input: &Model, mesh: &HexMesh) -> Option<Fit> {
    let Input { solid, creases, features, .. } = Input::new(prepare(input).ok()?);
    Some(measure(&solid, &creases, &features, mesh, &label(&solid, &creases, mesh).patches))
}
