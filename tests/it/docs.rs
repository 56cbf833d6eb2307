//! The manual and the help: their examples, the output that they show, and their links.
//!
//! A `console` block is run. Each command in it begins with `$ `, and its output follows. A line
//! `...` stands for any number of lines, and messages on standard error may be left out.
//! `tcp:localhost` is the latest `necscope simulate listen:7142` above it, started on a free port.
//!
//! Commands in `console` and `sh` blocks and in the text must suit cmd and PowerShell too. One that
//! does not goes into a `bash`, `bat` or `powershell` block.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::simulator::Simulator;
use crate::support::{Folder, Run, necscope, necscope_in};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const SHELLS: [&str; 5] = ["console", "sh", "bash", "bat", "powershell"];

struct Page {
    path: PathBuf,
    /// The lines outside the code blocks.
    prose: Vec<String>,
    examples: Vec<Example>,
}

struct Example {
    /// Such as `docs/check.md:12`.
    place: String,
    /// The language of its code block, or else `text` or `help`.
    kind: String,
    line: String,
    shown: Vec<String>,
}

impl Page {
    fn read(path: PathBuf) -> Self {
        let text = fs::read_to_string(Path::new(ROOT).join(&path)).unwrap();
        let (mut prose, mut examples, mut block) = (Vec::new(), Vec::<Example>::new(), None);
        for (number, line) in (1..).zip(text.lines()) {
            let example =
                |kind, line| Example::new(format!("{}:{number}", path.display()), kind, line);
            match (block, line.strip_prefix("```")) {
                (None, Some(language)) => block = Some(language),
                (Some(_), Some(_)) => block = None,
                (Some("console"), None) => match line.strip_prefix("$ ") {
                    Some(command) => examples.push(example("console", command)),
                    None => examples.last_mut().unwrap().shown.push(line.to_owned()),
                },
                (Some(shell), None) if SHELLS.contains(&shell) => {
                    examples.push(example(shell, line))
                }
                (Some(_), None) => {}
                (None, None) => {
                    let code = line.split('`').skip(1).step_by(2);
                    examples.extend(code.map(|code| example("text", code)));
                    prose.push(line.to_owned());
                }
            }
        }
        examples.retain(|it| it.kind == "console" || it.arguments().is_some());
        Self { path, prose, examples }
    }

    /// The anchors that GitHub gives its headings.
    fn anchors(&self) -> impl Iterator<Item = String> {
        self.prose.iter().filter(|line| line.starts_with('#')).map(|line| {
            let title = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            title.chars().filter(|&it| it.is_alphanumeric() || "-_".contains(it)).collect()
        })
    }
}

impl Example {
    fn new(place: String, kind: &str, line: &str) -> Self {
        Self { place, kind: kind.to_owned(), line: line.to_owned(), shown: Vec::new() }
    }

    /// What a shell would pass to necscope, if the line runs it.
    fn arguments(&self) -> Option<Vec<String>> {
        // In the help, two spaces lead to a description.
        let command = self.line.trim().split("  ").next()?;
        let (mut words, mut quote) = (vec![String::new()], None);
        for letter in command.chars() {
            match (quote, letter) {
                (None, '"' | '\'') => quote = Some(letter),
                (Some(mark), _) if mark == letter => quote = None,
                (None, ' ') => words.push(String::new()),
                _ => words.last_mut()?.push(letter),
            }
        }
        let mut commands = words.split(|word| ["|", "<", ">", ">>", "sudo"].contains(&&**word));
        let own = commands.find(|it| it.first().is_some_and(|first| first == "necscope"))?;
        Some(own[1..].to_vec())
    }

    /// Why it would fail in cmd or in PowerShell, unless it says which shell or system it is for.
    fn fault_on_windows(&self) -> Option<&'static str> {
        let outside_quotes: String = self.line.split('"').step_by(2).collect();
        let has = |texts: &[&str]| texts.iter().any(|text| outside_quotes.contains(text));
        if SHELLS[2..].contains(&&*self.kind) || has(&["Linux", "cmd", "PowerShell"]) {
            None
        } else if has(&["'", " #"]) {
            Some("cmd has no single quotes and no # comments")
        } else if has(&[" < ", "&&"]) || self.line.contains('$') {
            Some("PowerShell reads <, && and $ in its own way")
        } else if has(&["/dev/", "pty:", "~/", "sudo ", "tcpdump "]) {
            Some("it is not for Windows, and does not say so")
        } else {
            None
        }
    }

    fn fault(&self, why: &str) -> String {
        format!("{}: {}\n{why}\n\n", self.place, self.line)
    }
}

fn pages() -> Vec<Page> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let docs = docs.map(|entry| Path::new("docs").join(entry.unwrap().file_name()));
    let docs = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    docs.chain(["README.md", "captures/README.md"].map(PathBuf::from)).map(Page::read).collect()
}

