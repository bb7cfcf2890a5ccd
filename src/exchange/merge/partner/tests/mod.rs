//! Several sites make random changes and exchange files in any order, and end with the same facts.

mod edits;
mod picture;

use std::collections::BTreeSet;

use chrono::TimeDelta;
use fastrand::Rng;
use itertools::Itertools;

use super::{Options, merge};
use crate::exchange::merge::{Choices, OnConflict, Tally};
use crate::exchange::partial::Contents;
use crate::exchange::step::tests::{exported, keep_for_checking};
use crate::exchange::step::{self, StepFile};
use crate::language::Phrase;
use crate::model::arm::Schema;
use crate::store::{Condition, Direction, JournalEntry, JournalEntryKind};
use crate::support::clock::Clock;
use crate::support::progress::Progress;
use crate::work::Importing;
use crate::work::partners::Partner;
use crate::work::tests::site;
use crate::work::{Sharing, Site};
use edits::{MarksGiven, SiteEditor};

struct World {
    random: Rng,
    sites: Vec<Site>,
    /// Every file that has been written, with the site that wrote it.
    files: Vec<(usize, Vec<u8>)>,
    ledger: MarksGiven,
    /// A log of the steps so far, which is printed if the test fails.
    story: Vec<String>,
    /// For each site, the marks that each of its changes recorded.
    marks_of_changes: Vec<Vec<BTreeSet<u32>>>,
    /// Whether two sites may change one fact. If not, no import may find a conflict.
    may_conflict: bool,
}

impl World {
    fn new(seed: u64, may_conflict: bool) -> Self {
        // The identities of sites and of changes are drawn from this thread's generator.
        fastrand::seed(!seed);
        let mut random = Rng::with_seed(seed);
        let named = |number: usize| {
            let mut site = site();
            site.user = format!("planner {}", number % 2);
            site.settings.organization = format!("Site{number}");
            site
        };
        let sites = (0..random.usize(2..=3)).map(named).collect();
        let story = vec![format!("seed {seed}")];
        Self {
            random,
            sites,
            files: Vec::new(),
            ledger: MarksGiven::default(),
            story,
            marks_of_changes: vec![Vec::new(); 3],
            may_conflict,
        }
    }

    /// Often no time passes, so that statuses of two sites fall in one second.
    fn let_time_pass(&mut self) {
        let now = self.sites[0].clock.now() + TimeDelta::minutes(self.random.i64(0..2));
        self.sites.iter_mut().for_each(|site| site.clock = Clock::Fixed(now));
    }

    fn edit(&mut self, at: usize) {
        let turns = (!self.may_conflict).then_some((at, self.sites.len()));
        let mut ledger = self.ledger.clone();
        let mut editor = SiteEditor { random: &mut self.random, ledger: &mut ledger, turns };
        // An edit that the rules of the work refuse is simply not made.
        if let Ok(outcome) = self.sites[at]
            .change(|planner| editor.edit(planner).map(|what| planner.finish(Phrase::Text(what))))
        {
            self.story.push(format!("{at}: {}", outcome.done.summary));
            if outcome.has_changed {
                self.marks_of_changes[at].push(&ledger.recorded - &self.ledger.recorded);
            }
            self.ledger = ledger;
        }
    }

    /// Undoes the site's last change. Raising a request is not undone, because a deleted request stays at other sites.
    /// An import is not undone either, because it may have resolved a conflict.
    fn undo(&mut self, at: usize) {
        let may_undo = |entry: &JournalEntry| {
            !["raises", "Imported"].iter().any(|it| entry.summary.english().starts_with(it))
        };
        let journal = self.sites[at].db().journal(None).unwrap();
        let last = journal.iter().find(|it| !it.summary.english().starts_with("Exported"));
        if last.is_some_and(|it| it.kind == JournalEntryKind::Change && may_undo(it)) {
            let undone = self.sites[at].revert(Direction::Undo, &Progress::default());
            self.story.push(format!("{at}: undoes: {:?}", undone.as_ref().err()));
            self.check(undone.is_ok(), "refused");
            let marks = self.marks_of_changes[at].pop().unwrap();
            if self.random.u8(..4) == 0 {
                self.export_part(at);
                self.sites[at].revert(Direction::Redo, &Progress::default()).unwrap();
                self.story.push(format!("{at}: redoes"));
            }
            self.ledger.deleted.extend(marks);
        }
    }

