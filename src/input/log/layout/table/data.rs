//! The columns that hold bytes, which are known by the frames in them.

use std::borrow::Cow;

use super::spelling::{self, Spelling};
use crate::input::log::context::{Heading, LogDirection, mentions};
use crate::input::log::frame_tracker::{FrameTracker, Traffic};
use crate::input::log::row::{self, Cell};
use crate::notation::{self, has_header};
use crate::protocol::wire::SOH;
use crate::sort::Sort;

/// The longest cell that is taken for a few bytes of a frame.
const MAX_PIECE: usize = 40;
const MAX_SPELLINGS: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct DataColumn {
    pub column: Vec<u8>,
    /// How its cells are spelt. With none they are messages, which are read like lines.
    pub spellings: Vec<Spelling>,
    /// Each byte has a cell, from this column on.
    pub is_spread: bool,
    /// The place of the first column after those.
    spread_end: Option<u16>,
    /// Its cells have spaces around them that are not data.
    is_padded: bool,
    /// The direction of all its bytes, where each direction has a column.
    pub direction: Option<LogDirection>,
    /// The columns that give its time.
    pub time: super::times::TimeColumns,
}

/// What the sample showed of a data column.
pub struct Sampled {
    pub data: DataColumn,
    /// For each row, whether a reply started in it, or else a request.
    pub replies: Vec<Option<bool>>,
    traffic: Traffic,
}

impl DataColumn {
    pub fn message(column: &[u8]) -> Self {
        Self { column: column.to_vec(), ..Self::default() }
    }

    /// Its text in `row`.
    pub fn text<'a>(&self, row: &'a [u8]) -> Option<Cow<'a, [u8]>> {
        let mut cells = row::cells(row).skip_while(|cell| cell.name != self.column);
        let first = cells.next()?;
        if !self.is_spread {
            return Some(if self.is_padded { first.text.trim_ascii() } else { first.text }.into());
        }
        let is_byte = |text: &[u8]| {
            [16, 10].iter().any(|&it| spelling::number(text.trim_ascii(), it).is_some())
        };
        let mut text = first.text.to_vec();
        for (cell, place) in
            cells.zip(first.place.saturating_add(1)..self.spread_end.unwrap_or(u16::MAX))
        {
            if cell.place != place || !is_byte(cell.text) {
                break;
            }
            text.extend(b" ".iter().chain(cell.text));
        }
        Some(text.into())
    }

    /// Sets `bytes` from `text`, and returns the spelling used and the text not understood.
    pub fn decode<'a>(&self, text: &'a [u8], bytes: &mut Vec<u8>) -> (Spelling, &'a [u8]) {
        let mut read = |spelling: Spelling| {
            bytes.clear();
            let rest = spelling.decode(text, bytes);
            (rest, self.spellings.len() > 1 && has_header(bytes))
        };
        let mut spelling = self.spellings[0];
        if self.spellings.len() > 1 {
            let rank = |&it: &Spelling| {
                let (rest, has_frame) = read(it);
                (has_frame, rest.is_empty(), it.escape().is_none())
            };
            spelling = self.spellings.iter().copied().rev().max_by_key(rank).unwrap_or(spelling);
        }
        (spelling, read(spelling).0)
    }

    /// Finds how `column` holds bytes, if it does.
    fn learn(column: &[u8], rows: &[&[u8]]) -> Option<Self> {
        let mut data = Self::message(column);
        let cells: Vec<&[u8]> = rows.iter().filter_map(|row| row::text_of(row, column)).collect();
        let framed = cells.iter().filter(|cell| notation::find(cell).is_some());
        let (mut count, mut whole) = (0, 0);
        for cell in framed {
            count += 1;
            data.is_padded |= cell.starts_with(b" ");
            if let Some(spelling) = Spelling::of(cell) {
                whole += 1;
                if !data.spellings.contains(&spelling) && data.spellings.len() < MAX_SPELLINGS {
                    data.spellings.push(spelling);
                }
            }
        }
        let is_short =
            cells.iter().filter(|cell| cell.len() <= MAX_PIECE).count() * 10 >= cells.len() * 9;
        if whole == 0 && is_short {
            data.spellings.extend(Spelling::of_pieces(&cells));
        } else if whole * 10 < count * 8 {
            data.spellings.clear();
        }
        (count > 0 || !data.spellings.is_empty()).then_some(data)
    }

    /// The data column that starts in `row`, if each byte of a frame has a cell there.
    fn spread(row: &[u8]) -> Option<Self> {
        let is_soh = |cell: &Cell| spelling::number(cell.text.trim_ascii(), 16) == Some(SOH);
        let mut starts = row::cells(row).filter(|cell| cell.place > 0 && is_soh(cell)).take(4);
        starts.find_map(|cell| {
            let data = Self { is_spread: true, ..Self::message(cell.name) };
            let mut bytes = Vec::new();
            let text = data.text(row)?;
            let spelling = [16, 10].map(Spelling::Numbers).into_iter().find(|spelling| {
                bytes.clear();
                spelling.decode(&text, &mut bytes);
                bytes.get(1) == Some(&b'0') && has_header(&bytes)
            })?;
            Some(Self { spellings: vec![spelling], ..data })
        })
    }

    /// Ends the spread at the first column that is filled although the one before it is empty.
    fn with_end(self, rows: &[&[u8]]) -> Self {
        let after_gap = |row: &&[u8]| {
            let cells = row::cells(row).skip_while(|cell| cell.name != self.column);
            let mut steps = cells.clone().zip(cells.skip(1));
            steps
                .find(|(cell, next)| next.place > cell.place.saturating_add(1))
                .map(|it| it.1.place)
        };
        Self { spread_end: rows.iter().filter_map(after_gap).min(), ..self }
    }

    fn sampled(self, rows: &[&[u8]]) -> Sampled {
        let (mut tracker, mut traffic) = (FrameTracker::default(), Traffic::default());
        let mut bytes = Vec::new();
        let mut kind = |row: &[u8]| {
            let text = self.text(row)?;
            if self.spellings.is_empty() {
                let found = notation::find(&text)?;
                bytes.clear();
                found.format.decode(&text[found.start..], None, &mut bytes);
            } else {
                self.decode(&text, &mut bytes);
            }
            let before = traffic.frames();
            tracker.advance(&bytes, &mut traffic);
            (traffic.frames() > before).then_some(tracker.is_reply)
        };
        let replies = rows.iter().map(|row| kind(row)).collect();
        Sampled { data: self, replies, traffic }
    }
}

