//! The SVG plot of a sweep: quality against distance.

use std::io::{self, Write};

use quick_xml::escape::escape;

use super::sweep::Branch;

// The frame around the points, in pixels.
const LEFT: f64 = 72.0;
const RIGHT: f64 = 580.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 404.0;
/// The key lists the front beside the frame, as far as there is room.
const KEY_ROWS: usize = 19;
/// A generous mean for the 12-pixel font, to leave room for the key.
const LETTER_WIDTH: f64 = 7.0;
const FRONT: &str = "#c8501e";
const OTHERS: &str = "#6b7785";

/// Maps values to pixels.
struct Axis {
    low: f64,
    high: f64,
    pixels: [f64; 2],
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, pixels: [f64; 2]) -> Self {
        let low = values.clone().fold(f64::INFINITY, f64::min);
        let high = values.fold(f64::NEG_INFINITY, f64::max);
        let margin = (0.08 * (high - low)).max(1e-3 * high.abs()).max(1e-6);
        Self { low: low - margin, high: high + margin, pixels }
    }

    fn pixel(&self, value: f64) -> f64 {
        let [from, to] = self.pixels;
        from + (to - from) * (value - self.low) / (self.high - self.low)
    }

    /// Three to eight round values, each with its pixel.
    fn ticks(&self) -> Vec<(f64, String)> {
        let least_step = (self.high - self.low) / 7.5;
        let power = 10f64.powf(least_step.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
        let step = steps.into_iter().find(|&step| step >= least_step).unwrap_or(10.0 * power);
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let multiples = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        let values = multiples.map(|multiple| multiple as f64 * step);
        values.map(|value| (self.pixel(value), format!("{value:.decimals$}"))).collect()
    }
}

/// Each point has its mesh's number, and tells its weights when the pointer rests on it.
pub fn write(out: &mut dyn Write, branches: &[Branch]) -> io::Result<()> {
    let across = Axis::new(branches.iter().map(|branch| branch.figures.d_avg), [LEFT, RIGHT]);
    let up = Axis::new(branches.iter().map(|branch| branch.figures.j_min), [BOTTOM, TOP]);
    let place =
        |branch: &Branch| (across.pixel(branch.figures.d_avg), up.pixel(branch.figures.j_min));
    let mut front: Vec<_> = (1..).zip(branches).filter(|(_, branch)| branch.is_on_front).collect();
    front.sort_by(|a, b| a.1.figures.d_avg.total_cmp(&b.1.figures.d_avg));
    let letters = front.iter().map(|(_, branch)| branch.label.len()).max().unwrap_or(0).max(14);
    let (width, height) = (RIGHT + 70.0 + LETTER_WIDTH * letters as f64, BOTTOM + 52.0);
    writeln!(
        out,
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#222">
<rect width="{width}" height="{height}" fill="white"/>
<text x="{LEFT}" y="26" font-size="15">Quality against distance: up and to the left is better</text>"##
    )?;
    write_axes(out, &across, &up)?;

    let corners =
        front.iter().map(|(_, branch)| place(branch)).map(|(x, y)| format!("{x:.1},{y:.1}"));
    let corners = corners.collect::<Vec<_>>().join(" ");
    writeln!(
        out,
        r#"<polyline points="{corners}" fill="none" stroke="{FRONT}" stroke-width="1.5"/>"#
    )?;
    for (number, branch) in (1..).zip(branches) {
        let (class, fill, stroke) = match branch {
            Branch { is_on_front: true, .. } => ("front", FRONT, FRONT),
            Branch { file: Some(_), .. } => ("beaten", "white", OTHERS),
            Branch { file: None, .. } => ("invalid", "black", "black"),
        };
        let (x, y) = place(branch);
        // No point lies above and to the left of the front.
        let (anchor, right, down) =
            if branch.is_on_front { ("end", -7.0, -2.0) } else { ("start", 7.0, 10.0) };
        let remark = if branch.file.is_some() { "" } else { " invalid" };
        writeln!(
            out,
            r#"<g class="{class}"><title>{}</title><circle cx="{x:.1}" cy="{y:.1}" r="4.5" fill="{fill}" stroke="{stroke}" stroke-width="1.5"/></g>
<text x="{:.1}" y="{:.1}" fill="{stroke}" text-anchor="{anchor}">{number}{remark}</text>"#,
            escape(format!("{}: {}", branch.label, branch.figures)),
            x + right,
            y + down,
        )?;
    }

    let x = RIGHT + 20.0;
    writeln!(out, r#"<text x="{x}" y="{}" fill="{FRONT}">Pareto front</text>"#, TOP + 10.0)?;
    let mut rows: Vec<_> =
        front.iter().map(|(n, branch)| format!("{n}: {}", branch.label)).collect();
    if rows.len() > KEY_ROWS {
        rows.truncate(KEY_ROWS - 1);
        rows.push("and more: see the table".into());
    }
    for (row, text) in (1..).zip(rows) {
        let y = TOP + 10.0 + 18.0 * f64::from(row);
        writeln!(out, r#"<text x="{x}" y="{y}">{}</text>"#, escape(text))?;
    }
    writeln!(out, "</svg>")
}

fn write_axes(out: &mut dyn Write, across: &Axis, up: &Axis) -> io::Result<()> {
    for (x, text) in across.ticks() {
        let y = BOTTOM + 18.0;
        writeln!(out, r##"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="#e4e7eb"/>"##)?;
        writeln!(out, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{text}</text>"#)?;
    }
    for (y, text) in up.ticks() {
        let (x, base) = (LEFT - 8.0, y + 4.0);
        writeln!(out, r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#e4e7eb"/>"##)?;
        writeln!(out, r#"<text x="{x}" y="{base:.1}" text-anchor="end">{text}</text>"#)?;
    }
    let (x, y, below) = ((LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0, BOTTOM + 40.0);
    writeln!(
        out,
        r#"<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="{OTHERS}"/>
<text x="{x}" y="{below}" text-anchor="middle">mean distance to the input (‰ of the diagonal)</text>
<text transform="translate(18 {y}) rotate(-90)" text-anchor="middle">least scaled Jacobian</text>"#
    )
}
