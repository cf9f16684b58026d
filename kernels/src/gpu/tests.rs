//! The kernels on whatever adapter wgpu finds, and through NVRTC. `.ci/run` installs both.

use std::collections::BTreeSet;

use super::*;
use crate::backend::{Backend, Kind, Opened};
use crate::optimizer::{Method, Pace};
use crate::problem::{Form, Term};
use crate::samples::{Grid, QUALITY};
use crate::{Run, verify};

const DEFAULT_LIMIT: u64 = 128 << 20;
const PACE: Pace = Pace { longest_move: 0.5, round: 5, tolerance: 0.0 };

/// A device of the test's own, with its own tally.
fn device(buffer_size: u64) -> (Backend, ::wgpu::Device) {
    let setup = wgpu::set_up(|_| buffer_size).expect("a missing adapter is a failure");
    let device = setup.device.clone();
    (Opened::Wgpu(wgpu::start(setup).unwrap()).into(), device)
}

/// The names of the functions in `kernels/` that can be launched.
fn kernels_in_source() -> BTreeSet<String> {
    // Relative, since a test that was built in one checkout may be run in another.
    let folder = "src/gpu/kernels";
    let mut names = BTreeSet::new();
    for file in std::fs::read_dir(folder).unwrap() {
        let source = std::fs::read_to_string(file.unwrap().path()).unwrap();
        for rest in source.split("#[cube(launch").skip(1) {
            names.insert(rest.split_once("fn ").unwrap().1.split_once('(').unwrap().0.into());
        }
    }
    names
}

fn quality_problem(grid: &Grid) -> Problem {
    let hexes = Term::Hexes(grid.elements(), QUALITY, Form::Sum { weight: 1.0 });
    let terms = vec![hexes, Term::Proximity(grid.proximity()), grid.laplacian(), grid.creases()];
    Problem { terms, ..Problem::default() }
}

fn solve(backend: &Backend, grid: &Grid, steps: usize) -> Result<Vec<Vec3>, Failure> {
    let mut run = Run::new(backend, quality_problem(grid), &grid.points, Method::Lbfgs, PACE);
    (0..steps).try_for_each(|_| run.step().map(drop))?;
    run.positions()
}

#[test]
#[ignore = "needs a wgpu adapter"]
fn every_kernel_matches_the_cpu() {
    let (backend, _) = device(DEFAULT_LIMIT);
    let checks = verify::checks(&backend);
    let failed = checks.iter().filter(|check| !check.passed());
    let failed: Vec<_> =
        failed.map(|check| format!("{}: {:?}", check.name, check.difference)).collect();
    assert!(failed.is_empty(), "{failed:#?}");
    let launched = backend.tally().launches.into_keys().map(String::from).collect();
    assert_eq!(kernels_in_source(), launched);
}

#[test]
#[ignore = "needs a wgpu adapter"]
fn runs_repeat_to_the_bit_and_steps_read_back_only_sums() {
    let ((backend, _), grid) = (device(DEFAULT_LIMIT), Grid::new([21, 17, 9], 0.15, 1));
    let first = solve(&backend, &grid, 20).unwrap();
    let tally = backend.tally();
    assert!(first == solve(&backend, &grid, 20).unwrap() && first != grid.points);
    let positions = 12 * grid.points.len() as u64;
    assert!((tally.bytes_read - positions) / tally.read_backs < 512, "{tally:?}");
    // One for each step, and a few for new closest points and for trials that were too long.
    assert!(tally.read_backs < 35, "{tally:?}");
}

#[test]
#[ignore = "needs a wgpu adapter"]
fn two_million_hexes_fit_the_default_limits() {
    let ((backend, _), grid) = (device(DEFAULT_LIMIT), Grid::new([129, 125, 125], 0.15, 1));
    let mut problem = quality_problem(&grid);
    let worst = Form::Worst { weight: 1e6, softness: 1.0 };
    problem.terms.extend([grid.springs(), Term::Hexes(grid.elements(), QUALITY, worst)]);
    let [wanted, found] = [Backend::default(), backend].map(|backend| {
        let mut run = Run::new(&backend, problem.clone(), &grid.points, Method::Lbfgs, PACE);
        (run.step().unwrap().energy, run.positions().unwrap())
    });
    assert!((found.0 / wanted.0 - 1.0).abs() < 1e-4, "{} against {}", found.0, wanted.0);
    let astray = wanted.1.iter().zip(&found.1).filter(|&(a, b)| (a - b).norm() > 1e-3).count();
    assert!(astray < 200 && found.1.last() != grid.points.last(), "{astray}");
}

