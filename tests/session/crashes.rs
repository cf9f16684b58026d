//! Projects outlive a kill, a Ctrl-C and a full disk.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use hexwright::session::NodeId;

use super::*;

/// Names the project, and makes the kill test act as the process to be killed.
const VICTIM: &str = "HEXWRIGHT_TEST_VICTIM";

/// Goes on with a project, and acknowledges each command on standard output.
fn record_until_killed(path: &Path) {
    let mut session = Session::open(path).unwrap();
    println!("\nopened");
    session.save_project(path).unwrap();
    // Bounded, in case the test that would kill it has died.
    for round in 0..2000 {
        // Nearly all the time goes to writing, so that is where most kills land.
        let text = match round % 10 {
            9 => "Deform(steps: 1)".into(),
            _ => format!("MoveCuboid(id: 1, by: ({round}e-6, 0, 0))"),
        };
        apply(&mut session, &text);
        println!("acknowledged {} {}", session.head().0, session.digest());
    }
}

#[test]
fn a_killed_session_keeps_every_acknowledged_command() {
    if let Some(path) = std::env::var_os(VICTIM) {
        return record_until_killed(Path::new(&path));
    }
    let folder = folder();
    let path = folder.path().join("run.hexw");
    meshed_block().save_project(&path).unwrap();
    let mut acknowledged = Vec::new();
    for round in 0..60 {
        let mut victim = process::Command::new(std::env::current_exe().unwrap())
            .args(["a_killed_session_keeps_every_acknowledged_command", "--nocapture"])
            .env(VICTIM, &path)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(victim.stdout.take().unwrap());
        let mut lines = output.lines().map(Result::unwrap).skip_while(|line| line != "opened");
        // After no command at all, the kill lands while the whole project is being saved anew.
        let mut said: Vec<_> = lines.by_ref().take(1 + round % 4).collect();
        assert_eq!(said.len(), 1 + round % 4, "the victim failed by itself");
        std::thread::sleep(Duration::from_micros(137 * round as u64));
        victim.kill().unwrap();
        victim.wait().unwrap();
        said.extend(lines);
        for line in said.iter().filter_map(|line| line.strip_prefix("acknowledged ")) {
            let (node, digest) = line.split_once(' ').unwrap();
            acknowledged.push((NodeId(node.parse().unwrap()), digest.to_owned()));
        }

        let mut session = Session::open(&path).unwrap();
        assert!(acknowledged.last().is_none_or(|last| session.head() >= last.0));
        for (node, digest) in &acknowledged {
            session.go_to(*node).unwrap();
            assert_eq!(session.digest(), *digest);
        }
    }
    assert!(acknowledged.len() >= 90);
}

/// A timed kill rarely lands between two pages of one commit. The signal for a file that outgrows its
/// limit always does.
#[test]
fn a_write_that_is_cut_short_is_rolled_back() {
    let folder = folder();
    run(&folder, "replay block.ron --record whole.hexw", 0);
    let blocks = read(&folder, "whole.hexw").len() / 512;
    let mut counts = Vec::new();
    for limit in (blocks / 2..blocks).step_by(blocks / 20) {
        // An earlier record would be kept until the replay ends.
        let name = format!("run_{limit}.hexw");
        let script = format!(
            "ulimit -c 0; ulimit -f {limit}; exec \"$0\" replay block.ron --record {name} --backend cpu"
        );
        let mut shell = process::Command::new("sh");
        let output = shell.current_dir(&folder).args(["-c", &script, PROGRAM]).output().unwrap();
        assert_eq!(output.status.code(), None, "a signal ends it");
        let mut session = Session::open(&folder.path().join(name)).unwrap();
        while session.undo().unwrap() {}
        counts.push(session.nodes().count());
    }
    assert!(counts.is_sorted() && counts.first() < counts.last(), "{counts:?}");
}

/// Runs the program with a limit on the size of its files, and returns its error.
fn run_on_full_disk(folder: &TempDir, bytes: usize, arguments: &str) -> String {
    let script =
        format!("trap '' XFSZ; ulimit -f {}; exec \"$0\" {arguments} --backend cpu", bytes / 512);
    let mut shell = process::Command::new("sh");
    let output = shell.current_dir(folder).args(["-c", &script, PROGRAM]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_full_disk_leaves_the_old_files_whole() {
    let folder = folder();
    for name in ["run.hexw", "run.ron"] {
        run(&folder, &format!("replay block.ron --record {name}"), 0);
        let old = read(&folder, name);
        let error = run_on_full_disk(&folder, 512, &format!("replay block.ron --record {name}"));
        assert_says(error, &[name, "cannot write"]);
        assert!(read(&folder, name) == old);
    }
    assert_eq!(file_names(folder.path()), ["block.obj", "block.ron", "run.hexw", "run.ron"]);

    // A disk that fills halfway keeps the commands until then.
    let half = read(&folder, "run.hexw").len() * 2 / 5;
    let error = run_on_full_disk(&folder, half, "replay block.ron --record half.hexw");
    assert_says(error, &["half.hexw", "cannot write"]);
    let count = Session::open(&folder.path().join("half.hexw")).unwrap().nodes().count();
    assert!((2..10).contains(&count), "{count} nodes");
    run(&folder, "replay half.hexw --check", 0);
}

#[test]
fn ctrl_c_leaves_a_project_that_replays() {
    let folder = folder();
    let endless = "Deform(steps: 4000000000, method: Adam(rate: 0.001, betas: (0.9, 0.9))),";
    let script = read_text(&folder, "block.ron");
    write(&folder, "long.ron", script.replace("Deform(steps: 5),", &endless.repeat(1000)));
    let mut program = process::Command::new(PROGRAM)
        .current_dir(&folder)
        .args(["replay", "long.ron", "--record", "run.hexw", "-o", "out.vtu", "--backend", "cpu"])
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !folder.path().join("run.hexw").exists() {
        assert_eq!(program.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(20));
    }
    let signal = format!("kill -INT {}", program.id());
    process::Command::new("sh").args(["-c", &signal]).status().unwrap();
    assert_eq!(program.wait().unwrap().code(), Some(130));
    run(&folder, "replay run.hexw --check", 0);
    assert_eq!(file_names(folder.path()), ["block.obj", "block.ron", "long.ron", "run.hexw"]);
}
