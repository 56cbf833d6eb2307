//! The layout of rows of named cells, whichever syntax they came in.

mod columns;
mod data;
mod sides;
mod spelling;
mod times;

use std::sync::Arc;

use self::columns::Columns;
use self::data::DataColumn;
use self::sides::Parties;
use super::general::GeneralLayout;
use super::{LogLayout, leading_number};
use crate::input::ColumnNames;
use crate::input::log::buffer::InputState;
use crate::input::log::context::{Context, FieldId, Lexer, cell_id, decoded, hash, mix};
use crate::input::log::frame_tracker::FrameTracker;
use crate::input::log::lines::{LineSplitter, LineStore, LogLine, Splitter};
use crate::input::log::row::{self, Cell};
use crate::input::log::sink::{DataEnd, LogSink};
use crate::notation::{self, has_header};
use crate::sort::Sort;

/// The name of the cell that is made from the columns of the display's address.
const REMOTE: &[u8] = b"(remote)";
/// A longer cell is not a label.
const MAX_LABEL: usize = 256;
/// With more columns of bytes than this, the file is probably not one entry to a row.
const MAX_DATA_COLUMNS: usize = 4;

#[derive(Clone)]
pub struct TableLayout {
    syntax: &'static str,
    columns: Arc<Columns>,
    /// Reads the cells that are messages with bytes in them.
    messages: GeneralLayout,
    context: Context,
    scratch: Context,
    lexer: Lexer,
    bytes: Vec<u8>,
    /// The first row whose bytes were followed by text that was not understood.
    partly_read: Option<u64>,
}

fn each_line(line: LogLine, text: &[u8], each: &mut dyn FnMut(LogLine)) {
    let mut each = |part: LogLine| each(LogLine { number: line.number, ..part });
    LineSplitter::default().split(text, InputState::Ended, &mut each);
}

impl TableLayout {
    /// Learns from the rows of `sample`. An error says which of the `given` columns is missing.
    pub fn learn(
        syntax: &'static str,
        sample: &LineStore,
        given: &ColumnNames,
    ) -> Result<Self, String> {
        let rows: Vec<&[u8]> = sample.iter().map(|row| row.text).collect();
        let columns = Columns::learn(&rows, given)?;
        let mut messages = LineStore::default();
        for line in sample.iter() {
            let data_columns = columns.data_columns.iter().filter(|data| data.spellings.is_empty());
            for text in data_columns.filter_map(|data| data.text(line.text)) {
                each_line(line, &text, &mut |line| messages.push(line));
            }
        }
        let mut general = GeneralLayout::learn(&messages);
        general.learn_unframed(&messages, false);
        Ok(Self {
            syntax,
            columns: Arc::new(columns),
            messages: general,
            context: Context::default(),
            scratch: Context::default(),
            lexer: Lexer::default(),
            bytes: Vec::new(),
            partly_read: None,
        })
    }

    /// Whether a log of plain lines can look like this: in columns without headings, the bytes are
    /// only inside messages, or the time stands among words.
    pub fn is_loose(&self) -> bool {
        let Columns { data_columns, worded, .. } = &*self.columns;
        data_columns.iter().all(|it| it.spellings.is_empty() && !row::is_heading(&it.column))
            || worded.iter().any(|it| !row::is_heading(it) && self.columns.part(it) == Some("time"))
    }

    fn set_context(&mut self, line: LogLine, data: &DataColumn) {
        let (columns, context, lexer) = (&*self.columns, &mut self.context, &mut self.lexer);
        let cell = |column: &[u8]| row::text_of(line.text, column);
        context.clear();
        let (said, remote) = columns.parties.read(line.text).unwrap_or_default();
        let learnt = columns
            .direction
            .as_ref()
            .and_then(|(column, words)| words.get(cell(column)?.trim_ascii()));
        if let Some(direction) = data.direction.or(learnt.copied()) {
            context.append(sides::word(direction), lexer);
        }
        if !said.is_empty() {
            context.append(said.as_bytes(), lexer);
        }
        for text in columns.worded.iter().filter_map(|column| cell(column)) {
            context.append(sides::lead(text), lexer);
        }
        context.classify(line.number);
        context.stamp = data.time.stamp(line.text, &mut self.scratch, lexer);
        context.row += 1;
        Cell::named(REMOTE, remote.unwrap_or_default().as_bytes()).push_to(&mut context.cells);
        let is_label = |name: &[u8]| columns.label.iter().flatten().any(|label| label == name);
        for cell in row::cells(line.text).filter(|cell| cell.text.len() <= MAX_LABEL) {
            if !columns.taken.contains(cell.name) || is_label(cell.name) {
                cell.push_to(&mut context.cells);
                if !cell.text.iter().any(u8::is_ascii_digit) {
                    context.variant = mix(context.variant, hash(cell.text));
                }
            }
        }
    }

