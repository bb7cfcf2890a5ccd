//! Creates the server's tables from the tables of a store file, and upgrades them to newer formats.

use super::link::ServerLink;
use super::rows::CopiedTable;
use super::statement::{ServerRow, Statement};
use crate::error::{ErrorKind, Result, error};
use crate::language::phrase;
use crate::model::text::join;
use crate::store::Db;
use crate::store::layout::all_tables;
use crate::store::server::alone;
use crate::store::server::alone::LONG_WORK;

/// No server has had an earlier format than this.
const FIRST_FORMAT: i64 = 2;

/// For each later format, the statements that bring a server's tables to it. Once released, they never change.
const MIGRATIONS: &[&str] = &[include_str!("migrations/0003_third.sql")];

/// The latest format. Store files use the same number.
pub const FORMAT: i64 = FIRST_FORMAT + MIGRATIONS.len() as i64;

/// Reads the store's format and our role's rights. [`role_if_usable`] parses the result.
pub const ASK_FORMAT: &str = "SELECT format, session_user::text, has_table_privilege('site', 'UPDATE, DELETE, TRUNCATE'), pg_is_in_recovery() FROM site";

/// Our database role, as the server reports it.
pub struct Role {
    pub name: String,
    /// Whether the role may take the lock that every change needs.
    pub may_write: bool,
    /// A standby is a copy of another server, and nobody can write to it.
    pub is_on_standby: bool,
}

/// Splits a file of SQL into statements. The file must begin with a comment, and have empty lines between statements.
fn statements_in(file: &str) -> impl Iterator<Item = Statement> {
    file.split("\n\n").skip(1).map(Statement::new)
}

/// The statements that make the tables, with no references between them yet. `db` has the same tables.
pub fn tables(db: &Db) -> Result<Vec<Statement>> {
    let mut statements = Vec::from_iter(statements_in(include_str!("journal.sql")));
    for table in all_tables() {
        let select = r#"SELECT name, type, "notnull" OR pk FROM pragma_table_info(?)"#;
        let columns = db.rows(select, [&table.name], |row| {
            let (name, sqlite_type, is_required): (String, String, bool) = row.try_into()?;
            let of_type = match sqlite_type.as_str() {
                "INTEGER" => "bigint",
                "REAL" => "double precision",
                _ => "text",
            };
            Ok(format!("\"{name}\" {of_type}{}", if is_required { " NOT NULL" } else { "" }))
        })?;
        statements.push(Statement::new(format!(
            "CREATE TABLE \"{}\" ({})",
            table.name,
            columns.join(", ")
        )));
    }
    Ok(statements)
}

/// The statements that add keys, references and indexes, which are quicker to create after the rows are loaded. The
/// server chooses their names, because some of our names are too long for it.
pub fn keys(db: &Db) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    for table in all_tables() {
        statements.push(format!("ALTER TABLE \"{}\" ADD PRIMARY KEY (instance)", table.name));
    }
    for table in all_tables() {
        let name = &table.name;
        let supertype = table
            .entity
            .and_then(|kind| kind.definition().supertype)
            .map(|kind| ("instance", kind));
        let references =
            table.columns.iter().filter_map(|column| Some((column.name.as_str(), column.target?)));
        for (column, target) in references.chain(supertype) {
            let target = target.definition().name;
            statements.push(format!(
                "ALTER TABLE \"{name}\" ADD FOREIGN KEY (\"{column}\") REFERENCES \"{target}\" DEFERRABLE INITIALLY DEFERRED"
            ));
        }
        // The server needs only the indexes on foreign keys and the unique indexes.
        let select = r#"SELECT l."unique", group_concat(i.name, ' ' ORDER BY i.seqno)
                        FROM pragma_index_list(?) l, pragma_index_info(l.name) i GROUP BY l.name"#;
        for (is_unique, columns) in
            db.rows(select, [name], |row| Ok(<(bool, String)>::try_from(row)?))?
        {
            let first = columns.split(' ').next().unwrap_or_default();
            if is_unique
                || table
                    .columns
                    .iter()
                    .any(|column| column.name == first && column.target.is_some())
            {
                let (unique, list) = (
                    if is_unique { "UNIQUE " } else { "" },
                    join(columns.split(' ').map(|it| format!("\"{it}\"")), ", "),
                );
                statements.push(format!(
                    "CREATE {unique}INDEX ON \"{name}\" ({list}) WHERE \"{first}\" IS NOT NULL"
                ));
            }
        }
    }
    Ok(statements.into_iter().map(Statement::new).collect())
}

/// Updates the server's statistics after a load. Without them, the server may scan a whole table to find its last row.
pub fn analysis() -> Statement {
    let tables = join(copied_tables().iter().map(|table| format!("\"{}\"", table.name)), ", ");
    Statement::new(format!("ANALYZE {tables}"))
}

/// Every table whose rows are copied as they are.
pub fn copied_tables() -> Vec<CopiedTable> {
    all_tables()
        .map(CopiedTable::of)
        .chain([CopiedTable::journal(), CopiedTable::journal_row(), CopiedTable::counter()])
        .collect()
}

fn format_in(rows: &[ServerRow]) -> Result<i64> {
    let row =
        rows.first().ok_or_else(|| error!("the server's store is damaged: it has no identity"))?;
    row.number(0)
}

/// Parses the result of [`ASK_FORMAT`] and returns our role. Fails if the store's format is not [`FORMAT`].
pub fn role_if_usable(rows: &[ServerRow]) -> Result<Role> {
    match format_in(rows)? {
        FORMAT => Ok(Role {
            name: rows[0].text(1)?.into(),
            may_write: rows[0].is_true(2)?,
            is_on_standby: rows[0].is_true(3)?,
        }),
        format if format < FORMAT => Err(error!(
            "the server's store is of format {format}, and must be brought to {latest}",
            format,
            latest = FORMAT
        )
        .of_kind(ErrorKind::OlderFormat)
        .hint(phrase!("ask the store's owner to run any command with this version of wrenchdesk"))),
        format => Err(error!(
            "the server's store was written by a newer wrenchdesk (format {format}; this one \
             reads up to {latest})",
            format,
            latest = FORMAT
        )
        .hint(phrase!("upgrade wrenchdesk"))),
    }
}

/// Upgrades the server's store, and returns the format that it had before.
pub fn migrate(link: &ServerLink) -> Result<i64> {
    migrate_with(link, MIGRATIONS)
}

pub(super) fn migrate_with(link: &ServerLink, migrations: &[&str]) -> Result<i64> {
    // The format is read under the lock, since another program may have got here first.
    let questions = [
        Statement::new(ASK_FORMAT),
        // Create new tables in the same schema as the old tables, even if the owner has a personal schema.
        Statement::new(
            "SELECT set_config('search_path', relnamespace::regnamespace::text, true) FROM pg_class WHERE oid = 'site'::regclass",
        ),
    ];
    let (session, answers) = alone::alone(link, &questions)?;
    let found = format_in(&answers[3])?;
    let done = usize::try_from(found - FIRST_FORMAT).map_err(|_| {
        error!("the server's store is damaged: no server has format {found}", found)
    })?;
    let mut statements =
        Vec::from_iter(migrations.iter().skip(done).flat_map(|file| statements_in(file)));
    let latest = FIRST_FORMAT + migrations.len() as i64;
    statements.push(Statement::new("UPDATE site SET format = $1 WHERE format < $1").number(latest));
    session.commit(statements, LONG_WORK).map(|()| found)
}
