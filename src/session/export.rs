//! Writing a session's mesh, with its patches and regions.

use std::path::PathBuf;

use hexwright_formats::{self as formats, Elements, WriteOptions};
use hexwright_hexes::fit::{self, Fit};
use hexwright_hexes::flow::Cover;
use hexwright_hexes::mesh::raw;
use hexwright_hexes::regions::RegionFit;
use hexwright_hexes::verdict::Lost;
use hexwright_mesh::distance::Gaps;
use hexwright_mesh::finite_volume::FlowFigures;
use hexwright_mesh::quadratic::QuadraticMesh;
use hexwright_mesh::time_step::TimeStep;
use hexwright_mesh::{HexMesh, Labels, coordinates, validity};
use rayon::prelude::*;

use super::assessment::Assessment;
use super::rung::Rung;
use super::state::{Input, State};
use super::{
    Element, Error, Session, blemishes, bodies, flow_export, imported_export, region_export,
    region_files, solver_export, verdict,
};

/// What was measured of a mesh as it was written.
pub(crate) struct Exported {
    pub fit: Fit,
    pub flow: FlowFigures,
    pub cover: Option<Cover>,
    pub regions: Option<RegionFit>,
    /// In the output's units.
    pub time_step: TimeStep,
    /// How many, with those of quadratic hexes.
    pub nodes: usize,
}

pub(crate) struct Finished {
    pub mesh: HexMesh,
    pub labels: Labels,
    pub quadratic: Option<QuadraticMesh>,
}

impl Session {
    /// Writes the hex mesh in the format that each path's extension names, unless it is invalid or is not the part.
    pub fn export(&mut self, paths: &[PathBuf], options: &WriteOptions) -> Result<(), Error> {
        self.export_with(paths, options, false)
    }

    /// `accepts_loss` counts as the document's wish does, for this once.
    pub(crate) fn export_with(
        &mut self,
        paths: &[PathBuf],
        options: &WriteOptions,
        accepts_loss: bool,
    ) -> Result<(), Error> {
        self.engine.check_idle()?;
        let Element { nodes, name } = self.state().document.solver.element;
        formats::check_outputs(paths, &self.source.files(), options, nodes)?;
        let written = paths
            .iter()
            .map(|path| formats::output_format(path, options))
            .collect::<Result<Vec<_>, _>>()?;
        let finished = self.finished(written.iter().any(|it| it.is_for_flow), accepts_loss)?;
        let (original, state) = (self.original(&finished)?, self.state());
        if let Some(name) =
            name.as_ref().filter(|name| !written.iter().any(|it| it.has_element(name)))
        {
            self.warn(&format!(
                "no format that was written has the element {name}, so each has its usual one"
            ));
        }
        let regions = state.document.regions.has_own_files.then(|| region_files::meshes(&finished));
        let mut files = Vec::new();
        for (path, format) in paths.iter().zip(written) {
            let own = |(at, it)| {
                (region_files::path_of(path, format, &finished.labels.regions, at), format, it)
            };
            match &regions {
                Some(regions) => files.extend(regions.iter().enumerate().map(own)),
                None => files.push((path.clone(), format, &finished)),
            }
        }
        let original = original.filter(|_| regions.is_none());
        let is_rewritten =
            |path: &PathBuf| original.as_ref().is_some_and(|it| it.0.suits(path, options));
        files
            .iter()
            .filter(|it| !is_rewritten(&it.0))
            .try_for_each(|it| imported_export::check_whole(&state, &it.0))?;
        if regions.is_some() {
            // The check tells of a folder that could not be made.
            let cases = files.iter().filter(|it| it.1.is_case()).filter_map(|it| it.0.parent());
            cases.for_each(|it| _ = std::fs::create_dir_all(it));
            formats::check_outputs(
                &Vec::from_iter(files.iter().map(|it| it.0.clone())),
                &self.source.files(),
                options,
                nodes,
            )?;
        }
        let name = name.or_else(|| imported_export::element(&state, nodes));
        for (path, format, Finished { mesh, labels, quadratic }) in files {
            if let Some((original, points)) = original.as_ref().filter(|_| is_rewritten(&path)) {
                for included in original.write(&path, points)? {
                    self.warn(&format!(
                        "{} includes {}, which was written too",
                        path.display(),
                        included.display()
                    ));
                }
                continue;
            }
            let as_quads = format.has_quads.then(|| region_export::as_quads(&state, labels));
            let labels = as_quads.as_ref().unwrap_or(labels);
            imported_export::lacking(&state, labels, &path, format)
                .iter()
                .for_each(|it| self.warn(it));
            let elements =
                Elements { linear: mesh, quadratic: quadratic.as_ref(), name: name.as_deref() };
            let renamed = formats::write(&path, elements, labels, options)?;
            solver_export::describe_renamed(&path, &renamed).iter().for_each(|it| self.warn(it));
        }
        Ok(())
    }

