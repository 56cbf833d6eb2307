//! The selection and scroll position of a list that is longer than its pane.

/// How many rows stay visible beyond the selection, if the pane has room.
const MARGIN: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    Rows(isize),
    HalfPages(isize),
    To(usize),
}

impl Motion {
    pub const FIRST: Self = Self::To(0);
    pub const LAST: Self = Self::To(usize::MAX);

    /// The row that is reached from `index`, in a list of `len` rows of which `height` are visible.
    pub fn apply(self, index: usize, len: usize, height: usize) -> usize {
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

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ListCursor {
    pub index: usize,
    /// The first visible row.
    pub top: usize,
}

impl ListCursor {
    /// Scrolls just enough to show the selection, or centres it after a long jump.
    pub fn scroll_to_selection(&mut self, len: usize, height: usize) {
        self.index = self.index.min(len.saturating_sub(1));
        let (height, margin) = (height.max(1), MARGIN.min(height / 5));
        let lowest = (self.index + margin + 1).saturating_sub(height);
        let nearest = self.top.max(lowest).min(self.index.saturating_sub(margin));
        let is_jump = nearest.abs_diff(self.top) > height;
        let top = if is_jump { self.index.saturating_sub(height / 2) } else { nearest };
        self.top = top.min(len.saturating_sub(height));
    }
}

/// The item that is `step` places from `current` in `ring`, which wraps around.
pub fn cycle<T: Copy + PartialEq>(ring: &[T], current: T, step: isize) -> T {
    let index = ring.iter().position(|&item| item == current).unwrap_or(0);
    ring[(index as isize + step).rem_euclid(ring.len() as isize) as usize]
}
