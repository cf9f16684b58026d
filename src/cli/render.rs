//! `hexwright render`

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::Failure;
use super::arguments::{Common, share};

/// Every adapter that wgpu supports can draw this many pixels each way.
const LONGEST_SIDE: u32 = 8192;

#[derive(Args)]
#[cfg_attr(not(feature = "editor"), allow(dead_code))]
pub struct Render {
    /// A hex mesh, a part, a project, or a replay, which is played first.
    file: PathBuf,
    /// Where to write the picture (.png).
    #[arg(short, long, value_name = "PICTURE", value_parser = png_path)]
    output: PathBuf,
    /// The picture's size.
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value = "1280x960", value_parser = pixels)]
    pixels: [u32; 2],
    /// Whose result to draw [default: the last that has one].
    #[arg(long, value_enum)]
    stage: Option<Stage>,
    /// What the hexes' colour shows.
    #[arg(long, alias = "color", value_enum, default_value = "plain")]
    colour: Colour,
    /// Cut away a share of the cells from one side, as in +x=0.5 or -y=0.3.
    #[arg(long, value_name = "SIDE=SHARE", allow_hyphen_values = true, value_parser = slice)]
    slice: Option<([f32; 3], f32)>,
    /// Take this many layers of hexes off the outside.
    #[arg(long, value_name = "N", default_value_t = 0)]
    peel: u32,
    /// Draw only the hexes whose scaled Jacobian is at most Q.
    #[arg(long, value_name = "Q", default_value = "1", value_parser = share)]
    threshold: f64,
    /// Where to look from, in degrees around and above the part. 0,0 is its front.
    #[arg(long, value_name = "YAW,PITCH", allow_hyphen_values = true, value_parser = angles)]
    view: Option<[f32; 2]>,
    /// Draw without perspective.
    #[arg(long)]
    orthographic: bool,
    /// Have y point up, not z.
    #[arg(long)]
    y_up: bool,
    /// Leave out ambient occlusion.
    #[arg(long)]
    no_occlusion: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    Part,
    Deform,
    Decompose,
    Discretize,
    Hexahedralize,
}

#[derive(Clone, Copy, ValueEnum)]
enum Colour {
    Plain,
    Quality,
    Distance,
    /// With their names.
    Patches,
    Size,
    /// The region that each hex is exported in.
    Regions,
}

#[cfg(feature = "editor")]
pub fn run(arguments: &Render, common: &Common) -> Result<(), Failure> {
    use crate::editor::picture::{Shot, render};
    use crate::editor::view::{Colouring, Filter, Slice, Step};

    hexwright_formats::check_writable(&arguments.output, &[&arguments.file])?;
    let (normal, depth) = arguments.slice.unwrap_or_default();
    let slice = Slice { normal: normal.into(), depth };
    let shot = Shot {
        size: arguments.pixels,
        step: arguments.stage.map(|stage| Step::ALL[stage as usize]),
        colouring: [
            Colouring::Plain,
            Colouring::Quality,
            Colouring::Distance,
            Colouring::Patches,
            Colouring::Size,
            Colouring::Regions,
        ][arguments.colour as usize],
        filter: Filter {
            slice,
            peel: arguments.peel,
            threshold: arguments.threshold as f32,
            hidden_regions: 0,
        },
        angles: arguments.view,
        orthographic: arguments.orthographic,
        y_up: arguments.y_up,
        occlusion: !arguments.no_occlusion,
    };
    let warnings =
        render(&arguments.file, &arguments.output, &shot, common.machine.backend.into())?;
    warnings.iter().for_each(|warning| super::report::warn(warning));
    if common.json {
        let [width, height] = arguments.pixels;
        super::report::json(serde_json::json!({ "width": width, "height": height }))?;
    }
    Ok(())
}

#[cfg(not(feature = "editor"))]
pub fn run(_: &Render, _: &Common) -> Result<(), Failure> {
    Err(super::NO_EDITOR.into())
}

fn png_path(text: &str) -> Result<PathBuf, &'static str> {
    text.to_ascii_lowercase()
        .ends_with(".png")
        .then(|| text.into())
        .ok_or("give a name that ends in .png")
}

fn pair<T>(text: &str, separator: char, parse: impl Fn(&str) -> Option<T>) -> Option<[T; 2]> {
    let (first, second) = text.split_once(separator)?;
    Some([parse(first)?, parse(second)?])
}

fn pixels(text: &str) -> Result<[u32; 2], String> {
    pair(text, 'x', |side| side.parse().ok().filter(|side| (1..=LONGEST_SIDE).contains(side)))
        .ok_or_else(|| format!("give two sides of up to {LONGEST_SIDE} pixels, such as 1920x1080"))
}

fn angles(text: &str) -> Result<[f32; 2], &'static str> {
    pair(text, ',', |angle| angle.parse().ok().filter(|angle: &f32| angle.abs() <= 360.0))
        .ok_or("give two angles in degrees, such as 45,30")
}

fn slice(text: &str) -> Result<([f32; 3], f32), String> {
    const FORM: &str = "give a side and a share, such as +x=0.5 or -y=0.3";
    let (side, depth) = text.split_once('=').ok_or(FORM)?;
    let axis = ["x", "y", "z"].iter().position(|axis| side.trim_start_matches(['+', '-']) == *axis);
    let mut normal = [0.0; 3];
    normal[axis.ok_or(FORM)?] = if side.starts_with('-') { -1.0 } else { 1.0 };
    Ok((normal, share(depth)? as f32))
}
