//! One pyramid in every format and encoding: as a surface with a quad for its base, or as two tets
//! in regions 1 and 2 with one base triangle in patch 7.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::write::{GzEncoder, ZlibEncoder};

pub const VOLUME: f64 = 3.0;
pub const POINTS: [[f64; 3]; 5] =
    [[0.0, 0.0, 0.0], [1.5, 0.0, 0.0], [1.5, 2.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 3.0]];
const POLYGONS: [&[i64]; 5] = [&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];
const TRIANGLES: [[usize; 3]; 6] =
    [[0, 3, 2], [0, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]];
/// Each cell's vertices and its tag.
const CELLS: [(&[i64], i64); 3] = [(&[0, 2, 1], 7), (&[0, 1, 2, 4], 1), (&[0, 2, 3, 4], 2)];

pub const OBJ: &str = "\
v 0 0 0\nv 1.5 0 0\nv 1.5 2 0\nv 0 2 0\nv 0 0 3
g base\nf 1 4 3 2
g sides\nf 1 2 5\nf 2/1 3/1 5/1\nf 3//1 4//1 5//1\nf -2 -5 -1\n";

pub const OFF: &str = "\
OFF\n5 5 8\n0 0 0\n1.5 0 0\n1.5 2 0\n0 2 0\n0 0 3
4 0 3 2 1\n3 0 1 4 255 0 0\n3 1 2 4\n3 2 3 4\n3 3 0 4\n";

pub const MEDIT: &str = "\
MeshVersionFormatted 2\nDimension 3
Vertices\n5\n0 0 0 0\n1.5 0 0 0\n1.5 2 0 0\n0 2 0 0\n0 0 3 0
Edges\n1\n1 2 0\nTriangles\n1\n1 3 2 7\nTetrahedra\n2\n1 2 3 5 1\n1 3 4 5 2\nEnd\n";

pub const ABAQUS: &str = "\
*Heading\nA pyramid
*Node\n10, 0., 0., 0.\n20, 1.5\n30, 1.5, 2., 0.\n40, 0., 2., 0.\n50, 0., 0., 3.
*Element, type=C3D4, elset=all\n1, 10, 20, 30, 50\n2, 10, 30,\n40, 50
*Elset, elset=region_1\n1,\n*Elset, elset=region_2, generate\n2, 2, 1
*Surface, name=patch_7\nregion_1, S1
*Solid Section, elset=region_1, material=steel\n";

pub const NODE: &str = "5 3 0 0\n1 0 0 0\n2 1.5 0 0\n3 1.5 2 0\n4 0 2 0\n5 0 0 3\n# by hand\n";
pub const ELE: &str = "2 4 1\n1 1 2 3 5 1\n2 1 3 4 5 2\n";
pub const FACE: &str = "1 1\n1 1 3 2 7\n";

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    Little,
    Big,
}

struct Data(Vec<u8>, Encoding);

impl Data {
    fn new(encoding: Encoding) -> Self {
        Self(Vec::new(), encoding)
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.0.extend(text.as_bytes());
        self
    }

    fn row(&mut self, numbers: impl Iterator<Item = (String, Vec<u8>)>) -> &mut Self {
        for (text, little_endian) in numbers {
            match self.1 {
                Encoding::Text => self.0.extend(text.bytes().chain(*b" ")),
                Encoding::Little => self.0.extend(little_endian),
                Encoding::Big => self.0.extend(little_endian.iter().rev()),
            }
        }
        self
    }

    fn integers(&mut self, size: usize, numbers: &[i64]) -> &mut Self {
        self.row(numbers.iter().map(|n| (n.to_string(), n.to_le_bytes()[..size].into())))
    }

    fn reals(&mut self, size: usize, numbers: &[f64]) -> &mut Self {
        let bytes = |n: f64| match size {
            4 => (n as f32).to_le_bytes().into(),
            _ => n.to_le_bytes().into(),
        };
        self.row(numbers.iter().map(|&n| (n.to_string(), bytes(n))))
    }
}