    /// The mesh as a solver gets it, after a warning for each thing that it misses.
    pub(crate) fn finished(
        &mut self,
        is_for_flow: bool,
        accepts_loss: bool,
    ) -> Result<Finished, Error> {
        self.engine.check_idle()?;
        let state = self.state();
        let hexes = state.hexes.as_ref().ok_or(Error::NoMesh)?;
        let (mut labels, graze, is_excused) =
            match self.history().assessment()?.ok_or(Error::NoMesh)? {
                Assessment::Valid { labels, graze, is_excused } => (labels, graze, is_excused),
                Assessment::Invalid { fault } => return Err(Error::Invalid { fault }),
            };
        let losses =
            state.losses_with(&labels, self.figures().map_or(f64::INFINITY, |it| it.d_max));
        if !losses.is_empty() {
            let (places, losses) =
                (losses.iter().map(|it| it.place.into()).collect(), verdict::describe(&losses));
            if !(accepts_loss || is_excused || state.document.options.accepts_loss) {
                return Err(Error::NotThePart { losses, places });
            }
            self.warn(&format!("the mesh is not the part: {losses}"));
        }
        if let Some(point) = graze {
            let place = coordinates(&point);
            self.warn(&format!("the boundary cuts itself slightly near {place}. Smaller cells would keep that gap open"));
        }
        let mesh = hexes.mesh.plain();
        // Bodies that are meshed apart touch by design.
        let quads = if state.has_bodies() { Vec::new() } else { hexes.mesh.boundary_quads() };
        if let Some(&node) = validity::touching_nodes(&mesh.points, raw(&quads)).first() {
            let place = coordinates(&mesh.points[node as usize]);
            self.warn(&format!("the boundary touches itself near {place}. Smaller cells there would keep its two sides apart"));
        }
        let Input { solid, creases, features, .. } = &hexes.outline(&state.input);
        let by_place = hexes.imported(&state.input).map(|_| hexes.labels_by_place(&state.input));
        // A mesh that follows only itself knows its own patches, even two in contact, which no place tells apart.
        let knows_own = hexes.imported(&state.input).is_none_or(|it| !it.has_part);
        let found = by_place.iter().chain(knows_own.then_some(&labels));
        let mut fit =
            fit::measure(solid, creases, features, &mesh, found.flat_map(|it| &it.patches));
        // The faces of a smoothed image are no features, and those of bodies that are apart go by the whole's names.
        let is_image = hexes.rung == Some(Rung::Voxels) && solid.image.is_some();
        fit.patches.retain(|it| it.0.is_named || !(is_image || state.has_bodies()));
        fit.lost_creases.retain(|_| !is_image);
        let bound = hexes.bodies.as_ref().map_or(std::slice::from_ref(&state), |it| it).iter();
        let followed =
            |it: &State| Some(it.hexes.as_ref().filter(|it| it.is_bound)?.geometry(&it.input));
        fit.measure_smooth_edges(&Vec::from_iter(bound.filter_map(followed)));
        if self.figures().is_some_and(|figures| figures.d_max > blemishes::NOTABLE)
            && !losses.iter().any(|it| matches!(it.what, Lost::Shape(_)))
        {
            let furthest = Gaps::between(&solid.surface, &mesh.skin().into()).largest();
            self.warn(&blemishes::describe_furthest(furthest, solid.surface.extent().diagonal()));
        }
        if hexes.stale {
            self.warn("the mesh is older than the last edits. Pull back again to include them");
        }
        if let Some(miss) = state.missed_size() {
            self.warn(&miss);
        }
        let mut mesh = self.on_exact_surfaces(&state, mesh);
        solver_export::stack(&state, &mut mesh, &mut labels)?;
        flow_export::label(&state, &mut labels, &mut mesh);
        let (cover, flow) = (
            flow_export::cover(&state, &labels, &mesh),
            FlowFigures::of_periodic(&mesh, &labels.pairings),
        );
        let mut warnings = flow_export::misses(
            &state,
            cover,
            Some(flow).filter(|_| is_for_flow || cover.is_some()),
        );
        let (curved, count) = (solver_export::curved(&state, &labels, &mesh)?, mesh.points.len());
        let regions = region_export::measure(&state, &mesh, curved.as_ref().map(|it| &it.mesh));
        if by_place.is_none() {
            warnings.extend(region_export::misses(&state, regions.as_ref()));
        }
        // The straight boundary of a mesh from elsewhere is no measure for its own curved edges.
        if by_place.is_none() || !knows_own {
            curved.iter().for_each(|it| fit.follow_curved(solid, features, &mesh, &it.mesh));
        }
        warnings.splice(..0, blemishes::describe(&fit, state.standing()));
        warnings.extend(curved.as_ref().and_then(solver_export::miss));
        warnings.extend(self.missed_time_step(&mesh));
        region_export::split_regions(&state, &mut labels, &mut mesh);
        region_export::complete_faces(&state, &mut labels, &mesh);
        if by_place.is_none() {
            let sets =
                state.input.solid.unplaced.iter().filter_map(|it| it.selection(&mesh, &labels));
            labels.selections.extend(Vec::from_iter(sets));
            region_export::part_faces(&state, &mut labels);
        }
        let mut quadratic = curved
            .map(|it| if mesh.points.len() == count { it.mesh } else { it.mesh.renumbered(&mesh) });
        warnings.iter().for_each(|warning| self.warn(warning));
        let scale = state.document.options.scale;
        let added = quadratic.iter_mut().flat_map(|it| &mut it.points);
        mesh.points.iter_mut().chain(added).for_each(|point| *point *= scale);
        labels.pairings.iter_mut().for_each(|it| it.motion = it.motion.scaled(scale));
        labels.numbers = imported_export::numbers(&state, &mesh);
        let (mut time_step, nodes) =
            (TimeStep::of(&mesh), quadratic.as_ref().map_or(&mesh.points, |it| &it.points).len());
        // Reports count from one.
        time_step.hex =
            labels.numbers.hexes.get(time_step.hex).map_or(time_step.hex, |&it| it as usize - 1);
        self.exported =
            Some((self.head(), Exported { fit, flow, cover, regions, time_step, nodes }));
        Ok(Finished { mesh, labels, quadratic })
    }

