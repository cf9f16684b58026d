//! Trade-offs: one branch of the history for each combination of weights.

use std::fmt;

use hexwright_mesh::Figures;

use super::engine::Script;
use super::{Command, Error, NodeId, Optimize, Session};

/// More would take days, and are more likely a slip.
const MOST_BRANCHES: usize = 10_000;

/// A weight of [`Optimize`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weight {
    Smoothness,
    Projection,
    Details,
    Conformal,
    Authalic,
    Custom,
}

impl Weight {
    pub(crate) const ALL: [Self; 6] = [
        Self::Smoothness,
        Self::Projection,
        Self::Details,
        Self::Conformal,
        Self::Authalic,
        Self::Custom,
    ];

    /// As a replay spells it.
    pub(crate) fn name(self) -> &'static str {
        ["smoothness", "projection", "details", "conformal", "authalic", "custom"][self as usize]
    }

    /// Its value in `settings`.
    pub(crate) fn of(self, settings: &Optimize) -> f64 {
        *self.field(&mut settings.clone())
    }

    fn field(self, settings: &mut Optimize) -> &mut f64 {
        match self {
            Self::Smoothness => &mut settings.smoothness,
            Self::Projection => &mut settings.projection,
            Self::Details => &mut settings.details,
            Self::Conformal => &mut settings.conformal,
            Self::Authalic => &mut settings.authalic,
            Self::Custom => &mut settings.custom,
        }
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

impl Session {
    /// Optimizes the present mesh once for each combination of values, the last weight changing
    /// fastest, and returns the new nodes. Each is named after its values.
    ///
    /// Other settings are those of the last [`Optimize`] that led here, with no fewer steps than the
    /// default. The session ends at the last node, so one [`Self::undo`] leaves the sweep.
    pub fn sweep(&mut self, varied: &[(Weight, Vec<f64>)]) -> Result<Vec<NodeId>, Error> {
        let first = self.history().len();
        self.begin_sweep(varied)?;
        self.finish().map(|()| (first..self.history().len()).map(NodeId).collect())
    }

    /// As [`Self::begin`], for a sweep.
    pub(crate) fn begin_sweep(&mut self, varied: &[(Weight, Vec<f64>)]) -> Result<(), Error> {
        self.engine.check_idle()?;
        let last = self.history().path().into_iter().rev().find_map(|(_, command)| match command {
            Command::Optimize(settings) => Some(settings.clone()),
            _ => None,
        });
        let mut base = last.unwrap_or_default();
        // That run may have been stopped early.
        base.steps = base.steps.max(Optimize::default().steps);
        let branches = combinations(base, varied).map_err(rejected)?;
        self.state().hexes.ok_or(Error::NoMesh)?;
        let weights = Vec::from_iter(varied.iter().map(|(weight, _)| *weight));
        self.engine.begin_script(Script::new(&self.engine.world, |mut console| async move {
            let start = console.head();
            for settings in branches {
                let value = |weight: &Weight| format!("{weight}={}", weight.of(&settings));
                let name = Vec::from_iter(weights.iter().map(value)).join(" ");
                console.go_to(start).await?;
                console.apply(Command::Optimize(settings)).await?;
                console.name_head(name).await?;
            }
            Ok(())
        }));
        Ok(())
    }
}

/// How many branches a sweep would make, or why no session would take it.
pub(crate) fn sweep_size(varied: &[(Weight, Vec<f64>)]) -> Result<usize, Error> {
    Ok(combinations(Optimize::default(), varied).map_err(rejected)?.len())
}

fn rejected(cause: String) -> Error {
    Error::Rejected { command: "Sweep".into(), cause }
}

fn combinations(base: Optimize, varied: &[(Weight, Vec<f64>)]) -> Result<Vec<Optimize>, String> {
    if varied.is_empty() {
        return Err("nothing is varied. Name a weight and its values".into());
    }
    let mut branches = vec![base];
    for (index, (weight, values)) in varied.iter().enumerate() {
        if values.is_empty() || varied[..index].iter().any(|earlier| earlier.0 == *weight) {
            return Err(format!("name {weight} once, with one value or more"));
        }
        if branches.len() * values.len() > MOST_BRANCHES {
            return Err(format!("that is over {MOST_BRANCHES} combinations. Give fewer values"));
        }
        let vary = |settings: Optimize| {
            values.iter().map(move |&value| {
                let mut settings = settings.clone();
                *weight.field(&mut settings) = value;
                settings
            })
        };
        branches = branches.into_iter().flat_map(vary).collect();
    }
    branches
        .iter()
        .try_for_each(|it| super::operations::goals(it).map(drop))
        .map_err(|refusal| refusal.0)?;
    Ok(branches)
}

/// The indices of the meshes that no other beats in both the least scaled Jacobian and the mean
/// distance, by rising distance. A mesh with an inverted hex is never among them.
pub fn pareto_front(meshes: &[Figures]) -> Vec<usize> {
    let trade = |index: usize| [meshes[index].d_avg, -meshes[index].j_min];
    let mut front: Vec<_> = (0..meshes.len()).filter(|&index| meshes[index].j_min > 0.0).collect();
    front.sort_by(|&a, &b| {
        let ([a, b], order) = ([a, b].map(trade), f64::total_cmp);
        order(&a[0], &b[0]).then(order(&a[1], &b[1]))
    });
    front.dedup_by(|next, kept| {
        meshes[*next].j_min <= meshes[*kept].j_min && trade(*next) != trade(*kept)
    });
    front
}
