//! Files on requests, assets and job plans: by commands, on the desk and in the work pack.

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};

const PICTURE: &[u8] = b"\x89PNG\r\n\x1a\n\0\xff";
const MANUAL: &str = "%PDF-1.7 pump manual";
const DISPLAY: (&str, &str) = ("DISPLAY", ":0");

/// Two requests on the pump P-1, and two files that are not yet attached.
fn plant() -> Plant {
    let plant = Plant::with(&["Leaks --asset P-1", "Drips --asset P-1"]);
    plant.write("seal.png", PICTURE).write("manual.pdf", MANUAL);
    plant
}

fn names(plant: &Plant, owner: &str) -> String {
    column(&plant.json(&format!("attachment {owner}")), "name")
}

fn rows(plant: &Plant, table: &str) -> u32 {
    let select = format!("SELECT count(*) FROM {table}");
    plant.sqlite().query_row(&select, [], |row| row.get(0)).unwrap()
}

fn saved(plant: &Plant, owner_and_name: &str) -> Vec<u8> {
    plant.ok(&format!("attachment {owner_and_name} --to saved --force"));
    std::fs::read(plant.path("saved")).unwrap()
}

#[test]
fn files_come_out_as_they_went_in_and_one_undo_takes_them_off() {
    let plant = plant();
    assert!(!plant.ok("show WR-1").contains("Files"));
    plant.reports("attach WR-1 seal.png manual.pdf", &["Attached seal.png, manual.pdf to WR-1"]);
    let files = json!([{"name": "seal.png", "bytes": 10}, {"name": "manual.pdf", "bytes": 20}]);
    has(&plant.show("WR-1"), json!({"attachments": files}));
    plant.ok("undo");
    has(&plant.show("WR-1"), json!({"attachments": []}));
    plant.ok("redo");
    assert_eq!(saved(&plant, "WR-1 seal.png"), PICTURE);
    plant.refuses("attachment WR-1 manual.pdf --to saved", &["exists", "--force"]);
    plant.refuses("attachment WR-1 manual.pdf --to plant.db --force", &["store"]);
    plant.reports("attachment WR-1 seal.png --remove", &["Removed seal.png from WR-1"]);
    plant
        .refuses("attachment WR-1 seal.png --to new", &["no file “seal.png”", "it has manual.pdf"]);
    plant.ok("undo");
    assert_eq!(saved(&plant, "WR-1 seal.png"), PICTURE);
}

#[test]
fn a_deleted_owner_leaves_no_orphan_and_a_restored_backup_loses_no_link() {
    let plant = plant();
    plant.ok("attach WR-1 seal.png");
    plant.ok("backup monday.db");
    let mut desk = plant.desk();
    desk.keys("*d").shows(&["Deleted"]);
    assert_eq!(rows(&plant, "attachment"), 0);
    plant.ok("verify");
    desk.keys("u");
    assert_eq!(saved(&plant, "WR-1 seal.png"), PICTURE);
    drop(desk);

    let other = Plant::with(&["Other"]);
    other.write("monday.db", std::fs::read(plant.path("monday.db")).unwrap());
    other.ok("restore monday.db");
    assert_eq!(saved(&other, "WR-1 seal.png"), PICTURE);
    other.ok("verify");
}

#[test]
fn one_manual_for_forty_marked_assets_is_stored_once() {
    let plant = Plant::new();
    let requests: String = (1..=40).map(|n| format!("Fault {n},P-{n}\n")).collect();
    plant.write("list.csv", format!("description,asset\n{requests}")).write("manual.pdf", MANUAL);
    plant.ok("import list.csv");
    let mut desk = plant.desk();
    desk.keys(&format!("4*D<enter>{}<ctrl-s>", plant.typed("manual.pdf")))
        .shows(&["Attached manual.pdf"]);
    assert_eq!((rows(&plant, "attachment"), rows(&plant, "attachment_content")), (40, 1));
    assert_eq!(saved(&plant, "P-40 manual.pdf"), MANUAL.as_bytes());
    desk.keys("*D").shows(&["manual.pdf", "on 40 of 40"]).keys("<down><enter>Remove<enter>");
    assert_eq!(rows(&plant, "attachment"), 0);
    desk.keys("u");
    assert_eq!(rows(&plant, "attachment"), 40);
}

#[test]
fn a_name_that_is_not_ascii_is_kept() {
    let plant = plant();
    plant.write("Насос 水泵.png", PICTURE).ok("attach WR-1 'Насос 水泵.png'");
    assert_eq!(names(&plant, "WR-1"), "Насос 水泵.png");
    assert_eq!(saved(&plant, "WR-1 'Насос 水泵.png'"), PICTURE);
}

#[test]
fn another_file_of_the_same_name_is_numbered_and_the_same_file_is_not_doubled() {
    let plant = plant();
    plant.ok("attach WR-1 seal.png");
    plant.reports("attach WR-1 seal.png", &["Nothing was changed"]);
    plant.write("seal.png", "retaken").reports("attach WR-1 seal.png", &["seal (2).png"]);
    plant.reports("attach WR-1 seal.png", &["Nothing was changed"]);
    assert_eq!(saved(&plant, "WR-1 seal.png"), PICTURE);
    assert_eq!(saved(&plant, "WR-1 'seal (2).png'"), b"retaken");
}

