use std::collections::BTreeMap;

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::{Groups, edge_ends, edge_twins, non_manifold_vertices, shells};
use hexwright_mesh::{HEX_EDGES, shapes};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;

/// Voxels whose flat faces, folds and corners are marked.
fn marked(counts: [u32; 3], is_filled: impl Fn([u32; 3]) -> bool) -> Mesh {
    let grid = shapes::hex_grid(counts, is_filled);
    let mut mesh = Mesh::new(grid);
    let quads = Vec::from_iter(mesh.boundary());
    for &quad in &quads {
        let height = mesh.points[mesh.quad(quad)[0]][usize::from(quad.side / 2)];
        mesh.set_face(quad, 6 * height as u32 + u32::from(quad.side));
    }
    let mut curves = BTreeMap::new();
    for node in mesh.node_ids() {
        let fan = mesh.fan(node);
        for (blade, before) in fan.iter().zip(fan.iter().cycle().skip(fan.len().max(1) - 1)) {
            if blade.face != before.face && node < blade.next {
                let count = curves.len() as u32;
                let curve = *curves.entry([blade.face, before.face]).or_insert(count);
                mesh.join(node, Link { to: blade.next, curve, is_forward: true });
            }
        }
    }
    for node in mesh.node_ids() {
        mesh.node_mut(node).corner = (mesh.node(node).links.len() > 2).then_some(node.0);
    }
    mesh
}

fn solids() -> [Mesh; 4] {
    [
        marked([4, 3, 3], |_| true),
        marked([5, 5, 4], |[x, y, z]| x < 3 || y < 3 || z < 2),
        marked([6, 6, 2], |[x, y, _]| !(2..4).contains(&x) || !(2..4).contains(&y)),
        marked([5; 3], |cell| cell != [2; 3]),
    ]
}

/// All that no edit may change: the shells, the curves at each corner, and the pieces of faces.
type Topology = (Vec<i64>, BTreeMap<u32, Vec<(u32, bool)>>, Vec<u32>);

/// Checks from scratch that the mesh conforms, and that its marks agree with each other.
fn topology(mesh: &Mesh) -> Topology {
    let (plain, live) = (mesh.plain(), Vec::from_iter(mesh.hex_ids()));
    let mut sharers: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for quad in live.iter().copied().flat_map(sides) {
        assert_eq!(distinct(mesh.hex(quad.hex)).len(), 8);
        sharers.entry(distinct(mesh.quad(quad))).or_default().push(quad);
    }
    for quads in sharers.values() {
        match quads[..] {
            [bare] => assert_ne!(mesh.face(bare), NONE),
            [a, b] => {
                assert!(mesh.across(a) == Some(b) && mesh.face(a) == NONE && mesh.face(b) == NONE)
            }
            _ => panic!("{quads:?} are one quad"),
        }
    }
    let quads = Vec::from_iter(mesh.boundary());
    let outlines = raw(&mesh.boundary_quads()).to_vec();
    assert!(non_manifold_vertices(&outlines).is_empty());
    let mut pieces = Groups::new(quads.len());
    for (edge, twin) in edge_twins(&outlines).into_iter().enumerate() {
        let ([from, to], [left, right]) =
            (edge_ends(&outlines, edge).map(NodeId), [edge / 4, twin as usize / 4]);
        assert_eq!(
            mesh.link(from, to).is_some(),
            mesh.face(quads[left]) != mesh.face(quads[right])
        );
        if mesh.link(from, to).is_none() {
            pieces.join(left, right);
        }
    }
    let mut faces = Vec::from_iter(
        (0..quads.len()).filter(|&it| pieces.find(it) == it).map(|it| mesh.face(quads[it])),
    );
    faces.sort_unstable();
    let mut corners = BTreeMap::new();
    for index in mesh.node_ids().filter(|&it| !mesh.star(it).is_empty()) {
        let node = mesh.node(index);
        assert!(mesh.is_sound_at(index));
        let mut ends = Vec::from_iter(node.links.iter().map(|link| (link.curve, link.is_forward)));
        ends.sort_unstable();
        match node.corner {
            Some(corner) => assert!(corners.insert(corner, ends).is_none()),
            None => assert!(ends.is_empty() || ends == [(ends[0].0, false), (ends[0].0, true)]),
        }
    }
    (shells(&plain.boundary_quads()), corners, faces)
}

