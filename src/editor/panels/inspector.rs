//! The mesh's quality, the filters, and which layers are shown.

use bevy::math::Vec3;
use bevy_egui::egui::{self, Align2, FontId, Grid, Rect, Sense, Slider, Ui, pos2, vec2};

use super::theme;
use super::widgets::{self, buttons, choice, count, figure, note, row, section};
use crate::editor::actions::{Action, Editor};
use crate::editor::drawing::hexes::HexPicture;
use crate::editor::drawing::palette;
use crate::editor::drawing::quality::{BINS, Quality};
use crate::editor::link::Access;
use crate::editor::view::{Colouring, Layer};

const LAYERS: [(Layer, &str, &str); 13] = [
    (Layer::Input, "Input", "The part as it came"),
    (Layer::Creases, "Creases", "The input's edges that are kept sharp"),
    (Layer::Deformed, "Deformed", "The part, bent toward a PolyCube"),
    (Layer::Cuboids, "Cuboids", "The cuboids that make up the PolyCube"),
    (Layer::Coverage, "Coverage", "Where the cuboids miss the shape, or stand out of it"),
    (Layer::Anchors, "Anchors", "The points at which Reoptimize compares cuboids and shape"),
    (Layer::Voxels, "Voxels", "The PolyCube on its grid"),
    (Layer::Hexes, "Hexes", "The hex mesh"),
    (Layer::Blocks, "Blocks", "The edges of the hex mesh's blocks"),
    (Layer::Landmarks, "Landmarks", "The pinned vertices"),
    (
        Layer::SingularEdges,
        "Singular",
        "The inner edges that have other than four hexes around them",
    ),
    (
        Layer::Misses,
        "Misses",
        "Nodes that are off the part, and its edges and borders that the mesh does not follow",
    ),
    (Layer::PolyCube, "PolyCube", "The voxels, side by side with the part or its mesh"),
];

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    match (editor.view.subject(&editor.scene), editor.pictures.hexes.clone()) {
        (Layer::Hexes, Some(picture)) => {
            quality(ui, editor, &picture);
            colouring(ui, editor, &picture);
            filters(ui, editor, &picture);
        }
        (Layer::Voxels, _) => {
            section(ui, "Look inside");
            slice(ui, editor);
            buttons(ui, editor, &[Action::Counterpart, Action::ResetFilters]);
        }
        _ => {}
    }
    if editor.link.access() == Some(Access::Session) {
        layers(ui, editor);
    }
}

fn quality(ui: &mut Ui, editor: &mut Editor, picture: &HexPicture) {
    let quality = &picture.quality;
    section(ui, &format!("Quality of {} hexes", count(quality.values.len())));
    Grid::new("quality").min_row_height(15.0).min_col_width(40.0).spacing([12.0, 2.0]).show(
        ui,
        |ui| {
            ["", "least", "mean", "dev."].into_iter().for_each(|title| note(ui, title));
            ui.end_row();
            let rows = [
                (
                    "Scaled Jacobian",
                    quality.scaled,
                    "1 for a cube, and 0 or less for an inverted hex",
                ),
                (
                    "Jacobian",
                    quality.jacobian,
                    "Each hex's least Jacobian, where the mesh's average is 1",
                ),
            ];
            for (label, spread, tooltip) in rows {
                ui.label(label).on_hover_text(tooltip);
                for value in [spread.least, spread.mean, spread.deviation] {
                    ui.label(format!("{value:.3}"));
                }
                ui.end_row();
            }
        },
    );
    if let Some((most, mean)) = editor.distance.0 {
        ui.label(format!("Distance: {most:.2} most, {mean:.3} mean")).on_hover_text(
            "Between the mesh and the input, in thousandths of the input's diagonal",
        );
    }
    if quality.inverted > 0 {
        ui.colored_label(theme::ERROR, format!("{} hexes are inverted", count(quality.inverted)));
    } else if let Some((flow, time_step, _)) = &picture.for_solvers {
        ui.label(egui::RichText::new(flow.to_string()).small())
            .on_hover_text("As OpenFOAM's checkMesh defines them. The last two are the largest");
        let step = format!("Step length {}, at hex {}", figure(time_step.length, 3), time_step.hex);
        ui.label(egui::RichText::new(step).small())
            .on_hover_text("The least volume over largest side. An explicit time step is this over the speed of sound");
    }
    histogram(ui, quality);
    buttons(ui, editor, &[Action::WorstHex, Action::Counterpart]);
    if let Some((hex, value)) =
        editor.selection.hex(&editor.scene).and_then(|hex| Some((hex, quality.values.get(hex)?)))
    {
        note(ui, format!("Hex {hex} has a scaled Jacobian of {value:.3}"));
    }
}

