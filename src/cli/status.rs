//! The exit statuses.

/// Where several apply, the highest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    /// The subcommand found something wrong with what it was given.
    Faulty = 1,
    /// It could not run, or could not read its input to the end, and has said why.
    Incomplete = 2,
}

impl Status {
    pub fn faulty_if(is_faulty: bool) -> Self {
        if is_faulty { Self::Faulty } else { Self::Done }
    }
}
