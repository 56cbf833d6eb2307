//! The timelines and the latency plot, as inline SVG.

use std::fmt::Write;
use std::time::Duration;

use super::activity::{Activity, Mark};
use super::html::escape;
use crate::analysis::{Display, DisplayId};
use crate::time::format_duration;

/// The plot area, in the units of the view box.
const LEFT: f64 = 220.0;
const WIDTH: f64 = 680.0;
const ROW: f64 = 22.0;
const AXIS: f64 = 26.0;
const PLOT_HEIGHT: f64 = 170.0;

pub struct Charts<'a>(pub &'a Activity);

impl Charts<'_> {
    /// A row for each of `displays`. The height of a mark says as much as its colour.
    pub fn timelines(&self, displays: &[(DisplayId, &Display)]) -> String {
        let rows: Vec<_> =
            displays.iter().filter_map(|(id, it)| Some((it, self.0.timelines.get(id)?))).collect();
        let height = ROW * rows.len() as f64;
        let mut svg = self.open("Activity of each display over time", height);
        for (row, (display, marks)) in rows.into_iter().enumerate() {
            let base = ROW * (row + 1) as f64 - 3.0;
            let device: String = display.stream.device.name().chars().take(26).collect();
            let label = escape(&format!("{device}, ID {}", display.address.brief()));
            _ = write!(
                svg,
                r#"<text x="{}" y="{}" text-anchor="end">{label}</text>"#,
                LEFT - 10.0,
                base - 3.0
            );
            _ = write!(svg, r#"<path class="grid" d="M{LEFT} {base}h{WIDTH}"/>"#);
            for (mark, class, size) in [
                (Mark::Request, "request", 4),
                (Mark::Answered, "answered", 8),
                (Mark::Warning, "warning", 13),
                (Mark::Error, "error", 18),
            ] {
                let slices = marks.iter().enumerate().filter(|it| *it.1 == mark);
                let path: String = slices
                    .map(|(slice, _)| format!("M{:.1} {base}v-{size}", self.x(slice)))
                    .collect();
                if !path.is_empty() {
                    _ = write!(
                        svg,
                        r#"<path class="{class}" stroke-width="{:.1}" d="{path}"/>"#,
                        self.bar()
                    );
                }
            }
        }
        svg + "</svg>"
    }

    /// The mean and the range of the latencies in each slice, if there are any.
    pub fn latency(&self) -> Option<String> {
        let spreads = || {
            self.0
                .latencies
                .iter()
                .enumerate()
                .filter_map(|(slice, it)| Some((self.x(slice), (*it)?)))
        };
        let most = spreads().map(|(_, spread)| spread.most).reduce(f64::max)?.max(0.1);
        let magnitude = 10f64.powf((most / 4.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|it| it * magnitude)
            .into_iter()
            .find(|step| step * 5.0 >= most)?;
        let steps = (most / step).ceil();
        let y = |millis: f64| PLOT_HEIGHT - millis / (steps * step) * (PLOT_HEIGHT - 10.0);
        let mut svg = self.open("Reply latency over time", PLOT_HEIGHT);
        for level in (0..=steps as u32).map(|index| f64::from(index) * step) {
            let label = if step < 1.0 { format!("{level:.2} ms") } else { format!("{level} ms") };
            _ = write!(svg, r#"<path class="grid" d="M{LEFT} {:.1}h{WIDTH}"/>"#, y(level));
            _ = write!(
                svg,
                r#"<text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#,
                LEFT - 10.0,
                y(level) + 4.0
            );
        }
        for (x, spread) in spreads() {
            let (low, high, mean) =
                (y(spread.least), y(spread.most), y(spread.sum / spread.count as f64));
            _ = write!(
                svg,
                r#"<path class="range" d="M{x:.1} {low:.1}V{high:.1}"/><circle cx="{x:.1}" cy="{mean:.1}" r="2.2"/>"#
            );
        }
        Some(svg + "</svg>")
    }

    /// The start of a chart, with the time axis below its `height`.
    fn open(&self, title: &str, height: f64) -> String {
        let mut svg = format!(
            r#"<svg role="img" aria-label="{title}" viewBox="0 0 {} {}">"#,
            LEFT + WIDTH + 40.0,
            height + AXIS
        );
        let length = ((self.0.last_slice + 1) as f64) * 2f64.powi(self.0.scale as i32);
        for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
            let (x, offset) = (LEFT + WIDTH * share, (length * share) as u64);
            let label = match self.0.start.flatten() {
                None => format!("#{}", offset + 1),
                Some(_) if length > 86_400e9 => {
                    format!("+{}", format_duration(Duration::from_nanos(offset)))
                }
                Some(start) => {
                    let text = start.plus(Duration::from_nanos(offset)).brief().to_string();
                    if length > 20e9 { text[..text.len() - 4].to_owned() } else { text }
                }
            };
            _ = write!(svg, r#"<path class="grid" d="M{x} 0V{}"/>"#, height + 4.0);
            _ = write!(
                svg,
                r#"<text x="{x}" y="{}" text-anchor="middle">{label}</text>"#,
                height + 18.0
            );
        }
        svg
    }

    fn x(&self, slice: usize) -> f64 {
        LEFT + WIDTH * (slice as f64 + 0.5) / (self.0.last_slice + 1) as f64
    }

    fn bar(&self) -> f64 {
        (WIDTH / (self.0.last_slice + 1) as f64 * 0.8).min(8.0)
    }
}
