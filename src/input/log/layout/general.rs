//! The reader for any log whose lines hold bytes, with or without a context around them.

use std::collections::VecDeque;
use std::ops::Range;

use super::learn::{self, Lesson, MIN_CLEAR, quote_before};
use super::rows::Rows;
use super::shapes::{Form, Match, Shapes};
use super::{End, Layout, Piece, Sink, leading_number};
use crate::input::log::context::{Context, Kind, LabelColumn, Lexer, MAX_CONTEXT, Token};
use crate::input::log::lines::{Kept, Line};
use crate::input::log::progress::{Awaits, Progress};
use crate::notation::{Escape, Spelling, has_header};
use crate::protocol::wire::{CR, LF, SOH};

/// How many lines above a row of bytes its heading can stand.
const MAX_HEADING_LINES: usize = 6;
/// The most text that is carried from the end of a wrapped line to the next: `\u000`.
const MAX_CARRY: usize = 5;
/// A shorter line was not wrapped by a screen.
const MIN_WRAPPED: usize = 40;

#[derive(Clone, Default)]
pub struct General {
    shapes: Shapes,
    column: Option<LabelColumn>,
    lexer: Lexer,
    /// That of the line being read.
    own: Context,
    /// That of the last bytes, which the rows below them share.
    current: Context,
    /// The lines since the last bytes, one of which may be the heading of the next.
    above: VecDeque<(u64, Vec<u8>)>,
    /// How the line before was read, if it held bytes, and what ends its text.
    last: Option<(Form, Option<u8>)>,
    /// Half a number or escape from the end of that line.
    carry: Vec<u8>,
    rows: Rows,
    bytes: Vec<u8>,
}

/// Where the bytes of a line are.
struct Reading {
    tokens: usize,
    form: Form,
    place: Range<usize>,
    closer: Option<u8>,
}

impl General {
    /// Learns the shapes in `sample` in which frames start.
    pub fn learn(sample: &Kept) -> Self {
        let column = sample
            .iter()
            .take(MAX_HEADING_LINES)
            .find_map(|line| LabelColumn::from_heading(line.text));
        let mut general = Self { column, ..Self::default() };
        for line in sample.iter().filter(|line| !line.continued) {
            let is_known =
                general.known(line.text).is_some_and(|reading| !general.starts_late(&reading));
            if let Some((tokens, form)) =
                (!is_known).then(|| learn::from_frame(line.text, &mut general.lexer)).flatten()
            {
                general.shapes.learn(&tokens, form);
            }
        }
        general
    }

    /// Learns the lines with bytes that are clearly such, though no frame starts in them.
    /// Says whether there were any.
    pub fn learn_clear_bytes(&mut self, sample: &Kept, undirected: bool) -> bool {
        let lessons =
            self.lessons(sample, |text, lexer| learn::from_clear_bytes(text, undirected, lexer));
        for (tokens, form) in &lessons {
            self.shapes.learn(tokens, *form);
        }
        !lessons.is_empty()
    }

    /// The shapes of line in which a frame may start byte by byte.
    pub fn first_bytes(&mut self, sample: &Kept) -> Vec<Lesson> {
        self.lessons(sample, learn::from_first_bytes)
    }

    pub fn with(&self, (tokens, form): &Lesson) -> Self {
        let mut shapes = self.shapes.clone();
        shapes.learn(tokens, *form);
        Self { shapes, column: self.column, ..Self::default() }
    }

    pub fn has_raw_bytes(&self) -> bool {
        self.shapes.forms().iter().any(|form| form.spelling == Spelling::Text(Escape::None))
    }

    /// What `teach` finds in the lines that no known shape reads, once for each shape.
    fn lessons(
        &mut self,
        sample: &Kept,
        teach: impl Fn(&[u8], &mut Lexer) -> Option<Lesson>,
    ) -> Vec<Lesson> {
        /// Each costs a search through the spellings, so only so many lines are tried.
        const MAX_TRIED: usize = 400;
        const MAX_LESSONS: usize = 8;
        let mut trial = self.clone();
        let (mut lessons, mut tried) = (Vec::new(), 0);
        for line in sample.iter().filter(|line| !line.continued) {
            if tried == MAX_TRIED || lessons.len() == MAX_LESSONS {
                break;
            }
            if trial.known(line.text).is_none() {
                tried += 1;
                let lesson =
                    teach(&line.text[..line.text.len().min(MAX_CONTEXT)], &mut trial.lexer);
                lessons.extend(lesson.filter(|(tokens, form)| trial.shapes.learn(tokens, *form)));
            }
        }
        lessons
    }

