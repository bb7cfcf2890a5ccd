//! Clients that are killed, lines that are cut, and a server that crashes.

use std::io::Read;
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::proxy::{self, Fate};
use super::{Site, assert_cache_is_true, machine_at, url, wait_for};
use crate::support::{Plant, Screen, has_all};
use crate::terminal::Terminal;

fn is_commit(statement: &str) -> bool {
    statement.contains("COMMIT\0") && !statement.contains("BEGIN")
}

impl Site {
    fn machine_behind(&self, fate: impl Fn(&str) -> Fate + Send + Sync + 'static) -> Plant {
        let port = proxy::start(self.cluster.port, Duration::ZERO, fate);
        let machine = machine_at("ann", url("ann", port, "plant"));
        machine.ok("list");
        machine
    }

    /// How often the server holds a request with this description, once no change is under way.
    fn copies_of(&self, description: &str) -> usize {
        let count = format!(
            "BEGIN; LOCK site; SELECT count(*) FROM work_request WHERE description = '{description}'; COMMIT"
        );
        self.sql(&count).parse().unwrap()
    }
}

#[test]
fn a_client_killed_at_any_statement_leaves_its_change_there_once_or_not_at_all() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    // The client, and how many more statements it may send.
    let victim: Arc<Mutex<Option<(Child, usize)>>> = Arc::default();
    let (watched, was_committing) = (victim.clone(), Arc::new(AtomicBool::new(false)));
    let has_seen_commit = was_committing.clone();
    let ann = site.machine_behind(move |statement| match &mut *watched.lock().unwrap() {
        Some((client, 0)) => {
            client.kill().unwrap();
            has_seen_commit.store(is_commit(statement), SeqCst);
            Fate::Unanswered
        }
        Some((_, left)) => {
            *left -= 1;
            Fate::Passes
        }
        None => Fate::Passes,
    });
    let mut step = 0;
    while !was_committing.load(SeqCst) {
        let mut place = victim.lock().unwrap();
        *place = Some((
            ann.command(&format!("add 'Step {step}'")).stdout(Stdio::null()).spawn().unwrap(),
            step,
        ));
        drop(place);
        while victim.lock().unwrap().as_mut().unwrap().0.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(5));
        }
        assert!(!victim.lock().unwrap().take().unwrap().0.wait().unwrap().success());
        ann.ok(&format!("note WR-1 'After step {step}'"));
        assert_eq!(
            site.copies_of(&format!("Step {step}")),
            usize::from(was_committing.load(SeqCst)),
            "{step}"
        );
        step += 1;
    }
    assert!(step > 15);
    assert_eq!(ann.ids(""), "WR-1 WR-2");
    assert_cache_is_true(&ann);
}

#[test]
fn a_line_cut_before_or_after_the_commit_is_reported_as_it_ended() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let next_commit = Arc::new(Mutex::new(Fate::Passes));
    let fate = next_commit.clone();
    let ann = site.machine_behind(move |statement| match is_commit(statement) {
        true => std::mem::replace(&mut fate.lock().unwrap(), Fate::Passes),
        false => Fate::Passes,
    });
    *next_commit.lock().unwrap() = Fate::Lost;
    ann.refuses("add Before", &["connection to the server was lost", "nothing was saved"]);
    *next_commit.lock().unwrap() = Fate::Unanswered;
    assert_eq!(ann.ok("add After"), "WR-2\n");
    assert_eq!((site.copies_of("Before"), site.copies_of("After")), (0, 1));
    assert_cache_is_true(&ann);
}

/// A machine whose line goes down as its first commit goes out, and stays down while the flag is set.
fn machine_that_loses_its_first_answer(site: &Site) -> (Plant, Arc<AtomicBool>) {
    let (is_down, commits) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
    let line = is_down.clone();
    let ann = site.machine_behind(move |statement| {
        if line.load(SeqCst) {
            Fate::Lost
        } else if is_commit(statement) && commits.fetch_add(1, SeqCst) == 0 {
            line.store(true, SeqCst);
            Fate::Unanswered
        } else {
            Fate::Passes
        }
    });
    (ann, is_down)
}

#[test]
fn a_save_whose_end_cannot_be_learnt_is_not_doubled_by_saving_again() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (ann, is_down) = machine_that_loses_its_first_answer(&site);
    let mut desk = ann.desk();
    desk.keys("nSmoke<ctrl-s>").shows(&["not known whether"]);
    is_down.store(false, SeqCst);
    desk.keys("<ctrl-s>").shows(&["was saved after all"]);
    assert_eq!(site.copies_of("Smoke"), 1);
}

#[test]
fn a_draft_that_was_saved_after_all_is_not_saved_again_unasked() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (ann, is_down) = machine_that_loses_its_first_answer(&site);
    ann.desk().keys("nSmoke<ctrl-s>").shows(&["not known whether"]);
    let mut desk = ann.desk();
    desk.shows(&["offline", "draft is restored"]);
    is_down.store(false, SeqCst);
    desk.keys("<ctrl-s>").shows(&["may be saved already", "Added WR-2"]);
    assert_eq!(site.copies_of("Smoke"), 1);
    desk.keys("<ctrl-s>").shows(&["Added WR-3"]);
}

