//! What a user can set at each stage. Replays and projects store these as they stand, so a field
//! may be added, with a default that keeps the old meaning, but never renamed or removed. The stages
//! have working types of their own, which `operations::parameters` fills from these.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// How an energy is minimized.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Method {
    /// Limited-memory BFGS. Stops early once ten steps lower the energy by less than this share of it.
    Lbfgs { tolerance: f64 },
    /// The paper's optimizer. The rate is in half part sizes, or for hexes in cells.
    Adam { rate: f64, betas: (f64, f64) },
}

impl Default for Method {
    fn default() -> Self {
        Self::Lbfgs { tolerance: 1e-3 }
    }
}

/// Defines a struct whose fields may each be left out of a file.
macro_rules! settings {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty = $default:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }
    };
}

settings! {
    /// Finds what of the part is too small for a grid, and asks for smaller cells there. It replaces
    /// what was found before.
    FindDetails {
        /// The grid's edge length, in the input's units.
        cell: f64 = 0.0,
        /// About the most hexes that the details may add. With none, it finds none.
        hexes: usize = 100_000,
        /// Finds only what the grid would hardly show.
        thrifty: bool = false,
    }
}

settings! {
    /// Fills the input's surface with tets, which carry the deformation.
    Fill {
        /// About how many.
        tets: usize = 30_000,
        seed: u64 = 0,
    }
}

settings! {
    /// Deforms the part toward a PolyCube.
    Deform {
        /// Turns faces toward the nearest axis.
        cubeness: f64 = 1.0,
        /// Keeps neighbouring faces' normals alike, except across creases.
        smoothness: f64 = 1.0,
        /// Keeps angles.
        conformal: f64 = 1.0,
        /// Keeps volumes.
        authalic: f64 = 1.0,
        /// The softness of the barrier against inverted tets.
        epsilon: f64 = 1e-3,
        steps: u32 = 300,
        method: Method = Method::default(),
    }
}

settings! {
    /// Divides the deformed surface into charts that each face along one axis, and flattens them.
    Flatten {
        /// Charts about this narrow, in the input's units, join their neighbours unless creases
        /// bound them.
        detail: f64 = 0.0,
        /// The weight of the charts' flatness against distortion.
        strength: f64 = 10.0,
        steps: u32 = 200,
        method: Method = Method::default(),
    }
}

settings! {
    /// Moves the charts onto the planes of a grid, keeping every wall and gap one cell or wider.
    Align {
        /// The grid's edge length, in the input's units.
        cell: f64 = 0.0,
        /// Steps lower than this many cells are levelled unless creases bound them.
        stairs: f64 = 1.0,
        /// Moves only the faces that are flat and square to an axis already. The rest become stairs.
        square_only: bool = false,
        steps: u32 = 200,
        method: Method = Method::default(),
    }
}

settings! {
    /// The points at which cuboids are compared with the deformed shape.
    Anchors {
        /// Points along each side of a grid around the shape.
        grid: u32 = 24,
        /// Points scattered near the surface.
        surface: u32 = 20_000,
        /// Their scatter, as a share of the shape's longest side.
        jitter: f64 = 0.05,
        seed: u64 = 0,
    }
}

settings! {
    /// Fits the unlocked cuboids to the deformed shape.
    Reoptimize {
        /// Keeps cuboids from covering what is outside the shape.
        discrepancy: f64 = 1.0,
        /// Makes them cover what is inside.
        gap_closing: f64 = 1.0,
        steps: u32 = 300,
        method: Method = Method::Adam { rate: 5e-3, betas: (0.9, 0.9) },
    }
}

/// Where a layer of hexes is put along the boundary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum Padding {
    #[value(name = "none")]
    Nowhere,
    /// Where a hex would otherwise have to flatten an edge or a corner.
    #[default]
    Selective,
    Global,
}

settings! {
    /// Carries the voxels onto the deformed shape, and from there back onto the input.
    PullBack {
        /// The most steps for the first part.
        fit_steps: u32 = 60,
        /// The most steps in all.
        steps: u32 = 1000,
        method: Method = Method::Lbfgs { tolerance: 1e-2 },
        /// Subdivides the new mesh as often as the document says.
        subdivided: bool = true,
    }
}

