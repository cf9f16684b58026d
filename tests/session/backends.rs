//! Choosing and checking back ends on the command line.

use serde_json::Value;

use super::*;

fn listed(folder: &TempDir, options: &str) -> Vec<Value> {
    let text = run(folder, &format!("backends --json{options}"), 0);
    let list: Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
    list["backends"].as_array().unwrap().clone()
}

#[test]
fn an_unavailable_back_end_is_refused_with_its_remedy_and_auto_takes_no_software_adapter() {
    let folder = folder();
    let backends = listed(&folder, "");
    assert_eq!(Vec::from_iter(backends.iter().map(|it| &it["name"])), ["cuda", "wgpu", "cpu"]);
    let is_real = |it: &&Value| it["device"].as_str().is_some_and(|it| !it.contains("software"));
    let chosen = backends.iter().position(|it| it["auto"] == true).unwrap();
    assert!(is_real(&&backends[chosen]));
    assert!(
        backends[..chosen]
            .iter()
            .all(|it| it["reason"].is_string() || it["passed_over"].is_string())
    );
    for backend in backends.iter().filter(|it| it["available"] == false) {
        let [name, reason] = ["name", "reason"].map(|field| backend[field].as_str().unwrap());
        let error = run(&folder, &format!("mesh block.obj -o out.vtu --backend {name}"), 1);
        assert_says(error, &[name, reason, "--backend cpu"]);
        run(&folder, &format!("backends --backend {name}"), 1);
        run(&folder, &format!("sweep block.ron --vary custom=1 -o out --backend {name}"), 1);
    }
    assert_eq!(file_names(folder.path()), ["block.obj", "block.ron"]);
}

#[cfg(feature = "wgpu")]
#[test]
#[ignore = "needs a wgpu adapter"]
fn wgpu_passes_its_checks_and_meshes_to_the_same_bytes_twice() {
    let folder = folder();
    let tested = &listed(&folder, " --test")[1];
    assert!(tested["checks"].as_array().unwrap().len() > 30);
    assert_says(&tested["trial"], &["the CPU"]);
    let verdicts = Path::new(env!("CARGO_TARGET_TMPDIR")).join("hexwright/devices.json");
    assert_says(fs::read_to_string(verdicts).unwrap(), &[tested["device"].as_str().unwrap()]);
    let mesh = "mesh block.obj --cells 600 --effort fast --min-quality 0.5 --backend wgpu";
    run(&folder, &format!("{mesh} -o first.vtu --record run.ron --threads 1"), 0);
    assert_says(read_text(&folder, "run.ron"), &["backend: \"wgpu\""]);
    assert_says(
        run(&folder, "replay run.ron --check --backend wgpu -o again.vtu", 0),
        &["identical"],
    );
    assert!(read(&folder, "first.vtu") == read(&folder, "again.vtu"));
}

#[cfg(feature = "wgpu")]
#[test]
#[ignore = "needs a wgpu adapter and Python"]
fn the_gpu_report_has_checks_steps_and_jobs() {
    let folder = folder();
    let mut script = process::Command::new(in_repository("scripts/gpu-report"));
    let output =
        script.args([PROGRAM, "--steps", "100", "--jobs", "700"]).current_dir(&folder).output();
    let report = read_text(&folder, "gpu-report.md");
    assert!(output.unwrap().status.success(), "{report}");
    assert_says(report, &["| 100 | wgpu |", "| 700 | wgpu |", "| yes |", "- None."]);
}

#[test]
fn every_instruction_set_of_this_machine_gives_the_same_bytes() {
    let folder = folder();
    let sets = listed(&folder, "")[2]["instructions"].as_array().unwrap().clone();
    let with = |set: &Value, arguments: &[&str]| {
        let mut program = process::Command::new(PROGRAM);
        program.env("HEXWRIGHT_INSTRUCTIONS", set.as_str().unwrap());
        if set == "scalar" {
            // The C library then computes as on an old processor too.
            program.env("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX512F");
        }
        let output =
            program.args(arguments).args(["--backend", "cpu"]).current_dir(&folder).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let part = in_repository("assets/flange.step");
    let mesh = |set: &Value| {
        assert_says(with(set, &["backends"]), &[&format!("with {}", set.as_str().unwrap())]);
        let output = format!("{}.vtu", set.as_str().unwrap());
        with(
            set,
            &["mesh", part.to_str().unwrap(), "--cells=2500", "--effort=fast", "-o", &output],
        );
        read(&folder, &output)
    };
    let meshes = Vec::from_iter(sets.iter().map(mesh));
    assert!(meshes.iter().all(|it| *it == meshes[0]), "{sets:?}");
}
