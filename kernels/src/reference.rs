//! The same energies the paper's way: plain tensor operations, autodiff and brute-force closest
//! points. They are the tests' oracle and the benchmarks' baseline.
//!
//! Equations are those of Li et al. 2021; [`Term`] says where each energy departs from them.

use burn_autodiff::Autodiff;
use burn_flex::Flex;
use burn_flex::FlexDevice;
use burn_tensor::backend::Backend;
use burn_tensor::{Int, Tensor, TensorData};
use hexwright_proximity::closest::{blend, on_segment, on_triangle};
use rayon::prelude::*;

use crate::Vec3;
use crate::autodiff::differentiate;
use crate::constants::hex::{
    DEFICIT_ROUNDING, EDGES, FRAMES, LEAST_DIVISOR, LEAST_UNTWISTED, SHORT_EDGES, TWISTS,
};
use crate::problem::{
    Creases, Cuboids, Distortion, Form, HexWeights, Proximity, Spring, Term, area_between,
};

/// A term's value and gradient on the CPU.
// Inlined, so that only the tests pay for compiling all that autodiff.
#[inline]
pub fn read(term: &Term, rows: &[Vec3]) -> (f64, Vec<Vec3>) {
    let rows = upload::<Flex>(rows, &FlexDevice);
    let (value, gradient) = match term {
        Term::Custom(energy) => differentiate(&**energy, rows),
        _ => evaluate(std::slice::from_ref(term), rows),
    };
    (value, download(gradient))
}

/// The value and gradient of terms, none of them custom, on any of burn's back ends.
pub fn evaluate<B: Backend>(terms: &[Term], rows: Tensor<B, 2>) -> (f64, Tensor<B, 2>) {
    let energy = |rows: Tensor<Autodiff<B>, 2>| {
        let plain = Plain(rows);
        Tensor::cat(terms.iter().map(|term| plain.energy(term)).collect(), 0)
    };
    differentiate(&energy, rows)
}

pub fn upload<B: Backend>(rows: &[Vec3], device: &B::Device) -> Tensor<B, 2> {
    let values: Vec<[f32; 3]> = rows.iter().map(|&row| row.into()).collect();
    Tensor::from_data(TensorData::new(values.into_flattened(), [rows.len(), 3]), device)
}

pub fn download<B: Backend>(rows: Tensor<B, 2>) -> Vec<Vec3> {
    let data = rows.into_data();
    let values = data.as_slice::<f32>().expect("rows are single precision");
    values.as_chunks::<3>().0.iter().map(|&row| row.into()).collect()
}

/// One row for each element: three columns for a vector, one for a number.
type Column<B> = Tensor<B, 2>;

/// The rows of unknowns.
struct Plain<B: Backend>(Tensor<B, 2>);

impl<B: Backend> Plain<B> {
    fn gather(&self, rows: impl Iterator<Item = u32>) -> Column<B> {
        let indices: Vec<_> = rows.map(|row| row as i32).collect();
        let shape = [indices.len()];
        let indices =
            Tensor::<B, 1, Int>::from_data(TensorData::new(indices, shape), &self.0.device());
        self.0.clone().select(0, indices)
    }

    fn corners<T, const N: usize>(
        &self,
        items: &[T],
        of: impl Fn(&T) -> [u32; N],
    ) -> [Column<B>; N] {
        std::array::from_fn(|corner| self.gather(items.iter().map(|item| of(item)[corner])))
    }

    fn numbers<T>(&self, items: &[T], of: impl Fn(&T) -> f32) -> Column<B> {
        let values: Vec<_> = items.iter().map(of).collect();
        Tensor::from_data(TensorData::new(values, [items.len(), 1]), &self.0.device())
    }

    fn vectors<T>(&self, items: &[T], of: impl Fn(&T) -> Vec3) -> Column<B> {
        upload(&items.iter().map(of).collect::<Vec<_>>(), &self.0.device())
    }

