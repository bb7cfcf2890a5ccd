//! A store is several files, may have several names, and is opened by several users and programs.

use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

use serde_json::json;

use crate::support::{Plant, Ran, Screen, has, has_all};
use crate::terminal::Terminal;

impl Plant {
    fn mode(&self, name: &str) -> u32 {
        self.path(name).metadata().unwrap().mode() & 0o7777
    }

    fn set_mode(&self, name: &str, mode: u32) {
        std::fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    /// A desk in a process of its own on this store, which has just added a request.
    fn desk_that_added(&self, store: &str, description: &str) -> Terminal {
        let mut desk = Terminal::open(self, &[("WRENCHDESK_DB", &self.typed(store))]);
        desk.send(&format!("n{description}\x13")).wait_for("Added WR-");
        desk
    }

    /// Overwrites a part of the store in place, from a process that holds no lock on it.
    pub fn zero(&self, store: &str, start: u64, length: usize) {
        let line =
            format!("dd if=/dev/zero of={store} bs=1 seek={start} count={length} conv=notrunc");
        let dd = Command::new("sh").args(["-c", &line]).current_dir(self.path("")).output();
        assert!(dd.unwrap().status.success());
    }

    /// Where the first page of a table or an index lies in the store, which must not be open.
    pub fn start_of(&self, table: &str) -> u64 {
        let select = "SELECT (rootpage - 1) * 4096 FROM sqlite_schema WHERE name = ?";
        self.sqlite().query_row(select, [table], |row| row.get::<_, u32>(0)).unwrap().into()
    }
}

#[test]
fn a_backup_never_replaces_a_file_in_use_nor_meets_the_log_of_the_one_it_replaces() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    plant.ok("add Noise");
    let mut desk = plant.desk_that_added("monday.db", "Only in the backup");
    plant.refuses("backup monday.db --force", &["monday.db was not written: this file is in use"]);
    plant.refuses("backup monday.db-wal --force", &["a part of a store"]);
    desk.signal("KILL").ends();

    std::fs::copy(plant.path("monday.db-wal"), plant.path("tuesday.db-wal")).unwrap();
    plant.refuses("backup tuesday.db", &["tuesday.db-wal holds the latest changes"]);
    plant.refuses("--db tuesday.db add Leak", &["its latest changes are in"]);
    plant.refuses("--db tuesday.db restore plant.db", &["tuesday.db-wal holds the latest changes"]);
    for backup in ["monday.db", "tuesday.db"] {
        plant.ok(&format!("backup {backup} --force"));
        plant.ok(&format!("verify --db {backup}"));
        assert_eq!(plant.ok(&format!("list --db {backup}")), plant.ok("list"));
    }
}

#[test]
fn an_open_desk_follows_the_restore_of_a_store_with_a_damaged_page() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let page = plant.start_of("location");
    let mut desk = plant.desk_that_added("plant.db", "Noise");
    plant.zero("plant.db", page, 4096);
    plant.reports("restore monday.db", &["Restored 1 request", "plant.before-restore.db"]);
    desk.send("nSmoke\x13").wait_for("Added WR-3");
    assert_eq!(plant.ids(""), "WR-1 WR-3");
    plant.ok("verify");
    plant.refuses("verify --db plant.before-restore.db", &["damaged"]);
}

#[test]
fn a_store_too_damaged_to_open_is_restored_only_once_its_desks_have_quit() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let mut desk = Terminal::open(&plant, &[]);
    plant.zero("plant.db", 0, 100);
    has_all(&plant.run("restore monday.db").err, &["in use", "quit every desk"]);
    desk.send("q").ends();
    plant.ok("restore monday.db");
    assert_eq!(plant.ids(""), "WR-1");
}

#[test]
fn a_desk_whose_files_are_taken_away_reports_no_more_saves_and_loses_none() {
    for (taking, store) in [
        ("mv plant.db moved.db", "moved.db"),
        ("mv plant.db moved.db; cp monday.db plant.db", "moved.db"),
        ("rm plant.db-wal", "plant.db"),
        ("rm plant.db-wal plant.db-shm", "plant.db"),
    ] {
        let plant = Plant::with(&["Leak"]);
        plant.ok("backup monday.db");
        let mut desk = plant.desk_that_added("plant.db", "Noise");
        assert!(
            Command::new("sh")
                .args(["-c", taking])
                .current_dir(plant.path(""))
                .status()
                .unwrap()
                .success()
        );
        desk.send("nSmoke\x13").wait_for("! cannot save").signal("KILL").ends();
        assert_eq!(plant.ids(&format!("--db {store}")), "WR-1 WR-2", "{taking}");
        plant.ok(&format!("verify --db {store}"));
    }
}

