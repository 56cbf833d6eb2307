//! Moving through a list that is longer than its pane.

/// The rows that are kept in sight beyond the selection, where the pane has room.
const MARGIN: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Rows(isize),
    HalfPages(isize),
    To(usize),
}

impl Motion {
    pub const FIRST: Self = Self::To(0);
    pub const LAST: Self = Self::To(usize::MAX);

    /// Where it leads from `index`, among `len` rows of which `height` are shown.
    pub fn from(self, index: usize, len: usize, height: usize) -> usize {
        let target = match self {
            Self::Rows(rows) => index.saturating_add_signed(rows),
            Self::HalfPages(halves) => {
                index.saturating_add_signed(halves * height.max(2) as isize / 2)
            }
            Self::To(index) => index,
        };
        target.min(len.saturating_sub(1))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub index: usize,
    /// The first row that is shown.
    pub top: usize,
}

impl Cursor {
    /// Scrolls as little as will show the selection; after a leap, it is put in the middle.
    pub fn reveal(&mut self, len: usize, height: usize) {
        self.index = self.index.min(len.saturating_sub(1));
        let (height, margin) = (height.max(1), MARGIN.min(height / 5));
        let lowest = (self.index + margin + 1).saturating_sub(height);
        let nearest = self.top.max(lowest).min(self.index.saturating_sub(margin));
        let is_leap = nearest.abs_diff(self.top) > height;
        let top = if is_leap { self.index.saturating_sub(height / 2) } else { nearest };
        self.top = top.min(len.saturating_sub(height));
    }
}
