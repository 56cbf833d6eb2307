//! An Excel workbook of one sheet, written row by row in flat memory.
//!
//! Strings are inline, because a table of shared strings would have to be held until the end.

use std::fmt::Write as _;
use std::io::{self, Write};

use quick_xml::escape::partial_escape;
use zip::write::{SimpleFileOptions, StreamWriter, ZipWriter};

use super::table::{Column, Kind, Table};
use crate::text::printable;

/// Excel's limits. The header counts as a row, and a cell is measured in UTF-16 units.
const MAX_ROWS: u32 = 1 << 20;
const MAX_CELL_LENGTH: usize = 32_767;
/// A larger sheet would need Zip64, which not every spreadsheet opens.
const MAX_SHEET_SIZE: u64 = 4_000_000_000;
const CUT_MARK: &str = "… (cut to fit the cell)";

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#;
const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const MEDIA_TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";
const SHEET_PATH: &str = "xl/worksheets/sheet1.xml";

/// Indexes into `cellXfs`. The number format "Text" keeps `0010` as it is even when it is edited.
const TEXT_STYLE: u8 = 1;
const HEADER_STYLE: u8 = 2;

type Archive<'a> = ZipWriter<StreamWriter<Fuse<'a>>>;

pub struct Workbook<'a> {
    /// `None` once the workbook is finished.
    archive: Option<Archive<'a>>,
    columns: Vec<Column>,
    /// The rows and the bytes of the sheet so far.
    rows: u32,
    size: u64,
}

impl<'a> Workbook<'a> {
    pub fn new(columns: Vec<Column>, out: Box<dyn Write + 'a>) -> Self {
        let out = Fuse(Box::new(io::BufWriter::new(out)));
        Self { archive: Some(ZipWriter::new_stream(out)), columns, rows: 0, size: 0 }
    }

    /// Writes all that comes before the first row of data, unless that has been done.
    fn start(&mut self) -> io::Result<()> {
        let Some(archive) = self.archive.as_mut().filter(|_| self.rows == 0) else { return Ok(()) };
        self.rows = 1;
        for (path, xml) in fixed_parts().into_iter().chain([(SHEET_PATH, head(&self.columns))]) {
            archive.start_file(path, SimpleFileOptions::default().compression_level(Some(3)))?;
            write!(archive, "{DECLARATION}{xml}")?;
        }
        Ok(())
    }
}

impl Table for Workbook<'_> {
    fn row(&mut self, cells: &mut dyn Iterator<Item = Option<String>>) -> io::Result<()> {
        self.start()?;
        if self.rows == MAX_ROWS || self.size > MAX_SHEET_SIZE {
            self.finish()?;
            return Err(io::Error::other(format!(
                "an Excel sheet holds no more, so the workbook has only the first {} rows. \
                 Narrow the export with a filter, or export to .csv",
                self.rows - 1
            )));
        }
        self.rows += 1;
        let mut xml = format!(r#"<row r="{}">"#, self.rows);
        for ((letter, column), cell) in ('A'..='Z').zip(&self.columns).zip(cells) {
            let Some(value) = cell.filter(|value| !value.is_empty()) else { continue };
            _ = write!(xml, r#"<c r="{letter}{}""#, self.rows);
            _ = match column.kind {
                Kind::Number => write!(xml, "><v>{value}</v></c>"),
                Kind::Boolean => write!(xml, r#" t="b"><v>{}</v></c>"#, u8::from(value == "true")),
                Kind::Text => write!(xml, "{}", text_cell(&value, TEXT_STYLE)),
            };
        }
        xml += "</row>";
        self.size += xml.len() as u64;
        self.archive.as_mut().ok_or(io::ErrorKind::WriteZero)?.write_all(xml.as_bytes())
    }

    /// A workbook cannot be read before its end, so there is nothing to gain by flushing.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.start()?;
        let Some(mut archive) = self.archive.take() else { return Ok(()) };
        // Without `ignoredErrors`, Excel offers to turn each code such as 0010 into a number.
        write!(
            archive,
            r#"</sheetData><ignoredErrors><ignoredError sqref="A1:Z{}" numberStoredAsText="1"/></ignoredErrors></worksheet>"#,
            self.rows
        )?;
        archive.finish()?.flush()
    }
}

/// An export that is abandoned still leaves a workbook that opens.
impl Drop for Workbook<'_> {
    fn drop(&mut self) {
        _ = self.finish();
    }
}

/// Discards all output after an error. `ZipWriter` would meet the error again when it is dropped,
/// and print it.
struct Fuse<'a>(Box<dyn Write + 'a>);

impl Write for Fuse<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).map(|()| bytes.len()).inspect_err(|_| self.0 = Box::new(io::sink()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().inspect_err(|_| self.0 = Box::new(io::sink()))
    }
}

