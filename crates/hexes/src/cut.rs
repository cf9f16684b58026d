//! Parts items in two at the least price.

use petgraph::algo::dinics;
use petgraph::graph::DiGraph;
use petgraph::visit::{Dfs, EdgeFiltered, EdgeRef};

/// Prices become whole numbers, with this many to the sum of all.
const UNITS: f64 = 1e15;

/// An item that is free to go either way, or one of the two sides.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    First,
    Second,
    Free(u32),
}

/// For each of so many free items, whether it goes with the first side. Each tie has the price of parting its ends.
pub fn cheapest(count: usize, ties: &[([End; 2], f64)]) -> Vec<bool> {
    let total = ties.iter().map(|it| it.1).sum::<f64>().max(f64::MIN_POSITIVE);
    let node = |end: End| match end {
        End::Free(item) => item,
        End::First => count as u32,
        End::Second => count as u32 + 1,
    };
    let both_ways = |&(ends, price): &([End; 2], f64)| {
        let ([from, to], capacity) = (ends.map(node), (UNITS * price / total) as u64);
        [(from, to, capacity), (to, from, capacity)]
    };
    let [first, second] = [End::First, End::Second].map(node);
    let graph =
        DiGraph::<(), u64>::from_edges(ties.iter().flat_map(both_ways).chain([(first, second, 0)]));
    let (_, flows) = dinics(&graph, first.into(), second.into());
    // The edges come in pairs, and flow against one leaves room in it.
    let has_room =
        |edge: usize, capacity: u64| flows[edge] < capacity || flows.get(edge ^ 1) > Some(&0);
    let open = EdgeFiltered::from_fn(&graph, |edge| has_room(edge.id().index(), *edge.weight()));
    let mut search = Dfs::new(&open, first.into());
    while search.next(&open).is_some() {}
    (0..count).map(|item| search.discovered.contains(item)).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn no_other_parting_is_cheaper() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        for _ in 0..200 {
            let ends = [End::First, End::Second]
                .into_iter()
                .chain((0..6).map(End::Free))
                .collect::<Vec<_>>();
            let tie = |_| {
                ([(); 2].map(|()| ends[random.random_range(0..8)]), random.random_range(0.0..1.0))
            };
            let ties = Vec::from_iter((0..16).map(tie));
            let price = |is_first: &dyn Fn(u32) -> bool| {
                let side =
                    |end| matches!(end, End::Free(item) if is_first(item)) || end == End::First;
                ties.iter().filter(|it| side(it.0[0]) != side(it.0[1])).map(|it| it.1).sum::<f64>()
            };
            let least =
                (0..64).map(|bits| price(&|item| bits >> item & 1 == 1)).fold(f64::MAX, f64::min);
            let found = cheapest(6, &ties);
            assert!(price(&|item| found[item as usize]) < least + 1e-9);
        }
    }
}
