//! The layout of any log whose lines hold bytes, with or without a context around them.

mod edges;
mod headings;
mod learn;
mod rows;
mod scanner;
mod shapes;

use self::headings::Headings;
use self::rows::DumpRows;
use self::scanner::{DataField, Scanner};
use self::shapes::{FieldSpec, Template};
use super::{LogLayout, leading_number};
use crate::input::log::context::{Context, LogToken, clipped};
use crate::input::log::lines::{LineStore, LogLine};
use crate::input::log::sink::{DataEnd, LogSink};
use crate::input::log::split::wrap;
use crate::notation::{ByteFormat, Escape, has_header};
use crate::sort::Sort;

/// `hexdump` and `od` write offsets of these widths.
const OFFSET_WIDTHS: std::ops::RangeInclusive<usize> = 7..=8;

#[derive(Clone, Default)]
pub struct GeneralLayout {
    scanner: Scanner,
    /// The column at which the logger cut its lines.
    cut: Option<usize>,
    /// The context on the line being read. The three contexts are boxed, to be swapped quickly.
    own: Box<Context>,
    /// The context of the last bytes, which the rows below them share.
    current: Box<Context>,
    scratch: Box<Context>,
    headings: Headings,
    /// The spec and closing character of the previous line, if it held bytes.
    last: Option<(FieldSpec, Option<u8>)>,
    /// Half a number or escape from the end of the previous line.
    carry: Vec<u8>,
    /// The bytes of the previous line.
    previous: Vec<u8>,
    rows: DumpRows,
}

impl GeneralLayout {
    /// Learns the shapes of the lines in `sample` in which a frame starts.
    pub fn learn(sample: &LineStore) -> Self {
        let mut scanner = Scanner::default();
        for line in sample.iter().filter(|line| !line.continued) {
            scanner.scan(line.text);
        }
        Self { scanner, ..Self::default() }
    }

    /// Learns the shapes of lines that clearly hold bytes although no frame starts in them, and
    /// returns whether there were any.
    pub fn learn_unframed(&mut self, sample: &LineStore, undirected: bool) -> bool {
        let derive = |text: &[u8], lexer: &mut _| learn::from_unframed(text, undirected, lexer);
        let templates = self.scanner.templates(sample, &derive);
        for template in &templates {
            self.scanner.shapes.learn(template);
        }
        !templates.is_empty()
    }

    /// The templates of lines in which a frame may start byte by byte.
    pub fn first_byte_templates(&self, sample: &LineStore) -> Vec<Template> {
        let unpadded: Vec<ByteFormat> = learn::unpadded().collect();
        let lists = [&ByteFormat::PLAIN[..]].into_iter().chain(unpadded.chunks(1));
        let templates = |formats| {
            self.scanner
                .templates(sample, &|text, lexer| learn::from_first_bytes(text, formats, lexer))
        };
        lists.flat_map(|formats| templates(formats).into_iter().take(4)).collect()
    }

    pub fn with(&self, template: &Template) -> Self {
        let mut general = self.clone();
        general.scanner.shapes.learn(template);
        general
    }

    pub fn cut_at(self, column: usize) -> Self {
        Self { cut: Some(column), ..self }
    }