    /// Reads the cell of `data`, and returns whether it was display traffic.
    fn read(&mut self, line: LogLine, data: &DataColumn, sink: &mut dyn LogSink) -> bool {
        let Some(text) = data.text(line.text) else { return false };
        self.set_context(line, data);
        if data.spellings.is_empty() {
            return self.read_message(line, &text, sink);
        }
        let (spelling, rest) = data.decode(&text, &mut self.bytes);
        let has_frame = has_header(&self.bytes);
        if !has_frame && text.len() > 8 && notation::find(&text).is_some() {
            return self.read_message(line, &text, sink);
        }
        // A remark such as "no reply" may stand in place of the bytes.
        let is_prose =
            spelling.escape().is_some() && self.bytes.iter().all(|it| matches!(it, b' '..=b'~'));
        let may_be_remark = !has_frame && (is_prose || !rest.is_empty());
        if self.bytes.is_empty() || may_be_remark && !sink.tracker(&self.context).is_open() {
            return false;
        }
        if !spelling::is_end(rest) {
            self.partly_read.get_or_insert(line.number);
        }
        let end = match rest.trim_ascii_start() {
            [] => DataEnd::Open,
            rest => DataEnd::Truncated(rest.strip_prefix(b"...").and_then(leading_number)),
        };
        sink.push(line.number, &self.context, &self.bytes, end)
    }

    fn read_message(&mut self, line: LogLine, text: &[u8], sink: &mut dyn LogSink) -> bool {
        let (joined, lexer) = (&mut self.scratch, &mut self.lexer);
        let mut sink = MessageSink { sink, row: &self.context, joined, lexer };
        let mut used = 0;
        each_line(line, text, &mut |line| used += self.messages.line(line, &mut sink));
        used > 0
    }
}

impl LogLayout for TableLayout {
    fn describe(&self) -> String {
        let spellings = self.columns.data_columns.iter().flat_map(|data| &data.spellings);
        let mut names: Vec<&str> =
            spellings.map(|it| it.name()).chain(self.messages.notations()).collect();
        names.order_by(Ord::cmp);
        names.dedup();
        format!("{}, {}", self.syntax, names.join(" and "))
    }

    fn line(&mut self, line: LogLine, sink: &mut dyn LogSink) -> u64 {
        let columns = Arc::clone(&self.columns);
        let mut is_used = false;
        for data in &columns.data_columns {
            is_used |= self.read(line, data, sink);
        }
        // A frame may turn up in a column that had none in the sample.
        let is_data = |cell: &Cell| columns.data_columns.iter().any(|it| it.column == cell.name);
        if !is_used
            && !columns.is_given
            && !row::cells(line.text)
                .any(|cell| is_data(&cell) && notation::find(cell.text).is_some())
            && let Some(cell) =
                row::cells(line.text).find(|cell| notation::find(cell.text).is_some())
        {
            let time = columns.data_columns.first().map(|it| it.time.clone()).unwrap_or_default();
            let mut data = DataColumn::message(cell.name);
            data.time = time;
            is_used = self.read(line, &data, sink);
        }
        is_used.into()
    }

    fn fresh(&self) -> Box<dyn LogLayout> {
        Box::new(self.clone())
    }

    fn entry(&self) -> &'static str {
        "row"
    }

    fn label_fields(&self) -> Option<Vec<FieldId>> {
        let named = self.columns.label.as_ref().map(|it| it.iter().map(|it| cell_id(it)).collect());
        named.or(matches!(self.columns.parties, Parties::Both(..)).then(|| vec![cell_id(REMOTE)]))
    }

    fn unread_time(&self) -> Option<String> {
        self.columns.unread_time.clone()
    }

    fn doubts(&self) -> Vec<String> {
        let partly = self.partly_read.map(|line| {
            format!("on line {line}, text that was not understood follows the bytes, so a frame may be cut short")
        });
        let count = self.columns.data_columns.len();
        let scattered = (count > MAX_DATA_COLUMNS).then(|| {
            format!(
                "its rows have bytes in {count} columns, so their order and displays may be wrong"
            )
        });
        partly.into_iter().chain(scattered).collect()
    }

    fn marked(&self, row: &[u8], label: &[FieldId], bytes: &str) -> Option<String> {
        let mark = |cell: Cell| {
            let is_label = label.contains(&cell_id(cell.name));
            let part = self.columns.part(cell.name).or(is_label.then_some("display"))?;
            // The bytes are never shown whole, because they may hold a PIN.
            let text = if part == "bytes" { bytes.into() } else { decoded(sides::lead(cell.text)) };
            Some(format!("{}={{{part}: {}}}", decoded(cell.name), text.trim()))
        };
        Some(row::cells(row).filter_map(mark).collect::<Vec<_>>().join(" "))
    }
}

/// Adds what the other cells of a row say to the context that its message has.
struct MessageSink<'a> {
    sink: &'a mut dyn LogSink,
    row: &'a Context,
    joined: &'a mut Context,
    lexer: &'a mut Lexer,
}

impl MessageSink<'_> {
    fn join(&mut self, message: &Context) {
        let (joined, row) = (&mut *self.joined, self.row);
        joined.clone_from(message);
        if !row.text.is_empty() {
            joined.text.push(b'\n');
            joined.append(&row.text, self.lexer);
            joined.classify(message.line);
        }
        joined.stamp = message.stamp;
        if !row.stamp.is_none() {
            (joined.stamp, joined.line) = (row.stamp, row.line);
        }
        if joined.line == row.line {
            joined.row = row.row;
        }
        joined.variant = row.variant;
        joined.cells.clone_from(&row.cells);
    }
}

impl LogSink for MessageSink<'_> {
    fn tracker(&mut self, context: &Context) -> FrameTracker {
        self.join(context);
        self.sink.tracker(self.joined)
    }

    fn push(&mut self, line: u64, context: &Context, bytes: &[u8], end: DataEnd) -> bool {
        self.join(context);
        self.sink.push(line, self.joined, bytes, end)
    }
}
