//! OpenFOAM's `polyMesh` folder, with a boundary patch for each patch and a cell zone for each
//! region.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use hexwright_mesh::HEX_FACES;
use hexwright_mesh::topology::{self, NONE};

use super::WriteError;
use super::atomic::{check_writable, fill, folder_of, temporary};
use super::export::{Export, Side, Spaced, xyz};
use super::names::Style;

/// What OpenFOAM's tools keep in the folder. All of it describes the old mesh and must go with it.
const MESH_FILES: [&str; 16] = [
    "points",
    "faces",
    "owner",
    "neighbour",
    "boundary",
    "cells",
    "cellZones",
    "faceZones",
    "pointZones",
    "sets",
    "meshModifiers",
    "cellLevel",
    "pointLevel",
    "level0Edge",
    "surfaceIndex",
    "refinementHistory",
];

/// What Finder and Explorer leave in a folder that they have shown.
const BROWSER_FILES: [&str; 3] = [".DS_Store", "Thumbs.db", "desktop.ini"];

fn goes_with_mesh(name: &str) -> bool {
    // On a foreign disk, macOS keeps the attributes of NAME in ._NAME.
    let name = name.trim_start_matches("._").trim_end_matches(".gz");
    MESH_FILES.contains(&name) || BROWSER_FILES.contains(&name)
}

/// `path` is a case's `NAME.foam`, the empty file by which ParaView opens it.
pub(super) fn mesh_folder(path: &Path) -> PathBuf {
    let folder = folder_of(path).join("constant").join("polyMesh");
    fs::canonicalize(&folder).unwrap_or(folder)
}

/// Finds out whether the case can be written, and that only an old mesh would be lost.
pub(super) fn check(path: &Path, inputs: &[&Path]) -> Result<(), WriteError> {
    check_writable(path, inputs)?;
    let folder = mesh_folder(path);
    let failed = |cause| WriteError::Io { path: folder.clone(), cause };
    let is_inside = |input: &Path| fs::canonicalize(input).is_ok_and(|at| at.starts_with(&folder));
    if let Some(&input) = inputs.iter().find(|input| is_inside(input)) {
        return Err(WriteError::IsInput { path: path.into(), input: input.into() });
    }
    if folder_of(&folder).exists() {
        temporary().tempdir_in(folder_of(&folder)).map_err(failed)?;
    }
    if !folder.exists() {
        return Ok(());
    }
    for entry in fs::read_dir(&folder).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        if !goes_with_mesh(&entry.file_name().to_string_lossy()) {
            let cause = format!("{} would be lost with the old mesh", entry.path().display());
            return Err(WriteError::Occupied { path: path.into(), cause });
        }
    }
    Ok(())
}

pub(super) fn write(path: &Path, export: &Export) -> Result<(), WriteError> {
    check(path, &[])?;
    replace_folder(&mesh_folder(path), export)
        .and_then(|()| fs::File::options().create(true).append(true).open(path).map(drop))
        .map_err(|cause| WriteError::Io { path: path.into(), cause })
}

/// Writes a whole new folder and swaps it in, so that files of two meshes are never mixed.
fn replace_folder(folder: &Path, export: &Export) -> io::Result<()> {
    fs::create_dir_all(folder_of(folder))?;
    let staging = temporary().tempdir_in(folder_of(folder))?;
    let [new, old] = ["new", "old"].map(|name| staging.path().join(name));
    fs::create_dir(&new)?;
    write_files(&new, export)?;
    if folder.exists() {
        fs::rename(folder, &old)?;
    }
    fs::rename(&new, folder).inspect_err(|_| {
        // An old mesh that cannot be put back must not go with the temporary folder.
        if old.exists() && fs::rename(&old, folder).is_err() {
            _ = staging.keep();
        }
    })
}

/// Each inner face as a side of its lower hex, with the higher one, in the upper-triangular order
/// that OpenFOAM's matrices need.
fn inner_faces(export: &Export) -> Vec<(Side, u32)> {
    let twins = topology::twins(&export.mesh.hexes, &HEX_FACES);
    let mut faces: Vec<_> = (0..)
        .zip(twins)
        .filter(|&(side, twin)| twin != NONE && side < twin)
        .map(|(side, twin)| ((side / 6, (side % 6) as u8), twin / 6))
        .collect();
    faces.sort_by_key(|&((owner, _), neighbour)| (owner, neighbour));
    faces
}

fn write_files(folder: &Path, export: &Export) -> io::Result<()> {
    let Export { mesh, patches, regions } = export;
    let (patch_names, region_names) = export.names(Style::Identifier);
    let (mut faces, neighbours): (Vec<_>, Vec<_>) = inner_faces(export).into_iter().unzip();
    faces.extend(patches.iter().flat_map(|patch| &patch.members));

    write_list(folder, "points", "vectorField", &mesh.points, |out, point| {
        writeln!(out, "({})", xyz(point))
    })?;
    write_list(folder, "faces", "faceList", &faces, |out, &side| {
        writeln!(out, "4({})", Spaced(export.quad(side)))
    })?;
    write_list(folder, "owner", "labelList", &faces, |out, (hex, _)| writeln!(out, "{hex}"))?;
    write_list(folder, "neighbour", "labelList", &neighbours, |out, hex| writeln!(out, "{hex}"))?;

    let mut start = neighbours.len();
    let patches = patches.iter().zip(patch_names);
    write_list(folder, "boundary", "polyBoundaryMesh", patches, |out, (patch, name)| {
        let count = patch.members.len();
        writeln!(
            out,
            "{name}\n{{\n    type patch;\n    nFaces {count};\n    startFace {start};\n}}"
        )?;
        start += count;
        Ok(())
    })?;
    let regions = regions.iter().zip(region_names);
    write_list(folder, "cellZones", "regIOobject", regions, |out, (region, name)| {
        let count = region.members.len();
        writeln!(out, "{name}\n{{\n    type cellZone;\n    cellLabels List<label>\n{count}\n(")?;
        region.members.iter().try_for_each(|hex| writeln!(out, "{hex}"))?;
        writeln!(out, ");\n}}")
    })
}

fn write_list<Item>(
    folder: &Path,
    name: &str,
    class: &str,
    items: impl IntoIterator<Item = Item, IntoIter: ExactSizeIterator>,
    mut write_item: impl FnMut(&mut dyn Write, Item) -> io::Result<()>,
) -> io::Result<()> {
    let mut items = items.into_iter();
    fill(&fs::File::create_new(folder.join(name))?, |out| {
        writeln!(out, "FoamFile\n{{\n    version 2.0;\n    format ascii;\n    class {class};")?;
        writeln!(out, "    location \"constant/polyMesh\";\n    object {name};\n}}\n")?;
        writeln!(out, "{}\n(", items.len())?;
        items.try_for_each(|item| write_item(out, item))?;
        writeln!(out, ")")
    })
}
