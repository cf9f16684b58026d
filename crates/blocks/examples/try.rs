use hexwright_blocks::*;
use std::sync::Arc;
fn main() {
    for f in std::env::args().skip(1) {
        let t = std::time::Instant::now();
        let model = hexwright_formats::read(f.as_ref()).unwrap();
        let solid = hexwright_part::prepare::prepare(&model).unwrap();
        let creases = hexwright_mesh::creases::detect(&solid.surface, 40.0);
        let g = Arc::new(hexwright_part::geometry::Geometry::new(Arc::new(solid), &creases));
        let t0 = t.elapsed().as_secs_f64();
        let size =
            std::env::var("CELLS").map_or(Size::Light, |it| Size::Hexes(it.parse().unwrap()));
        let o = Options {
            size,
            most_hexes: 1 << 24,
            through: 2,
            per_circle: 0,
            favours_time_step: false,
            local: &Default::default(),
            reach: hexwright_hexes::mesh::Reach::EVERYWHERE,
        };
        let name = f.rsplit('/').next().unwrap();
        let out = format!("/tmp/w/o/{name}.vtk");
        let _ = std::fs::remove_file(&out);
        let r = Blocks::lay_out(
            &g,
            Manner {
                is_symmetric: true,
                insists: false,
                choice: std::env::var("PICK").map_or(0, |it| it.parse().unwrap()),
                flat_along: None,
            },
        )
        .and_then(|b| Ok((b.relaxed(b.fill(&o)?, &Default::default()).unwrap(), b.describe())));
        let t1 = t.elapsed().as_secs_f64() - t0;
        match r {
            Err(e) => println!("{name:30} {t0:.2} {t1:.2}s  !! {e}"),
            Ok(m) => {
                let p = m.0.plain();
                let fig = hexwright_mesh::Figures::estimate(&p, g.surface(), 20000);
                let mut j = p.scaled_jacobians();
                let worst = (0..j.len()).min_by(|&a, &b| j[a].total_cmp(&j[b])).unwrap();
                j.sort_by(f64::total_cmp);
                let mut val = vec![0; p.points.len()];
                p.boundary_quads().iter().flatten().for_each(|&it| val[it as usize] += 1);
                let c = hexwright_mesh::centre(p.corners(worst));
                println!(
                    "{name:30} {t0:.2} {t1:.2}s {:6} J {:.2} {:.2} {:.3} d {:.1} irr {} thin {:?} {} ({:.1},{:.1},{:.1}) {:?}",
                    fig.hexes,
                    fig.j_min,
                    j[j.len() / 50],
                    fig.j_avg,
                    fig.d_max,
                    val.iter().filter(|&&v| v != 0 && v != 4).count(),
                    hexwright_hexes::walls::thinnest_wall(&p, 2).is_some(),
                    m.1,
                    c.x,
                    c.y,
                    c.z,
                    hexwright_mesh::validity::check_topology(
                        &p,
                        hexwright_mesh::validity::known_shells(g.surface()).as_deref()
                    )
                    .err()
                );
                let mut s = format!(
                    "# vtk DataFile Version 3.0\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {} double\n",
                    p.points.len()
                );
                p.points.iter().for_each(|it| s += &format!("{} {} {}\n", it.x, it.y, it.z));
                s += &format!("CELLS {} {}\n", p.hexes.len(), 9 * p.hexes.len());
                p.hexes
                    .iter()
                    .for_each(|h| s += &format!("8 {}\n", h.map(|it| it.to_string()).join(" ")));
                s += &format!("CELL_TYPES {}\n{}", p.hexes.len(), "12\n".repeat(p.hexes.len()));
                std::fs::write(out, s).unwrap();
            }
        }
    }
}
