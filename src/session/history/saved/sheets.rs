//! The user's edits of sheets, as a project holds them.

use hexwright_hexes::conform::SheetWish;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum SavedSheetEdit {
    Around(Vec<[[f64; 3]; 4]>),
    Under(String),
    Without { edge: [[f64; 3]; 2], extent: f64 },
}

impl From<SheetWish> for SavedSheetEdit {
    fn from(wish: SheetWish) -> Self {
        match wish {
            SheetWish::Around(quads) => {
                Self::Around(quads.iter().map(|it| it.map(Into::into)).collect())
            }
            SheetWish::Under(patch) => Self::Under(patch),
            SheetWish::Without { edge, extent } => {
                Self::Without { edge: edge.map(Into::into), extent }
            }
        }
    }
}

impl From<SavedSheetEdit> for SheetWish {
    fn from(saved: SavedSheetEdit) -> Self {
        match saved {
            SavedSheetEdit::Around(quads) => {
                Self::Around(quads.iter().map(|it| it.map(Into::into)).collect())
            }
            SavedSheetEdit::Under(patch) => Self::Under(patch),
            SavedSheetEdit::Without { edge, extent } => {
                Self::Without { edge: edge.map(Into::into), extent }
            }
        }
    }
}
