//! Work that follows from what is shown, done off the main thread so that the window never waits.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Arc, Mutex};

use bevy::prelude::*;
use bevy::winit::{EventLoopProxyWrapper, WinitUserEvent};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// At least two, so that a quick job need not wait behind a slow one.
const THREADS: (usize, usize) = (2, 4);

/// Asks a sleeping window for a frame.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

#[derive(Resource)]
pub struct Background {
    /// Not the global pool, which an optimizer may fill for minutes.
    pool: ThreadPool,
    started: AtomicUsize,
    finished: Arc<AtomicUsize>,
    pub wake: Waker,
}

impl FromWorld for Background {
    fn from_world(world: &mut World) -> Self {
        let window = world.get_resource::<EventLoopProxyWrapper>().map(|proxy| (**proxy).clone());
        let threads = rayon::current_num_threads().clamp(THREADS.0, THREADS.1);
        Self {
            pool: ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can start"),
            started: AtomicUsize::new(0),
            finished: Arc::default(),
            wake: Arc::new(move || {
                // A closed window needs no frame.
                let _ = window.as_ref().map(|window| window.send_event(WinitUserEvent::WakeUp));
            }),
        }
    }
}

impl Background {
    /// How many jobs there have been, if all have finished.
    pub fn at_rest(&self) -> Option<usize> {
        let started = self.started.load(Ordering::SeqCst);
        (started == self.finished.load(Ordering::SeqCst)).then_some(started)
    }
}

/// Computes a `T` for each new `K`, one at a time. Keys that come and go meanwhile are skipped.
pub struct Job<K, T> {
    key: Option<K>,
    /// The lock only makes the job shareable.
    result: Option<Mutex<Receiver<T>>>,
}

impl<K, T> Default for Job<K, T> {
    fn default() -> Self {
        Self { key: None, result: None }
    }
}

impl<K: Clone + PartialEq + Send + 'static, T: Send + 'static> Job<K, T> {
    /// The result, once.
    pub fn take(&mut self) -> Option<T> {
        let result = self.result.as_mut()?.get_mut().ok()?.try_recv();
        if !matches!(result, Err(TryRecvError::Empty)) {
            self.result = None;
        }
        result.ok()
    }

    pub fn was_for(&self, key: &K) -> bool {
        self.key.as_ref() == Some(key)
    }

    /// Starts `work`, unless an earlier result is still to be taken or was for the same key.
    pub fn want(
        &mut self,
        background: &Background,
        key: K,
        work: impl FnOnce(K) -> T + Send + 'static,
    ) {
        if self.result.is_some() || self.was_for(&key) {
            return;
        }
        let (sender, receiver) = channel();
        (self.key, self.result) = (Some(key.clone()), Some(Mutex::new(receiver)));
        let (finished, wake) = (background.finished.clone(), background.wake.clone());
        background.started.fetch_add(1, Ordering::SeqCst);
        background.pool.spawn(move || {
            // A bug in a picture must not take the window with it. The panic has been printed.
            let _ = catch_unwind(AssertUnwindSafe(move || sender.send(work(key))));
            finished.fetch_add(1, Ordering::SeqCst);
            wake();
        });
    }
}