#[test]
#[ignore = "needs a wgpu adapter"]
fn a_buffer_past_the_limit_is_refused_and_the_device_goes_on() {
    let (backend, _) = device(1 << 20);
    let failure = solve(&backend, &Grid::new([30, 30, 30], 0.1, 1), 1).unwrap_err();
    assert!(matches!(failure, Failure::TooLarge { limit: 1_048_576, .. }), "{failure}");
    solve(&backend, &Grid::new([4, 4, 4], 0.1, 1), 1).unwrap();
}

#[test]
#[ignore = "needs a wgpu adapter"]
fn a_lost_device_ends_the_run_with_an_error() {
    let ((backend, device), grid) = (device(DEFAULT_LIMIT), Grid::new([4, 4, 4], 0.1, 1));
    let mut run = Run::new(&backend, quality_problem(&grid), &grid.points, Method::Lbfgs, PACE);
    run.step().unwrap();
    device.destroy();
    for failure in [run.step().err(), run.positions().err(), solve(&backend, &grid, 1).err()] {
        assert!(matches!(failure, Some(Failure::Lost(_))), "{failure:?}");
    }
}

#[test]
#[ignore = "needs a wgpu adapter"]
fn a_small_problem_is_left_to_the_cpu() {
    let (backend, grid) = (device(DEFAULT_LIMIT).0, Grid::new([4, 4, 4], 0.1, 1));
    let launches = |least_rows| {
        solve(&backend.clone().only_from(least_rows), &grid, 1).unwrap();
        backend.tally().launches.values().sum::<u64>()
    };
    let at_opening = backend.tally().launches.values().sum::<u64>();
    assert_eq!(launches(grid.points.len() + 1), at_opening);
    assert!(launches(grid.points.len()) > at_opening);
}

