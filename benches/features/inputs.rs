//! The inputs, made here so that none is a file that the mesher has been tuned to.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;

fn obj(path: PathBuf, solid: &Manifold) -> PathBuf {
    let (mesh, mut text) = (solid.get_mesh_gl64(-1), String::new());
    for it in mesh.vert_properties.chunks(3) {
        _ = writeln!(text, "v {} {} {}", it[0], it[1], it[2]);
    }
    for it in mesh.tri_verts.chunks(3) {
        _ = writeln!(text, "f {} {} {}", it[0] + 1, it[1] + 1, it[2] + 1);
    }
    fs::write(&path, text).expect("room");
    path
}

/// Two units thick, with a hole in each of so many squares of ten units.
pub fn plate(folder: &Path, [columns, rows]: [u32; 2]) -> PathBuf {
    let hole = |at: u32| {
        let [x, y] = [at % columns, at / columns].map(|it| 10.0 * f64::from(it) + 5.0);
        Manifold::cylinder(4.0, 2.5, 2.5, 32).translate(Vec3::new(x, y, -1.0))
    };
    let holes = Manifold::compose(&Vec::from_iter((0..columns * rows).map(hole)));
    let plate =
        Manifold::cube(Vec3::new(f64::from(10 * columns), f64::from(10 * rows), 2.0), false);
    obj(folder.join(format!("plate_{}.obj", columns * rows)), &plate.difference(&holes))
}

/// A smooth shape, which has no blocks.
pub fn pebble(folder: &Path) -> PathBuf {
    let ball = Manifold::sphere(10.0, 64).scale(Vec3::new(1.6, 1.0, 0.7));
    obj(folder.join("pebble.obj"), &ball.rotate(10.0, 20.0, 30.0))
}

/// A ball of one material in a cube of another, or a sponge, as a NumPy array of so many voxels each way.
pub fn image(folder: &Path, side: usize, is_sponge: bool) -> PathBuf {
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({side}, {side}, {side}), }}")
    );
    let label = |at: usize| {
        let [x, y, z] = [at / side / side, at / side % side, at % side].map(|it| it as f64 + 0.5);
        let wave = |a: f64, b: f64| libm::sin(a / 2.3) * libm::cos(b / 2.3);
        let radius =
            [x, y, z].map(|it| (it / side as f64 - 0.5).powi(2)).iter().sum::<f64>().sqrt();
        match is_sponge {
            true => u8::from(wave(x, y) + wave(y, z) + wave(z, x) > 0.3),
            false => 1 + u8::from(radius < 0.3),
        }
    };
    let mut bytes = [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes()].concat();
    bytes.extend((0..side.pow(3)).map(label));
    let path = folder.join(format!("{}_{side}.npy", if is_sponge { "sponge" } else { "ball" }));
    fs::write(&path, bytes).expect("room");
    path
}
