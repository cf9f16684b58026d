//! The user's own file, and those that it includes, with nothing changed but coordinates.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::path::{Component, Path, PathBuf};

use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Model, Point, centre, coordinates, corners, scaled_jacobian};

use crate::atomic::{folder_of, is_same_file};
use crate::error::Fault;
use crate::export::xyz;
use crate::includes::{Includes, Mention};
use crate::sites::{Edited, Site, Sites};
use crate::{
    Format, GmshVersion, ReadError, WriteError, WriteOptions, detect, gzip, input_extension,
    output_format, read_bytes, text, write_atomically,
};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub struct Original {
    format: &'static Format,
    pub model: Model,
    sites: Sites,
    includes: Includes,
    /// For each of the files, with whether it begins with a byte-order mark.
    contents: Vec<(Vec<u8>, bool)>,
}

fn content(path: &Path) -> Result<(Vec<u8>, bool), ReadError> {
    let bytes = read_bytes(path)?;
    let bytes = gzip::unpack(&bytes).map_err(|fault| fault.in_file(path))?;
    Ok((crate::reading::narrowed(&bytes).into_owned(), bytes.starts_with(BYTE_ORDER_MARK)))
}

impl Original {
    /// `None` if the file is of a kind that is only written anew.
    pub fn read(path: &Path) -> Result<Option<Self>, ReadError> {
        let (main, in_file) = (content(path)?, |fault: Fault| fault.in_file(path));
        let (format, _) = detect::format(&input_extension(path), &main.0).map_err(in_file)?;
        let Some(read) = format.read_sited else { return Ok(None) };
        let (model, mut sites) = read(path, &main.0).map_err(in_file)?;
        let includes = sites.includes.take().unwrap_or_else(|| Includes::new(path));
        let others = includes.files[1..].iter().map(|it| content(it));
        let contents = [Ok(main)].into_iter().chain(others).collect::<Result<_, _>>()?;
        let has_sites = !(sites.list.is_empty() && sites.packed.is_empty());
        Ok(has_sites.then_some(Self { format, model, sites, includes, contents }))
    }

    /// Whether an output is to be of this very kind.
    pub fn suits(&self, path: &Path, options: &WriteOptions) -> bool {
        let is_version_4 = || crate::gmsh::is_version_4(&self.contents[0].0);
        let is_4_wanted = options.gmsh_version == GmshVersion::V4;
        let is_other_version = self.format.name == crate::gmsh::FORMAT.name
            && (is_4_wanted || options.is_gmsh_version_chosen)
            && is_4_wanted != is_version_4();
        output_format(path, options).is_ok_and(|it| it.name == self.format.name)
            && !is_other_version
    }

    /// `points` stand for those of the model. Returns the included files that were written too.
    pub fn write(&self, path: &Path, points: &[Point]) -> Result<Vec<PathBuf>, WriteError> {
        let unsuited = |cause: String| WriteError::Unsuited { path: path.into(), cause };
        let edited =
            |it: &(Vec<u8>, bool)| Edited { content: it.0.clone(), edits: Default::default() };
        let mut files = Vec::from_iter(self.contents.iter().map(edited));
        let written = self.move_nodes(&mut files, points).map_err(unsuited)?;
        let is_folded = |hex: &&[u32; 8]| {
            let mut corners = corners(&written, hex);
            let own = scaled_jacobian(corners);
            corners.rotate_left(4);
            // A collapsed hex has no Jacobian, and its nodes are held.
            own.max(scaled_jacobian(corners)) <= 0.0 && distinct(**hex).len() == hex.len()
        };
        if let Some(hex) = self.model.hexes.vertices.iter().find(is_folded) {
            return Err(unsuited(format!(
                "the hex near {} would fold, since the input has too few digits for its nodes or places them in several \
                 instances. Save the input with wider fields and without instances, or choose another format",
                coordinates(&centre(corners(points, hex)))
            )));
        }
        let mut placing = Placing { original: self, output: path, files, places: HashMap::new() };
        placing.mention_included(0).map_err(unsuited)?;
        let Placing { files, places, .. } = placing;
        let mut outputs = Vec::from_iter(
            places.into_iter().filter(|(file, place)| *place != self.includes.files[*file]),
        );
        outputs.sort_unstable();
        // The deck comes last, so it names no file that is not there.
        outputs.push((0, path.into()));
        for (_, path) in &outputs {
            if let Some(input) = self.includes.files.iter().find(|it| is_same_file(it, path)) {
                return Err(WriteError::IsInput { path: path.clone(), input: input.clone() });
            }
        }
        for (file, path) in &outputs {
            fs::create_dir_all(folder_of(path)).map_err(|cause| WriteError::io(path, cause))?;
            write_atomically(path, |out| out.write_all(&self.bytes(*file, &files[*file])))?;
        }
        outputs.pop();
        Ok(outputs.into_iter().map(|it| it.1).collect())
    }

    fn bytes(&self, file: usize, edited: &Edited) -> Vec<u8> {
        [if self.contents[file].1 { BYTE_ORDER_MARK } else { b"" }, &edited.result()].concat()
    }

