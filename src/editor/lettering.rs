//! Writes names into a picture's pixels, where there is no window for the panels to write in.

use bevy::math::Vec2;
use bevy_egui::egui::epaint::Fonts;
use bevy_egui::egui::{Color32, FontId, Rect, pos2, vec2};

/// In pixels, for a picture that is 1,000 high.
const FONT_SIZE: f32 = 20.0;
const LEAST_FONT_SIZE: f32 = 11.0;
/// How much of the picture the white plate behind a name hides.
const PLATE: f32 = 0.85;

/// Writes each name around its pixel. `rgb` holds rows of `width` pixels.
pub fn write(rgb: &mut [u8], [width, height]: [u32; 2], captions: &[(&str, Vec2)]) {
    let mut fonts = Fonts::new(Default::default(), Default::default());
    let font = FontId::proportional((FONT_SIZE * height as f32 / 1e3).max(LEAST_FONT_SIZE));
    let mut lay_out = |name: &str| {
        fonts.with_pixels_per_point(1.0).layout_no_wrap(name.into(), font.clone(), Color32::BLACK)
    };
    let galleys = Vec::from_iter(captions.iter().map(|&(name, at)| (lay_out(name), at)));
    let atlas = fonts.image();
    let mut blend = |[x, y]: [i32; 2], shade: f32, share: f32| {
        if (0..width as i32).contains(&x) && (0..height as i32).contains(&y) {
            for value in &mut rgb[3 * (y as usize * width as usize + x as usize)..][..3] {
                *value = (f32::from(*value) * (1.0 - share) + shade * share) as u8;
            }
        }
    };
    for (galley, at) in galleys {
        let area = Rect::from_center_size(pos2(at.x, at.y), galley.size());
        let plate = area.expand2(vec2(4.0, 1.0));
        for y in plate.min.y as i32..plate.max.y as i32 {
            (plate.min.x as i32..plate.max.x as i32).for_each(|x| blend([x, y], 255.0, PLATE));
        }
        for (row, glyph) in
            galley.rows.iter().flat_map(|row| row.glyphs.iter().map(move |it| (row, it)))
        {
            let (source, corner) =
                (glyph.uv_rect, area.min + row.pos.to_vec2() + glyph.pos.to_vec2());
            let corner = (corner + source.offset).round();
            for (y, v) in (corner.y as i32..).zip(source.min[1]..source.max[1]) {
                for (x, u) in (corner.x as i32..).zip(source.min[0]..source.max[0]) {
                    blend(
                        [x, y],
                        0.0,
                        f32::from(atlas[(usize::from(u), usize::from(v))].a()) / 255.0,
                    );
                }
            }
        }
    }
}
