//! The displays that a scan has found, and what stands out about their line.

use std::fmt::Write as _;
use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::document::write_document;
use super::json::DisplayJson;
use super::summary::Report;
use crate::analysis::{Code, Display, DisplayId, Record, Severity};
use crate::diagnosis::{Fault, Medium, id_ranges};
use crate::output::Palette;
use crate::output::prose::labelled;
use crate::protocol::catalog::{CommandId, OpCode};
use crate::protocol::{Role, Value};
use crate::sort::Sort;
use crate::text::{counted, plural, printable};

const MONITOR_IDS: usize = 100;
const COLUMNS: [&str; 8] =
    ["ID", "Model", "Serial", "Firmware", "Power", "Input", "Temperature", "Self-diagnosis"];

/// What the analysis does not keep of each display.
#[derive(Default)]
pub struct ScanState {
    displays: FxHashMap<DisplayId, Extras>,
    /// The monitor IDs that were asked singly.
    asked: Vec<u8>,
}

#[derive(Clone, Default)]
struct Extras {
    firmware: Option<String>,
    self_diagnosis: Option<String>,
    has_fault: bool,
    is_duplicate: bool,
    answers_own_id: bool,
}

/// Something that the user should know about the line.
#[derive(Serialize)]
struct ScanDiagnosis {
    code: &'static str,
    #[serde(serialize_with = "name")]
    severity: Severity,
    title: String,
    reason: String,
    advice: String,
}

pub struct ScanReport<'a> {
    report: &'a Report<'a>,
    /// Those that answered, by ID.
    displays: Vec<(DisplayId, &'a Display, Extras)>,
    diagnoses: Vec<ScanDiagnosis>,
}

impl ScanState {
    /// Takes the next record, and says whether it is the first reply of a display.
    pub fn add(&mut self, record: &Record<'_>) -> bool {
        let (Some(message), Some(id)) = (record.message(), record.display) else { return false };
        if message.role() == Role::Request {
            self.asked.extend(record.monitor().filter(|it| !self.asked.contains(it)));
        }
        if message.role() == Role::Request || record.detail.is_corrupt {
            return false;
        }
        let is_new = !self.displays.contains_key(&id);
        let extras = self.displays.entry(id).or_default();
        extras.is_duplicate |= record.has(Code::DuplicateId);
        extras.has_fault |= record.has(Code::DisplayFault);
        extras.answers_own_id |= record.detail.requests.iter().any(|it| !it.is_broadcast());
        let text = |name| {
            let field = message.field(name).filter(|_| !message.is_refusal())?;
            let text = match (field.text(), &field.value) {
                (None, Value::Text(text)) => text.trim().to_owned(),
                (text, _) => text?,
            };
            Some(text + &message.caveat(&field).map_or(String::new(), |it| format!(" ({it})")))
        };
        match message.subject().command_id() {
            Some(CommandId::FirmwareVersionRead) => extras.firmware = text("version"),
            Some(CommandId::FirmwareRevisionRead) if extras.firmware.is_none() => {
                extras.firmware = text("revision")
            }
            Some(CommandId::SelfDiagnosisRead) => extras.self_diagnosis = text("codes"),
            _ => {}
        }
        is_new
    }

    /// `report` is that of `check` on the same records.
    pub fn finish<'a>(&self, report: &'a Report<'a>, medium: Medium) -> ScanReport<'a> {
        let found = |&(id, display): &(_, _)| Some((id, display, self.displays.get(&id)?.clone()));
        let mut displays: Vec<(_, &Display, _)> =
            report.displays.iter().filter_map(found).collect();
        displays.order_by_key(|it| it.1.address);
        let mut scan = ScanReport { report, displays, diagnoses: Vec::new() };
        scan.diagnose_line(medium, self.asked.len() == MONITOR_IDS);
        scan.diagnose_ids(&self.asked);
        scan.diagnoses.order_by(|a, b| b.severity.cmp(&a.severity));
        scan
    }
}

