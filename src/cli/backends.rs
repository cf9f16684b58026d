//! `hexwright backends`

use hexwright_kernels::backend::{Backend, Kind};
use hexwright_kernels::verify::{self, Check, TOLERANCE};
use hexwright_kernels::{instructions, trial};
use serde_json::{Value, json};

use super::arguments::Common;
use super::{Failure, report};
use crate::session::devices::{self, Verdicts};

pub fn run(test: bool, sizes: &[u32], common: &Common) -> Result<(), Failure> {
    let verdicts = Verdicts::for_user();
    // First, since the choice follows the verdicts.
    let trials = Kind::ALL.map(|kind| {
        let backend = Backend::open(kind).ok().filter(|_| test && kind != Kind::Cpu)?;
        let checks = verify::checks(&backend);
        let verdict = trial::judge(&backend, &checks).inspect(|it| verdicts.remember(&backend, it));
        Some((checks, devices::describe(&verdict)))
    });
    let choice = devices::choose(&verdicts);
    // A script that names a back end wants to know about that one.
    let wanted = crate::session::Backend::from(common.machine.backend);
    let named = wanted.open().map(|it| it.backend.kind());
    let is_timed =
        |kind| wanted == crate::session::Backend::Auto || named.as_ref().ok() == Some(&kind);
    let (best, mut objects, mut failed) = (choice.backend.kind(), Vec::new(), Vec::new());
    for (kind, trial) in Kind::ALL.into_iter().zip(trials) {
        let mut object = json!({ "name": kind.name(), "auto": kind == best });
        let mut lines = Vec::new();
        match Backend::open(kind) {
            Err(reason) => {
                (object["available"], object["reason"]) = (json!(false), json!(reason.to_string()));
                lines.push(format!("{:5} unavailable: {reason}", kind.name()));
            }
            Ok(backend) => {
                let threads = format!(
                    "{} threads with {}",
                    rayon::current_num_threads(),
                    instructions::chosen()
                );
                let device = backend.device().unwrap_or(&threads);
                (object["available"], object["device"]) = (json!(true), json!(device));
                let mark = match choice.backend.least_rows() {
                    _ if kind != best => String::new(),
                    0 | 1 => " (chosen by auto)".into(),
                    least => format!(" (chosen by auto, from {least} vertices on)"),
                };
                lines.push(format!("{:5} {device}{mark}", kind.name()));
                if let Some((_, reason)) = choice.passed_over.iter().find(|it| it.0 == kind) {
                    object["passed_over"] = json!(reason.to_string());
                    lines.push(format!("      passed over by auto: {reason}"));
                }
                match backend.driver() {
                    Some(driver) => object["driver"] = json!(driver),
                    None => object["instructions"] = json!(instructions::names()),
                }
                let steps = sizes.iter().filter(|_| is_timed(kind)).map(|&it| step(&backend, it));
                let (steps, step_lines): (Vec<_>, Vec<_>) = steps.unzip();
                object["steps"] = steps.into();
                lines.extend(step_lines);
                if let Some((checks, found)) = trial {
                    object["checks"] = checks.iter().map(check_object).collect();
                    lines.extend(tally(&checks));
                    lines.push(format!("      it {found}"));
                    object["trial"] = json!(found);
                    failed.extend((!checks.iter().all(Check::passed)).then_some(kind.name()));
                }
            }
        }
        objects.push(object);
        if !common.json {
            report::result(&lines.join("\n"))?;
        }
    }
    if common.json {
        report::json(json!({ "backends": objects }))?;
    }
    named?;
    if failed.is_empty() {
        return Ok(());
    }
    let failed = failed.join(" and ");
    Err(format!("{failed} did not match the CPU. Update the driver, or use --backend cpu").into())
}

/// For JSON, and for a person.
fn step(backend: &Backend, hexes: u32) -> (Value, String) {
    match trial::step_time(backend, hexes as usize) {
        Ok(seconds) => (
            json!({ "hexes": hexes, "seconds": seconds }),
            format!("      a step on {hexes} hexes takes {:.2} ms", 1e3 * seconds),
        ),
        Err(failure) => (
            json!({ "hexes": hexes, "failure": failure.to_string() }),
            format!("      a step on {hexes} hexes fails: {failure}"),
        ),
    }
}

fn check_object(check: &Check) -> Value {
    json!({
        "name": check.name,
        "passed": check.passed(),
        "difference": check.difference.as_ref().ok(),
        "failure": check.difference.as_ref().err().map(ToString::to_string),
    })
}

/// A line for each failure, and a count.
fn tally(checks: &[Check]) -> Vec<String> {
    let fault = |check: &Check| match &check.difference {
        Ok(difference) => format!("      {}: differs by {difference:.1e}", check.name),
        Err(failure) => format!("      {}: {failure}", check.name),
    };
    let mut lines: Vec<_> = checks.iter().filter(|check| !check.passed()).map(fault).collect();
    let (passed, all) = (checks.len() - lines.len(), checks.len());
    lines.push(format!("      {passed} of {all} checks match the CPU to within {TOLERANCE}"));
    lines
}
