//! Which rung of the ladder has made a mesh.

use super::{Command, Session};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rung {
    PolyCube,
    Sweep,
    Grid,
    Tets,
}

impl Rung {
    /// For JSON, and for a person.
    pub fn names(self) -> [&'static str; 2] {
        match self {
            Self::PolyCube => ["polycube", "Made from a PolyCube"],
            Self::Sweep => ["sweep", "Made by sweeping a section along the centre line"],
            Self::Grid => ["grid", "Made from a grid through the undeformed part"],
            Self::Tets => ["tets", "Made by splitting each tet into four hexes"],
        }
    }
}

impl Session {
    /// It follows from the commands before the last pullback. `None` if there has been none.
    pub(crate) fn rung(&self) -> Option<Rung> {
        let (mut shape, mut mesh) = (Rung::Grid, None);
        for (_, command) in self.history().path() {
            match command {
                Command::Fill(_)
                | Command::ResetDeformation
                | Command::IgnoreBelow { .. }
                | Command::Surround { .. } => shape = Rung::Grid,
                Command::Straighten => shape = Rung::Sweep,
                Command::Deform(_) | Command::Flatten(_) if shape == Rung::Grid => {
                    shape = Rung::PolyCube
                }
                Command::PullBack(_) => mesh = Some(shape),
                Command::SplitTets => mesh = Some(Rung::Tets),
                _ => {}
            }
        }
        mesh
    }
}
