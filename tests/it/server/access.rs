//! PostgreSQL decides who gets in, and what they may do.

use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::{PASSWORD, Site, machine_at};
use crate::support::{Plant, Ran, Screen, has_all};

#[test]
fn a_password_comes_from_the_address_a_variable_or_a_file_and_a_wrong_one_is_refused() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let port = site.cluster.port.to_string();
    let ann = machine_at("ann", "postgres://".into());
    let list = |password: &str| -> Ran {
        let variables = [
            ("PGHOST", "127.0.0.1"),
            ("PGPORT", &port),
            ("PGUSER", "ann"),
            ("PGDATABASE", "plant"),
            ("PGPASSWORD", password),
        ];
        ann.command("list").envs(variables).env("HOME", ann.path("")).output().unwrap().into()
    };
    has_all(&list(PASSWORD).out, &["Leak"]);
    let wrong = list("hunter2");
    has_all(&wrong.err, &["did not let you in", "password authentication failed", "PGPASSWORD"]);
    assert!(wrong.code == 1 && wrong.out.is_empty() && !wrong.err.contains("hunter2"));
    has_all(&list("").err, &[".pgpass"]);
    ann.write(".pgpass", format!("127.0.0.1:*:plant:ann:{PASSWORD}\n"));
    set_permissions(ann.path(".pgpass"), Permissions::from_mode(0o644)).unwrap();
    has_all(&list("").err, &["other users can read it"]);
    set_permissions(ann.path(".pgpass"), Permissions::from_mode(0o600)).unwrap();
    has_all(&list("").out, &["Leak"]);
}

#[test]
fn no_mistake_in_an_address_shows_its_password() {
    let plant = Plant::with(&["Leak"]);
    for address in [
        "postgres://ann:hunter2@127.0.0.1:port/plant",
        "postgres://ann:hunter2/x@127.0.0.1:port/plant",
        "postgres://ann@127.0.0.1/plant?password=hunter2&colour=red",
        "postgres://ann@127.0.0.1/plant?keepalives=1&password=a@hunter2",
        "postgres:/ann:hunter2@127.0.0.1/plant",
        "mysql://ann:hunter2@127.0.0.1/plant",
        "host=127.0.0.1 password=hunter2",
    ] {
        plant
            .write("named.toml", format!("db = {address:?}"))
            .write("broken.toml", format!("db = {address}"));
        let lines = [
            format!("list --db '{address}'"),
            format!("publish '{address}'"),
            format!("undo '{address}'"),
            format!("backup '{address}'"),
            format!("restore '{address}'"),
            format!("import '{address}'"),
            format!("export '{address}'"),
            format!("check '{address}'"),
            format!("attach WR-1 '{address}'"),
            format!("list --config '{address}'"),
        ];
        for line in lines
            .iter()
            .map(String::as_str)
            .chain(["list --config named.toml", "list --config broken.toml"])
        {
            let ran = Ran::from(plant.command(line).env_remove("WRENCHDESK_DB").output().unwrap());
            assert!(ran.code != 0 && !ran.err.contains("hunter2"), "{line}: {}", ran.err);
        }
    }
}

#[test]
fn a_reader_cannot_write_and_a_planner_cannot_erase_the_journal() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let cy = site.machine("cy");
    assert_eq!(cy.ids(""), "WR-1");
    cy.refuses("add Noise", &["lets the role cy read, but not write"]);
    site.machine("ann").desk().hides("read-only");
    cy.desk().shows(&["read-only"]).keys("nNoise<ctrl-s>").shows(&["read, but not write"]);
    has_all(
        &site.cluster.complaint("cy", "plant", "DELETE FROM work_request"),
        &["permission denied"],
    );
    site.machine("ann").ok("edit WR-1 --priority 1");
    for statement in [
        "DELETE FROM journal",
        "UPDATE journal SET role = 'bo'",
        "UPDATE journal SET summary = ''",
        "DELETE FROM journal_row",
    ] {
        has_all(&site.cluster.complaint("ann", "plant", statement), &["only the owner"]);
    }
    for statement in [
        "UPDATE journal SET latest = 1 WHERE role = 'ann'",
        "UPDATE journal SET state = 'undone' WHERE role = 'ann'",
    ] {
        has_all(&site.cluster.complaint("bo", "plant", statement), &["only the owner"]);
    }
    has_all(&site.cluster.complaint("ann", "plant", "TRUNCATE journal"), &["permission denied"]);
    assert_eq!(site.sql("SELECT role FROM journal ORDER BY entry DESC LIMIT 1"), "ann");
}

impl Site {
    /// Makes NAME.crt, which signs itself, and NAME.key in the cluster's folder.
    fn make_certificate(&self, name: &str, subject: &str) {
        let request = format!(
            "req -x509 -newkey rsa:2048 -nodes -subj /CN={subject} -addext subjectAltName=DNS:{subject} -keyout {name}.key -out {name}.crt"
        );
        let made = self.cluster.command(Path::new("openssl")).args(request.split(' ')).output();
        assert!(made.unwrap().status.success());
    }

    /// From now on the server, which is db.test, takes only TLS, and this way of signing in.
    fn demand_tls(&self, method: &str) {
        self.make_certificate("data/server", "db.test");
        self.sql("ALTER SYSTEM SET ssl = on");
        let rule = format!("hostssl all all 127.0.0.1/32 {method}");
        std::fs::write(self.cluster.folder.path().join("data/pg_hba.conf"), rule).unwrap();
        self.cluster.crash();
        self.cluster.restart();
    }
}