impl Sampled {
    /// Whether the two columns give the same frames in two forms, such as text and hex.
    fn is_twin_of(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|it| Heading::direction(&it.data.column));
        let pairs = self.replies.iter().zip(&other.replies).filter_map(|(a, b)| a.zip(*b));
        own.zip(others).is_none_or(|(own, others)| own == others)
            && pairs.clone().filter(|(a, b)| a == b).count() * 2 > pairs.count()
    }
}

/// The data columns among `columns`, requests first, and the columns that only repeat their bytes.
/// `named` are the columns that the user has named.
pub fn choose(columns: &[&[u8]], named: &[&[u8]], rows: &[&[u8]]) -> (Vec<Sampled>, Vec<Vec<u8>>) {
    let spread = rows.iter().take(256).find_map(|row| DataColumn::spread(row));
    let spread = spread.filter(|it| named.is_empty() || named.contains(&&it.column[..]));
    let learnt = if named.is_empty() { columns } else { named }.iter();
    let mut data_columns: Vec<DataColumn> = match spread {
        Some(spread) => vec![spread.with_end(rows)],
        None => learnt.filter_map(|column| DataColumn::learn(column, rows)).collect(),
    };
    // What a display sends at the wrong baud rate has no frame in it, but is evidence.
    let spellings =
        data_columns.first().map_or(vec![Spelling::Numbers(16)], |it| it.spellings.clone());
    let is_directed = |column: &[u8]| Heading::direction(column).is_some();
    let has_directed = data_columns.first().is_some_and(|first| is_directed(&first.column));
    for &column in columns {
        let data = DataColumn { spellings: spellings.clone(), ..DataColumn::message(column) };
        let is_bytes = |text: Cow<[u8]>| {
            let mut bytes = Vec::new();
            data.decode(&text, &mut bytes).1.is_empty()
                && bytes.len() > 2
                && !bytes.iter().all(|byte| matches!(byte, b' '..=b'~'))
        };
        let is_expected =
            has_directed && is_directed(column) && Heading::of(column) != Heading::Time;
        if (named.contains(&column) || named.is_empty() && is_expected)
            && !spellings.is_empty()
            && data_columns.iter().all(|known| known.column != column)
            && rows.iter().filter_map(|row| data.text(row)).any(is_bytes)
        {
            data_columns.push(data);
        }
    }
    let mut candidates: Vec<Sampled> =
        data_columns.into_iter().map(|it| it.sampled(rows)).collect();
    candidates.order_by_key(|Sampled { data, traffic, .. }| {
        let form = data.spellings.first().map(|spelling| spelling.escape().is_none());
        std::cmp::Reverse((traffic.frames(), form, mentions(&data.column, "hex data bytes raw")))
    });
    let (mut chosen, mut twins) = (Vec::<Sampled>::new(), Vec::new());
    for sampled in candidates {
        if chosen.iter().any(|better| sampled.is_twin_of(better)) {
            twins.push(sampled.data.column);
        } else {
            chosen.push(sampled);
        }
    }
    if chosen.len() > 1 {
        for Sampled { data, traffic, .. } in &mut chosen {
            let by_frames = traffic.is_requests().map(|it| LogDirection::In.reversed_if(it));
            data.direction = Heading::direction(&data.column).or(by_frames);
        }
        chosen.order_by_key(|sampled| sampled.traffic.is_requests() != Some(true));
    }
    (chosen, twins)
}
