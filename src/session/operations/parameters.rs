//! From the settings that files store to the working types of the stages.

use hexwright_hexes::descent::Minimizer;
use hexwright_hexes::optimize::{Freedom, Goals};
use hexwright_kernels::optimizer;
use hexwright_kernels::problem::Distortion;
use hexwright_polycube::decompose::Scatter;
use hexwright_polycube::discretize;

use crate::session::{Anchors, Deform, Method, Optimize, Padding, SurfaceMode};

pub fn minimizer(method: Method) -> Minimizer {
    match method {
        Method::Lbfgs { tolerance } => Minimizer { method: optimizer::Method::Lbfgs, tolerance },
        Method::Adam { rate, betas } => {
            let (rate, betas) = (rate as f32, [betas.0 as f32, betas.1 as f32]);
            Minimizer { method: optimizer::Method::Adam { rate, betas }, tolerance: 0.0 }
        }
    }
}

pub fn distortion(&Deform { conformal, authalic, epsilon, .. }: &Deform) -> Distortion {
    Distortion { conformal: conformal as f32, authalic: authalic as f32, epsilon: epsilon as f32 }
}

pub fn scatter(&Anchors { grid, surface, jitter, seed }: &Anchors) -> Scatter {
    Scatter { grid, surface, jitter, seed }
}

pub fn padding(padding: Padding) -> discretize::Padding {
    match padding {
        Padding::Nowhere => discretize::Padding::Nowhere,
        Padding::Selective => discretize::Padding::Selective,
        Padding::Global => discretize::Padding::Global,
    }
}

pub fn goals(settings: &Optimize) -> Goals {
    Goals {
        smoothness: settings.smoothness,
        projection: settings.projection,
        details: settings.details,
        conformal: settings.conformal,
        authalic: settings.authalic,
        custom: settings.custom,
        worst_distortion: settings.worst_distortion,
        worst_custom: settings.worst_custom,
        floor: settings.floor,
        shortest: settings.shortest,
        step_length: settings.step_length,
        firmness: settings.firmness,
        outliers: settings.outliers,
        samples: settings.samples,
        freedom: match settings.surface {
            SurfaceMode::Free | SurfaceMode::Exact => Freedom::Free,
            SurfaceMode::Constrained => Freedom::Constrained,
            SurfaceMode::Fixed => Freedom::Fixed,
        },
        epsilon: settings.epsilon,
        seed: settings.seed,
    }
}
