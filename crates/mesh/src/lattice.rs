//! Points with whole coordinates.

/// The voxels from `low` up to, but not including, `high`, with x running fastest.
pub fn between(low: [i32; 3], high: [i32; 3]) -> impl Iterator<Item = [i32; 3]> {
    let first = (0..3).all(|axis| low[axis] < high[axis]).then_some(low);
    std::iter::successors(first, move |&[x, y, z]| {
        if x + 1 < high[0] {
            Some([x + 1, y, z])
        } else if y + 1 < high[1] {
            Some([low[0], y + 1, z])
        } else {
            (z + 1 < high[2]).then_some([low[0], low[1], z + 1])
        }
    })
}
