//! Spreads values from some nodes of a graph over the rest, as smoothly as can be.

use nalgebra::SVector;

const MOST_STEPS: usize = 400;

/// Lowers the sum over the edges of each one's weight times the squared difference along it, until the squared gradient
/// is a `share` of what it was. `free` gives the part of a change that a node may take. By conjugate gradients.
pub fn spread<const N: usize>(
    values: &mut [SVector<f64, N>],
    edges: &[([u32; 2], f64)],
    free: impl Fn(usize, SVector<f64, N>) -> SVector<f64, N>,
    share: f64,
) {
    solve(values, &[], edges, free, (share, MOST_STEPS));
}

/// Likewise, until what flows out of each node along its edges is its load, if there are `loads`.
pub fn solve<const N: usize>(
    values: &mut [SVector<f64, N>],
    loads: &[SVector<f64, N>],
    edges: &[([u32; 2], f64)],
    free: impl Fn(usize, SVector<f64, N>) -> SVector<f64, N>,
    (share, most_steps): (f64, usize),
) {
    let zeros = vec![SVector::zeros(); values.len()];
    let mut diagonal = vec![f64::MIN_POSITIVE; values.len()];
    edges
        .iter()
        .for_each(|(ends, weight)| ends.iter().for_each(|&it| diagonal[it as usize] += weight));
    let laplacian = |values: &[SVector<f64, N>], sums: &mut [SVector<f64, N>]| {
        sums.fill(SVector::zeros());
        for &([a, b], weight) in edges {
            let flow = (values[a as usize] - values[b as usize]) * weight;
            sums[a as usize] += flow;
            sums[b as usize] -= flow;
        }
        sums.iter_mut().enumerate().for_each(|(node, it)| *it = free(node, *it));
    };
    let (mut gradient, mut way, mut change) = (zeros.clone(), zeros.clone(), zeros);
    let (mut first, mut last) = (None, f64::INFINITY);
    laplacian(values, &mut gradient);
    loads.iter().enumerate().for_each(|(node, it)| gradient[node] -= free(node, *it));
    diagonal.iter_mut().for_each(|it| *it = it.recip());
    for _ in 0..most_steps {
        let size: f64 = gradient.iter().zip(&diagonal).map(|it| it.0.norm_squared() * it.1).sum();
        if size <= share * *first.get_or_insert(size) {
            break;
        }
        let kept = size / last;
        for ((way, gradient), &share) in way.iter_mut().zip(&gradient).zip(&diagonal) {
            *way = *way * kept - gradient * share;
        }
        laplacian(&way, &mut change);
        let step = size / way.iter().zip(&change).map(|it| it.0.dot(it.1)).sum::<f64>();
        if step.is_finite() {
            values.iter_mut().zip(&way).for_each(|(it, way)| *it += way * step);
            gradient.iter_mut().zip(&change).for_each(|(it, change)| *it += change * step);
        }
        last = size;
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector2;

    use super::*;

    #[test]
    fn a_chain_takes_its_values_in_steps_that_follow_its_weights() {
        let edges = [([0, 1], 1.0), ([1, 2], 2.0), ([2, 3], 4.0)];
        let mut values =
            [Vector2::zeros(), Vector2::zeros(), Vector2::new(0.0, 5.0), Vector2::new(7.0, 7.0)];
        // The third node is free only along x.
        let free = |node: usize, it: Vector2<f64>| {
            it.component_mul(&Vector2::from([[0.0; 2], [1.0; 2], [1.0, 0.0], [0.0; 2]][node]))
        };
        spread(&mut values, &edges, free, 1e-24);
        let wanted = [[0.0, 0.0], [4.0, 10.0 / 3.0], [6.0, 5.0], [7.0, 7.0]].map(Vector2::from);
        assert!(values.iter().zip(wanted).all(|it| (it.0 - it.1).norm() < 1e-9), "{values:?}");
    }
}
