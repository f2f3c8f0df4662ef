//! No module of a crate depends on itself through others, whether as a file or as a directory taken whole.

use std::collections::{BTreeMap, BTreeSet};
use std::{fs, path::Path};

/// The segments of a path, such as that of a module from its crate's root.
type Name = Vec<String>;

/// The items that a file defines, those that it imports by the name that they get there, and the paths that it uses.
#[derive(Default)]
struct Module {
    items: BTreeSet<String>,
    imports: Vec<(String, Name)>,
    uses: Vec<(String, Name)>,
}

/// Words, `::` and single marks, without comments, literals or the module of tests that ends a file.
fn tokens(source: &str) -> Vec<&str> {
    let (mut rest, mut found) = (source.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("#[cfg(test)]\nmod tests {")) {
        let past = |from: usize, end: &str| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let closes = |&at: &usize| rest[..at].bytes().rev().take_while(|&b| b == b'\\').count() % 2 == 0;
        let length = match rest.as_bytes() {
            [b'/', b'/', ..] => past(2, "\n"),
            [b'r', b'#', b'"', ..] => past(3, "\"#"),
            [b'r', b'"', ..] => past(2, "\""),
            [b'"', ..] => 1 + rest.match_indices('"').skip(1).map(|(at, _)| at).find(closes).expect("a string ends"),
            [b'\'', b'\\', ..] => past(3, "'"),
            [b'\'', _, b'\'', ..] => 3,
            [b':', b':', ..] | [b'.', b'.', ..] => 2,
            _ => rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()).max(first.len_utf8()),
        };
        found.extend(Some(&rest[..length]).filter(|token| !token.starts_with("//")));
        rest = rest[length..].trim_start();
    }
    found
}

