//! A cache is never the record: whatever happens to it, it is made anew.

use std::os::unix::fs::PermissionsExt;

use super::{Site, assert_cache_is_true, cache_of, wait_for};
use crate::support::{Plant, Screen, has_all};

#[test]
fn a_cache_is_private_and_is_made_anew_if_it_is_deleted_or_damaged() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let ann = site.machine("ann");
    ann.ok("add Noise");
    for path in cache_of(&ann).ancestors().take(2) {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0);
        assert!(!path.to_string_lossy().contains("s3cr"));
    }
    std::fs::remove_dir_all(ann.path("cache")).unwrap();
    assert_eq!(ann.ids(""), "WR-1 WR-2");
    std::fs::write(cache_of(&ann), "not a database").unwrap();
    assert_eq!(ann.ok("add Smoke"), "WR-3\n");

    // Here the file begins well, and one page within it is damaged.
    let db = rusqlite::Connection::open(cache_of(&ann)).unwrap();
    let select = "SELECT (rootpage - 1) * page_size FROM sqlite_schema, pragma_page_size WHERE name = 'work_request'";
    let start: u32 = db.query_row(select, [], |row| row.get(0)).unwrap();
    drop(db);
    let mut bytes = std::fs::read(cache_of(&ann)).unwrap();
    bytes[start as usize..][..100].fill(0xff);
    std::fs::write(cache_of(&ann), bytes).unwrap();
    has_all(&ann.ok("show WR-1"), &["Leak"]);
    assert_cache_is_true(&ann);

    let mut desk = ann.desk();
    // It is moved rather than emptied, since the desk may write in it at any moment.
    std::fs::rename(ann.path("cache"), ann.path("bin")).unwrap();
    site.machine("bo").ok("add Rust");
    wait_for(&mut desk, "Rust").keys("nDrip<ctrl-s>").shows(&["Added WR-5"]);
}

#[test]
fn a_restore_is_the_owners_keeps_what_it_replaces_and_reaches_every_desk() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (owner, ann) = (site.machine("owner"), site.machine("ann"));
    ann.ok("backup monday.db");
    ann.ok("add Noise");
    let mut desk = ann.desk();
    ann.refuses("restore monday.db", &["only the role that published"]);
    std::fs::copy(ann.path("monday.db"), owner.path("monday.db")).unwrap();
    let said = owner.run("restore monday.db").err;
    assert!(said.contains("Restored 1 request"), "{said}");
    let kept = said.split_whitespace().last().unwrap();
    assert_eq!(owner.ids(&format!("--db {kept}")), "WR-1 WR-2");
    wait_for(&mut desk, "downloaded again");
    owner.ok("add Smoke");
    wait_for(&mut desk, "Smoke").hides("Noise");
    assert_cache_is_true(&ann);
}

#[test]
fn a_cache_ahead_of_a_server_that_was_itself_restored_is_made_anew() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    site.cluster.sql("postgres", "CREATE DATABASE monday TEMPLATE plant OWNER owner");
    let (ann, bo) = (site.machine("ann"), site.machine("bo"));
    ann.ok("add Noise");
    bo.ok("list");
    site.cluster
        .sql("postgres", "DROP DATABASE plant WITH (FORCE); ALTER DATABASE monday RENAME TO plant");
    let ran = ann.run("add Smoke");
    assert_eq!(ran.out, "WR-2\n");
    has_all(
        &ran.err,
        &["the server has lost 1 change that this machine had seen: “Added WR-2”, by ann"],
    );
    let kept = ran.err.split_whitespace().find(|word| word.ends_with(".db")).unwrap();
    assert_eq!(ann.ids(&format!("noise --db {kept}")), "WR-2");
    assert_eq!(ann.run("list").err, "");
    bo.desk().shows(&["Lost changes", "Added WR-2"]);
    // The other cache now has an entry of the same number as the server's latest.
    assert!(bo.ok("show WR-2").contains("Smoke"));
    assert_cache_is_true(&bo);
}

#[test]
fn an_edit_with_another_tool_is_found_by_verify_and_spread_by_rebuild() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (ann, bo) = (site.machine("ann"), site.machine("bo"));
    ann.ok("verify");
    bo.ok("list");
    site.sql("UPDATE work_request SET description = 'Flood'");
    ann.refuses("verify", &["edited with another tool", "work_request: 1 row"]);
    ann.ok("rebuild");
    assert_eq!(bo.ids("flood"), "WR-1");
    ann.ok("verify");
}

#[test]
fn an_older_program_is_refused() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let ann = site.machine("ann");
    let mut desk = ann.desk();
    site.sql("UPDATE site SET format = format + 1");
    ann.refuses("list", &["newer wrenchdesk", "upgrade"]);
    desk.keys("nSmoke<ctrl-s>").shows(&["newer wrenchdesk"]);
    assert_eq!(site.sql("SELECT count(*) FROM work_request"), "1");
}

#[test]
fn files_stay_out_of_the_cache_and_a_work_pack_is_printed_without_them_when_offline() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let ann = site.machine("ann");
    let picture =
        [&b"\x89PNG\r\n\x1a\n"[..], &Vec::from_iter((0..3_000_001).map(|n| (n % 251) as u8))]
            .concat();
    ann.write("seal.png", &picture).ok("list");
    let size = || cache_of(&ann).metadata().unwrap().len();
    let before = size();
    ann.all(&["attach WR-1 seal.png", "attachment WR-1 seal.png --to copy.png"]);
    assert!(size() < before + 100_000 && std::fs::read(ann.path("copy.png")).unwrap() == picture);

    site.cluster.crash();
    ann.ok("export pack.html");
    has_all(
        &ann.read("pack.html"),
        &["Leak", "seal.png (not printed, since the server cannot be reached)"],
    );
}

#[test]
fn only_the_owner_erases_files_and_anyone_frees_what_no_undo_can_reach() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (owner, ann) = (site.machine("owner"), site.machine("ann"));
    let held = || {
        site.sql("SELECT string_agg(encode(bytes, 'escape'), ' ' ORDER BY bytes) FROM attachment_content")
    };
    ann.write("a.txt", "a").write("b.txt", "b").write("c.txt", "c");
    ann.all(&[
        "attach WR-1 a.txt b.txt",
        "attach WR-1 c.txt",
        "undo",
        "attachment WR-1 b.txt --remove",
    ]);
    assert_eq!(held(), "a b");
    ann.refuses("purge", &["only the role that published"]);
    ann.refuses("attachment WR-1 a.txt --erase", &["only the role that published"]);
    let delete = "DELETE FROM attachment_content WHERE bytes = 'b'";
    has_all(&site.cluster.complaint("ann", "plant", delete), &["only the owner"]);

    owner.reports("purge", &["Erased 1 removed file"]);
    ann.reports("undo", &["cannot be restored: b.txt"]);
    owner.ok("attachment WR-1 a.txt --erase");
    assert_eq!((held(), ann.ok("attachment WR-1")), (String::new(), String::new()));
    ann.ok("verify");
}