#[test]
fn undo_brings_back_a_file_whose_name_someone_has_since_taken() {
    let plant = plant();
    plant.ok("attach WR-1 seal.png");
    plant.ok("attachment WR-1 seal.png --remove");
    plant.write("seal.png", "retaken").ok("--user bo attach WR-1 seal.png");
    plant.ok("undo");
    assert_eq!(saved(&plant, "WR-1 seal.png"), PICTURE);
    assert_eq!(saved(&plant, "WR-1 'seal (2).png'"), b"retaken");
}

#[test]
fn files_survive_a_revision_and_reach_the_request_that_a_merge_keeps() {
    let plant = plant();
    plant.ok("attach WR-1 seal.png");
    plant.write("seal.png", "another").ok("attach WR-2 seal.png manual.pdf");
    plant.desk().keys("/id:WR-1<enter>r again<ctrl-s>");
    has(&plant.show("WR-1"), json!({"version": "2", "attachments": [{"name": "seal.png"}]}));
    plant.ok("merge WR-2 --into WR-1");
    assert_eq!(names(&plant, "WR-1"), "seal.png seal (2).png manual.pdf");
}

#[test]
fn an_id_that_could_be_two_things_is_refused_until_a_flag_says_which() {
    let plant = Plant::with(&["Leaks --asset WR-1"]);
    plant.write("manual.pdf", MANUAL);
    plant.refuses("attach WR-1 manual.pdf", &["the request or the asset", "--asset"]);
    plant.refuses("attach WR-1 manual.pdf --job-plan", &["there is no job plan “WR-1”"]);
    plant.ok("attach WR-1 manual.pdf --asset");
    assert_eq!(names(&plant, "WR-1 --request"), "");
    has_all(&plant.ok("show WR-1"), &["Files", "20 bytes manual.pdf of WR-1"]);
}

#[test]
fn what_cannot_be_attached_is_refused_with_the_files_beside_it() {
    let plant = plant();
    std::fs::File::create(plant.path("film.mp4")).unwrap().set_len(50_000_001).unwrap();
    plant.refuses("attach WR-1 seal.png film.mp4", &["film.mp4", "limit of 50 MB"]);
    plant.refuses("attach WR-1 seal.png absent.png", &["absent.png"]);
    plant.refuses("attach WR-1 .", &["this is a folder"]);
    plant.refuses("attach WR-1 plant.db", &["store"]);
    plant.refuses("attach WR-9 seal.png", &["no request, asset or job plan “WR-9”"]);
    #[cfg(unix)]
    plant.refuses("attach WR-1 /dev/null", &["a device or a pipe"]);
    assert_eq!(rows(&plant, "attachment_content"), 0);
}

#[test]
fn verify_names_a_file_whose_content_is_altered_or_gone() {
    let plant = plant();
    plant.ok("attach WR-1 seal.png");
    plant.sqlite().execute("UPDATE attachment_content SET bytes = zeroblob(10)", []).unwrap();
    plant.refuses("verify", &["“seal.png” does not match its hash"]);
    plant.refuses("attachment WR-1 seal.png --to saved", &["seal.png", "damaged"]);
    plant.ok("attachment WR-1 seal.png --remove");
    plant.ok("attach WR-1 seal.png");
    plant.ok("verify");
    plant.sqlite().execute("DELETE FROM attachment_content", []).unwrap();
    plant.refuses("verify", &["“seal.png” is missing"]);
}

#[test]
fn the_viewer_gets_a_private_copy_whatever_the_stored_name_is() {
    let plant = plant();
    plant.ok("attach P-1 manual.pdf");
    let name = "../../\x1b[2J& more.pdf";
    plant.sqlite().execute("UPDATE attachment SET name = ?", [name]).unwrap();
    assert!(!plant.ok("show WR-1").contains('\x1b'));
    let mut desk = plant.desk_with(&[], &[DISPLAY]).unwrap();
    desk.shows(&["corrective · 1 file"]).keys("D").shows(&["more.pdf", "of P-1"]).hides("\x1b");
    desk.keys("<down><enter>").hides("Remove").keys("<enter>").shows(&["Opened a copy"]);
    let copy = desk.viewed[0].clone();
    let hash = column(&plant.json("attachment P-1"), "sha256");
    assert!(copy.ends_with(format!("{hash}.pdf")), "{copy:?}");
    assert_eq!(std::fs::read_to_string(&copy).unwrap(), MANUAL);
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let folder = copy.parent().unwrap().metadata().unwrap();
        assert_eq!(folder.permissions().mode() & 0o777, 0o700);
    }
    drop(desk);
    assert!(!copy.exists());
}