#[test]
fn a_publishing_that_is_cut_leaves_the_database_empty() {
    let Some(site) = Site::empty() else { return };
    let cut =
        |statement: &str| if statement.contains("FOREIGN KEY") { Fate::Lost } else { Fate::Passes };
    let (plant, port) =
        (Plant::with(&["Leak"]), proxy::start(site.cluster.port, Duration::ZERO, cut));
    plant.refuses(&format!("publish {}", url("owner", port, "plant")), &["cannot be reached"]);
    site.machine("ann").refuses("list", &["holds no store"]);
    plant.reports(&format!("publish {}", site.url("owner")), &["Published 1 request"]);
}

#[test]
fn whatever_was_reported_as_saved_outlives_a_crash_of_the_server() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let machines = [site.machine("ann"), site.machine("bo")];
    let (next, must_end) = (AtomicUsize::new(0), AtomicBool::new(false));
    let outcomes = Mutex::new(Vec::new());
    let wait_for_more = || {
        let enough = next.load(SeqCst) + 6;
        while next.load(SeqCst) < enough {
            std::thread::sleep(Duration::from_millis(7));
        }
    };
    std::thread::scope(|scope| {
        for machine in &machines {
            scope.spawn(|| {
                while !must_end.load(SeqCst) {
                    let description = format!("Fault {}", next.fetch_add(1, SeqCst));
                    let ran = machine.run(&format!("add '{description}'"));
                    outcomes.lock().unwrap().push((description, ran));
                }
            });
        }
        for _ in 0..2 {
            wait_for_more();
            site.cluster.crash();
            site.cluster.restart();
        }
        wait_for_more();
        must_end.store(true, SeqCst);
    });
    let held = site.sql("SELECT description FROM work_request");
    for (description, ran) in outcomes.into_inner().unwrap() {
        let copies = held.lines().filter(|line| *line == description).count();
        let is_in_doubt = ran.err.contains("not known whether") && copies <= 1;
        assert!(
            copies == usize::from(ran.code == 0) || is_in_doubt,
            "{description} × {copies}: {}",
            ran.err
        );
    }
    machines.iter().for_each(assert_cache_is_true);
}

#[test]
fn without_its_server_the_desk_reads_on_keeps_the_form_and_comes_back_by_itself() {
    // With stock, the top bar has one more tab, and the least room.
    let plant = Plant::with(&["Leak"]);
    plant.ok("stock receive SEAL-40 1");
    let Some(site) = Site::of(&plant) else { return };
    let ann = site.machine("ann");
    let mut desk = ann.desk();
    site.cluster.crash();
    wait_for(&mut desk, "offline since").shows(&["Leak", "Nothing can be saved"]);
    desk.resize(80, 24).shows(&["offline 08:1"]).resize(140, 40);
    desk.keys("nSmoke<ctrl-s>").shows(&["cannot be reached", "nothing was saved", "Smoke"]);
    let ran = ann.run("list");
    has_all(&ran.out, &["Leak"]);
    has_all(&ran.err, &["cannot be reached", "as it was at 2026-03-02 08:1"]);
    ann.refuses("add Noise", &["cannot be reached", "nothing was saved"]);
    ann.refuses("backup old.db", &["cannot be reached"]);
    site.machine("bo").refuses("list", &["cannot be reached"]);

    site.cluster.restart();
    site.machine("bo").ok("add Rust");
    wait_for(&mut desk, "Rust").keys("<ctrl-s>").shows(&["Added WR-3"]);
    assert_eq!(ann.ids(""), "WR-1 WR-2 WR-3");
}

#[test]
fn a_desk_says_that_it_waits_for_a_hung_server_and_keys_typed_meanwhile_leave_the_refusal() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (is_hung, stalls) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
    let hung = is_hung.clone();
    let ann = site.machine_behind(move |statement| {
        if statement.contains("EXCLUSIVE") && stalls.fetch_add(1, SeqCst) == 0 {
            while hung.load(SeqCst) {
                std::thread::sleep(Duration::from_millis(20));
            }
            return Fate::Lost;
        }
        Fate::Passes
    });
    let mut desk = Terminal::open(&ann, &[]);
    is_hung.store(true, SeqCst);
    desk.send("nSmoke\x13")
        .wait_for("Waiting for the server")
        .send("jj")
        .wait_for("does not answer");
    is_hung.store(false, SeqCst);
    desk.send("\x13").wait_for("Added WR-2");
    assert_eq!(site.copies_of("Smoke"), 1);
}