impl ScanReport<'_> {
    pub fn is_faulty(&self) -> bool {
        self.diagnoses.iter().any(|it| it.severity > Severity::Info)
    }

    fn add(&mut self, code: &'static str, severity: Severity, [title, reason, advice]: [&str; 3]) {
        let [title, reason, advice] = [title, reason, advice].map(str::to_owned);
        self.diagnoses.push(ScanDiagnosis { code, severity, title, reason, advice });
    }

    /// Silent IDs are what a scan expects, so only diagnoses of the bytes themselves are taken over.
    fn diagnose_line(&mut self, medium: Medium, has_tried_every_id: bool) {
        use Code::{Echo, ForeignProtocol, Noise, WrongBaud};
        for it in &self.report.diagnoses {
            if let Fault::WrongParity
            | Fault::DamagedReplies
            | Fault::Finding(WrongBaud | ForeignProtocol | Echo | Noise) = it.fault
            {
                self.add(it.fault.name(), it.severity, [&it.title, &it.reason, &it.advice]);
            }
        }
        if self.displays.is_empty() && self.diagnoses.is_empty() && self.report.is_complete {
            self.add(Fault::DeadLine.name(), Severity::Error, medium.dead_line(has_tried_every_id));
        }
    }

    fn diagnose_ids(&mut self, asked: &[u8]) {
        let ids = |wanted: &dyn Fn(&Extras) -> bool| -> Vec<u8> {
            let displays = self.displays.iter().filter(|it| wanted(&it.2));
            displays.filter_map(|it| it.1.address.monitor()).collect()
        };
        let (found, shared, faulty) =
            (ids(&|_| true), ids(&|it| it.is_duplicate), ids(&|it| it.has_fault));
        let mut only_all = ids(&|it| !it.answers_own_id);
        only_all.retain(|it| asked.contains(it));
        let named = |ids: &[u8]| format!("{} {}", plural(ids.len() as u64, "ID"), id_ranges(ids));
        for (code, ids) in [(Code::DuplicateId, shared), (Code::DisplayFault, faulty)] {
            if !ids.is_empty() {
                let title = format!("{}: {}", code.title(), named(&ids));
                self.add(
                    code.name(),
                    Severity::Warning,
                    [&title, code.explanation(), code.advice()],
                );
            }
        }
        if !self.report.is_complete {
            return;
        }
        if !only_all.is_empty() {
            let title = format!("Only requests to ALL are answered by {}", named(&only_all));
            let reason =
                "The reply names that ID, but a request to it gets none. Some models do that.";
            let advice = "If it is alone on the line, send everything to ALL.";
            self.add(Fault::SilentId.name(), Severity::Warning, [&title, reason, advice]);
        }
        let is_gap =
            |id: &u8| !found.contains(id) && found.first() < Some(id) && Some(id) < found.last();
        let gaps: Vec<u8> = asked.iter().copied().filter(is_gap).collect();
        if !gaps.is_empty() {
            let title = format!("There is a gap: nothing answers as {}", named(&gaps));
            let advice = "If a display is missing, check its power and the monitor ID in its menu.";
            self.add(
                "id-gap",
                Severity::Info,
                [&title, "The IDs need not be consecutive.", advice],
            );
        }
    }

    pub fn text(&self, palette: Palette, width: usize) -> String {
        let found = match self.displays.len() {
            0 => "no display answered".to_owned(),
            count => counted(count, "display"),
        };
        let rest = if self.report.is_complete { "" } else { " before the scan was cut short" };
        let heading = format!("{}: {found}{rest}", printable(&self.report.source));
        let mut text = palette.strong(&heading) + "\n";
        if !self.displays.is_empty() {
            text += &self.table(palette);
        }
        for ScanDiagnosis { code, severity, title, reason, advice } in &self.diagnoses {
            let label = if *severity == Severity::Info { "note" } else { severity.name() };
            _ = writeln!(
                text,
                "\n{} {title} ({code})",
                palette.severity(*severity, &format!("{label}:"))
            );
            text += &(labelled("  Why   ", reason, width) + &labelled("  Do    ", advice, width));
        }
        text
    }

    fn table(&self, palette: Palette) -> String {
        let mut rows = vec![COLUMNS.map(str::to_owned)];
        for (_, display, extras) in &self.displays {
            let (id, power, input) = (display.address.brief(), display.power(), display.input());
            let temperature = display.value(OpCode::TEMPERATURE);
            let cells = [
                Some(&*id),
                display.model.as_deref(),
                display.serial.as_deref(),
                extras.firmware.as_deref(),
                power.as_deref(),
                input.as_deref(),
                temperature.as_deref(),
                extras.self_diagnosis.as_deref(),
            ];
            rows.push(cells.map(|cell| printable(cell.unwrap_or("-")).into_owned()));
        }
        let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let mut text = "\n".to_owned();
        for (index, row) in rows.iter().enumerate() {
            let pad = |(column, cell): (_, &String)| {
                cell.clone() + &" ".repeat(width(column) + 2 - cell.width())
            };
            let line: String = row.iter().enumerate().map(pad).collect();
            let line = line.trim_end();
            _ = writeln!(text, "{}", if index == 0 { palette.strong(line) } else { line.into() });
        }
        text
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let displays = self.displays.iter().map(|(id, display, extras)| {
            let temperature = display.values.iter().find(|it| it.code == OpCode::TEMPERATURE);
            FoundJson {
                display: DisplayJson::of(self.report, *id, display),
                firmware: extras.firmware.as_deref(),
                // It is in half degrees, and may be negative.
                temperature_c: temperature.map(|it| f64::from(it.value as i16) / 2.0),
                self_diagnosis: extras.self_diagnosis.as_deref(),
            }
        });
        let (source, complete) = (&self.report.source, self.report.is_complete);
        let (displays, diagnoses) = (displays.collect(), &self.diagnoses);
        write_document(&ScanJson { source, complete, displays, diagnoses }, out)
    }
}

#[derive(Serialize)]
struct ScanJson<'a> {
    source: &'a str,
    complete: bool,
    displays: Vec<FoundJson<'a>>,
    diagnoses: &'a [ScanDiagnosis],
}

#[derive(Serialize)]
struct FoundJson<'a> {
    #[serde(flatten)]
    display: DisplayJson<'a>,
    firmware: Option<&'a str>,
    temperature_c: Option<f64>,
    self_diagnosis: Option<&'a str>,
}

fn name<S: serde::Serializer>(severity: &Severity, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(severity.name())
}
