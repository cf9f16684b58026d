//! Tells clicks from drags, and drags that steer the camera from those that hold something.

use bevy::input::mouse::MouseScrollUnit;
use bevy::picking::pointer::{PointerAction, PointerInput, PointerInteraction};
use bevy::prelude::*;
use bevy_egui::EguiContext;

use super::camera::Orbit;
use super::picking::{Pick, Target, is_on_view};

/// A press that moves less than this many pixels is a click.
const JITTER: f32 = 4.0;
const ZOOM_PER_NOTCH: f32 = 1.15;
const PIXELS_PER_NOTCH: f32 = 40.0;

#[derive(Message, Clone, Copy)]
pub enum Gesture {
    /// On something, or on the backdrop.
    Click(Option<Pick>),
    /// A handle, a landmark or a point of the surface is held, and has been taken from one pixel to another.
    Drag {
        held: Target,
        from: Vec2,
        to: Vec2,
    },
    Drop,
    /// So many notches of the wheel, while those do not zoom.
    Wheel(f32),
    /// Escape was pressed.
    Cancel,
}

#[derive(Clone, Copy)]
struct Press {
    pixel: Vec2,
    pick: Option<Pick>,
    pans: bool,
    draws: bool,
    is_drag: bool,
}

impl Press {
    fn held(&self) -> Option<Target> {
        let target = self.pick.filter(|_| !self.pans)?.target;
        let is_drawn_from = self.draws && target == Target::Surface;
        (is_drawn_from
            || matches!(
                target,
                Target::Handle(_) | Target::Landmark(_) | Target::Corner(_) | Target::Bias
            ))
        .then_some(target)
    }
}

#[derive(Resource, Default)]
pub struct Hand {
    /// What a click would hit.
    pub hover: Option<Pick>,
    /// A drag from the part's surface draws something, and does not turn the view.
    pub draws: bool,
    /// The wheel changes a count, and does not zoom.
    pub counts: bool,
    /// What was under the pointer at the last press.
    pub pressed_at: Vec3,
    press: Option<Press>,
}

impl Hand {
    pub fn held(&self) -> Option<Target> {
        self.press?.held()
    }

    /// Forgets a press, so that its release does nothing.
    pub fn let_go(&mut self) {
        self.press = None;
    }
}

pub fn recognize_gestures(
    mut inputs: MessageReader<PointerInput>,
    interactions: Query<&PointerInteraction>,
    keys: Res<ButtonInput<KeyCode>>,
    mut context: Single<&mut EguiContext>,
    (mut hand, mut orbit): (ResMut<Hand>, ResMut<Orbit>),
    mut gestures: MessageWriter<Gesture>,
) {
    let pick = interactions.iter().find_map(Pick::nearest);
    for input in inputs.read() {
        let pixel = input.location.position;
        let is_on_view = is_on_view(&orbit, context.get_mut(), pixel);
        match (input.action, &mut hand.press) {
            (PointerAction::Press(button), None) if is_on_view => {
                let pans = button != PointerButton::Primary
                    || keys.any_pressed([KeyCode::ShiftLeft, KeyCode::ShiftRight]);
                hand.pressed_at = pick.map_or(Vec3::ZERO, |pick| pick.place);
                hand.press = Some(Press { pixel, pick, pans, draws: hand.draws, is_drag: false });
            }
            (PointerAction::Move { delta }, Some(press)) => {
                press.is_drag |= press.pixel.distance(pixel) > JITTER;
                match press.held() {
                    _ if !press.is_drag => {}
                    Some(held) => {
                        _ = gestures.write(Gesture::Drag { held, from: press.pixel, to: pixel })
                    }
                    None if press.pans => orbit.pan(delta),
                    None => orbit.turn(delta),
                }
            }
            (PointerAction::Release(_) | PointerAction::Cancel, Some(press)) => {
                let click = (!press.is_drag && !press.pans).then_some(Gesture::Click(press.pick));
                gestures.write_batch(click.or(press.held().map(|_| Gesture::Drop)));
                hand.press = None;
            }
            (PointerAction::Scroll { unit, y, .. }, _) if is_on_view => {
                let notches = if unit == MouseScrollUnit::Line { y } else { y / PIXELS_PER_NOTCH };
                match hand.counts {
                    true => _ = gestures.write(Gesture::Wheel(notches)),
                    false => orbit.zoom(ZOOM_PER_NOTCH.powf(notches), pixel),
                }
            }
            _ => {}
        }
    }
    hand.hover = pick.filter(|_| hand.press.is_none_or(|press| !press.is_drag));
}
