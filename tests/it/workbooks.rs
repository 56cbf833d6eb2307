//! Export to Excel.

use calamine::{Data, Reader, Xlsx};

use crate::support::{Folder, necscope};

const WALL: &str = "captures/video-wall.pcapng";

/// Exports with `args`, and reads the rows back.
fn export(args: &[&str]) -> Vec<Vec<Data>> {
    let folder = Folder::new();
    let path = folder.path("out.XLSX");
    let run = necscope(&[args, &["-o", &path]].concat(), b"");
    assert_eq!((run.code, &*run.out), (0, ""), "{}", run.err);
    let mut book: Xlsx<_> = calamine::open_workbook(&path).unwrap();
    book.worksheet_range_at(0).unwrap().unwrap().rows().map(<[Data]>::to_vec).collect()
}

#[test]
fn a_workbook_has_the_cells_of_the_csv() {
    let empty = ["decode", WALL, "-Y", "n == 0"];
    for args in [&["decode", WALL][..], &empty, &["timeline", WALL], &["sheet"]] {
        let csv = necscope(&[args, &["--format", "csv"]].concat(), b"").out;
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(csv.as_bytes());
        let expected: Vec<Vec<String>> = reader.deserialize().map(Result::unwrap).collect();
        let text = |row: &Vec<Data>| row.iter().map(Data::to_string).collect::<Vec<_>>();
        assert_eq!(export(args).iter().map(text).collect::<Vec<_>>(), expected, "{args:?}");
    }
}

#[test]
fn codes_are_text_and_numbers_are_numbers() {
    let rows = export(&["decode", WALL, "-Y", "n == 74"]);
    let cell = |name: &str| &rows[1][rows[0].iter().position(|it| it == name).unwrap()];
    assert_eq!(cell("code"), &Data::String("0060".into()));
    assert_eq!(cell("bcc_valid"), &Data::Bool(true));
    for name in ["n", "monitor", "reply_to", "latency_ms"] {
        assert!(matches!(cell(name), Data::Float(_)), "{name}");
    }
}

#[test]
fn a_sheet_overwrites_a_file_only_by_force() {
    let folder = Folder::new();
    let path = folder.path("commands.md");
    std::fs::write(&path, "mine").unwrap();
    let run = necscope(&["sheet", "-o", &path], b"");
    assert!(run.code == 2 && run.err.contains("--force"), "{}", run.err);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "mine");
    assert_eq!(necscope(&["sheet", "-o", &path, "--force"], b"").code, 0);
    assert!(std::fs::read_to_string(&path).unwrap().starts_with("| Command |"));
}
