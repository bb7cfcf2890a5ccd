//! Why an undo or a redo is refused.

use super::later_changes::{ColleagueEntry, LaterChanges};
use super::rules::Breach;
use super::{Db, Direction, WorkRules};
use crate::error::{Error, Result, error};
use crate::model::entity::Instance;

/// Builds the error for a refused undo or redo, naming the colleague's change that causes the refusal.
pub struct Obstacles<'a> {
    pub later: Option<LaterChanges<'a>>,
    pub direction: Direction,
}

impl<'a> Obstacles<'a> {
    /// Describes the change that `find` returns. None if it returns none, or if colleagues have changed nothing.
    fn find(
        &self,
        find: impl FnOnce(&LaterChanges<'a>) -> Result<Option<ColleagueEntry>>,
    ) -> Result<Option<String>> {
        let Some(later) = &self.later else { return Ok(None) };
        find(later)?.map(|theirs| later.name(theirs)).transpose()
    }

    /// Fails if `find` returns a colleague's change. The wording of the error differs between an undo and a redo.
    pub fn refuse_for(
        &self,
        find: impl FnOnce(&LaterChanges<'a>) -> Result<Option<ColleagueEntry>>,
    ) -> Result<()> {
        match (self.find(find)?, self.direction) {
            (Some(change), Direction::Undo) => Err(error!("{change}, depends on it", change)),
            (Some(change), Direction::Redo) => Err(conflict(change)),
            (None, _) => Ok(()),
        }
    }

    /// Fails if `find` returns a colleague's change that conflicts with the rows being restored.
    pub fn refuse_conflict(
        &self,
        find: impl FnOnce(&LaterChanges<'a>) -> Result<Option<ColleagueEntry>>,
    ) -> Result<()> {
        self.find(find)?.map_or(Ok(()), |change| Err(conflict(change)))
    }

    pub fn broken_rule(&self, breach: &Breach, rules: WorkRules) -> Result<Error> {
        let cause = Error::new(*breach.refusal.cause.clone());
        Ok(match self.find(|later| later.entry_causing_breach(breach, rules))? {
            Some(change) => cause.within(conflict(change)),
            None => cause,
        })
    }

    pub fn dangling_reference(&self, db: &Db) -> Result<Error> {
        let select = r#"SELECT "table", rowid, fkid FROM pragma_foreign_key_check LIMIT 1"#;
        let found = db.rows(select, [], |row| Ok(<(String, i64, i64)>::try_from(row)?))?;
        for (table, row, key) in found {
            let select = r#"SELECT "from" FROM pragma_foreign_key_list(?) WHERE id = ?"#;
            let column: String = db.sql.query_row(select, (&table, key), |row| row.get(0))?;
            let select = format!("SELECT {column} FROM {table} WHERE instance = ?");
            let missing: i64 = db.sql.query_row(&select, [row], |row| row.get(0))?;
            // A colleague has either made the reference, or deleted what it refers to.
            for row in [row, missing] {
                if let Err(refusal) = self.refuse_for(|later| later.entry_that_wrote(Instance(row)))
                {
                    return Ok(refusal);
                }
            }
        }
        Ok(error!("someone else has since deleted something it needs"))
    }
}

fn conflict(change: String) -> Error {
    error!("it conflicts with {change}", change)
}