    fn energy(&self, term: &Term) -> Tensor<B, 1> {
        match term {
            // Eq. 1.
            Term::Tets(tets, weights) => {
                let corners = self.corners(tets, |tet| tet.vertices);
                let columns = [0, 1, 2].map(|axis| {
                    total((0..3).map(|edge| {
                        (corners[edge + 1].clone() - corners[0].clone())
                            * self.numbers(tets, |tet| tet.inverse_rest[edge][axis])
                    }))
                });
                (distortion(&columns, weights) * self.numbers(tets, |tet| tet.weight)).sum()
            }
            // Eq. 4.
            Term::Triangles(triangles) => {
                let normal = unit_normal(self.corners(triangles, |triangle| triangle.vertices));
                let squares = normal.square();
                let cubeness = dot(&squares, &squares.clone().roll_dim(1, 1));
                (cubeness * self.numbers(triangles, |triangle| triangle.weight)).sum()
            }
            // Eq. 5.
            Term::Hinges(hinges) => {
                let [a, b, c, d] = self.corners(hinges, |hinge| hinge.vertices);
                let difference = unit_normal([a.clone(), b.clone(), c]) - unit_normal([b, a, d]);
                (difference.square() * self.numbers(hinges, |hinge| hinge.weight)).sum()
            }
            Term::Hexes(hexes, weights, form) => {
                let energies = hex(
                    &self.corners(hexes, |hex| hex.vertices),
                    [0, 1, 2].map(|axis| self.numbers(hexes, |hex| hex.shape[axis])),
                    self.numbers(hexes, |hex| hex.relative_thickness),
                    weights,
                );
                match *form {
                    Form::Sum { weight } => energies.sum() * weight,
                    // Eq. 18.
                    Form::Worst { weight, softness } => {
                        let peak = energies.clone().detach().max();
                        let exponentials = ((energies - peak.clone().unsqueeze()) / softness).exp();
                        (exponentials.sum().log() * softness + peak) * weight
                    }
                }
            }
            Term::Springs(springs) => self.springs(springs),
            Term::Links(springs) => self.springs(springs),
            Term::Laplacian(springs) => self.springs(springs),
            Term::Proximity(term) => {
                let rows = &download(self.0.clone());
                self.springs(&projections(term, rows)) + self.springs(&details(term, rows))
            }
            Term::Creases(term) => {
                let (projections, details) = crease_springs(term, &download(self.0.clone()));
                self.springs(&projections) + self.springs(&details)
            }
            Term::Cuboids(term) => self.cuboids(term),
            Term::Custom(_) => unreachable!("a custom energy is its own reference"),
        }
    }

    /// Eqs. 12 and 13, and the distances once their closest points are found.
    fn springs<const N: usize>(&self, springs: &[Spring<N>]) -> Tensor<B, 1> {
        let corners = self.corners(springs, |spring| spring.vertices).into_iter().enumerate();
        let blended =
            total(corners.map(|(i, corner)| corner * self.numbers(springs, |s| s.shares[i])));
        let residual = blended - self.vectors(springs, |spring| spring.target);
        let along = dot(&residual, &self.vectors(springs, |spring| spring.direction)).square();
        let square = dot(&residual, &residual) * self.numbers(springs, |spring| spring.even)
            + along * self.numbers(springs, |spring| spring.along);
        (square.clone().square() * self.numbers(springs, |spring| spring.hardening) + square).sum()
    }

    /// Eqs. 6 and 7.
    fn cuboids(&self, term: &Cuboids) -> Tensor<B, 1> {
        let points = self.vectors(&term.anchors, |anchor| anchor.0);
        let distances = (0..self.0.dims()[0] / 2).map(|cuboid| {
            let [centre, size] = [0, 1].map(|i| self.0.clone().narrow(0, 2 * cuboid + i, 1));
            let beyond = (points.clone() - centre).abs() - size.exp();
            let outside = (beyond.clone().clamp_min(0.0).square().sum_dim(1) + 1e-20).sqrt();
            outside + beyond.max_dim(1).clamp_max(0.0)
        });
        let union = Tensor::cat(distances.collect(), 1).min_dim(1);
        let outer = self.numbers(&term.anchors, |anchor| f32::from(anchor.1 > 0.0));
        let discrepancy = (union.clone() - self.numbers(&term.anchors, |anchor| anchor.1)).square();
        (discrepancy * outer.clone() * term.discrepancy
            + union.clamp_min(0.0).square() * (-outer + 1.0) * term.gap_closing)
            .sum()
    }
}

fn total<B: Backend>(terms: impl Iterator<Item = Column<B>>) -> Column<B> {
    terms.reduce(|sum, term| sum + term).expect("a sum has a term")
}

fn dot<B: Backend>(a: &Column<B>, b: &Column<B>) -> Column<B> {
    (a.clone() * b.clone()).sum_dim(1)
}

