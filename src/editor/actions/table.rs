//! Every action's label, shortcut and tooltip. Buttons, menus, keys and the reference all read it.

use bevy::input::keyboard::Key;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Description {
    pub label: &'static str,
    /// As it is shown: `Ctrl+Shift+Z`, `F`, `Delete`, or nothing.
    pub shortcut: &'static str,
    pub tooltip: &'static str,
}

macro_rules! actions {
    ($($name:ident, $label:literal, $shortcut:literal, $tooltip:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Action {
            $($name,)*
        }

        impl Action {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub fn describe(self) -> Description {
                match self {
                    $(Self::$name => Description { label: $label, shortcut: $shortcut, tooltip: $tooltip },)*
                }
            }
        }
    };
}

actions! {
    Open, "Open…", "Ctrl+O", "Open a part, a hex mesh, a replay or a project";
    OpenSeveral, "Open several…", "", "Open files that together make one surface, each as a patch with its name";
    Save, "Save", "Ctrl+S", "Keep the part and its whole history in a project, which then takes every change";
    SaveAs, "Save as…", "Ctrl+Shift+S", "Go on in a new project file";
    SaveReplay, "Save replay…", "Ctrl+R", "Write the commands that lead here as text, to run again without a window";
    Export, "Export…", "Ctrl+E", "Write the hex mesh for a solver";
    Close, "Close", "Ctrl+W", "Go back to the start screen, which offers unsaved work again";
    Quit, "Quit", "Ctrl+Q", "Leave. Unsaved work is offered at the next start";
    Improve, "Improve this mesh", "", "Work on these hexes in the last stage, and keep their sets";
    Remesh, "Mesh this shape anew", "", "Use this mesh's boundary as a part";
    Cap, "Cap the open ends", "", "Close each open end with a patch of its own, and go on with that solid";

    Undo, "Undo", "Ctrl+Z", "Take back the last command or automatic run";
    Redo, "Redo", "Ctrl+Shift+Z", "Do it again";
    Cancel, "Cancel", "Escape", "End the drag, the run, the tool or the selection";
    Delete, "Delete", "Delete", "Remove the selected cuboid, landmark or local size";
    Stop, "Stop", "", "End the run, and keep what it has done";
    Auto, "Auto", "Ctrl+Enter", "Make the mesh unaided, from blocks or through all four stages";
    AutoStage, "Auto this stage", "A", "Run this stage unaided, from the result of the one before";
    AutoOnward, "Auto from here", "Shift+A", "Run this stage and the later ones unaided, keeping the earlier ones";
    PlayOne, "Step", "N", "Apply the recording's next command";
    Play, "Play", "Shift+N", "Apply the rest of the recording";

    ShowPart, "Part", "0", "The input, its sharp edges, and how fine the mesh should be";
    ShowDeform, "Deform", "1", "Turn and bend the part until its faces look along the axes";
    ShowDecompose, "Decompose", "2", "Cover the deformed shape with cuboids";
    ShowDiscretize, "Discretize", "3", "Snap the cuboids to voxels, and edit those";
    ShowHexahedralize, "Hexahedralize", "4", "Make the hexes from blocks or voxels, and improve them";
    ShowBlocks, "Mesh", "", "Steer the mesh by its blocks";
    FrameAll, "Frame all", "F", "Fit everything in the view";
    AlongX, "Look along x", "X", "Look along the x axis; again, from the other side";
    AlongY, "Look along y", "Y", "Look along the y axis; again, from the other side";
    AlongZ, "Look along z", "Z", "Look along the z axis; again, from the other side";
    Orthographic, "Orthographic", "O", "Draw without perspective";
    YUp, "Y is up", "", "Turn around the y axis, not z";
    Occlusion, "Ambient occlusion", "", "Darken hollows, which makes depth easier to read";
    Shortcuts, "Shortcuts", "F1", "List the keys";

    DetectCreases, "Detect", "", "Replace the creases by the edges sharper than this angle";
    AddCrease, "Add crease", "", "Click two points to keep the edges between them sharp";
    RemoveCrease, "Remove crease", "", "Click a crease to let the mesh round it off";
    PickFaces, "Pick faces", "", "Click faces of the part, to name them as a patch";
    NamePatch, "Name patch", "", "Give the picked faces this name. A name that there is takes them in";
    IgnoreBelow, "Ignore", "", "Drop specks, and fill or shave handles, holes, grooves and lettering narrower than this";
    Surround, "Mesh the space around", "", "Replace the part by the space around it in this box";
    SizeOnFace, "On a face", "", "Click a face to give it smaller cells";
    SizeInSphere, "In a sphere", "", "Drag from a point of the part, for smaller cells in a sphere around it";
    SizeInBox, "In a box", "", "Drag from a point of the part, for smaller cells in a box around it";
    RefineMisses, "Refine misses", "", "Give smaller cells to the places where this mesh misses the part. Run Auto from Deform afterwards";
    FindDetails, "Find details", "", "Give smaller cells to holes, gaps and edges that are too small for the others. Auto does so too";

    Fill, "Fill anew", "", "Fill the part with this many tets, and start the deformation over";
    Orient, "Orient", "", "Turn the whole part to face the axes";
    Straighten, "Straighten", "", "Lay a pipe or a coil straight along its centre line, so that one section is swept";
    Deform, "Run Deform", "", "Bend the part toward a PolyCube. Start with a low cubeness, then raise it";
    Flatten, "Flatten", "", "Divide the surface into charts, and make each of them flat";
    Align, "Align", "", "Move the flat charts onto a grid of this cell size";
    ResetDeformation, "Reset", "", "Put the part back in its own shape";

    Cover, "Cover", "", "Replace the cuboids by ones that cover the shape on a grid of this cell size";
    AddByDistance, "Add furthest", "", "Add a small cuboid at the uncovered place furthest from the others";
    AddByVolume, "Add largest", "", "Add the largest cuboid that fits what is still uncovered";
    SuggestRegion, "Subtract…", "", "Suggest a region to cut out of the cuboids, which you can adjust first";
    Subtract, "Subtract", "Enter", "Cut the green region out of the cuboids";
    Duplicate, "Duplicate", "Ctrl+D", "Copy the selected cuboid in place";
    Lock, "Lock", "K", "Keep Reoptimize from moving the selected cuboid";
    Sticky, "Sticky", "S", "Snap a dragged face to the faces of other cuboids";
    Reoptimize, "Reoptimize", "", "Fit the unlocked cuboids to the shape";

    Voxelize, "Voxelize", "", "Snap the cuboids to a grid of this cell size, keeping the edits that still fit";
    Select, "Select", "V", "Click to select";
    Dig, "Dig", "D", "Click to remove voxels";
    Extrude, "Extrude", "E", "Click to add voxels";
    Hide, "Hide", "H", "Click to hide voxels, and edit behind them";
    WholeLayer, "Whole layer", "L", "Work on a whole flat layer, not on one voxel";
    Unhide, "Show hidden", "Shift+H", "Show the hidden voxels again";
    ClearVoxelEdits, "Clear edits", "", "Go back to the cuboids' own voxels";

    PullBack, "Pull back", "", "Carry the voxels onto the part, making a new hex mesh";
    LayOutBlocks, "Lay out", "", "Find how the part was turned or extruded, and show its blocks with few cells";
    NextAxis, "Next axis", "", "Lay out the blocks along a less likely axis";
    FillBlocks, "Fill", "", "Make a new hex mesh from the blocks, with the sizes and the counts that you have set";
    MeshLike, "Mesh like…", "", "Move the mesh of an earlier design onto this part, with its numbers, names and options";
    Count, "Edit blocks", "C", "Change a sheet's count with the wheel or its bias with a handle, and drag the blocks' corners";
    SplitSheet, "Split sheet", "", "Part the selected sheet into two where you clicked, each with a count of its own";
    RemoveBlocks, "Remove sheet", "", "Remove the selected sheet of blocks";
    Ring, "Ring", "", "Click a face to put a ring of blocks around it";
    Cut, "Cut", "", "Cut the part into pieces that can be swept, by a plane or an extended face";
    Direct, "Direction", "", "Click a piece to choose the direction in which it is swept";
    ClearCuts, "Forget", "", "Forget the cuts and the directions";
    MeshPieces, "Mesh the pieces", "", "Make the mesh from the blocks of these pieces";
    ThinOut, "Thin out", "", "Join up to three layers of hexes into one, wherever the part and the hexes allow it";
    ClearCounts, "Forget", "", "Let the next mesh have its own counts and corners";
    Respace, "Respace", "", "Give this mesh the counts and the least length that you have set";
    Refine, "Refine", "", "Cut each edge in so many, with the new nodes on the part";
    SplitTets, "Split tets", "", "Make a new hex mesh with four hexes from each tet. It is always valid, but its hexes are poor";
    Optimize, "Optimize", "", "Improve the hexes and their fit with these weights";
    Conform, "Conform", "", "Put every boundary node on its face, edge or corner, and change the hexes where they cannot follow";
    Untangle, "Untangle", "", "Turn the inverted hexes right way out. The boundary moves only where it must";
    Polish, "Polish", "", "Optimize the worst hexes and the places furthest from the part, each on its own";
    Mend, "Mend", "", "Work on each spoilt hex and each node that is off the part. If need be, nodes leave their edges and stay on the surface";
    PickHexes, "Pick hexes", "", "Click hexes, to put a sheet around them";
    AddSheet, "Add sheet", "", "Put a sheet of hexes around the picked ones";
    SheetUnder, "Under patch", "", "Click a patch to put a sheet of hexes under it";
    RemoveSheet, "Remove", "", "Click an edge to remove the sheet of hexes that it crosses";
    ClearSheetEdits, "Forget", "", "Leave the added and removed sheets out of the next pullback";
    FitRegions, "Fit regions", "", "Make the hexes conform to the interfaces between materials. Other edits of the hexes take this back";
    MatchPeriodic, "Match periodic", "", "Slide the nodes of each periodic pair until they match";
    GrowLayers, "Grow layers", "", "Put the boundary layers on the walls. Do this last, since other edits of the hexes take them off";
    Subdivide, "Subdivide", "", "Split every hex into eight. Optimize afterwards to fit the finer surface";
    Landmark, "Landmark", "M", "Click the surface to pin a vertex, which you can then drag";
    ClearLandmarks, "Clear", "", "Let go of all landmarks";
    WorstHex, "Worst hex", "W", "Go to the hex with the least scaled Jacobian";
    Counterpart, "Hex or voxel", "P", "Show the selected hex's voxel in the PolyCube, or the voxel's hex";
    ResetFilters, "Show all", "", "Clear the slice, the peeling and the threshold, and show every region";
}

impl Action {
    pub fn for_key(key: &Key, control: bool, shift: bool) -> Option<Self> {
        let name = match key {
            Key::Character(text) => text.to_uppercase(),
            named => format!("{named:?}"),
        };
        // Some keyboards need Shift for their digits.
        let shift = shift && !name.starts_with(|first: char| first.is_ascii_digit());
        let chord =
            [if control { "Ctrl+" } else { "" }, if shift { "Shift+" } else { "" }, &name].concat();
        Self::ALL.iter().copied().find(|action| action.describe().shortcut == chord)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shortcut_has_one_action_and_is_in_the_manual() {
        let manual = include_str!("../../../docs/editor.md");
        let described = || Action::ALL.iter().map(|action| action.describe());
        for Description { label, shortcut, .. } in described().filter(|it| !it.shortcut.is_empty())
        {
            assert_eq!(
                described().filter(|other| other.shortcut == shortcut).count(),
                1,
                "{shortcut}"
            );
            assert!(
                manual.contains(&format!("`{shortcut}` {}", label.trim_end_matches('…'))),
                "{shortcut}: {label}"
            );
        }
    }
}
