//! The panels' look.

use bevy::prelude::{Assets, ColorToPacked, ResMut, Shader, Srgba};
use bevy::shader::Source;
use bevy_egui::egui::{self, Color32, FontId, Stroke, TextStyle, vec2};
use bevy_egui::render::EGUI_SHADER_HANDLE;

pub const PANEL: Color32 = Color32::from_rgb(243, 245, 248);
pub const INK: Color32 = Color32::from_rgb(20, 27, 38);
pub const FAINT: Color32 = Color32::from_rgb(88, 98, 114);
pub const RULE: Color32 = Color32::from_rgb(212, 218, 227);
pub const ACCENT: Color32 = Color32::from_rgb(0, 104, 170);
pub const SELECTED: Color32 = Color32::from_rgb(200, 226, 247);
pub const GOOD: Color32 = Color32::from_rgb(0, 130, 95);
pub const WARNING: Color32 = Color32::from_rgb(196, 128, 0);
pub const ERROR: Color32 = Color32::from_rgb(200, 66, 10);

pub fn colour(colour: Srgba) -> Color32 {
    let [red, green, blue] = colour.to_u8_array_no_alpha();
    Color32::from_rgb(red, green, blue)
}

pub fn panel_frame() -> egui::Frame {
    egui::Frame::new().fill(PANEL).inner_margin(egui::Margin::symmetric(12, 8))
}

/// For what floats over the view.
pub fn card() -> egui::Frame {
    egui::Frame::new()
        .fill(Color32::WHITE)
        .stroke(Stroke::new(1.0, RULE))
        .corner_radius(6)
        .inner_margin(10)
}

/// `bevy_egui` linearizes colours that are already multiplied by their alpha, which greys all that is
/// translucent: disabled buttons, shadows, smoothed edges. This divides the alpha out first. Should
/// its shader change, the line is not found and nothing happens.
pub fn mend_blending(mut shaders: ResMut<Assets<Shader>>) {
    const WRONG: &str = "linear_from_gamma_rgb(color_gamma.rgb)";
    const RIGHT: &str =
        "linear_from_gamma_rgb(color_gamma.rgb / max(color_gamma.a, 1e-4)) * color_gamma.a";
    if let Some(mut shader) = shaders.get_mut(&EGUI_SHADER_HANDLE) {
        shader.source = Source::Wgsl(shader.source.as_str().replace(WRONG, RIGHT).into());
    }
}

pub fn install(context: &egui::Context) {
    context.set_theme(egui::Theme::Light);
    context.options_mut(|options| {
        // The view measures in the window's own logical pixels.
        options.zoom_with_keyboard = false;
        // Bevy dates a frame by the end of the last one, so a press that wakes the window seems long.
        options.input_options.max_click_duration = f64::INFINITY;
    });
    context.global_style_mut(|style| {
        for (kind, size) in [
            (TextStyle::Small, 12.0),
            (TextStyle::Body, 13.5),
            (TextStyle::Button, 13.5),
            (TextStyle::Heading, 19.0),
        ] {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.interact_size = vec2(46.0, 21.0);
        style.spacing.slider_width = 108.0;
        style.spacing.slider_rail_height = 4.0;
        style.spacing.tooltip_width = 300.0;
        style.interaction.selectable_labels = false;

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill) = (PANEL, Color32::WHITE);
        (visuals.selection.bg_fill, visuals.selection.stroke) = (SELECTED, Stroke::new(1.0, INK));
        // Blending is in linear light here, which would thin dark text.
        visuals.text_options.color_transfer_function =
            egui::epaint::FontColorTransferFunction::Gamma(0.5);
        visuals.weak_text_color = Some(FAINT);
        visuals.disabled_alpha = 0.62;
        visuals.slider_trailing_fill = true;
        visuals.handle_shape = egui::style::HandleShape::Rect { aspect_ratio: 0.55 };
        visuals.indent_has_left_vline = false;
        // A blinking cursor would keep an idle window drawing.
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke.color = RULE;
        let fills = [
            (&mut widgets.inactive, 225),
            (&mut widgets.hovered, 211),
            (&mut widgets.active, 195),
            (&mut widgets.open, 211),
        ];
        for (widget, grey) in fills {
            widget.bg_fill = Color32::from_rgb(grey - 2, grey + 3, grey + 11);
            (widget.weak_bg_fill, widget.fg_stroke.color, widget.corner_radius) =
                (widget.bg_fill, INK, 4.into());
        }
        widgets.noninteractive.fg_stroke.color = INK;
    });
}
