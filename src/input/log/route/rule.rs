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
    fn each_text<'a>(
        &self,
        context: &'a Context,
        lexer: &mut Lexer,
        each: &mut dyn FnMut(&'a [u8]),
    ) {
        for &id in &self.fields {
            let mut text = None;
            context
                .fields(lexer, &mut |field| text = text.or((field.id == id).then_some(field.text)));
            text.into_iter().for_each(&mut *each);
        }
    }

    /// A hash that is equal for contexts of the same sender.
    #[inline]
    pub fn key(&self, context: &Context, lexer: &mut Lexer) -> u64 {
        let mut key = context.key;
        if !self.fields.is_empty() {
            self.each_text(context, lexer, &mut |text| key = mix(key, hash(text)));
        }
        key
    }

    pub fn sender(&self, context: &Context, lexer: &mut Lexer) -> Sender {
        let mut sender = Sender::of(context);
        let mut parts: Vec<String> = Vec::new();
        self.each_text(context, lexer, &mut |text| {
            sender.is_non_utf8 |= str::from_utf8(text).is_err();
            parts.push(decoded(text).chars().take(MAX_LABEL).collect());
        });
        sender.label = Some(parts.join(" ")).filter(|label| !label.is_empty());
        sender
    }
}
