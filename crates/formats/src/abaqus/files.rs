//! Following a deck's lines through the files that it includes.

use std::ops::Range;
use std::path::Path;

use super::deck::Deck;
use super::syntax::{Keyword, has_parameters};
use crate::error::Parsed;
use crate::includes::Includes;
use crate::scanner::Scanner;
use crate::{decode_text, read_companion};

pub(super) struct Files {
    pub deck: Deck,
    pub includes: Includes,
}

impl Files {
    pub fn new(main: &Path) -> Self {
        Self { deck: Deck::new(), includes: Includes::new(main) }
    }

    pub fn read(&mut self, file: usize, bytes: &[u8], depth: usize) -> Parsed<()> {
        self.includes.count(bytes)?;
        let mut scanner = Scanner::new(bytes);
        while let Some(line) = scanner.line() {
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
                    let span = line.position()..scanner.position();
                    self.read_keyword(&Keyword::parse(&decode_text(&whole)), (file, span), depth)
                }
                data => self.deck.read_data(&decode_text(data), [file, line.position()]),
            };
            result.map_err(|fault| line.locate(fault))?;
        }
        Ok(())
    }

    fn read_keyword(
        &mut self,
        keyword: &Keyword,
        (file, span): (usize, Range<usize>),
        depth: usize,
    ) -> Parsed<()> {
        // An included file goes on with whatever came before it.
        if keyword.name != "INCLUDE" {
            self.deck.read_keyword(keyword)?;
        }
        let Some(name) = keyword.get("INPUT") else { return Ok(()) };
        let (other, bytes) =
            if !self.deck.is_in_steps && ["INCLUDE", "NODE", "ELEMENT"].contains(&keyword.name) {
                self.includes.open(name, file, span, depth)?
            } else {
                // The mesh is whole without it. That of an unknown keyword is only noted, to go with an improved deck.
                let found = self.includes.find(name, file, span, depth).ok();
                let Some(other) = found.filter(|_| !keyword.name.is_empty()) else { return Ok(()) };
                (other, read_companion(&self.includes.files[other])?)
            };
        Ok(self
            .read(other, &bytes, depth + 1)
            .map_err(|fault| fault.in_file(&self.includes.files[other]))?)
    }
}
