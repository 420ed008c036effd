//! Assembles each `NAME/main.uvc` into the decoder `NAME`, and lists each `NAME/decoder.toml` as the
//! format `NAME`. Of the main files that are made for each encoding, only those of plain text are
//! assembled here; packing assembles the others when it needs them.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use uvc_asm::Assembler;

mod generate;

fn main() {
    println!("cargo::rerun-if-changed=.");
    if let Err(error) = build() {
        eprintln!("{error}");
        std::process::exit(1);
    }
}

fn build() -> Result<(), Box<dyn Error>> {
    let written = read_files(&["uvc", "schema"])?;
    let sources = [written.clone(), generate::sources(&written)].concat();
    let library: Vec<_> = sources.iter().map(|(name, text)| (&**name, &**text)).collect();
    let assembler = Assembler::new().library(&library).library_only();
    let (mut decoders, mut faults) = (String::new(), Vec::new());
    for (path, text) in &library {
        let Some(name) = path.strip_suffix("/main.uvc") else { continue };
        if name.contains('-') && !name.starts_with("text-") {
            continue;
        }
        let assembled = assembler.assemble(Path::new(path), text.as_bytes());
        let Ok(assembly) = assembled.map_err(|errors| faults.push(errors.to_string())) else {
            continue;
        };
        let schema = assembly.schema.ok_or(format!("{path} names no schema"))?.to_bytes();
        let (program, map) = (assembly.program.object_code(), assembly.map.to_string());
        let files: Vec<_> = assembly.sources.iter().map(|file| &file.name).collect();
        decoders += &format!(
            "Assembled {{ name: {name:?}, program: b\"{}\", schema: b\"{}\", map: {map:?}, \
             sources: &{files:?} }},\n",
            program.escape_ascii(),
            schema.escape_ascii(),
        );
    }
    if !faults.is_empty() {
        return Err(faults.join("\n").into());
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    fs::write(out.join("formats.rs"), formats()?)?;
    fs::write(out.join("decoders.rs"), format!("&[{decoders}]"))?;
    Ok(fs::write(out.join("sources.rs"), format!("&{library:?}"))?)
}

fn formats() -> Result<String, Box<dyn Error>> {
    let mut formats = String::new();
    for (path, descriptor) in read_files(&["toml"])? {
        let Some(name) = path.strip_suffix("/decoder.toml") else { continue };
        let table: toml::Table = descriptor.parse().map_err(|error| format!("{path}: {error}"))?;
        let text = |key: &str| table.get(key).and_then(toml::Value::as_str).unwrap_or_default();
        let media_type = table.get("media_types").and_then(|types| types.get(0)?.as_str());
        formats += &format!(
            "SourceFormat {{ name: {name:?}, media_type: {:?}, view: {:?}, supports: {:?}, \
             lacks: {:?}, descriptor: {descriptor:?} }},\n",
            media_type.ok_or(format!("{path} has no media_types"))?,
            text("view"),
            text("supports"),
            text("lacks"),
        );
    }
    Ok(format!("&[{formats}]"))
}

fn read_files(extensions: &[&str]) -> Result<Vec<(String, String)>, Box<dyn Error>> {
    let mut sources = Vec::new();
    let walk = walkdir::WalkDir::new(".").sort_by_file_name().into_iter();
    for entry in walk.filter_entry(|entry| entry.file_name() != "target") {
        let path = entry?.into_path();
        if path.extension().is_some_and(|extension| extensions.iter().any(|it| extension == *it)) {
            let name = path.strip_prefix(".")?.to_string_lossy().replace('\\', "/");
            sources.push((name, fs::read_to_string(&path)?.replace("\r\n", "\n")));
        }
    }
    Ok(sources)
}
