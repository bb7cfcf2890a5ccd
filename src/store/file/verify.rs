//! Checks for damage in the pages, the references between rows, the attached files and the derived tables.

use crate::language::phrase;
use std::path::Path;

use super::format::MIGRATIONS;
use crate::disk::StoreFiles;
use crate::error::{ErrorKind, Result, error};
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::content::ContentHash;
use crate::model::entity::Shape;
use crate::model::text::{excerpt, quoted};
use crate::store::failure::damaged;
use crate::store::layout::{EntityLayout, all_tables};
use crate::store::{Db, RuleScope, Store, WorkRules, derived};

/// The most faults of one sort that are listed.
const LISTED: usize = 10;

/// The size of a store that has passed verification.
pub struct Verified {
    pub requests: usize,
    pub changes: usize,
}

impl Store {
    /// Reads the whole store, and changes nothing. If the store is damaged, the error lists the faults.
    pub fn verify(path: &Path, rules: WorkRules) -> Result<Verified> {
        let verify = || {
            let (db, version) = Db::recognise(&StoreFiles::of(path)?, MIGRATIONS)?;
            if version == 0 {
                return Err(error!("this file is empty").of_kind(ErrorKind::Damaged));
            }
            db.in_snapshot(|| db.verify(version, rules))
        };
        verify().map_err(|error| error.within(path.display()))
    }
}

impl Db {
    pub(in crate::store) fn verify(&self, version: usize, rules: WorkRules) -> Result<Verified> {
        self.check_pages()?;
        let mut faults = self.dangling_references()?;
        faults.extend(self.journal_faults()?);
        // The tables of an older format are not those that the entities declare today.
        let is_current = version == MIGRATIONS.len();
        if is_current {
            faults.extend(self.empty_sets()?);
            faults.extend(self.rows_beyond_the_journal()?);
            faults.extend(self.links_without_content()?);
            faults.extend(self.altered_content()?);
        }
        if !faults.is_empty() {
            return Err(damaged().details(faults));
        }
        let outdated = if is_current { self.outdated_summaries(rules)? } else { 0 };
        if outdated > 0 {
            return Err(error!(
                "the search index disagrees with the facts in {n} place"
                    | "the search index disagrees with the facts in {n} places",
                n = outdated
            )
            .hint(phrase!("nothing is lost: run `wrenchdesk rebuild` to rebuild the index")));
        }
        let breaches =
            if is_current { (rules.breaches)(self, RuleScope::EVERYTHING)? } else { Vec::new() };
        if !breaches.is_empty() {
            return Err(error!(
                "the store is not damaged, but it breaks a rule in {n} place"
                    | "the store is not damaged, but it breaks a rule in {n} places",
                n = breaches.len()
            )
            .details(breaches.into_iter().map(|breach| breach.advice).collect()));
        }
        Ok(Verified {
            requests: self.number("SELECT count(DISTINCT request_id) FROM work_request")?,
            changes: self.number("SELECT count(*) FROM journal")?,
        })
    }

    /// Reads every page, but does not compare the indexes with their tables.
    pub(in crate::store) fn check_pages_quickly(&self) -> Result<()> {
        self.run_check("PRAGMA quick_check(1)").map_err(|error| error.details(Vec::new()))
    }

    /// Reads every page, and compares every index with its table.
    pub(in crate::store) fn check_pages(&self) -> Result<()> {
        self.run_check(&format!("PRAGMA integrity_check({LISTED})"))
    }

    fn run_check(&self, pragma: &str) -> Result<()> {
        let verdicts: Vec<String> = self.rows(pragma, [], |row| Ok(row.get(0)?))?;
        if verdicts == ["ok"] {
            return Ok(());
        }
        let lines = verdicts.iter().flat_map(|verdict| verdict.lines());
        Err(damaged()
            .details(lines.filter(|line| !line.starts_with("***")).map(String::from).collect()))
    }

    fn dangling_references(&self) -> Result<Vec<String>> {
        let select = r#"SELECT "table", parent, count(*) FROM pragma_foreign_key_check GROUP BY 1, 2 LIMIT ?"#;
        self.rows(select, [LISTED as u32], |row| {
            let (table, parent, rows): (String, String, u32) = row.try_into()?;
            Ok(tr!(
                "{table}: {n} reference to a missing row of {parent}"
                    | "{table}: {n} references to a missing row of {parent}",
                n = rows as usize,
                table,
                parent
            ))
        })
    }