/// The rest of a `<c>` element, after its reference.
fn text_cell(text: &str, style: u8) -> String {
    // XML has no way to hold these two.
    let mut text =
        printable(text).replace('\u{FFFE}', r"\u{fffe}").replace('\u{FFFF}', r"\u{ffff}");
    if text.len() > MAX_CELL_LENGTH {
        // No character has more UTF-16 units than it has bytes.
        let end =
            text.char_indices().map(|it| it.0).rfind(|at| at + CUT_MARK.len() <= MAX_CELL_LENGTH);
        text.replace_range(end.unwrap_or(0).., CUT_MARK);
    }
    let element = |text: &str| format!(r#"<t xml:space="preserve">{}</t>"#, partial_escape(text));
    // Excel reads `_x0041_` as `A`. Not every reader knows the escape for that, but all of them
    // join runs, so such text is split after each underscore.
    let content = match text.contains("_x") {
        true => text.split_inclusive('_').map(|run| format!("<r>{}</r>", element(run))).collect(),
        false => element(&text),
    };
    format!(r#" s="{style}" t="inlineStr"><is>{content}</is></c>"#)
}

/// The sheet as far as the end of its header row, which is frozen.
fn head(columns: &[Column]) -> String {
    let (mut widths, mut names) = (String::new(), String::new());
    for ((letter, number), Column { name, width, .. }) in ('A'..='Z').zip(1..).zip(columns) {
        _ = write!(
            widths,
            r#"<col min="{number}" max="{number}" width="{width}" customWidth="1"/>"#
        );
        _ = write!(names, r#"<c r="{letter}1"{}"#, text_cell(name, HEADER_STYLE));
    }
    format!(
        r#"<worksheet xmlns="{MAIN}">
<sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>
</sheetView></sheetViews>
<cols>{widths}</cols>
<sheetData><row r="1">{names}</row>"#
    )
}

/// The path and the XML of each part but the sheet.
fn fixed_parts() -> [(&'static str, String); 5] {
    let types = format!(
        r#"<Types xmlns="{PACKAGE}/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="{MEDIA_TYPE}.sheet.main+xml"/>
<Override PartName="/xl/styles.xml" ContentType="{MEDIA_TYPE}.styles+xml"/>
<Override PartName="/{SHEET_PATH}" ContentType="{MEDIA_TYPE}.worksheet+xml"/>
</Types>"#
    );
    let package_relations = format!(
        r#"<Relationships xmlns="{PACKAGE}/relationships">
<Relationship Id="rId1" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>
</Relationships>"#
    );
    let workbook = format!(
        r#"<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}">
<bookViews><workbookView/></bookViews>
<sheets><sheet name="necscope" sheetId="1" r:id="rId1"/></sheets>
</workbook>"#
    );
    let workbook_relations = format!(
        r#"<Relationships xmlns="{PACKAGE}/relationships">
<Relationship Id="rId1" Type="{RELATIONS}/worksheet" Target="worksheets/sheet1.xml"/>
<Relationship Id="rId2" Type="{RELATIONS}/styles" Target="styles.xml"/>
</Relationships>"#
    );
    let styles = format!(
        r#"<styleSheet xmlns="{MAIN}">
<fonts count="2">
<font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font>
</fonts>
<fills count="2">
<fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill>
</fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="3">
<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>
</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"#
    );
    [
        ("[Content_Types].xml", types),
        ("_rels/.rels", package_relations),
        ("xl/workbook.xml", workbook),
        ("xl/_rels/workbook.xml.rels", workbook_relations),
        ("xl/styles.xml", styles),
    ]
}

#[cfg(test)]
mod tests {
    use calamine::{Data, Reader, Xlsx};

    use super::*;

    fn first_column(bytes: Vec<u8>) -> Vec<String> {
        let sheet = Xlsx::new(io::Cursor::new(bytes)).unwrap().worksheet_range("necscope").unwrap();
        let text = |cell: &Data| matches!(cell, Data::String(_)).then(|| cell.to_string());
        sheet.rows().filter_map(|row| text(&row[0])).collect()
    }

    #[test]
    fn text_stays_text() {
        let same = ["0010", "11E0", "=1+1", "-5 °C", " <a> & ", "_x0041_", "_x005F_x0041_"];
        let long = "é".repeat(40_000);
        let mut bytes = Vec::new();
        let mut book = Workbook::new(vec![Column::text("a", 9)], Box::new(&mut bytes));
        for text in same.into_iter().chain(["\x01\r\u{FFFF}", &long]) {
            book.row(&mut [Some(text.into())].into_iter()).unwrap();
        }
        drop(book);
        let cells = first_column(bytes);
        assert_eq!(cells[1..8], same);
        assert_eq!(cells[8], r"\u{1}\r\u{ffff}");
        assert!(cells[9].ends_with(CUT_MARK) && cells[9].chars().count() <= MAX_CELL_LENGTH);
    }

    #[test]
    fn a_full_sheet_is_an_error_and_still_opens() {
        let mut bytes = Vec::new();
        let mut book = Workbook::new(vec![Column::text("a", 9)], Box::new(&mut bytes));
        book.start().unwrap();
        book.rows = MAX_ROWS - 1;
        book.row(&mut [Some("last".into())].into_iter()).unwrap();
        let error = book.row(&mut [Some("lost".into())].into_iter()).unwrap_err();
        assert!(error.to_string().contains("only the first 1048575 rows"), "{error}");
        drop(book);
        assert_eq!(first_column(bytes), ["a", "last"]);
    }
}