fn unit_normal<B: Backend>([a, b, c]: [Column<B>; 3]) -> Column<B> {
    let normal = (b - a.clone()).cross(c - a, 1);
    normal.clone() / (dot(&normal, &normal) + 1e-20).sqrt()
}

fn determinant<B: Backend>([u, v, w]: &[Column<B>; 3]) -> Column<B> {
    dot(u, &v.clone().cross(w.clone(), 1))
}

/// The summand of Eqs. 1 and 8, with Eq. 2 in a form that does not cancel for an inverted element.
fn distortion<B: Backend>(columns: &[Column<B>; 3], weights: &Distortion) -> Column<B> {
    let determinant = determinant(columns);
    let epsilon_squared = weights.epsilon * weights.epsilon;
    let root = (determinant.clone().square() + epsilon_squared).sqrt();
    let half_sum = (determinant.clone().abs() + root) / 2.0;
    let inverted = determinant.clone().lower_elem(0.0);
    let positive =
        half_sum.clone().mask_where(inverted, half_sum.recip() * (epsilon_squared / 4.0));
    let norm = total(columns.iter().map(|column| dot(column, column)));
    (norm * positive.clone().powf_scalar(-2.0 / 3.0) - 3.0) * weights.conformal
        + ((determinant.square() + 1.0) / positive - 2.0) * weights.authalic
}

/// Eq. 8, what stands for Eq. 17, and the barriers.
fn hex<B: Backend>(
    corners: &[Column<B>; 8],
    shape: [Column<B>; 3],
    relative_thickness: Column<B>,
    weights: &HexWeights,
) -> Column<B> {
    let edge = |(index, [from, to]): (usize, [usize; 2])| {
        (corners[to].clone() - corners[from].clone()) / shape[index / 4].clone()
    };
    let mut edges = Vec::from_iter(EDGES.into_iter().enumerate().map(edge));
    edges.extend([0, 4, 8].map(|first| total(edges[first..first + 4].iter().cloned()) / 4.0));
    let frames = FRAMES.map(|frame| frame.map(|edge| edges[edge].clone()));
    let energy = total(frames[..8].iter().map(|frame| distortion(frame, &weights.distortion)))
        * (relative_thickness.clone().square() / 8.0);
    if weights.jacobian_deficit == 0.0 && weights.barrier == 0.0 {
        return energy;
    }
    let lengths = Tensor::cat(edges[..12].iter().map(|edge| dot(edge, edge).sqrt()).collect(), 1);
    let shares = (lengths / (relative_thickness * weights.shortest + 1e-10)).clamp_max(1.0);
    let energy = energy
        + ((-shares.clone() + 1.0).square() / shares).sum_dim(1) * (weights.barrier * SHORT_EDGES);
    let twist = |(edge, ends): (usize, [usize; 2])| {
        let [near, far] = ends.map(|end| &frames[end]);
        let mixed = |axis: usize| {
            let mut frame = near.clone();
            frame[axis] = far[axis].clone();
            determinant(&frame)
        };
        let middle = mixed((edge / 4 + 1) % 3) + mixed((edge / 4 + 2) % 3);
        let [start, end] = [near, far].map(determinant);
        let is_flat = start.clone().min_pair(end.clone()).lower_elem(LEAST_UNTWISTED);
        let mean = (start.clamp_min(LEAST_UNTWISTED) * end.clamp_min(LEAST_UNTWISTED)).sqrt();
        let twist = (middle / mean).mask_fill(is_flat, 0.0).clamp_max(0.0);
        twist.clone().square() / (twist + 2.0).clamp_min(LEAST_DIVISOR)
    };
    let energy =
        energy + total(EDGES.into_iter().enumerate().map(twist)) * (weights.barrier * TWISTS);
    let unit = |edge: Column<B>| edge.clone() / (dot(&edge, &edge) + 1e-20).sqrt();
    let scaled = Tensor::cat(frames.map(|frame| determinant(&frame.map(unit))).into(), 1);
    let powers = (-scaled.clone() + 1.0).square().square().square().sum_dim(1);
    energy
        + (powers + DEFICIT_ROUNDING.powi(8)).powf_scalar(0.125) * weights.jacobian_deficit
        + ((-scaled.clone() + weights.floor).clamp_min(0.0).square()
            / scaled.clamp_min(LEAST_DIVISOR))
        .sum_dim(1)
            * weights.barrier
}

