//! What is drawn on top of the view and never hidden by it: handles, outlines, marks and the axes.

use bevy::math::Vec3;
use bevy_egui::egui::{
    Align2, Color32, CursorIcon, FontId, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2,
    pos2, vec2,
};
use hexwright_mesh::HEX_FACES;

use super::theme::{self, colour};
use super::widgets::figure;
use crate::editor::actions::Editor;
use crate::editor::camera::Orbit;
use crate::editor::drawing::geometry::area_normal;
use crate::editor::drawing::palette;
use crate::editor::drawing::voxels::voxel_corners;
use crate::editor::link::Access;
use crate::editor::picking::Target;
use crate::editor::scene::box_corners;
use crate::editor::tools::Tool;
use crate::editor::tools::handles::Handle;
use crate::editor::tools::landmarks::landmark_place;
use crate::editor::tools::sizes;
use crate::editor::view::Step;
use crate::session::Place;
use crate::session::state::LocalSize;

/// Draws at places of the view's space.
pub(super) struct Pen<'a> {
    pub painter: &'a Painter,
    pub orbit: &'a Orbit,
}

impl Pen<'_> {
    pub fn at(&self, place: Vec3) -> Option<Pos2> {
        self.orbit.project(place).map(|pixel| pos2(pixel.x, pixel.y))
    }

    pub fn line(&self, from: Vec3, to: Vec3, stroke: Stroke) {
        if let (Some(from), Some(to)) = (self.at(from), self.at(to)) {
            self.painter.line_segment([from, to], stroke);
        }
    }

    /// Of a mesh, since a polygon's smoothed outline spikes where it is seen edge-on.
    fn fill(&self, quad: [Vec3; 4], fill: Color32) {
        let mut mesh = bevy_egui::egui::Mesh::default();
        quad.into_iter()
            .filter_map(|place| self.at(place))
            .for_each(|at| mesh.colored_vertex(at, fill));
        if mesh.vertices.len() == 4 {
            mesh.indices = vec![0, 1, 2, 0, 2, 3];
            self.painter.add(mesh);
        }
    }

    fn hex(&self, corners: [Vec3; 8], ink: Color32, opacity: f32) {
        for face in HEX_FACES {
            self.fill(face.map(|corner| corners[corner]), ink.gamma_multiply(opacity));
        }
        for i in 0..4 {
            for (from, to) in [(i, (i + 1) % 4), (i + 4, (i + 1) % 4 + 4), (i, i + 4)] {
                self.line(corners[from], corners[to], Stroke::new(1.5, ink));
            }
        }
    }

    pub fn caption(&self, at: Pos2, text: String) {
        let text = self.painter.layout_no_wrap(text, FontId::proportional(13.0), theme::INK);
        let area = Rect::from_center_size(at, text.size());
        self.painter.rect_filled(area.expand2(vec2(4.0, 1.0)), 3, Color32::from_white_alpha(215));
        self.painter.galley(area.min, text, theme::INK);
    }

    pub fn ring(&self, place: Vec3, radius: f32, ink: Color32) {
        if let Some(at) = self.at(place) {
            self.painter.circle_stroke(at, radius, Stroke::new(5.0, Color32::WHITE));
            self.painter.circle_stroke(at, radius + 1.2, Stroke::new(2.5, ink));
        }
    }
}

pub fn paint(painter: &Painter, editor: &Editor) {
    let (pen, space) = (&Pen { painter, orbit: &editor.orbit }, *editor.scene.space);
    match editor.view.step {
        Step::Part => {
            let start = editor.tools.crease_start.iter();
            start.for_each(|start| pen.ring(space.to_view(start), 5.0, theme::ACCENT));
            local_sizes(pen, editor);
            for ignored in &editor.scene.document().ignored {
                pen.ring(space.to_view(&ignored.place), 7.0, theme::WARNING);
            }
        }
        Step::Deform => {}
        Step::Decompose => cuboid(pen, editor),
        Step::Discretize => voxels(pen, editor),
        Step::Hexahedralize if editor.view.is_cutting => super::block_marks::pieces(pen, editor),
        Step::Hexahedralize => hexes(pen, editor),
    }
    if let Some(Access::Refused { place, .. }) = editor.link.access() {
        pen.ring(space.to_view(&place), 16.0, theme::ERROR);
    }
    // The deformed stages have the place elsewhere, and their own mark.
    let is_at_rest = matches!(editor.view.step, Step::Part | Step::Hexahedralize);
    if let Some(place) = editor.link.fault.filter(|_| is_at_rest) {
        pen.ring(space.to_view(&place), 16.0, theme::ERROR);
    }
    captions(pen, editor);
    axes(pen);
    painter.ctx().set_cursor_icon(match editor.hand.hover.map(|pick| pick.target) {
        _ if editor.hand.held().is_some() => CursorIcon::Grabbing,
        Some(Target::Handle(_) | Target::Landmark(_) | Target::Corner(_) | Target::Bias) => {
            CursorIcon::Grab
        }
        Some(_) if editor.tools.tool != Tool::Select => CursorIcon::Crosshair,
        _ => return,
    });
}