fn random_edit(mesh: &Mesh, random: &mut Pcg64Mcg) -> Option<SheetEdit> {
    let live = Vec::from_iter(mesh.hex_ids());
    let vertices = mesh.hex(*live.choose(random)?);
    if random.random_bool(0.5) {
        let edges =
            mesh.crossing_edges(HEX_EDGES.choose(random)?.map(|end| vertices[end]), usize::MAX)?;
        return Some(if random.random_bool(0.8) {
            SheetEdit::Remove(edges)
        } else {
            mesh.doubling(&edges)
        });
    }
    let mut set = mesh.rings([vertices[0]], random.random_range(1..3));
    let share = *[0.3, 0.7, 1.0].choose(random)?;
    set.retain(|_| random.random_bool(share));
    let covered: u64 = random.random::<u64>() & random.random::<u64>();
    mesh.pillow(&set, |quad| covered >> mesh.face(quad) & 1 == 1)
}

#[test]
fn any_pillow_removal_or_dicing_leaves_a_conforming_mesh_with_the_same_boundary_topology() {
    let (mut insertions, mut removals) = (0, 0);
    for (seed, mut mesh) in (0..120).zip(solids().into_iter().cycle()) {
        let (mut random, before) = (Pcg64Mcg::seed_from_u64(seed), topology(&mesh));
        for _ in 0..6 {
            let Some(edit) = random_edit(&mesh, &mut random) else { continue };
            let submesh = mesh.submesh(&mesh.rings(mesh.seam(&edit), 2)).edited(&edit);
            let whole = mesh.clone().edited(&edit);
            assert_eq!(submesh.is_some(), whole.is_some(), "{seed}");
            let Some((submesh, whole)) = submesh.zip(whole) else {
                assert!(matches!(edit, SheetEdit::Remove(_)), "{seed}");
                continue;
            };
            *(if whole.hexes().len() > mesh.hexes().len() {
                &mut insertions
            } else {
                &mut removals
            }) += 1;
            mesh.splice(submesh);
            assert_eq!(distinct(mesh.hexes()), distinct(whole.hexes()), "{seed}");
            assert_eq!(topology(&mesh), before, "{seed}");
        }
        let mesh = mesh.compacted();
        assert_eq!(topology(&mesh), before, "{seed}");
        if seed % 10 == 0 {
            let diced = mesh.diced(|_| [3; 3]).mesh;
            assert_eq!((topology(&diced), diced.hexes().len()), (before, 27 * mesh.hexes().len()));
        }
    }
    assert!(insertions > 200 && removals > 80, "{insertions} and {removals}");
}

#[test]
fn a_pillow_in_a_grid_starts_valid_and_its_removal_undoes_it() {
    let mesh = marked([4; 3], |_| true);
    for (node, covers) in mesh.node_ids().flat_map(|node| [(node, true), (node, false)]) {
        let edit = mesh.pillow(&mesh.rings([node], 1), |_| covers).unwrap();
        let pillowed = mesh.clone().edited(&edit).unwrap();
        assert!(pillowed.hex_ids().all(|cell| is_valid_hex(&pillowed.corners(cell))));
        let last = pillowed.hexes().last().unwrap();
        let removal = SheetEdit::Remove(pillowed.crossing_edges([last[4], last[0]], 1000).unwrap());
        let undone = pillowed.edited(&removal).unwrap().compacted();
        assert_eq!((undone.hexes().len(), undone.points.len()), (64, 125));
    }
}

#[test]
fn the_only_sheet_in_a_wall_cannot_be_removed() {
    let mesh = marked([3, 3, 1], |_| true);
    let [low, .., high, _, _, _] = mesh.hex(HexId(4));
    let removal = SheetEdit::Remove(mesh.crossing_edges([low, high], 100).unwrap());
    assert!(mesh.edited(&removal).is_none());
}

#[test]
fn dicing_a_grid_gives_a_finer_grid_whichever_way_its_hexes_are_turned() {
    let mut grid = shapes::hex_grid([3, 2, 2], |_| true);
    let is_turned = |hex: usize| hex % 3 == 1;
    for (_, hex) in grid.hexes.iter_mut().enumerate().filter(|it| is_turned(it.0)) {
        *hex = [1, 2, 3, 0, 5, 6, 7, 4].map(|corner| hex[corner]);
    }
    let counts = |hex: HexId| if is_turned(hex.index()) { [4, 3, 2] } else { [3, 4, 2] };
    let diced = Mesh::new(grid).diced(counts).mesh;
    assert_eq!((diced.points.len(), diced.boundary().count()), (10 * 9 * 5, 2 * (72 + 36 + 32)));
    assert_eq!(raw(&diced.boundary_quads()), diced.plain().boundary_quads());
    assert!(diced.plain().scaled_jacobians().iter().all(|it| (it - 1.0).abs() < 1e-12));
}
