//! Placing a deck's instances, and finding the nodes and elements that its sets and surfaces name.

use std::collections::{BTreeMap, HashMap, HashSet};

use hexwright_mesh::{Item, Selection};

use super::elements::Face;
use super::part::{HELD, Member, Part, Set, Title};
use super::syntax::unquoted;
use crate::builder::Shape;
use crate::error::{Fault, Parsed};
use crate::{limits, text};

/// Ranges, sets of sets and instances multiply what a deck lists. A node or an element takes some
/// 40 bytes, so this allows a part to be repeated hundreds of times.
const MOST_ITEMS_PER_BYTE: usize = 16;

/// Keeps the work in proportion to the deck.
pub(super) struct Budget {
    spent: usize,
    most: usize,
}

impl Budget {
    pub fn for_bytes(bytes: usize) -> Self {
        Self { spent: 0, most: MOST_ITEMS_PER_BYTE * bytes }
    }

    fn spend(&mut self, items: usize) -> Parsed<()> {
        self.spent = self.spent.saturating_add(items);
        if self.spent <= self.most {
            return limits::check_count(self.spent / 4, "elements' worth of sets and instances");
        }
        Err(Fault::new(
            "the sets and instances expand to far more than a deck of this size can mean",
            "Write the deck without parts and assemblies",
        ))
    }
}

/// The share of a set that lies in one body.
pub(super) struct Group<'a> {
    pub title: &'a Title,
    pub elements: Vec<u32>,
    pub has_section: bool,
    pub material: Option<&'a str>,
}

/// The sets that may name the elements of one body, and the surfaces on it.
#[derive(Default)]
pub(super) struct Groups<'a> {
    pub sets: Vec<Group<'a>>,
    pub surfaces: Vec<(&'a Title, Vec<(u32, Face)>)>,
}

/// A body, and the position of a set in it.
type SetId = (usize, usize);
/// A body, and the position of an element or a node in it.
type ElementId = (usize, u32);

#[derive(Clone, Copy)]
enum Target {
    Element(ElementId),
    Set(SetId),
}

pub(super) struct Assembly {
    /// What is defined outside any part, then each instance.
    pub bodies: Vec<Part>,
    /// Positions among the bodies, by name in upper case.
    instances: HashMap<String, usize>,
}