fn captions(pen: &Pen, editor: &Editor) {
    let subject = editor.view.subject(&editor.scene);
    for (name, pixel) in editor.pictures.captions(subject, pen.orbit) {
        pen.caption(pos2(pixel.x, pixel.y), name.into());
    }
}

fn local_sizes(pen: &Pen, editor: &Editor) {
    let (scene, space, ink) = (&editor.scene, *editor.scene.space, colour(palette::PURPLE));
    let outline = |place: &Place, opacity: f32| match (place, sizes::bounds(place)) {
        (&Place::Sphere { centre, radius }, _) => {
            let centre = space.to_view(&centre.into());
            let pixels = (radius / space.unit) as f32 / pen.orbit.pixel_size(centre);
            if let Some(at) = pen.at(centre) {
                pen.painter.circle(at, pixels, ink.gamma_multiply(2.0 * opacity), (1.5, ink));
            }
        }
        (_, Some(cuboid)) => pen.hex(box_corners(space.bounds(&cuboid)), ink, opacity),
        (_, None) => {}
    };
    for detail in scene.document().details.iter().flat_map(|details| details.iter()) {
        let place = detail.triangles[detail.triangles.len() / 2][0];
        pen.ring(space.to_view(&place), 2.0, colour(palette::GREEN));
    }
    let edited = editor.sizes.edited(scene);
    for size in scene.size_list() {
        let shown = edited.as_ref().filter(|it| it.id == size.id);
        let LocalSize { place, length, .. } = shown.unwrap_or(&size);
        outline(place, if shown.is_some() { 0.12 } else { 0.05 });
        let Some(mark) = sizes::mark(place, scene).map(|it| space.to_view(&it)) else { continue };
        pen.ring(mark, 5.0, if shown.is_some() { theme::INK } else { ink });
        pen.at(mark)
            .into_iter()
            .for_each(|at| pen.caption(at + vec2(0.0, 20.0), figure(*length, 3)));
    }
    editor.sizes.drawn.iter().for_each(|place| outline(place, 0.12));
    if let Some(cuboid) = edited.and_then(|size| sizes::bounds(&size.place)) {
        handles(pen, editor, space.bounds(&cuboid));
    }
}

fn cuboid(pen: &Pen, editor: &Editor) {
    let (tool, space) = (&editor.cuboids, *editor.scene.space);
    let Some(bounds) = tool.edited(&editor.scene).map(|cuboid| space.bounds(&cuboid)) else {
        return;
    };
    match tool.region {
        Some(_) => pen.hex(box_corners(bounds), colour(palette::GREEN), 0.16),
        None => pen.hex(box_corners(bounds), theme::INK.gamma_multiply(0.55), 0.0),
    }
    if let Some((other, side)) = &tool.snap {
        let corners = box_corners(space.bounds(other));
        let face = HEX_FACES[*side as usize].map(|corner| corners[corner]);
        let ink = Color32::from_rgb(200, 30, 150);
        pen.fill(face, ink.gamma_multiply(0.35));
        (0..4).for_each(|i| pen.line(face[i], face[(i + 1) % 4], Stroke::new(2.5, ink)));
    }
    handles(pen, editor, bounds);
}

