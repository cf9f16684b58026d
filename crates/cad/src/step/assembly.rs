//! Finds every placed solid, with the names of its part and assemblies (ISO 10303-43 and -44).

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Similarity3;

use super::geometry::Units;
use super::hidden::Hidden;
use super::syntax::{Field, File, Record};
use super::{Fault, Parsed, topology};

const MOST_INSTANCES: usize = 100_000;
/// What the types' names have that are solids or tessellations, and have no exact faces.
const INEXACT: [&str; 5] =
    ["SOLID", "TESSELLATED_SHELL", "TRIANGULATED", "BOOLEAN_RESULT", "RIGHT_CIRCULAR"];

/// A solid where an assembly has put it.
#[derive(Clone)]
pub struct Instance {
    pub item: u64,
    pub content: Content,
    pub placement: Similarity3<f64>,
    /// The assemblies that it is in and its part, from the outside in.
    pub path: Vec<String>,
    /// Whether its part has no other solid.
    pub is_alone: bool,
    pub is_hidden: bool,
}

#[derive(Clone)]
pub enum Content {
    Faces(Units),
    /// A tessellation, or a solid that is given by a recipe. It has this type.
    Inexact(String),
    /// It is in the file with this name.
    External(String),
}

/// The representations that share their coordinates.
#[derive(Default)]
struct Component {
    name: Option<String>,
    /// By their items, each with its representation.
    solids: BTreeMap<u64, (Content, u64)>,
    /// By the mapped item or the relation that places each.
    children: BTreeMap<u64, (u64, Similarity3<f64>)>,
    items: BTreeSet<u64>,
}

/// Each representation's component, which is known by its least member.
struct Leaders(BTreeMap<u64, u64>);

impl Leaders {
    fn of(&self, representation: u64) -> u64 {
        std::iter::successors(Some(representation), |it| self.0.get(it).copied())
            .last()
            .unwrap_or(representation)
    }

    fn join(&mut self, a: u64, b: u64) {
        let [a, b] = [a, b].map(|it| self.of(it));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }
}

/// The components of a file, as far as they have been read.
struct Structure {
    leaders: Leaders,
    components: BTreeMap<u64, Component>,
    /// For each product's definition, one of its representations, or else the definition itself.
    products: BTreeMap<u64, u64>,
}

pub fn instances(file: &File) -> Parsed<Vec<Instance>> {
    let relations = file.records("REPRESENTATION_RELATIONSHIP")?;
    let mut structure = Structure {
        leaders: Leaders(BTreeMap::new()),
        components: BTreeMap::new(),
        products: BTreeMap::new(),
    };
    for relation in relations.iter().filter(|it| transformation(it).is_none()) {
        if let [Some(a), Some(b)] = related(relation).map(Field::id)
            && relation.part("SHAPE_REPRESENTATION_RELATIONSHIP").is_some()
        {
            structure.leaders.join(a, b);
        }
    }
    structure.read_products(file)?;
    for representation in file.records("SHAPE_REPRESENTATION")? {
        if representation.get(2).id().is_some() {
            structure.read_items(&representation)?;
        }
    }
    structure.read_external_parts(file)?;
    structure.read_placements(file, &relations)?;
    placed(&structure.components, &Hidden::of(file)?)
}

fn product_name(definition: &Record) -> Option<String> {
    let product = definition.get(2).follow().and_then(|it| it.get(2).follow()).ok()?;
    [1, 0].map(|it| product.get(it).text()).into_iter().find(|it| !it.is_empty()).map(Into::into)
}

impl Structure {
    fn component(&mut self, representation: u64) -> &mut Component {
        self.components.entry(self.leaders.of(representation)).or_default()
    }