#[test]
fn what_cannot_be_opened_is_offered_for_saving() {
    let plant = plant();
    plant.write("fake.pdf", "MZ").ok("attach P-1 manual.pdf fake.pdf");
    let mut desk = plant.desk_with(&[], &[DISPLAY]).unwrap();
    desk.keys("Dfake<enter><enter>").shows(&["no known kind", "P-1-fake.pdf"]);
    assert!(desk.viewed.is_empty());
    #[cfg(target_os = "linux")]
    plant.desk().keys("Dmanual<enter><enter>").shows(&["there is no display"]);

    let mut desk = plant.desk_with(&[], &[DISPLAY, ("SSH_TTY", "pts/1")]).unwrap();
    desk.keys("Dmanual<enter><enter>").shows(&["over SSH"]);
    desk.keys(&format!("{}<ctrl-s>", plant.typed("fake.pdf"))).shows(&["that file exists"]);
    assert_eq!(plant.read("fake.pdf"), "MZ");
    desk.keys("y<ctrl-s>").shows(&["Saved manual.pdf"]);
    assert_eq!(plant.read("fake.pdf"), MANUAL);
    assert!(desk.viewed.is_empty());
}

#[test]
fn the_pack_prints_pictures_of_a_request_and_its_job_plan_and_names_the_rest() {
    let plant = Plant::sample();
    let large = [PICTURE, &vec![0; 5_000_000]].concat();
    plant.write("step.png", PICTURE).write("large.png", large).write("R&D.png", "<svg/>");
    plant.ok("attach 'Replace seal' step.png large.png R&D.png");
    plant.ok("export pack.html --filter 'drops a minute'");
    let pack = plant.read("pack.html");
    has_all(
        &pack,
        &[
            "<figcaption>leak.png",
            "data:image/png;base64,iVBORw0KGgoA/w==\"><figcaption>step.png · of Replace seal",
            "large.png · of Replace seal (5 MB)",
            "R&amp;D.png",
            "notes.txt · of P-101",
        ],
    );
    assert_eq!(pack.matches("<img").count(), 2);
    plant
        .desk()
        .keys("3/Replace seal<enter><tab><tab>D")
        .shows(&["Files of Replace seal", "step.png"]);
}

/// Whether any of the store's files holds this text.
fn is_on_disk(plant: &Plant, text: &str) -> bool {
    let bytes = ["plant.db", "plant.db-wal"]
        .map(|name| std::fs::read(plant.path(name)).unwrap_or_default());
    String::from_utf8_lossy(&bytes.concat()).contains(text)
}

#[test]
fn an_erased_file_leaves_no_bytes_even_while_a_desk_is_open() {
    let plant = Plant::with(&["Leak", "Noise"]);
    let desk = plant.desk();
    plant
        .write("pay.txt", "SALARY ".repeat(3000))
        .all(&["attach WR-1 pay.txt", "attach WR-2 pay.txt"]);
    plant.reports("attachment WR-1 pay.txt --erase", &["stays in the store as pay.txt of WR-2"]);
    plant.ok("attachment WR-2 pay.txt --to copy.txt");
    plant.reports("attachment WR-2 pay.txt --erase", &["Erased pay.txt from WR-2", "backups"]);
    assert!(!is_on_disk(&plant, "SALARY"));
    // Closing the files after reading them has released this process's locks on them.
    drop(desk);
    plant.all(&["undo", "undo", "redo", "redo", "verify"]);
    assert_eq!(plant.ok("attachment WR-1") + &plant.ok("attachment WR-2"), "");
}

#[test]
fn a_purge_erases_removed_files_and_an_undo_then_brings_back_all_else() {
    let plant = Plant::with(&["Leak", "Noise"]);
    plant.write("old.txt", "REMOVED ".repeat(100_000)).write("kept.txt", "KEPT");
    plant.all(&["attach WR-1 old.txt", "attach WR-2 kept.txt"]).desk().keys("/id:WR-1<enter>d");
    let size = || plant.path("plant.db").metadata().unwrap().len();
    let before = size();
    plant.reports("purge", &["Erased 1 removed file"]);
    assert!(!is_on_disk(&plant, "REMOVED") && size() < before - 700_000);
    plant.reports("undo", &["Undone: Deleted WR-1", "cannot be restored: old.txt"]);
    assert_eq!((plant.ids(""), plant.ok("attachment WR-1")), ("WR-1 WR-2".into(), String::new()));
    plant.all(&["attachment WR-2 kept.txt --to copy.txt", "verify"]);
}

#[test]
fn bytes_are_freed_once_no_undo_or_redo_can_bring_them_back() {
    let plant = Plant::with(&["Leak", "Noise"]);
    let held = || {
        plant
            .sqlite()
            .query_row("SELECT count(*) FROM attachment_content", [], |row| row.get::<_, u32>(0))
    };
    plant.write("a.txt", "a").write("b.txt", "b");
    plant.all(&[
        "attach WR-2 b.txt --user bo",
        "undo --user bo",
        "attach WR-1 a.txt b.txt",
        "undo",
    ]);
    assert_eq!(held(), Ok(2));
    plant.ok("note WR-1 Seen");
    assert_eq!(held(), Ok(1));
    plant.all(&["redo --user bo", "attachment WR-2 b.txt --to copy.txt"]);
}