#[test]
fn a_file_put_in_the_place_of_an_open_store_is_not_opened_with_its_log() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let mut desk = plant.desk_that_added("plant.db", "Noise");
    std::fs::rename(plant.path("monday.db"), plant.path("plant.db")).unwrap();
    has_all(&plant.run("add Smoke").err, &["quit that desk"]);
    desk.wait_for("moved, replaced or deleted").send("q").ends();
    assert_eq!(plant.ids(""), "WR-1");
    plant.ok("verify");
}

#[test]
fn no_name_of_the_stores_files_can_be_imported_exported_over_or_edited() {
    let plant = Plant::with(&["Leak"]);
    let mut desk = plant.desk();
    symlink("plant.db", plant.path("store.csv")).unwrap();
    symlink("plant.db-wal", plant.path("log.csv")).unwrap();
    std::fs::hard_link(plant.path("plant.db-shm"), plant.path("index.csv")).unwrap();
    for (name, refusal) in [
        ("plant.db", "the store itself"),
        ("store.csv", "the store itself"),
        ("plant.db-shm", "a part of a store"),
        ("log.csv", "a part of a store"),
        ("index.csv", "a part of a store"),
    ] {
        desk.keys(&format!("I{}<ctrl-s>", plant.typed(name))).shows(&[refusal]).keys("<esc>y");
        plant.refuses(&format!("export {name} --force"), &[refusal]);
    }
    // Had the desk lost its locks, these commands would have deleted its log as they ended.
    plant.ok("add Noise");
    assert!(plant.path("plant.db-wal").exists());
    desk.keys("nSmoke<ctrl-s>").shows(&["Added WR-3"]);
    assert_eq!(plant.ids(""), "WR-1 WR-2 WR-3");

    plant.ok("backup other.csv");
    plant.refuses("export other.csv --force", &["this file is a store"]);
    let editor = format!("ln -sf {}", plant.typed("plant.db"));
    Terminal::open(&plant, &[("EDITOR", &editor)]).send("nKept\x05").wait_for("the store itself");
}

/// Users of a shared folder. Only root can act as them.
struct Colleagues<'a>(&'a Plant);

impl<'a> Colleagues<'a> {
    const GROUP: u32 = 61_000;
    const OWNER: u32 = 61_001;
    const OTHER: u32 = 61_002;

    fn share(plant: &'a Plant) -> Option<Self> {
        if chown(plant.path(""), Some(Self::OWNER), Some(Self::GROUP)).is_err() {
            eprintln!("skipped: only root can act as other users");
            return None;
        }
        plant.set_mode("", 0o2775);
        plant.set_mode("config.toml", 0o644);
        // The build folder may be closed to them. A copy made in this process could still be open for
        // writing in another test's child, and would then refuse to run.
        assert!(
            Command::new("cp")
                .arg(env!("CARGO_BIN_EXE_wrenchdesk"))
                .arg(plant.path("program"))
                .status()
                .unwrap()
                .success()
        );
        plant.set_mode("program", 0o755);
        Some(Self(plant))
    }

    fn run(&self, user: u32, umask: &str, line: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("umask {umask}; ./program {line}")]).uid(user).gid(Self::GROUP);
        shell.envs(self.0.environment()).current_dir(self.0.path("")).output().unwrap().into()
    }
}

#[test]
fn a_colleague_who_may_only_read_leaves_nothing_that_locks_the_owner_out() {
    let plant = Plant::new();
    let Some(colleagues) = Colleagues::share(&plant) else { return };
    let owner = |line| colleagues.run(Colleagues::OWNER, "022", line);
    let reader = |line| colleagues.run(Colleagues::OTHER, "022", line);
    assert_eq!(owner("add Leak").out, "WR-1\n");
    assert_eq!(reader("list --count").out, "1\n");
    has_all(&reader("add Noise").err, &["the store is read-only"]);
    assert!(!plant.path("plant.db-wal").exists() && !plant.path("plant.db-shm").exists());

    // These are what another program leaves when it reads the store for the colleague.
    for side_file in ["plant.db-wal", "plant.db-shm"] {
        plant.write(side_file, "").set_mode(side_file, 0o644);
        chown(plant.path(side_file), Some(Colleagues::OTHER), None).unwrap();
    }
    assert_eq!(owner("add Noise").out, "WR-2\n");

    let _desk = plant.desk_that_added("plant.db", "Smoke");
    assert_eq!(reader("list --count").out, "3\n");
    assert_eq!(owner("add Rust").out, "WR-4\n");
}

#[test]
fn a_new_store_obeys_the_umask() {
    let plant = Plant::new();
    let Some(colleagues) = Colleagues::share(&plant) else { return };
    colleagues.run(Colleagues::OWNER, "002", "add Leak");
    assert_eq!(colleagues.run(Colleagues::OTHER, "022", "add Noise").out, "WR-2\n");
    colleagues.run(Colleagues::OWNER, "077", "add Leak --db private.db");
    assert_eq!([plant.mode("plant.db"), plant.mode("private.db")], [0o664, 0o600]);
}

