//! No two modules of a meshing crate import each other, not even by way of others.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The first names of the paths that a module's files, tests aside, take from the crate's root.
fn imports(path: &Path, root: &str) -> BTreeSet<String> {
    if path.is_dir() {
        let files = fs::read_dir(path).unwrap().map(|it| it.unwrap().path());
        return files
            .flat_map(|it| imports(&it, if it.ends_with("mod.rs") { root } else { "crate::" }))
            .collect();
    }
    let text = fs::read_to_string(path).unwrap().replace(root, "crate::");
    let code = text
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .filter(|_| !path.to_string_lossy().ends_with("tests.rs"));
    let name =
        |rest: &str| rest.chars().take_while(|it| it.is_alphanumeric() || *it == '_').collect();
    let paths = code.unwrap_or_default().split("crate::").skip(1);
    let lists = paths.flat_map(|rest| {
        rest.strip_prefix('{')
            .map_or(vec![rest], |it| it.split(';').next().unwrap().split(',').collect())
    });
    lists.map(str::trim).map(name).collect()
}

#[test]
fn modules_can_be_put_in_order() {
    for name in ["part", "hexes", "blocks", "polycube"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("crates").join(name).join("src");
        let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
        let mut modules = BTreeMap::from_iter(paths.map(|it| {
            (it.file_stem().unwrap().to_string_lossy().into_owned(), imports(&it, "super::"))
        }));
        assert!(
            modules.values().flatten().any(|it| modules.contains_key(it)),
            "{name} has no imports"
        );
        while let Some(lowest) = modules
            .iter()
            .find(|(own, uses)| uses.iter().all(|it| it == *own || !modules.contains_key(it)))
        {
            modules.remove(&lowest.0.clone());
        }
        assert!(modules.is_empty(), "in {name}, some of these import each other: {modules:?}");
    }
}