/// Its bars have the colours that hexes get by quality. Their height is logarithmic, because the
/// few worst hexes matter most.
fn histogram(ui: &mut Ui, quality: &Quality) {
    let (whole, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), 64.0), Sense::hover());
    let (area, painter) = (whole.with_max_y(whole.max.y - 16.0), ui.painter());
    let tallest = (quality.histogram.iter().copied().max().unwrap_or(1) as f32).ln_1p();
    let left = |bin: usize| area.min.x + area.width() * bin as f32 / BINS as f32;
    for (bin, &hexes) in quality.histogram.iter().enumerate() {
        let top = area.max.y - 3.0 - (area.height() - 3.0) * (hexes as f32).ln_1p() / tallest;
        let bar = Rect::from_min_max(pos2(left(bin), top), pos2(left(bin + 1) - 0.7, area.max.y));
        painter.rect_filled(bar, 0, theme::colour(palette::ramp((bin as f32 + 0.5) / BINS as f32)));
    }
    for (align, text) in [
        (Align2::LEFT_BOTTOM, "0"),
        (Align2::CENTER_BOTTOM, "scaled Jacobian"),
        (Align2::RIGHT_BOTTOM, "1"),
    ] {
        painter.text(
            align.pos_in_rect(&whole),
            align,
            text,
            FontId::proportional(11.0),
            theme::FAINT,
        );
    }
    if let Some(pointer) = response.hover_pos() {
        let bin = (((pointer.x - area.min.x) / area.width() * BINS as f32) as usize).min(BINS - 1);
        let [from, to] = [bin, bin + 1].map(|edge| edge as f32 / BINS as f32);
        response.on_hover_text(format!(
            "{} hexes from {from:.3} to {to:.3}",
            count(quality.histogram[bin])
        ));
    }
}

fn colouring(ui: &mut Ui, editor: &mut Editor, picture: &HexPicture) {
    section(ui, "Colour");
    let options = [
        (Colouring::Plain, "Plain", "Surface faces are pale, and interior ones yellow"),
        (Colouring::Quality, "Quality", "By scaled Jacobian, as in the histogram"),
        (Colouring::Size, "Size", "By the edge of a cube of the same volume"),
        (Colouring::Patches, "Patches", "By the patch that each face is exported in"),
        (Colouring::Regions, "Regions", "By material, each of which you can hide"),
        (Colouring::Distance, "Distance", "By distance to the input"),
    ];
    // A mesh from elsewhere has no input.
    let offered =
        if editor.link.access() == Some(Access::Session) { &options[..] } else { &options[..5] };
    offered.chunks(3).for_each(|row| _ = choice(ui, &mut editor.view.colouring, row));
    let is_by_region = editor.view.colouring == Colouring::Regions;
    let regions = picture.regions.iter().filter(|_| is_by_region);
    for (index, name) in regions.flat_map(|it| &it.names).enumerate().take(u128::BITS as usize) {
        let hidden = &mut editor.view.filter.hidden_regions;
        ui.horizontal(|ui| {
            widgets::swatch(ui, theme::colour(palette::patch(index)));
            *hidden ^=
                u128::from(ui.checkbox(&mut (*hidden >> index & 1 == 0), name).changed()) << index;
        });
    }
    if editor.view.colouring == Colouring::Size {
        let [least, largest] = picture.quality.size_range.map(f64::from);
        let stops = [0.0, 0.5, 1.0].map(|at| (at, figure(least * (largest / least).powf(at), 2)));
        widgets::legend(ui, &stops.each_ref().map(|it| (palette::ramp(it.0 as f32), &*it.1)));
    }
    if editor.view.colouring == Colouring::Distance {
        let [middle, end] = [0.5, 1.0].map(|share| figure(share * f64::from(picture.furthest), 2));
        widgets::legend(
            ui,
            &[
                (palette::ramp(1.0), "0"),
                (palette::ramp(0.5), &middle),
                (palette::ramp(0.0), &format!("{end} thousandths")),
            ],
        );
    }
}

