//! The options for a flow, and what the summary says of it.

use clap::{Args, value_parser};
use hexwright_hexes::flow::Cover;
use hexwright_mesh::PatchType;
use serde_json::{Value, json};

use super::arguments::{growth, number, positive};
use crate::session::state::State;
use crate::session::{Command, Exported, Layers};

const TYPES: [(&str, PatchType); 6] = [
    ("wall", PatchType::Wall),
    ("patch", PatchType::Open),
    ("open", PatchType::Open),
    ("symmetry", PatchType::Symmetry),
    ("symmetryPlane", PatchType::Symmetry),
    ("empty", PatchType::Empty),
];

#[derive(Args)]
#[command(next_help_heading = "Flow")]
pub struct Flow {
    /// Mesh the space around the body in this box, whose sides become the patches x_min to z_max.
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true, value_parser = corners)]
    around: Option<[[f64; 3]; 2]>,
    /// Put N graded layers on the walls.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=100))]
    layers: Option<u32>,
    /// The height of the layer at the wall [default: so that the last is half a cell high].
    #[arg(long, value_name = "H", requires = "layers", value_parser = positive)]
    first_layer: Option<f64>,
    /// How much higher each layer is than the one before, up to 2 [default: 1.2].
    #[arg(long, value_name = "R", requires = "layers", value_parser = growth)]
    layer_growth: Option<f64>,
    /// The patches that get layers [default: all but caps, inlets, outlets, far fields and symmetry planes].
    #[arg(long, value_name = "PATCH,…", requires = "layers", value_delimiter = ',')]
    walls: Vec<String>,
    /// Give two patches matching nodes, under a shift or a turn. May be repeated.
    #[arg(long, value_name = "A=B", value_parser = pair)]
    periodic: Vec<[String; 2]>,
    /// Make a patch a wall, a plain patch, a symmetry plane or an empty side of a 2D flow, whatever its name. May be repeated.
    #[arg(long, value_name = "PATCH=wall|patch|symmetry|empty", value_parser = typed)]
    patch_type: Vec<(String, PatchType)>,
}

impl Flow {
    /// It changes the part, so it comes before the wishes that name patches.
    pub fn surrounding(&self) -> Option<Command> {
        self.around.map(|[low, high]| Command::Surround { low, high })
    }

    /// What is not given stays as a project has it.
    pub fn commands(&self, state: &State) -> Vec<Command> {
        let kept = &state.document.flow.layers;
        let layers = self.layers.map(|count| {
            Command::SetLayers(Layers {
                count,
                first: self.first_layer.or(kept.first),
                growth: self.layer_growth.unwrap_or(kept.growth),
                walls: if self.walls.is_empty() { kept.walls.clone() } else { self.walls.clone() },
            })
        });
        let pairs = self
            .periodic
            .iter()
            .cloned()
            .map(|[first, second]| Command::AddPeriodic { first, second });
        let types =
            self.patch_type.iter().cloned().map(|(patch, to)| Command::SetPatchType { patch, to });
        pairs.chain(types).chain(layers).collect()
    }
}

fn corners(text: &str) -> Result<[[f64; 3]; 2], String> {
    const FORM: &str = "six numbers with commas between them: two opposite corners of the box";
    let numbers = text.split(',').map(|it| number(it.trim(), f64::is_finite, FORM));
    let at: [f64; 6] =
        numbers.collect::<Result<Vec<_>, _>>()?.try_into().or(Err(format!("give {FORM}")))?;
    Ok([f64::min, f64::max].map(|pick| [0, 1, 2].map(|axis| pick(at[axis], at[axis + 3]))))
}

fn pair(text: &str) -> Result<[String; 2], &'static str> {
    let (first, second) = text.split_once('=').ok_or("give two patches, as in inlet=outlet")?;
    Ok([first.into(), second.into()])
}

fn typed(text: &str) -> Result<(String, PatchType), &'static str> {
    const FORM: &str = "give a patch and wall, patch, symmetry or empty, as in z_min=wall";
    let (patch, name) = text.rsplit_once('=').ok_or(FORM)?;
    let known = TYPES.iter().find(|it| it.0.eq_ignore_ascii_case(name.trim())).ok_or(FORM)?;
    Ok((patch.into(), known.1))
}

pub fn fields(Exported { flow, cover, .. }: &Exported) -> Vec<(String, Value)> {
    let layers = cover.map(|Cover { share, first_heights: [least, median, greatest], .. }| {
        let heights = json!({ "least": least, "median": median, "greatest": greatest });
        [("layer_cover".into(), share.into()), ("first_layer".into(), heights)]
    });
    let figures = json!(flow).as_object().cloned().unwrap_or_default();
    figures.into_iter().chain(layers.into_iter().flatten()).collect()
}

pub fn lines(Exported { flow, cover, .. }: &Exported) -> impl Iterator<Item = String> {
    let layers = cover.map(|Cover { share, first_heights, .. }| {
        let [least, median, greatest] = first_heights.map(|it| format!("{it:.2e}").parse().unwrap_or(it));
        // Rounded down, so that 100% means all.
        let percent = (1e3 * share + 1e-9).floor() / 10.0;
        format!("Layers are as asked on {percent}% of the walls. The first is {median} high, from {least} to {greatest}")
    });
    layers.into_iter().chain([flow.to_string()])
}
