//! Fuzz test: mutates sample files, and then checks and imports each result. No input may cause a panic. The imported
//! data must be readable and exportable, and the exported file must be readable again.
//!
//! `cargo test` tries a few hundred cases. For a long run:
//! `FUZZ_CASES=1000000 FUZZ_SEED=2 cargo test --profile fuzz --lib fuzz`

use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::step::StepFile;
use super::step::tests::exported;
use super::{Import, ImportOptions, OnConflict, TableKind};
use crate::model::arm::Schema;
use crate::store::{Condition, Direction};
use crate::support::progress::Progress;
use crate::work::Site;
use crate::work::plant::register::Register;
use crate::work::plant::usage;
use crate::work::reports::sheet;
use crate::work::requests::details::RequestDetails;
use crate::work::tests::{sample_site, site};

const PIECES: [&str; 30] = [
    "$",
    "*",
    "()",
    "''",
    "'",
    "(",
    ")",
    ",",
    ";",
    "#1",
    "#0",
    "-1",
    "99999999999999999999",
    "1.E999",
    ".T.",
    "\\",
    "\\X2\\",
    "\\S\\",
    "/*",
    "'/IGNORE'",
    "'/NULL'",
    "\"",
    "\n",
    "\0",
    "я",
    "'contains'",
    "'precedence'",
    "13/13/13",
    "1e5",
    "\t",
];

fn mutate(bytes: &mut Vec<u8>, others: &[Vec<u8>], random: &mut Rng) {
    // A span is the text between two delimiters (`marks`). It is usually one parameter, one cell or one line.
    let span = |bytes: &[u8], marks: &[u8], random: &mut Rng| {
        let at = random.usize(..=bytes.len());
        let start =
            bytes[..at].iter().rposition(|byte| marks.contains(byte)).map_or(0, |mark| mark + 1);
        start..at + bytes[at..].iter().position(|byte| marks.contains(byte)).unwrap_or(0)
    };
    let marks: &[u8] = [&b",();\t\n"[..], b",();\t\n", b"\n", b"=("][random.usize(..4)];
    let place = span(bytes, marks, random);
    let other = if random.u8(..4) == 0 { &others[random.usize(..others.len())] } else { &*bytes };
    let new = match random.u8(..12) {
        0 => Vec::new(),
        1 => [&bytes[place.clone()], &marks[..1], &bytes[place.clone()]].concat(),
        2 | 3 => PIECES[random.usize(..PIECES.len())].into(),
        4 => bytes[place.clone()]
            .iter()
            .take(9999)
            .map(|&byte| if random.u8(..20) == 0 { random.u8(..) } else { byte })
            .collect(),
        // Usually, replace the span by another with the same first byte, so that more files have valid syntax.
        _ => {
            let alike = (0..50)
                .map(|_| &other[span(other, marks, random)])
                .find(|candidate| candidate.first() == bytes.get(place.start));
            alike.unwrap_or_default().to_vec()
        }
    };
    bytes.splice(place, new);
}

fn read_everything(site: &Site) {
    for id in site.db().matching(&Condition::EVERYTHING).unwrap().into_iter().take(5) {
        sheet::request(site, &RequestDetails::read(site.db(), id, site.today()).unwrap()).unwrap();
    }
    for entry in Register::ALL
        .into_iter()
        .flat_map(|register| register.entries(site.db()).unwrap().into_iter().take(3))
    {
        sheet::entry(site.db(), entry.item).unwrap();
        usage::uses(site.db(), entry.item, 10).unwrap();
    }
    for schema in [Schema::Arm, Schema::Mim] {
        StepFile::read(exported(site, schema), None, &Progress::default()).unwrap();
    }
}

fn samples(folder: &Path) -> Vec<Vec<u8>> {
    let mut paths: Vec<PathBuf> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let mut found = Vec::new();
    for path in paths {
        if path.extension().is_some_and(|extension| extension == "json" || extension == "db") {
            continue;
        }
        if path.is_dir() {
            found.extend(samples(&path));
        } else {
            found.push(std::fs::read(path).unwrap());
        }
    }
    found
}

#[test]
fn no_mutation_of_a_sample_panics() {
    let setting = |name, usual| std::env::var(name).map_or(usual, |value| value.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let progress = Progress::default();
    let mut samples = samples(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data"));
    let steps: Vec<_> =
        samples.iter().filter(|sample| sample.starts_with(b"ISO")).cloned().collect();
    samples.extend(steps.iter().cycle().take(steps.len() * 4).cloned());
    if setting("FUZZ_CASES", 0) > 0 {
        samples.extend([Schema::Arm, Schema::Mim].map(|schema| exported(&sample_site(), schema)));
    }

    let mut site = site();
    let mut imported = 0;
    for case in 0..setting("FUZZ_CASES", 400) {
        let mut random = Rng::with_seed(setting("FUZZ_SEED", 0) << 32 | case);
        let mut bytes = samples[random.usize(..samples.len())].clone();
        for _ in 0..random.u8(1..4) {
            mutate(&mut bytes, &samples, &mut random);
        }
        let path = std::env::var_os("FUZZ_KEEP").map_or(folder.path().join("case"), PathBuf::from);
        std::fs::write(&path, &bytes).unwrap();
        let [checked, mut read] = [StepFile::check, StepFile::read].map(|read| {
            read(bytes.clone(), None, &progress).map(|step| (step.form, step.warnings))
        });
        // A check converts no units, so only an import warns about amounts that it turned into hours.
        if let Ok((_, warnings)) = &mut read {
            warnings.retain(|warning| !warning.ends_with("were turned into hours"));
        }
        assert_eq!(checked, read, "case {case}: check and import disagree");
        let any_kind = random.choice(TableKind::ALL).filter(|_| random.u8(..4) == 0);
        let options = ImportOptions {
            mapping: super::Mapping { kind: any_kind, is_accepted: true, ..Default::default() },
            choices: super::Choices::always(OnConflict::Overwrite),
            ..ImportOptions::default()
        };
        match Import::read(&path, None, &progress)
            .and_then(|import| import.apply(&mut site, &options, &progress))
        {
            Ok(_) => read_everything(&site),
            Err(error) => {
                assert!(
                    !error.cause.english().contains("the store")
                        && !error.cause.english().contains("cannot be used here"),
                    "case {case}: {error}"
                );
                continue;
            }
        }
        site.store.assert_derived_tables_hold();
        imported += 1;
        // One time in three, skip the undo, so that the next file is merged into existing data.
        if random.u8(..3) > 0 {
            while site.revert(Direction::Undo, &Progress::default()).is_ok() {}
            assert!(site.db().is_empty().unwrap(), "case {case}");
        }
        if imported % 200 == 0 {
            site = crate::work::tests::site();
        }
    }
    assert!(
        imported > setting("FUZZ_CASES", 400) / 20,
        "too few cases got past the syntax to mean anything"
    );
    println!("{imported} were imported");
}
