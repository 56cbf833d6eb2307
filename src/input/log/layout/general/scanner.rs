//! Finds and decodes the bytes of one line, by the shapes learnt so far.

use std::ops::Range;

use super::learn::{self, MIN_FRAME_TEXT, MIN_UNFRAMED, quote_before};
use super::shapes::{Candidates, FieldSpec, Shapes, Template};
use crate::input::log::context::{Context, Lexer, LogToken, TokenKind, clipped};
use crate::input::log::lines::LineStore;
use crate::notation::{self, ByteFormat, Escape};
use crate::protocol::wire::{CR, SOH};

/// How many unmatched lines of a sample are searched for a template.
const MAX_TRIED: usize = 400;
/// How many templates one such search can yield.
const MAX_TEMPLATES: usize = 8;

/// Where the bytes of a line are.
pub struct DataField {
    /// How many tokens come before the bytes.
    pub tokens: usize,
    pub spec: FieldSpec,
    pub span: Range<usize>,
    pub closer: Option<u8>,
}

impl DataField {
    pub fn escape(&self) -> Option<Escape> {
        if let ByteFormat::Text(escape) = self.spec.format { Some(escape) } else { None }
    }
}

#[derive(Clone, Default)]
pub struct Scanner {
    pub shapes: Shapes,
    pub lexer: Lexer,
    /// The first tokens of the last line, and its bytes.
    pub tokens: Vec<LogToken>,
    pub bytes: Vec<u8>,
}

impl Scanner {
    #[inline(always)]
    pub fn scan(&mut self, text: &[u8]) -> Option<DataField> {
        // With `or_else`, the field would be copied through memory, which stalls on every line.
        match self.scan_known(text) {
            None => self.scan_new(text),
            known => known,
        }
    }

    /// Reads a line by the known shape that gets furthest in it.
    #[inline(always)]
    fn scan_known(&mut self, text: &[u8]) -> Option<DataField> {
        let mut candidates = Candidates::new();
        self.shapes.find(text, &mut self.lexer, &mut self.tokens, &mut candidates);
        let field = self.best(text, &candidates)?;
        (!self.is_misread(text, &field)).then_some(field)
    }

    /// Reads a line in which a frame starts, and learns its shape.
    pub fn scan_new(&mut self, text: &[u8]) -> Option<DataField> {
        let template = learn::from_frame(text, &mut self.lexer)?;
        self.shapes.learn(&template);
        self.tokens = template.tokens;
        self.read(text, self.tokens.len(), template.spec)
    }

    /// Reads a row with at most an offset before its bytes.
    pub fn scan_row(&mut self, text: &[u8], format: ByteFormat) -> Option<DataField> {
        let is_offset = |token: &LogToken| {
            matches!(token.kind, TokenKind::Number | TokenKind::Mark(b':' | b'|'))
        };
        self.tokens.clear();
        while !matches!(format, ByteFormat::Text(_))
            && self.tokens.len() < 3
            && let Some(token) = self.lexer.next(text, self.tokens.last().map_or(0, LogToken::end))
            && is_offset(&token)
        {
            self.tokens.push(token);
        }
        let candidates = (0..=self.tokens.len()).map(|tokens| (tokens, FieldSpec::plain(format)));
        self.best(text, &candidates.collect::<Candidates>())
    }

    /// Reads the longest list in a line, whatever stands before it.
    pub fn scan_anywhere(&mut self, text: &[u8], format: ByteFormat) -> Option<DataField> {
        let text = clipped(text);
        let start = learn::longest_list(text, format, &mut self.bytes).start;
        self.tokens.clear();
        self.lexer.push_all(&text[..start], 0, &mut self.tokens);
        let field = self.read(text, self.tokens.len(), FieldSpec::plain(format));
        field.filter(|_| self.bytes.len() >= MIN_UNFRAMED || self.bytes.last() == Some(&CR))
    }

    /// Adds any more frames in the `rest` of a line, as in a row with a request and its reply.
    #[inline]
    pub fn push_more_frames(&mut self, mut rest: &[u8], format: ByteFormat) {
        while rest.len() >= MIN_FRAME_TEXT
            && let Some(found) = notation::find(rest)
        {
            let count = self.bytes.len();
            let quote = quote_before(rest, found.start);
            let size = found.format.decode(&rest[found.start..], quote, &mut self.bytes);
            // The same frame again is no second frame, unless a direction says that it came back.
            let (first, again) = self.bytes.split_at(count);
            let same = if found.format == format { again } else { &again[..again.len().min(7)] };
            if memchr::memmem::find(first, same).is_some()
                && (found.format != format
                    || !Context::of(&rest[..found.start], 0, &mut self.lexer).has_direction)
            {
                self.bytes.truncate(count);
            }
            rest = &rest[found.start + size.max(1)..];
        }
    }