settings! {
    /// Binds each boundary node to a face, a curve or a corner of the part, and puts it there. Where
    /// that would spoil hexes, it adds or removes sheets of them.
    Conform {
        /// It adds no sheet beyond this count, and removes none below 70% of it. If none is given,
        /// it is the document's budget if the mesh meets that, or else a quarter more than it has.
        most_hexes: Option<usize> = None,
        /// It follows the smooth edges of a CAD model too, such as a fillet's, where they leave room for hexes.
        smooth_edges: bool = false,
        /// It leaves out the smooth edge that is nearest to each of these points.
        lets_go: Vec<[f64; 3]> = Vec::new(),
        /// After the first five, each works on one place.
        steps: u32 = 200,
    }
}

/// How surface vertices may move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SurfaceMode {
    #[default]
    Free,
    /// Only along the input's surface.
    Constrained,
    Fixed,
    /// Each on the face, curve or corner that [`Conform`] has bound it to.
    Exact,
}

settings! {
    /// Improves the hexes and their fit to the input.
    Optimize {
        /// Evens out the surface.
        smoothness: f64 = 1.0,
        /// Draws surface vertices to the input.
        projection: f64 = 1.0,
        /// Draws the surface to every part of the input.
        details: f64 = 1.0,
        /// Keeps hexes in their target shapes, which are mostly cubes.
        conformal: f64 = 1.0,
        /// Keeps hexes at their target volumes.
        authalic: f64 = 1.0,
        /// Raises the scaled Jacobian.
        custom: f64 = 1.0,
        /// Applies `conformal` and `authalic` to the worst hexes, not the average.
        worst_distortion: bool = false,
        /// Applies `custom` to the worst hexes, not the average.
        worst_custom: bool = false,
        /// Scaled Jacobians below this are pushed up hard,
        floor: f64 = 0.0,
        /// and so are edges shorter than this many cells, except in thin walls,
        shortest: f64 = 0.15,
        /// and hexes whose volume over their largest side is under this length, which sets an explicit time step,
        step_length: f64 = 0.0,
        /// with this weight times `custom`.
        firmness: f64 = 1.0,
        /// Makes the largest distances count for more.
        outliers: f64 = 0.0,
        /// Samples of the input's surface for each quad.
        samples: u32 = 4,
        surface: SurfaceMode = SurfaceMode::Free,
        /// The softness of the barrier against inverted hexes. No step inverts one in any case.
        epsilon: f64 = 1e-4,
        /// Energies to add, each the name that a program registered and a weight.
        energies: Vec<(String, f64)> = Vec::new(),
        seed: u64 = 0,
        steps: u32 = 300,
        method: Method = Method::default(),
    }
}

settings! {
    /// Graded layers of hexes on the walls, for a boundary layer.
    Layers {
        /// Zero asks for none.
        count: u32 = 0,
        /// The height of the layer at the wall. Without one, the last layer is about half a cell high.
        first: Option<f64> = None,
        /// How much higher each is than the one before.
        growth: f64 = 1.2,
        /// The patches that get them. With none, all whose type is a wall.
        walls: Vec<String> = Vec::new(),
    }
}

settings! {
    /// Works on each place of a bound mesh that has a spoilt hex, or a node that is off the part.
    Mend {
        /// Whether nodes may leave their edges and corners, and lie anywhere on the surface.
        may_loosen: bool = true,
        /// Whether wider surroundings are padded and loosened too, which is slow. It suits a few places that resist.
        thorough: bool = false,
        /// As for [`Conform`].
        most_hexes: Option<usize> = None,
        /// Each works on up to four places.
        steps: u32 = 50,
    }
}

settings! {
    /// Optimizes the worst hexes and the places furthest from the part, each on its own, and keeps only gains.
    Polish {
        /// Hexes above its floor are left alone. Its `steps` do not count, and it may have no `energies`.
        weights: Optimize = Optimize { floor: 0.75, firmness: 25.0, details: 3.0, outliers: 3.0, ..Optimize::default() },
        /// So are distances under this, in thousandths of the diagonal.
        close_enough: f64 = 2.0,
        /// In a free fit, a place that resists may get a sheet around it, up to this count as for [`Conform`].
        most_hexes: Option<usize> = None,
        /// Each works on up to eight places.
        steps: u32 = 30,
    }
}

settings! {
    /// What every later export makes of the hexes.
    Element {
        /// 8, 20 or 27.
        nodes: usize = 8,
        /// The solver's name for it, such as `C3D20R`. Without one, each format has its usual element.
        name: Option<String> = None,
    }
}

/// What the pilot gives most weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[non_exhaustive]
pub enum Favour {
    /// The scaled Jacobian and the fit.
    #[default]
    Quality,
    /// The time step of an explicit solver. Small details are then not refined.
    TimeStep,
}
