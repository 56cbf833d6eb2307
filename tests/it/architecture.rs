//! The rules of docs/architecture.md, checked on the source: imports go one way, and the core
//! keeps away from threads, files, the clock and the command line. Test code is exempt.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// Each top-level module may import only from those before it.
const CORE: &str = "sort text time protocol notation event input analysis timeline diagnosis filter transcript \
                    diff lint sheet output check";
const SHELL: &str = "source live session lab tui cli library fuzzing";

/// The core must not use a path that starts with one of these.
const IMPURE: &str = "std::thread std::sync::mpsc std::sync::Mutex std::sync::RwLock std::fs \
    std::env std::process std::io::stdin std::io::stdout std::io::stderr std::time::Instant \
    std::time::SystemTime std::net::TcpStream std::net::TcpListener std::net::UdpSocket \
    jiff::Timestamp::now jiff::Zoned::now clap anyhow crossterm ratatui terminal_size";

type ModulePath = Vec<String>;

/// The paths that one file names, as it writes them.
#[derive(Default)]
struct Paths {
    /// By the name under which the file knows them.
    imported: BTreeMap<String, ModulePath>,
    /// All but those that it only exports again.
    used: BTreeSet<ModulePath>,
}

impl Paths {
    /// Finds the `use` items, and the paths of two or more names, in any code.
    fn scan(&mut self, code: TokenStream) {
        let tokens: Vec<_> = code.into_iter().collect();
        let is = |index: usize, text: &str| is_word(tokens.get(index), text);
        let mut index = 0;
        while index < tokens.len() {
            if is(index, "mod") && is(index + 1, "tests") {
                index += 2;
            } else if is(index, "use") && !is(index + 1, "<") {
                let end = (index..tokens.len()).find(|&end| is(end, ";")).unwrap();
                let is_export = (index.saturating_sub(2)..index).any(|it| is(it, "pub"));
                self.import(&[], &tokens[index + 1..end], is_export);
                index = end;
            } else if let TokenTree::Group(group) = &tokens[index] {
                self.scan(group.stream());
            } else if let TokenTree::Ident(first) = &tokens[index] {
                let mut path = vec![first.to_string()];
                while let Some(TokenTree::Ident(name)) = tokens.get(index + 3)
                    && is(index + 1, ":")
                    && is(index + 2, ":")
                {
                    path.push(name.to_string());
                    index += 3;
                }
                self.used.extend((path.len() > 1).then_some(path));
            }
            index += 1;
        }
    }

    fn import(&mut self, prefix: &[String], list: &[TokenTree], is_export: bool) {
        for item in list.split(|it| is_word(Some(it), ",")).filter(|item| !item.is_empty()) {
            let names = item.iter().take_while(|it| !is_word(Some(it), "as"));
            let names = names.filter(|it| matches!(it, TokenTree::Ident(name) if name != "self"));
            let path = [prefix.to_vec(), names.map(TokenTree::to_string).collect()].concat();
            match &item[item.len() - 1] {
                TokenTree::Group(it) => self.import(&path, &Vec::from_iter(it.stream()), is_export),
                last => {
                    let name = Some(last.to_string()).filter(|name| name != "self");
                    self.imported.insert(name.or(path.last().cloned()).unwrap(), path.clone());
                    self.used.extend((!is_export).then_some(path));
                }
            }
        }
    }
}

fn is_word(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|it| !matches!(it, TokenTree::Group(_)) && it.to_string() == text)
}

/// Every module of the library, by its path from the root.
struct Modules(BTreeMap<ModulePath, Paths>);

/// Where a path leads.
enum Target {
    /// The module that defines the item, behind any re-exports.
    Module(ModulePath),
    /// Another crate, or a local name.
    Outside(String),
}

