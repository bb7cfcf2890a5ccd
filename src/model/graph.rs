//! Graph algorithms for trees and for the order of activities.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::hash::Hash;

use super::words::Relation;
use crate::error::Result;

/// The shortest path from `from` to `to`, including both. If there is a path, a new link
/// `to → from` would make a cycle.
pub fn path<N: Copy + Eq + Hash>(
    from: N,
    to: N,
    next: impl FnMut(N) -> Result<Vec<N>>,
) -> Result<Option<Vec<N>>> {
    let came_from = explore([from], next)?;
    Ok(came_from.contains_key(&to).then(|| {
        let mut way: Vec<N> = std::iter::successors(Some(to), |node| came_from[node]).collect();
        way.reverse();
        way
    }))
}

/// The start nodes and all nodes that can be reached from them, in no particular order.
pub fn reach<N: Copy + Eq + Hash>(
    starts: impl IntoIterator<Item = N>,
    next: impl FnMut(N) -> Result<Vec<N>>,
) -> Result<Vec<N>> {
    Ok(explore(starts, next)?.into_keys().collect())
}

/// Searches breadth first, and returns each node reached with the node that it was reached from.
fn explore<N: Copy + Eq + Hash>(
    starts: impl IntoIterator<Item = N>,
    mut next: impl FnMut(N) -> Result<Vec<N>>,
) -> Result<HashMap<N, Option<N>>> {
    let mut pending: VecDeque<N> = starts.into_iter().collect();
    let mut came_from: HashMap<_, _> = pending.iter().map(|&start| (start, None)).collect();
    while let Some(node) = pending.pop_front() {
        for neighbour in next(node)? {
            if let Entry::Vacant(unseen) = came_from.entry(neighbour) {
                unseen.insert(Some(node));
                pending.push_back(neighbour);
            }
        }
    }
    Ok(came_from)
}

/// Finds any one cycle among these edges. The first vertex is repeated at the end.
pub fn find_cycle(edges: &[(usize, usize)]) -> Option<Vec<usize>> {
    let mut next: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for &(from, to) in edges {
        next.entry(from).or_default().push(to);
    }
    let found =
        cycles(next.keys().copied(), |from| Ok(next.get(&from).cloned().unwrap_or_default()));
    found.ok()?.into_iter().next()
}

/// Finds up to 100 cycles that can be reached from the start nodes. Each cycle repeats its first node at the end. Each
/// node is visited once.
pub fn cycles<N: Copy + Eq + Hash>(
    starts: impl IntoIterator<Item = N>,
    mut next: impl FnMut(N) -> Result<Vec<N>>,
) -> Result<Vec<Vec<N>>> {
    const MOST: usize = 100;
    let (mut found, mut seen, mut is_on_way) = (Vec::new(), HashSet::new(), HashSet::new());
    for start in starts {
        if !seen.insert(start) {
            continue;
        }
        is_on_way.insert(start);
        // Each node on the current path, with its links that have not been followed yet.
        let mut way = vec![(start, next(start)?)];
        while let Some((last, unfollowed)) = way.last_mut() {
            match unfollowed.pop() {
                Some(node) if seen.insert(node) => {
                    is_on_way.insert(node);
                    way.push((node, next(node)?));
                }
                Some(node) if is_on_way.contains(&node) && found.len() < MOST => {
                    let cycle = way.iter().map(|(it, _)| *it).skip_while(|&it| it != node);
                    found.push(cycle.chain([node]).collect());
                }
                Some(_) => {}
                None => {
                    is_on_way.remove(last);
                    way.pop();
                }
            }
        }
    }
    Ok(found)
}

/// Finds the cycles in which a step would have to wait for itself. `followers` gives the steps that follow a step or
/// are its children, each with the relation. `parents` gives the steps that contain a step.
///
/// Each step is two nodes here, its start and its end: a child starts after its parent starts, and ends before its
/// parent ends. This also detects a child that is set to follow its own parent.
pub fn cycles_of_waiting<N: Copy + Eq + Hash>(
    steps: &[N],
    followers: impl Fn(N) -> Result<Vec<(Relation, N)>>,
    parents: impl Fn(N) -> Result<Vec<N>>,
) -> Result<Vec<Vec<N>>> {
    let later = |(step, is_end): (N, bool)| {
        let wanted = if is_end { Relation::Precedes } else { Relation::Contains };
        let starts = followers(step)?
            .into_iter()
            .filter(|(relation, _)| *relation == wanted)
            .map(|(_, next)| (next, false));
        let ends = if is_end { parents(step)? } else { vec![step] };
        Ok(starts.chain(ends.into_iter().map(|step| (step, true))).collect::<Vec<_>>())
    };
    let steps_of = |moments: Vec<(N, bool)>| {
        let mut cycle = Vec::from_iter(moments.into_iter().map(|(step, _)| step));
        cycle.dedup();
        if cycle.len() == 1 {
            cycle.push(cycle[0]);
        }
        cycle
    };
    Ok(cycles(steps.iter().map(|&step| (step, false)), later)?.into_iter().map(steps_of).collect())
}

