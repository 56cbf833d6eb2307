//! Draws the real screen of the terminal interface as SVG. For the picture in the README:
//!
//! ```sh
//! cargo run --example screenshot > docs/screen.svg
//! ```
//!
//! Other screens: `cargo run --example screenshot COLUMNS ROWS KEYS ARGUMENT...`

#[cfg(unix)]
#[path = "../tests/it/support/terminal.rs"]
mod terminal;

use std::process::ExitCode;

#[cfg(not(unix))]
fn main() -> ExitCode {
    eprintln!("This needs a Unix pseudo-terminal.");
    ExitCode::FAILURE
}

#[cfg(unix)]
fn main() -> ExitCode {
    /// Set for the copy of this program that plays necscope.
    const INSIDE: &str = "NECSCOPE_SCREENSHOT";
    const README: [&str; 4] = ["136", "32", "/bad-bcc\r\tjjjj", "captures/video-wall.pcapng"];
    if std::env::var_os(INSIDE).is_some() {
        return necscope::cli::main();
    }
    let given: Vec<_> = std::env::args().skip(1).collect();
    let words = if given.is_empty() { README.map(String::from).to_vec() } else { given };
    let [columns, rows, keys, arguments @ ..] = &words[..] else {
        eprintln!("usage: screenshot [COLUMNS ROWS KEYS ARGUMENT...]");
        return ExitCode::FAILURE;
    };
    let command =
        terminal::command(std::env::current_exe().unwrap()).env(INSIDE, "1").args(arguments);
    let mut terminal =
        terminal::Terminal::start(command, columns.parse().unwrap(), rows.parse().unwrap());
    terminal.expect("1 Frames");
    for keys in ["", keys] {
        terminal.press(keys);
        while terminal.listen(400) {}
    }
    print!("{}", svg::render(terminal.emulator.screen()));
    ExitCode::SUCCESS
}

#[cfg(unix)]
mod svg {
    use vt100::{Cell, Color, Screen};

    const CELL: (f32, f32) = (8.4, 18.0);
    const MARGIN: f32 = 12.0;
    const BACKGROUND: &str = "#14181f";
    const FOREGROUND: &str = "#d5dae2";
    const FAINT: &str = "#7d8794";
    const PALETTE: [&str; 8] =
        [BACKGROUND, "#ff7b72", "#7ee0a0", "#e8c268", "#79b8ff", "#d2a8ff", "#62cfe0", FOREGROUND];

    pub fn render(screen: &Screen) -> String {
        let (rows, columns) = (screen.size().0.get(), screen.size().1.get());
        let width = f32::from(columns) * CELL.0 + 2.0 * MARGIN;
        let height = f32::from(rows) * CELL.1 + 2.0 * MARGIN;
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width:.0} {height:.0}' \
             font-family='DejaVu Sans Mono,Menlo,Consolas,monospace' font-size='14'>\n\
             <rect width='100%' height='100%' rx='8' fill='{BACKGROUND}'/>\n"
        );
        for row in 0..rows {
            let cells: Vec<_> =
                (0..columns).filter_map(|it| Some((it, screen.cell(row, it)?))).collect();
            for run in cells.chunk_by(|a, b| style(a.1) == style(b.1)) {
                svg += &draw(run, MARGIN + f32::from(row) * CELL.1);
            }
            svg += "\n";
        }
        svg + "</svg>\n"
    }

    /// The colour of a cell, and whether it is bold and reversed.
    fn style(cell: &Cell) -> (&'static str, bool, bool) {
        let colour = match cell.fgcolor() {
            Color::Idx(index) => PALETTE[usize::from(index % 8)],
            _ if cell.dim() => FAINT,
            _ => FOREGROUND,
        };
        (colour, cell.bold(), cell.inverse())
    }

    /// Each character is placed by itself, so that the columns hold in any font.
    fn draw(run: &[(u16, &Cell)], top: f32) -> String {
        let left = |column: u16| MARGIN + f32::from(column) * CELL.0;
        let (colour, is_bold, is_reversed) = style(run[0].1);
        let mut svg = String::new();
        if is_reversed {
            let (x, width, height) = (left(run[0].0), run.len() as f32 * CELL.0, CELL.1);
            svg += &format!(
                "<rect x='{x:.1}' y='{top}' width='{width:.1}' height='{height}' fill='{colour}'/>"
            );
        }
        let visible = run.iter().filter(|(_, cell)| !cell.contents().trim().is_empty());
        let (positions, text): (Vec<_>, String) = visible
            .map(|&(column, cell)| (format!("{:.1}", left(column)), cell.contents()))
            .unzip();
        if !text.is_empty() {
            let text = text.replace('&', "&amp;").replace('<', "&lt;");
            let fill = if is_reversed { BACKGROUND } else { colour };
            let weight = if is_bold { " font-weight='bold'" } else { "" };
            let (x, y) = (positions.join(" "), top + 14.0);
            svg += &format!("<text x='{x}' y='{y}' fill='{fill}'{weight}>{text}</text>");
        }
        svg
    }
}
