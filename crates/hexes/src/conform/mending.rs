//! Mends the places where a classified mesh has spoilt hexes or nodes off the part, each on its own.
//!
//! One crushed hex shortens every step of an optimizer, so a run on the whole mesh stalls. Where no usable
//! hex can follow a detail, its nodes leave their edges and corners but stay on the part.

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::HexWeights;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;

use super::trial::{Leeway, Rules};
use crate::descent::{Frame, Iterate};
use crate::mesh::{Entity, HexId, Mesh, NodeId, Submesh};
use crate::relaxation::{Constraints, Relaxation, Round, SETTLING, WEIGHTS, defects, rounding};
use crate::repair::{Attempt, Patience, Place, Trial, repair, separate, untangle};

/// Places that are mended side by side in one step.
const BATCH: usize = 4;
const MOST_VISITS: usize = 2;
/// Taken from a remedy's gain for each that is listed before it.
const RANK_PRICE: f64 = 0.02;
/// A place is opened up, drawn to the part again, and has its worst hexes raised.
const ROUNDS: [Round; 7] = [
    Round::OPENING,
    SETTLING[0],
    SETTLING[1],
    SETTLING[2],
    raising(1e4, 100.0),
    raising(5e4, 400.0),
    raising(1e5, 400.0),
];

const fn raising(stiffness: f32, barrier: f32) -> Round {
    let weights = HexWeights { floor: 0.42, barrier, ..WEIGHTS };
    Round { evenness: 0.5, weights, ..Round::new(stiffness, 20) }
}

/// Each is a count of rings around the defective nodes: of those that are loosened, and of the hexes that are padded.
#[derive(Clone, Copy)]
struct Remedy {
    loosened: Option<usize>,
    padded: Option<usize>,
}

/// The least loss first. Under padding a hex has only one side on the part, so its loose nodes may lie anywhere there.
const REMEDIES: [Remedy; 10] = [
    Remedy { loosened: None, padded: None },
    Remedy { loosened: Some(0), padded: None },
    Remedy { loosened: None, padded: Some(1) },
    Remedy { loosened: Some(1), padded: None },
    Remedy { loosened: Some(0), padded: Some(1) },
    Remedy { loosened: Some(1), padded: Some(2) },
    // Only a thorough mending goes on. Among many places these would loosen far more than is needed.
    Remedy { loosened: Some(2), padded: None },
    Remedy { loosened: None, padded: Some(2) },
    Remedy { loosened: Some(3), padded: None },
    Remedy { loosened: Some(3), padded: Some(3) },
];

/// How many of the remedies are tried, and the rings of hexes that make way for them.
#[derive(Clone, Copy)]
pub struct Thoroughness {
    remedies: usize,
    rings: usize,
}

impl Thoroughness {
    pub const USUAL: Self = Self { remedies: 6, rings: 4 };
    pub const UTMOST: Self = Self { remedies: REMEDIES.len(), rings: 6 };
}

/// A step works on a few places. The mesh stays valid, and what is left is not reported.
pub struct Mending {
    mesh: Mesh,
    backend: Backend,
    mender: Mender,
}

struct Mender {
    rules: Rules,
    /// For each node.
    defects: Vec<f64>,
    may_loosen: bool,
    thoroughness: Thoroughness,
    visited: Vec<Point>,
}

/// Defective nodes, with hexes around them that no other site has.
struct Site {
    nodes: Vec<NodeId>,
    widest: Vec<HexId>,
}

impl Mending {
    pub fn new(
        mesh: Mesh,
        backend: Backend,
        leeway: Leeway,
        may_loosen: bool,
        thoroughness: Thoroughness,
    ) -> Self {
        let rules = Rules { frame: Frame::on_part(&mesh), leeway };
        let defects = defects(&mesh, &Constraints::for_judging(&mesh, rules.frame));
        let mender = Mender { rules, defects, may_loosen, thoroughness, visited: Vec::new() };
        Self { mesh, backend, mender }
    }
}

impl Mender {
    /// The worst first.
    fn next_sites(&mut self, mesh: &Mesh) -> Vec<Site> {
        let is_defective = |node: &NodeId| self.defects[*node] > 0.0;
        let mut defective = Vec::from_iter(mesh.node_ids().filter(is_defective));
        defective.sort_by(|&a, &b| self.defects[b].total_cmp(&self.defects[a]));
        let mut sites: Vec<Site> = Vec::new();
        for node in defective {
            let is_taken = |hexes: &[HexId]| {
                sites.iter().any(|it| hexes.iter().any(|hex| it.widest.binary_search(hex).is_ok()))
            };
            if self.rules.visits(mesh, node, &self.visited) >= MOST_VISITS
                || is_taken(mesh.star(node))
            {
                continue;
            }
            let mut nodes = mesh.nodes_of(&mesh.rings([node], 2));
            nodes.retain(is_defective);
            let widest = self.around(mesh, &nodes, self.thoroughness.rings);
            if !is_taken(&widest) {
                self.visited.push(mesh.points[node]);
                sites.push(Site { nodes, widest });
            }
            if sites.len() == BATCH {
                break;
            }
        }
        sites
    }