impl Modules {
    fn read() -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
        modules
    }

    fn add(&mut self, folder: &Path, parent: &[String]) {
        for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = file.file_stem().unwrap().to_str().unwrap();
            let mut module = parent.to_vec();
            module.extend((!["mod", "lib"].contains(&name)).then(|| name.to_owned()));
            if ["tests", "main"].contains(&name) {
            } else if file.is_dir() {
                self.add(&file, &module);
            } else if file.extension().is_some_and(|it| it == "rs") {
                let mut paths = Paths::default();
                paths.scan(fs::read_to_string(&file).unwrap().parse().unwrap());
                self.0.insert(module, paths);
            }
        }
    }

    fn resolve(&self, from: &[String], path: &[String]) -> Target {
        let mut module = from.to_vec();
        for (index, name) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            let import = self.0[&module].imported.get(name).filter(|it| it[0] != *name);
            match (name.as_str(), import) {
                ("crate", _) => module.clear(),
                ("super", _) => drop(module.pop()),
                ("self", _) => {}
                _ if self.0.contains_key(&child) => module = child,
                (_, Some(it)) => return self.resolve(&module, &[it, &path[index + 1..]].concat()),
                _ if index == 0 => return Target::Outside(path.join("::")),
                _ => break,
            }
        }
        Target::Module(module)
    }

    /// Each module with each thing that it uses.
    fn uses(&self) -> impl Iterator<Item = (&ModulePath, Target)> {
        let paths = self.0.iter().flat_map(|(from, it)| it.used.iter().map(move |it| (from, it)));
        paths.map(|(from, path)| (from, self.resolve(from, path)))
    }

    fn imports(&self) -> BTreeSet<(ModulePath, ModulePath)> {
        let import = |(from, target): (&ModulePath, _)| match target {
            Target::Module(to) if to != *from => Some((from.clone(), to)),
            _ => None,
        };
        self.uses().filter_map(import).collect()
    }
}

/// The imports that lie on a circle.
fn circular(imports: &BTreeSet<(ModulePath, ModulePath)>) -> Vec<String> {
    let leads_back = |(from, to): &&(ModulePath, ModulePath)| {
        let (mut reached, mut next) = (BTreeSet::new(), vec![to]);
        while let Some(module) = next.pop() {
            let onward = imports.range((module.clone(), Vec::new())..);
            let onward = onward.take_while(|it| it.0 == *module).map(|it| &it.1);
            next.extend(onward.filter(|&it| reached.insert(it)));
        }
        reached.contains(from)
    };
    imports.iter().filter(leads_back).map(describe).collect()
}

fn describe((from, to): &(ModulePath, ModulePath)) -> String {
    format!("{} uses {}", from.join("::"), to.join("::"))
}

#[test]
fn no_stage_imports_from_a_later_one() {
    let stage = |module: &ModulePath| {
        let mut stages = CORE.split_whitespace().chain(SHELL.split_whitespace());
        stages.position(|it| it == module[0]).unwrap_or_else(|| panic!("{module:?} has no stage"))
    };
    let imports = Modules::read().imports();
    assert!(!imports.is_empty());
    let backward: Vec<_> =
        imports.iter().filter(|(from, to)| stage(from) < stage(to)).map(describe).collect();
    assert!(backward.is_empty(), "{backward:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let circles = circular(&Modules::read().imports());
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn no_folders_import_each_other_in_a_circle() {
    let between_siblings = |(mut from, mut to): (ModulePath, ModulePath)| {
        let depth = from.iter().zip(&to).position(|(a, b)| a != b)? + 1;
        from.truncate(depth);
        to.truncate(depth);
        Some((from, to))
    };
    let circles =
        circular(&Modules::read().imports().into_iter().filter_map(between_siblings).collect());
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn the_core_has_no_threads_files_clock_or_command_line() {
    let (modules, mut in_core, mut in_shell) = (Modules::read(), Vec::new(), 0);
    for (from, target) in modules.uses() {
        let Target::Outside(path) = target else { continue };
        let is_impure = |it| format!("{path}::").starts_with(&format!("{it}::"));
        if !IMPURE.split_whitespace().any(is_impure) {
        } else if CORE.split_whitespace().any(|stage| stage == from[0]) {
            in_core.push(format!("{} uses {path}", from.join("::")));
        } else {
            in_shell += 1;
        }
    }
    assert!(in_shell > 0, "the search finds nothing, even in the shell");
    assert!(in_core.is_empty(), "{in_core:#?}");
}
