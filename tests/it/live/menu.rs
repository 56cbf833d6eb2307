//! The start with no argument on a terminal.

use crate::support::Folder;
use crate::support::terminal::{Terminal, command};

#[test]
fn an_error_stays_on_the_screen_and_a_dropped_file_is_opened() {
    let folder = Folder::new();
    let file = folder.capture("the site.pcap", "C0010 D000010000064004B");
    let necscope = command(env!("CARGO_BIN_EXE_necscope"));
    let mut terminal = Terminal::start(necscope.env("NECSCOPE_CAPTURE_PROGRAM", "/none"), 120, 200);
    let wait_for_prompt = |terminal: &mut Terminal, count| {
        terminal.wait_until("prompt", |it| {
            it.emulator.screen().contents().matches("Enter alone quits").count() == count
        });
    };
    wait_for_prompt(&mut terminal, 1);
    terminal.expect("Serial ports");
    terminal.press("missing.log\r");
    wait_for_prompt(&mut terminal, 2);
    terminal.expect("missing.log: no such file");
    terminal.press(&format!("'{file}' \r"));
    terminal.expect("75 of 100");
    terminal.press("q");
    wait_for_prompt(&mut terminal, 3);
    terminal.press("\r");
    assert!(terminal.child.wait().unwrap().success());
}