    fn journal_faults(&self) -> Result<Option<String>> {
        let unreadable = self.number("SELECT count(*) FROM journal WHERE unixepoch(at) IS NULL")?
            + self.number(
                "SELECT count(*) FROM journal_row WHERE NOT json_valid(image) AND image NOT NULL",
            )?;
        Ok((unreadable > 0).then(|| {
            tr!(
                "journal: {n} row that cannot be read" | "journal: {n} rows that cannot be read",
                n = unreadable
            )
        }))
    }

    fn links_without_content(&self) -> Result<Vec<String>> {
        let select =
            "SELECT DISTINCT name FROM attachment LEFT JOIN attachment_content USING (sha256)
                      WHERE length(bytes) IS NOT size LIMIT ?";
        self.rows(select, [LISTED as u32], |row| {
            let name = excerpt(&row.get::<_, String>(0)?);
            Ok(tr!("attachment: the content of “{name}” is missing, or of another size", name))
        })
    }

    /// Content that no attachment uses is checked too, because an undo may bring the attachment back.
    fn altered_content(&self) -> Result<Vec<String>> {
        let mut altered = Vec::new();
        self.each_row("SELECT sha256, bytes FROM attachment_content", [], |row| {
            let (hash, bytes): (String, Vec<u8>) = row.try_into()?;
            if ContentHash::of(&bytes).as_str() != hash {
                altered.push(hash);
            }
            Ok(())
        })?;
        let mut faults = Vec::new();
        for hash in altered.iter().take(LISTED) {
            let select = "SELECT min(name) FROM attachment WHERE sha256 = ?";
            let name: Option<String> = self.sql.query_row(select, [hash], |row| row.get(0))?;
            let file = name.map_or(tr!("a removed file").into(), |name| quoted(&name));
            faults.push(tr!("attachment: the content of {file} does not match its hash", file));
        }
        Ok(faults)
    }

    /// Finds sets that need at least one member but are empty. An SQL constraint cannot express this rule.
    fn empty_sets(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for &kind in Kind::ALL {
            let layout = EntityLayout::of(kind);
            for (index, members) in layout.sets() {
                let (owners, attribute) =
                    (&layout.table.name, &kind.definition().attributes[index]);
                if matches!(attribute.shape, Shape::Set { may_be_empty: true, .. }) {
                    continue;
                }
                let select = format!(
                    "SELECT count(*) FROM {owners} WHERE instance NOT IN (SELECT owner FROM {})",
                    members.name
                );
                if let empty @ 1.. = self.number(&select)? {
                    faults.push(tr!(
                        "{owners}: {n} row without {name}" | "{owners}: {n} rows without {name}",
                        n = empty,
                        owners,
                        name = attribute.name
                    ));
                }
            }
        }
        Ok(faults)
    }

    /// Finds rows whose numbers the journal has not given out yet. A later change would get the same number, and
    /// undoing that change would delete the row.
    fn rows_beyond_the_journal(&self) -> Result<Vec<String>> {
        let (mut faults, next) = (Vec::new(), self.next_instance()?.0);
        for table in all_tables() {
            let select = format!("SELECT count(*) FROM {} WHERE instance >= {next}", table.name);
            if let beyond @ 1.. = self.number(&select)? {
                faults.push(tr!(
                    "{name}: {n} row that no change in the journal made"
                        | "{name}: {n} rows that no change in the journal made",
                    n = beyond,
                    name = table.name
                ));
            }
        }
        Ok(faults)
    }

    /// Counts the requests, parts and blocks of text whose summaries are out of date. Builds the derived tables again as temporary
    /// tables, which hide the real tables of the same names, and compares the two. The temporary tables are dropped
    /// when the read transaction ends.
    fn outdated_summaries(&self, rules: WorkRules) -> Result<usize> {
        let mut differences = Vec::new();
        for (table, request) in derived::tables() {
            let select = "SELECT sql FROM main.sqlite_schema WHERE name = ?";
            let create: String = self.sql.query_row(select, [table], |row| row.get(0))?;
            self.sql.execute_batch(&create.replacen("CREATE TABLE", "CREATE TEMP TABLE", 1))?;
            for (one, other) in [("temp", "main"), ("main", "temp")] {
                differences.push(format!("SELECT {request} FROM (SELECT * FROM {one}.{table} EXCEPT SELECT * FROM {other}.{table})"));
            }
        }
        self.rebuild_derived_tables(rules)?;
        self.number(&format!("SELECT count(*) FROM ({})", differences.join(" UNION ")))
    }

    fn number(&self, select: &str) -> Result<usize> {
        Ok(self.sql.query_row(select, [], |row| row.get::<_, u32>(0))? as usize)
    }
}
