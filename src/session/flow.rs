//! What a document asks for the sake of a flow: layers, the types of patches, and periodic pairs.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_hexes::flow::{Periodic, motion_between};
use hexwright_hexes::mesh::sides_between;
use hexwright_mesh::{Labels, Patch, PatchType, Point};
use hexwright_part::geometry::Geometry;
use hexwright_part::materials::Materials;
use hexwright_part::prepare::BOX_SIDES;
use serde::{Deserialize, Serialize};

use super::Layers;
use super::error::Refusal;

/// Words in a patch's name that say what it is. The first that it has counts.
const TELLING_WORDS: [(PatchType, &[&str]); 3] = [
    (PatchType::Wall, &["wall", "walls"]),
    (PatchType::Symmetry, &["sym", "symm", "symmetry", "symmetryplane", "symplane"]),
    (
        PatchType::Open,
        &[
            "inlet",
            "inlets",
            "inflow",
            "outlet",
            "outlets",
            "outflow",
            "cap",
            "opening",
            "far",
            "farfield",
            "freestream",
            "atmosphere",
            "ambient",
        ],
    ),
];

/// Projects store it as it stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Flow {
    pub layers: Layers,
    /// Those that the user has set, by the patch's name.
    pub types: BTreeMap<String, PatchType>,
    pub periodic: Vec<[String; 2]>,
}

impl Flow {
    pub fn type_of(&self, patch: &str) -> PatchType {
        let usual = || match self.layers.walls.iter().any(|wall| wall == patch) {
            true => PatchType::Wall,
            false => suggested_type(patch),
        };
        let set = self.types.get(patch).copied();
        self.partner_of(patch).map(|_| PatchType::Open).or(set).unwrap_or_else(usual)
    }

    /// The normal of a patch that is empty, which makes the flow one in two dimensions.
    pub fn flat_along(&self, geometry: &Geometry) -> Option<Point> {
        let empty = self.types.iter().filter(|it| *it.1 == PatchType::Empty);
        let areas = empty
            .flat_map(|it| geometry.triangles_of(it.0))
            .map(|it| geometry.surface().area_vector(it));
        areas.max_by_key(|it| it.norm().to_bits()).map(|it| it.normalize())
    }

    pub fn partner_of(&self, patch: &str) -> Option<&str> {
        self.periodic
            .iter()
            .find_map(|pair| Some(&*pair[1 - pair.iter().position(|it| it == patch)?]))
    }

    /// The patches that get the layers.
    pub fn walls(&self, geometry: &Geometry) -> Vec<String> {
        let (mut walls, named) = (geometry.patch_names(), &self.layers.walls);
        walls.retain(|it| {
            let is_region =
                || geometry.materials().is_some_and(|all| all.region_named(it).is_some());
            if named.is_empty() {
                self.type_of(it) == PatchType::Wall
            } else {
                named.contains(it) && !is_region()
            }
        });
        walls
    }

    /// The regions that get layers on their interfaces, each with whether it also gets them on its own walls.
    pub fn lined_regions(&self, geometry: &Geometry) -> Vec<(u32, bool)> {
        let lined = |name: &String| {
            let materials = geometry.materials()?;
            let whole = materials.region_named(name).map(|region| (region, true));
            whole.or_else(|| materials.interface_named(name).map(|[region, _]| (region, false)))
        };
        self.layers.walls.iter().filter_map(lined).collect()
    }

    /// Those sides of a mesh's hexes that get the layers.
    pub fn wall_sides(
        &self,
        geometry: &Geometry,
        labels: &Labels,
        hexes: &[[u32; 8]],
        regions: Option<(Arc<Materials>, &[u32])>,
    ) -> Vec<(u32, u8)> {
        let (walls, lined) = (self.walls(geometry), self.lined_regions(geometry));
        let regions = regions.map(|it| it.1).filter(|_| !lined.is_empty());
        let mut sides = Vec::new();
        for Patch { name, faces } in &labels.patches {
            let is_lined = |&&(hex, _): &&(u32, u8)| {
                regions.is_some_and(|it| lined.contains(&(it[hex as usize], true)))
                    && self.type_of(name) == PatchType::Wall
                    // What a file's region has bare, with no name but the file's, is where it flows in and out.
                    && (self.types.contains_key(name) || !self.layers.walls.contains(name))
            };
            sides.extend(faces.iter().filter(|face| walls.contains(name) || is_lined(face)));
        }
        let between = regions.iter().flat_map(|regions| sides_between(hexes, regions));
        let inner = between.filter(|side| lined.iter().any(|it| it.0 == side.regions[0]));
        sides.into_iter().chain(inner.map(|side| (side.quad.hex.0, side.quad.side))).collect()
    }

    pub fn periodic(&self, geometry: &Geometry) -> Result<Vec<Periodic>, Refusal> {
        let with_motion = |patches @ [first, second]: &[String; 2]| {
            let refusal =
                |cause| format!("{first:?} and {second:?} cannot be periodic, since {cause}");
            if let Some(lost) = patches.iter().find(|it| geometry.faces_of(it).next().is_none()) {
                return Err(refusal(format!("the part no longer has {lost:?}. Remove the pair")));
            }
            let motion =
                motion_between(geometry, [first, second]).map_err(|it| refusal(it.to_string()))?;
            Ok(Periodic { patches: patches.clone(), motion })
        };
        Ok(self.periodic.iter().map(with_motion).collect::<Result<_, _>>()?)
    }
}

fn suggested_type(patch: &str) -> PatchType {
    let mut spaced = String::new();
    for (letter, before) in patch.chars().zip(" ".chars().chain(patch.chars())) {
        spaced.extend((letter.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
    }
    let own =
        Vec::from_iter(spaced.split(|it: char| !it.is_alphabetic()).filter(|it| !it.is_empty()));
    // A word may be written as two.
    let runs = Vec::from_iter(own.windows(1).chain(own.windows(2)).map(<[&str]>::concat));
    let has = |words: &[&str]| runs.iter().any(|it| words.contains(&it.as_str()));
    let otherwise = if BOX_SIDES.contains(&patch) { PatchType::Open } else { PatchType::Wall };
    TELLING_WORDS.iter().find(|it| has(it.1)).map_or(otherwise, |it| it.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_words_of_a_name_give_its_type() {
        let cases = [
            (
                PatchType::Open,
                &["Inlet2", "hotOutlet", "cap_3", "far-field", "x_min", "freeStream", "in_flow"][..],
            ),
            (PatchType::Symmetry, &["symmetryPlane", "SYM_1"]),
            (PatchType::Wall, &["inlet_wall", "capillary", "asymmetric", "face_1"]),
        ];
        for (wanted, names) in cases {
            names.iter().for_each(|name| assert_eq!(suggested_type(name), wanted, "{name}"));
        }
    }
}
