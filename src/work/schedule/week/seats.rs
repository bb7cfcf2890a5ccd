//! The seats in an activity's crew, who may fill them, and who does.

use super::PlannedActivity;
use crate::plan::propose::{Allocation, CrewMember, Seat};
use crate::plan::time::Minute;
use crate::work::schedule::roster::Roster;

/// The most seats of one craft in one activity. An activity that needs more people would not fit in any case.
const MOST_SEATS: u16 = 1000;

/// A seat with its craft. A person who is assigned beyond the number needed gets a seat with no craft.
pub struct CraftSeat {
    pub seat: Seat,
    pub craft: Option<usize>,
    /// The planner has chosen who fills the seat.
    pub is_given: bool,
}

/// How the named people of an activity are matched to its seats.
pub struct Seating {
    /// Each person with the craft of their seat. None if no seat of the person's crafts is left.
    pub people: Vec<(usize, Option<usize>)>,
    /// The craft of each seat that is not filled by a person of that craft.
    pub unfilled: Vec<usize>,
}

impl PlannedActivity {
    /// The craft of each seat that needs a named person rather than a head count.
    fn named_seats(&self, roster: &Roster) -> Vec<usize> {
        let named = self.heads().filter(|&(craft, _)| !roster.crafts[craft].is_head_count);
        named
            .flat_map(|(craft, heads)| std::iter::repeat_n(craft, heads.min(MOST_SEATS).into()))
            .collect()
    }

    pub(super) fn seats(&self, roster: &Roster) -> Vec<CraftSeat> {
        let crafts = self.named_seats(roster);
        let has_craft =
            |seat: usize, worker: usize| roster.worker(worker).crafts.contains(&crafts[seat]);
        // People assigned to the request take only seats of their own crafts. People whom the planner assigned to the
        // activity itself take any seat.
        let chosen = if self.by_hand.is_empty() { &self.of_request } else { &self.by_hand };
        let mut sitters = matching(crafts.len(), chosen, has_craft);
        let mut unseated = self.by_hand.clone();
        unseated.retain(|worker| !sitters.contains(&Some(*worker)));
        for sitter in sitters.iter_mut().filter(|sitter| sitter.is_none()) {
            *sitter = unseated.pop();
        }

        let given = |worker, craft| CraftSeat {
            seat: Seat { heads: 1, candidates: vec![worker] },
            craft,
            is_given: true,
        };
        let mut seats = Vec::new();
        for (&craft, sitter) in crafts.iter().zip(&sitters) {
            seats.extend(sitter.map(|worker| given(worker, Some(craft))));
        }
        seats.extend(unseated.into_iter().map(|worker| given(worker, None)));
        let taken: Vec<usize> = seats.iter().map(|it| it.seat.candidates[0]).collect();
        for (&craft, _) in crafts.iter().zip(&sitters).filter(|(_, sitter)| sitter.is_none()) {
            let mut candidates = self.candidates(roster, craft);
            candidates.retain(|worker| !taken.contains(worker));
            seats.push(CraftSeat {
                seat: Seat { heads: 1, candidates },
                craft: Some(craft),
                is_given: false,
            });
        }
        for (craft, heads) in self.heads().filter(|&(craft, _)| roster.crafts[craft].is_head_count)
        {
            let candidates = roster.crafts[craft].workers.clone();
            seats.push(CraftSeat {
                seat: Seat { heads, candidates },
                craft: Some(craft),
                is_given: false,
            });
        }
        seats
    }

    /// The tools that the activity holds, with quantities. A tool with an unknown number of units counts as one set.
    pub(super) fn tools_held(&self, roster: &Roster) -> impl Iterator<Item = (usize, u16)> {
        self.tools
            .iter()
            .map(|&(tool, count)| (tool, if roster.tools[tool].is_counted { count } else { 1 }))
    }