impl Assembly {
    /// Parts are only patterns for instances, unless the deck stops short of an assembly.
    pub fn place(parts: Vec<Part>, budget: &mut Budget) -> Parsed<Self> {
        let (instances, mut bodies): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| part.pattern.is_some());
        if !instances.is_empty() {
            let patterns = bodies.drain(1..).map(|part| (part.name.to_ascii_uppercase(), part));
            let patterns: HashMap<_, _> = patterns.collect();
            for instance in instances {
                let name = instance.pattern.as_deref().unwrap_or_default();
                let pattern = patterns.get(&name.to_ascii_uppercase()).ok_or_else(|| {
                    let [part, user] =
                        [name, &instance.name].map(|name| text::quoted(name.as_bytes()));
                    Fault::damaged(format!("the part {part} of the instance {user} is not defined"))
                })?;
                budget.spend(pattern.size())?;
                bodies.push(pattern.placed_as(instance)?);
            }
        }
        let names = bodies.iter().map(|body| body.name.to_ascii_uppercase());
        Ok(Self { instances: names.zip(0..).skip(1).collect(), bodies })
    }

    fn instance(&self, name: &str) -> Option<usize> {
        self.instances.get(&unquoted(name).to_ascii_uppercase()).copied()
    }

    /// What a label or a name means in a body. Beams and the like were skipped, so naming what is
    /// not there is no fault.
    fn look_up(&self, of: Item, body: usize, name: &str) -> Option<Target> {
        let within = |body: usize, name: &str| match text::integer(name.as_bytes()) {
            Some(label) => Some(Target::Element((body, self.bodies[body].labels(of).get(label)?))),
            None => Some(Target::Set((body, self.bodies[body].find_set(of, unquoted(name))?))),
        };
        let in_instance = |name: &str| {
            let (instance, rest) = name.split_once('.')?;
            within(self.instance(instance)?, rest)
        };
        within(body, name).or_else(|| in_instance(name)).or_else(|| {
            let (assembly, rest) = name.split_once('.')?;
            let is_ours = unquoted(assembly).eq_ignore_ascii_case(&self.bodies[0].name);
            within(0, rest).or_else(|| in_instance(rest)).filter(|_| is_ours)
        })
    }

    /// As [`Self::look_up`], but what the assembly lacks is sought in every instance.
    fn targets(&self, body: usize, name: &str, budget: &mut Budget) -> Parsed<Vec<Target>> {
        budget.spend(1 + name.len() / 8)?;
        match self.look_up(Item::Hex, body, name) {
            None if body == 0 => {
                budget.spend(self.bodies.len() * (1 + name.len() / 8))?;
                Ok((1..self.bodies.len())
                    .filter_map(|body| self.look_up(Item::Hex, body, name))
                    .collect())
            }
            found => Ok(found.into_iter().collect()),
        }
    }

    /// A set within a set brings what it has by then, or all of itself if it is defined later.
    fn elements(&self, target: Target, budget: &mut Budget) -> Parsed<Vec<ElementId>> {
        let mut elements = Vec::new();
        // How many additions of each set are taken, so that sets may name each other in a ring.
        let mut taken = HashMap::new();
        let mut waiting = vec![(target, usize::MAX)];
        while let Some((target, time)) = waiting.pop() {
            let (body, set) = match target {
                Target::Set(set) => set,
                Target::Element(element) => {
                    elements.push(element);
                    continue;
                }
            };
            let Set { additions, of, .. } = &self.bodies[body].sets[set];
            let earlier = additions.partition_point(|addition| addition.time < time);
            let taken = taken.entry((body, set)).or_insert(0);
            let start = *taken;
            *taken = start.max(if earlier > 0 { earlier } else { additions.len() });
            for addition in &additions[start..*taken] {
                budget.spend(1 + addition.instance.as_ref().map_or(0, |name| name.len() / 8))?;
                let home = addition.instance.as_ref().and_then(|name| self.instance(name));
                let home = home.unwrap_or(body);
                for member in &addition.members {
                    match *member {
                        Member::Range { first, last, step } => {
                            self.add_range(
                                (*of, home),
                                [first, last, step],
                                &mut elements,
                                budget,
                            )?;
                        }
                        Member::NodesOf(ref name) => {
                            for target in self.targets(home, name, budget)? {
                                for (body, element) in self.elements(target, budget)? {
                                    let (part, nodes) = (
                                        &self.bodies[body],
                                        self.bodies[body].elements[element as usize].nodes(),
                                    );
                                    elements.extend(
                                        nodes.filter_map(|it| {
                                            Some((body, part.node_labels.get(it)?))
                                        }),
                                    );
                                }
                            }
                        }
                        Member::Name(ref name) => {
                            budget.spend(1 + name.len() / 8)?;
                            let found = self
                                .look_up(*of, home, name)
                                .or_else(|| self.look_up(*of, body, name));
                            waiting.extend(found.map(|target| (target, addition.time)));
                        }
                    }
                }
            }
        }
        Ok(elements)
    }

    fn add_range(
        &self,
        (of, body): (Item, usize),
        [first, last, step]: [i64; 3],
        elements: &mut Vec<ElementId>,
        budget: &mut Budget,
    ) -> Parsed<()> {
        // A range may be far wider than the labels in use.
        let known = self.bodies[body].labels(of);
        let (lowest, highest) = known.bounds();
        let skipped = (lowest.saturating_sub(first).max(0) / step).saturating_mul(step);
        let labels = (first.saturating_add(skipped)..=last.min(highest)).step_by(step as usize);
        budget.spend(labels.size_hint().0.max(1))?;
        elements.extend(labels.filter_map(|label| Some((body, known.get(label)?))));
        Ok(())
    }

    /// For each body, with its own sets and surfaces before the assembly's.
    pub fn groups(&self, budget: &mut Budget) -> Parsed<Vec<Groups<'_>>> {
        let mut groups: Vec<_> = self.bodies.iter().map(|_| Groups::default()).collect();
        let in_order = || self.bodies.iter().enumerate().cycle().skip(1).take(self.bodies.len());
        let mut materials = HashMap::new();
        let mut serves_a_surface = HashSet::new();
        for (body, part) in in_order() {
            for (name, material) in &part.sections {
                for target in self.targets(body, name, budget)? {
                    if let Target::Set(set) = target {
                        materials.insert(set, material.as_deref());
                    }
                }
            }
            for surface in &part.surfaces {
                let mut faces = Vec::new();
                for &(ref name, face) in &surface.rows {
                    for target in self.targets(body, name, budget)? {
                        if let (Target::Set(set), Face::Numbered(_)) = (target, face) {
                            serves_a_surface.insert(set);
                        }
                        let elements = self.elements(target, budget)?.into_iter();
                        faces.extend(elements.map(|(home, element)| (home, (element, face))));
                    }
                }
                for (home, faces) in by_body(faces) {
                    budget.spend(surface.title.size())?;
                    groups[home].surfaces.push((&surface.title, faces));
                }
            }
        }
        for (body, part) in in_order() {
            for (position, set) in part.sets.iter().enumerate().filter(|it| it.1.of == Item::Hex) {
                let (id, title) = ((body, position), &set.title);
                let has_section = materials.contains_key(&id);
                // One of HyperMesh's components gives way to a set of the same name.
                let is_shadowed =
                    part.find_set(set.of, &title.name).is_some_and(|it| it != position);
                if has_section
                    || !(set.is_internal || is_shadowed || serves_a_surface.contains(&id))
                {
                    let material = materials.get(&id).copied().flatten();
                    for (home, elements) in by_body(self.elements(Target::Set(id), budget)?) {
                        budget.spend(title.size() + material.map_or(0, str::len) / 8)?;
                        groups[home].sets.push(Group { title, elements, has_section, material });
                    }
                }
            }
        }
        Ok(groups)
    }

    /// Over the points and the hexes of all bodies in turn. A set that is past the budget is left empty.
    /// The nodes that must stay come apart from them.
    pub fn selections(&self, budget: &mut Budget) -> (Vec<Selection>, Vec<u32>) {
        let (mut places, mut nodes, mut hexes) = (Vec::new(), 0, 0..);
        let mut uses = HashMap::<_, usize>::new();
        let key = |set: &Set| (set.of, set.title.name.to_ascii_uppercase());
        for body in &self.bodies {
            let solids = body
                .elements
                .iter()
                .map(|it| (it.shape == Shape::Hex).then(|| hexes.next()).flatten());
            places.push((nodes, Vec::from_iter(solids)));
            nodes += body.points.len() as u32;
            body.sets.iter().for_each(|set| *uses.entry(key(set)).or_default() += 1);
        }
        let (mut selections, mut held) = (Vec::new(), Vec::new());
        for (body, part) in self.bodies.iter().enumerate() {
            for (position, set) in part.sets.iter().enumerate() {
                let found = self.elements(Target::Set((body, position)), budget).ok();
                let place = |&(home, at): &ElementId| match set.of {
                    Item::Node => Some(places[home].0 + at),
                    _ => places[home].1[at as usize],
                };
                let members = Vec::from_iter(found.iter().flatten().filter_map(place));
                let name = match body > 0 && uses[&key(set)] > 1 {
                    true => format!("{}.{}", part.name, set.title.name),
                    false => set.title.name.to_string(),
                };
                // A set of shells has become a patch.
                let is_of_shells = set.of == Item::Hex && found.is_some() && members.is_empty();
                if &*set.title.name == HELD {
                    held.extend(members);
                } else if !is_of_shells && !set.is_internal {
                    selections.push(Selection::new(&name, None, set.of, members));
                }
            }
        }
        (selections, held)
    }
}

fn by_body<Item>(items: Vec<(usize, Item)>) -> BTreeMap<usize, Vec<Item>> {
    let mut shares = BTreeMap::<_, Vec<_>>::new();
    items.into_iter().for_each(|(body, item)| shares.entry(body).or_default().push(item));
    shares
}
