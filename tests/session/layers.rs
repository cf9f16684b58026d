//! The rule that each part of `src` imports only from those before it. Cargo holds it for the crates.

use super::*;

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_layer_knows_a_later_one() {
    let rules: [(&str, &[&str]); 4] = [
        ("kernels", &["bevy", "hexwright-mesh"]),
        ("crates", &["bevy"]),
        ("src/session", &["crate::editor", "crate::cli", "bevy::"]),
        ("src/editor", &["crate::cli"]),
    ];
    for (layer, forbidden) in rules {
        let files = sources(&in_repository(layer));
        assert!(files.len() > 10);
        for path in files {
            let text = fs::read_to_string(&path).unwrap();
            let found = forbidden.iter().find(|name| text.contains(*name));
            assert_eq!(found, None, "in {}", path.display());
        }
    }
}
