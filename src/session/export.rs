//! Writing a session's mesh, with its patches and regions.

use std::path::PathBuf;

use super::{Error, Session};
use crate::formats::{self, WriteOptions};
use crate::mesh::{coordinates, validity};
use crate::stages::label;

/// In thousandths of the diagonal: exporting a mesh this far from the input earns a warning.
const FAR: f64 = 50.0;

impl Session {
    /// Writes the hex mesh in the format that each path's extension names, unless it is invalid.
    pub fn export(&mut self, paths: &[PathBuf], options: &WriteOptions) -> Result<(), Error> {
        paths.iter().try_for_each(|path| formats::check_output(path, &[&self.source.path]))?;
        let state = self.state().clone();
        let hexes = state.hexes.as_ref().ok_or(Error::NoMesh)?;
        let mesh = hexes.mesh();
        let graze = validity::check(&mesh, state.input.shells.as_deref())
            .map_err(|fault| Error::Invalid { fault: fault.to_string() })?;
        if let Some(point) = graze {
            let place = coordinates(&point);
            self.warn(&format!("the boundary cuts itself slightly near {place}. Smaller cells would keep that gap open"));
        }
        if let Some(figures) = self.figures().filter(|figures| figures.d_max > FAR) {
            let percent = figures.d_max / 10.0;
            self.warn(&format!("the mesh is up to {percent:.0}% of the diagonal from the input. Let PullBack finish, then Optimize"));
        }
        if hexes.stale {
            self.warn("the mesh is older than the last edits. Pull back again to include them");
        }
        let labels = label::label(&state.input.solid, &state.input.creases, &mesh);
        for path in paths {
            formats::write(path, &mesh, &labels, options)?;
        }
        Ok(())
    }
}
