//! The shapes of the lines that are known to hold bytes.
//!
//! A shape is the sequence of tokens before the bytes, with all times, numbers and direction
//! words alike. It is learnt from a line in which a frame starts, and then also finds the lines
//! in which none does: the rest of a split frame, or noise.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::input::log::context::{Lexer, MAX_CONTEXT, Token, mix};
use crate::notation::ByteFormat;

/// The most tokens in all shapes together, a common start counted once. Past it, a line of a new
/// shape is still read if a frame starts in it.
const MAX_TOKENS: usize = 100_000;
/// The most forms that one shape can have.
const MAX_FORMS: usize = 4;

/// The bit of a node that says that longer shapes go through it.
const GOES_ON: u64 = 1 << 63;

/// How the bytes stand in a line, after its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub spelling: ByteFormat,
    /// The character that ends text, unless that is the quote which began it.
    pub closer: Option<u8>,
    /// The bytes come first as text, and only then in `spelling`.
    pub after_text: bool,
    /// What follows the bytes tells their time, direction or device.
    pub context_follows: bool,
    /// The delimiter of the cells that follow, and the index of one with the bytes again as text.
    pub text_cell: Option<(u8, usize)>,
}

impl Form {
    pub fn plain(spelling: ByteFormat) -> Self {
        Self { spelling, closer: None, after_text: false, context_follows: false, text_cell: None }
    }
}

/// The number of tokens before the bytes, and the index of their form.
pub type Match = (usize, usize);

/// A trie of shapes, in which a node is the hash of the tokens that lead to it.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    /// For each node, a bit for each of `forms` that follows it.
    nodes: FxHashMap<u64, u64>,
    forms: Vec<Form>,
}

impl Shapes {
    pub fn forms(&self) -> &[Form] {
        &self.forms
    }

    /// Remembers a shape, and says whether it is new.
    pub fn learn(&mut self, tokens: &[Token], form: Form) -> bool {
        let index = self.forms.iter().position(|known| *known == form).unwrap_or(self.forms.len());
        if index >= GOES_ON.ilog2() as usize || self.nodes.len() + tokens.len() > MAX_TOKENS {
            return false;
        }
        if index == self.forms.len() {
            self.forms.push(form);
        }
        let end = tokens.iter().fold(0, |node, token| {
            *self.nodes.entry(node).or_default() |= GOES_ON;
            mix(node, token.shape())
        });
        let forms = self.nodes.entry(end).or_default();
        let is_new =
            *forms & 1 << index == 0 && ((*forms & !GOES_ON).count_ones() as usize) < MAX_FORMS;
        *forms |= u64::from(is_new) << index;
        is_new
    }

    /// Finds the shapes that `text` starts with, the shortest first, and leaves their `tokens`.
    #[inline]
    pub fn matches(
        &self,
        text: &[u8],
        lexer: &mut Lexer,
        tokens: &mut Vec<Token>,
    ) -> SmallVec<[Match; 2]> {
        let text = &text[..text.len().min(MAX_CONTEXT)];
        let mut matches = SmallVec::new();
        let (mut node, mut at) = (0, 0);
        tokens.clear();
        while let Some(&bits) = self.nodes.get(&node) {
            let mut forms = bits & !GOES_ON;
            while forms != 0 {
                matches.push((tokens.len(), forms.trailing_zeros() as usize));
                forms &= forms - 1;
            }
            if bits & GOES_ON == 0 || !lexer.push_next(text, at, tokens) {
                break;
            }
            let token = &tokens[tokens.len() - 1];
            (node, at) = (mix(node, token.shape()), token.end());
        }
        matches
    }
}
