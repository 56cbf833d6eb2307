//! The latency plot, as inline SVG.

use maud::{Markup, html};

use super::activity::Activity;
use super::axis::Axis;
use crate::time::TimeStyle;

/// The plot area, and the room for the axis below it, in the units of the view box.
const LEFT: f64 = 90.0;
const WIDTH: f64 = 810.0;
const HEIGHT: f64 = 170.0;
const AXIS_HEIGHT: f64 = 40.0;

/// The mean and the range of the latencies in each slice, if there are any.
pub fn latency(activity: &Activity, axis: Axis, times: &TimeStyle) -> Option<Markup> {
    let max = activity.latencies().map(|(_, range)| range.max).reduce(f64::max)?.max(0.1);
    let magnitude = 10f64.powf((max / 4.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0, 10.0].into_iter().map(|it| it * magnitude);
    let step = steps.find(|step| step * 5.0 >= max)?;
    let steps = (max / step).ceil();
    let x = |share: f64| tenths(LEFT + WIDTH * share);
    let y = |millis: f64| tenths(HEIGHT - millis / (steps * step) * (HEIGHT - 10.0));
    let decimals = if step < 1.0 { 2 } else { 0 };
    let view = format!("0 0 {} {}", LEFT + WIDTH + 40.0, HEIGHT + AXIS_HEIGHT);
    Some(html! {
        svg role="img" aria-label="Reply latency over time" viewBox=(view) {
            @for tick in axis.ticks(times) {
                @let x = x(tick.share);
                path.grid d={ "M" (x) " 0V" (HEIGHT + 4.0) } {}
                text x=(x) y=(HEIGHT + 18.0) text-anchor="middle" { (tick.label) }
                @if let Some(day) = tick.day { text x=(x) y=(HEIGHT + 33.0) text-anchor="middle" { (day) } }
            }
            @for level in (0..=steps as u32).map(|index| f64::from(index) * step) {
                (grid_line(y(level), &format!("{level:.decimals$} ms")))
            }
            @for (at, range) in activity.latencies() {
                @let x = x(axis.share(at));
                path.range d={ "M" (x) " " (y(range.min)) "V" (y(range.max)) } {}
                circle cx=(x) cy=(y(range.sum / range.count as f64)) r="2.2" {}
            }
        }
    })
}

/// A line across the plot at `y`, with its label to the left.
fn grid_line(y: f64, label: &str) -> Markup {
    html! {
        text x=(LEFT - 10.0) y=(tenths(y + 4.0)) text-anchor="end" { (label) }
        path.grid d={ "M" (LEFT) " " (y) "h" (WIDTH) } {}
    }
}

/// Rounds a coordinate, to keep the page small.
fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
