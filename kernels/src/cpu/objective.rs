//! A whole problem on the CPU: its terms as blocks, and their merging.

use std::sync::Arc;

use burn_flex::FlexDevice;
use burn_tensor::{Tensor, TensorData};
use rayon::prelude::*;

use super::blocks::{Block, Share, Sum, blocks, softmax_weight};
use super::lanes::widened;
use super::matching::{SurfaceMatcher, add_crease_springs, project};
use super::normals::{Cubeness, Smoothness};
use super::springs::Springs;
use super::{Cpu, Rows, View, cuboids, tensor};
use crate::Vec3;
use crate::autodiff::differentiate;
use crate::constants::{LEAST_STIFFNESS, MEDIAN_SAMPLES, STIFFNESS_GUARD};
use crate::problem::{Constraint, Creases, CustomEnergy, Form, Problem, Term};
use crate::seam::{Evaluation, Objective};

const PLAIN: Form = Form::Sum { weight: 1.0 };
/// Rows that a thread takes at once.
const ROWS: usize = 1024;
const MOST_CHUNKS: usize = 64;

pub struct CpuObjective {
    elements: Vec<(Vec<Box<dyn Block>>, Form)>,
    fixed_springs: Springs,
    matched_springs: Springs,
    surfaces: Vec<SurfaceMatcher>,
    creases: Vec<Creases>,
    custom: Vec<Arc<CustomEnergy>>,
    pinned: Vec<u32>,
    /// With each latent row's last closest triangle.
    constraint: Option<(Constraint, Vec<u32>)>,
}

impl CpuObjective {
    pub fn new(problem: Problem, row_count: usize) -> Self {
        let mut objective = Self {
            elements: Vec::new(),
            fixed_springs: Springs::new(row_count),
            matched_springs: Springs::new(row_count),
            surfaces: Vec::new(),
            creases: Vec::new(),
            custom: Vec::new(),
            pinned: problem.pinned,
            constraint: problem.constraint.map(|constraint| {
                let hints = vec![0; constraint.rows.len()];
                (constraint, hints)
            }),
        };
        let elements = &mut objective.elements;
        for term in problem.terms {
            match term {
                Term::Tets(tets, weights) => {
                    elements.push((
                        blocks(&tets, |tet| (tet.vertices, tet.constants()), weights, PLAIN),
                        PLAIN,
                    ));
                }
                Term::Triangles(triangles) => {
                    elements.push((blocks(&triangles, Cubeness::describe, Cubeness, PLAIN), PLAIN));
                }
                Term::Hinges(hinges) => {
                    elements
                        .push((blocks(&hinges, Smoothness::describe, Smoothness, PLAIN), PLAIN));
                }
                Term::Hexes(hexes, weights, form) => {
                    elements.push((
                        blocks(&hexes, |hex| (hex.vertices, hex.constants()), weights, form),
                        form,
                    ));
                }
                Term::Cuboids(term) => elements.push((cuboids::blocks(&term, row_count), PLAIN)),
                Term::Springs(springs) => objective.fixed_springs.add::<1, 10>(&springs),
                Term::Links(springs) => objective.fixed_springs.add::<2, 11>(&springs),
                Term::Laplacian(springs) => objective.fixed_springs.add::<8, 17>(&springs),
                Term::Proximity(term) => objective.surfaces.push(SurfaceMatcher::new(term)),
                Term::Creases(term) => objective.creases.push(term),
                Term::Custom(energy) => objective.custom.push(energy),
            }
        }
        objective.matched_springs = objective.fixed_springs.on_top();
        objective
    }

    /// The rows with the latent ones projected, and the normal at each projection.
    fn constrained(&mut self, rows: &Rows) -> (Rows, Vec<Vec3>) {
        let Some((constraint, hints)) = &mut self.constraint else {
            return (rows.clone(), Vec::new());
        };
        let mut positions = View::of(rows).rows().to_vec();
        let (projections, normals): (Vec<_>, Vec<_>) = (constraint.rows.par_iter().zip(hints))
            .map(|(&row, hint)| {
                project(&constraint.target, positions[row as usize].into(), Vec3::zeros(), hint)
            })
            .unzip();
        for (&row, projection) in constraint.rows.iter().zip(projections) {
            positions[row as usize] = projection.into();
        }
        (tensor(positions.into_flattened()), normals)
    }