fn handles(pen: &Pen, editor: &Editor, bounds: [Vec3; 2]) {
    let active = editor.hand.held().or(editor.hand.hover.map(|pick| pick.target));
    let centre = bounds[0].midpoint(bounds[1]);
    for handle in Handle::all() {
        let Some((tip, root)) =
            handle.place(bounds, pen.orbit).and_then(|place| pen.at(place)).zip(pen.at(centre))
        else {
            continue;
        };
        let (ink, rim) = (colour(palette::AXES[handle.axis()]), Stroke::new(1.5, Color32::WHITE));
        let size = if active == Some(Target::Handle(handle)) { 8.5 } else { 6.0 };
        if let Handle::Arrow(_) = handle {
            let along = (tip - root).normalized() * size;
            pen.painter.line_segment([root, tip], Stroke::new(4.0, Color32::WHITE));
            pen.painter.line_segment([root, tip], Stroke::new(2.0, ink));
            let head = vec![
                tip + along * 1.6,
                tip - along - along.rot90() * 1.1,
                tip - along + along.rot90() * 1.1,
            ];
            pen.painter.add(Shape::convex_polygon(head, ink, rim));
        } else {
            pen.painter.rect(
                Rect::from_center_size(tip, Vec2::splat(2.0 * size)),
                2,
                ink,
                rim,
                StrokeKind::Outside,
            );
        }
    }
}

fn voxels(pen: &Pen, editor: &Editor) {
    let (Some(voxelization), space) = (editor.scene.voxels(), *editor.scene.space) else { return };
    if let Some(voxel) = editor.selection.voxel {
        pen.hex(voxel_corners(space, &voxelization.voxels, voxel), theme::INK, 0.25);
    }
    let flaw = editor.forecast.diagnosis.as_ref().and_then(|diagnosis| diagnosis.flaw.as_ref());
    if let Some(place) = flaw.and_then(|flaw| flaw.place).filter(|_| !editor.link.is_running()) {
        pen.ring(space.to_view(&place), 16.0, theme::ERROR);
    }
}

fn hexes(pen: &Pen, editor: &Editor) {
    super::block_marks::paint(pen, editor);
    for loss in editor.forecast.losses.iter().filter(|_| editor.link.is_editable()) {
        pen.ring(editor.scene.space.to_view(&loss.place), 16.0, theme::ERROR);
    }
    let selected = editor.selection.hex(&editor.scene).zip(editor.pictures.hexes.as_ref());
    if let Some(corners) = selected.and_then(|(hex, picture)| picture.corners(hex)) {
        pen.hex(corners, theme::ERROR, 0.25);
    }
    if let Some(picture) =
        editor.pictures.hexes.as_ref().filter(|_| !editor.tools.picked_hexes.is_empty())
    {
        let is_picked =
            |&face: &usize| editor.tools.picked_hexes.contains(&(picture.sides[face] / 6));
        for quad in (0..picture.sides.len()).filter(is_picked).map(|it| picture.skin.corners(it)) {
            let faces_eye = area_normal(&quad).dot(pen.orbit.backward()) > 0.0;
            pen.fill(
                quad,
                colour(palette::PICKED).gamma_multiply(if faces_eye { 0.55 } else { 0.1 }),
            );
        }
    }
    let Some(place) = editor.landmarks.selected.and_then(|id| landmark_place(&editor.scene, id))
    else {
        return;
    };
    pen.ring(place, 9.0, theme::INK);
    if let Some(pull) = &editor.landmarks.pull {
        pen.line(place, pull.to, Stroke::new(1.5, theme::INK));
    }
}

fn axes(pen: &Pen) {
    let origin = pen.painter.clip_rect().left_bottom() + vec2(48.0, -48.0);
    let mut seen: Vec<_> =
        (0..3).map(|axis| (axis, pen.orbit.rotation().inverse() * Vec3::AXES[axis])).collect();
    seen.sort_by(|a, b| a.1.z.total_cmp(&b.1.z));
    for (axis, direction) in seen {
        let (tip, ink) =
            (origin + vec2(direction.x, -direction.y) * 28.0, colour(palette::AXES[axis]));
        pen.painter.line_segment([origin, tip], Stroke::new(2.0, ink));
        pen.painter.circle_filled(tip, 8.0, ink);
        pen.painter.text(
            tip,
            Align2::CENTER_CENTER,
            ["X", "Y", "Z"][axis],
            FontId::proportional(11.0),
            Color32::WHITE,
        );
    }
}