#[test]
fn a_change_that_is_made_while_the_file_is_being_published_is_refused() {
    let Some(site) = Site::empty() else { return };
    let plant = Plant::with(&["Leak"]);
    let add = Mutex::new(plant.command("add Noise"));
    let (started, child) = std::sync::mpsc::channel();
    let port = proxy::start(site.cluster.port, Duration::ZERO, move |statement| {
        if is_commit(statement) {
            let mut child = add.lock().unwrap().stderr(Stdio::piped()).spawn().unwrap();
            // It has ended, or has begun to say that it waits.
            let _ = child.stderr.as_mut().unwrap().read(&mut [0]).unwrap();
            started.send(child).unwrap();
        }
        Fate::Passes
    });
    plant.ok(&format!("publish {}", url("owner", port, "plant")));
    let ran = child.recv().unwrap().wait_with_output().unwrap();
    has_all(&String::from_utf8_lossy(&ran.stderr), &["takes no more changes"]);
    assert_eq!([plant.ids(""), site.machine("ann").ids("")], ["WR-1", "WR-1"]);
}

#[test]
fn a_client_that_falls_silent_in_the_middle_of_a_statement_loses_the_lock() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (stalled, has_stalled) = std::sync::mpsc::channel();
    let ann = site.machine_behind(move |statement| {
        if statement.contains("INSERT INTO \"journal\"") {
            stalled.send(()).unwrap();
            return Fate::Stalls;
        }
        Fate::Passes
    });
    let mut silent = ann.command("add Silent").stderr(Stdio::null()).spawn().unwrap();
    has_stalled.recv().unwrap();
    silent.kill().unwrap();
    silent.wait().unwrap();
    // The server's own limit ends the silent transaction, or this fails.
    site.sql("SET lock_timeout = '30s'; BEGIN; LOCK site; COMMIT");
    site.machine("bo").ok("add Noise");
    assert_eq!((site.copies_of("Silent"), site.copies_of("Noise")), (0, 1));
}

#[test]
fn much_news_is_fetched_without_the_lock() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (bo, has_imported) = (site.machine("bo"), AtomicBool::new(false));
    bo.write("a.csv", crate::support::backlog(500));
    let (is_locked, fetches) = (AtomicBool::new(false), Arc::new(Mutex::new(Vec::new())));
    let seen = fetches.clone();
    let ann = site.machine_behind(move |statement| {
        if statement.contains("EXCLUSIVE") && !has_imported.swap(true, SeqCst) {
            bo.ok("import a.csv");
        }
        if statement.contains("LOCK site") {
            is_locked.store(statement.contains("EXCLUSIVE"), SeqCst);
        }
        if statement.contains("FROM \"work_request\" WHERE instance >=") {
            seen.lock().unwrap().push(is_locked.load(SeqCst));
        }
        Fate::Passes
    });
    ann.ok("add Noise");
    assert_eq!(*fetches.lock().unwrap(), [false]);
    assert_cache_is_true(&ann);
}

#[test]
fn a_restore_that_waits_for_a_stalled_backup_lets_others_read() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (owner, bo) = (site.machine("owner"), site.machine("bo"));
    owner.ok("backup monday.db");
    let (reading, must_end) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicBool::new(false)));
    let (is_reading, is_released) = (reading.clone(), must_end.clone());
    let ann = site.machine_behind(move |statement| {
        while statement.contains("FROM attachment_content") && !is_released.load(SeqCst) {
            is_reading.store(true, SeqCst);
            std::thread::sleep(Duration::from_millis(20));
        }
        Fate::Passes
    });
    let mut backup = ann.command("backup slow.db").stderr(Stdio::null()).spawn().unwrap();
    while !reading.load(SeqCst) {
        std::thread::sleep(Duration::from_millis(20));
    }
    let mut restore = owner.command("restore monday.db").stderr(Stdio::null()).spawn().unwrap();
    while site.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") == "0" {}
    restore.kill().unwrap();
    restore.wait().unwrap();
    assert_eq!((bo.ids(""), bo.run("add Noise").err), ("WR-1".into(), String::new()));
    must_end.store(true, SeqCst);
    assert!(backup.wait().unwrap().success());
}

#[test]
fn a_standby_is_read_and_says_why_it_cannot_be_written() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    site.sql("CHECKPOINT");
    site.cluster.crash();
    std::fs::write(site.cluster.folder.path().join("data/standby.signal"), "").unwrap();
    site.cluster.restart();
    let ann = site.machine("ann");
    assert_eq!((ann.ids(""), ann.run("list").err), ("WR-1".into(), String::new()));
    ann.refuses("add Noise", &["is a standby", "the main server"]);
    let mut desk = ann.desk();
    std::thread::sleep(Duration::from_millis(500));
    desk.idle().shows(&["Leak", "read-only"]).hides("offline");
}

#[test]
fn a_pooler_that_refuses_the_password_is_not_taken_for_an_outage() {
    use std::io::Write;
    let pooler = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let ann = machine_at("ann", url("ann", pooler.local_addr().unwrap().port(), "plant"));
    std::thread::spawn(move || {
        let fields = b"SFATAL\0C08P01\0MSASL authentication failed\0\0";
        for mut client in pooler.incoming().flatten() {
            let _ = client.read(&mut [0; 1000]);
            let _ = client
                .write_all(&[&b"E"[..], &(fields.len() as u32 + 4).to_be_bytes(), fields].concat());
        }
    });
    ann.refuses("list", &["did not let you in: SASL authentication failed"]);
}
