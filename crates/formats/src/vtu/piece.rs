//! One piece of a data set, and how its arrays become points and cells.

use std::collections::BTreeMap;
use std::ops::Range;

use hexwright_mesh::Point;

use super::arrays::{Array, Storage};
use crate::builder::Builder;
use crate::error::{Fault, Parsed};
use crate::limits;
use crate::scanner::finite;
use crate::sites::Packed;
use crate::vtk_cells::{CellList, LIST_TYPES};
use crate::vtk_data::{CellData, Key, Role};

/// The elements that hold cells, in the order of [`LIST_TYPES`].
pub(super) const LIST_NAMES: [&str; 5] = ["Verts", "Lines", "Polys", "Strips", "Cells"];
/// The lists before this one hold no faces.
const FIRST_WITH_FACES: usize = 2;

#[derive(Default)]
pub(super) struct List<'a> {
    pub count: usize,
    pub connectivity: Option<Array<'a>>,
    pub offsets: Option<Array<'a>>,
    pub types: Option<Array<'a>>,
}

#[derive(Default)]
pub(super) struct Piece<'a> {
    /// Where its element starts in the file.
    pub position: usize,
    pub point_count: usize,
    pub points: Option<Array<'a>>,
    /// What new points replace, and what goes before and after them.
    pub site: (Range<usize>, [String; 2]),
    pub lists: [List<'a>; 5],
    pub cell_arrays: BTreeMap<Role, Array<'a>>,
}

fn numbers(
    storage: &mut Storage,
    array: &Option<Array>,
    name: &str,
    count: usize,
) -> Parsed<Vec<f64>> {
    let missing = || Fault::damaged(format!("a piece has no array of {name}"));
    storage.numbers(array.as_ref().ok_or_else(missing)?, count)
}

impl Piece<'_> {
    pub fn add_to(
        &self,
        builder: &mut Builder,
        storage: &mut Storage,
        key: &Key,
        add_point: fn(&mut Builder, Point) -> Parsed<u32>,
    ) -> Parsed<()> {
        let cells_before = |list: usize| self.lists[..list].iter().map(|list| list.count).sum();
        let cell_count: usize = cells_before(self.lists.len());
        if cell_count == 0 {
            return Ok(());
        }
        let mut vertices = Vec::new();
        let coordinates = numbers(storage, &self.points, "points", 3 * self.point_count)?;
        for &[x, y, z] in coordinates.as_chunks().0 {
            vertices.push(add_point(builder, Point::new(finite(x)?, finite(y)?, finite(z)?))?);
        }
        let (span, around) = self.site.clone();
        builder.sites.packed.push(Packed { span, around, nodes: vertices.clone() });
        let mut data = CellData::default();
        for (&role, array) in &self.cell_arrays {
            if data.wants(role) {
                data.set(role, storage.numbers(array, role.components() * cell_count)?);
            }
        }
        for (index, list) in self.lists.iter().enumerate().skip(FIRST_WITH_FACES) {
            if list.count > 0 {
                let cells = list.decode(storage, LIST_TYPES[index])?;
                cells.add_to(builder, &vertices, &data, cells_before(index), key)?;
            }
        }
        Ok(())
    }
}

impl List<'_> {
    fn decode(&self, storage: &mut Storage, kind: Option<u8>) -> Parsed<CellList> {
        let ends = numbers(storage, &self.offsets, "offsets", self.count)?;
        let length = ends.last().map_or(0, |&end| end as usize);
        limits::check_count(length.div_ceil(8), "hexes' worth of vertex indices")?;
        Ok(CellList {
            connectivity: numbers(storage, &self.connectivity, "connectivity", length)?,
            types: match kind {
                Some(kind) => vec![kind.into(); ends.len()],
                None => numbers(storage, &self.types, "types", self.count)?,
            },
            ends,
        })
    }
}
