//! Embeds the driver: prints the size of every picture in an archive.
//!
//! ```sh
//! cargo run --example elements -- examples/sample.bin
//! ```

use uvc_restore::{Element, Restorer, Settings, Value, View};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("give the name of an archive")?;
    let restorer = Restorer::open(path.as_ref(), Settings::default())?;
    for item in restorer.archive().items() {
        if restorer.view(&item)? != View::Picture {
            continue;
        }
        print!("{}:", item.name);
        // Each step of the iterator is one Get Next call, so stopping early decodes no rows.
        for element in restorer.elements(&item.parts[0])? {
            match element? {
                Element::Value(field, Value::Num(number)) if field.level == 2 => {
                    print!(" {} {number}", field.name);
                }
                Element::Open(field) if field.name == "Frame" => break,
                _ => {}
            }
        }
        println!();
    }
    Ok(())
}
