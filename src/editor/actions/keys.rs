//! Keys that perform actions.

use bevy::input::keyboard::{Key, KeyboardFocusLost, KeyboardInput};
use bevy::prelude::*;
use bevy_egui::EguiContext;

use super::{Action, Editor};

/// Reads keys in the order in which they came, so that a slow frame cannot part Ctrl from its Z.
pub fn press_shortcuts(
    mut keys: MessageReader<KeyboardInput>,
    mut focus_lost: MessageReader<KeyboardFocusLost>,
    mut context: Single<&mut EguiContext>,
    mut editor: Editor,
    mut held: Local<(bool, bool)>,
) {
    if focus_lost.read().count() > 0 {
        *held = (false, false);
    }
    let is_typing = context.get_mut().text_edit_focused() || context.get_mut().any_popup_open();
    for key in keys.read() {
        let is_down = key.state.is_pressed();
        match &key.logical_key {
            Key::Control | Key::Super => held.0 = is_down,
            Key::Shift => held.1 = is_down,
            key if is_down
                && !is_typing
                && !editor.dialogs.is_asking()
                && editor.link.doubt.is_none() =>
            {
                Action::for_key(key, held.0, held.1)
                    .into_iter()
                    .for_each(|action| editor.perform(action));
            }
            _ => {}
        }
    }
}
