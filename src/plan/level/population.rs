//! The best schedules found so far. They are kept different from each other, so that the search does not converge
//! early.

use std::sync::Arc;

use fastrand::Rng;

use super::placer::ScoredSchedule;

#[derive(Clone)]
pub struct Population {
    /// Sorted with the best first. Never empty.
    members: Vec<Arc<ScoredSchedule>>,
    size: usize,
}

impl Population {
    pub fn new(first: ScoredSchedule, size: usize) -> Self {
        Self { members: vec![Arc::new(first)], size }
    }

    pub fn is_full(&self) -> bool {
        self.members.len() == self.size
    }

    /// The members that an earlier state of this population did not have.
    pub fn new_since(&self, earlier: &Self) -> impl Iterator<Item = Arc<ScoredSchedule>> {
        self.members
            .iter()
            .filter(|it| !earlier.members.iter().any(|old| Arc::ptr_eq(old, it)))
            .cloned()
    }

    pub fn best(&self) -> &ScoredSchedule {
        &self.members[0]
    }

    /// Draws two members at random, and returns the better.
    pub fn parent(&self, random: &mut Rng) -> &ScoredSchedule {
        let count = self.members.len();
        &self.members[random.usize(..count).min(random.usize(..count))]
    }

    /// Adds a schedule if it is good enough. If its start times differ from a member's by at most `near` slots in
    /// total, the newcomer competes with that member. Otherwise it competes with the worst member. The newcomer wins a
    /// tie.
    pub fn admit(&mut self, newcomer: Arc<ScoredSchedule>, near: u64) {
        let members = &mut self.members;
        if members.get(self.size - 1).is_some_and(|worst| worst.cost < newcomer.cost) {
            return;
        }
        match members.iter().position(|member| are_near(&member.starts, &newcomer.starts, near)) {
            Some(like) if members[like].cost < newcomer.cost => return,
            Some(like) => drop(members.remove(like)),
            None => members.truncate(self.size - 1),
        }
        members.insert(members.partition_point(|member| member.cost < newcomer.cost), newcomer);
    }
}

fn are_near(a: &[u32], b: &[u32], limit: u64) -> bool {
    // The limit is tested only once for each chunk of jobs, so that a chunk can be summed with vector instructions.
    const RUN: usize = 32;
    let mut distance = 0;
    for (a, b) in a.chunks(RUN).zip(b.chunks(RUN)) {
        distance += a.iter().zip(b).map(|(&a, &b)| u64::from(a.abs_diff(b))).sum::<u64>();
        if distance > limit {
            return false;
        }
    }
    true
}