/// Adds each path of the tree that starts `tokens` to `found`, with the name that it binds. Returns the other tokens.
fn paths<'a>(tokens: &'a [&'a str], prefix: &[String], found: &mut Vec<(String, Name)>) -> &'a [&'a str] {
    let path: Name = prefix.iter().cloned().chain((tokens[0] != "self").then(|| tokens[0].into())).collect();
    let (name, rest) = match tokens {
        ["{" | ",", "}", rest @ ..] | ["}", rest @ ..] => return rest,
        ["{" | ",", rest @ ..] => return paths(paths(rest, prefix, found), prefix, found),
        [_, "::", rest @ ..] => return paths(rest, &path, found),
        [_, "as", alias, rest @ ..] => (alias.to_string(), rest),
        _ => (path.last().cloned().unwrap_or_default(), &tokens[1..]),
    };
    found.push((name, path));
    rest
}

fn parse(source: &str) -> Module {
    let tokens = tokens(source);
    let (mut module, mut rest) = (Module::default(), &tokens[..]);
    while !rest.is_empty() {
        let start = module.imports.len();
        rest = match rest {
            ["pub", "use", tree @ ..] | ["pub", "(", _, ")", "use", tree @ ..] => paths(tree, &[], &mut module.imports),
            ["use", tree @ ..] => {
                let after = paths(tree, &[], &mut module.imports);
                module.uses.extend_from_slice(&module.imports[start..]);
                after
            }
            ["fn" | "struct" | "enum" | "trait" | "type" | "const" | "static", name, ..] => {
                module.items.insert(name.to_string());
                &rest[1..]
            }
            ["." | "mod", _, after @ ..] | ["{" | "," | "}", after @ ..] => after,
            _ => paths(rest, &[], &mut module.uses),
        };
    }
    module
}

/// The module that defines the item which `path` names in the module `at`, if it is of this crate.
fn resolve(modules: &BTreeMap<Name, Module>, at: &[String], path: &[String]) -> Option<Name> {
    let (first, rest) = path.split_first()?;
    let (module, child) = (&modules[at], [at, &path[..1]].concat());
    let mut globs = module.imports.iter().filter(|(name, from)| name == "*" && from[0] != *first);
    match (first.as_str(), module.imports.iter().find(|(name, from)| name == first && from != path)) {
        ("crate", _) => resolve(modules, &[], rest),
        ("super", _) => resolve(modules, at.split_last()?.1, rest),
        _ if modules.contains_key(&child) && !rest.is_empty() => resolve(modules, &child, rest),
        ("*", _) => Some(at.to_vec()),
        (_, Some((_, from))) if from[0] != *first || modules.contains_key(&child) => {
            resolve(modules, at, &[from, rest].concat())
        }
        _ if module.items.contains(first) => Some(at.to_vec()),
        _ => globs.find_map(|(_, from)| {
            let source = [at, &from[..from.len() - 1]].concat();
            modules.contains_key(&source).then(|| resolve(modules, &source, path))?
        }),
    }
}

/// The dependencies that lie on a cycle, each with a use that makes it.
fn cycles(modules: &BTreeMap<Name, Module>) -> Vec<String> {
    let mut edges = BTreeMap::new();
    for (from, module) in modules {
        for (_, path) in &module.uses {
            let Some(to) = resolve(modules, from, path).filter(|to| to != from) else { continue };
            // Below the module that holds both ends, each stands for the whole child that it is in.
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let whole =
                |end: &Name| [&end[..shared], &[end.get(shared).map_or("self", |s| s).into()]].concat().join("::");
            edges.entry((whole(from), whole(&to))).or_insert(format!("{} in {}", path.join("::"), from.join("::")));
        }
    }
    let reaches = |start: &String, goal: &String| {
        let (mut seen, mut due) = (BTreeSet::new(), vec![start]);
        while let Some(at) = due.pop() {
            due.extend(edges.keys().filter(|(from, to)| from == at && seen.insert(to)).map(|(_, to)| to));
        }
        seen.contains(goal)
    };
    edges.iter().filter(|((a, b), _)| reaches(b, a)).map(|((a, b), why)| format!("{a} -> {b} ({why})")).collect()
}

/// Reads the modules in `directory`, which is that of the module `at`.
fn read(directory: &Path, at: &[String], modules: &mut BTreeMap<Name, Module>) {
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let child = [at, &[path.file_stem().unwrap().to_string_lossy().into()]].concat();
        match child[at.len()].as_str() {
            "bin" | "tests" => {}
            _ if path.is_dir() => read(&path, &child, modules),
            _ if path.extension().is_none_or(|extension| extension != "rs") => {}
            "lib" | "mod" => _ = modules.insert(at.to_vec(), parse(&fs::read_to_string(path).unwrap())),
            _ => _ = modules.insert(child, parse(&fs::read_to_string(path).unwrap())),
        }
    }
}

#[test]
fn modules_form_no_cycle() {
    let pipeline = Path::new(env!("CARGO_MANIFEST_DIR"));
    let crates = fs::read_dir(pipeline.join("../crates")).unwrap().map(|entry| entry.unwrap().path());
    let mut found = String::new();
    for package in crates.filter(|path| path.is_dir()).chain([pipeline.into()]) {
        let mut modules = BTreeMap::new();
        read(&package.join("src"), &[], &mut modules);
        found.extend(
            cycles(&modules).iter().map(|edge| format!("\n{}: {edge}", package.file_name().unwrap().display())),
        );
    }
    assert!(found.is_empty(), "these dependencies lie on cycles:{found}");
}

#[test]
fn a_cycle_is_found_through_a_re_export_and_between_directories() {
    let with = |b: &str| {
        let files =
            [("", "pub use a::x::X;"), ("a", ""), ("a/x", "struct X;"), ("a/y", "use crate::{b::B};"), ("b", b)];
        cycles(&files.map(|(name, text)| (name.split_terminator('/').map(Into::into).collect(), parse(text))).into())
    };
    assert_eq!(with("struct B(crate::X);"), ["a -> b (crate::b::B in a::y)", "b -> a (crate::X in b)"]);
    assert!(with("struct B; // crate::X\n#[cfg(test)]\nmod tests { use crate::X; }").is_empty());
}
