//! Dijkstra's search, over any states that a caller can step between.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// The cheapest ways to the states that a search has reached.
pub struct Paths<S> {
    /// Each with its cost, and the state before it.
    pub reached: BTreeMap<S, (f64, Option<S>)>,
    pub goal: Option<S>,
}

impl<S: Copy + Ord> Paths<S> {
    /// From some states, each with its cost, until one `is_goal` or no more can be reached. `onward` takes a state
    /// and its cost, and gives the next ones with the cost of the step. No cost is negative.
    pub fn search<I: IntoIterator<Item = (S, f64)>>(
        starts: impl IntoIterator<Item = (S, f64)>,
        mut onward: impl FnMut(S, f64) -> I,
        is_goal: impl Fn(S) -> bool,
    ) -> Self {
        // The bits of a positive number sort as the number does.
        let starts = starts.into_iter().map(|(state, cost)| Reverse((cost.to_bits(), state, None)));
        let (mut queue, mut reached) = (BinaryHeap::from_iter(starts), BTreeMap::new());
        while let Some(Reverse((bits, state, before))) = queue.pop() {
            if reached.contains_key(&state) {
                continue;
            }
            let cost = f64::from_bits(bits);
            reached.insert(state, (cost, before));
            if is_goal(state) {
                return Self { reached, goal: Some(state) };
            }
            let open = onward(state, cost).into_iter().filter(|it| !reached.contains_key(&it.0));
            queue.extend(
                open.map(|(next, step)| Reverse(((cost + step).to_bits(), next, Some(state)))),
            );
        }
        Self { reached, goal: None }
    }

    /// From a start to a state that has been reached.
    pub fn to(&self, end: S) -> Vec<S> {
        let mut path = Vec::from_iter(std::iter::successors(Some(end), |it| self.reached[it].1));
        path.reverse();
        path
    }

    pub fn to_goal(&self) -> Option<Vec<S>> {
        self.goal.map(|goal| self.to(goal))
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn no_step_shortens_a_path_and_each_costs_what_its_steps_do() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        for _ in 0..50 {
            let steps =
                [(); 12].map(|()| [(); 12].map(|()| random.random_range(0.0..1f64).powi(3)));
            let paths = Paths::search([(0, 0.0)], |it: usize, _| (0..).zip(steps[it]), |_| false);
            for (&end, &(cost, _)) in &paths.reached {
                let sum: f64 = paths.to(end).windows(2).map(|it| steps[it[0]][it[1]]).sum();
                assert!(
                    sum == cost && (0..12).all(|it| cost <= paths.reached[&it].0 + steps[it][end])
                );
            }
        }
    }
}
