//! The sets of nodes and of hexes that a solver's file lists: one for each patch or region, and the
//! selections of a mesh from elsewhere.

use hexwright_mesh::{Item, Selection};

use super::export::Export;
use super::names::{self, Style};

const SET: &str = "set";

pub(super) struct List {
    pub name: String,
    /// Positive, and distinct among the lists of its kind.
    pub number: u32,
    /// Its members' numbers.
    pub labels: Vec<u32>,
}

impl Export<'_> {
    /// A selection stands in for the patch or the region of its name. `shares_names` if sets of nodes and of
    /// hexes may not have the same one.
    pub fn lists(&self, of: Item, style: Style, shares_names: bool) -> Vec<List> {
        let (patch_names, region_names) = self.names(style);
        let mut namer = self.namer(style);
        let (own, others) = match of {
            Item::Node => (patch_names, region_names),
            _ => (region_names, patch_names),
        };
        for name in own.iter().chain(others.iter().filter(|_| shares_names)) {
            namer.reserve(name);
        }
        let sets: Vec<(&str, u32, Vec<u32>)> = match of {
            Item::Node => {
                self.patches.iter().map(|it| (it.name, it.number, self.patch_nodes(it))).collect()
            }
            _ => self
                .regions
                .iter()
                .map(|it| (it.name, it.number, self.numbers_of(of, &it.members)))
                .collect(),
        };
        let (mut titles, mut lists): (Vec<_>, Vec<_>) = (sets.into_iter().zip(own))
            .map(|((title, number, labels), name)| (Some(title), List { name, number, labels }))
            .unzip();
        let mut kept_numbers = vec![None; lists.len()];
        for selection in self
            .labels
            .selections
            .iter()
            .filter(|it| shares_names && it.of != Item::Side || it.of == of)
        {
            let labels = self.labels_of(selection);
            let is_same = |(title, list): (&Option<&str>, &List)| {
                let is_alike = selection.number == Some(list.number) && labels == list.labels;
                title.is_some_and(|it| it.eq_ignore_ascii_case(&selection.name) || is_alike)
            };
            if let Some(at) =
                titles.iter().zip(&lists).position(is_same).filter(|_| selection.of == of)
            {
                (titles[at], lists[at].labels, kept_numbers[at]) = (None, labels, selection.number);
                continue;
            }
            let number = selection.number.unwrap_or(lists.len() as u32 + 1);
            let name = self.name(&mut namer, SET, number, &selection.name);
            if selection.of == of {
                lists.push(List { name, number, labels });
                kept_numbers.push(selection.number);
            }
        }
        // A deck refers to its own sets by their numbers, so those come first.
        let mut order = Vec::from_iter(0..lists.len());
        order.sort_by_key(|&at| kept_numbers[at].is_none());
        let wishes = order.iter().map(|&at| ("", kept_numbers[at].or(Some(lists[at].number))));
        for (&at, number) in order.iter().zip(names::numbers(SET, &Vec::from_iter(wishes))) {
            lists[at].number = number;
        }
        lists
    }

    fn labels_of(&self, Selection { of, members, .. }: &Selection) -> Vec<u32> {
        match self.quadratic.filter(|_| *of == Item::Node) {
            Some(mesh) => self.numbers_of(*of, &mesh.spanned_by(members)),
            None => self.numbers_of(*of, members),
        }
    }

    fn numbers_of(&self, of: Item, members: &[u32]) -> Vec<u32> {
        let all = if of == Item::Node { &self.numbers.nodes } else { &self.numbers.hexes };
        let mut numbers = Vec::from_iter(members.iter().map(|&it| all[it as usize]));
        numbers.sort_unstable();
        numbers
    }
}
