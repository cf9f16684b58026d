//! Everything drawn with egui: the bars, the panels beside the view, and what floats over it.

mod bars;
mod block_marks;
mod blocks;
mod clipboard;
mod decompose;
mod deform;
pub mod dialogs;
mod discretize;
mod flow;
mod hexahedralize;
mod history;
mod inspector;
mod notices;
mod overlay;
mod part;
mod regions;
mod run;
mod shortcuts;
mod sizes;
mod solver;
mod stage;
mod start;
mod theme;
mod trade_offs;
mod widgets;

use bevy::prelude::*;
use bevy_egui::egui::{self, Panel, ScrollArea, Ui};
use bevy_egui::{EguiContext, EguiContextSettings, EguiPlugin, EguiPrimaryContextPass};

pub use widgets::count;

use super::actions::{Action, Editor};
use super::link::{Access, News};

const SIDE_WIDTH: f32 = 288.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    #[default]
    Inspect,
    History,
    TradeOffs,
}

/// What the panels remember from one frame to the next.
#[derive(Default)]
struct Memory {
    tab: Tab,
    clipboard: clipboard::Clipboard,
    history: history::Memory,
    sweep: trade_offs::Sweep,
}

pub fn plugin(app: &mut App) {
    app.add_plugins(EguiPlugin { bindless_mode_array_size: None })
        .init_resource::<dialogs::Dialogs>()
        .add_systems(Startup, theme::mend_blending)
        .add_systems(Update, (dress_context, dialogs::open_dropped_file, bars::name_window))
        .add_systems(EguiPrimaryContextPass, show_panels);
}

fn dress_context(
    mut contexts: Query<(&mut EguiContext, &mut EguiContextSettings), Added<EguiContext>>,
) {
    for (mut context, mut settings) in &mut contexts {
        theme::install(context.get_mut());
        // The picking back end knows where the panels are.
        settings.capture_pointer_input = false;
    }
}

fn show_panels(
    mut context: Single<&mut EguiContext>,
    mut editor: Editor,
    mut news: MessageReader<News>,
    mut memory: Local<Memory>,
) {
    if news.read().filter(|news| matches!(news, News::Replaced)).count() > 0 {
        memory.history = default();
    }
    let (context, editor) = (context.get_mut().clone(), &mut editor);
    memory.clipboard.offer(&context);
    let whole = egui::UiBuilder::new()
        .layer_id(egui::LayerId::background())
        .max_rect(context.viewport_rect());
    let ui = &mut Ui::new(context.clone(), "window".into(), whole);
    Panel::top("menus").frame(theme::panel_frame()).show(ui, |ui| bars::top(ui, editor));
    let slim = theme::panel_frame().inner_margin(egui::Margin::symmetric(12, 3));
    Panel::bottom("hints").frame(slim).show(ui, |ui| bars::bottom(ui, editor));

    let side =
        |panel: Panel| panel.frame(theme::panel_frame()).resizable(false).exact_size(SIDE_WIDTH);
    let access = editor.link.access();
    if access == Some(Access::Session) {
        side(Panel::left("stage")).show(ui, |ui| stage::show(ui, editor));
    }
    if matches!(access, Some(Access::Session | Access::Viewing)) {
        side(Panel::right("inspector")).show(ui, |ui| right_side(ui, editor, &mut memory));
    }
    let free = ui.available_rect_before_wrap();
    if free.width().min(free.height()) >= 1.0 {
        editor.orbit.area = Rect::new(free.min.x, free.min.y, free.max.x, free.max.y);
    }
    match access {
        Some(_) => overlay::paint(&ui.painter_at(free), editor),
        None => start::show(ui, editor),
    }
    notices::show(&context, free, editor);
    shortcuts::show(&context, &mut editor.dialogs.shows_shortcuts);
    dialogs::show(&context, editor);
    memory.clipboard.collect(&context);
}

fn right_side(ui: &mut Ui, editor: &mut Editor, memory: &mut Memory) {
    let tabs = [
        (Tab::Inspect, "Inspect", "Quality, filters and what is shown"),
        (Tab::History, "History", "Every state that the part has been in"),
        (Tab::TradeOffs, "Trade-offs", "Quality against distance, and sweeps of the weights"),
    ];
    if editor.link.access() == Some(Access::Session) {
        widgets::choice(ui, &mut memory.tab, &tabs);
    } else {
        memory.tab = Tab::Inspect;
        widgets::buttons(ui, editor, &[Action::Improve]);
        widgets::buttons(ui, editor, &[Action::Remesh]);
    }
    match memory.tab {
        Tab::Inspect => drop(ScrollArea::vertical().show(ui, |ui| inspector::show(ui, editor))),
        Tab::History => history::show(ui, editor, &mut memory.history),
        Tab::TradeOffs => drop(
            ScrollArea::vertical().show(ui, |ui| trade_offs::show(ui, editor, &mut memory.sweep)),
        ),
    }
}
