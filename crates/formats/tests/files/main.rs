//! Reading and writing files through the library's public interface.

mod abaqus;
mod decks;
#[path = "../../../../tests/labelled_block/mod.rs"]
mod labelled_block;
mod mutation;
mod packed;
mod reading;
mod refusals;
mod samples;
mod solvers;
mod vtk;
mod writing;

use std::fs;

use hexwright_formats::{self as formats, ReadError};
use hexwright_mesh::Model;

/// Saves the files in one folder and reads the first.
fn read_files(files: &[(&str, &[u8])]) -> Result<Model, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    formats::read(&folder.path().join(files[0].0))
}

#[track_caller]
fn model(name: &str, bytes: impl AsRef<[u8]>) -> Model {
    read_files(&[(name, bytes.as_ref())]).unwrap()
}

/// Asserts that the file is refused with a message that names it and has each of the phrases.
#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, phrases: &[&str]) {
    let message = read_files(&[(name, bytes.as_ref())]).unwrap_err().to_string();
    for phrase in phrases.iter().chain([&name]) {
        assert!(message.contains(phrase), "{phrase:?} is not in: {message}");
    }
}

/// The name of each tag, or "" where there is none.
fn tag_names<'a>(tags: &[Option<u32>], names: &'a [String]) -> Vec<&'a str> {
    tags.iter().map(|tag| tag.map_or("", |tag| &names[tag as usize])).collect()
}
