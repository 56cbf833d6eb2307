//! The reader for any log whose lines hold bytes, with or without a context around them.

use super::ends;
use super::headings::{Headings, MAX_HEADING_LINES};
use super::learn::{self, Lesson};
use super::rows::Rows;
use super::scanner::{Reading, Scanner};
use super::shapes::Form;
use super::{End, Layout, Piece, Sink, leading_number};
use crate::input::log::context::{Context, LabelColumn, Token};
use crate::input::log::read::lines::{Kept, Line};
use crate::notation::{ByteFormat, Escape, has_header};

/// `hexdump` and `od` write offsets of these widths.
const OFFSET_WIDTHS: std::ops::RangeInclusive<usize> = 7..=8;

#[derive(Clone, Default)]
pub struct General {
    scanner: Scanner,
    column: Option<LabelColumn>,
    /// That of the line being read.
    own: Context,
    /// That of the last bytes, which the rows below them share.
    current: Context,
    scratch: Context,
    headings: Headings,
    /// How the line before was read, if it held bytes, and what ends its text.
    last: Option<(Form, Option<u8>)>,
    /// Half a number or escape from the end of that line.
    carry: Vec<u8>,
    rows: Rows,
}

impl General {
    /// Learns the shapes in `sample` in which frames start.
    pub fn learn(sample: &Kept) -> Self {
        let mut scanner = Scanner::default();
        for line in sample.iter().filter(|line| !line.continued) {
            scanner.known(line.text).or_else(|| scanner.learning(line.text));
        }
        let column = sample
            .iter()
            .take(MAX_HEADING_LINES)
            .find_map(|line| LabelColumn::from_heading(line.text));
        Self { scanner, column, ..Self::default() }
    }

    /// Learns the lines with bytes that are clearly such, though no frame starts in them, and
    /// says whether there were any.
    pub fn learn_clear_bytes(&mut self, sample: &Kept, undirected: bool) -> bool {
        let lessons = self
            .scanner
            .lessons(sample, |text, lexer| learn::from_clear_bytes(text, undirected, lexer));
        for (tokens, form) in &lessons {
            self.scanner.shapes.learn(tokens, *form);
        }
        !lessons.is_empty()
    }

    /// The shapes of line in which a frame may start byte by byte.
    pub fn first_bytes(&self, sample: &Kept) -> Vec<Lesson> {
        self.scanner.lessons(sample, learn::from_first_bytes)
    }

    pub fn with(&self, (tokens, form): &Lesson) -> Self {
        let mut general = self.clone();
        general.scanner.shapes.learn(tokens, *form);
        general
    }

    pub fn has_raw_bytes(&self) -> bool {
        self.scanner
            .shapes
            .forms()
            .iter()
            .any(|form| form.spelling == ByteFormat::Text(Escape::None))
    }

    /// Reads a line by itself.
    #[inline]
    fn whole(&mut self, line: Line, sink: &mut dyn Sink) -> Option<u64> {
        let reading = self.scanner.known(line.text).or_else(|| self.scanner.learning(line.text));
        let mut reading = reading.or_else(|| self.rest_of_frame(line, sink))?;
        let mut headings = self.contextualise(line, &reading);
        if reading
            .escape()
            .is_some_and(|escape| escape.parse(&line.text[reading.place.start..]).is_none())
        {
            let context = if self.own.is_bare() { &self.current } else { &self.own };
            if !ends::is_data(
                line.text,
                &reading,
                &self.scanner.bytes,
                context,
                sink.progress(context),
            ) {
                reading =
                    self.scanner.learning(line.text).filter(|_| has_header(&self.scanner.bytes))?;
                headings += self.contextualise(line, &reading);
            }
        }
        let is_offset = |token: &&Token| token.start() == 0 && OFFSET_WIDTHS.contains(&token.end());
        if !self.own.is_bare() {
            std::mem::swap(&mut self.own, &mut self.current);
        } else if let Some(offset) = self.own.tokens.first().filter(is_offset) {
            let in_words =
                matches!(reading.form.spelling, ByteFormat::List(list) if list.is_swapped());
            if !self.rows.row(offset.text(line.text), &mut self.scanner.bytes, in_words) {
                sink.take(Piece {
                    line: line.number,
                    context: &self.current,
                    bytes: &[],
                    end: End::Cut(None),
                });
            }
        }
        Some(headings + self.deliver(line, &reading, sink))
    }

