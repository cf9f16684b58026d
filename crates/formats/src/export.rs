//! A hex mesh and its labels, checked and numbered for the writers.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::{self, Display};
use std::io;
use std::sync::Mutex;

use hexwright_mesh::particulars::Numbers;
use hexwright_mesh::quadratic::QuadraticMesh;
use hexwright_mesh::{HEX_FACES, HexMesh, Item, Labels, Pairing, Patch, PatchType, Point};

use super::names::{self, Namer, PATCH, REGION, Style};
use super::{Elements, Format, GmshVersion, WriteOptions};

/// A hex and one of its sides.
pub(super) type Side = (u32, u8);

/// For each node of a format's hex, its place in VTK's order. A hex of 8 or 20 has the first so many.
pub(super) type Order = [usize; 27];

/// The order of a format that lists the edges' nodes and then the others by these places in VTK's.
pub(super) const fn order(edges: [usize; 12], others: [usize; 7]) -> Order {
    let (mut order, mut at) = ([0; 27], 0);
    while at < order.len() {
        order[at] = match at {
            0..8 => at,
            8..20 => edges[at - 8],
            _ => others[at - 20],
        };
        at += 1;
    }
    order
}

/// Those of the bottom, of the top, and upright, as VTK has them.
pub(super) const UPRIGHT_LAST: [usize; 12] = [8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19];
pub(super) const TOP_LAST: [usize; 12] = [8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15];
pub(super) const VTK_ORDER: Order = order(UPRIGHT_LAST, [20, 21, 22, 23, 24, 25, 26]);

/// A patch or a region.
pub(super) struct Set<'a, Member> {
    pub name: &'a str,
    /// Positive, and distinct among the sets of its kind.
    pub number: u32,
    pub members: Vec<Member>,
}

/// Every boundary quad is in a patch, and in one alone unless the format selects sides. Every hex is in one region. No set is
/// empty.
pub(super) struct Export<'a> {
    format: &'static Format,
    /// Those of all nodes and hexes. They count from one where the format's cells go by position.
    pub numbers: Numbers,
    pub mesh: &'a HexMesh,
    pub quadratic: Option<&'a QuadraticMesh>,
    /// The name that the user has given the format's element, in upper case.
    pub element: Option<String>,
    pub gmsh_version: GmshVersion,
    /// Those on the boundary, and then the interfaces.
    pub patches: Vec<Set<'a, Side>>,
    pub first_interface: usize,
    pub regions: Vec<Set<'a, u32>>,
    pub labels: &'a Labels,
    /// Each with the places of its patches in the list.
    pub pairings: Vec<([usize; 2], &'a Pairing)>,
    /// What the writer has made of each name that its format cannot hold.
    renamed: Mutex<BTreeSet<Renamed>>,
}

/// A set that has another name in a written file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Renamed {
    /// `patch`, `region` or `set`.
    pub kind: &'static str,
    pub wanted: String,
    pub written: String,
}