fn subcommands() -> Vec<String> {
    let help = necscope(&["--help"], b"").out;
    let listed = help.lines().skip_while(|it| *it != "Commands:").skip(1);
    let listed = listed.take_while(|it| !it.is_empty()).filter(|it| !it.starts_with("   "));
    let names: Vec<_> =
        listed.filter_map(|it| Some(it.split_whitespace().next()?.into())).collect();
    assert!(names.len() > 10, "{help}");
    names
}

/// The main help and that of each subcommand, by name.
fn help_pages() -> Vec<(String, String)> {
    let page = |name: String| {
        let arguments: Vec<_> = ["help"].into_iter().chain(name.split_whitespace()).collect();
        (format!("help {name}"), necscope(&arguments, b"").out)
    };
    subcommands().into_iter().chain([String::new()]).map(page).collect()
}

fn help_examples(name: &str, help: &str) -> Vec<Example> {
    let lines = help.lines().skip_while(|line| *line != "Examples:");
    let examples = lines.map(|line| Example::new(name.to_owned(), "help", line));
    examples.filter(|it| it.line.starts_with("  ") && it.arguments().is_some()).collect()
}

fn is_sample(argument: &str) -> bool {
    argument.contains('/')
        && Path::new(argument).is_relative()
        && Path::new(ROOT).join(argument).is_file()
}

/// Runs in `folder`, on copies of the samples that are named, so that an example can write files.
fn run_in(folder: &Folder, arguments: &[String]) -> Run {
    for sample in arguments.iter().filter(|it| is_sample(it)) {
        let copy = PathBuf::from(folder.path(sample));
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(Path::new(ROOT).join(sample), copy).unwrap();
    }
    necscope_in(&folder.path(""), &Vec::from_iter(arguments.iter().map(String::as_str)), b"")
}

/// Whether it would open a line, listen or connect, other than to the page's simulator.
fn is_live(arguments: &[String]) -> bool {
    let starts =
        ["-i", "--interface", "--serial", "--follow", "tcp:", "listen:", "serial:", "pty:"];
    let is_endpoint = |it: &String| starts.iter().any(|&start| it.starts_with(start));
    arguments.iter().any(|it| is_endpoint(it) && it != "tcp:localhost")
}

fn matches(shown: &[&str], actual: &[&str]) -> bool {
    match (shown, actual) {
        (["...", rest @ ..], _) => (0..=actual.len()).any(|skip| matches(rest, &actual[skip..])),
        ([line, shown @ ..], [first, actual @ ..]) => line == first && matches(shown, actual),
        _ => shown.is_empty() && actual.is_empty(),
    }
}

/// Runs an example that shows its output. `simulator` has the options of the page's simulator.
fn wrong_output(
    example: &Example,
    folder: &Folder,
    simulator: Option<&[String]>,
) -> Option<String> {
    let Some(mut arguments) = example.arguments().filter(|it| !is_live(it)) else {
        return Some(example.fault("only necscope, on files and tcp:localhost, can show output"));
    };
    let mut server = None;
    if let Some(endpoint) = arguments.iter_mut().find(|it| *it == "tcp:localhost") {
        let options = simulator.expect("the page starts a simulator").iter().map(String::as_str);
        *endpoint = server.insert(Simulator::start(&Vec::from_iter(options))).tcp();
    }
    let Run { mut out, mut err, .. } = run_in(folder, &arguments);
    if let Some(server) = &server {
        [out, err] = [out, err].map(|text| {
            let text = text.replace(&server.tcp(), "tcp:localhost:7142");
            text.replace(&server.address, "127.0.0.1:7142")
        });
    }
    let shown = example.shown.iter().map(String::as_str);
    let shown: Vec<_> = shown.filter(|line| !err.lines().any(|it| it == *line)).collect();
    let is_right = !example.shown.is_empty() && matches(&shown, &Vec::from_iter(out.lines()));
    (!is_right).then(|| example.fault(&format!("it gives:\n{err}{out}")))
}

#[test]
fn every_output_that_is_shown_is_true() {
    let (mut faults, mut count) = (String::new(), 0);
    for page in pages() {
        let (folder, mut simulator) = (Folder::new(), None);
        for example in &page.examples {
            if example.kind == "console" {
                faults.extend(wrong_output(example, &folder, simulator.as_deref()));
                count += 1;
            } else if example.line.starts_with("necscope simulate listen:7142") {
                simulator = example.arguments().map(|it| it[2..].to_vec());
            }
        }
    }
    assert!(faults.is_empty(), "{faults}");
    assert!(count > 10, "only {count} examples were found");
}