    fn around(&self, mesh: &Mesh, nodes: &[NodeId], rings: usize) -> Vec<HexId> {
        let rings = mesh.rings(nodes.iter().copied(), rings);
        distinct(rings.into_iter().chain(self.rules.surroundings(mesh, nodes)))
    }

    /// The site's submesh with a remedy's padding, and the nodes that it has loosened, with what they lay on.
    fn apply(
        &self,
        mesh: &Mesh,
        site: &Site,
        remedy: Remedy,
    ) -> Option<(Submesh, Vec<(NodeId, Entity)>)> {
        let rings = |rings: usize| mesh.rings(site.nodes.iter().copied(), rings);
        let mut submesh = match remedy.padded.is_some() || remedy.loosened > Some(0) {
            true => mesh.submesh(&site.widest),
            false => mesh.submesh(&self.around(mesh, &site.nodes, 2)),
        };
        if let Some(count) = remedy.padded {
            let edit = mesh.pillow(&rings(count), |_| true)?;
            let needed = mesh.rings(mesh.seam(&edit), 2);
            needed.iter().all(|hex| site.widest.binary_search(hex).is_ok()).then_some(())?;
            submesh = self.rules.edited(submesh, &edit)?;
            let hexes = mesh.hexes().len() + BATCH * submesh.added().count();
            (hexes <= self.rules.leeway.most).then_some(())?;
        }
        let Some(count) = remedy.loosened else { return Some((submesh, Vec::new())) };
        let near =
            distinct(mesh.nodes_of(&rings(count)).into_iter().chain(site.nodes.iter().copied()));
        let own =
            near.into_iter().filter_map(|it| submesh.own(it)).filter(|&it| !submesh.is_on_rim(it));
        let firm = own.filter_map(|it| Some((it, submesh.mesh.entity(it)?)));
        let firm = Vec::from_iter(firm.filter(|it| it.1 != Entity::Surface));
        firm.iter().for_each(|it| submesh.mesh.node_mut(it.0).is_loose = true);
        (!firm.is_empty()).then_some((submesh, firm))
    }

    /// Its notes are the defects of the submesh's nodes.
    fn attempt(
        &self,
        mesh: &Mesh,
        backend: &Backend,
        site: &Site,
        rank: usize,
    ) -> Attempt<Vec<f64>> {
        let Some((mut submesh, loosened)) = self.apply(mesh, site, REMEDIES[rank]) else {
            return Ok(None);
        };
        let mesh = &mut submesh.mesh;
        let relaxation = Relaxation::new(mesh, self.rules.frame);
        if !untangle(mesh, backend, self.rules.frame, Patience::BRIEF)? {
            return Ok(None);
        }
        ROUNDS
            .into_iter()
            .try_for_each(|round| relaxation.relax(mesh, backend, round, Vec::new()))?;
        mesh.points = relaxation.projected(mesh);

        let (mesh, part) = (&submesh.mesh, submesh.mesh.part());
        let left = defects(mesh, &relaxation.constraints);
        let loss = |&(node, entity): &(NodeId, Entity)| {
            let point = &mesh.points[node];
            rounding(part.thousandths((part.project(entity, point).point - point).norm()))
        };
        let before =
            |own: NodeId| submesh.nodes.get(own.index()).map_or(0.0, |&it| self.defects[it]);
        let inner = mesh.node_ids().filter(|&it| !submesh.is_on_rim(it));
        let gain = inner.map(|it| before(it) - left[it]).sum::<f64>()
            - loosened.iter().map(loss).sum::<f64>()
            - RANK_PRICE * rank as f64;
        let own = site.nodes.iter().filter_map(|&it| submesh.own(it));
        let is_cure =
            own.chain(mesh.node_ids().skip(submesh.nodes.len())).all(|it| left[it] == 0.0);
        Ok(mesh.tangled().is_empty().then_some(Trial { submesh, gain, is_cure, notes: left }))
    }
}

impl Iterate for Mending {
    type Output = Mesh;

    fn step(&mut self) -> Result<Step, Failure> {
        let Self { mesh, backend, mender } = self;
        let sites = mender.next_sites(mesh);
        let ranks = (0..mender.thoroughness.remedies)
            .filter(|&rank| mender.may_loosen || REMEDIES[rank].loosened.is_none());
        let places = sites.iter().map(|site| Place::with(ranks.clone().map(|rank| (site, rank))));
        let outcomes =
            repair(mesh, backend, &Vec::from_iter(places), |mesh, backend, &(site, rank)| {
                mender.attempt(mesh, backend, site, rank)
            })?;
        for (spliced, _, defects) in outcomes.into_iter().filter_map(|it| it.kept) {
            spliced.scatter(defects, &mut mender.defects);
        }
        Ok(Step { energy: mender.defects.iter().sum(), settled: sites.is_empty() })
    }

    fn output(&mut self) -> Result<Mesh, Failure> {
        let mut mesh = self.mesh.clone();
        separate(&mut mesh);
        Ok(mesh)
    }
}
