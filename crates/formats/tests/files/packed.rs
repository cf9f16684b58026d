//! Files that gzip has packed.

use std::fs;

use hexwright_formats as formats;

use crate::samples::{self, ABAQUS, ELE, FACE, NODE, OFF, gzip};
use crate::{model, read_files};

#[test]
fn every_format_reads_the_same_when_packed() {
    for sample in samples::all().filter(|sample| !sample.name.ends_with(".gz")) {
        let plain = sample.files(&sample.bytes);
        let packed: Vec<_> =
            plain.iter().map(|(name, bytes)| (format!("{name}.gz"), gzip(bytes))).collect();
        let packed: Vec<_> = packed.iter().map(|(name, bytes)| (&**name, &**bytes)).collect();
        assert_eq!(read_files(&packed).unwrap(), read_files(&plain).unwrap(), "{}", sample.name);
    }
}

#[test]
fn the_inner_extension_decides_where_the_content_has_no_mark() {
    let (start, end) = OFF.as_bytes()[4..].split_at(20);
    let joined = [gzip(start), gzip(end), vec![0; 9]].concat();
    assert_eq!(model("a.OFF.GZ", joined), model("a.off", OFF));
}

#[test]
fn packed_and_plain_files_draw_on_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let deck = "*INCLUDE, INPUT=mesh.inp";
    for (name, text) in [("a.ele", ELE), ("a.face", FACE), ("deck.inp", deck), ("mesh.inp", ABAQUS)]
    {
        fs::write(at(&format!("{name}.gz")), gzip(text.as_bytes())).unwrap();
    }
    fs::write(at("a.node"), NODE).unwrap();
    for (name, companions) in [
        ("a.node", &["a.ele.gz", "a.face.gz"][..]),
        ("a.ele.gz", &["a.node", "a.face.gz"]),
        ("deck.inp.gz", &["mesh.inp.gz"]),
    ] {
        assert_eq!(formats::read(&at(name)).unwrap().patch_names, ["patch_7"], "{name}");
        let companions: Vec<_> = companions.iter().map(|name| at(name)).collect();
        assert_eq!(formats::companions(&at(name)), companions);
    }
    fs::write(at("a.ele"), ELE).unwrap();
    assert_eq!(formats::companions(&at("a.node")), [at("a.ele")]);
}