impl<'a> Export<'a> {
    pub fn new(
        format: &'static Format,
        mesh: &'a HexMesh,
        labels: &'a Labels,
        options: &WriteOptions,
        elements: Elements<'a>,
    ) -> Result<Self, String> {
        if mesh.hexes.is_empty() {
            return Err("the mesh has no hexes".into());
        }
        if mesh.hexes.iter().flatten().any(|&vertex| vertex as usize >= mesh.points.len()) {
            return Err("a hex names a vertex that the mesh does not have".into());
        }
        if !mesh.points.iter().flatten().all(|coordinate| coordinate.is_finite()) {
            return Err("a coordinate is not a finite number".into());
        }
        for selection in &labels.selections {
            let count = selection.of.count_in(mesh);
            if selection.members.iter().max().is_none_or(|&it| it as usize >= count) {
                return Err(format!("the set {:?} does not fit the mesh", selection.title()));
            }
        }
        let boundary = mesh.boundary_faces().into_iter().map(|face| (face.cell, face.side));
        let patches = labels.patches.iter().map(|patch| (&*patch.name, patch.faces.clone()));
        let regions = labels.regions.iter().map(|region| (&*region.name, region.hexes.clone()));
        let hexes = 0..mesh.hexes.len() as u32;
        let mut patches = partition(PATCH, patches, boundary, "boundary")?;
        let first_interface = patches.len();
        for Patch { name, faces } in labels.interfaces.iter().filter(|it| !it.faces.is_empty()) {
            if faces.iter().any(|&(hex, side)| hex >= hexes.end || side >= 6) {
                return Err(format!("the interface {name:?} does not fit the mesh"));
            }
            patches.push(Set { name, number: 0, members: faces.clone() });
        }
        for whole in labels
            .selections
            .iter()
            .filter(|it| it.of == Item::Side && format.selects.contains(&it.of))
        {
            let members = whole.members.iter().map(|it| (it / 6, (it % 6) as u8)).collect();
            // A set that is partly inside the mesh was given an interface for that part.
            patches.retain(|it| {
                it.name.strip_suffix('_') != Some(&whole.name)
                    || labels.patches.iter().any(|own| own.name == it.name)
            });
            match patches.iter_mut().find(|it| it.name == whole.name) {
                Some(patch) => patch.members = members,
                None => patches.push(Set { name: &whole.name, number: 0, members }),
            }
        }
        number(PATCH, &mut patches, &labels.patch_numbers, first_interface);
        let mut regions = partition(REGION, regions, hexes, "solid")?;
        number(REGION, &mut regions, &labels.region_numbers, usize::MAX);
        let nodes = elements.quadratic.map_or(&mesh.points, |it| &it.points).len();
        // Exodus keeps its numbers in maps beside the cells.
        let is_numbered = !format.numbers.is_empty() && !format.is_binary;
        let by_position = Numbers::default();
        let numbers = if is_numbered { &labels.numbers } else { &by_position }
            .filled(nodes, mesh.hexes.len());
        let place = |name: &String| patches.iter().position(|patch| patch.name == name);
        let placed = |it: &'a Pairing| Some(([place(&it.patches[0])?, place(&it.patches[1])?], it));
        let pairings = labels.pairings.iter().map(placed).collect::<Option<_>>();
        Ok(Self {
            format,
            numbers,
            mesh,
            quadratic: elements.quadratic,
            element: elements.name.map(str::to_ascii_uppercase),
            gmsh_version: options.gmsh_version,
            labels,
            first_interface,
            pairings: pairings.ok_or("a periodic patch is missing")?,
            patches,
            regions,
            renamed: Mutex::default(),
        })
    }

    pub fn namer(&self, style: Style) -> Namer {
        let mut namer = Namer::new(style);
        self.format.reserved.iter().for_each(|it| namer.reserve(it));
        namer
    }

    pub fn node_number(&self, node: u32) -> u32 {
        self.numbers.nodes[node as usize]
    }

    pub fn hex_number(&self, hex: u32) -> u32 {
        self.numbers.hexes[hex as usize]
    }

    /// In the order of their numbers.
    pub fn numbered_points(&self) -> Vec<(u32, &Point)> {
        let mut points = Vec::from_iter(self.numbers.nodes.iter().copied().zip(self.points()));
        points.sort_by_key(|it| it.0);
        points
    }

    /// The namer's name for a set, which is noted if it differs.
    pub fn name(&self, namer: &mut Namer, kind: &'static str, number: u32, wanted: &str) -> String {
        let written = namer.name(kind, number, wanted);
        if written != wanted && !wanted.is_empty() {
            let renamed = Renamed { kind, wanted: wanted.into(), written: written.clone() };
            self.renamed.lock().expect("no writer panics").insert(renamed);
        }
        written
    }

    pub fn into_renamed(self) -> Vec<Renamed> {
        Vec::from_iter(self.renamed.into_inner().expect("no writer panics"))
    }

    /// The outward quad on a side of a hex.
    pub fn quad(&self, (hex, side): Side) -> [u32; 4] {
        HEX_FACES[side as usize].map(|corner| self.mesh.hexes[hex as usize][corner])
    }

    /// Of all nodes, the corners first.
    pub fn points(&self) -> &[Point] {
        self.quadratic.map_or(&self.mesh.points, |it| &it.points)
    }

    pub fn nodes_per_hex(&self) -> usize {
        self.quadratic.map_or(8, |it| it.nodes_per_hex)
    }

    /// Of three things for hexes of 8, 20 and 27 nodes, the one that applies.
    pub fn by_nodes<T>(&self, [eight, twenty, full]: [T; 3]) -> T {
        match self.nodes_per_hex() {
            8 => eight,
            20 => twenty,
            _ => full,
        }
    }

    /// A hex's nodes in VTK's order, counted from zero.
    pub fn hex(&self, hex: u32) -> &[u32] {
        self.quadratic.map_or(&self.mesh.hexes[hex as usize], |it| it.hex(hex as usize))
    }

    /// Those of all hexes, one after the other.
    pub fn connectivity(&self) -> &[u32] {
        self.quadratic.map_or(self.mesh.hexes.as_flattened(), |it| &it.nodes)
    }

