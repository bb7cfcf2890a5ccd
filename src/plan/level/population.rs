//! The best schedules so far, kept unlike each other so that the search does not settle too soon.

use fastrand::Rng;

use super::placer::Candidate;

pub struct Population {
    /// The best comes first. There is always one.
    members: Vec<Candidate>,
    size: usize,
}

impl Population {
    pub fn new(first: Candidate, size: usize) -> Self {
        Self { members: vec![first], size }
    }

    pub fn best(&self) -> &Candidate {
        &self.members[0]
    }

    /// Draws two members at random, and returns the better.
    pub fn parent(&self, random: &mut Rng) -> &Candidate {
        let count = self.members.len();
        &self.members[random.usize(..count).min(random.usize(..count))]
    }

    /// A newcomer whose starts are within `near` slots of a member's, in all, competes with that member.
    /// Any other competes with the worst. The newcomer wins a tie.
    pub fn admit(&mut self, newcomer: Candidate, near: u64) {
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
    // The limit is tested once for a run of jobs, so that the run can be summed in vector registers.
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