fn cheapest<T>(options: impl Iterator<Item = (f32, T)>) -> T {
    options.min_by(|a, b| a.0.total_cmp(&b.0)).expect("something to match").1
}

fn quad_normal([a, b, c, d]: [Vec3; 4]) -> Vec3 {
    (c - a).cross(&(d - b)).normalize()
}

/// Eqs. 10 and 15.
fn projections(term: &Proximity, rows: &[Vec3]) -> Vec<Spring<1>> {
    let mut normals = vec![None; rows.len()];
    for quad in &*term.quads {
        for &vertex in quad {
            *normals[vertex as usize].get_or_insert_with(Vec3::zeros) +=
                quad_normal(quad.map(|v| rows[v as usize]));
        }
    }
    let spring = |vertex: usize| {
        let (point, own) = (rows[vertex], normals[vertex]?.normalize());
        let triangles = term.target.triangles.iter().zip(&term.target.normals);
        let area = term.sizes[vertex].powi(2);
        let (closest, agreement) = cheapest(triangles.map(|(&corners, normal)| {
            let closest = blend(corners, on_triangle(point, corners));
            let penalty = term.wrong_side * area * (-own.dot(normal)).max(0.0);
            (penalty + (closest - point).norm_squared(), (closest, own.dot(normal)))
        }));
        let weight = term.projection / area * (agreement - 1.0).exp();
        Some(
            Spring::to_point([vertex as u32], [1.0], closest, weight)
                .hardened(term.outliers / area),
        )
    };
    (0..rows.len()).into_par_iter().filter_map(spring).collect()
}

/// Eqs. 11 and 16.
fn details(term: &Proximity, rows: &[Vec3]) -> Vec<Spring<4>> {
    let spring = |&(sample, normal): &(Vec3, Vec3)| {
        let triangles = term.quads.iter().flat_map(|quad| (0..4).map(move |side| (*quad, side)));
        cheapest(triangles.map(|(quad, side)| {
            let corners = quad.map(|vertex| rows[vertex as usize]);
            let next = (side + 1) % 4;
            let weights =
                on_triangle(sample, [corners[side], corners[next], blend(corners, [0.25; 4])]);
            let mut shares = [weights[2] / 4.0; 4];
            shares[side] += weights[0];
            shares[next] += weights[1];
            let sizes = quad.map(|vertex| term.sizes[vertex as usize]);
            let area = area_between(sizes, shares);
            let penalty =
                term.wrong_side * sizes[0].powi(2) * (-normal.dot(&quad_normal(corners))).max(0.0);
            let cost = penalty + (blend(corners, shares) - sample).norm_squared();
            let spring = Spring::to_point(quad, shares, sample, term.details / area);
            (cost, spring.hardened(term.outliers / area))
        }))
    };
    term.samples.par_iter().map(spring).collect()
}

/// Not in the paper.
fn crease_springs(term: &Creases, rows: &[Vec3]) -> (Vec<Spring<1>>, Vec<Spring<2>>) {
    let closest = |point: Vec3, ends: [Vec3; 2]| {
        let share = on_segment(point, ends);
        let closest = ends[0].lerp(&ends[1], share);
        ((closest - point).norm_squared(), share, closest)
    };
    let area = |vertex: u32| term.sizes[vertex as usize].powi(2);
    let (mut projections, mut details) = (Vec::new(), Vec::new());
    for chain in &*term.chains {
        projections.extend(chain.vertices.iter().map(|&vertex| {
            cheapest(chain.samples.windows(2).map(|ends| {
                let (cost, _, target) = closest(rows[vertex as usize], [ends[0], ends[1]]);
                (cost, Spring::to_point([vertex], [1.0], target, term.projection / area(vertex)))
            }))
        }));
        details.extend(chain.samples.iter().map(|&sample| {
            cheapest(chain.vertices.windows(2).map(|ends| {
                let ends = [ends[0], ends[1]];
                let (cost, share, _) = closest(sample, ends.map(|vertex| rows[vertex as usize]));
                let sizes = ends.map(|vertex| term.sizes[vertex as usize]);
                let weight = term.details / area_between(sizes, [1.0 - share, share]);
                (cost, Spring::to_point(ends, [1.0 - share, share], sample, weight))
            }))
        }));
    }
    (projections, details)
}
