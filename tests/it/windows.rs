//! The rules that only Windows has: files that another program holds, names of devices, and drives.

use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;

use crate::support::{Plant, Screen};

/// Excel lets others read a workbook that it has open, and no more.
fn open_as_excel_does(plant: &Plant, name: &str) -> File {
    const OTHERS_MAY_READ: u32 = 1;
    File::options()
        .read(true)
        .write(true)
        .share_mode(OTHERS_MAY_READ)
        .open(plant.path(name))
        .unwrap()
}

#[test]
fn a_workbook_that_excel_has_open_is_imported_but_not_replaced() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("export list.xlsx");
    let before = std::fs::read(plant.path("list.xlsx")).unwrap();
    plant.ok("add Noise");

    let excel = open_as_excel_does(&plant, "list.xlsx");
    plant.reports("import list.xlsx --db other.db", &["1 request"]);
    plant.refuses("export list.xlsx --force", &["list.xlsx", "Another program has it open"]);
    assert_eq!(std::fs::read(plant.path("list.xlsx")).unwrap(), before);

    drop(excel);
    plant.reports("export list.xlsx --force", &["2 requests"]);
}

#[test]
fn a_file_that_is_held_against_readers_is_refused_with_the_cause() {
    let plant = Plant::new();
    plant.write("list.csv", "Description\nLeak\n");
    let _held = File::options().read(true).share_mode(0).open(plant.path("list.csv")).unwrap();
    plant.refuses("import list.csv", &["Another program has it open"]);
}

#[test]
fn nothing_is_read_from_or_written_to_a_device_or_a_stream() {
    let plant = Plant::with(&["Leak"]);
    for line in ["export aux.csv", "backup NUL", "import con.csv"] {
        plant.refuses(line, &["for a device"]);
    }
    plant.refuses("export week:12.csv", &["allows no : in"]);
}

#[test]
fn a_store_that_is_open_is_restored_but_never_replaced() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let mut desk = plant.desk();
    desk.keys("nNoise<ctrl-s>").shows(&["Noise"]);
    plant.refuses("--db monday.db backup plant.db --force", &["in use"]);
    plant.ok("restore monday.db");
    desk.idle().hides("Noise");
}

#[test]
fn the_picker_goes_through_a_drive_and_its_folders() {
    let plant = Plant::new();
    std::fs::create_dir(plant.path("lists")).unwrap();
    plant.write(r"lists\pumps.csv", "Description\nLeak\n").write(r"lists\~$pumps.xlsx", "");
    let mut desk = plant.desk();
    desk.keys(&format!("I{}<tab>", plant.typed("li")));
    desk.shows(&[r"lists\pumps.csv"]);
    desk.hides("~$pumps");
}