    /// `mesh` is the state's, and valid.
    fn on_exact_surfaces(&mut self, state: &State, mesh: HexMesh) -> HexMesh {
        const FACETS: &str =
            "on facets that stand for the CAD faces, up to about 0.3‰ of the diagonal from them";
        let solid = &state.input.solid;
        let Some((exact, stayed)) = solid.cad.as_ref().and_then(|_| state.on_exact_surfaces())
        else {
            return mesh;
        };
        let rounding = 1e-10 * solid.surface.extent().diagonal();
        let is_same = exact.points.iter().zip(&mesh.points).all(|(a, b)| (a - b).amax() < rounding);
        let whole = [0..exact.points.len(), 0..exact.hexes.len()];
        let ranges = state
            .hexes
            .iter()
            .find_map(|it| it.bodies.as_ref())
            .map_or(vec![whole], |it| bodies::ranges(it));
        let fault = |own| {
            validity::check_against(&bodies::part_of(&exact, own), Some(&solid.surface), None).err()
        };
        if let Some(fault) = ranges.into_par_iter().filter(|_| !is_same).find_map_first(fault) {
            self.warn(&format!(
                "the nodes stay {FACETS}, since otherwise {fault}. Smaller cells may mend that"
            ));
            return mesh;
        }
        if let Some(&first) = stayed.first() {
            let (count, place) = (stayed.len(), coordinates(&mesh.points[first as usize]));
            self.warn(&format!(
                "to spare their hexes, {count} of the nodes stay {FACETS}. One is near {place}"
            ));
        }
        exact
    }

    /// `None` unless the present mesh has been exported.
    pub(crate) fn exported(&self) -> Option<&Exported> {
        self.exported.as_ref().filter(|(node, _)| *node == self.head()).map(|(_, it)| it)
    }
}