    /// Reads a line of no known shape, if it may go on with the frame of the line above.
    fn rest_of_frame(&mut self, line: Line, sink: &mut dyn Sink) -> Option<Reading> {
        let (form, _) = self.last.filter(|_| sink.progress(&self.current).is_open())?;
        self.scanner.row(line.text, form.spelling).or_else(|| {
            let is_list = matches!(form.spelling, ByteFormat::List(_));
            let reading = is_list.then(|| self.scanner.anywhere(line.text, form.spelling))??;
            self.scratch.set(
                &line.text[..reading.place.start],
                line.number,
                &mut self.scanner.lexer,
            );
            let is_alike = self.scratch.has_direction || self.scratch.has_name;
            (is_alike && sink.progress(&self.scratch).is_open()).then_some(reading)
        })
    }

    /// Settles the context of the bytes just read, and gives the number of lines above it used.
    #[inline]
    fn contextualise(&mut self, line: Line, reading: &Reading) -> u64 {
        let (own, lexer) = (&mut self.own, &mut self.scanner.lexer);
        std::mem::swap(&mut own.tokens, &mut self.scanner.tokens);
        own.tokens.truncate(reading.tokens);
        line.text[..own.tokens.last().map_or(0, Token::end)].clone_into(&mut own.text);
        let after = &line.text[reading.place.end..];
        match (reading.form.context_follows, reading.form.text_cell) {
            (false, _) => {}
            (true, None) => own.append(after, lexer),
            (true, Some((delimiter, index))) => {
                let mut ends = memchr::memchr_iter(delimiter, after).skip(index.saturating_sub(1));
                let (start, end) = (ends.next(), ends.next());
                own.append(&after[..start.unwrap_or(0)], lexer);
                own.append(&after[end.unwrap_or(after.len())..], lexer);
            }
        }
        own.digest(line.number, self.column);
        if !own.moment.is_none() {
            return 0;
        }
        if !own.is_bare() {
            own.moment = self.headings.lone_time(&mut self.scratch, lexer).unwrap_or_default();
            return u64::from(!own.moment.is_none());
        }
        let lines = self.headings.nearest(line.text, &mut self.scratch, lexer);
        if lines > 0 {
            std::mem::swap(&mut self.current, &mut self.scratch);
            self.headings.clear();
        }
        lines
    }

    /// Reads a line that goes on where the one before it stopped.
    fn continuation(&mut self, line: Line, sink: &mut dyn Sink) -> Option<u64> {
        let (form, closer) = self.last?;
        let text = [&self.carry, line.text].concat();
        let is_text = matches!(form.spelling, ByteFormat::Text(_));
        let start = text.iter().take_while(|next| !is_text && b" ,;:-".contains(next)).count();
        self.scanner.bytes.clear();
        let end = start + form.spelling.decode(&text[start..], closer, &mut self.scanner.bytes);
        let reading = Reading { tokens: 0, form, place: start..end, closer };
        (end > start).then(|| self.deliver(Line { text: &text, ..line }, &reading, sink))
    }

    #[inline]
    fn deliver(&mut self, line: Line, reading: &Reading, sink: &mut dyn Sink) -> u64 {
        if reading
            .escape()
            .is_some_and(|escape| escape == Escape::None || self.scanner.bytes.starts_with(b"\r"))
        {
            ends::restore_white_space(
                line,
                reading,
                &mut self.scanner.bytes,
                sink.progress(&self.current),
            );
        }
        ends::unfinished(line.text, reading, &mut self.scanner.bytes).clone_into(&mut self.carry);
        let rest = &line.text[reading.place.end..];
        self.scanner.further_frames(rest, reading.form.spelling);
        let end = ends::ellipsis(rest).map_or(End::Open, |more| End::Cut(leading_number(more)));
        self.last = Some((reading.form, reading.closer));
        self.headings.clear();
        let (context, bytes) = (&self.current, &self.scanner.bytes);
        u64::from(sink.take(Piece { line: line.number, context, bytes, end }))
    }

    /// Reads the `*` and the last offset of a hex dump.
    fn dump_mark(&mut self, line: Line, sink: &mut dyn Sink) -> Option<u64> {
        let text = line.text.trim_ascii_end();
        if text == b"*" {
            return self.rows.star().then_some(1);
        }
        let is_offset = self.last.is_some()
            && OFFSET_WIDTHS.contains(&text.len())
            && text.iter().all(u8::is_ascii_hexdigit);
        if is_offset && self.rows.is_pending() {
            let mut bytes = Vec::new();
            let end =
                if self.rows.row(text, &mut bytes, false) { End::Open } else { End::Cut(None) };
            sink.take(Piece { line: line.number, context: &self.current, bytes: &bytes, end });
        }
        is_offset.then_some(1)
    }
}

impl Layout for General {
    fn describe(&self) -> String {
        let mut names: Vec<&str> =
            self.scanner.shapes.forms().iter().map(|form| form.spelling.name()).collect();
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
            self.headings.push(line);
            0
        })
    }

    fn fresh(&self) -> Box<dyn Layout> {
        Box::new(Self { scanner: self.scanner.clone(), column: self.column, ..Self::default() })
    }
}
