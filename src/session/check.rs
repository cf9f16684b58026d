//! Compares a replay's results with those that it recorded.

use std::fmt;

use super::fingerprint::{Maker, Measures};
use super::replay::Recorded;
use super::{Error, Replay, Session};

// How much worse than the record a result of another maker may be. Rounding sends an optimizer down
// another path, so extremes get more room than means.
const J_MIN_SLACK: f64 = 0.05;
const J_AVG_SLACK: f64 = 0.01;
const DISTANCE_FACTOR: f64 = 1.25;
/// In thousandths of the diagonal, for parts that are met almost exactly.
const DISTANCE_SLACK: f64 = 0.01;
/// For counts and sizes, as a share either way.
const SIZE_SHARE: f64 = 0.05;

/// What a check that passed has shown.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// This many results are the same to the last bit.
    Identical { results: usize },
    /// Another release, back end or processor made the record, and the outcome is about as good.
    AsGood { recorded_by: String },
    /// The commands could all be applied, and there is no record to compare with.
    NothingRecorded,
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Identical { results } => {
                write!(out, "Every result is identical to the record ({results} compared)")
            }
            Self::AsGood { recorded_by } => write!(
                out,
                "Recorded by {recorded_by}, so judged by the quality figures: as good as the record"
            ),
            Self::NothingRecorded => write!(
                out,
                "the file holds no recorded results, so nothing was compared. Add them with --record"
            ),
        }
    }
}

impl Replay {
    /// As [`Self::play`], but fails with [`Error::Differs`] at the first result that is not the
    /// recorded one. A record from another release, revision of the numerics, back end or processor is judged by its last
    /// figures instead.
    pub fn check(&self, session: &mut Session) -> Result<Verdict, Error> {
        let count = self.commands.len();
        if let Some(stray) = self.results.iter().find(|it| !(1..=count).contains(&it.command)) {
            let cause = format!(
                "there is a result for command {}, but only {count} commands. Record it again",
                stray.command
            );
            return Err(Error::Record { path: self.path.clone(), cause });
        }
        let compute = &*session.compute();
        let current =
            Vec::from_iter(self.commands.iter().map(|it| Maker::current(compute.backend_for(it))));
        let is_new = current.iter().any(|maker| !self.makers.contains(maker));
        let other = self.makers.iter().find(|maker| !current.contains(maker));
        let other = other.or(self.makers.first().filter(|_| is_new));
        let last = self.results.iter().map(|result| result.command).max();
        let mut recorded = Measures::new();
        for (index, command) in self.commands.iter().enumerate() {
            self.apply(index, session)?;
            let differs = |how| Error::Differs {
                path: self.path.clone(),
                number: index + 1,
                command: command.name(),
                how,
            };
            for result in self.results.iter().filter(|result| result.command == index + 1) {
                recorded.extend(result.figures.clone());
                let (_, digest, measures) = session.history().fingerprint(session.head());
                let fault = match other {
                    None => difference(result, digest, &measures),
                    Some(maker) if last == Some(result.command) => shortfall(&recorded, &measures)
                        .map(|how| {
                            format!("{how}. Recorded by {maker}, so judged by the quality figures")
                        }),
                    Some(_) => None,
                };
                fault.map(differs).map_or(Ok(()), Err)?;
            }
        }
        Ok(match other {
            None if last.is_some() => Verdict::Identical { results: self.results.len() },
            Some(maker) if !recorded.is_empty() => {
                Verdict::AsGood { recorded_by: maker.to_string() }
            }
            _ => Verdict::NothingRecorded,
        })
    }
}

fn difference(result: &Recorded, digest: &str, measures: &Measures) -> Option<String> {
    let changes = describe(&result.figures, measures, |_, then, now| then != now);
    let digests = (result.digest != digest).then(|| {
        format!(
            "the digest is {digest}, not {:?}, though no recorded figure differs",
            result.digest
        )
    });
    let how = changes.or(digests)?;
    Some(format!("{how}. If the commands were changed on purpose, record them again"))
}

fn shortfall(recorded: &Measures, measures: &Measures) -> Option<String> {
    let has_mesh = recorded.contains_key("hexes");
    describe(recorded, measures, |name, then, now| {
        let is_as_good = match name {
            "j_min" => now >= then - J_MIN_SLACK && (now > 0.0 || then <= 0.0),
            "j_avg" => now >= then - J_AVG_SLACK,
            "d_max" | "d_avg" => now <= then * DISTANCE_FACTOR + DISTANCE_SLACK,
            // Given a mesh, it does not matter how the earlier stages got there.
            _ if has_mesh && name != "hexes" => true,
            _ => (now - then).abs() <= SIZE_SHARE * then.abs(),
        };
        !is_as_good
    })
}

/// The figures that are `wrong`, given their name, their recorded and their present value.
fn describe(
    recorded: &Measures,
    measures: &Measures,
    wrong: impl Fn(&str, f64, f64) -> bool,
) -> Option<String> {
    let tell = |(name, &then): (&String, &f64)| match measures.get(name) {
        Some(&now) => wrong(name, then, now).then(|| {
            format!("{name} is {}, not {} ({:+.2e})", now as f32, then as f32, now - then)
        }),
        None => wrong(name, then, f64::NAN).then(|| format!("{name:?} is missing")),
    };
    let told: Vec<_> = recorded.iter().filter_map(tell).collect();
    (!told.is_empty()).then(|| told.join("; "))
}
