//! The heights of the slices in one column.

/// Slices are added above the layers until the core's cells are at most this much higher than the last,
const JUMP: f64 = 2.0;
/// but no more than these.
const MOST_TRANSITIONS: f64 = 8.0;
/// Where cells are larger than is usual on the wall, those slices grow by up to this.
const STEEPEST: f64 = 2.6;

/// Layers that grow steadily from a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grading {
    pub count: u32,
    pub first: f64,
    pub growth: f64,
}

impl Grading {
    /// Whose last layer leads to cells of a height without a jump.
    pub fn up_to(core: f64, count: u32, growth: f64) -> Self {
        Self { count, first: 1.1 * core / JUMP / growth.powi(count as i32 - 1), growth }
    }

    pub fn height(&self, layer: u32) -> f64 {
        self.first * self.growth.powi(layer as i32)
    }

    pub fn last(&self) -> f64 {
        self.height(self.count - 1)
    }

    /// How many slices lead from the last layer to cells of a height.
    pub fn transitions(&self, core: f64) -> u32 {
        ((core / self.last()).log(JUMP).ceil() - 1.0).clamp(0.0, MOST_TRANSITIONS) as u32
    }
}

/// The layers, and the slices above them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Profile {
    pub grading: Grading,
    pub transitions: u32,
}

impl Profile {
    pub fn slices(&self) -> usize {
        (self.grading.count + self.transitions) as usize
    }

    fn heights(&self, growth: f64, onward: f64) -> impl Iterator<Item = f64> + use<> {
        let layers = Grading { growth, ..self.grading };
        let above = (1..=self.transitions as i32).map(move |at| layers.last() * onward.powi(at));
        (0..layers.count).map(move |layer| layers.height(layer)).chain(above)
    }

    /// Under cells of a height.
    pub fn thickness(&self, core: f64) -> f64 {
        let onward = libm::pow(core / self.grading.last(), 1.0 / f64::from(self.transitions + 1));
        self.heights(self.grading.growth, onward.clamp(1.0, STEEPEST)).sum()
    }

    /// Where each slice ends, as a share of a column's thickness. In a thin column the transition gives
    /// way first, then the growth, and only then the first height.
    pub fn stations(&self, thickness: f64) -> Vec<f64> {
        let total = |growth, onward| self.heights(growth, onward).sum::<f64>();
        let solve = |total: &dyn Fn(f64) -> f64| {
            let halve = |[low, high]: [f64; 2], _| {
                let middle = (low + high) / 2.0;
                if total(middle) < thickness { [middle, high] } else { [low, middle] }
            };
            (0..40).fold([1.0, 4.0 * STEEPEST], halve)[0]
        };
        let wished = self.grading.growth;
        let (growth, onward) = match self.transitions > 0 && total(wished, 1.0) < thickness {
            true => (wished, solve(&|onward| total(wished, onward))),
            false => (solve(&|growth| total(growth, 1.0)), 1.0),
        };
        let (whole, mut reached) = (total(growth, onward), 0.0);
        let station = |height: f64| {
            reached += height;
            reached / whole
        };
        self.heights(growth, onward).map(station).collect()
    }
}
