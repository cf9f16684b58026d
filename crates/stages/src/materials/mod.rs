//! Makes the hexes of a finished mesh conform to the interfaces between the part's regions.
//!
//! Not in the paper. Each hex is given to one region, sheets are put on both sides of the stairs that this
//! leaves, and the nodes between regions are drawn to the interfaces. A node on several faces of those is
//! drawn to each, which keeps the lines where three regions meet, the rims and the creases.

mod complex;
mod cushions;
mod fitting;
mod holds;
mod labelling;
mod report;
mod shells;
mod splitting;
mod thin;

pub use complex::Materials;
pub use fitting::{Fitted, Fitting};
pub use holds::InterfaceHolds;
pub use report::{RegionFit, Side, interfaces, named_interfaces, sides_between};
pub use shells::{Shell, bodies_of, shells};
pub use splitting::{pairing_after_split, split};