/// An option before the subcommand is refused only after all arguments have been parsed. That lets
/// the parser judge a command without running it.
fn parser_error(arguments: &[String]) -> Option<String> {
    let all = ["--history=1"].into_iter().chain(arguments.iter().map(String::as_str));
    let run = necscope(&Vec::from_iter(all), b"");
    (!run.err.contains("the subcommand comes first")).then_some(run.err)
}

/// Runs an example that needs only the samples, and parses any other.
fn refusal(example: &Example, subcommands: &[String]) -> Option<String> {
    let mut arguments = example.arguments()?;
    let first = arguments.first()?.clone();
    if !subcommands.contains(&first) {
        if first.chars().all(|it| it.is_ascii_lowercase()) {
            return Some(example.fault("there is no such subcommand"));
        }
        // With no subcommand, it takes the arguments of `decode`.
        arguments.insert(0, "decode".to_owned());
    }
    let is_placeholder = |it: &String| it.len() > 2 && it.chars().all(|it| it.is_ascii_uppercase());
    let is_offline = !is_live(&arguments) && !arguments.contains(&"tcp:localhost".to_owned());
    let has_input = arguments.iter().any(|it| is_sample(it))
        || arguments.len() > 1 && ["build", "explain", "list", "sheet"].contains(&&*first);
    let error = if is_offline && has_input && !arguments.iter().any(is_placeholder) {
        Some(run_in(&Folder::new(), &arguments)).filter(|run| run.code == 2).map(|run| run.err)
    } else if example.kind == "text" && arguments.len() == 1 || arguments.contains(&"--help".into())
    {
        // The text may name a subcommand without its arguments.
        None
    } else {
        parser_error(&arguments)
    };
    error.map(|error| example.fault(&error))
}

#[test]
fn every_other_command_is_accepted() {
    assert_eq!(parser_error(&["list".to_owned()]), None, "the examples would be run");
    let help = help_pages().into_iter().flat_map(|(name, help)| help_examples(&name, &help));
    let examples = pages().into_iter().flat_map(|page| page.examples).chain(help);
    let examples: Vec<_> = examples.filter(|it| it.kind != "console").collect();
    let subcommands = subcommands();
    let faults: String = examples.iter().filter_map(|it| refusal(it, &subcommands)).collect();
    assert!(faults.is_empty(), "{faults}");
    assert!(examples.len() > 100, "only {} examples were found", examples.len());
}

#[test]
fn the_examples_work_in_cmd_and_powershell() {
    let mut examples: Vec<_> = pages().into_iter().flat_map(|page| page.examples).collect();
    let mut faults = String::new();
    for (name, help) in help_pages() {
        let quoted = help.lines().filter(|line| line.contains("such as '"));
        faults.extend(quoted.map(|line| format!("{name}: {line}\ncmd has no single quotes\n\n")));
        // The examples of these two name their shell or system.
        if !["help completions", "help man"].contains(&&*name) {
            examples.extend(help_examples(&name, &help));
        }
    }
    faults.extend(examples.iter().filter_map(|it| Some(it.fault(it.fault_on_windows()?))));
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn every_link_has_its_file_and_anchor() {
    let (mut faults, mut count) = (String::new(), 0);
    for page in pages() {
        let links = page.prose.iter().flat_map(|line| line.split("](").skip(1));
        for link in links.filter_map(|it| it.split(')').next()).filter(|it| !it.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let path =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let exists = Path::new(ROOT).join(&path).exists()
                && (anchor.is_empty() || Page::read(path).anchors().any(|it| it == anchor));
            faults.extend((!exists).then(|| format!("{}: {link}\n", page.path.display())));
            count += 1;
        }
    }
    assert!(faults.is_empty(), "{faults}");
    assert!(count > 100, "only {count} links were found");
}

#[test]
#[ignore = "needs Python, Node, lua5.4, gcc, Java and bash"]
fn the_code_in_the_docs_writes_the_right_frame() {
    let page = include_str!("../../docs/bcc.md");
    let table = [
        ("python", "a.py", "python3 a.py"),
        ("javascript", "a.js", "node a.js"),
        ("lua", "a.lua", "lua5.4 a.lua"),
        ("c", "a.c", "gcc -Wall -Werror a.c -o a && ./a"),
        ("java", "Nec.java", "java Nec.java"),
        ("bash", "a.sh", "bash a.sh"),
    ];
    let folder = Folder::new();
    for (language, file, command) in table {
        let code =
            page.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0;
        fs::write(folder.path(file), code).unwrap();
        let run =
            Command::new("sh").args(["-c", command]).current_dir(folder.path("")).output().unwrap();
        // Volume 26, whose BCC is zero.
        assert_eq!(run.stdout, b"\x010A0E0A\x020062001A\x03\x00\r", "{language}: {run:?}");
    }
}