    /// Writes a file of some requests, or for another site.
    fn export_part(&mut self, at: usize) -> usize {
        let site = &mut self.sites[at];
        let mut requests = site.db().matching(&Condition::EVERYTHING).unwrap();
        let partner = Partner::find(site.db(), &format!("Site{}", self.random.usize(..3)))
            .ok()
            .filter(|_| self.random.bool());
        requests.retain(|_| partner.is_some() || self.random.bool());
        let sharing = Sharing {
            has_fields: self.random.bool(),
            has_notes: self.random.u8(..3) == 0,
            field_names: Vec::new(),
        };
        let contents =
            Contents::of_requests(site, &Condition::Among(requests), partner.as_ref(), &sharing)
                .unwrap();
        site.record_sending("part", contents.first_sent).unwrap();
        let (schema, mut bytes) =
            (if self.random.bool() { Schema::Arm } else { Schema::Mim }, Vec::new());
        step::write(site, &contents.selection, schema, &mut bytes, &Progress::default()).unwrap();
        keep_for_checking(&format!("part-{}-{}", self.may_conflict, self.files.len()), &bytes);
        self.files.push((at, bytes));
        self.story.push(format!(
            "{at}: writes a part as file {}, for {:?}, {sharing:?}",
            self.files.len() - 1,
            partner.map(|it| it.name)
        ));
        self.files.len() - 1
    }

    fn export(&mut self, at: usize) -> usize {
        let schema = if self.random.bool() { Schema::Arm } else { Schema::Mim };
        self.sites[at].record_sending("all", Vec::new()).unwrap();
        self.files.push((at, exported(&self.sites[at], schema)));
        self.story.push(format!("{at}: writes file {}", self.files.len() - 1));
        self.files.len() - 1
    }

    /// Imports a file twice. The second import must change nothing. Returns whether the first changed anything.
    fn import(&mut self, at: usize, file: usize) -> bool {
        self.import_choosing(at, file, None)
    }

    fn import_choosing(&mut self, at: usize, file: usize, choice: Option<OnConflict>) -> bool {
        let choices = [OnConflict::Keep, OnConflict::Overwrite, OnConflict::Both];
        let choice = choice.unwrap_or(choices[self.random.usize(..choices.len())]);
        let step = StepFile::read(self.files[file].1.clone(), None, &Progress::default()).unwrap();
        assert!(
            step.warnings.is_empty() && step.left_out.is_empty(),
            "{:?} {:?}",
            step.warnings,
            step.left_out
        );
        let own_entries = picture::own_entries(&self.sites[at]);
        let (has_changed, tally) = self.merge(at, &step, choice);
        let conflicts = tally.conflicts.iter().map(|(conflict, _)| conflict).join("; ");
        self.story.push(format!(
            "{at}: reads file {file} with {choice:?}. {conflicts} {:?}",
            tally.replacements
        ));
        self.check(
            self.may_conflict || conflicts.is_empty(),
            "a conflict, though no fact was changed twice",
        );
        let now = picture::own_entries(&self.sites[at]);
        self.check(
            self.may_conflict || now == own_entries,
            &format!("its own entries were {own_entries:?}\nand are {now:?}"),
        );
        let (has_changed_again, tally) = self.merge(at, &step, choice);
        self.check(
            !has_changed_again && tally.conflicts.is_empty(),
            &format!("the same file again: {tally:?}"),
        );
        has_changed
    }

    fn merge(&mut self, at: usize, step: &StepFile, choice: OnConflict) -> (bool, Tally) {
        let mut tally = Tally::default();
        let outcome = self.sites[at].change(|planner| {
            let options = Options { choices: &Choices::always(choice), with_deleted: false };
            merge(
                planner,
                &step.batch,
                &step.provenance,
                options,
                &mut tally,
                &Progress::default(),
            )?;
            Ok(planner.finish("Imported".into()))
        });
        self.check(outcome.is_ok(), &format!("refused: {:?}", outcome.as_ref().err()));
        (outcome.unwrap().has_changed, tally)
    }