    /// Reads a line by the shape that gets furthest in it.
    #[inline]
    fn known(&mut self, text: &[u8]) -> Option<Reading> {
        let matches = self.shapes.matches(text, &mut self.lexer, &mut self.own.tokens);
        self.best(text, &matches)
    }

    #[inline]
    fn best(&mut self, text: &[u8], matches: &[Match]) -> Option<Reading> {
        let mut best = *matches.first()?;
        if matches.len() > 1 {
            // Of two that end alike, a list is the longer and text the shorter: a byte can pass
            // for a number of the shape, and any word can pass for text.
            let rank = |reading: Reading| {
                let is_text = matches!(reading.form.spelling, Spelling::Text(_));
                let Range { start, end } = reading.place;
                (end, !is_text, if is_text { start } else { text.len() - start })
            };
            best = *matches.iter().max_by_key(|each| self.read(text, **each).map(rank))?;
        }
        self.read(text, best)
    }

    /// Decodes the bytes of a line that has the given shape.
    #[inline]
    fn read(&mut self, text: &[u8], (tokens, form): Match) -> Option<Reading> {
        let mut start = self.own.tokens[..tokens].last().map_or(0, Token::end);
        let closer = quote_before(text, start).or(form.closer);
        if form.after_text {
            start += learn::longest_list(&text[start..], form.spelling, &mut self.bytes).start;
        } else if form.spelling != Spelling::Cells
            && (closer.is_none()
                || closer == Some(b'\t')
                || !matches!(form.spelling, Spelling::Text(_)))
        {
            start += text[start..].iter().take_while(|next| matches!(next, b' ' | b'\t')).count();
        }
        self.bytes.clear();
        let end = start + form.spelling.decode(&text[start..], closer, &mut self.bytes);
        // `12 displays found` is prose.
        let is_prose = matches!(text[end..], [b' ', b'A'..=b'Z' | b'a'..=b'z', _, ..])
            && self.bytes.len() < MIN_CLEAR
            && !form.context_follows
            && self.bytes.first() != Some(&SOH)
            && self.bytes.last() != Some(&CR);
        let is_empty = end == start && form.spelling != Spelling::Text(Escape::None);
        (!is_empty && !is_prose).then_some(Reading { tokens, form, place: start..end, closer })
    }

    /// Whether what was read as text before a frame is rather more context: `TX: `.
    fn starts_late(&self, reading: &Reading) -> bool {
        let Some(soh) = memchr::memchr(SOH, &self.bytes) else { return false };
        let lead = &self.bytes[..soh];
        matches!(reading.form.spelling, Spelling::Text(_))
            && lead.last().is_some_and(|last| !last.is_ascii_alphanumeric())
            && lead.iter().all(|&byte| byte >= b' ' || byte == b'\t')
    }

    /// Reads a line of no known shape: one in which a frame starts, or a bare row that goes on
    /// with the frame of the line above.
    fn unknown(&mut self, text: &[u8], sink: &mut dyn Sink) -> Option<Reading> {
        if let Some((tokens, form)) = learn::from_frame(text, &mut self.lexer) {
            self.shapes.learn(&tokens, form);
            self.own.tokens = tokens;
            return self.read(text, (self.own.tokens.len(), form));
        }
        let (form, _) = self.last.filter(|_| sink.progress(&self.current).is_open())?;
        self.own.clear();
        self.own.append(&text[..text.len().min(32)], &mut self.lexer);
        let is_offset =
            |token: &&Token| matches!(token.kind, Kind::Number | Kind::Mark(b':' | b'|'));
        let offset = self.own.tokens.iter().take(2).take_while(is_offset).count();
        let is_text = matches!(form.spelling, Spelling::Text(_));
        let matches: Vec<Match> = (0..=if is_text { 0 } else { offset })
            .map(|tokens| (tokens, Form::plain(form.spelling)))
            .collect();
        self.best(text, &matches)
    }

    /// Settles the context of the bytes just read, and gives the number of headings used.
    #[inline]
    fn contextualise(&mut self, line: Line, reading: &Reading) -> u64 {
        self.own.tokens.truncate(reading.tokens);
        self.own.text.clear();
        self.own.text.extend_from_slice(&line.text[..self.own.tokens.last().map_or(0, Token::end)]);
        if reading.form.context_follows {
            self.own.append(&line.text[reading.place.end..], &mut self.lexer);
        }
        self.own.digest(line.number, self.column);
        if !self.own.moment.is_none() {
            return 0;
        }
        let mut above = self
            .above
            .iter()
            .rev()
            .map(|(number, text)| Context::of(text, *number, &mut self.lexer));
        if !self.own.is_bare() {
            // A time alone, on a line of its own.
            let heading =
                above.next().filter(|heading| !heading.has_name && !heading.has_direction);
            self.own.moment = heading.map(|heading| heading.moment).unwrap_or_default();
            return u64::from(!self.own.moment.is_none());
        }
        let Some(heading) =
            above.find(|heading| heading.has_direction || !heading.moment.is_none())
        else {
            return 0;
        };
        self.current = heading;
        self.above.clear();
        1
    }

