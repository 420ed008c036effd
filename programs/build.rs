//! Assembles each `NAME/main.uvc` into the decoder `NAME`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use uvc_asm::Assembler;

fn main() {
    println!("cargo::rerun-if-changed=.");
    if let Err(error) = build() {
        eprintln!("{error}");
        std::process::exit(1);
    }
}

fn build() -> Result<(), Box<dyn Error>> {
    let sources = read_sources()?;
    let library: Vec<_> = sources.iter().map(|(name, text)| (&**name, &**text)).collect();
    let assembler = Assembler::new().library(&library).library_only();
    let mut decoders = String::new();
    for (path, text) in &library {
        let Some(name) = path.strip_suffix("/main.uvc") else { continue };
        let assembly = assembler.assemble(Path::new(path), text.as_bytes())?;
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
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    fs::write(out.join("decoders.rs"), format!("&[{decoders}]"))?;
    Ok(fs::write(out.join("sources.rs"), format!("&{library:?}"))?)
}

fn read_sources() -> Result<Vec<(String, String)>, Box<dyn Error>> {
    let mut sources = Vec::new();
    let walk = walkdir::WalkDir::new(".").sort_by_file_name().into_iter();
    for entry in walk.filter_entry(|entry| entry.file_name() != "target") {
        let path = entry?.into_path();
        if path.extension().is_some_and(|extension| extension == "uvc" || extension == "schema") {
            let name = path.strip_prefix(".")?.to_string_lossy().replace('\\', "/");
            sources.push((name, fs::read_to_string(&path)?.replace("\r\n", "\n")));
        }
    }
    Ok(sources)
}
