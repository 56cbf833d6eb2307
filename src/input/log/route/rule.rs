//! Where the label of a line is.

use crate::input::log::context::{Context, FieldId, Lexer, Sender, decoded, hash, mix};

/// The most characters of one field of a label.
const MAX_LABEL: usize = 80;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LabelRule {
    /// The label that the words of the line suggest counts too.
    pub uses_words: bool,
    pub fields: Vec<FieldId>,
}

impl Default for LabelRule {
    fn default() -> Self {
        Self { uses_words: true, fields: Vec::new() }
    }
}

impl LabelRule {
    fn texts<'a>(&self, context: &'a Context, lexer: &mut Lexer) -> impl Iterator<Item = &'a [u8]> {
        self.fields.iter().filter_map(|&id| context.field(id, lexer))
    }

    /// A hash that is equal for contexts of the same sender.
    #[inline]
    pub fn key(&self, context: &Context, lexer: &mut Lexer) -> u64 {
        self.texts(context, lexer).fold(context.key, |key, text| mix(key, hash(text)))
    }

    pub fn sender(&self, context: &Context, lexer: &mut Lexer) -> Sender {
        let mut sender = Sender::of(context);
        let mut parts: Vec<String> = Vec::new();
        for text in self.texts(context, lexer) {
            sender.is_non_utf8 |= str::from_utf8(text).is_err();
            parts.push(decoded(text).chars().take(MAX_LABEL).collect());
        }
        sender.label = Some(parts.join(" ")).filter(|label| !label.is_empty());
        sender
    }
}
