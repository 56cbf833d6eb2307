//! The shapes of the lines that are known to hold bytes.
//!
//! A shape is the sequence of tokens before the bytes, with all times, numbers and direction
//! words alike. It is learnt from a line in which a frame starts, and then also finds the lines
//! in which none does: the rest of a split frame, or noise.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::input::log::context::{Lexer, LogToken, clipped, mix};
use crate::notation::ByteFormat;

/// The most tokens in all shapes together, a common start counted once. Past it, a line of a new
/// shape is still read if a frame starts in it.
const MAX_TOKENS: usize = 100_000;
/// The most specs that one shape can have.
const MAX_SPECS: usize = 4;

/// The bit that marks a node through which longer shapes pass.
const HAS_CHILDREN: u64 = 1 << 63;

/// How the bytes are written in a line, after its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldSpec {
    pub format: ByteFormat,
    /// The character that ends text, unless that is the quote which began it.
    pub closer: Option<u8>,
    /// The bytes come first as text, and only then in `format`.
    pub after_text: bool,
    /// The text after the bytes gives their time, direction or device.
    pub context_follows: bool,
    /// The delimiter of the following cells, and the index of one that repeats the bytes as text.
    pub text_cell: Option<(u8, usize)>,
}

impl FieldSpec {
    pub fn plain(format: ByteFormat) -> Self {
        Self { format, closer: None, after_text: false, context_follows: false, text_cell: None }
    }
}

/// The shape of a line, and how its bytes are written.
pub struct Template {
    pub tokens: Vec<LogToken>,
    pub spec: FieldSpec,
}

/// Ways to read a line: each is the number of tokens before the bytes, and their spec.
pub type Candidates = SmallVec<[(usize, FieldSpec); 4]>;

/// A trie of shapes, in which a node is the hash of the tokens that lead to it.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    /// For each node, one bit for each of `specs` that can follow it.
    nodes: FxHashMap<u64, u64>,
    specs: Vec<FieldSpec>,
}

impl Shapes {
    pub fn specs(&self) -> &[FieldSpec] {
        &self.specs
    }

    /// Adds a shape, and returns whether it is new.
    pub fn learn(&mut self, Template { tokens, spec }: &Template) -> bool {
        let index = self.specs.iter().position(|known| known == spec).unwrap_or(self.specs.len());
        if index >= HAS_CHILDREN.ilog2() as usize || self.nodes.len() + tokens.len() > MAX_TOKENS {
            return false;
        }
        if index == self.specs.len() {
            self.specs.push(*spec);
        }
        let end = tokens.iter().fold(0, |node, token| {
            *self.nodes.entry(node).or_default() |= HAS_CHILDREN;
            mix(node, token.shape())
        });
        let specs = self.nodes.entry(end).or_default();
        let is_new = *specs & 1 << index == 0
            && ((*specs & !HAS_CHILDREN).count_ones() as usize) < MAX_SPECS;
        *specs |= u64::from(is_new) << index;
        is_new
    }

    /// Finds the shapes that `text` starts with, shortest first, and leaves their tokens in
    /// `tokens`.
    #[inline]
    pub fn matches(
        &self,
        text: &[u8],
        lexer: &mut Lexer,
        tokens: &mut Vec<LogToken>,
    ) -> Candidates {
        let text = clipped(text);
        let mut matches = SmallVec::new();
        let (mut node, mut at) = (0, 0);
        tokens.clear();
        while let Some(&bits) = self.nodes.get(&node) {
            let mut specs = bits & !HAS_CHILDREN;
            while specs != 0 {
                matches.push((tokens.len(), self.specs[specs.trailing_zeros() as usize]));
                specs &= specs - 1;
            }
            if bits & HAS_CHILDREN == 0 || !lexer.push_next(text, at, tokens) {
                break;
            }
            let token = &tokens[tokens.len() - 1];
            (node, at) = (mix(node, token.shape()), token.end());
        }
        matches
    }
}
