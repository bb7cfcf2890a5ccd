//! Builds and searches `text_summary`, which holds the searched words of many requests in each row.
//!
//! SQLite takes longer to step from row to row than to search a row's words. So a search of the whole store reads these
//! few long rows instead of `request_summary`.

use itertools::Itertools;
use memchr::memmem::Finder;

use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::entity::{Id, Instance};
use crate::model::text::search_form;
use crate::store::{Db, cells};

/// How many consecutive row numbers share a block. A change to one request rewrites its whole block.
const BLOCK_SIZE: i64 = 1024;

/// Follows each text in a block. This byte never occurs in UTF-8, so no match can run from one text into the next.
const END_OF_TEXT: u8 = 0xff;

/// The result of a search for words.
#[derive(Default)]
pub struct WordMatches {
    /// In the order of their numbers.
    pub requests: Vec<Id<WorkRequest>>,
    /// How many requests were searched.
    pub searched: usize,
}

impl Db {
    /// Rewrites the blocks of these requests from `request_summary` and `finding_summary`.
    pub(super) fn pack_texts(&self, requests: impl Iterator<Item = Instance>) -> Result<()> {
        let select = "SELECT instance, words, findings FROM request_summary s
            LEFT JOIN finding_summary f ON f.request = s.instance WHERE instance BETWEEN ? AND ? ORDER BY instance";
        for block in requests.map(|it| it.0 / BLOCK_SIZE).dedup().sorted_unstable().dedup() {
            let (first, mut entries, mut words) = (block * BLOCK_SIZE, Vec::new(), Vec::new());
            self.each_row(select, [first, first + BLOCK_SIZE - 1], |row| {
                for text in [cells::text(row, 1), cells::text(row, 2)] {
                    words.extend(text.as_bytes());
                    words.push(END_OF_TEXT);
                }
                let within_block = (cells::instance(row, 0)?.0 - first) as u32;
                entries.extend(
                    [within_block, words.len() as u32].map(u32::to_le_bytes).as_flattened(),
                );
                Ok(())
            })?;
            if entries.is_empty() {
                self.run("DELETE FROM text_summary WHERE block = ?", [block])?;
            } else {
                self.run("REPLACE INTO text_summary VALUES (?, ?, ?)", (block, entries, words))?;
            }
        }
        Ok(())
    }

    /// The number of requests in the store, each counted once however many versions it has.
    pub fn request_count(&self) -> Result<usize> {
        let select = "SELECT coalesce(sum(length(requests)), 0) FROM text_summary INDEXED BY text_summary_by_size";
        let bytes: u32 = self.sql.prepare_cached(select)?.query_row([], |row| row.get(0))?;
        Ok(bytes as usize / size_of::<[u32; 2]>())
    }

    /// Finds the requests that have every one of `texts` in their words or their findings.
    pub(in crate::store) fn requests_with(&self, texts: &[&str]) -> Result<WordMatches> {
        let texts = texts.iter().map(|text| search_form(text)).collect_vec();
        let finders = texts.iter().map(Finder::new).collect_vec();
        let mut found = WordMatches::default();
        let Some((first_finder, other_finders)) = finders.split_first() else { return Ok(found) };
        self.each_row("SELECT block, requests, words FROM text_summary", [], |row| {
            let first = row.get::<_, i64>(0)? * BLOCK_SIZE;
            let (numbers, _) = cells::bytes(row, 1).as_chunks();
            let words = cells::bytes(row, 2);
            // The first text is searched for in the whole block, which is quicker than a search in each request.
            let mut hits = first_finder.find_iter(words).fuse().peekable();
            let mut start = 0;
            for entry in numbers.as_chunks::<2>().0 {
                let [within_block, end] = entry.map(u32::from_le_bytes);
                let own_words = words.get(start..end as usize).unwrap_or_default();
                start = end as usize;
                found.searched += 1;
                if hits.peeking_take_while(|&at| at < start).count() > 0
                    && other_finders.iter().all(|finder| finder.find(own_words).is_some())
                {
                    found.requests.push(Id::new(Instance(first + i64::from(within_block))));
                }
            }
            Ok(())
        })?;
        Ok(found)
    }
}