    /// Returns the points as a reader will find them.
    fn move_nodes(&self, files: &mut [Edited], points: &[Point]) -> Result<Vec<Point>, String> {
        let (Sites { list, packed, frames, has_tab_stops, .. }, old) =
            (&self.sites, &self.model.points);
        let (mut written, mut firsts) = (points.to_vec(), HashMap::new());
        for &Site { node, file, fields, frame } in list {
            let (node, frame) = (node as usize, frame.map(|it| &frames[it as usize]));
            let [from, mut to] =
                [old[node], points[node]].map(|point| frame.map_or(point, |it| it.local(point)));
            if let Some(&first) = firsts.get(&(file, fields)) {
                to = first;
            } else {
                for axis in (0..3).filter(|&axis| from[axis] != to[axis]).collect::<Vec<_>>() {
                    let kept = files[file as usize].set(fields[axis], to[axis], *has_tab_stops);
                    to[axis] = kept.ok_or_else(|| {
                        let place = coordinates(&old[node]);
                        format!("the input has no room for new coordinates of the node at {place}. Choose another format")
                    })?;
                }
                if !self.model.particulars.copies.is_empty() {
                    firsts.insert((file, fields), to);
                }
            }
            written[node] = frame.map_or(to, |it| it.global(to));
        }
        for array in packed
            .iter()
            .filter(|it| it.nodes.iter().any(|&at| points[at as usize] != old[at as usize]))
        {
            let mut text = array.around[0].clone();
            array.nodes.iter().for_each(|&at| _ = writeln!(text, "{}", xyz(&points[at as usize])));
            files[0].replace(array.span.clone(), text + &array.around[1]);
        }
        Ok(written)
    }
}

/// Finds each included file a place where it replaces nothing of the user's.
struct Placing<'a> {
    original: &'a Original,
    output: &'a Path,
    files: Vec<Edited>,
    places: HashMap<usize, PathBuf>,
}

impl Placing<'_> {
    /// Where the output's own line would look for the file, if that is known.
    fn natural(&self, file: usize) -> Option<PathBuf> {
        let (files, folder) = (&self.original.includes.files, folder_of(self.output));
        if is_same_file(folder, folder_of(&files[0])) {
            return Some(files[file].clone());
        }
        let within = files[file].strip_prefix(files[0].parent()?).ok()?;
        let is_inside = within.components().all(|it| it != Component::ParentDir);
        is_inside.then(|| folder.join(gzip::unpacked_name(within)))
    }

    fn place(&mut self, file: usize) -> Result<PathBuf, String> {
        let own = &self.original.includes.files[file];
        if let Some(place) = self.places.get(&file) {
            return Ok(place.clone());
        }
        self.places.insert(file, own.clone());
        self.mention_included(file)?;
        let (natural, is_unchanged) = (self.natural(file), self.files[file].edits.is_empty());
        let is_free = |path: &PathBuf| {
            path != self.output
                && fs::read(path)
                    .map_or(!path.exists(), |it| it == self.original.bytes(file, &self.files[file]))
        };
        let place = match natural {
            None if is_unchanged => own.clone(),
            Some(path) if is_unchanged && path == *own || is_free(&path) => path,
            _ => {
                let [stem, name] = [self.output.file_stem(), gzip::unpacked_name(own).file_name()]
                    .map(|it| it.unwrap_or_default().to_string_lossy().into_owned());
                let beside = natural.unwrap_or_else(|| self.output.into());
                let names = (1..).map(|count| format!("{stem}{}{name}", "_".repeat(count)));
                let mut paths = names.map(|it| beside.with_file_name(it));
                paths.find(|path| self.places.values().all(|it| it != path)).unwrap_or_default()
            }
        };
        self.places.insert(file, place.clone());
        Ok(place)
    }

    /// Makes a file name the new places of those that it includes.
    fn mention_included(&mut self, file: usize) -> Result<(), String> {
        let mentions = self.original.includes.mentions.iter();
        for Mention { span, name, target, .. } in mentions.filter(|it| it.file == file) {
            let (place, own) = (self.place(*target)?, &self.original.includes.files[*target]);
            let is_relative = Path::new(name).is_relative();
            let old_name = name.rsplit(['/', '\\']).next().unwrap_or_default();
            let (old, new) = match self.natural(*target) {
                Some(_) if place == *own => continue,
                Some(_) if is_relative => (old_name, place.file_name().unwrap_or_default().into()),
                _ => (name.as_str(), std::path::absolute(&place).unwrap_or(place)),
            };
            let new = new.to_string_lossy();
            if old != new {
                let found = self.files[file].content[span.clone()]
                    .windows(old.len())
                    .rposition(|it| it == old.as_bytes());
                let start = span.start + found.ok_or_else(|| {
                    let name = text::quoted(name.as_bytes());
                    format!("the line that includes {name} cannot be given another name. Write into an empty folder")
                })?;
                self.files[file].replace(start..start + old.len(), new.as_bytes());
            }
        }
        Ok(())
    }
}
