//! Makes the mesh of a symmetric part from that of one half. Not in the paper.

use std::sync::Arc;

use hexwright_mesh::{HexMesh, Point};
use hexwright_part::features::{Wires, length, resample};
use hexwright_part::geometry::{Geometry, Polylines};
use hexwright_part::symmetry::{ALIKE, Plane};

use crate::mesh::{Chain, Link, Mesh, NodeId, raw};

/// Of a classified mesh whose part the plane has cut from the `whole`. Its boundary nodes are not yet projected on that.
pub fn mirrored(half: &Mesh, plane: &Plane, whole: &Arc<Geometry>) -> Mesh {
    let (own, reach) = (&half.part().geometry, 2.0 * ALIKE * whole.surface().extent().diagonal());
    let is_cut = |face: u32| {
        let face = &own.faces[face as usize];
        let corners = own.surface().corners(face.triangle);
        face.is_flat && corners.iter().all(|it| plane.height(it).abs() < 0.1 * reach)
    };
    let (mut points, mut is_shared) = (half.points.clone(), vec![false; half.points.len()]);
    let on_cut = half.boundary().filter(|&it| is_cut(half.face(it)));
    on_cut.flat_map(|it| half.quad(it)).for_each(|it| is_shared[it] = true);
    let image = |node: NodeId| {
        let place = points[node];
        if is_shared[node] {
            points[node] -= plane.normal * plane.height(&place);
            return node;
        }
        points.push(plane.image(&place));
        NodeId::at(points.len() - 1)
    };
    let images = Vec::from_iter(half.node_ids().map(image));
    let reflected = |hex: &[NodeId; 8]| std::array::from_fn(|it| images[hex[(it + 4) % 8]].0);
    let hexes =
        raw(half.hexes()).iter().copied().chain(half.hexes().iter().map(reflected)).collect();
    let mut mesh =
        Mesh::new(HexMesh { points, hexes }).with_shapes(half.shapes().chain(half.shapes()));
    for node in half.loose_nodes() {
        [node, images[node]].into_iter().for_each(|it| mesh.node_mut(it).is_loose = true);
    }

    let chains = half.chains();
    let followed = Wires::new(chains.iter().map(|it| &own.curve(it.curve).points[..]));
    let is_followed = |point: &Point| {
        followed.distance(&if plane.height(point) < 0.0 { plane.image(point) } else { *point })
            < reach
    };
    // A straight edge has only its ends, which other chains may pass.
    let whole = whole.following(|edge| resample(edge, length(edge) / 8.0).iter().all(is_followed));
    let lines = Vec::from_iter(whole.every_curve().map(|it| it.points.clone()));
    mesh.set_curves(lines.clone().into());
    // The stand-ins of a cusp lie along its curves, so each kind is sought among its own.
    let (curves, stand_ins) = lines.split_at(whole.curves.len());
    let kinds = [curves, stand_ins].map(|it| Polylines::new(it.to_vec()));
    let old = Polylines::new(own.every_curve().map(|it| it.points.clone()).collect());
    for (Chain { curve, nodes }, is_image) in chains.iter().flat_map(|it| [(it, false), (it, true)])
    {
        let is_stand_in = *curve as usize >= own.curves.len();
        let find = |share: f64| {
            let place = old.at(*curve as usize, share);
            let place = if is_image { plane.image(&place) } else { place };
            kinds[usize::from(is_stand_in)]
                .closest(&place, if is_stand_in { f64::INFINITY } else { reach })
        };
        let (Some((curve, first)), Some((other, second))) = (find(0.4), find(0.6)) else {
            continue;
        };
        let is_lone = !is_stand_in && (curve != other || find(0.1).and(find(0.9)).is_none());
        let link = |to| Link {
            to,
            curve: (curve + usize::from(is_stand_in) * curves.len()) as u32,
            is_forward: (second - first).rem_euclid(1.0) < 0.5,
        };
        for ends in nodes.array_windows().filter(|_| !is_lone) {
            let [from, to] = ends.map(|it| if is_image { images[it] } else { it });
            mesh.link(from, to).is_none().then(|| mesh.join(from, link(to)));
        }
    }
    for Chain { curve, nodes } in mesh.chains() {
        for (end, &corner) in whole.curve(curve).corners.iter().flatten().enumerate() {
            let gap =
                |it: &NodeId| (mesh.points[*it] - whole.corner(corner).point).norm().to_bits();
            let is_loop = nodes.first() == nodes.last();
            let nearest = nodes.iter().copied().filter(|_| is_loop).min_by_key(gap);
            mesh.node_mut(nearest.unwrap_or(nodes[end * (nodes.len() - 1)])).corner = Some(corner);
        }
    }
    mesh.classify_faces(whole, half.part().reach);
    mesh
}
