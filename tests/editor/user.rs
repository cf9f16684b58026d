//! A user's verbs, and a small part to use them on.

use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

use hexwright::editor::Puppet;
use hexwright::session::Command;
use tempfile::TempDir;

/// An L of 4 × 2 × 4 with arms 2 thick. The first view sees its +x, −y and +z sides.
pub const PART: &str = "v 0 0 0\nv 4 0 0\nv 4 0 2\nv 2 0 2\nv 2 0 4\nv 0 0 4
v 0 2 0\nv 4 2 0\nv 4 2 2\nv 2 2 2\nv 2 2 4\nv 0 2 4
f 1 2 3 4 5 6\nf 12 11 10 9 8 7
f 1 7 8 2\nf 2 8 9 3\nf 3 9 10 4\nf 4 10 11 5\nf 5 11 12 6\nf 6 12 7 1\n";

/// The foot is cuboid 1 and the upright cuboid 2.
pub const CUBOIDS: &str = "Fill(tets: 600), AddCuboid(low: (0, 0, 0), high: (4, 2, 2)),
    AddCuboid(low: (0, 0, 0), high: (2, 2, 4))";
/// 10 × 5 × 5 voxels in the foot, and 5 × 5 × 5 above it.
pub const VOXELIZE: &str = "Voxelize(cell: 0.4)";
pub const VOXELS: usize = 375;
pub const PULL_BACK: &str = "PullBack(), Optimize(steps: 30)";

/// The backdrop, beside the part.
pub const NOWHERE: [f32; 2] = [320.0, 300.0];

pub struct User {
    puppet: Puppet,
    pub folder: TempDir,
}

impl Deref for User {
    type Target = Puppet;

    fn deref(&self) -> &Puppet {
        &self.puppet
    }
}

impl DerefMut for User {
    fn deref_mut(&mut self) -> &mut Puppet {
        &mut self.puppet
    }
}

impl User {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("part.obj"), PART).unwrap();
        Self { puppet: Puppet::new(&folder.path().join("storage")), folder }
    }

    /// With the part open, and these commands played.
    pub fn after(commands: &[&str]) -> Self {
        let mut user = Self::new();
        user.open_recording(commands);
        user.click("Play");
        assert!(!user.sees("Error"), "{:?}", user.texts());
        user
    }

    pub fn open_recording(&mut self, commands: &[&str]) {
        self.open_text(
            "setup.ron",
            &format!("(input: \"part.obj\", commands: [{}])", commands.join(",")),
        );
    }

    /// Starts another editor, and returns the first one still running.
    pub fn start_another(&mut self) -> Puppet {
        std::mem::replace(&mut self.puppet, Puppet::new(&self.folder.path().join("storage")))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn open(&mut self, path: &Path) {
        self.drop_file(path);
        self.settle();
    }

    pub fn open_text(&mut self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
        self.open(&self.path(name));
    }

    pub fn texts(&self) -> Vec<String> {
        self.widgets().into_iter().map(|(text, _)| text).filter(|text| !text.is_empty()).collect()
    }

    pub fn sees(&self, words: &str) -> bool {
        self.texts().iter().any(|text| text.contains(words))
    }

    /// The box of the topmost widget with this text, or else of one that begins so.
    pub fn find(&self, label: &str) -> [f32; 4] {
        let matches = self.widgets().into_iter().filter(|(text, _)| text.starts_with(label));
        let best = matches.min_by_key(|(text, bounds)| (text != label, bounds[1] as i32));
        best.unwrap_or_else(|| panic!("no {label:?} among {:?}", self.texts())).1
    }

    /// Without waiting for what follows.
    pub fn tap(&mut self, pixel: [f32; 2]) {
        self.move_to(pixel);
        self.hold_button(true);
        self.hold_button(false);
    }

    pub fn tap_label(&mut self, label: &str) {
        let [left, top, right, bottom] = self.find(label);
        self.tap([(left + right) / 2.0, (top + bottom) / 2.0]);
    }

    pub fn click(&mut self, label: &str) {
        self.tap_label(label);
        self.settle();
    }

    /// Scrolls the left panel until a widget is well within it.
    pub fn scroll_to(&mut self, label: &str) {
        for _ in 0..50 {
            if self.find(label)[3] < 560.0 {
                break;
            }
            self.move_to([60.0, 100.0]);
            self.scroll(-3.0);
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        self.settle();
    }

    /// Clicks a share of the way along the slider beside a label.
    pub fn slide(&mut self, label: &str, share: f32) {
        let [left, top, _, bottom] = self.find(label);
        self.tap([left + 98.0 + 100.0 * share, (top + bottom) / 2.0]);
    }

    pub fn at(&self, point: [f64; 3]) -> [f32; 2] {
        self.pixel_of(point).expect("the point is in front of the eye")
    }

    pub fn click_point(&mut self, point: [f64; 3]) {
        let pixel = self.at(point);
        self.tap(pixel);
        self.settle();
    }

    /// Keeps the button down.
    pub fn pull(&mut self, from: [f32; 2], to: [f32; 2]) {
        self.move_to(from);
        self.hold_button(true);
        for share in [0.25, 0.5, 0.75, 1.0] {
            self.move_to([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])));
        }
        self.settle();
    }

    pub fn let_go(&mut self) {
        self.hold_button(false);
        self.settle();
    }

    pub fn drag(&mut self, from: [f64; 3], to: [f64; 3]) {
        self.pull(self.at(from), self.at(to));
        self.let_go();
    }

    pub fn key(&mut self, chord: &str) {
        self.press(chord);
        self.settle();
    }

    /// Into the field that has the focus, over what is selected there.
    pub fn enter(&mut self, text: &str) {
        text.chars().for_each(|letter| self.press(&letter.to_string()));
        self.key("Enter");
    }

    pub fn last_command(&self) -> Command {
        self.commands().pop().expect("there is a command")
    }
}
