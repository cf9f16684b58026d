//! The rule that each part of the source imports only from those before it.

use super::*;

const LAYERS: [&str; 6] = ["mesh", "formats", "stages", "session", "editor", "cli"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_layer_knows_a_later_one() {
    let mut files = 0;
    for (rank, layer) in LAYERS.iter().enumerate() {
        let mut forbidden: Vec<_> =
            LAYERS[rank + 1..].iter().map(|later| format!("crate::{later}")).collect();
        match *layer {
            "editor" | "cli" => {}
            "session" => forbidden.push("bevy::".into()),
            _ => forbidden.push("bevy".into()),
        }
        for path in sources(&in_repository("src").join(layer)) {
            let text = fs::read_to_string(&path).unwrap();
            assert_eq!(
                forbidden.iter().find(|name| text.contains(*name)),
                None,
                "in {}",
                path.display()
            );
            files += 1;
        }
    }
    assert!(files > LAYERS.len());
}
