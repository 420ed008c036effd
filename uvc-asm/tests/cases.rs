//! Assembles and runs each file in `cases/`. A comment `// prints A, B` gives the next lines of
//! output, and `// error: TEXT` is part of an error that must be reported on its own line.

use std::path::Path;

use uvc_asm::{Assembler, disassemble};
use uvc_core::{Limits, Machine, Request};

fn check(path: &Path) -> Result<(), String> {
    let source = std::fs::read_to_string(path).unwrap();
    let marked = |mark: &'static str| {
        (1..)
            .zip(source.lines())
            .filter_map(move |(number, line)| Some((number, line.split_once(mark)?.1)))
    };
    let program = match Assembler::new().assemble(path, source.as_bytes()) {
        Ok(_) if marked("// error: ").count() > 0 => return Err("it assembles".into()),
        Ok(assembly) => assembly.program,
        Err(errors) => {
            let text = errors.to_string();
            let errors: Vec<Vec<&str>> = text
                .strip_prefix("error: ")
                .unwrap()
                .split("\nerror: ")
                .map(|error| error.lines().collect())
                .collect();
            let is_reported = |(line, part): (usize, &str)| {
                errors
                    .iter()
                    .any(|error| error[0].contains(part) && error[1].contains(&format!(":{line}:")))
            };
            let is_right = errors.len() == marked("// error: ").count()
                && marked("// error: ").all(is_reported);
            return if is_right { Ok(()) } else { Err(text) };
        }
    };
    let again = Assembler::new().assemble(path, disassemble(&program).as_bytes()).unwrap();
    assert_eq!(again.program.object_code(), program.object_code(), "{}", path.display());
    let (mut machine, mut printed) =
        (Machine::new(&program, Limits::default()).unwrap(), Vec::new());
    // A program may ask for another call by leaving a reply.
    for request in [Request::Open].into_iter().chain([Request::GetNext; 99]) {
        machine
            .call(request, &mut |line| printed.push(line.to_owned()))
            .map_err(|stop| stop.to_string())?;
        if machine.reply().to_i64() == Some(0) {
            break;
        }
    }
    let expected: Vec<&str> = marked("// prints ").flat_map(|(_, list)| list.split(", ")).collect();
    if !expected.is_empty() && printed == expected {
        Ok(())
    } else {
        Err(format!("it prints {printed:?}"))
    }
}

#[test]
fn every_case_does_what_its_comments_say() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap();
    let paths: Vec<_> =
        files.map(|file| file.unwrap().path()).filter(|path| path.is_file()).collect();
    let failure = |path: &Path| Some(format!("{}: {}\n", path.display(), check(path).err()?));
    let failures: String = paths.iter().filter_map(|path| failure(path)).collect();
    assert!(paths.len() > 20 && failures.is_empty(), "{failures}");
}

#[test]
fn source_that_nests_or_grows_without_bound_is_refused() {
    let doubling: String =
        (0..60).map(|n| format!("inline unit f{n}() {{ f{0}(); f{0}() }}\n", n + 1)).collect();
    for source in [
        format!("unit main() {{ nprt {}1 }}", "-".repeat(100_000)),
        format!("unit main() {{ {} }}", "if (1) { ".repeat(100_000) + &"}".repeat(100_000)),
        format!("unit main() {{ f0() }}\n{doubling}inline unit f60() {{ nprt -1 }}"),
        "unit main() { nprt 9 ** 9 ** 9 ** 9 }".into(),
        "table t: u8[2 ** 40] = [0 for i]\nunit main() { nprt t[0] }".into(),
    ] {
        let refused = Assembler::new().assemble(Path::new("x.uvc"), source.as_bytes()).unwrap_err();
        assert!(refused.to_string().contains("x.uvc"));
    }
}