    /// A product's representations share their coordinates. So do those that say how it places one of its parts.
    fn read_products(&mut self, file: &File) -> Parsed<()> {
        let mut names = Vec::new();
        for link in file.records("SHAPE_DEFINITION_REPRESENTATION")? {
            let owner = link.get(0).follow().and_then(|it| it.get(2).follow());
            let (Ok(mut owner), Ok(representation)) = (owner, link.get(1).follow()) else {
                continue;
            };
            let is_mapping = |item: Field| item.follow().is_ok_and(|it| it.kind() == "MAPPED_ITEM");
            if owner.kind().ends_with("USAGE_OCCURRENCE")
                && representation.get(1).items().any(is_mapping)
            {
                owner = owner.get(3).follow()?;
            }
            if owner.kind().starts_with("PRODUCT_DEFINITION") {
                let first = *self.products.entry(owner.id).or_insert(representation.id);
                self.leaders.join(first, representation.id);
                names.push((first, product_name(&owner)));
            }
        }
        names.into_iter().for_each(|(first, name)| self.component(first).name = name);
        Ok(())
    }

    fn read_items(&mut self, representation: &Record) -> Parsed<()> {
        let units = Units::of(&representation.get(2).follow()?)?;
        let (mut exact, mut inexact) = (Vec::new(), Vec::new());
        for item in representation.get(1).items() {
            let item = item.follow()?;
            self.component(representation.id).items.insert(item.id);
            if item.kind() == "MAPPED_ITEM" {
                let map = item.get(1).follow()?;
                let child = map.get(1).follow()?;
                let placement =
                    units.transformation(item.get(2))? * placement(map.get(0), &child)?.inverse();
                let child = (self.leaders.of(child.id), placement);
                self.component(representation.id).children.insert(item.id, child);
            } else if !topology::shells(&item)?.is_empty() {
                exact.push((item.id, Content::Faces(units)));
            } else if INEXACT.iter().any(|it| item.kind().contains(it)) {
                // A tessellation may name the solid that it stands for.
                let is_twin = item.kind().starts_with("TESSELLATED") && item.get(2).id().is_some();
                inexact.extend((!is_twin).then(|| (item.id, Content::Inexact(item.kind().into()))));
            }
        }
        let solids = exact.into_iter().chain(inexact).map(|(id, it)| (id, (it, representation.id)));
        self.component(representation.id).solids.extend(solids);
        Ok(())
    }

    /// A part that has a file attached, and nothing of its own, is in that file.
    fn read_external_parts(&mut self, file: &File) -> Parsed<()> {
        let references = file.records("APPLIED_DOCUMENT_REFERENCE")?;
        let definitions = file.records("WITH_ASSOCIATED_DOCUMENTS")?;
        let applied = references
            .iter()
            .flat_map(|it| it.get(2).items().filter_map(|part| Some((part.id()?, it.get(0)))));
        for (part, document) in
            applied.chain(definitions.iter().map(|it| (it.id, it.get(4).get(0))))
        {
            let (Ok(definition), Ok(document)) = (file.record(part), document.follow()) else {
                continue;
            };
            if definition.kind().starts_with("PRODUCT_DEFINITION")
                && document.kind() == "DOCUMENT_FILE"
            {
                let representation = *self.products.entry(part).or_insert(part);
                let component = self.component(representation);
                component.name = product_name(&definition);
                component.solids.insert(
                    part,
                    (Content::External(document.get(0).text().into()), representation),
                );
            }
        }
        Ok(())
    }

    fn read_placements(&mut self, file: &File, relations: &[Record]) -> Parsed<()> {
        // Some programs name the assembly first in a relation, so the use of the part decides.
        let mut child_in = BTreeMap::new();
        for usage in file.records("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")? {
            let occurrence = usage.get(1).follow().and_then(|it| it.get(2).follow());
            let used = occurrence.ok().and_then(|it| self.products.get(&it.get(4).id()?));
            child_in.extend(usage.get(0).id().zip(used.map(|&it| self.leaders.of(it))));
        }
        for (relation, field) in relations.iter().filter_map(|it| Some((it, transformation(it)?))) {
            let (operator, [first, second]) = (field.follow()?, related(relation));
            let sides = [first.follow()?, second.follow()?];
            let first_in_second = if operator.kind() == "ITEM_DEFINED_TRANSFORMATION" {
                // Others swap the two placements. Each belongs to the representation that lists it.
                let mut listed = |items: [Field; 2]| {
                    let lists = |(side, item): &(&Record, Field)| {
                        item.id().is_some_and(|it| self.component(side.id).items.contains(&it))
                    };
                    sides.iter().zip(items).filter(lists).count()
                };
                let [a, b] = [operator.get(2), operator.get(3)];
                let [a, b] = if listed([b, a]) > listed([a, b]) { [b, a] } else { [a, b] };
                placement(b, &sides[1])? * placement(a, &sides[0])?.inverse()
            } else {
                placement(field, &sides[1])?
            };
            let [first, second] = sides.map(|it| self.leaders.of(it.id));
            let (parent, child) = match child_in.get(&relation.id) == Some(&second) {
                true => (first, (second, first_in_second.inverse())),
                false => (second, (first, first_in_second)),
            };
            self.component(parent).children.insert(relation.id, child);
        }
        Ok(())
    }
}

