//! Writing a session's mesh, with its patches and regions.

use std::path::PathBuf;

use hexwright_formats::{self as formats, WriteOptions};
use hexwright_mesh::coordinates;
use hexwright_stages::fit::{self, Fit};

use super::assessment::Assessment;
use super::state::Input;
use super::{Error, Session, losses};

/// In thousandths of the diagonal: exporting a mesh this far from the input earns a warning.
const FAR: f64 = 50.0;

impl Session {
    /// Writes the hex mesh in the format that each path's extension names, unless it is invalid.
    pub fn export(&mut self, paths: &[PathBuf], options: &WriteOptions) -> Result<(), Error> {
        self.engine.check_idle()?;
        paths.iter().try_for_each(|path| formats::check_output(path, &[&self.source.path]))?;
        let state = self.state();
        let hexes = state.hexes.as_ref().ok_or(Error::NoMesh)?;
        let (labels, graze) = match self.history().assessment()?.ok_or(Error::NoMesh)? {
            Assessment::Valid { labels, graze } => (labels, graze),
            Assessment::Invalid { fault } => return Err(Error::Invalid { fault }),
        };
        if let Some(point) = graze {
            let place = coordinates(&point);
            self.warn(&format!("the boundary cuts itself slightly near {place}. Smaller cells would keep that gap open"));
        }
        let mesh = hexes.mesh();
        let Input { solid, creases, features, .. } = &state.input;
        let fit = fit::measure(solid, creases, features, &mesh, &labels.patches);
        losses::describe(&fit, state.standing()).iter().for_each(|loss| self.warn(loss));
        self.exported = Some((self.head(), fit));
        if let Some(figures) = self.figures().filter(|figures| figures.d_max > FAR) {
            let percent = figures.d_max / 10.0;
            self.warn(&format!("the mesh is up to {percent:.0}% of the diagonal from the input. If its run was stopped, let it finish. Otherwise try more cells"));
        }
        if hexes.stale {
            self.warn("the mesh is older than the last edits. Pull back again to include them");
        }
        if let Some(miss) = state.missed_size() {
            self.warn(&miss);
        }
        for path in paths {
            formats::write(path, &mesh, &labels, options)?;
        }
        Ok(())
    }

    /// How well the present mesh follows the part, if it has been exported.
    pub(crate) fn exported_fit(&self) -> Option<&Fit> {
        self.exported.as_ref().filter(|(node, _)| *node == self.head()).map(|(_, fit)| fit)
    }
}