    /// Evaluates every block, and returns the value and each block's share with its factor. If it `may_give_up`, it
    /// returns `None` at the first inverted element.
    fn shares(
        &mut self,
        rows: &[[f32; 3]],
        may_give_up: bool,
    ) -> Option<(f64, Vec<(f32, &Share)>)> {
        let springs = [&mut self.fixed_springs, &mut self.matched_springs];
        let mut terms: Vec<_> = (self.elements.iter_mut().map(|(blocks, form)| (blocks, *form)))
            .chain(springs.map(|springs| (&mut springs.blocks, PLAIN)))
            .collect();
        // On a large mesh a third of all trials invert a hex, and mostly one of the same few.
        let all = terms.iter_mut().flat_map(|(blocks, _)| blocks.iter_mut());
        let (suspects, others): (Vec<_>, _) = all.partition(|block| block.share().was_inverted);
        for blocks in [suspects, others] {
            blocks.into_par_iter().with_max_len(1).try_for_each(|block| {
                block.evaluate(rows);
                (!(may_give_up && block.share().inverted)).then_some(())
            })?;
        }

        let (mut value, mut weighted) = (0.0, Vec::new());
        for (blocks, form) in terms {
            let blocks: &[_] = blocks;
            let shares = blocks.iter().map(|block| block.share());
            match form {
                Form::Sum { weight } => {
                    value +=
                        f64::from(weight) * shares.clone().map(|share| share.value).sum::<f64>();
                    weighted.extend(shares.map(|share| (weight, share)));
                }
                // Li et al. 2021, §4.4, Eq. 18.
                Form::Worst { weight, softness } => {
                    let peak = shares.clone().map(|share| share.peak).fold(f32::MIN, f32::max);
                    let fade = |share: &Share| softmax_weight(share.peak, peak, softness);
                    let total: f64 = shares.clone().map(|s| s.value * f64::from(fade(s))).sum();
                    value += f64::from(weight)
                        * (f64::from(peak) + f64::from(softness) * libm::log(total));
                    weighted.extend(shares.map(|s| (weight * fade(s) / total as f32, s)));
                }
            }
        }
        Some((value, weighted))
    }
}

/// Adds the shares up in order, into gradients and stiffnesses.
fn merge(shares: &[(f32, &Share)], row_count: usize) -> (Vec<[f32; 3]>, Vec<f32>) {
    let (mut gradient, mut stiffness) = (vec![[0.0; 3]; row_count], vec![0.0; row_count]);
    // Each chunk looks at every share, so their number must not grow with the mesh.
    let size = ROWS.max(row_count.div_ceil(MOST_CHUNKS));
    let chunks = gradient.par_chunks_mut(size).zip(stiffness.par_chunks_mut(size));
    chunks.enumerate().for_each(|(chunk, (gradient, stiffness))| {
        let (first, end) = ((chunk * size) as u32, ((chunk + 1) * size) as u32);
        let mut totals: Vec<Sum> = vec![[0.0; 4]; size];
        for &(factor, share) in shares {
            if share.rows.first().is_none_or(|&row| row >= end) || share.rows.last() < Some(&first)
            {
                continue;
            }
            let [start, stop] = [first, end].map(|at| share.rows.partition_point(|&row| row < at));
            for (&row, sum) in share.rows[start..stop].iter().zip(&share.sums[start..stop]) {
                let total = &mut totals[(row - first) as usize];
                *total = std::array::from_fn(|i| total[i] + factor * sum[i]);
            }
        }
        for ((gradient, stiffness), [x, y, z, k]) in gradient.iter_mut().zip(stiffness).zip(totals)
        {
            (*gradient, *stiffness) = ([x, y, z], k);
        }
    });
    (gradient, stiffness)
}

