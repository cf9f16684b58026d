//! `hexwright backends`

use hexwright_kernels::backend::{Backend, Kind};
use hexwright_kernels::verify::{self, Check, TOLERANCE};
use serde_json::{Value, json};

use super::arguments::Common;
use super::{Failure, report};

pub fn run(test: bool, common: &Common) -> Result<(), Failure> {
    let (best, mut objects, mut failed) = (Backend::best().kind(), Vec::new(), Vec::new());
    for kind in Kind::ALL {
        let mut object = json!({ "name": kind.name(), "auto": kind == best });
        let mut lines = Vec::new();
        match Backend::open(kind) {
            Err(reason) => {
                (object["available"], object["reason"]) = (json!(false), json!(reason.to_string()));
                lines.push(format!("{:5} unavailable: {reason}", kind.name()));
            }
            Ok(backend) => {
                let threads = format!("{} threads", rayon::current_num_threads());
                let device = backend.device().unwrap_or(&threads);
                (object["available"], object["device"]) = (json!(true), json!(device));
                let mark = if kind == best { " (chosen by auto)" } else { "" };
                lines.push(format!("{:5} {device}{mark}", kind.name()));
                if test && kind != Kind::Cpu {
                    let checks = verify::checks(&backend);
                    object["checks"] = checks.iter().map(check_object).collect();
                    lines.extend(verdict(&checks));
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
        report::result(&json!({ "backends": objects }).to_string())?;
    }
    // A script that names a back end wants to know about that one.
    crate::session::Backend::from(common.backend).open()?;
    if failed.is_empty() {
        return Ok(());
    }
    let failed = failed.join(" and ");
    Err(format!("{failed} did not match the CPU. Update the driver, or use --backend cpu").into())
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
fn verdict(checks: &[Check]) -> Vec<String> {
    let fault = |check: &Check| match &check.difference {
        Ok(difference) => format!("      {}: differs by {difference:.1e}", check.name),
        Err(failure) => format!("      {}: {failure}", check.name),
    };
    let mut lines: Vec<_> = checks.iter().filter(|check| !check.passed()).map(fault).collect();
    let (passed, all) = (checks.len() - lines.len(), checks.len());
    lines.push(format!("      {passed} of {all} checks match the CPU to within {TOLERANCE}"));
    lines
}
