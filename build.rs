//! Lists the catalogues in `po/` for `src/language/catalogue.rs`, so that a further language is one file.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=po");
    let mut entries = Vec::new();
    for file in fs::read_dir("po")? {
        let name = file?.file_name();
        if let Some(code) = name.to_str().and_then(|name| name.strip_suffix(".po")) {
            let text =
                format!(r#"include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/po/{code}.po"))"#);
            entries.push(format!("Catalogue::new({code:?}, {text})"));
        }
    }
    entries.sort();
    let list =
        format!("static CATALOGUES: [Catalogue; {}] = [{}];", entries.len(), entries.join(", "));
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("catalogues.rs"), list)?)
}