    pub fn notations(&self) -> impl Iterator<Item = &'static str> {
        self.scanner.shapes.specs().iter().map(|spec| spec.format.name())
    }

    pub fn has_raw_bytes(&self) -> bool {
        let specs = self.scanner.shapes.specs();
        specs.iter().any(|spec| spec.format == ByteFormat::Text(Escape::None))
    }

    /// Reads a line that does not continue a split or wrapped one.
    #[inline]
    fn read_line(&mut self, line: LogLine, sink: &mut dyn LogSink) -> Option<u64> {
        let mut field = match self.scanner.scan(line.text) {
            Some(field) => field,
            None => self.rest_of_frame(line, sink)?,
        };
        let mut headings = self.resolve_context(line, &field);
        let text = &line.text[field.span.start..];
        if field.escape().is_some_and(|escape| escape.parse(text).is_none()) {
            let context = if self.own.is_blank() { &self.current } else { &self.own };
            let tracker = sink.tracker(context);
            if !edges::is_data(line.text, &field, &self.scanner.bytes, context, tracker) {
                field =
                    self.scanner.scan_new(line.text).filter(|_| has_header(&self.scanner.bytes))?;
                headings += self.resolve_context(line, &field);
            }
        }
        let is_offset =
            |token: &&LogToken| token.start() == 0 && OFFSET_WIDTHS.contains(&token.end());
        if !self.own.is_blank() {
            std::mem::swap(&mut self.own, &mut self.current);
        } else if headings == 0 && self.is_second_form(&field) {
            return Some(1);
        } else if let Some(offset) = self.own.tokens.first().filter(is_offset) {
            let in_words = matches!(field.spec.format, ByteFormat::List(list) if list.is_swapped());
            if !self.rows.push(offset.text(line.text), &mut self.scanner.bytes, in_words) {
                sink.push(line.number, &self.current, &[], DataEnd::Truncated(None));
            }
        }
        Some(headings + self.deliver(line, &field, sink))
    }

    /// Whether the bytes just read are the frame above again, in another notation.
    fn is_second_form(&self, field: &DataField) -> bool {
        self.last.is_some_and(|(spec, _)| spec.format != field.spec.format)
            && !self.previous.is_empty()
            && self.scanner.bytes.ends_with(&self.previous)
            && has_header(&self.scanner.bytes)
    }

    /// Reads a line of unknown shape, if it may continue the frame of the line above.
    fn rest_of_frame(&mut self, line: LogLine, sink: &mut dyn LogSink) -> Option<DataField> {
        let (spec, _) = self.last.filter(|_| sink.tracker(&self.current).is_open())?;
        self.scanner.scan_row(line.text, spec.format).or_else(|| {
            let is_list = matches!(spec.format, ByteFormat::List(_));
            let field = is_list.then(|| self.scanner.scan_anywhere(line.text, spec.format))??;
            let before = &line.text[..field.span.start];
            self.scratch.set(before, line.number, &mut self.scanner.lexer);
            let is_alike = self.scratch.has_direction || self.scratch.has_name;
            (is_alike && sink.tracker(&self.scratch).is_open()).then_some(field)
        })
    }

    /// Finds the context of the bytes just read, and returns how many lines above it took.
    #[inline]
    fn resolve_context(&mut self, line: LogLine, field: &DataField) -> u64 {
        let (own, lexer) = (&mut self.own, &mut self.scanner.lexer);
        std::mem::swap(&mut own.tokens, &mut self.scanner.tokens);
        own.tokens.truncate(field.tokens);
        line.text[..own.tokens.last().map_or(0, LogToken::end)].clone_into(&mut own.text);
        let after = &line.text[field.span.end..];
        clipped(after).clone_into(&mut own.tail);
        if field.spec.context_follows {
            learn::each_piece(after, &self.scanner.bytes, &mut |piece| own.append(piece, lexer));
        }
        own.classify(line.number);
        if !own.stamp.is_none() {
            return 0;
        }
        if !own.is_blank() {
            own.stamp = self.headings.time(&mut self.scratch, lexer).unwrap_or_default();
            return u64::from(!own.stamp.is_none());
        }
        let has_heading = self.headings.nearest(&mut self.scratch, lexer);
        if has_heading {
            std::mem::swap(&mut self.current, &mut self.scratch);
            self.headings.clear();
        }
        has_heading.into()
    }

    /// Reads the rest of a line that was split or wrapped.
    fn continuation(&mut self, line: LogLine, sink: &mut dyn LogSink) -> Option<u64> {
        let (spec, closer) = self.last?;
        let text = [&self.carry, line.text].concat();
        let is_text = matches!(spec.format, ByteFormat::Text(_));
        let start = text.iter().take_while(|byte| !is_text && b" ,;:-".contains(byte)).count();
        self.scanner.bytes.clear();
        let end = start + spec.format.decode(&text[start..], closer, &mut self.scanner.bytes);
        let field = DataField { tokens: 0, spec, span: start..end, closer };
        (end > start).then(|| self.deliver(LogLine { text: &text, ..line }, &field, sink))
    }

    #[inline]
    fn deliver(&mut self, line: LogLine, field: &DataField, sink: &mut dyn LogSink) -> u64 {
        let bytes = &mut self.scanner.bytes;
        if field.escape().is_some_and(|it| it == Escape::None || bytes.starts_with(b"\r")) {
            edges::restore_white_space(line, field, bytes, sink.tracker(&self.current));
        }
        edges::unfinished(line.text, field, bytes).clone_into(&mut self.carry);
        let rest = &line.text[field.span.end..];
        self.scanner.push_more_frames(rest, field.spec.format);
        let end = edges::ellipsis(rest)
            .map_or(DataEnd::Open, |more| DataEnd::Truncated(leading_number(more)));
        let is_cut = |column| rest.len() <= 3 && wrap::width(line.text) + 2 >= column;
        let end = if self.cut.is_some_and(is_cut) {
            self.carry.clear();
            DataEnd::Truncated(None)
        } else {
            end
        };
        self.last = Some((field.spec, field.closer));
        self.headings.clear();
        std::mem::swap(&mut self.previous, &mut self.scanner.bytes);
        u64::from(sink.push(line.number, &self.current, &self.previous, end))
    }

    /// Reads the `*` and the last offset of a hex dump.
    fn dump_mark(&mut self, line: LogLine, sink: &mut dyn LogSink) -> Option<u64> {
        let text = line.text.trim_ascii_end();
        if text == b"*" {
            return self.rows.mark_repeat().then_some(1);
        }
        let is_offset = self.last.is_some()
            && OFFSET_WIDTHS.contains(&text.len())
            && text.iter().all(u8::is_ascii_hexdigit);
        if is_offset && self.rows.is_pending() {
            let mut bytes = Vec::new();
            let end = if self.rows.push(text, &mut bytes, false) {
                DataEnd::Open
            } else {
                DataEnd::Truncated(None)
            };
            sink.push(line.number, &self.current, &bytes, end);
        }
        is_offset.then_some(1)
    }
}

impl LogLayout for GeneralLayout {
    fn describe(&self) -> String {
        let mut names: Vec<&str> = self.notations().collect();
        names.order_by(Ord::cmp);
        names.dedup();
        format!("text log, {}", names.join(" and "))
    }

    fn line(&mut self, line: LogLine, sink: &mut dyn LogSink) -> u64 {
        let continues = line.continued || !self.carry.is_empty();
        let used = continues.then(|| self.continuation(line, sink)).flatten();
        let used =
            used.or_else(|| self.read_line(line, sink)).or_else(|| self.dump_mark(line, sink));
        used.unwrap_or_else(|| {
            self.last = None;
            self.carry.clear();
            self.headings.push(line);
            0
        })
    }

    fn fresh(&self) -> Box<dyn LogLayout> {
        Box::new(Self { scanner: self.scanner.clone(), cut: self.cut, ..Self::default() })
    }
}