#[test]
fn a_client_certificate_lets_its_own_role_in() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    site.make_certificate("ann", "ann");
    site.sql("ALTER SYSTEM SET ssl_ca_file = '../ann.crt'");
    site.demand_tls("cert");
    let machine = |role: &str, certificate: &str| {
        let file = site.cluster.folder.path().join(certificate);
        let settings = format!("require&sslcert={0}.crt&sslkey={0}.key", file.display());
        machine_at(role, site.url(role).replace("disable", &settings))
    };
    assert_eq!(machine("ann", "ann").ids(""), "WR-1");
    machine("bo", "ann").refuses("list", &["certificate authentication failed"]);
    machine("ann", "none").refuses("list", &["requires a valid client certificate"]);
}

#[test]
fn each_sslmode_means_what_it_does_to_libpq() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let cluster = &site.cluster;
    let list = |host: &str, mode: &str, root: &str| {
        let root = cluster.folder.path().join(root);
        let settings = format!("{mode}&hostaddr=127.0.0.1&sslrootcert={}", root.display());
        let ran = machine_at(
            "ann",
            site.url("ann").replace("127.0.0.1", host).replace("disable", &settings),
        )
        .run("list");
        ran.out + &ran.err
    };
    has_all(&list("db.test", "prefer", "none"), &["Leak"]);
    has_all(&list("db.test", "require", "none"), &["does not support TLS"]);

    site.make_certificate("stranger", "db.test");
    site.demand_tls("scram-sha-256");
    for (host, mode, root, expected) in [
        ("db.test", "disable", "none", "no encryption"),
        ("db.test", "allow", "none", "Leak"),
        ("db.test", "prefer", "none", "Leak"),
        ("db.test", "require", "none", "Leak"),
        ("db.test", "require", "stranger.crt", "not trusted"),
        ("db.test", "verify-ca", "none", "no root certificate"),
        ("db.test", "verify-ca", "stranger.crt", "not trusted"),
        ("other.test", "verify-ca", "data/server.crt", "Leak"),
        ("other.test", "verify-full", "data/server.crt", "hostname mismatch"),
        ("db.test", "verify-full", "stranger.crt", "self-signed"),
        ("db.test", "verify-full", "data/server.crt", "Leak"),
    ] {
        let said = list(host, mode, root).to_lowercase();
        assert!(said.contains(&expected.to_lowercase()), "{host} {mode} {root}: {said}");
    }
}

#[test]
fn a_security_setting_is_honoured_or_refused() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    site.make_certificate("ann", "ann");
    let old_form = "rsa -in ann.key -traditional -out old.key".split(' ');
    assert!(
        site.cluster
            .command(Path::new("openssl"))
            .args(old_form)
            .output()
            .unwrap()
            .status
            .success()
    );
    let folder = site.cluster.folder.path().display();
    for (settings, cause) in [
        (format!("prefer&sslcert={folder}/ann.crt&sslkey={folder}/old.key"), "BEGIN PRIVATE KEY"),
        (
            format!("prefer&sslrootcert={folder}/ann.crt&sslcrl={folder}/ann.crt"),
            "revoked certificates",
        ),
        ("disable&channel_binding=require".into(), "channel binding"),
    ] {
        machine_at("ann", site.url("ann").replace("disable", &settings)).refuses("list", &[cause]);
    }
}

#[test]
fn foreign_keys_are_checked_through_indexes_even_while_the_tables_are_small() {
    let Some(site) = Site::empty() else { return };
    Plant::with(&["Leak"]).ok(&format!("publish {}", site.url("owner")));
    // Like the check of a foreign key, this trigger runs at the commit.
    site.sql(
        "CREATE FUNCTION seen() RETURNS trigger LANGUAGE plpgsql AS $$ DECLARE plan text; BEGIN
             EXECUTE 'EXPLAIN SELECT purpose FROM work_request WHERE instance = 1' INTO plan;
             UPDATE journal SET tables = concat_ws(' ', tables, plan) WHERE entry = NEW.entry;
             RETURN NULL;
         END $$;
         CREATE CONSTRAINT TRIGGER seen AFTER INSERT ON public.journal
             DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION seen();
         ANALYZE",
    );
    site.machine("ann").ok("add Noise");
    has_all(
        &site.sql("SELECT tables FROM public.journal ORDER BY entry DESC LIMIT 1"),
        &["Index Scan"],
    );
}

#[test]
fn what_the_database_has_set_neither_loses_a_save_nor_hides_the_store() {
    let Some(site) = Site::empty() else { return };
    site.sql(
        "CREATE SCHEMA owner AUTHORIZATION owner;
         CREATE EXTENSION pg_buffercache;
         ALTER DATABASE plant SET synchronous_commit = off;
         ALTER DATABASE plant SET statement_timeout = '1h'",
    );
    Plant::with(&["Leak"]).ok(&format!("publish {}", site.url("owner")));
    site.sql(
        "CREATE FUNCTION seen() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
             NEW.tables := concat_ws(' ', NEW.tables, current_setting('synchronous_commit'),
                 current_setting('statement_timeout'));
             RETURN NEW;
         END $$;
         CREATE TRIGGER seen BEFORE UPDATE OF tables ON public.journal FOR EACH ROW EXECUTE FUNCTION seen()",
    );
    site.machine("ann").ok("add Noise");
    has_all(&site.sql("SELECT tables FROM public.journal ORDER BY entry DESC LIMIT 1"), &["on 0"]);
}
