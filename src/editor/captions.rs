//! What the steps of the history did, in words.

use serde_json::Value;

use crate::session::{Command, Node};

/// "AddCuboid" as "add cuboid", and "fit_steps" as "fit steps".
fn words(name: &str) -> String {
    let spell = |letter: char| match letter {
        '_' => " ".into(),
        _ if letter.is_uppercase() => format!(" {}", letter.to_lowercase()),
        _ => letter.to_string(),
    };
    name.chars().map(spell).collect::<String>().trim().into()
}

fn shown(value: &Value) -> String {
    match value {
        Value::Null => "none".into(),
        Value::Bool(is_on) => (if *is_on { "on" } else { "off" }).into(),
        Value::Number(number) => match number.as_f64().filter(|_| number.is_f64()) {
            Some(real) => format!("{real:.2e}").parse().unwrap_or(real).to_string(),
            None => number.to_string(),
        },
        Value::String(text) => text.clone(),
        Value::Array(items) if items.len() == 1 => shown(&items[0]),
        Value::Array(items) if items.len() > 3 => format!("({} of them)", items.len()),
        Value::Array(items) => format!("({})", Vec::from_iter(items.iter().map(shown)).join(", ")),
        Value::Object(_) => changes(value, &Value::Null),
    }
}

/// The settings that differ from earlier ones.
fn changes(now: &Value, before: &Value) -> String {
    let Value::Object(fields) = now else {
        return if now.is_null() { String::new() } else { shown(now) };
    };
    let is_new =
        |(name, value): &(&String, &Value)| *name == "id" || before.get(name) != Some(value);
    let told = |(field, value): (&String, &Value)| match value {
        Value::String(name) if field == "name" => format!("\"{name}\""),
        _ => format!("{} {}", words(field), shown(value)),
    };
    let mut changed = Vec::from_iter(fields.iter().filter(is_new));
    // A row is cut short, and a name tells more than coordinates do.
    changed.sort_by_key(|(_, value)| value.is_array() || value.is_object());
    Vec::from_iter(changed.into_iter().map(told)).join(", ")
}

fn settings(command: &Command) -> Value {
    let whole = serde_json::to_value(command).unwrap_or_default();
    whole.get(command.name()).cloned().unwrap_or_default()
}

fn describe(command: &Command, earlier: Option<&Command>) -> String {
    let mut text = words(&command.name());
    text[..1].make_ascii_uppercase();
    match changes(&settings(command), &earlier.map(settings).unwrap_or_default()) {
        changes if changes.is_empty() => text,
        changes => format!("{text}: {changes}"),
    }
}

/// A node's number and name, or else its command with the settings that are new on its branch.
pub fn title(nodes: &[Node], node: &Node) -> String {
    let parent = |node: &Node| nodes.get(node.parent?.0 as usize);
    let described = node.command.as_ref().map(|command| {
        let ancestors = std::iter::successors(parent(node), |node| parent(node));
        let is_alike =
            |it: &&Command| std::mem::discriminant(*it) == std::mem::discriminant(command);
        describe(command, ancestors.filter_map(|it| it.command.as_ref()).find(is_alike))
    });
    format!("{}  {}", node.id.0, node.name.clone().or(described).unwrap_or("Input".into()))
}

/// The same for the whole automatic run that ended at a node.
pub fn run_title(node: &Node) -> String {
    let described = match node.auto.clone() {
        Some(asked) => describe(&Command::Auto(asked), Some(&Command::Auto(Default::default()))),
        None => "Auto, unfinished".into(),
    };
    format!("{}  {}", node.id.0, node.name.clone().unwrap_or(described))
}

/// The mesh's figures after a step, each with what it was if that differs.
pub fn effect(before: Option<&Node>, after: &Node) -> Vec<String> {
    let (old, new) = (before.and_then(|it| it.figures), after.figures);
    let line = |(label, value): &(&str, Figure)| {
        Some(match (old.map(value), value(new?)) {
            (Some(old), new) if old != new => format!("{label} {new}, from {old}"),
            (_, new) => format!("{label} {new}"),
        })
    };
    FIGURES.iter().filter_map(line).collect()
}

type Figure = fn(hexwright_mesh::Figures) -> String;

pub const FIGURES: [(&str, Figure); 5] = [
    ("Hexes", |figures| super::panels::count(figures.hexes)),
    ("Least quality", |figures| format!("{:.3}", figures.j_min)),
    ("Mean quality", |figures| format!("{:.3}", figures.j_avg)),
    ("Most distance", |figures| format!("{:.2}", figures.d_max)),
    ("Mean distance", |figures| format!("{:.3}", figures.d_avg)),
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::Optimize;

    #[test]
    fn a_step_names_only_the_settings_that_it_changed() {
        let optimize = |floor| Command::Optimize(Optimize { floor, ..Optimize::default() });
        assert_eq!(describe(&optimize(0.68123), Some(&optimize(0.4))), "Optimize: floor 0.681");
        assert_eq!(describe(&optimize(0.4), Some(&optimize(0.4))), "Optimize");
        let naming = Command::NamePatch { name: "top".into(), faces: vec![[1.0; 3]] };
        assert_eq!(describe(&naming, None), r#"Name patch: "top", faces (1, 1, 1)"#);
        assert_eq!(describe(&Command::AddByVolume, None), "Add by volume");
        assert_eq!(
            describe(
                &Command::DigLayer(crate::session::LayerId {
                    voxel: [1, 2, 3],
                    side: crate::session::Side::PlusX
                }),
                None
            ),
            "Dig layer: side PlusX, voxel (1, 2, 3)"
        );
    }
}
