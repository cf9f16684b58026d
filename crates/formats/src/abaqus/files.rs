//! Following a deck's lines through the files that it includes, up to its first step.

use std::path::{Path, PathBuf};

use super::deck::Deck;
use super::syntax::{Keyword, has_parameters};
use crate::error::{Fault, Parsed};
use crate::scanner::Scanner;
use crate::{decode_text, gzip, limits, read_companion, text};

/// Deeper than this, a file surely includes itself.
const MOST_NESTED_FILES: usize = 16;
const MOST_FILES: usize = 1000;

pub(super) struct Files {
    main: PathBuf,
    pub deck: Deck,
    pub included: Vec<PathBuf>,
    pub bytes_read: usize,
    has_ended: bool,
}

impl Files {
    pub fn new(main: &Path) -> Self {
        let (main, deck) = (main.into(), Deck::new());
        Self { main, deck, included: Vec::new(), bytes_read: 0, has_ended: false }
    }

    pub fn read(&mut self, path: &Path, bytes: &[u8], depth: usize) -> Parsed<()> {
        self.bytes_read += bytes.len();
        limits::check_size(self.bytes_read as u64)?;
        let mut scanner = Scanner::new(bytes);
        while !self.has_ended
            && let Some(line) = scanner.line()
        {
            let result = match line.rest() {
                [b'*', b'*', comment @ ..] => {
                    self.deck.read_comment(&decode_text(comment));
                    Ok(())
                }
                [b'*', first @ ..] => {
                    let mut whole = first.trim_ascii().to_vec();
                    while whole.ends_with(b",")
                        && let Some(next) = scanner.clone().line()
                        && has_parameters(&decode_text(next.rest()))
                    {
                        whole.extend(next.rest().trim_ascii());
                        scanner.line();
                    }
                    self.read_keyword(&Keyword::parse(&decode_text(&whole)), path, depth)
                }
                data => self.deck.read_data(&decode_text(data)),
            };
            result.map_err(|fault| line.locate(fault))?;
        }
        Ok(())
    }

    fn read_keyword(&mut self, keyword: &Keyword, path: &Path, depth: usize) -> Parsed<()> {
        // An included file goes on with whatever came before it.
        if keyword.name != "INCLUDE" {
            self.deck.read_keyword(keyword)?;
        }
        self.has_ended = keyword.name == "STEP";
        match (keyword.name, keyword.get("INPUT")) {
            ("INCLUDE" | "NODE" | "ELEMENT", Some(name)) => self.include(name, path, depth),
            _ => Ok(()),
        }
    }

    /// A file's name is taken relative to the deck, or else to the file that names it.
    fn include(&mut self, name: &str, from: &Path, depth: usize) -> Parsed<()> {
        if depth >= MOST_NESTED_FILES || self.included.len() >= MOST_FILES {
            let cause = "files include each other too often";
            return Err(Fault::new(cause, "Check whether one includes itself"));
        }
        let relative = name.replace('\\', "/");
        let plain = [&*self.main, from].map(|file| file.with_file_name(&relative));
        let packed = plain.each_ref().map(|file| gzip::packed_name(file));
        let path = plain.into_iter().chain(packed).find(|path| path.exists()).ok_or_else(|| {
            let cause = format!("the included file {} is missing", text::quoted(name.as_bytes()));
            Fault::new(cause, "Put it beside the deck, or remove the line")
        })?;
        self.included.push(path.clone());
        let result = self.read(&path, &read_companion(&path)?, depth + 1);
        Ok(result.map_err(|fault| fault.in_file(&path))?)
    }
}