#[test]
fn a_desk_that_may_only_read_sees_what_is_written_later() {
    let plant = Plant::with(&["Leak"]);
    plant.set_mode("plant.db", 0o444);
    let mut desk = plant.desk();
    plant.set_mode("plant.db", 0o644);
    plant.ok("add Noise");
    plant.set_mode("plant.db", 0o444);
    desk.idle().shows(&["Noise", "read-only"]);
}

#[test]
fn a_read_only_store_is_read_with_its_log_through_a_link_and_without_its_index() {
    let plant = Plant::with(&["Leak"]);
    plant.desk_that_added("plant.db", "Only in the log").signal("KILL").ends();
    plant.set_mode("plant.db", 0o444);
    symlink("plant.db", plant.path("link.db")).unwrap();
    for backup in ["first.db", "second.db"] {
        assert_eq!(plant.ids("--db link.db"), "WR-1 WR-2");
        plant.ok(&format!("--db link.db backup {backup}"));
        assert_eq!(plant.ids(&format!("--db {backup}")), "WR-1 WR-2");
        // The second round finds no index, and must make none.
        assert_eq!(std::fs::remove_file(plant.path("plant.db-shm")).is_ok(), backup == "first.db");
    }
}

#[test]
fn a_restore_through_a_link_mends_what_the_link_names() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    symlink("plant.db", plant.path("link.db")).unwrap();
    plant.set_mode("plant.db", 0o660);
    for damage in [plant.start_of("location"), 0] {
        plant.zero("plant.db", damage, 4096);
        plant.ok("--db link.db restore monday.db");
        assert!(plant.path("link.db").is_symlink());
        assert_eq!((plant.ids("").as_str(), plant.mode("plant.db")), ("WR-1", 0o660));
    }
    assert_eq!(
        [plant.mode("plant.before-restore.db"), plant.mode("plant.before-restore-2.db")],
        [0o660; 2]
    );
}

#[test]
fn a_store_with_two_names_is_refused_but_can_be_restored_from() {
    let plant = Plant::with(&["Leak"]);
    std::fs::hard_link(plant.path("plant.db"), plant.path("twin.db")).unwrap();
    has_all(&plant.run("--db twin.db add Noise").err, &["a hard link"]);
    plant.ok("--db new.db restore twin.db");
    has(&plant.json("list --db new.db"), json!([{"description": "Leak"}]));
}

#[test]
fn a_backup_is_as_private_as_its_store_and_a_replaced_file_keeps_its_mode_and_its_links() {
    let plant = Plant::with(&["Leak"]);
    plant.set_mode("plant.db", 0o600);
    plant.ok("backup private.db");
    assert_eq!(plant.mode("private.db"), 0o600);
    for (command, file, link) in
        [("backup", "old.db", "link.db"), ("export", "old.csv", "link.csv")]
    {
        plant.write(file, "old").set_mode(file, 0o640);
        symlink(file, plant.path(link)).unwrap();
        plant.ok(&format!("{command} {link} --force"));
        assert!(plant.path(link).is_symlink() && plant.path(file).metadata().unwrap().len() > 3);
        assert_eq!(plant.mode(file), 0o640);
    }
    assert!(Command::new("mkfifo").arg(plant.path("pipe.csv")).status().unwrap().success());
    plant.refuses("export pipe.csv --force", &["a device or a pipe"]);
}

#[test]
fn a_store_that_is_deleted_under_a_desk_is_rescued() {
    let plant = Plant::with(&["Leak"]);
    let mut desk = plant.desk();
    desk.keys("nOnly copy<ctrl-s>");
    std::fs::remove_file(plant.path("plant.db")).unwrap();
    desk.idle().shows(&["plant.rescued.db"]).keys("k").shows(&["! cannot save"]);
    assert_eq!(plant.ids("--db plant.rescued.db"), "WR-1 WR-2");
}

#[test]
fn a_backup_copied_over_the_store_is_never_mixed_with_its_log() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let mut desk = plant.desk_that_added("plant.db", "Noise");
    std::fs::copy(plant.path("monday.db"), plant.path("plant.db")).unwrap();
    desk.wait_for("! cannot save").send("q").ends();
    plant.refuses("list", &["copied over a store"]);
    plant.ok("restore monday.db");
    assert_eq!(plant.ids(""), "WR-1");
}

#[test]
fn a_draft_belongs_to_the_store_under_any_of_its_names() {
    let plant = Plant::with(&["Leak"]);
    symlink("plant.db", plant.path("link.db")).unwrap();
    plant.desk_with(&["--db", &plant.typed("link.db")], &[]).unwrap().keys("e at the seal");
    plant.desk().shows(&["draft is restored"]);
}
