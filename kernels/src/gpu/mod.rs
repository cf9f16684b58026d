//! The GPU back ends: burn tensors on CUDA or wgpu, and CubeCL kernels over their memory.

mod cells;
#[cfg(feature = "cuda")]
pub mod cuda;
mod guard;
pub mod kernels;
mod matching;
mod memory;
#[cfg(feature = "cuda")]
mod nvrtc;
mod objective;
mod pieces;
mod sums;
#[cfg(all(test, feature = "wgpu"))]
mod tests;
#[cfg(feature = "wgpu")]
pub mod wgpu;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use burn_cubecl::{CubeBackend, CubeRuntime};
use cells::Boxes;
use cubecl::prelude::ComputeClient;
use guard::Driver;
use hexwright_proximity::tree::Tree;
use kernels::{closest, update};
use memory::{Buffer, launch};

use crate::backend::{Tally, Unavailable};
use crate::problem::Problem;
use crate::seam::{Device, Evaluation, Location, Moments, Rows};
use crate::{Failure, Vec3};

#[derive(Clone)]
pub struct Gpu<R: CubeRuntime> {
    pub device: R::Device,
    client: ComputeClient<R>,
    shared: Arc<Shared>,
}

struct Shared {
    name: String,
    driver: Box<dyn Driver>,
    /// The thread that asked for the work waits for the device's, and may be the last of the global
    /// pool. So what the device's thread leaves to rayon runs here.
    helpers: rayon::ThreadPool,
    tally: Mutex<Tally>,
}

impl<R: CubeRuntime> Gpu<R> {
    /// Runs one kernel, so that a device that cannot is never opened.
    fn start(
        name: String,
        driver: impl Driver + 'static,
        device: impl FnOnce() -> R::Device,
    ) -> Result<Self, Unavailable> {
        let remedy = driver.remedy();
        let started = guard::caught(|| {
            let device = device();
            let helpers = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
            let shared = Shared {
                name: name.clone(),
                driver: Box::new(driver),
                helpers: helpers.build().map_err(|cause| Failure::Lost(cause.to_string()))?,
                tally: Mutex::default(),
            };
            let gpu = Self { client: R::client(&device), device, shared: Arc::new(shared) };
            gpu.guarded(|| drop(gpu.read::<u32>(&gpu.filled(1, 0)))).map(|()| gpu)
        });
        started.flatten().map_err(|failure| {
            Unavailable::Unusable(format!("{name} does not run kernels: {failure}. {remedy}"))
        })
    }

    pub fn name(&self) -> Option<&str> {
        Some(&self.shared.name)
    }

    pub fn driver(&self) -> Option<String> {
        Some(self.shared.driver.version())
    }

    pub fn tally(&self) -> Tally {
        self.counts().clone()
    }

    fn counts(&self) -> MutexGuard<'_, Tally> {
        self.shared.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn on_host<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.shared.helpers.install(work)
    }

    fn points(&self, points: &[Vec3]) -> Buffer {
        self.write(&Vec::from_iter(points.iter().map(|&point| <[f32; 3]>::from(point))))
    }
}

impl<R: CubeRuntime> Device for Gpu<R> {
    type Tensors = CubeBackend<R, f32, i32, u32>;
    type Objective = objective::GpuObjective<R>;
    type Sums = sums::Sums;

    fn guarded<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Failure> {
        guard::guarded(&self.client, &*self.shared.driver, work).inspect_err(|_| self.release())
    }

    fn release(&self) {
        // A lost device has nothing left to give back.
        _ = guard::guarded(&self.client, &*self.shared.driver, || self.client.memory_cleanup());
    }

    fn upload(&self, rows: &[Vec3]) -> Rows<Self> {
        self.rows(self.points(rows))
    }

    fn download(&self, rows: &Rows<Self>) -> Vec<Vec3> {
        self.read::<[f32; 3]>(&Buffer::of(rows)).into_iter().map(Vec3::from).collect()
    }

    fn compile(&self, problem: Problem, start: &[Vec3]) -> Self::Objective {
        objective::GpuObjective::new(self.clone(), problem, start)
    }

    fn dots(&self, vector: &Rows<Self>, others: &[&Rows<Self>]) -> Self::Sums {
        self.products(vector, others)
    }

    fn dot_and_longest(&self, vector: &Rows<Self>, other: &Rows<Self>) -> Self::Sums {
        sums::Sums { has_longest: true, ..self.products(vector, &[other]) }
    }

