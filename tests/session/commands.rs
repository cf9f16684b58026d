//! `docs/commands.md` against the commands themselves.

use super::*;

#[test]
fn the_reference_shows_every_command_and_field() {
    let page = fs::read_to_string(in_repository("docs/commands.md")).unwrap();
    // The error for an unknown command lists the known ones.
    let refusal = syntax().from_str::<Command>("Unknown").unwrap_err().code;
    let ron::Error::NoSuchEnumVariant { expected: names, .. } = refusal else {
        panic!("{refusal}")
    };
    let examples = page.split("```ron\n").skip(1).flat_map(|rest| {
        let block = rest.split("```").next().unwrap();
        syntax().from_str::<Vec<Command>>(&format!("[{block}]")).unwrap()
    });
    let examples: Vec<_> = examples.collect();
    for name in names {
        let example = examples.iter().find(|example| example.name() == *name);
        let example = example.unwrap_or_else(|| panic!("{name} has no example"));
        let written = syntax().to_string(example).unwrap();
        assert_eq!(command(&written), *example);
        let words = written.split(['(', ',']);
        for (field, _) in words.filter_map(|word| word.split_once(':')) {
            assert!(page.contains(&format!("`{field}`")), "{name} has a field {field}");
        }
    }
}