impl Component {
    /// Without what only repeats its exact solids or its parts: a tessellation for viewers, or the file that it came from.
    fn solids(&self) -> Vec<(u64, &Content, u64)> {
        let all = self.solids.iter().map(|(&item, (content, home))| (item, content, *home));
        let exact = BTreeSet::from_iter(
            all.clone().filter(|it| matches!(it.1, Content::Faces(_))).map(|it| it.2),
        );
        let counts = |&(_, content, home): &(u64, &Content, u64)| match content {
            Content::Faces(_) => true,
            Content::Inexact(_) => exact.is_empty() || exact.contains(&home),
            Content::External(_) => self.solids.len() == 1 && self.children.is_empty(),
        };
        all.filter(counts).collect()
    }
}

fn transformation<'r, 'a>(relation: &'r Record<'a>) -> Option<Field<'r, 'a>> {
    relation.part("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION")?.items().last()
}

fn related<'r, 'a>(relation: &'r Record<'a>) -> [Field<'r, 'a>; 2] {
    [2, 3].map(|index| {
        relation.part("REPRESENTATION_RELATIONSHIP").map_or(relation.get(index), |it| it.get(index))
    })
}

fn placement(field: Field, representation: &Record) -> Parsed<Similarity3<f64>> {
    Units::of(&representation.get(2).follow()?)?.transformation(field)
}

fn placed(components: &BTreeMap<u64, Component>, hidden: &Hidden) -> Parsed<Vec<Instance>> {
    const MOST_DEPTH: usize = 100;
    let children =
        BTreeSet::from_iter(components.values().flat_map(|it| it.children.values()).map(|it| it.0));
    // An assembly that holds itself may be nobody's root.
    let is_root = |id: &&u64| {
        !children.contains(id) || components[id].children.values().any(|it| it.0 == **id)
    };
    let roots = components.keys().rev().filter(is_root);
    let mut pending =
        Vec::from_iter(roots.map(|&root| (root, Similarity3::identity(), Vec::new(), vec![root])));
    let (mut instances, mut visits) = (Vec::new(), 0);
    while let Some((id, placement, mut path, route)) = pending.pop() {
        let Some(component) = components.get(&id) else { continue };
        let solids = component.solids();
        visits += 1 + solids.len();
        if visits > MOST_INSTANCES || route.len() > 2 * MOST_DEPTH {
            let cause = format!("the assembly holds itself, or has over {MOST_INSTANCES} parts");
            return Err(Fault { line: None, cause, remedy: "Export only the parts to be meshed" });
        }
        path.extend(component.name.clone());
        let instance = |&(item, content, home): &(u64, &Content, u64)| Instance {
            item,
            content: content.clone(),
            placement,
            path: path.clone(),
            is_alone: solids.len() == 1,
            is_hidden: hidden.covers(&[&route[..], &[home, item]].concat()),
        };
        instances.extend(solids.iter().map(instance));
        pending.extend(component.children.iter().rev().map(|(&link, &(child, local))| {
            (child, placement * local, path.clone(), [&route[..], &[link, child]].concat())
        }));
    }
    // A solid of a product may be listed again outside it, to bear properties.
    let of_products =
        BTreeSet::from_iter(instances.iter().filter(|it| !it.path.is_empty()).map(|it| it.item));
    let is_solid =
        |it: &Instance| matches!(it.content, Content::Faces(_)) && !of_products.contains(&it.item);
    instances.retain(|it| !it.path.is_empty() || is_solid(it));
    Ok(instances)
}
