//! The shapes of the lines that are known to hold bytes.
//!
//! A shape is the sequence of tokens before the bytes, with all times, numbers and direction
//! words alike. It is learnt from a line in which a frame starts, and then also finds the lines
//! in which none does: the rest of a split frame, or noise.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::input::log::context::{Lexer, LogToken, clipped};
use crate::notation::ByteFormat;

/// The most tokens in all shapes together, a common start counted once. Past it, a line of a new
/// shape is still read if a frame starts in it.
const MAX_TOKENS: usize = 100_000;
/// The most specs that one shape can have.
const MAX_SPECS: usize = 4;
/// The most specs in all shapes together.
const MAX_TOTAL_SPECS: usize = 63;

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
}

impl FieldSpec {
    pub fn plain(format: ByteFormat) -> Self {
        Self { format, closer: None, after_text: false, context_follows: false }
    }
}

/// The shape of a line, and how its bytes are written.
pub struct Template {
    pub tokens: Vec<LogToken>,
    pub spec: FieldSpec,
}

/// Ways to read a line: each is the number of tokens before the bytes, and their spec.
pub type Candidates = SmallVec<[(usize, FieldSpec); 4]>;

/// A trie of shapes. Its root is the first node.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    nodes: Vec<Node>,
    /// The children that are not the first of their node, by that node and their token's shape.
    branches: FxHashMap<(usize, u64), usize>,
    specs: Vec<FieldSpec>,
}

#[derive(Clone, Debug, Default)]
struct Node {
    /// One bit for each of [`Shapes::specs`] that can follow it.
    specs: u64,
    /// The shape of a token, and the node that it leads to. Most nodes have no other child.
    first_child: Option<(u64, usize)>,
}

impl Shapes {
    pub fn specs(&self) -> &[FieldSpec] {
        &self.specs
    }

    /// Adds a shape, and returns whether it is new.
    pub fn learn(&mut self, Template { tokens, spec }: &Template) -> bool {
        let index = self.specs.iter().position(|known| known == spec).unwrap_or(self.specs.len());
        if index >= MAX_TOTAL_SPECS || self.nodes.len() + tokens.len() > MAX_TOKENS {
            return false;
        }
        if index == self.specs.len() {
            self.specs.push(*spec);
        }
        self.nodes.resize(self.nodes.len().max(1), Node::default());
        let end = tokens.iter().fold(0, |node, token| {
            self.child(node, token.shape()).unwrap_or_else(|| self.add_child(node, token.shape()))
        });
        let specs = &mut self.nodes[end].specs;
        let is_new = *specs & 1 << index == 0 && (specs.count_ones() as usize) < MAX_SPECS;
        *specs |= u64::from(is_new) << index;
        is_new
    }

    #[inline]
    fn child(&self, node: usize, shape: u64) -> Option<usize> {
        let (first, child) = self.nodes[node].first_child?;
        if first == shape { Some(child) } else { self.branches.get(&(node, shape)).copied() }
    }

    fn add_child(&mut self, node: usize, shape: u64) -> usize {
        let child = self.nodes.len();
        self.nodes.push(Node::default());
        if self.nodes[node].first_child.get_or_insert((shape, child)).1 != child {
            self.branches.insert((node, shape), child);
        }
        child
    }

    /// Adds the shapes that `text` starts with to `found`, shortest first, and leaves their tokens
    /// in `tokens`.
    #[inline]
    pub fn find(
        &self,
        text: &[u8],
        lexer: &mut Lexer,
        tokens: &mut Vec<LogToken>,
        found: &mut Candidates,
    ) {
        let (text, mut node, mut at) = (clipped(text), 0, 0);
        tokens.clear();
        while let Some(&Node { mut specs, first_child }) = self.nodes.get(node) {
            while specs != 0 {
                found.push((tokens.len(), self.specs[specs.trailing_zeros() as usize]));
                specs &= specs - 1;
            }
            if first_child.is_none() {
                break;
            }
            let Some((shape, end)) = lexer.push_next(text, at, tokens) else { break };
            let Some(child) = self.child(node, shape) else { break };
            (node, at) = (child, end);
        }
    }
}
