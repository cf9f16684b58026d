//! Makes the hexes of a finished mesh conform to the interfaces between the part's regions.
//!
//! Not in the paper. Each hex is given to one region, sheets are put on both sides of the stairs that this
//! leaves, and the nodes between regions are drawn to the interfaces. A node on several faces of those is
//! drawn to each, which keeps the lines where three regions meet, the rims and the creases.

mod conforming;
mod contacts;
mod fitting;
mod labelling;
mod pillows;
mod report;
mod splitting;

pub use conforming::conforming;
pub use contacts::{contacts, name_contacts};
pub use fitting::{Fitted, Interfaces};
pub use report::{RegionFit, interfaces, named_inner_faces, named_interfaces};
pub use splitting::{pairing_after_split, split};