    /// The same in a format's order, by their numbers.
    pub fn hex_in(&self, order: &Order, hex: u32) -> Vec<u32> {
        let nodes = self.hex(hex);
        order[..nodes.len()].iter().map(|&at| self.node_number(nodes[at])).collect()
    }

    /// The nodes of an outward quad, by their numbers: its corners, the middles of its edges, and its centre.
    pub fn face(&self, side: Side) -> Vec<u32> {
        match self.quadratic {
            Some(mesh) => mesh.side(side).map(|node| self.node_number(node)).collect(),
            None => self.quad(side).map(|node| self.node_number(node)).into(),
        }
    }

    /// Their numbers, in rising order.
    pub fn patch_nodes(&self, patch: &Set<Side>) -> Vec<u32> {
        let mut nodes = Vec::from_iter(patch.members.iter().flat_map(|&side| self.face(side)));
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Each node of a periodic pair's first patch, with its image.
    pub fn paired_nodes(&self, pairing: &Pairing) -> Vec<[u32; 2]> {
        let added = self.quadratic.iter().flat_map(|it| it.images(self.labels, pairing));
        pairing.nodes.iter().copied().chain(added).collect()
    }

    /// A pair's second patch in the order of the first, each quad from the image of its partner's first vertex.
    pub fn images(
        &self,
        [first, second]: [usize; 2],
        pairing: &Pairing,
    ) -> io::Result<Vec<([u32; 4], u32)>> {
        let [first, second] = [first, second].map(|it| &self.patches[it].members);
        let image: HashMap<_, _> = pairing.nodes.iter().map(|&[from, to]| (from, to)).collect();
        let sorted = |mut quad: [u32; 4]| {
            quad.sort_unstable();
            quad
        };
        let owners: HashMap<_, _> =
            second.iter().map(|&it| (sorted(self.quad(it)), it.0)).collect();
        let mirrored = |&side: &Side| {
            let [a, b, c, d] = self.quad(side);
            let quad = [*image.get(&a)?, *image.get(&d)?, *image.get(&c)?, *image.get(&b)?];
            Some((quad, *owners.get(&sorted(quad))?))
        };
        let images = first
            .iter()
            .map(mirrored)
            .collect::<Option<_>>()
            .filter(|_| first.len() == second.len());
        images.ok_or_else(|| io::Error::other("the faces of two periodic patches do not match"))
    }

    /// Each hex's place when they are listed region by region, counted from one.
    pub fn places_by_region(&self) -> Vec<u32> {
        let mut places = vec![0; self.mesh.hexes.len()];
        let hexes = self.regions.iter().flat_map(|it| &it.members);
        (1..).zip(hexes).for_each(|(place, &hex)| places[hex as usize] = place);
        places
    }

    pub fn patch_type(&self, patch: &Set<Side>) -> PatchType {
        self.labels.patch_types.get(patch.name).copied().unwrap_or(PatchType::Open)
    }

    pub fn quad_count(&self) -> usize {
        self.patches.iter().map(|patch| patch.members.len()).sum()
    }

    /// The number of each hex's region.
    pub fn region_numbers(&self) -> Vec<u32> {
        let mut numbers = vec![0; self.mesh.hexes.len()];
        for region in &self.regions {
            region.members.iter().for_each(|&hex| numbers[hex as usize] = region.number);
        }
        numbers
    }

    /// The number of the patch on each side of each hex, or zero inside the mesh.
    pub fn side_patches(&self) -> Vec<[u32; 6]> {
        let mut numbers = vec![[0; 6]; self.mesh.hexes.len()];
        for patch in &self.patches {
            for &(hex, side) in &patch.members {
                numbers[hex as usize][side as usize] = patch.number;
            }
        }
        numbers
    }

    /// The kind, number and safe name of each patch and then of each region.
    pub fn key(&self, style: Style) -> Vec<(&'static str, u32, String)> {
        let mut namers = [self.namer(style), self.namer(style)];
        let patches = self.patches.iter().map(|set| (PATCH, set.number, set.name));
        let regions = self.regions.iter().map(|set| (REGION, set.number, set.name));
        patches
            .chain(regions)
            .map(|(kind, number, name)| {
                let namer = &mut namers[usize::from(kind == REGION && self.format.has_names_apart)];
                (kind, number, self.name(namer, kind, number, name))
            })
            .collect()
    }

    /// The safe names of the patches, and those of the regions.
    pub fn names(&self, style: Style) -> (Vec<String>, Vec<String>) {
        let mut patches: Vec<_> = self.key(style).into_iter().map(|(.., name)| name).collect();
        let regions = patches.split_off(self.patches.len());
        (patches, regions)
    }
}

/// Checks that the sets share out members of `all`, which are in rising order, and adds one for those left over. They have no numbers yet.
fn partition<'a, Member: Ord>(
    kind: &str,
    sets: impl Iterator<Item = (&'a str, Vec<Member>)>,
    all: impl Iterator<Item = Member>,
    name_of_rest: &'a str,
) -> Result<Vec<Set<'a, Member>>, String> {
    let mut sets: Vec<_> = sets.collect();
    let mut rest = Vec::from_iter(all.map(|member| (member, true)));
    for (name, members) in &sets {
        let mut next = 0;
        // Members mostly follow each other.
        let mut take = |member: &Member| {
            let at = match rest.get(next) {
                Some(it) if it.0 == *member => next,
                _ => rest.binary_search_by(|it| it.0.cmp(member)).ok()?,
            };
            next = at + 1;
            std::mem::take(&mut rest[at].1).then_some(())
        };
        if !members.iter().all(|member| take(member).is_some()) {
            return Err(format!("the {kind} {name:?} overlaps another or does not fit the mesh"));
        }
    }
    sets.retain(|(_, members)| !members.is_empty());
    rest.retain(|it| it.1);
    if !rest.is_empty() {
        sets.push((name_of_rest, rest.into_iter().map(|it| it.0).collect()));
    }
    Ok(sets.into_iter().map(|(name, members)| Set { name, number: 0, members }).collect())
}