impl Objective<Cpu> for CpuObjective {
    fn rematch(&mut self, rows: &Rows) -> bool {
        if self.surfaces.is_empty() && self.creases.is_empty() {
            return false;
        }
        let positions = View::of(&self.positions(rows));
        let springs = &mut self.matched_springs;
        *springs = self.fixed_springs.on_top();
        for surface in &mut self.surfaces {
            surface.add_springs(positions.rows(), springs);
        }
        for creases in &self.creases {
            add_crease_springs(creases, positions.rows(), springs);
        }
        true
    }

    fn evaluate_with(
        &mut self,
        rows: &Rows,
        may_give_up: bool,
        more: impl FnOnce(&Self, &mut Evaluation<Cpu>) -> Vec<Vec<f64>>,
    ) -> (Evaluation<Cpu>, Vec<Vec<f64>>) {
        let (positions, normals) = self.constrained(rows);
        let view = View::of(&positions);
        let row_count = view.rows().len();
        let Some((mut value, shares)) = self.shares(view.rows(), may_give_up) else {
            let (gradient, stiffness) = (rows.clone(), Tensor::zeros([1], &FlexDevice));
            let mut evaluation =
                Evaluation { value: f64::INFINITY, inverted: true, gradient, stiffness };
            let sums = more(self, &mut evaluation);
            return (evaluation, sums);
        };
        let inverted = shares.iter().any(|(_, share)| share.inverted);
        let (mut gradient, mut stiffness) = merge(&shares, row_count);

        for energy in &self.custom {
            let (extra, slopes) = differentiate(&**energy, positions.clone());
            value += extra;
            for (total, slope) in
                gradient.as_flattened_mut().iter_mut().zip(View::of(&slopes).values())
            {
                *total += slope;
            }
        }
        if let Some((constraint, _)) = &self.constraint {
            let latent = View::of(rows);
            for (&row, normal) in constraint.rows.iter().zip(normals) {
                let row = row as usize;
                // As if the closest triangle were a whole plane, so that a ridge traps nothing
                // (Li et al. 2021, §4.4). The tether is Eq. 19.
                let slope = Vec3::from(gradient[row]);
                let drift = Vec3::from(latent.rows()[row]) - Vec3::from(view.rows()[row]);
                value += f64::from(constraint.tether * drift.norm_squared());
                gradient[row] =
                    (slope - normal * normal.dot(&slope) + drift * 2.0 * constraint.tether).into();
                stiffness[row] += constraint.tether;
            }
        }
        let sampled = stiffness.iter().step_by(1 + row_count / MEDIAN_SAMPLES);
        let least = LEAST_STIFFNESS * median(sampled.copied().collect()) + STIFFNESS_GUARD;
        stiffness.iter_mut().for_each(|stiffness| *stiffness += least);
        for &row in &self.pinned {
            gradient[row as usize] = [0.0; 3];
        }
        let mut evaluation = Evaluation {
            value,
            inverted,
            gradient: tensor(gradient.into_flattened()),
            stiffness: Tensor::from_data(TensorData::new(stiffness, [row_count]), &FlexDevice),
        };
        let sums = more(self, &mut evaluation);
        (evaluation, sums)
    }

    fn precondition(&self, at: &Evaluation<Cpu>, vector: &Rows) -> Rows {
        // A pinned row's gradient is zero, so it is zero in every vector that an optimizer forms.
        let (stiffness, vector) = (View::of(&at.stiffness), View::of(vector));
        let mut preconditioned = vec![[0.0; 3]; vector.rows().len()];
        let (stiffness, rows) = (stiffness.values(), vector.rows());
        preconditioned.par_chunks_mut(ROWS).enumerate().for_each(|(chunk, preconditioned)| {
            widened(
                #[inline(always)]
                || self.matched_springs.precondition(chunk * ROWS, stiffness, rows, preconditioned),
            );
        });
        tensor(preconditioned.into_flattened())
    }

    fn positions(&mut self, rows: &Rows) -> Rows {
        self.constrained(rows).0
    }
}

fn median(mut values: Vec<f32>) -> f32 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}
