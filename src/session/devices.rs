//! Which device `auto` takes, and the verdicts that it remembers.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use hexwright_kernels::backend::{Backend, Failure, Kind, Unavailable};
use hexwright_kernels::trial::{self, Verdict};
use hexwright_kernels::verify;
use serde::{Deserialize, Serialize};

use super::fingerprint::NUMERICS;

pub struct Choice {
    pub backend: Backend,
    /// Those that would have been preferred.
    pub passed_over: Vec<(Kind, Unavailable)>,
}

impl Choice {
    /// Nobody needs to hear of a card that they do not have.
    pub fn worth_telling(&self) -> Vec<String> {
        let told = |(kind, reason): &(Kind, Unavailable)| {
            matches!(reason, Unavailable::Unusable(_))
                .then(|| format!("the {} back end was passed over: {reason}", kind.name()))
        };
        self.passed_over.iter().filter_map(told).collect()
    }
}

/// The first GPU that has passed its trial, or else the CPU.
pub fn choose(verdicts: &Verdicts) -> Choice {
    let mut passed_over = Vec::new();
    for kind in [Kind::Cuda, Kind::Wgpu] {
        let trial = |backend: &Backend| trial::judge(backend, &verify::checks(backend));
        match Backend::open_hardware(kind).and_then(|it| admit(it, verdicts, trial)) {
            Ok(backend) => return Choice { backend, passed_over },
            Err(reason) => passed_over.push((kind, reason)),
        }
    }
    Choice { backend: Backend::default(), passed_over }
}

/// Holds the trial unless its verdict is known.
fn admit(
    backend: Backend,
    verdicts: &Verdicts,
    trial: impl FnOnce(&Backend) -> Result<Verdict, Failure>,
) -> Result<Backend, Unavailable> {
    let verdict = match verdicts.of(&backend) {
        Some(known) => Ok(known),
        None => trial(&backend).inspect(|verdict| verdicts.remember(&backend, verdict)),
    };
    if let Ok(Verdict::Quicker { least_vertices }) = verdict {
        return Ok(backend.only_from(least_vertices));
    }
    let name = backend.device().unwrap_or_default();
    Err(Unavailable::Unusable(format!("{name} {}", describe(&verdict))))
}

/// The rest of a sentence that begins with the device.
pub fn describe(verdict: &Result<Verdict, Failure>) -> String {
    match verdict {
        Ok(Verdict::Quicker { least_vertices: 0 | 1 }) => "is quicker than the CPU".into(),
        Ok(Verdict::Quicker { least_vertices }) => {
            format!("is quicker than the CPU from {least_vertices} vertices on")
        }
        Ok(Verdict::Slower { times }) => {
            format!("takes {times:.1} times as long as the CPU for a step")
        }
        Ok(Verdict::Wrong { check }) => {
            format!(
                "gave a wrong answer in the check {check:?}. Update its driver, and run `hexwright backends --test`"
            )
        }
        Err(failure) => format!("failed in its trial: {failure}. Update its driver"),
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedVerdict {
    Wrong { check: String },
    Slower { times: f64 },
    Quicker { least_vertices: usize },
}

/// A file of verdicts. It is a cache: where it cannot be read or written, trials are held again.
pub struct Verdicts(Option<PathBuf>);

impl Verdicts {
    pub fn for_user() -> Self {
        Self(dirs::cache_dir().map(|folder| folder.join("hexwright").join("devices.json")))
    }

    /// Another driver, other kernels or another processor to beat may change a verdict.
    fn key(backend: &Backend) -> String {
        format!(
            "{}: {}; {}; numerics {NUMERICS}; {} cores",
            backend.kind().name(),
            backend.device().unwrap_or_default(),
            backend.driver().unwrap_or_default(),
            std::thread::available_parallelism().map_or(1, usize::from),
        )
    }

    fn all(&self) -> BTreeMap<String, SavedVerdict> {
        let bytes = self.0.as_ref().and_then(|path| fs::read(path).ok());
        serde_json::from_slice(&bytes.unwrap_or_default()).unwrap_or_default()
    }

    fn of(&self, backend: &Backend) -> Option<Verdict> {
        Some(match self.all().remove(&Self::key(backend))? {
            SavedVerdict::Wrong { check } => Verdict::Wrong { check },
            SavedVerdict::Slower { times } => Verdict::Slower { times },
            SavedVerdict::Quicker { least_vertices } => Verdict::Quicker { least_vertices },
        })
    }

    pub fn remember(&self, backend: &Backend, verdict: &Verdict) {
        let Some(path) = &self.0 else { return };
        let saved = match verdict.clone() {
            Verdict::Wrong { check } => SavedVerdict::Wrong { check },
            Verdict::Slower { times } => SavedVerdict::Slower { times },
            Verdict::Quicker { least_vertices } => SavedVerdict::Quicker { least_vertices },
        };
        let mut all = self.all();
        all.insert(Self::key(backend), saved);
        _ = path.parent().map(fs::create_dir_all);
        _ = hexwright_formats::write_atomically(path, |out| {
            Ok(serde_json::to_writer_pretty(out, &all)?)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The CPU stands in for a device, and the trial's outcome is given.
    fn admitted(verdicts: &Verdicts, outcome: Result<Verdict, Failure>) -> Result<usize, String> {
        let backend = admit(Backend::default(), verdicts, |_| outcome);
        backend.map(|it| it.least_rows()).map_err(|reason| reason.to_string())
    }

    #[test]
    fn a_verdict_is_remembered_for_its_device_and_a_failure_is_not() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/devices.json");
        let verdicts = Verdicts(Some(path.clone()));
        let quicker = || Ok(Verdict::Quicker { least_vertices: 4096 });
        assert!(admitted(&verdicts, Err(Failure::OutOfMemory)).unwrap_err().contains("memory"));
        for outcome in [Ok(Verdict::Wrong { check: "springs".into() }), quicker()] {
            let reason = admitted(&verdicts, outcome).unwrap_err();
            assert!(reason.contains("wrong answer in the check \"springs\""), "{reason}");
        }
        let of_another_device = fs::read_to_string(&path).unwrap().replace("cpu:", "cuda:");
        fs::write(&path, of_another_device).unwrap();
        for outcome in [quicker(), Ok(Verdict::Slower { times: 3.0 })] {
            assert_eq!(admitted(&verdicts, outcome), Ok(4096));
        }
        fs::write(&path, "{ damaged").unwrap();
        let reason = admitted(&verdicts, Ok(Verdict::Slower { times: 3.0 })).unwrap_err();
        assert!(reason.contains("3.0 times as long"), "{reason}");
    }
}
