//! A whole problem on a GPU.

use std::sync::Arc;

use burn_cubecl::CubeRuntime;

use super::Gpu;
use super::kernels::{hexes, matching, rows};
use super::matching::{CreaseMatcher, Surface, SurfaceMatcher};
use super::memory::{Buffer, launch};
use super::pieces::{Body, Outputs, Piece};
use super::sums::{Sums, greatest, total};
use crate::Vec3;
use crate::autodiff::differentiate;
use crate::constants::MEDIAN_SAMPLES;
use crate::cpu::Cpu;
use crate::problem::{Constraint, CustomEnergy, Form, Hex, Problem, Term};
use crate::seam::{Device, Evaluation, Objective, Rows};

pub struct GpuObjective<R: CubeRuntime> {
    gpu: Gpu<R>,
    /// Each with its weight.
    summed: Vec<(Piece, f32)>,
    /// Each term's pieces, weight and softness.
    worst: Vec<(Vec<Piece>, f32, f32)>,
    surfaces: Vec<SurfaceMatcher>,
    creases: Vec<CreaseMatcher>,
    custom: Vec<Arc<CustomEnergy>>,
    latent: Option<Latent>,
    /// A word for each row, not zero if it is pinned.
    pinned: Buffer,
    /// The springs' second derivatives at each row, once there are matches.
    matrices: Option<[Buffer; 2]>,
    /// The number of the last evaluation that met an inverted hex.
    inverted: Buffer,
    evaluations: u32,
}

/// A [`Constraint`] on the device.
struct Latent {
    rows: Buffer,
    hints: Buffer,
    target: Surface,
    tether: f32,
}

impl<R: CubeRuntime> GpuObjective<R> {
    pub fn new(gpu: Gpu<R>, problem: Problem, start: &[Vec3]) -> Self {
        let mut pinned = vec![0u32; start.len()];
        problem.pinned.iter().for_each(|&row| pinned[row as usize] = 1);
        let latent = |Constraint { rows, target, tether }| Latent {
            rows: gpu.write(&rows),
            hints: gpu.filled(rows.len(), 0),
            target: Surface::new(&gpu, &target),
            tether,
        };
        let mut objective = Self {
            summed: Vec::new(),
            worst: Vec::new(),
            surfaces: Vec::new(),
            creases: Vec::new(),
            custom: Vec::new(),
            latent: problem.constraint.filter(|it| !it.rows.is_empty()).map(latent),
            pinned: gpu.write(&pinned),
            matrices: None,
            inverted: gpu.filled(1, 0),
            evaluations: 0,
            gpu,
        };
        problem.terms.into_iter().for_each(|term| objective.add(term, start));
        objective
    }

    fn add(&mut self, term: Term, start: &[Vec3]) {
        let (gpu, mut pieces, mut factor) = (&self.gpu, Vec::new(), 1.0);
        match term {
            Term::Tets(tets, weights) => {
                let body = |_| Body::Tets(weights);
                pieces = Piece::split(gpu, &tets, |tet| (tet.vertices, tet.constants()), body);
            }
            Term::Triangles(list) => {
                pieces =
                    Piece::split(gpu, &list, |it| (it.vertices, [it.weight]), |_| Body::Cubeness);
            }
            Term::Hinges(list) => {
                pieces =
                    Piece::split(gpu, &list, |it| (it.vertices, [it.weight]), |_| Body::Smoothness);
            }
            Term::Hexes(hexes, weights, form) => {
                let describe = |hex: &Hex| (hex.vertices, hex.constants());
                pieces = Piece::split(gpu, &hexes, describe, |_| Body::Hexes(weights));
                match form {
                    Form::Sum { weight } => factor = weight,
                    Form::Worst { .. } if pieces.is_empty() => {}
                    Form::Worst { weight, softness } => {
                        return self.worst.push((pieces, weight, softness));
                    }
                }
            }
            Term::Springs(springs) => pieces = Piece::springs::<R, 1, 10>(gpu, &springs),
            Term::Links(springs) => pieces = Piece::springs::<R, 2, 11>(gpu, &springs),
            Term::Laplacian(springs) => pieces = Piece::springs::<R, 8, 17>(gpu, &springs),
            Term::Cuboids(term) => pieces.extend(Piece::cuboids(gpu, &term, start.len())),
            Term::Proximity(term) if term.quads.is_empty() => {}
            Term::Proximity(term) => {
                self.surfaces.push(SurfaceMatcher::new(gpu, term, start, &mut pieces));
            }
            Term::Creases(term) if term.chains.is_empty() => {}
            Term::Creases(term) => {
                self.creases.push(CreaseMatcher::new(gpu, &term, start, &mut pieces));
            }
            Term::Custom(energy) => self.custom.push(energy),
        }
        self.summed.extend(pieces.into_iter().map(|piece| (piece, factor)));
    }