#[cfg(feature = "cuda")]
#[test]
#[ignore = "needs a wgpu adapter, and NVRTC from the Python packages in HEXWRIGHT_NVIDIA"]
fn nvrtc_compiles_every_kernel_to_machine_code() {
    use cubecl::prelude::*;
    use kernels::*;

    // Describing a kernel takes a client, though any will do.
    let Opened::Wgpu(gpu) = Backend::open(Kind::Wgpu).unwrap().opened else { unreachable!() };
    let settings = KernelSettings::default().cube_dim(CubeDim::new_1d(memory::GROUP));
    const A: ArrayCompilationArg = ArrayCompilationArg { inplace: None };
    const S: () = ();
    let mut compiled = BTreeSet::new();
    macro_rules! compile {
        ($($module:ident::$name:ident::$kernel:ident($($argument:expr),*);)*) => {$(
            let kernel = $module::$name::$kernel::new(settings.clone(), gpu.client.clone(), $($argument),*);
            let binary = machine_code(kernel.define());
            assert!(binary.starts_with(b"\x7fELF"), "{}", stringify!($name));
            compiled.insert(stringify!($name).to_string());
        )*};
    }
    compile! {
        closest::closest_tets::ClosestTets(A, A, A, A, A, A);
        cuboids::nearest_cuboids::NearestCuboids(A, A, A);
        cuboids::cuboid_forces::CuboidForces(A, A, A, A, A, S, S, S, S);
        distortion::tets::Tets(A, A, A, A, A, S, S, S, S);
        hexes::hexes::Hexes(A, A, A, A, A, A, S, S, S, S, S, S, S, S, S, S);
        hexes::soften::Soften(A, A, S, S, S);
        matching::quad_normals::QuadNormals(A, A, A);
        matching::match_vertices::MatchVertices(A, A, A, A, A, A, A, S, S, S);
        matching::clear_normals::ClearNormals(A, A);
        matching::match_samples::MatchSamples(A, A, A, A, A, A, A, S, S, S);
        matching::match_segments::MatchSegments(A, A, A, A, A, A, A, S, S, S);
        matching::project_rows::ProjectRows(A, A, A, A, A);
        matching::tether_rows::TetherRows(A, A, A, A, A, A, A, S, S);
        normals::cubeness::Cubeness(A, A, A, A, A, S);
        normals::smoothness::Smoothness(A, A, A, A, A, S);
        rows::fill::Fill(A, S);
        rows::gather::Gather(A, A, A, A, A, S);
        rows::median_stiffness::MedianStiffness(A, A, S, S);
        rows::finish_rows::FinishRows(A, A, A, A, A);
        rows::precondition::Precondition(A, A, A, A, A);
        springs::spring_forces::SpringForces(A, A, A, A, A, A, S, S, 1);
        springs::spring_forces::SpringForces(A, A, A, A, A, A, S, S, 2);
        springs::spring_forces::SpringForces(A, A, A, A, A, A, S, S, 4);
        springs::spring_forces::SpringForces(A, A, A, A, A, A, S, S, 8);
        springs::spring_matrices::SpringMatrices(A, A, A, A, S, S);
        springs::heap_springs::HeapSprings(A, A, A);
        springs::link_springs::LinkSprings(A, A, A, A);
        tree::refit::Refit(A, A, A, S, S, S);
        update::combine::Combine(A, A, A, A, A, A, A, S, S, S, S, S, S, false);
        update::combine::Combine(A, A, A, A, A, A, A, S, S, S, S, S, S, true);
        update::dots::Dots(A, A, A, A, A, S, S, S);
        update::fold::Fold(A, A, S, S, S);
        update::adam::Adam(A, A, A, A, A, A, S, S, S);
        update::map_dots::MapDots(A, A, A, S);
        update::add_scaled::AddScaled(A, A, A, A, A, A, S);
        update::take_step::TakeStep(A, A, A, A, S);
        update::stiffen::Stiffen(A, A, A, S);
    }
    assert_eq!(kernels_in_source(), compiled);
}

/// For sm_75, with the options that CubeCL chooses on such a device.
#[cfg(feature = "cuda")]
fn machine_code(kernel: cubecl::prelude::KernelDefinition) -> Vec<u8> {
    use std::ffi::{CStr, CString};

    use cubecl::cuda::CudaCompiler;
    use cubecl::prelude::AddressType;
    use cubecl::{Compiler, ExecutionMode};
    use cudarc::nvrtc::{result, sys};

    let mut options = <CudaCompiler as Compiler>::CompilationOptions::default();
    (options.supports_features.fast_math, options.supports_features.grid_constants) = (true, true);
    let address = AddressType::U32.unsigned_type();
    let source = CudaCompiler::default().compile(kernel, &options, ExecutionMode::Checked, address);
    let source = CString::new(source.unwrap().to_string()).unwrap();
    // Not CUDA_PATH, since cudarc is built again whenever that changes.
    let packages = std::env::var("HEXWRIGHT_NVIDIA").expect("the packages' folder is named");
    let mut flags = vec!["--gpu-architecture=sm_75".to_string()];
    flags.extend(["runtime", "cccl", "nvcc"].map(|it| format!("-I{packages}/cuda_{it}/include")));
    // The packages are not on the library path, as a toolkit seldom is.
    let toolkit = std::path::Path::new(&packages).join("cuda_nvrtc");
    assert_eq!(nvrtc::load(&toolkit).map(|[major, _]| major), Some(12));
    let program = result::create_program(&source, None).unwrap();
    // SAFETY: the program lives until the end, and each buffer has the size that NVRTC asks for.
    unsafe {
        if result::compile_program(program, &flags).is_err() {
            let log = result::get_program_log(program).unwrap();
            panic!("{}", CStr::from_ptr(log.as_ptr()).to_string_lossy());
        }
        let mut size = 0;
        sys::nvrtcGetCUBINSize(program, &mut size).result().unwrap();
        let mut binary = vec![0u8; size];
        sys::nvrtcGetCUBIN(program, binary.as_mut_ptr().cast()).result().unwrap();
        result::destroy_program(program).unwrap();
        binary
    }
}
