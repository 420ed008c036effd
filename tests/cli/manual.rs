//! Runs the examples in the README and in `docs/`.
//!
//! In a `console` block, each `$` line is run, and what follows it must be printed; `...`
//! stands for the rest of a line, or by itself for any lines. A `uvc` block is a whole program, with
//! its output in `// prints` comments. A block marked with a file's name, such as
//! `text x.schema`, is saved under it.

use crate::desk::{Desk, PROJECT};

const NEEDS_CLANG: &str = "docs/translating-tutorial.md";

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match expected {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        [first, rest @ ..] => {
            let plain = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
            let is_it = |line: &&str| match plain(first).strip_suffix("...") {
                Some(beginning) => plain(line).starts_with(beginning),
                None => plain(line) == plain(first),
            };
            printed.first().is_some_and(is_it) && matches(rest, &printed[1..])
        }
    }
}

fn run_page(page: &str) -> usize {
    let (desk, mut count) = (Desk::new(), 0);
    desk.ok("cp -R \"$PROJECT/examples\" . && mkdir decoders && cp \"$PROJECT/decoders/uvc.h\" decoders");
    let mut check = |line: &str, expected: Vec<&str>| {
        let printed = desk.run(&format!("({line}) 2>&1")).text();
        assert!(
            matches(&expected, &printed.lines().collect::<Vec<_>>()),
            "{page}: `{line}` prints\n{printed}"
        );
        count += 1;
    };
    let text = std::fs::read_to_string(format!("{PROJECT}/{page}")).unwrap().replace('\r', "");
    for block in text.split("```").skip(1).step_by(2) {
        let (heading, body) = block.split_once('\n').unwrap();
        match heading.split_once(' ') {
            Some((_, name)) => desk.write(name, body),
            None if heading == "uvc" => {
                desk.write("example.uvc", body);
                let printed =
                    body.lines().filter_map(|line| Some(line.split_once("// prints ")?.1));
                check("uvc run example.uvc", printed.flat_map(|list| list.split(", ")).collect());
            }
            None if heading == "console" => {
                for step in format!("\n{body}").split("\n$ ").skip(1) {
                    check(step.lines().next().unwrap(), step.lines().skip(1).collect());
                }
            }
            None => {}
        }
    }
    count
}

#[test]
fn every_example_prints_what_it_says() {
    let pages = Desk::new().names(format!("{PROJECT}/docs"));
    let pages =
        pages.iter().filter(|name| name.ends_with(".md")).map(|name| format!("docs/{name}"));
    let pages = pages.filter(|page| page != NEEDS_CLANG).chain(["README.md".into()]);
    assert!(pages.map(|page| run_page(&page)).sum::<usize>() > 20);
}

#[test]
#[ignore = "needs clang, and Python"]
fn the_tutorial_on_compiled_decoders_prints_what_it_says() {
    assert!(run_page(NEEDS_CLANG) > 8);
}

#[test]
fn the_sample_archive_is_of_todays_sample_and_decoders() {
    let desk = Desk::with_sample();
    desk.ok("mkdir kept && tar xf \"$PROJECT/examples/sample.bin\" -C kept && tar xf a.bin");
    desk.ok("for part in data uvc/source uvc/convention.txt; do diff -r bag/$part kept/bag/$part || exit; done");
}
