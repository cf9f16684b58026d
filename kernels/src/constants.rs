//! The numbers and tables that every body of an operation shares.

/// Keeps the length of a collapsed edge or normal invertible.
pub const TINY: f32 = 1e-20;
/// Below this squared sine a triangle's normal is rounding noise, and counts as zero.
pub const FLAT: f32 = 1e-12;
/// A smaller exponent gives zero, before the result turns subnormal and slow.
pub const FADED: f32 = -30.0;
/// Nearer than this, the way to the closest point is rounding noise and the normal stands in.
pub const TOUCHING: f32 = 1e-3;
/// In a spring's constants, the target, the direction and the three weights come before the shares.
pub const SHARES: usize = 9;

/// Every row is given this share of the median stiffness, so that none is flung away,
pub const LEAST_STIFFNESS: f32 = 0.01;
/// and this much, whose cube is still a normal number.
pub const STIFFNESS_GUARD: f32 = 2.2737368e-13;
/// About how many rows the median is taken from.
pub const MEDIAN_SAMPLES: usize = 256;
/// Bounds a row's condition number by what single precision can solve.
pub const CONDITIONING: f32 = 1e-3;
/// Keeps Adam's division finite. Gradients of averaged energies are tiny, so it is tinier than usual.
pub const ADAM_GUARD: f32 = 1e-12;

pub mod hex {
    /// Four edges along each axis.
    #[rustfmt::skip]
    pub const EDGES: [[usize; 2]; 12] = [
        [0, 1], [3, 2], [4, 5], [7, 6],
        [0, 3], [1, 2], [4, 7], [5, 6],
        [0, 4], [1, 5], [3, 7], [2, 6],
    ];

    /// The edges that meet at each corner. The last frame is the centre: 12 + i is the mean of the
    /// edges along axis i.
    #[rustfmt::skip]
    pub const FRAMES: [[usize; 3]; 9] = [
        [0, 4, 8], [0, 5, 9], [1, 5, 11], [1, 4, 10],
        [2, 6, 8], [2, 7, 9], [3, 7, 11], [3, 6, 10],
        [12, 13, 14],
    ];

    /// Rounds the tip of the 8-norm, so that it is smooth at a perfect cube.
    pub const DEFICIT_ROUNDING: f32 = 0.002;
    /// The 8-norm's curvature, in units of one over an edge's squared length.
    pub const DEFICIT_STIFFNESS: f32 = 6.0;
    /// The weight of short edges against that of low scaled Jacobians.
    pub const SHORT_EDGES: f32 = 0.1;
    /// The floor's barrier divides by no less than this.
    pub const LEAST_DIVISOR: f32 = 0.001;
    /// A hex counts as inverted below this scaled Jacobian, so that it is still positive in double
    /// precision and in the input's coordinates.
    pub const LEAST_SCALED_JACOBIAN: f32 = 1e-3;
    /// A twisted hex can have positive corners. Along an edge its Jacobian is a quadratic with
    /// Bézier coefficients d₀, m / 2 and d₁, which is positive unless m |m| < −4 d₀ d₁. This is that
    /// four, less a margin for rounding.
    pub const TWIST_BOUND: f32 = 3.9;
    /// The weight of twisted edges against that of low scaled Jacobians.
    pub const TWISTS: f32 = 0.1;
    /// A corner with a lower Jacobian has no twist, since it is as good as inverted.
    pub const LEAST_UNTWISTED: f32 = 1e-6;
}