    #[track_caller]
    fn check(&self, holds: bool, fault: &str) {
        assert!(holds, "{}\n{fault}", self.story.join("\n"));
    }

    fn run(&mut self) {
        for _ in 0..self.random.usize(30..90) {
            self.let_time_pass();
            let at = self.random.usize(..self.sites.len());
            match self.random.u8(..13) {
                0 => drop(self.export(at)),
                1 if !self.files.is_empty() => {
                    let any_file = self.random.usize(..self.files.len());
                    self.import(at, any_file);
                }
                2 | 3 => {
                    let (file, reader) = (self.export(at), self.random.usize(..self.sites.len()));
                    self.import(reader, file);
                }
                4 => {
                    let (file, reader) =
                        (self.export_part(at), self.random.usize(..self.sites.len()));
                    self.import(reader, file);
                }
                5 => {
                    self.edit(at);
                    let (file, reader) = (self.export(at), self.random.usize(..self.sites.len()));
                    if reader != at {
                        self.import(reader, file);
                    }
                    self.undo(at);
                }
                _ => self.edit(at),
            }
        }
    }

    /// Every site sends its file to the first site, which then sends its own file to all. This repeats until no import
    /// changes anything.
    fn settle(&mut self) {
        const MOST_ROUNDS: usize = 4;
        for _ in 0..MOST_ROUNDS {
            let mut has_changed = false;
            for other in 1..self.sites.len() {
                let file = self.export(other);
                has_changed |= self.import(0, file);
            }
            let file = self.export(0);
            for other in 1..self.sites.len() {
                // The first site has resolved every conflict, so the choice given here should not matter.
                has_changed |= self.import_choosing(other, file, Some(OnConflict::Keep));
            }
            if !has_changed {
                return self.check_same_facts();
            }
        }
        self.check(false, "the sites go on changing");
    }

    fn check_same_facts(&self) {
        let first = picture::of(&self.sites[0]);
        for (at, site) in self.sites.iter().enumerate().skip(1) {
            let other = picture::of(site);
            let only = |these: &[String], those: &[String]| {
                these.iter().filter(|it| !those.contains(it)).join("\n")
            };
            self.check(
                first == other,
                &format!(
                    "only at 0:\n{}\nonly at {at}:\n{}",
                    only(&first, &other),
                    only(&other, &first)
                ),
            );
        }
    }

    fn check_history(&self) {
        let marks = picture::marks_in_history(&self.sites[0]);
        self.check(
            marks.iter().all_unique(),
            &format!("doubled: {:?}", marks.iter().duplicates().collect_vec()),
        );
        let found = BTreeSet::from_iter(marks);
        let lost = self
            .ledger
            .recorded
            .iter()
            .filter(|it| !found.contains(it) && !self.ledger.deleted.contains(it));
        self.check(lost.clone().next().is_none(), &format!("lost: {:?}", lost.collect_vec()));
    }
}

fn seeds() -> std::ops::Range<u64> {
    let number =
        |name: &str, usual: u64| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let first = number("SITES_FIRST", 0);
    first..first + number("SITES_SEEDS", 6)
}

fn check_worlds(may_conflict: bool) {
    for seed in seeds() {
        let mut world = World::new(seed, may_conflict);
        world.run();
        world.settle();
        world.check_history();
        // When all sites agree, importing an old file must change nothing.
        let before = picture::of(&world.sites[0]);
        for _ in 0..3 {
            let any_file = world.random.usize(..world.files.len());
            world.import(0, any_file);
        }
        let after = picture::of(&world.sites[0]);
        let changed = after
            .iter()
            .filter(|it| !before.contains(it))
            .chain(before.iter().filter(|it| !after.contains(it)));
        world.check(
            after == before,
            &format!("an old file changed what was agreed:\n{}", changed.format("\n")),
        );
        world.sites[0].store.assert_derived_tables_hold();
        for schema in [Schema::Arm, Schema::Mim] {
            keep_for_checking(
                &format!("sites-{may_conflict}-{seed}-{schema:?}"),
                &exported(&world.sites[0], schema),
            );
        }
    }
}

#[test]
fn sites_that_change_anything_end_with_the_same_facts() {
    check_worlds(true);
}

#[test]
fn sites_that_never_change_the_same_fact_have_no_conflict() {
    check_worlds(false);
}