/// Each set keeps the number that it came with. Of the others, those from `first_late` on count up from the highest.
fn number<Member>(
    kind: &str,
    sets: &mut [Set<Member>],
    given: &BTreeMap<String, u32>,
    first_late: usize,
) {
    let has_own = |name: &str| given.contains_key(name) || names::number_in(kind, name).is_some();
    let (early, late): (Vec<_>, Vec<_>) =
        sets.iter_mut().enumerate().partition(|(at, it)| *at < first_late || has_own(it.name));
    let wishes = Vec::from_iter(early.iter().map(|(_, it)| (it.name, given.get(it.name).copied())));
    let numbers = names::numbers(kind, &wishes);
    let next = numbers.iter().max().map_or(1, |it| it + 1);
    early
        .into_iter()
        .chain(late)
        .zip(numbers.into_iter().chain(next..))
        .for_each(|((_, set), number)| set.number = number);
}

/// The shortest digits that read back as the same point.
pub(super) fn xyz(point: &Point) -> impl Display {
    fmt::from_fn(move |out| write!(out, "{:?} {:?} {:?}", point.x, point.y, point.z))
}

pub(super) fn one_based<const N: usize>(vertices: [u32; N]) -> [u32; N] {
    vertices.map(|vertex| vertex + 1)
}

/// The number exactly if that fits, and otherwise with as many digits as do. It always has a point.
pub(super) fn short(value: f64, most_characters: usize) -> String {
    let exact = format!("{value:?}");
    if exact.len() <= most_characters && exact.contains('.') {
        return exact;
    }
    let rounded = |decimals: usize| match (0.01..1e7).contains(&value.abs()) {
        true => format!("{value:.decimals$}"),
        false => format!("{value:.decimals$e}"),
    };
    (1..most_characters - 1)
        .rev()
        .map(rounded)
        .find(|it| it.len() <= most_characters)
        .unwrap_or(exact)
}

/// Numbers with something between them.
pub(super) fn joined(numbers: &[u32], separator: &str) -> impl Display {
    fmt::from_fn(move |out| {
        let mut before = "";
        numbers
            .iter()
            .try_for_each(|it| write!(out, "{}{it}", std::mem::replace(&mut before, separator)))
    })
}

/// Numbers that each take so many columns.
pub(super) fn columns(numbers: &[u32], width: usize) -> impl Display {
    fmt::from_fn(move |out| numbers.iter().try_for_each(|it| write!(out, "{it:width$}")))
}

/// Numbers with a space between them.
pub(super) struct Spaced<Numbers>(pub Numbers);

impl<Numbers: AsRef<[u32]>> Display for Spaced<Numbers> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        joined(self.0.as_ref(), " ").fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_numbers_lose_digits_and_keep_their_exponent() {
        assert_eq!(short(0.1 + 0.2, 20), "0.30000000000000004");
        assert_eq!(short(-1e-5 / 3.0, 20), "-3.33333333333333e-6");
        assert_eq!(short(-1e-100 / 3.0, 20), "-3.333333333333e-101");
        assert_eq!(short(-200.0 / 3.0, 16), "-66.666666666667");
        assert_eq!(short(1e-7, 8), "1.000e-7");
    }
}