    fn outputs<'a>(&'a self, values: &'a Buffer, offset: usize, weight: f32) -> Outputs<'a> {
        Outputs { values, offset, weight, inverted: &self.inverted, serial: self.evaluations }
    }

    /// Adds the worst-element terms to the totals, and returns their value.
    fn add_worst(&self, points: &Buffer, totals: &Buffer) -> f64 {
        let (gpu, mut value) = (&self.gpu, 0.0);
        for &(ref pieces, weight, softness) in &self.worst {
            let values = gpu.empty(pieces.iter().map(|piece| piece.cells.count).sum());
            let (mut evaluated, mut offset) = (Vec::new(), 0);
            for piece in pieces {
                let parts = piece.evaluate(gpu, points, &self.outputs(&values, offset, 1.0));
                evaluated.push((&piece.cells, parts, offset));
                offset += piece.cells.count;
            }
            let peak = greatest(&gpu.read(&gpu.folded(values.clone(), 1, 0)));
            for (cells, parts, offset) in &evaluated {
                launch!(gpu, cells.count, hexes::soften(parts, values; *offset, peak, softness));
            }
            let sum = total(&gpu.read(&gpu.folded(values, 1, 1)));
            for (cells, parts, _) in &evaluated {
                cells.gather(gpu, parts, totals, weight / sum as f32);
            }
            value += f64::from(weight) * (f64::from(peak) + f64::from(softness) * sum.ln());
        }
        value
    }

    /// Starts the totals with the custom energies, which are differentiated on the CPU.
    fn custom_totals(&self, positions: &Rows<Gpu<R>>) -> (f64, Buffer) {
        let (gpu, row_count) = (&self.gpu, self.pinned.words);
        if self.custom.is_empty() {
            return (0.0, gpu.filled(4 * row_count, 0));
        }
        let (mut value, mut totals) = (0.0, vec![[0.0; 4]; row_count]);
        let positions = Cpu.upload(&gpu.download(positions));
        for energy in &self.custom {
            let (extra, slopes) = gpu.on_host(|| differentiate(&**energy, positions.clone()));
            value += extra;
            for (total, slope) in totals.iter_mut().zip(Cpu.download(&slopes)) {
                total.iter_mut().zip(&slope).for_each(|(total, slope)| *total += slope);
            }
        }
        (value, gpu.write(&totals))
    }
}

impl<R: CubeRuntime> Objective<Gpu<R>> for GpuObjective<R> {
    fn rematch(&mut self, rows: &Rows<Gpu<R>>) -> bool {
        let has_matches = !self.surfaces.is_empty() || !self.creases.is_empty();
        if has_matches {
            let points = Buffer::of(&self.positions(rows));
            self.surfaces.iter().for_each(|surface| surface.rematch(&self.gpu, &points));
            self.creases.iter().for_each(|creases| creases.rematch(&self.gpu, &points));
        }
        if has_matches || self.matrices.is_none() {
            let matrices = [(); 2].map(|()| self.gpu.filled(4 * self.pinned.words, 0));
            self.summed.iter().for_each(|(piece, _)| piece.add_matrices(&self.gpu, &matrices));
            self.matrices = Some(matrices);
        }
        has_matches
    }

