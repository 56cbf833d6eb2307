//! A sheet of commands as text, CSV, a workbook or Markdown.

use std::io::{self, Write};

use super::csv::Csv;
use super::table::{Column, Table};
use super::xlsx::Workbook;
use crate::notation::Style;
use crate::sheet::Row;

pub const COLUMNS: [&str; 4] = ["command", "request", "reply", "varies"];
const WIDTHS: [u8; 4] = [36, 64, 80, 50];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SheetFormat {
    #[default]
    Text,
    Csv,
    Xlsx,
    Markdown,
}

/// The cells of `row`, in the order of [`COLUMNS`]. Bytes count from 1.
pub fn cells(row: &Row, style: &Style) -> [String; 4] {
    let varies = row.varies.iter().map(|(range, name)| match range.len() {
        1 => format!("byte {} ({name})", range.end),
        _ => format!("bytes {}-{} ({name})", range.start + 1, range.end),
    });
    let varies = match (&row.reply, varies.collect::<Vec<_>>().join(", ")) {
        (None, _) => "the reply is not known".into(),
        (_, text) if text.is_empty() => "nothing".into(),
        (_, text) => text,
    };
    let reply = row.reply.as_ref().map(|it| style.write(it)).unwrap_or_default();
    [row.meaning.clone(), style.write(&row.request), reply, varies]
}

pub fn write(
    rows: &[Row],
    style: &Style,
    format: SheetFormat,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut rows = rows.iter().map(|row| cells(row, style));
    match format {
        SheetFormat::Text => {
            rows.enumerate().try_for_each(|(index, [command, request, reply, varies])| {
                let gap = if index == 0 { "" } else { "\n" };
                writeln!(
                    out,
                    "{gap}{command}\n  send    {request}\n  expect  {reply}\n  varies  {varies}"
                )
            })
        }
        SheetFormat::Csv | SheetFormat::Xlsx => {
            let columns = COLUMNS
                .into_iter()
                .zip(WIDTHS)
                .map(|(name, width)| Column::text(name, width))
                .collect();
            let table: &mut dyn Table = match format {
                SheetFormat::Csv => &mut Csv::new(columns, Box::new(out)),
                _ => &mut Workbook::new(columns, Box::new(out)),
            };
            rows.try_for_each(|cells| table.row(&mut cells.into_iter().map(Some)))?;
            table.finish()
        }
        SheetFormat::Markdown => {
            writeln!(out, "| Command | Request | Reply | Varies |\n|---|---|---|---|")?;
            rows.try_for_each(|[command, request, reply, varies]| {
                let reply = if reply.is_empty() { reply } else { format!("`{reply}`") };
                writeln!(
                    out,
                    "| {} | `{request}` | {reply} | {varies} |",
                    command.replace('|', "\\|")
                )
            })
        }
    }
}
