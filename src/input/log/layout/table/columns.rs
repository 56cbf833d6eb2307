//! Decides which columns are the bytes, the time and the direction. The label is chosen later,
//! among all the other cells, as it is for lines.

use rustc_hash::FxHashSet;

use super::data::{self, DataColumn};
use super::sides::{self, Framed, Parties, Words};
use super::times::{self, TimeColumns};
use crate::input::ColumnNames;
use crate::input::log::context::{Heading, LogDirection, decoded};
use crate::input::log::row;
use crate::sort::Sort;

const MAX_COLUMNS: usize = 96;
/// How many rows with frames are looked at.
const MAX_FRAMED: usize = 256;
/// The columns by which necscope's own CSV and JSON Lines are known.
const OWN_LISTING: [&str; 5] = ["kind", "stream", "summary", "hex", "n"];

#[derive(Clone, Debug, Default)]
pub struct Columns {
    pub data_columns: Vec<DataColumn>,
    /// Columns that repeat the bytes of a data column in another form.
    pub twins: Vec<Vec<u8>>,
    /// Columns whose words are read as they would be in a line.
    pub worded: Vec<Vec<u8>>,
    /// A direction column in words of its own.
    pub direction: Option<(Vec<u8>, Words)>,
    pub parties: Parties,
    /// The columns of the label, if the user has named them.
    pub label: Option<Vec<Vec<u8>>>,
    /// The user has named the columns of the bytes, so no other is searched.
    pub is_given: bool,
    /// All the columns that have one of these parts.
    pub taken: FxHashSet<Vec<u8>>,
    /// A cell under a heading such as Time, if no time was understood.
    pub unread_time: Option<String>,
}

/// The columns of `rows`, and the place of each.
fn list<'a>(rows: &[&'a [u8]]) -> Vec<(&'a [u8], u16)> {
    let mut seen = FxHashSet::default();
    let cells = rows.iter().flat_map(|row| row::cells(row)).filter(|cell| seen.insert(cell.name));
    let mut columns: Vec<_> = cells.take(MAX_COLUMNS).map(|cell| (cell.name, cell.place)).collect();
    columns.order_by_key(|column| column.1);
    columns
}

/// The columns that the user means by `names`, or else what is wrong with them.
fn resolve<'a>(
    names: &Option<Vec<String>>,
    columns: &[(&'a [u8], u16)],
) -> Result<Option<Vec<&'a [u8]>>, String> {
    let find = |wanted: &String| {
        let named = columns.iter().find(|it| decoded(it.0).to_lowercase() == wanted.to_lowercase());
        let column = named.or(columns.iter().find(|it| it.1 > 0 && wanted.parse() == Ok(it.1)));
        column.map(|it| it.0).ok_or_else(|| {
            let all: Vec<_> = columns.iter().map(|it| decoded(it.0)).collect();
            format!("it has no column {wanted:?} with anything in it, only {}", all.join(", "))
        })
    };
    names.as_ref().map(|names| names.iter().map(find).collect()).transpose()
}