    /// Whether text with no frame in it is data. Any prose can be read as text.
    fn is_data(
        &self,
        text: &[u8],
        reading: &Reading,
        context: &Context,
        progress: Progress,
    ) -> bool {
        let Spelling::Text(escape) = reading.form.spelling else { return true };
        let spelled = &text[reading.place.clone()];
        if escape.parse(spelled).is_some() {
            return true;
        }
        let is_quoted =
            quote_before(text, reading.place.start).is_some() || reading.closer == Some(b']');
        let has_escape = || (0..spelled.len()).any(|at| escape.parse(&spelled[at..]).is_some());
        // Within a frame, only the addresses and the BCC are not hex digits.
        let strays =
            self.bytes.iter().filter(|byte| !byte.is_ascii_hexdigit() && **byte >= b' ').count();
        if progress.is_open()
            && (is_quoted
                || strays <= 2
                    && (self.bytes.len() > 2 * strays || self.bytes.len() <= 2 || has_escape()))
        {
            return true;
        }
        !self.bytes.is_empty()
            && (has_header(&self.bytes) || context.has_direction && (is_quoted || has_escape()))
    }

    /// Reads a line by itself.
    fn whole(&mut self, line: Line, sink: &mut dyn Sink) -> Option<u64> {
        let known = self.known(line.text).filter(|reading| !self.starts_late(reading));
        let mut reading = match known {
            Some(reading) => reading,
            None => self.unknown(line.text, sink)?,
        };
        let mut headings = self.contextualise(line, &reading);
        if let Spelling::Text(_) = reading.form.spelling {
            let context = if self.own.is_bare() { &self.current } else { &self.own };
            if !self.is_data(line.text, &reading, context, sink.progress(context)) {
                reading = self.unknown(line.text, sink).filter(|_| has_header(&self.bytes))?;
                headings += self.contextualise(line, &reading);
            }
        }
        let mut is_whole = true;
        if !self.own.is_bare() {
            std::mem::swap(&mut self.own, &mut self.current);
        } else if let Some(offset) =
            self.own.tokens.first().filter(|token| token.start() == 0 && token.end() >= 6)
        {
            let in_words =
                matches!(reading.form.spelling, Spelling::List(list) if list.is_swapped());
            is_whole = self.rows.row(offset.text(line.text), &mut self.bytes, in_words);
        }
        if !is_whole {
            sink.take(Piece {
                line: line.number,
                context: &self.current,
                bytes: &[],
                end: End::Cut(None),
            });
        }
        Some(headings + self.deliver(line, &reading, sink))
    }

    /// Reads a line that goes on where the one before it stopped.
    fn continuation(&mut self, line: Line, sink: &mut dyn Sink) -> Option<u64> {
        let (form, closer) = self.last?;
        let text = [&self.carry, line.text].concat();
        let is_text = matches!(form.spelling, Spelling::Text(_));
        let start = text.iter().take_while(|next| !is_text && b" ,;:-".contains(next)).count();
        self.bytes.clear();
        let end = start + form.spelling.decode(&text[start..], closer, &mut self.bytes);
        let reading = Reading { tokens: 0, form, place: start..end, closer };
        (end > start).then(|| self.deliver(Line { text: &text, ..line }, &reading, sink))
    }

    #[inline]
    fn deliver(&mut self, line: Line, reading: &Reading, sink: &mut dyn Sink) -> u64 {
        let mut rest = &line.text[reading.place.end..];
        let mut end = End::Open;
        if let Spelling::Text(escape) = reading.form.spelling {
            let unfinished = self.mend_text(line, reading, escape, sink.progress(&self.current));
            rest = &line.text[reading.place.end - unfinished..];
        }
        self.carry.clear();
        if let Some(more) = ellipsis(rest) {
            end = End::Cut(leading_number(more));
        } else if reading.tokens == 0
            && is_unfinished(rest, reading.form.spelling)
            && line.text.len() >= MIN_WRAPPED
        {
            self.carry.extend_from_slice(rest.trim_ascii_start());
        }
        self.last = Some((reading.form, reading.closer));
        self.above.clear();
        u64::from(sink.take(Piece {
            line: line.number,
            context: &self.current,
            bytes: &self.bytes,
            end,
        }))
    }

