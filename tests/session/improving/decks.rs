//! Random decks, spelt in every way that their formats allow, come back with nothing changed but coordinates.

use std::collections::BTreeMap;

use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use super::*;

/// A format's way to write things.
struct Dialect {
    extension: &'static str,
    start: &'static str,
    /// What goes before a run of nodes, and before the hexes.
    headings: [&'static str; 2],
    node: fn(&mut Pcg64Mcg, u32, Point) -> String,
    hex: fn(u32, [u32; 8]) -> String,
    beam: fn([u32; 2]) -> String,
    include: fn(&str) -> String,
    end: &'static str,
}

fn columns(numbers: &[u32]) -> String {
    numbers.iter().map(|it| format!("{it:8}")).collect()
}

const DIALECTS: [Dialect; 3] = [
    Dialect {
        extension: "inp",
        start: "*Heading\nTräger, 1\n",
        headings: ["** nodes\n*Node\n", "*Element, type=C3D8R, elset=all\n"],
        node: |random, label, at| match random.random() {
            true => format!("{label:7}, {:12.6}, {:12.6}, {:12.6}\n", at.x, at.y, at.z),
            false => format!("{label},{:e},{:e},{:e},\n", at.x as f32, at.y as f32, at.z as f32),
        },
        hex: |label, nodes| format!("{label}, {}\n", nodes.map(|it| it.to_string()).join(", ")),
        beam: |[from, to]| format!("*Element, type=T3D2\n9999, {from}, {to}\n"),
        include: |name| format!("*Include, input={name}\n"),
        end: "*Solid Section, elset=all, material=steel\n*Step\n*Static\n*End Step\n",
    },
    Dialect {
        extension: "k",
        start: "*KEYWORD\n*MAT_ELASTIC\n7,7.8e-9,210000.\n",
        headings: ["*NODE\n$ nodes\n", "*ELEMENT_SOLID\n"],
        node: |random, label, at| match random.random() {
            true => format!("{label:8}{:16.8}{:16.8}{:16.8}       7       0\n", at.x, at.y, at.z),
            false => format!("{label},{:.6},{:.6},{:.6}\n", at.x, at.y, at.z),
        },
        hex: |label, nodes| format!("{label:8}       3{}\n", columns(&nodes)),
        beam: |ends| format!("*ELEMENT_BEAM\n    9999    9998{}\n", columns(&ends)),
        include: |name| format!("*INCLUDE\n{name}\n"),
        end: "*PART\nsteel\n3,1,7\n*END\n",
    },
    Dialect {
        extension: "bdf",
        start: "SOL 101\nCEND\nBEGIN BULK\nCORD2C,5,,-9.,0.,0.,-9.,0.,1.\n,1.,0.,0.\n",
        headings: ["$ nodes\n", ""],
        node: |random, label, at| match random.random_range(0..5) {
            0 => format!("GRID    {label:8}        {:8.4}{:8.4}{:8.4}       0\n", at.x, at.y, at.z),
            1 => format!(
                "GRID*   {label:16}{:16}{:16.9}{:16.9}\n*       {:16.9}\n",
                "", at.x, at.y, at.z
            ),
            2 => format!("GRID\t{label}\t\t{:.4}\t{:.4}\t{:.4} $ mine\n", at.x, at.y, at.z),
            3 => format!("GRID,{label},,{:.5},{:.5},{:.5}\n", at.x, at.y, at.z),
            _ => format!(
                "GRID,{label},5,{:.9},{:.9},{:.9}\n",
                (at.x + 9.0).hypot(at.y),
                at.y.atan2(at.x + 9.0).to_degrees(),
                at.z
            ),
        },
        hex: |label, nodes| {
            format!(
                "CHEXA   {label:8}       3{}\n        {}\n",
                columns(&nodes[..6]),
                columns(&nodes[6..])
            )
        },
        beam: |[from, to]| format!("CROD,9999,9998,{from},{to}\n"),
        include: |name| format!("INCLUDE '{name}'\n"),
        end: "PSOLID,3,7\nMAT1,7,210000.,,0.3\nENDDATA\n",
    },
];

/// Its files by their names, and the number of the inner node that a beam ends at.
fn deck(dialect: &Dialect, random: &mut Pcg64Mcg) -> (BTreeMap<String, String>, u32) {
    let mut mesh = shapes::hex_grid([4; 3], |_| true);
    let mut labels = Vec::from_iter((0..mesh.points.len() as u32).map(|it| 3 * it + 10));
    labels.shuffle(random);
    let inner = Vec::from_iter(
        (0..labels.len()).filter(|&it| mesh.points[it].min() > 0.0 && mesh.points[it].max() < 4.0),
    );
    let held = *inner.choose(random).unwrap();
    for &node in &inner {
        mesh.points[node] += Point::from_fn(|_, _| random.random_range(-0.6..0.6))
            * if node == held { 0.1 } else { 1.0 };
    }
    let [near, far] = ["near", "sub/far"].map(|it| format!("{it}.{}", dialect.extension));
    let (mut texts, file_count) =
        ([(); 3].map(|()| dialect.headings[0].to_owned()), random.random_range(1..=3));
    for (&label, &point) in labels.iter().zip(&mesh.points) {
        texts[random.random_range(0..file_count)] += &(dialect.node)(random, label, point);
    }
    let hexes = (0..)
        .zip(&mesh.hexes)
        .map(|(at, hex)| (dialect.hex)(900 - 2 * at, hex.map(|it| labels[it as usize])));
    let (hexes, beam, [own, of_near, of_far]) =
        (String::from_iter(hexes), (dialect.beam)([labels[0], labels[held]]), texts);
    let main = [
        dialect.start,
        &own,
        &(dialect.include)(&near),
        dialect.headings[1],
        &hexes,
        &beam,
        dialect.end,
    ]
    .concat();
    let files = [
        (format!("in.{}", dialect.extension), main),
        (near, of_near + &(dialect.include)(&far)),
        (far, of_far),
    ];
    let saved = |(name, text): (String, String)| {
        let text = text.replace('\n', ["\n", "\r\n"].choose(random).unwrap());
        (name, format!("{}{text}", ["", "\u{feff}"].choose(random).unwrap()))
    };
    (files.map(saved).into(), labels[held])
}

/// Without the names that an output's included files have before their own, and with `#` for each real number.
fn skeleton(text: &str) -> Vec<String> {
    let word = |word: &str| {
        if word.contains(['.', 'e']) && word.parse::<f64>().is_ok() {
            "#".into()
        } else {
            word.replace("out_", "")
        }
    };
    let line = |line: &str| match line.starts_with("GRID ") {
        // Small fields may touch each other.
        true => format!(
            "{} {}",
            &line[..16].split_whitespace().collect::<String>(),
            line.split_once('$').map_or("", |it| it.1)
        ),
        false => {
            Vec::from_iter(line.split([' ', '\t', ',', '\r']).filter(|it| !it.is_empty()).map(word))
                .join(" ")
        }
    };
    text.split('\n')
        .map(|it| {
            line(&it.replace("GRID\t", "GRID    ").replace("\t\t", "        "))
                + if it.ends_with('\r') { "\r" } else { "" }
        })
        .collect()
}

#[test]
fn nothing_changes_but_coordinates() {
    for (seed, dialect) in (0..18).zip(DIALECTS.iter().cycle()) {
        let (folder, mut random) = (folder(), Pcg64Mcg::seed_from_u64(seed));
        let (files, held) = deck(dialect, &mut random);
        ["sub", "other"].iter().for_each(|it| fs::create_dir(folder.path().join(it)).unwrap());
        files.iter().for_each(|(name, text)| write(&folder, name, text));
        let place = if seed % 2 == 0 { "" } else { "other/" };
        let [input, output] =
            ["in".into(), format!("{place}out")].map(|it| format!("{it}.{}", dialect.extension));
        run(&folder, &format!("improve {input} -o {output}"), 0);

        for (name, text) in &files {
            assert_eq!(read_text(&folder, name), *text, "seed {seed}: an input has changed");
            let renamed = name.replace("near", "out_near").replace("far", "out_far");
            let candidates =
                [if *name == input { output.clone() } else { renamed }, format!("{place}{name}")];
            let written = read_text(
                &folder,
                candidates.iter().find(|it| folder.path().join(it).exists()).unwrap(),
            );
            assert_eq!(skeleton(&written), skeleton(text), "seed {seed}: {name}");
            let is_other = |line: &&str| !line.contains(['.', 'e']) || line.contains("210000");
            assert!(
                written.lines().filter(is_other).eq(text.lines().filter(is_other)),
                "seed {seed}: {name}"
            );
        }
        let [before, after] = [input, output].map(|it| model(&folder, &it));
        assert!(least_jacobian(&before) < 0.5 && least_jacobian(&after) > 0.8, "seed {seed}");
        let numbered =
            before.particulars.node_numbers.iter().zip(before.points.iter().zip(&after.points));
        for (&number, (old, new)) in numbered {
            let is_outer = old.min() < 1e-3 || old.max() > 3.999;
            assert!(
                old == new || !is_outer && number != i64::from(held),
                "seed {seed}: node {number} has moved"
            );
        }
        assert!(
            after.particulars == before.particulars && after.hexes == before.hexes,
            "seed {seed}"
        );
    }
}