    fn evaluate_with(
        &mut self,
        rows: &Rows<Gpu<R>>,
        _may_give_up: bool,
        more: impl FnOnce(&Self, &mut Evaluation<Gpu<R>>) -> Vec<Sums>,
    ) -> (Evaluation<Gpu<R>>, Vec<Vec<f64>>) {
        self.evaluations += 1;
        let positions = self.positions(rows);
        let (gpu, points, row_count) = (&self.gpu, Buffer::of(&positions), self.pinned.words);
        let (mut value, totals) = self.custom_totals(&positions);
        value += self.add_worst(&points, &totals);

        let count = self.summed.iter().map(|(piece, _)| piece.cells.count).sum::<usize>()
            + self.latent.as_ref().map_or(0, |latent| latent.rows.words);
        let (values, mut offset) =
            (if count == 0 { gpu.filled(1, 0) } else { gpu.empty(count) }, 0);
        for &(ref piece, weight) in &self.summed {
            let parts = piece.evaluate(gpu, &points, &self.outputs(&values, offset, weight));
            piece.cells.gather(gpu, &parts, &totals, weight);
            offset += piece.cells.count;
        }
        if let Some(Latent { rows: latent, hints, target, tether }) = &self.latent {
            launch!(gpu, latent.words, matching::tether_rows(
                latent, target.triangles, hints, Buffer::of(rows), points, totals, values;
                offset, *tether
            ));
        }

        let stride = 1 + row_count / MEDIAN_SAMPLES;
        let samples = row_count.div_ceil(stride);
        let [median, gradient, stiffness] = [1, 3 * row_count, row_count].map(|n| gpu.empty(n));
        launch!(gpu, samples, rows::median_stiffness(totals, median; samples, stride));
        launch!(gpu, row_count, rows::finish_rows(totals, self.pinned, median, gradient, stiffness;));
        let mut evaluation = Evaluation {
            value: f64::NAN,
            inverted: false,
            gradient: gpu.rows(gradient),
            stiffness: gpu.tensor(stiffness, [row_count]),
        };
        let (values, sums) = (gpu.folded(values, 1, 1), more(self, &mut evaluation));
        let buffers = [&values, &self.inverted].into_iter().chain(sums.iter().map(|it| &it.buffer));
        let words = gpu.read_all(&Vec::from_iter(buffers));
        evaluation.value = value + total(&words[0]);
        evaluation.inverted = words[1][0] == self.evaluations;
        (
            evaluation,
            sums.iter().zip(&words[2..]).map(|(sums, words)| sums.numbers(words)).collect(),
        )
    }

    fn precondition(&self, at: &Evaluation<Gpu<R>>, vector: &Rows<Gpu<R>>) -> Rows<Gpu<R>> {
        let [diagonals, shears] = self.matrices.as_ref().expect("a run starts with a rematch");
        let (gpu, row_count) = (&self.gpu, self.pinned.words);
        let preconditioned = gpu.empty(3 * row_count);
        launch!(gpu, row_count, rows::precondition(
            Buffer::of(&at.stiffness), diagonals, shears, Buffer::of(vector), preconditioned;
        ));
        gpu.rows(preconditioned)
    }

    fn positions(&mut self, rows: &Rows<Gpu<R>>) -> Rows<Gpu<R>> {
        let Some(Latent { rows: latent, hints, target, .. }) = &self.latent else {
            return rows.clone();
        };
        let positions = self.gpu.combine(&[(1.0, rows)]);
        launch!(self.gpu, latent.words, matching::project_rows(
            latent, target.triangles, target.boxes.nodes, hints, Buffer::of(&positions);
        ));
        positions
    }
}