impl Columns {
    pub fn learn(rows: &[&[u8]], given: &ColumnNames) -> Result<Self, String> {
        let listed = list(rows);
        let all: Vec<&[u8]> = listed.iter().map(|column| column.0).collect();
        let is_own = OWN_LISTING.iter().all(|name| all.contains(&name.as_bytes()));
        let part = |names, own: &str| {
            let own =
                is_own.then(|| all.iter().copied().filter(|it| *it == own.as_bytes()).collect());
            resolve(names, &listed).map(|named| named.or(own))
        };
        let (bytes, time) = (part(&given.bytes, "hex")?, part(&given.time, "time")?);
        let (direction, label) =
            (part(&given.direction, "direction")?, part(&given.display, "stream")?);

        let is_given = bytes.is_some();
        let (candidates, twins) = data::choose(&all, &bytes.unwrap_or_default(), rows);
        let framed = rows.iter().enumerate().filter_map(|(index, &row)| {
            Some((row, candidates.iter().find_map(|sampled| sampled.replies[index])?))
        });
        let framed: Vec<Framed> = framed.take(MAX_FRAMED).collect();
        let data_columns: Vec<DataColumn> =
            candidates.into_iter().map(|sampled| sampled.data).collect();
        let mut it = Self { data_columns, twins, is_given, ..Self::default() };
        it.taken.extend(it.data_columns.iter().map(|data| data.column.clone()));
        if let Some(spread) = it.data_columns.first().filter(|data| data.is_spread) {
            let after = all.iter().skip_while(|&&column| column != spread.column);
            let is_bytes = |column: &&&[u8]| {
                rows.iter().filter_map(|row| row::text_of(row, column)).all(|text| text.len() <= 4)
            };
            it.taken.extend(after.take_while(is_bytes).map(|column| column.to_vec()));
        }
        if it.data_columns.is_empty() {
            return Ok(it);
        }
        let mut timed: Vec<&[u8]> = framed.iter().map(|it| it.0).collect();
        if timed.is_empty() {
            timed.extend(rows.iter().take(MAX_FRAMED));
        }
        let free = it.free(&all);
        it.learn_times(time.as_ref().unwrap_or(&free), &timed, time.is_some());

        if let Some(label) = &label {
            // Two endpoints make a better stream than their text does.
            let is_endpoints =
                |column: &[u8]| is_own && sides::has_direction_words(column, &framed);
            it.worded.extend(label.iter().filter(|it| is_endpoints(it)).map(|it| it.to_vec()));
            it.label = it.worded.is_empty().then(|| label.iter().map(|it| it.to_vec()).collect());
        } else {
            it.parties = Parties::find(&it.free(&all), &framed);
            let parties = it.parties.all().iter().flat_map(|it| it.port.iter().chain([&it.host]));
            it.taken.extend(parties.cloned());
        }
        let free =
            it.free(&all).into_iter().filter(|it| !label.iter().flatten().any(|label| label == it));
        let is_named = direction.is_some();
        it.learn_direction(&direction.unwrap_or(free.collect()), &framed, is_named);
        let times = it.data_columns.iter().flat_map(|data| data.time.columns());
        let worded: FxHashSet<_> =
            times.filter(|column| times::says_more(column, &timed)).collect();
        it.worded.extend(all.iter().filter(|it| worded.contains(*it)).map(|it| it.to_vec()));
        it.taken.extend(it.worded.iter().chain(&it.twins).cloned());
        if is_own {
            it.taken.extend(all.iter().filter(|&&it| it != b"stream").map(|it| it.to_vec()));
        }
        Ok(it)
    }

    fn free<'a>(&self, columns: &[&'a [u8]]) -> Vec<&'a [u8]> {
        columns.iter().copied().filter(|column| !self.taken.contains(*column)).collect()
    }

    fn learn_times(&mut self, columns: &[&[u8]], rows: &[&[u8]], are_named: bool) {
        let times = TimeColumns::find(columns, rows, are_named);
        // A row with a request and its reply may have a time for each.
        let is_one_each = times.len() == self.data_columns.len();
        let is_reply = |time: &&TimeColumns| {
            time.columns().any(|column| Heading::direction(column) == Some(LogDirection::In))
        };
        let is_reversed = times.first().is_some_and(|first| is_reply(&first));
        for (index, data) in self.data_columns.iter_mut().enumerate() {
            let index = if is_reversed { times.len().wrapping_sub(index + 1) } else { index };
            data.time = times.get(if is_one_each { index } else { 0 }).cloned().unwrap_or_default();
        }
        self.taken.extend(times.iter().flat_map(TimeColumns::columns).map(<[u8]>::to_vec));
        let mut likely = columns.iter().filter(|it| are_named || Heading::of(it) == Heading::Time);
        self.unread_time = (likely.find_map(|column| row::text_of(rows.first()?, column)))
            .filter(|_| times.is_empty())
            .map(|text| decoded(text).chars().take(48).collect());
    }

    fn learn_direction(&mut self, columns: &[&[u8]], rows: &[Framed], are_named: bool) {
        let is_known = self.data_columns.iter().all(|data| data.direction.is_some())
            || matches!(self.parties, Parties::Both(..));
        if is_known && !are_named {
            return;
        }
        let worded = columns.iter().filter(|column| sides::has_direction_words(column, rows));
        let before = self.worded.len();
        self.worded.extend(worded.map(|column| column.to_vec()));
        if self.worded.len() == before {
            let learnt =
                |column: &&[u8]| Some((column.to_vec(), sides::learn_words(column, rows)?));
            self.direction = columns.iter().find_map(learnt);
            self.taken.extend(self.direction.as_ref().map(|direction| direction.0.clone()));
        }
        if are_named && self.direction.is_none() && self.worded.len() == before {
            self.worded.extend(columns.iter().map(|column| column.to_vec()));
        }
    }

    /// The part that `column` plays, if any.
    pub fn part(&self, column: &[u8]) -> Option<&'static str> {
        let mut parties = self.parties.all().iter().flat_map(|it| it.port.iter().chain([&it.host]));
        let mut directions = self.worded.iter().chain(self.direction.as_ref().map(|it| &it.0));
        if self.data_columns.iter().any(|data| data.column == column) {
            Some("bytes")
        } else if self.data_columns.iter().any(|it| it.time.columns().any(|time| time == column)) {
            Some("time")
        } else if parties.any(|party| party == column) {
            Some("display")
        } else {
            directions.any(|direction| direction == column).then_some("direction")
        }
    }
}