fn from_one(vertices: &[i64]) -> Vec<i64> {
    vertices.iter().map(|vertex| vertex + 1).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn text_stl() -> String {
    let solid = |name: &str, triangles: &[[usize; 3]]| {
        let vertex = |[x, y, z]: [f64; 3]| format!("vertex {x:.3e} {y:.3e} {z:.3e}\n");
        let facets = triangles.iter().map(|triangle| {
            let vertices = triangle.map(|corner| vertex(POINTS[corner])).concat();
            format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
        });
        format!("solid {name}\n{}endsolid {name}\n", facets.collect::<String>())
    };
    solid("base", &TRIANGLES[..2]) + &solid("sides", &TRIANGLES[2..])
}

pub fn binary_stl() -> Vec<u8> {
    let mut data = Data::new(Encoding::Little);
    data.text(&format!("{:80}", "solid, but binary")).integers(4, &[6]);
    for triangle in TRIANGLES {
        let corners = triangle.map(|corner| POINTS[corner]);
        data.reals(4, &[0.0; 3]).reals(4, corners.as_flattened()).integers(2, &[0]);
    }
    data.0
}

fn ply(encoding: Encoding) -> Vec<u8> {
    let format = ["ascii", "binary_little_endian", "binary_big_endian"][encoding as usize];
    let mut data = Data::new(encoding);
    data.text(&format!("ply\nformat {format} 1.0\ncomment a pyramid\nelement vertex 5\n"));
    data.text("property uchar red\nproperty float x\nproperty float y\nproperty double z\n");
    data.text("element face 5\nproperty list uchar int vertex_indices\n");
    data.text("property list uchar float texcoord\nend_header\n");
    for [x, y, z] in POINTS {
        data.integers(1, &[10]).reals(4, &[x, y]).reals(8, &[z]);
    }
    for polygon in POLYGONS {
        data.integers(1, &[polygon.len() as i64]).integers(4, polygon);
        data.integers(1, &[2]).reals(4, &[0.5, 0.5]);
    }
    data.0
}

fn meshb(encoding: Encoding, version: i64) -> Vec<u8> {
    let [real, offset, integer] = [2, 3, 4].map(|since| if version >= since { 8 } else { 4 });
    let mut data = Data::new(encoding);
    data.integers(4, &[1, version]);
    let mut section = |code, fill: &dyn Fn(&mut Data)| {
        let mut body = Data::new(encoding);
        fill(&mut body);
        let end = data.0.len() + 4 + offset + body.0.len();
        data.integers(4, &[code]).integers(offset, &[end as i64]).0.extend(body.0);
    };
    section(3, &|body| _ = body.integers(4, &[3]));
    section(4, &|body| {
        body.integers(integer, &[5]);
        POINTS.iter().for_each(|point| _ = body.reals(real, point).integers(integer, &[0]));
    });
    section(13, &|body| _ = body.integers(integer, &[1, 1]));
    for (code, cells) in [(6, &CELLS[..1]), (8, &CELLS[1..])] {
        section(code, &|body| {
            body.integers(integer, &[cells.len() as i64]);
            for &(vertices, tag) in cells {
                body.integers(integer, &from_one(vertices)).integers(integer, &[tag]);
            }
        });
    }
    section(54, &|_| {});
    data.0
}

fn vtk_start(encoding: Encoding, version: &str, kind: &str) -> Data {
    let format = if encoding == Encoding::Text { "ASCII" } else { "BINARY" };
    let mut data = Data::new(encoding);
    data.text(&format!("# vtk DataFile Version {version}\n\n{format}\nDATASET {kind}\n"));
    data.text("POINTS 5 float\n").reals(4, POINTS.as_flattened());
    data.text("\nMETADATA\nCOMPONENT_NAMES\n\nY\n\nINFORMATION 0\n\n");
    data
}

fn vtk_grid(encoding: Encoding, version: &str) -> Vec<u8> {
    let mut data = vtk_start(encoding, version, "UNSTRUCTURED_GRID");
    if version == "5.1" {
        data.text("CELLS 4 11\nOFFSETS vtktypeint64\n").integers(8, &[0, 3, 7, 11]);
        data.text("\nCONNECTIVITY vtktypeint64\n").integers(8, &CELLS.map(|cell| cell.0).concat());
    } else {
        data.text("CELLS 3 14\n");
        for (vertices, _) in CELLS {
            data.integers(4, &[vertices.len() as i64]).integers(4, vertices);
        }
    }
    data.text("\nCELL_TYPES 3\n").integers(4, &[5, 10, 10]);
    data.text("\nPOINT_DATA 5\nSCALARS heat double\nLOOKUP_TABLE default\n");
    data.reals(8, &[f64::NAN; 5]).text("\nCELL_DATA 3\nFIELD FieldData 1\nmat_id 1 3 short\n");
    data.integers(2, &CELLS.map(|cell| cell.1));
    data.0
}

fn vtk_polygons() -> Vec<u8> {
    let mut data = vtk_start(Encoding::Text, "3.0", "POLYDATA");
    data.text("POLYGONS 3 13\n4 0 3 2 1\n3 2 3 4\n3 3 0 4\nTRIANGLE_STRIPS 1 5\n4 0 1 4 2\n");
    data.0
}

const GRID: &str = "UnstructuredGrid";
const POLYGONAL: &str = "PolyData";

/// `layout` is "binary" for inline base64, or the encoding of appended data.
fn vtk_xml(kind: &str, encoding: Encoding, layout: &str, is_compressed: bool) -> Vec<u8> {
    let data = |fill: &dyn Fn(&mut Data) -> &mut Data| fill(&mut Data::new(encoding)).0.clone();
    let mut appended = Vec::new();
    let mut array = |attributes: &str, values: Vec<u8>| {
        let length = values.len() as i64;
        let (header, body) = if is_compressed {
            let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(&values).unwrap();
            let packed = encoder.finish().unwrap();
            (data(&|data| data.integers(4, &[1, length, length, packed.len() as i64])), packed)
        } else {
            (data(&|data| data.integers(4, &[length])), values)
        };
        let base64 = STANDARD.encode(&header) + &STANDARD.encode(&body);
        let rest = match layout {
            "ascii" => format!("format='ascii'>{}</DataArray>", String::from_utf8(body).unwrap()),
            "binary" => format!("format='binary'>\n{base64}\n</DataArray>"),
            _ => {
                let offset = appended.len();
                appended.extend(if layout == "raw" {
                    [header, body].concat()
                } else {
                    base64.into()
                });
                format!("format='appended' offset='{offset}'/>")
            }
        };
        format!("<DataArray {attributes} {rest}\n")
    };
    let points = data(&|data| data.reals(8, POINTS.as_flattened()));
    let points = array("type='Float64' NumberOfComponents='3'", points);
    let mut integers = |name: &str, size: usize, values: &[i64]| {
        let attributes = format!("type='Int{}' Name='{name}'", 8 * size);
        array(&attributes, data(&|data| data.integers(size, values)))
    };
    let mut list = |name: &str, connectivity: &[i64], offsets: &[i64]| {
        format!("<{name}>")
            + &integers("connectivity", 8, connectivity)
            + &integers("offsets", 4, offsets)
    };
    let (counts, cells) = if kind == GRID {
        let cells = list("Cells", &CELLS.map(|cell| cell.0).concat(), &[3, 7, 11])
            + &integers("types", 1, &[5, 10, 10])
            + "</Cells><CellData>"
            + &integers("Material", 2, &[7, 1, 2]);
        ("NumberOfCells='3'", cells)
    } else {
        let cells = list("Lines", &[0, 1], &[2])
            + "</Lines>"
            + &list("Strips", &[0, 1, 4, 2], &[4])
            + "</Strips>"
            + &list("Polys", &[0, 3, 2, 1, 2, 3, 4, 3, 0, 4], &[4, 7, 10])
            + "</Polys><CellData>"
            + &integers("ModelFaceID", 4, &[9, 1, 2, 2, 3]);
        ("NumberOfLines='1' NumberOfStrips='1' NumberOfPolys='3'", cells)
    };
    let piece = format!("<Points>{points}</Points>{cells}</CellData>");

    let order = if encoding == Encoding::Big { "BigEndian" } else { "LittleEndian" };
    let compressor = if is_compressed { "compressor='vtkZLibDataCompressor'" } else { "" };
    let mut file = Data::new(encoding);
    file.text(&format!("<VTKFile type='{kind}' byte_order='{order}' {compressor}>\n"));
    file.text(&format!("<{kind}><Piece NumberOfPoints='5' {counts}>\n"));
    file.text(&piece).text(&format!("</Piece></{kind}>\n"));
    if !appended.is_empty() {
        file.text(&format!("<AppendedData encoding='{layout}'>\n_")).0.extend(appended);
        file.text("\n</AppendedData>\n");
    }
    file.text("</VTKFile>\n");
    file.0
}

fn gmsh_start(encoding: Encoding, version: &str) -> Data {
    let mut data = Data::new(encoding);
    data.text(&format!("$MeshFormat\n{version} {} 8\n", u8::from(encoding != Encoding::Text)));
    if encoding != Encoding::Text {
        data.integers(4, &[1]).text("\n");
    }
    data.text("$EndMeshFormat\n$PhysicalNames\n1\n3 9 \"all\"\n$EndPhysicalNames\n");
    data
}

/// Both tets are listed once more, in the larger group 9.
fn gmsh_2(encoding: Encoding, nodes: &str) -> Vec<u8> {
    let mut data = gmsh_start(encoding, "2.2");
    data.text(&format!("${nodes}\n5\n"));
    for ((label, point), (dimension, parameters)) in
        (1..).zip(POINTS).zip([(0, 0), (1, 1), (2, 2), (3, 0), (0, 0)])
    {
        data.integers(4, &[label]).reals(8, &point);
        if nodes == "ParametricNodes" {
            data.integers(4, &[dimension, 1]).reals(8, &vec![0.25; parameters]);
        }
    }
    data.text(&format!("\n$End{nodes}\n$Elements\n5\n"));
    let repeats = [(CELLS[1].0, 9), (CELLS[2].0, 9)];
    for (label, (vertices, tag)) in (1..).zip(repeats.into_iter().chain(CELLS)) {
        let kind = if vertices.len() == 3 { 2 } else { 4 };
        match encoding {
            Encoding::Text => data.integers(4, &[label, kind, 2]),
            _ => data.integers(4, &[kind, 1, 2, label]),
        };
        data.integers(4, &[tag, 1]).integers(4, &from_one(vertices));
    }
    data.text("\n$EndElements\n");
    data.0
}

fn gmsh_4(encoding: Encoding) -> Vec<u8> {
    let mut data = gmsh_start(encoding, "4.1");
    data.text("$Entities\n").integers(8, &[0, 0, 1, 2]);
    for (_, tag) in CELLS {
        let groups: &[i64] = if tag == 7 { &[tag] } else { &[9, tag] };
        data.integers(4, &[100 + tag]).reals(8, &[0.0; 6]).integers(8, &[groups.len() as i64]);
        data.integers(4, groups).integers(8, &[0]);
    }
    data.text("\n$EndEntities\n$Nodes\n").integers(8, &[1, 5, 1, 5]);
    data.integers(4, &[3, 101, 0]).integers(8, &[5, 1, 2, 3, 4, 5]).reals(8, POINTS.as_flattened());
    data.text("\n$EndNodes\n$Elements\n").integers(8, &[3, 3, 1, 3]);
    for (label, (vertices, tag)) in (1..).zip(CELLS) {
        let [dimension, kind] = if vertices.len() == 3 { [2, 2] } else { [3, 4] };
        data.integers(4, &[dimension, 100 + tag, kind]).integers(8, &[1, label]);
        data.integers(8, &from_one(vertices));
    }
    data.text("\n$EndElements\n");
    data.0
}

pub struct Sample {
    pub name: &'static str,
    pub bytes: Vec<u8>,
}

impl Sample {
    /// The sample's file with this content, and the files that go with it.
    pub fn files<'a>(&self, bytes: &'a [u8]) -> Vec<(&'static str, &'a [u8])> {
        let set = [("tets.node", NODE), ("tets.ele", ELE), ("tets.face", FACE)];
        let is_tetgen = set.iter().any(|file| file.0 == self.name);
        let siblings = set.into_iter().filter(|file| is_tetgen && file.0 != self.name);
        let siblings = siblings.map(|(name, text)| (name, text.as_bytes()));
        [(self.name, bytes)].into_iter().chain(siblings).collect()
    }
}

