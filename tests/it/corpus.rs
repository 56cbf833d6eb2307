//! Every file in `captures/` against its expected output.
//!
//! To add a case, put the file there and run `UPDATE_EXPECTED=1 cargo test --test it corpus`.

use std::fs;
use std::path::Path;

#[test]
fn every_capture_gives_its_expected_output() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("captures");
    let files =
        fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap()).filter(|it| it.path().is_file());
    let names: Vec<_> = files
        .map(|it| it.file_name().into_string().unwrap())
        .filter(|it| it != "README.md")
        .collect();
    assert!(names.contains(&"video-wall.pcapng".to_owned()));

    let mut differences = String::new();
    for name in names {
        let input = format!("captures/{name}");
        let outputs: [(_, &[&str]); 2] =
            [("jsonl", &["decode", "--format=jsonl"]), ("check.txt", &["check", "-v"])];
        for (extension, args) in outputs {
            let actual = crate::support::necscope(&[args, &[&input]].concat(), b"").out;
            let path = folder.join(format!("expected/{name}.{extension}"));
            if std::env::var_os("UPDATE_EXPECTED").is_some() {
                fs::write(&path, &actual).unwrap();
            }
            let expected = fs::read_to_string(&path).unwrap_or_default();
            assert!(!actual.is_empty(), "{input} gives no output");
            let diff = similar::TextDiff::from_lines(&expected, &actual);
            differences += &diff
                .unified_diff()
                .context_radius(0)
                .header(&path.display().to_string(), "now")
                .to_string();
        }
    }
    assert!(
        differences.is_empty(),
        "{differences}\nIf that is right: UPDATE_EXPECTED=1 cargo test --test it corpus"
    );
}
