//! The user's edits of sheets, as a project holds them.

use hexwright_hexes::conform::SheetRequest;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum SavedSheetEdit {
    Around(Vec<[[f64; 3]; 4]>),
    Under(String),
    Without { edge: [[f64; 3]; 2], extent: f64 },
    WithoutBlocks([[f64; 3]; 2]),
    Ring([f64; 3]),
}

impl From<SheetRequest> for SavedSheetEdit {
    fn from(wish: SheetRequest) -> Self {
        match wish {
            SheetRequest::Around(quads) => {
                Self::Around(quads.iter().map(|it| it.map(Into::into)).collect())
            }
            SheetRequest::Under(patch) => Self::Under(patch),
            SheetRequest::WithoutBlocks(edge) => Self::WithoutBlocks(edge.map(Into::into)),
            SheetRequest::Ring(near) => Self::Ring(near.into()),
            SheetRequest::Without { edge, extent } => {
                Self::Without { edge: edge.map(Into::into), extent }
            }
        }
    }
}

impl From<SavedSheetEdit> for SheetRequest {
    fn from(saved: SavedSheetEdit) -> Self {
        match saved {
            SavedSheetEdit::Around(quads) => {
                Self::Around(quads.iter().map(|it| it.map(Into::into)).collect())
            }
            SavedSheetEdit::Under(patch) => Self::Under(patch),
            SavedSheetEdit::WithoutBlocks(edge) => Self::WithoutBlocks(edge.map(Into::into)),
            SavedSheetEdit::Ring(near) => Self::Ring(near.into()),
            SavedSheetEdit::Without { edge, extent } => {
                Self::Without { edge: edge.map(Into::into), extent }
            }
        }
    }
}
