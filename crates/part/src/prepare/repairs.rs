//! The list of what was done to the input, in the user's words.

#[derive(Default)]
pub(super) struct Repairs(pub Vec<String>);

impl Repairs {
    /// Notes a repair of `count` things, unless there were none. In `sentence`, `{one|many}` stands
    /// for the count and the noun that agrees with it.
    pub fn count(&mut self, count: usize, sentence: &str) {
        if count > 0 {
            let parts: Vec<_> = sentence.split(['{', '|', '}']).collect();
            let noun = parts[if count == 1 { 1 } else { 2 }];
            self.0.push(format!("{}{count} {noun}{}", parts[0], parts[3]));
        }
    }
}