fn filters(ui: &mut Ui, editor: &mut Editor, picture: &HexPicture) {
    section(ui, "Look inside");
    slice(ui, editor);
    let filter = &mut editor.view.filter;
    row(ui, "Peel", "Take this many layers off the outside", |ui| {
        ui.add(
            Slider::new(&mut filter.peel, 0..=picture.adjacency.deepest.max(1))
                .clamping(egui::SliderClamping::Edits),
        )
    });
    row(ui, "Threshold", "Show only hexes whose scaled Jacobian is at most this", |ui| {
        ui.add(widgets::share(&mut filter.threshold))
    });
    if editor.can(Action::ResetFilters) {
        ui.horizontal(|ui| {
            widgets::button(ui, editor, Action::ResetFilters);
            note(ui, format!("{} hexes shown", count(picture.shown)));
        });
    }
}

fn slice(ui: &mut Ui, editor: &mut Editor) {
    let (slice, toward_eye) = (&mut editor.view.filter.slice, editor.orbit.backward());
    row(ui, "Slice", "Cut away this share of the mesh", |ui| {
        ui.add(widgets::share(&mut slice.depth))
    });
    // Each plane cuts from the side that faces the eye. Choosing it again after a turn flips it.
    let [x, y, z] = Vec3::AXES.map(|axis| axis * toward_eye.dot(axis).signum());
    let normals = [x, y, z, toward_eye];
    let present = (0..3).find(|&axis| slice.normal.abs() == Vec3::AXES[axis]).unwrap_or(3);
    row(
        ui,
        "Plane",
        "Which way the slicing plane faces. It cuts from the side that you see",
        |ui| {
            for (index, label) in ["x", "y", "z", "view"].into_iter().enumerate() {
                if ui
                    .add(
                        egui::Button::new(label)
                            .selected(index == present)
                            .min_size(vec2(32.0, 0.0)),
                    )
                    .clicked()
                {
                    slice.normal = normals[index];
                    slice.depth = if slice.depth == 0.0 { 0.5 } else { slice.depth };
                }
            }
        },
    );
}

fn layers(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Show");
    ui.spacing_mut().button_padding.x = 0.0;
    Grid::new("layers").min_col_width(82.0).spacing([2.0, 0.0]).show(ui, |ui| {
        for (index, (layer, label, tooltip)) in LAYERS.into_iter().enumerate() {
            let mut is_shown = editor.view.draws(layer, &editor.scene);
            if ui.checkbox(&mut is_shown, label).on_hover_text(tooltip).changed() {
                editor.view.set_shown(layer, is_shown);
            }
            if index % 3 == 2 {
                ui.end_row();
            }
        }
    });
    if editor.view.shows(Layer::Coverage) {
        widgets::legend(ui, &[(palette::BLUE, "uncovered"), (palette::VERMILION, "over-covered")]);
    }
    if editor.view.shows(Layer::SingularEdges) {
        widgets::legend(
            ui,
            &[(palette::BLUE, "three hexes"), (palette::VERMILION, "five or more")],
        );
    }
    if editor.view.shows(Layer::Misses) {
        widgets::legend(
            ui,
            &[(palette::PURPLE, "node off the part"), (palette::VERMILION, "edge lost")],
        );
    }
    if editor.view.shows(Layer::Anchors) {
        widgets::legend(ui, &[(palette::BLUE, "anchors inside"), (palette::LOCKED, "outside")]);
    }
}
