//! From the settings that files store to the working types of the stages, with the values that each may have.

use hexwright_hexes::descent::Minimizer;
use hexwright_hexes::optimize::{Freedom, Goals};
use hexwright_kernels::optimizer;
use hexwright_kernels::problem::Distortion;
use hexwright_polycube::decompose::Scatter;
use hexwright_polycube::discretize;

use crate::session::error::Refusal;
use crate::session::validation::{epsilon, length_or_zero, weight, within};
use crate::session::{Anchors, Deform, Method, Optimize, Padding, SurfaceMode};

pub fn minimizer(method: Method) -> Result<Minimizer, Refusal> {
    Ok(match method {
        Method::Lbfgs { tolerance } => Minimizer {
            method: optimizer::Method::Lbfgs,
            tolerance: within("tolerance", tolerance, 0.0..=1.0)?,
        },
        Method::Adam { rate, betas } => {
            let (rate, beta) =
                (within("rate", rate, 0.0..=10.0)? as f32, |it| within("a beta", it, 0.0..=0.9999));
            let betas = [beta(betas.0)? as f32, beta(betas.1)? as f32];
            Minimizer { method: optimizer::Method::Adam { rate, betas }, tolerance: 0.0 }
        }
    })
}

pub fn distortion(settings: &Deform) -> Result<Distortion, Refusal> {
    Ok(Distortion {
        conformal: weight("conformal", settings.conformal)? as f32,
        authalic: weight("authalic", settings.authalic)? as f32,
        epsilon: epsilon(settings.epsilon)? as f32,
    })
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

pub fn goals(settings: &Optimize) -> Result<Goals, Refusal> {
    Ok(Goals {
        smoothness: weight("smoothness", settings.smoothness)?,
        projection: weight("projection", settings.projection)?,
        details: weight("details", settings.details)?,
        conformal: weight("conformal", settings.conformal)?,
        authalic: weight("authalic", settings.authalic)?,
        custom: weight("custom", settings.custom)?,
        worst_distortion: settings.worst_distortion,
        worst_custom: settings.worst_custom,
        floor: within("floor", settings.floor, 0.0..=1.0)?,
        shortest: within("shortest", settings.shortest, 0.0..=1.0)?,
        step_length: length_or_zero("step_length", settings.step_length)?,
        firmness: weight("firmness", settings.firmness)?,
        outliers: weight("outliers", settings.outliers)?,
        samples: within("samples", settings.samples, 1.0..=64.0)?,
        freedom: match settings.surface {
            SurfaceMode::Free | SurfaceMode::Exact => Freedom::Free,
            SurfaceMode::Constrained => Freedom::Constrained,
            SurfaceMode::Fixed => Freedom::Fixed,
        },
        epsilon: epsilon(settings.epsilon)?,
        seed: settings.seed,
    })
}
