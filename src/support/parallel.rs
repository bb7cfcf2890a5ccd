//! Spreads work over the processor's cores.

use std::sync::Mutex;

use crate::language;

/// Enough items that taking a chunk costs little, and few enough that the threads finish at about the same time.
const CHUNK_SIZE: usize = 8192;

/// Runs `work` on each chunk, with the index of its first item. The results are in the order of the chunks.
pub fn chunks<T: Send, R: Send, E: Send>(
    items: &mut [T],

    work: impl Fn(usize, &mut [T]) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let extra_threads = cores.min(items.len() / CHUNK_SIZE).saturating_sub(1);
    let waiting = Mutex::new(items.chunks_mut(CHUNK_SIZE).enumerate());
    let next_chunk = || waiting.lock().ok()?.next();
    let work_until_done = || -> Result<Vec<(usize, R)>, E> {
        let mut results = Vec::new();
        while let Some((index, chunk)) = next_chunk() {
            results.push((index, work(index * CHUNK_SIZE, chunk)?));
        }
        Ok(results)
    };
    let mut results = std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..extra_threads).map(|_| scope.spawn(language::inherited(work_until_done))).collect();
        let mut results = work_until_done()?;
        for thread in threads {
            results.extend(joined(thread)?);
        }
        Ok(results)
    })?;
    results.sort_unstable_by_key(|(index, _)| *index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// Waits for a thread and returns its result. If that thread panicked, this one panics too.
pub fn joined<T>(thread: std::thread::ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_chunk_is_worked_once_and_results_keep_their_order() {
        use super::CHUNK_SIZE;
        let count = CHUNK_SIZE * 10 + 1;
        let mut items = vec![0; count];
        let firsts = super::chunks(&mut items, |first, chunk| {
            (first..).zip(chunk).for_each(|(at, item)| *item += at);
            Ok::<_, ()>(first)
        });
        assert_eq!(firsts, Ok((0..count).step_by(CHUNK_SIZE).collect()));
        assert_eq!(items, Vec::from_iter(0..count));
        let fails =
            |first, _: &mut [usize]| if first == CHUNK_SIZE * 9 { Err(first) } else { Ok(()) };
        assert_eq!(super::chunks(&mut items, fails), Err(CHUNK_SIZE * 9));
    }
}