    fn combine_by(
        &self,
        dots: &Self::Sums,
        factors: impl Fn(&[f64]) -> Vec<f64>,
        terms: &[&Rows<Self>],
    ) -> Rows<Self> {
        let (count, last) = (dots.products, terms.len() - 1);
        // An affine function is known by its values at zero and at each unit vector.
        let at = |unit: usize| factors(&Vec::from_iter((0..count).map(|it| f64::from(it == unit))));
        let (base, units) = (at(count), Vec::from_iter((0..count).map(at)));
        let mut map = vec![0.0; last.next_multiple_of(4) * (count + 1)];
        for (term, row) in map.chunks_mut(count + 1).take(last).enumerate() {
            let entries = units.iter().map(|unit| unit[term] - base[term]).chain([base[term]]);
            row.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = entry as f32);
        }
        let (map, total) = (self.write(&map), self.combine(&[(base[last] as f32, terms[last])]));
        let (sums, factors) = (Buffer::of(&total).padded(), self.empty(last.next_multiple_of(4)));
        launch!(self, factors.words, update::map_dots(dots.buffer, map, factors; count));
        for (group, four) in terms[..last].chunks(4).enumerate() {
            let [a, b, c, d] = std::array::from_fn(|at| Buffer::of(four[at % four.len()]).padded());
            launch!(self, sums.fours(), update::add_scaled(a, b, c, d, factors, sums; group));
        }
        total
    }

    fn stepped(
        &self,
        rows: &Rows<Self>,
        direction: &Rows<Self>,
        measure: &Self::Sums,
        most: f32,
    ) -> Rows<Self> {
        let (rows, direction) = (Buffer::of(rows), Buffer::of(direction));
        let moved = self.empty(rows.words);
        launch!(self, rows.fours(), update::take_step(
            rows.padded(), direction.padded(), measure.buffer, moved.padded(); most
        ));
        self.rows(moved)
    }

    fn combine(&self, terms: &[(f32, &Rows<Self>)]) -> Rows<Self> {
        let term = |index: usize| terms.get(index).copied().unwrap_or((0.0, terms[0].1));
        let [a, b, c, d, e, f] = std::array::from_fn(|index| term(index).0);
        let [u, v, w, x, y, z] = &std::array::from_fn(|index| Buffer::of(term(index).1).padded());
        let (sums, long) = (self.empty(Buffer::of(terms[0].1).words), terms.len() > 2);
        launch!(self, sums.fours(), update::combine(
            u, v, w, x, y, z, sums.padded(); a, b, c, d, e, f, long
        ));
        self.rows(sums)
    }

    fn stiffen(&self, now: &mut Evaluation<Self>, earlier: &Evaluation<Self>, share: f32) {
        let (own, earlier) = (Buffer::of(&now.stiffness), Buffer::of(&earlier.stiffness));
        let (count, greater) = (own.words, self.empty(own.words));
        launch!(self, own.fours(), update::stiffen(own.padded(), earlier.padded(), greater.padded(); share));
        now.stiffness = self.tensor(greater, [count]);
    }

    fn adam(
        &self,
        moments: &mut Moments<Self>,
        gradient: &Rows<Self>,
        [first, second]: [f32; 2],
        bias_correction: f32,
    ) -> Rows<Self> {
        let [gradient, old_mean, old_square] =
            &[gradient, &moments.mean, &moments.square].map(Buffer::of);
        let [mean, square, direction] = std::array::from_fn(|_| self.empty(gradient.words));
        launch!(self, gradient.fours(), update::adam(
            gradient.padded(), old_mean.padded(), old_square.padded(),
            mean.padded(), square.padded(), direction.padded(); first, second, bias_correction
        ));
        *moments = Moments { mean: self.rows(mean), square: self.rows(square) };
        self.rows(direction)
    }

    fn locate(&self, points: &[Vec3], tets: &[[u32; 4]], queries: &[Vec3]) -> Vec<Location> {
        let boxes = Boxes::new(self, &self.on_host(|| Tree::over(points, tets)));
        let [found, distances] = &std::array::from_fn(|_| self.empty(queries.len()));
        launch!(self, queries.len(), closest::closest_tets(
            self.points(points), self.write(tets), boxes.nodes, self.points(queries), found, distances;
        ));
        let pairs = self.read(found).into_iter().zip(self.read(distances));
        pairs.map(|(tet, squared_distance)| Location { tet, squared_distance }).collect()
    }
}
