//! The timelines and the latency plot, as inline SVG.

use std::time::Duration;

use maud::{Markup, html};

use super::activity::{Activity, SliceState};
use super::markup::shown;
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
    pub fn timelines(&self, displays: &[(DisplayId, &Display)]) -> Markup {
        const MARKS: [(SliceState, &str, u8); 4] = [
            (SliceState::Request, "request", 4),
            (SliceState::Answered, "answered", 8),
            (SliceState::Warning, "warning", 13),
            (SliceState::Error, "error", 18),
        ];
        let rows: Vec<_> =
            displays.iter().filter_map(|(id, it)| Some((it, self.0.timelines.get(id)?))).collect();
        let plot = html! {
            @for (row, (display, states)) in rows.iter().enumerate() {
                @let base = ROW * (row + 1) as f64 - 3.0;
                @let device: String = display.stream.device.name().chars().take(26).collect();
                (grid_line(base, base - 3.0, &format!("{device}, ID {}", display.address.brief())))
                @for (state, class, size) in MARKS.into_iter().filter(|it| states.contains(&it.0)) {
                    @let slices = states.iter().enumerate().filter(|it| *it.1 == state);
                    @let bars = slices.map(|(slice, _)| format!("M{} {base}v-{size}", self.x(slice)));
                    path.(class) stroke-width=(self.bar()) d=(bars.collect::<String>()) {}
                }
            }
        };
        self.chart("Activity of each display over time", ROW * rows.len() as f64, &plot)
    }

    /// The mean and the range of the latencies in each slice, if there are any.
    pub fn latency(&self) -> Option<Markup> {
        let slices = self.0.latencies.iter().enumerate();
        let ranges = slices.filter_map(|(slice, it)| Some((self.x(slice), (*it)?)));
        let max = ranges.clone().map(|(_, range)| range.max).reduce(f64::max)?.max(0.1);
        let magnitude = 10f64.powf((max / 4.0).log10().floor());
        let mut steps = [1.0, 2.0, 5.0, 10.0].into_iter().map(|it| it * magnitude);
        let step = steps.find(|step| step * 5.0 >= max)?;
        let steps = (max / step).ceil();
        let y = |millis: f64| tenths(PLOT_HEIGHT - millis / (steps * step) * (PLOT_HEIGHT - 10.0));
        let decimals = if step < 1.0 { 2 } else { 0 };
        let plot = html! {
            @for level in (0..=steps as u32).map(|index| f64::from(index) * step) {
                (grid_line(y(level), tenths(y(level) + 4.0), &format!("{level:.decimals$} ms")))
            }
            @for (x, range) in ranges {
                path.range d={ "M" (x) " " (y(range.min)) "V" (y(range.max)) } {}
                circle cx=(x) cy=(y(range.sum / range.count as f64)) r="2.2" {}
            }
        };
        Some(self.chart("Reply latency over time", PLOT_HEIGHT, &plot))
    }

    /// `plot`, with the time axis below its `height`.
    fn chart(&self, title: &str, height: f64, plot: &Markup) -> Markup {
        let length = ((self.0.last_slice + 1) as f64) * 2f64.powi(self.0.scale as i32);
        let label = |offset: u64| match self.0.start.flatten() {
            None => format!("#{}", offset + 1),
            Some(_) if length > 86_400e9 => {
                format!("+{}", format_duration(Duration::from_nanos(offset)))
            }
            Some(start) => {
                let text = start.plus(Duration::from_nanos(offset)).brief().to_string();
                if length > 20e9 { text[..text.len() - 4].to_owned() } else { text }
            }
        };
        html! {
            svg role="img" aria-label=(title) viewBox={ "0 0 " (LEFT + WIDTH + 40.0) " " (height + AXIS) } {
                @for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
                    @let x = LEFT + WIDTH * share;
                    path.grid d={ "M" (x) " 0V" (height + 4.0) } {}
                    text x=(x) y=(height + 18.0) text-anchor="middle" { (label((length * share) as u64)) }
                }
                (plot)
            }
        }
    }

    fn x(&self, slice: usize) -> f64 {
        tenths(LEFT + WIDTH * (slice as f64 + 0.5) / (self.0.last_slice + 1) as f64)
    }

    fn bar(&self) -> f64 {
        tenths((WIDTH / (self.0.last_slice + 1) as f64 * 0.8).min(8.0))
    }
}

/// A line across the plot at `y`, with its label to the left.
fn grid_line(y: f64, label_y: f64, label: &str) -> Markup {
    html! {
        text x=(LEFT - 10.0) y=(label_y) text-anchor="end" { (shown(label)) }
        path.grid d={ "M" (LEFT) " " (y) "h" (WIDTH) } {}
    }
}

/// Rounds a coordinate, to keep the page small.
fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
