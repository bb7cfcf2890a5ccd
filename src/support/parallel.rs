//! Sharing work out over the cores.

use std::sync::Mutex;

/// Runs `work` on each chunk, with the index of its first item. The results are in the order of the chunks.
pub fn chunks<T: Send, R: Send, E: Send>(
    items: &mut [T],
    size: usize,
    work: impl Fn(usize, &mut [T]) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let helpers = cores.min(items.len() / size).saturating_sub(1);
    let waiting = Mutex::new(items.chunks_mut(size).enumerate());
    let take_turns = || -> Result<Vec<(usize, R)>, E> {
        let turns = std::iter::from_fn(|| waiting.lock().ok()?.next());
        turns.map(|(at, chunk)| Ok((at, work(at * size, chunk)?))).collect()
    };
    let mut results = std::thread::scope(|scope| {
        let helpers: Vec<_> = (0..helpers).map(|_| scope.spawn(take_turns)).collect();
        let mut results = take_turns()?;
        for helper in helpers {
            results.extend(joined(helper)?);
        }
        Ok(results)
    })?;
    results.sort_unstable_by_key(|(at, _)| *at);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// What a thread returned. Its panic goes on in this one.
pub fn joined<T>(thread: std::thread::ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_chunk_is_worked_once_and_results_keep_their_order() {
        let mut items = vec![0; 1001];
        let firsts = super::chunks(&mut items, 10, |first, chunk| {
            (first..).zip(chunk).for_each(|(at, item)| *item += at);
            Ok::<_, ()>(first)
        });
        assert_eq!(firsts, Ok((0..1001).step_by(10).collect()));
        assert_eq!(items, Vec::from_iter(0..1001));
        let fails = |first, _: &mut [usize]| if first == 990 { Err(first) } else { Ok(()) };
        assert_eq!(super::chunks(&mut items, 10, fails), Err(990));
    }
}