    /// The people of a craft. If the activity is assigned to a crew that has people of that craft, only those people.
    fn candidates(&self, roster: &Roster, craft: usize) -> Vec<usize> {
        let all = &roster.crafts[craft].workers;
        let is_of_crew = |&worker: &usize| {
            self.crews.iter().any(|(crew, _)| roster.members[worker].organization == Some(*crew))
        };
        let of_crew: Vec<usize> = all.iter().copied().filter(is_of_crew).collect();
        if of_crew.is_empty() { all.clone() } else { of_crew }
    }

    /// The activity's current time and people as an `Allocation`, with each crew in the order of `seats`.
    pub(super) fn allocation(
        &self,
        roster: &Roster,
        seats: &[Seat],
        now: Minute,
    ) -> Option<Allocation> {
        let to_do = self.spans_to_do(now);
        let parts = self.crews_in_turn().into_iter().filter_map(|(spans, people)| {
            Some((spans.shared_with(&to_do).whole()?.start, self.hands(roster, seats, people)))
        });
        let mut handovers = Vec::from_iter(parts);
        let (_, crew) = (!handovers.is_empty()).then(|| handovers.remove(0))?;
        Some(Allocation { spans: to_do, crew, handovers })
    }

    fn hands(&self, roster: &Roster, seats: &[Seat], people: Vec<usize>) -> Vec<CrewMember> {
        let mut present = people.clone();
        let crafts = self.labour.iter().map(|&(craft, _)| &roster.crafts[craft]);
        let head_counts = crafts.filter(|craft| craft.is_head_count).map(|craft| craft.workers[0]);
        present.extend(head_counts);
        let sitters =
            matching(seats.len(), &present, |seat, it| seats[seat].candidates.contains(&it));
        let mut crew = Vec::new();
        for (seat, sitter) in seats.iter().zip(&sitters) {
            crew.extend(sitter.map(|worker| CrewMember { worker, heads: seat.heads }));
        }
        let others = people.into_iter().filter(|worker| !sitters.contains(&Some(*worker)));
        crew.extend(others.map(|worker| CrewMember { worker, heads: 1 }));
        crew
    }

    pub(super) fn seating(&self, roster: &Roster, people: &[usize]) -> Seating {
        let crafts = self.named_seats(roster);

        // A guest's crafts are not known, so a guest may fill any seat.
        let can_do = |seat: usize, worker: usize| {
            roster.members[worker].is_guest || roster.worker(worker).crafts.contains(&crafts[seat])
        };
        let sitters = matching(crafts.len(), people, can_do);
        let craft_of = |worker| Some(crafts[sitters.iter().position(|&it| it == Some(worker))?]);
        let empty = crafts.iter().zip(&sitters).filter(|(_, sitter)| sitter.is_none());
        Seating {
            people: people.iter().map(|&worker| (worker, craft_of(worker))).collect(),
            unfilled: empty.map(|(&craft, _)| craft).collect(),
        }
    }
}

/// Maximum bipartite matching: fills as many seats as possible, each with a different worker. Returns the worker of
/// each seat.
fn matching(
    seats: usize,
    workers: &[usize],
    fits: impl Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let mut sitters = vec![None; seats];
    for &worker in workers {
        seat(worker, &mut sitters, &mut vec![false; seats], &fits);
    }
    sitters
}

/// Gives a worker an empty seat, or else a seat whose occupant can move to another seat. Returns whether it succeeded.
fn seat(
    worker: usize,
    sitters: &mut [Option<usize>],
    tried: &mut [bool],
    fits: &impl Fn(usize, usize) -> bool,
) -> bool {
    if let Some(empty) = (0..sitters.len()).find(|&at| sitters[at].is_none() && fits(at, worker)) {
        sitters[empty] = Some(worker);
        return true;
    }
    for at in 0..sitters.len() {
        if tried[at] || !fits(at, worker) {
            continue;
        }
        tried[at] = true;
        if sitters[at].is_some_and(|sitter| seat(sitter, sitters, tried, fits)) {
            sitters[at] = Some(worker);
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn someone_with_two_crafts_moves_over_for_someone_with_one() {
        let can_do = |seat: usize, worker: usize| worker == 7 || seat == 0;
        assert_eq!(matching(2, &[7, 8, 9], can_do), [Some(8), Some(7)]);
    }
}