/// Lists steps as (index, depth), with each step after its predecessors and under its parent. `links` gives the
/// predecessors and the parent of the step at an index.
pub fn in_order_of_work<'a, N: Copy + Eq + Hash + 'a>(
    steps: &[N],
    links: impl Fn(usize) -> (&'a Vec<N>, Option<N>),
) -> Vec<(usize, usize)> {
    let index: HashMap<N, usize> = steps.iter().copied().zip(0..).collect();
    let before =
        |at: usize| links(at).0.iter().filter_map(|step| index.get(step).copied()).collect();
    let sequence = in_sequence(&(0..steps.len()).map(before).collect::<Vec<_>>());
    let rank: HashMap<N, usize> = sequence.iter().map(|&at| steps[at]).zip(0..).collect();
    let parents: Vec<_> = sequence.iter().map(|&at| rank.get(&links(at).1?).copied()).collect();
    outline(&parents).into_iter().map(|(rank, depth)| (sequence[rank], depth)).collect()
}

/// Lists the nodes `0..parents.len()` as (index, depth), with each node under its parent and siblings in their given
/// order. Nodes on a cycle are listed too.
pub fn outline(parents: &[Option<usize>]) -> Vec<(usize, usize)> {
    let mut children = vec![Vec::new(); parents.len()];
    for (child, parent) in parents.iter().enumerate() {
        if let Some(parent) = parent {
            children[*parent].push(child);
        }
    }
    let mut listed = vec![false; parents.len()];
    let mut lines = Vec::with_capacity(parents.len());
    let roots = (0..parents.len()).filter(|&node| parents[node].is_none());
    for root in roots.chain(0..parents.len()) {
        let mut pending = vec![(root, 0)];
        while let Some((node, depth)) = pending.pop() {
            if !listed[node] {
                listed[node] = true;
                lines.push((node, depth));
                pending.extend(children[node].iter().rev().map(|&child| (child, depth + 1)));
            }
        }
    }
    lines
}

/// Orders the nodes `0..before.len()` so that node `n` comes after all of `before[n]`. Otherwise keeps their order.
pub fn in_sequence(before: &[Vec<usize>]) -> Vec<usize> {
    let mut seen = vec![false; before.len()];
    let mut sequence = Vec::with_capacity(before.len());
    let mut pending: Vec<_> = (0..before.len()).rev().map(|node| (node, false)).collect();
    while let Some((node, is_ready)) = pending.pop() {
        if is_ready {
            sequence.push(node);
        } else if !seen[node] {
            seen[node] = true;
            pending.push((node, true));
            pending.extend(before[node].iter().rev().map(|&earlier| (earlier, false)));
        }
    }
    sequence
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_the_shortest_or_none() {
        let next = |node: usize| Ok([vec![1, 3], vec![2], vec![3], vec![]][node].clone());
        assert_eq!(path(0, 3, next), Ok(Some(vec![0, 3])));
        assert_eq!(path(1, 1, next), Ok(Some(vec![1])));
        assert_eq!(path(3, 0, next), Ok(None));
    }

    #[test]
    fn a_cycle_is_found_and_a_diamond_is_none() {
        assert_eq!(find_cycle(&[(0, 1), (0, 2), (1, 3), (2, 3)]), None);
        assert_eq!(find_cycle(&[(0, 1), (1, 2), (2, 3), (3, 1)]), Some(vec![1, 2, 3, 1]));
    }

    #[test]
    fn an_outline_loses_nothing_to_a_cycle() {
        let parents = [Some(2), None, None, Some(4), Some(3)];
        assert_eq!(outline(&parents), [(1, 0), (2, 0), (0, 1), (3, 0), (4, 1)]);
    }

    #[test]
    fn a_sequence_puts_what_must_come_first_first() {
        assert_eq!(in_sequence(&[vec![2], vec![], vec![1], vec![]]), [1, 2, 0, 3]);
    }
}
