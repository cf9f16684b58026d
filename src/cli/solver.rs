//! The options for a solver's elements and its time step, and what the summary says of them.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hexwright_formats::{element_nodes, output_format};
use hexwright_mesh::coordinates;
use hexwright_mesh::time_step::TimeStep;
use serde_json::{Value, json};

use super::arguments::Outputs;
use crate::session::{Command, Element, Exported, Favour, Session};

#[derive(Args)]
#[command(next_help_heading = "The solver")]
pub struct Elements {
    /// Nodes to a hex. With 20 or 27, the added ones lie on the part [default: 8].
    #[arg(long, value_name = "N", value_parser = PossibleValuesParser::new(["8", "20", "27"]).try_map(|it| it.parse::<usize>()))]
    nodes: Option<usize>,
    /// The solver's element, which also sets the nodes: C3D8R or C3D20R, SOLID186, or ELFORM2 for LS-DYNA.
    #[arg(long, value_name = "TYPE")]
    element: Option<String>,
}

#[derive(Args)]
pub struct Solver {
    #[command(flatten)]
    pub elements: Elements,
    /// What to give most weight [default: quality].
    #[arg(long, value_enum, help_heading = "The solver")]
    favour: Option<Favour>,
}

impl Elements {
    /// Refuses an element that is another solver's than those that are written for.
    pub fn check(&self, outputs: &Outputs) -> Result<(), String> {
        let formats = Vec::from_iter(
            outputs.paths.iter().flat_map(|it| output_format(it, &outputs.options())),
        );
        let other = formats.iter().find(|it| it.names_elements());
        match self
            .element
            .as_ref()
            .filter(|name| formats.iter().all(|it| !it.has_element(name)))
            .zip(other)
        {
            Some((name, other)) if element_nodes(name).is_some() => Err(format!(
                "no output has the element {name}. Name one of {}'s, or give only --nodes",
                other.title
            )),
            _ => Ok(()),
        }
    }

    pub fn wished(&self) -> Option<Element> {
        let of_name = self.element.as_deref().map(|name| element_nodes(name).unwrap_or(8));
        Some(Element { nodes: self.nodes.or(of_name)?, name: self.element.clone() })
    }
}

impl Solver {
    pub fn commands(&self) -> impl Iterator<Item = Command> {
        self.elements
            .wished()
            .map(Command::SetElement)
            .into_iter()
            .chain(self.favour.map(Command::SetFavour))
    }
}

/// Hexes are counted from one, as in most of the formats.
pub fn time_step(TimeStep { length, hex, place, median }: &TimeStep) -> Value {
    json!({ "length": length, "median_length": median, "hex": hex + 1, "place": place })
}

pub fn fields(session: &Session, exported: &Exported) -> Vec<(String, Value)> {
    let fields = [
        ("nodes", Some(exported.nodes.into())),
        ("nodes_per_hex", Some(session.state().document.solver.element.nodes.into())),
        ("time_step", Some(time_step(&exported.time_step))),
        ("before_lengthening", session.figures_before_lengthening().map(|it| json!(it))),
    ];
    fields.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect()
}

pub fn lines(
    session: &Session,
    Exported { time_step, nodes, .. }: &Exported,
) -> impl Iterator<Item = String> {
    let per_hex = session.state().document.solver.element.nodes;
    let quadratic = (per_hex > 8).then(|| {
        format!("{nodes} nodes, {per_hex} to a hex, and every curved hex is proved valid")
    });
    let cost = session.figures_before_lengthening().zip(session.figures()).map(|(before, after)| {
        format!(
            "Lengthening the time step took the scaled Jacobian from {:.3} to {:.3} least, and from {:.3} to {:.3} mean",
            before.j_min, after.j_min, before.j_avg, after.j_avg
        )
    });
    let is_scaled = session.state().document.options.scale != 1.0;
    let units = if is_scaled { ". Only this line is in the output's units" } else { "" };
    [quadratic, Some(time_step_line(time_step) + units), cost].into_iter().flatten()
}

pub fn time_step_line(TimeStep { length, hex, place, median }: &TimeStep) -> String {
    let (short, share) = (format!("{length:.2e}").parse().unwrap_or(*length), length / median);
    format!(
        "Hex {} near {} sets an explicit time step, with a length of {short}, which is {share:.2} of the median",
        hex + 1,
        coordinates(place)
    )
}
