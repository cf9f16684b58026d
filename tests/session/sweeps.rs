//! Sweeps, their files and the Pareto front.

use hexwright::mesh::Figures;
use hexwright::session::{Error, Weight, pareto_front};

use super::*;

#[test]
fn the_front_holds_what_nothing_beats() {
    let meshes = [(0.5, 2.0), (0.3, 1.0), (0.4, 3.0), (0.5, 2.5), (-0.1, 0.1), (0.9, 9.0)];
    let meshes = meshes.map(|(j_min, d_avg)| {
        let mut figures = Figures::default();
        (figures.j_min, figures.d_avg) = (j_min, d_avg);
        figures
    });
    assert_eq!(pareto_front(&meshes), [1, 0, 5]);
    assert_eq!(pareto_front(&[meshes[3], meshes[0], meshes[0], meshes[2]]), [1, 2]);
}

#[test]
fn a_sweep_shows_both_trade_offs_and_is_undone_at_once() {
    let (replay, mut session) = Replay::open(&in_repository("replays/voxels.ron")).unwrap();
    replay.play(&mut session).unwrap();
    let start = session.head();
    let mut sweep = |weight, values: [f64; 2]| {
        let nodes = session.sweep(&[(weight, values.into())]).unwrap();
        session.undo().unwrap();
        assert_eq!(session.head(), start);
        [0, 1].map(|index| session.node(nodes[index]).unwrap().figures.unwrap())
    };
    let [less, more] = sweep(Weight::Custom, [0.0, 4.0]);
    assert!(more.j_min > less.j_min, "{less} to {more}");
    let [less, more] = sweep(Weight::Details, [0.1, 10.0]);
    assert!(more.d_avg < less.d_avg, "{less} to {more}");
}

#[test]
fn a_bad_sweep_computes_nothing() {
    let mut session = meshed_block();
    let custom = |values: &[f64]| (Weight::Custom, values.to_vec());
    let twice = vec![custom(&[1.0]), custom(&[2.0])];
    for varied in [vec![], vec![custom(&[])], vec![custom(&[1.0, f64::NAN])], twice] {
        assert!(matches!(session.sweep(&varied), Err(Error::Rejected { .. })));
    }
    assert_eq!(session.nodes().count(), 10);
    assert!(matches!(block().sweep(&[custom(&[1.0])]), Err(Error::NoMesh)));
}

#[test]
fn the_command_writes_meshes_a_table_a_plot_and_a_project() {
    let folder = folder();
    run(&folder, "sweep block.ron --vary conformal=1,0.5 --vary custom=0,1 -o out", 0);
    let names = file_names(&folder.path().join("out"));
    assert_eq!(names[3..], ["mesh_4.vtu", "sweep.csv", "sweep.hexw", "sweep.svg"]);

    let table = read_text(&folder, "out/sweep.csv");
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    let column = |name| {
        let index = rows[0].iter().position(|heading| *heading == name).unwrap();
        rows[1..].iter().map(|row| row[index]).collect::<Vec<_>>()
    };
    assert_eq!(column("conformal"), ["1.0", "1.0", "0.5", "0.5"]);
    assert_eq!(column("custom"), ["0.0", "1.0", "0.0", "1.0"]);
    for (mesh, node) in column("mesh").into_iter().zip(column("node")) {
        run(&folder, &format!("replay out/sweep.hexw --node {node} -o node.vtu"), 0);
        assert!(read(&folder, "node.vtu") == read(&folder, &format!("out/{mesh}")));
    }
    assert_says(run(&folder, "replay out/sweep.hexw --history", 0), &["conformal=0.5 custom=1"]);

    let plot = read_text(&folder, "out/sweep.svg");
    let mut reader = quick_xml::Reader::from_str(&plot);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    let front = column("pareto").into_iter().filter(|cell| *cell == "true").count();
    assert_eq!((plot.matches("<circle").count(), plot.matches("\"front\"").count()), (4, front));

    let said = run(&folder, "sweep block.ron --vary custom=0,1,2 -o out", 0);
    assert_says(said, &["out/mesh_4.vtu is from an earlier sweep"]);
    let again = "sweep out/sweep.hexw --vary custom=1 -o out";
    assert_says(run(&folder, again, 1), &["overwrite the input"]);
    assert_says(run(&folder, "sweep block.ron --vary speed=1 -o out", 2), &["smoothness"]);
}

#[test]
fn an_earlier_sweeps_mesh_does_not_pass_for_an_invalid_branch() {
    let folder = folder();
    run(&folder, "sweep block.ron --vary custom=1 -o out", 0);
    let no_hole = "Fill(tets: 1000), AddByVolume, Voxelize(cell: 5), PullBack()";
    write(&folder, "ring.ron", format!("(sample: \"ring\", commands: [{no_hole}])"));
    assert_says(run(&folder, "sweep ring.ron --vary custom=1 -o out", 1), &["no combination"]);
    assert_eq!(file_names(&folder.path().join("out")), ["sweep.csv", "sweep.hexw", "sweep.svg"]);
}