fn samples<const N: usize>(files: [(&'static str, Vec<u8>); N]) -> Vec<Sample> {
    files.map(|(name, bytes)| Sample { name, bytes }).into()
}

pub fn text() -> Vec<Sample> {
    samples([
        ("text.stl", text_stl().into()),
        ("surface.obj", OBJ.into()),
        ("surface.off", OFF.into()),
        ("text.ply", ply(Encoding::Text)),
        ("polygons.vtk", vtk_polygons()),
        ("text.vtp", vtk_xml(POLYGONAL, Encoding::Text, "ascii", false)),
        ("inline.vtp", vtk_xml(POLYGONAL, Encoding::Little, "binary", false)),
        ("base64_zlib.vtp", vtk_xml(POLYGONAL, Encoding::Big, "base64", true)),
        ("tets.mesh", MEDIT.into()),
        ("tets_text_2.vtk", vtk_grid(Encoding::Text, "2.0")),
        ("tets_text_5.vtk", vtk_grid(Encoding::Text, "5.1")),
        ("tets_text.vtu", vtk_xml(GRID, Encoding::Text, "ascii", false)),
        ("tets_inline.vtu", vtk_xml(GRID, Encoding::Little, "binary", false)),
        ("tets_inline_zlib.vtu", vtk_xml(GRID, Encoding::Little, "binary", true)),
        ("tets_base64_zlib.vtu", vtk_xml(GRID, Encoding::Big, "base64", true)),
        ("tets_text_2.msh", gmsh_2(Encoding::Text, "Nodes")),
        ("tets_parametric.msh", gmsh_2(Encoding::Text, "ParametricNodes")),
        ("tets_text_4.msh", gmsh_4(Encoding::Text)),
        ("tets.node", NODE.into()),
        ("tets.ele", ELE.into()),
        ("tets.inp", ABAQUS.into()),
    ])
}

pub fn binary() -> Vec<Sample> {
    samples([
        ("binary.stl", binary_stl()),
        ("packed.obj.gz", gzip(OBJ.as_bytes())),
        ("little.ply", ply(Encoding::Little)),
        ("big.ply", ply(Encoding::Big)),
        ("raw_zlib.vtp", vtk_xml(POLYGONAL, Encoding::Little, "raw", true)),
        ("tets_1.meshb", meshb(Encoding::Big, 1)),
        ("tets_2.meshb", meshb(Encoding::Little, 2)),
        ("tets_3.meshb", meshb(Encoding::Little, 3)),
        ("tets_4.meshb", meshb(Encoding::Little, 4)),
        ("tets_binary_4.vtk", vtk_grid(Encoding::Big, "4.2")),
        ("tets_binary_5.vtk", vtk_grid(Encoding::Big, "5.1")),
        ("tets_raw.vtu", vtk_xml(GRID, Encoding::Big, "raw", false)),
        ("tets_raw_zlib.vtu", vtk_xml(GRID, Encoding::Little, "raw", true)),
        ("tets_binary_2.msh", gmsh_2(Encoding::Little, "Nodes")),
        ("tets_binary_parametric.msh", gmsh_2(Encoding::Little, "ParametricNodes")),
        ("tets_binary_4.msh", gmsh_4(Encoding::Little)),
        ("tets_big_4.msh", gmsh_4(Encoding::Big)),
    ])
}

/// The content of a sample that is text.
pub fn text_of(name: &str) -> String {
    String::from_utf8(text().into_iter().find(|sample| sample.name == name).unwrap().bytes).unwrap()
}

pub fn all() -> impl Iterator<Item = Sample> {
    text().into_iter().chain(binary())
}