    /// The templates that `derive` finds in lines of no known shape, one for each new shape.
    pub fn templates(
        &self,
        sample: &LineStore,
        derive: &dyn Fn(&[u8], &mut Lexer) -> Option<Template>,
    ) -> Vec<Template> {
        let mut trial = self.clone();
        let (mut templates, mut tried, mut above) = (Vec::new(), 0, Vec::new());
        for line in sample.iter().filter(|line| !line.continued) {
            if tried == MAX_TRIED || templates.len() == MAX_TEMPLATES {
                break;
            }
            if trial.scan_known(line.text).is_some() {
                above.clone_from(&trial.bytes);
                continue;
            }
            tried += 1;
            let Some(template) = derive(clipped(line.text), &mut trial.lexer) else { continue };
            // A driver may log the payload that it took from the frame above.
            trial.tokens.clone_from(&template.tokens);
            let is_excerpt = trial.read(line.text, template.tokens.len(), template.spec).is_some()
                && trial.bytes.len() >= MIN_UNFRAMED
                && memchr::memmem::find(&above, &trial.bytes).is_some();
            if !is_excerpt && trial.shapes.learn(&template) {
                templates.push(template);
            }
        }
        templates
    }

    /// Reads a line by the candidate that gets furthest in it.
    #[inline(always)]
    fn best(&mut self, text: &[u8], candidates: &[(usize, FieldSpec)]) -> Option<DataField> {
        let &(tokens, spec) =
            if let [only] = candidates { only } else { self.choose(text, candidates)? };
        self.read(text, tokens, spec)
    }

    #[inline(never)]
    fn choose<'a>(
        &mut self,
        text: &[u8],
        candidates: &'a [(usize, FieldSpec)],
    ) -> Option<&'a (usize, FieldSpec)> {
        // Of two that end at the same place, prefer the longer list or the shorter text: a byte can
        // pass for a number in the shape, and any word can pass for text. But where a log quotes
        // text, hex in those quotes was sent as text.
        let rank = |field: DataField| {
            let (is_text, Range { start, end }) = (field.escape().is_some(), field.span);
            (
                end,
                is_text == quote_before(text, start).is_some(),
                if is_text { start } else { text.len() - start },
            )
        };
        candidates.iter().max_by_key(|&&(tokens, spec)| self.read(text, tokens, spec).map(rank))
    }

    /// Decodes the bytes that follow the first `tokens` tokens of a line.
    #[inline(always)]
    fn read(&mut self, text: &[u8], tokens: usize, spec: FieldSpec) -> Option<DataField> {
        let mut start = self.tokens[..tokens].last().map_or(0, LogToken::end);
        let closer = quote_before(text, start).or(spec.closer);
        match spec.format {
            _ if spec.after_text => {
                start += learn::longest_list(&text[start..], spec.format, &mut self.bytes).start
            }
            ByteFormat::Cells => {}
            ByteFormat::Text(_) if closer.is_some_and(|closer| closer != b'\t') => {}
            _ => {
                start +=
                    text[start..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
            }
        }
        self.bytes.clear();
        let end = start + spec.format.decode(&text[start..], closer, &mut self.bytes);
        let field = DataField { tokens, spec, span: start..end, closer };
        (!self.is_false_match(text, &field)).then_some(field)
    }

    /// Whether the bytes just read are empty, or are other text that happens to decode.
    #[inline(always)]
    fn is_false_match(&mut self, text: &[u8], field: &DataField) -> bool {
        let rest = &text[field.span.end..];
        match self.bytes[..] {
            // A line of unescaped bytes may have just its CR.
            [] => field.escape() != Some(Escape::None),
            // The column numbers above a dump.
            [0, 1, 2, 3, 4, 5, 6, 7, ..] | [1, 2, 3, 4, 5, 6, 7, ..] => true,
            // A heading is not escaped text, though it may have a number in brackets.
            [b'0'..=b'9' | b'[', ..]
                if field.tokens == 0
                    && field.escape().is_some()
                    && starts_with_time(
                        text.strip_prefix(b"[").unwrap_or(text),
                        &mut self.lexer,
                    ) =>
            {
                true
            }
            _ if self.bytes.len() >= MIN_UNFRAMED || field.spec.context_follows => false,
            // `09:41:07` is not hex with colons.
            [_, _, ..]
                if field.tokens == 0
                    && rest.len() > 2
                    && starts_with_time(text, &mut self.lexer) =>
            {
                true
            }
            [SOH, ..] | [.., CR] => false,
            // Prose, such as `12 displays found`.
            _ => matches!(rest, [b' ', b'A'..=b'Z' | b'a'..=b'z', _, ..]),
        }
    }

    /// Whether the line really has a new shape that only starts like a known one.
    #[inline(always)]
    fn is_misread(&self, text: &[u8], field: &DataField) -> bool {
        if self.bytes.len() < MIN_UNFRAMED && text.len() - field.span.end >= MIN_FRAME_TEXT {
            return notation::find(text).is_some_and(|found| found.start <= field.span.end);
        }
        if matches!(field.spec.format, ByteFormat::Items { .. })
            && !notation::has_header(&self.bytes)
        {
            return notation::find(text).is_some();
        }
        // What was read as text before a frame may be more context: `TX: `.
        let soh = field
            .escape()
            .and_then(|_| self.bytes.iter().position(|&byte| byte < b' ' && byte != b'\t'));
        soh.is_some_and(|soh| {
            self.bytes[soh] == SOH
                && self.bytes[..soh].last().is_some_and(|last| !last.is_ascii_alphanumeric())
        })
    }
}

fn starts_with_time(text: &[u8], lexer: &mut Lexer) -> bool {
    lexer
        .next(text, 0)
        .is_some_and(|token| matches!(token.kind, TokenKind::Clock(_) | TokenKind::Date(_)))
}
