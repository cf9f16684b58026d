//! Reading NetCDF's classic formats: versions 1, 2 and 5.
//!
//! The crate that writes them trusts a header's counts, and asked for 6 GB on a damaged file of 2 KB.

use std::collections::HashMap;

use crate::error::{Fault, Parsed};
use crate::scanner::{Encoding, Scalar, Scanner};
use crate::sites::Field;

/// By their codes, from one.
const TYPES: [Scalar; 11] = [
    Scalar::Signed(1),
    Scalar::Unsigned(1),
    Scalar::Signed(2),
    Scalar::INT,
    Scalar::FLOAT,
    Scalar::DOUBLE,
    Scalar::Unsigned(1),
    Scalar::Unsigned(2),
    Scalar::Unsigned(4),
    Scalar::Signed(8),
    Scalar::Unsigned(8),
];

type Attributes<'a> = HashMap<&'a [u8], &'a [u8]>;

struct Variable<'a> {
    attributes: Attributes<'a>,
    scalar: Scalar,
    /// Zero for one that grows with time.
    count: usize,
    start: usize,
}

pub struct File<'a> {
    bytes: &'a [u8],
    dimensions: HashMap<&'a [u8], usize>,
    variables: HashMap<&'a [u8], Variable<'a>>,
}

struct Header<'a> {
    scanner: Scanner<'a>,
    /// The type of a count.
    size: Scalar,
}

fn binary(bytes: &[u8]) -> Scanner<'_> {
    let mut scanner = Scanner::new(bytes);
    scanner.encoding = Encoding::BigEndian;
    scanner
}

impl<'a> Header<'a> {
    /// A count and so many values, which are padded to four bytes.
    fn values(&mut self, scalar: Scalar) -> Parsed<&'a [u8]> {
        let length = self.scanner.count(self.size, "values")? * scalar.size();
        Ok(&self.scanner.take(length.next_multiple_of(4))?[..length])
    }

    fn scalar(&mut self) -> Parsed<Scalar> {
        let code = self.scanner.integer(Scalar::INT)?;
        let known = TYPES.get((code as usize).wrapping_sub(1)).copied();
        known.ok_or_else(|| {
            self.scanner.locate(Fault::damaged(format!("NetCDF has no type {code}")))
        })
    }

    /// Each item has a name.
    fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<(&'a [u8], T)>> {
        self.scanner.skip(1, Scalar::INT)?;
        let count = self.scanner.count(self.size, "items")?;
        (0..count).map(|_| Ok((self.values(TYPES[0])?, item(self)?))).collect()
    }

    fn attributes(&mut self) -> Parsed<Attributes<'a>> {
        self.list(|header| header.scalar().and_then(|it| header.values(it))).map(HashMap::from_iter)
    }
}

impl<'a> File<'a> {
    pub fn new(bytes: &'a [u8]) -> Parsed<Self> {
        let mut scanner = binary(bytes);
        let [size, offset] = match scanner.take(4)? {
            b"CDF\x01" => [4, 4],
            b"CDF\x02" => [4, 8],
            b"CDF\x05" => [8, 8],
            _ => return Err(Fault::damaged("this is no NetCDF file")),
        }
        .map(Scalar::Unsigned);
        scanner.skip(1, size)?;
        let mut header = Header { scanner, size };
        let dimensions = header.list(|it| Ok(it.scanner.integer(size)? as usize))?;
        header.attributes()?;
        let variables = header.list(|header| {
            let mut count = 1usize;
            for _ in 0..header.scanner.count(size, "dimensions")? {
                let dimension = dimensions.get(header.scanner.integer(size)? as usize);
                let unknown =
                    || header.scanner.locate(Fault::damaged("a variable has an unknown dimension"));
                count = count.saturating_mul(dimension.ok_or_else(unknown)?.1);
            }
            let (attributes, scalar) = (header.attributes()?, header.scalar()?);
            header.scanner.skip(1, size)?;
            Ok(Variable {
                attributes,
                scalar,
                count,
                start: header.scanner.integer(offset)? as usize,
            })
        })?;
        Ok(Self {
            bytes,
            dimensions: dimensions.into_iter().collect(),
            variables: variables.into_iter().collect(),
        })
    }

    /// Zero if there is no such dimension.
    pub fn size(&self, dimension: &str) -> usize {
        self.dimensions.get(dimension.as_bytes()).copied().unwrap_or(0)
    }

    pub fn attribute(&self, variable: &str, name: &str) -> Option<&'a [u8]> {
        self.variables.get(variable.as_bytes())?.attributes.get(name.as_bytes()).copied()
    }

    /// Those of a variable, with their type. There are none if there is no such variable.
    pub fn bytes(&self, name: &str) -> Parsed<(&'a [u8], Scalar)> {
        let Some(&Variable { scalar, count, start, .. }) =
            self.variables.get(name.as_bytes()).filter(|it| it.count > 0)
        else {
            return Ok((&[], Scalar::INT));
        };
        let found = self
            .bytes
            .get(start..)
            .and_then(|rest| rest.get(..count.saturating_mul(scalar.size())));
        found
            .map(|it| (it, scalar))
            .ok_or_else(|| Fault::truncated(format!("the file ends before {name} does")))
    }

    /// Where each value of a variable stands.
    pub fn sites(&self, name: &str) -> impl Iterator<Item = Field> {
        self.variables.get(name.as_bytes()).into_iter().flat_map(
            |&Variable { scalar, count, start, .. }| {
                (0..count).map(move |at| {
                    Field::number(start + at * scalar.size(), Encoding::BigEndian, scalar)
                })
            },
        )
    }

    pub fn numbers(&self, name: &str) -> Parsed<Vec<f64>> {
        let (bytes, scalar) = self.bytes(name)?;
        binary(bytes).numbers(bytes.len() / scalar.size(), scalar)
    }
}