    /// Puts right the bytes of text that were taken for white space or line ends, and gives the
    /// length of an escape that the end of the line cut short.
    fn mend_text(
        &mut self,
        line: Line,
        reading: &Reading,
        escape: Escape,
        mut progress: Progress,
    ) -> usize {
        let before = &line.text[..reading.place.start];
        if progress.awaits == Awaits::Bcc && self.bytes.first() == Some(&CR) {
            let is_written = progress.bcc == LF && before.is_empty()
                || progress.bcc == b' ' && before.ends_with(b"  ");
            self.bytes.splice(..0, is_written.then_some(progress.bcc));
        }
        if reading.place.end < line.text.len() {
            return 0;
        }
        if escape == Escape::None && line.has_cr {
            progress.advance(&self.bytes, &mut Default::default());
            self.bytes.extend(matches!(progress.awaits, Awaits::Cr).then_some(CR));
        }
        let tail = &line.text[line.text.len().saturating_sub(MAX_CARRY)..];
        let marker = tail.iter().rposition(|&next| next == escape.marker());
        let Some(unfinished) = marker
            .map(|at| &tail[at..])
            .filter(|_| reading.tokens == 0 && line.text.len() >= MIN_WRAPPED)
        else {
            return 0;
        };
        if escape.parse(unfinished).is_none() && self.bytes.ends_with(unfinished) {
            self.bytes.truncate(self.bytes.len() - unfinished.len());
            unfinished.len()
        } else if let [b'\\', b'x', _] = unfinished {
            self.bytes.pop();
            unfinished.len()
        } else {
            0
        }
    }

    /// Reads the `*` and the last offset of a hex dump.
    fn dump_mark(&mut self, line: Line, sink: &mut dyn Sink) -> Option<u64> {
        let text = line.text.trim_ascii_end();
        if text == b"*" {
            return self.rows.star().then_some(1);
        }
        let is_offset = self.last.is_some()
            && (7..=8).contains(&text.len())
            && text[0] == b'0'
            && text.iter().all(u8::is_ascii_hexdigit);
        if is_offset && self.rows.is_pending() {
            self.bytes.clear();
            let end = if self.rows.row(text, &mut self.bytes, false) {
                End::Open
            } else {
                End::Cut(None)
            };
            sink.take(Piece { line: line.number, context: &self.current, bytes: &self.bytes, end });
        }
        is_offset.then_some(1)
    }
}

/// What follows the ellipsis with which a logger says that it left bytes out.
fn ellipsis(rest: &[u8]) -> Option<&[u8]> {
    let rest = if let [b' ' | b'"' | b'\'' | b']', rest @ ..] = rest { rest } else { rest };
    let more = rest.strip_prefix(b"...").or_else(|| rest.strip_prefix("…".as_bytes()))?;
    // More dots or characters are the text column of a dump.
    matches!(more, [] | [b' ' | b',' | b')' | b']' | b'>' | b'"' | b'\'' | b'(', ..])
        .then_some(more)
}

/// Whether `rest`, at the end of a line, is the start of one more byte.
fn is_unfinished(rest: &[u8], spelling: Spelling) -> bool {
    match (spelling, rest.trim_ascii_start()) {
        (Spelling::Text(escape), [first, ..]) => {
            *first == escape.marker() && rest.len() <= MAX_CARRY
        }
        (Spelling::List(_), [digit]) => digit.is_ascii_hexdigit() && rest.len() <= 2,
        _ => false,
    }
}

impl Layout for General {
    fn describe(&self) -> String {
        let mut names: Vec<&str> =
            self.shapes.forms().iter().map(|form| form.spelling.name()).collect();
        names.sort_unstable();
        names.dedup();
        format!("text log, {}", names.join(" and "))
    }

    fn line(&mut self, line: Line, sink: &mut dyn Sink) -> u64 {
        let goes_on = line.continued || !self.carry.is_empty();
        let used = goes_on.then(|| self.continuation(line, sink)).flatten();
        let used = used.or_else(|| self.whole(line, sink)).or_else(|| self.dump_mark(line, sink));
        used.unwrap_or_else(|| {
            self.last = None;
            self.carry.clear();
            let oldest =
                (self.above.len() == MAX_HEADING_LINES).then(|| self.above.pop_front()).flatten();
            let mut text = oldest.map(|(_, text)| text).unwrap_or_default();
            line.text[..line.text.len().min(MAX_CONTEXT)].clone_into(&mut text);
            self.above.push_back((line.number, text));
            0
        })
    }

    fn fresh(&self) -> Box<dyn Layout> {
        Box::new(Self { shapes: self.shapes.clone(), column: self.column, ..Self::default() })
    }
}
