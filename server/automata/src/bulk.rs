//! Vectors that are freed on another thread when large.
//!
//! Giving a gigabyte back to the system takes longer than a cancelled search may.

use std::ops::{Deref, DerefMut};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::Duration;

/// From this many bytes on; items that own memory themselves count more.
const LARGE: usize = 8 << 20;
const OWNER_WEIGHT: usize = 16;

/// A `Vec` whose drop returns at once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bulk<T: Send + 'static>(Vec<T>);

impl<T: Send> Default for Bulk<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Send> From<Vec<T>> for Bulk<T> {
    fn from(items: Vec<T>) -> Self {
        Self(items)
    }
}

impl<T: Send> Deref for Bulk<T> {
    type Target = Vec<T>;

    #[inline]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T: Send> DerefMut for Bulk<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T: Send> Drop for Bulk<T> {
    fn drop(&mut self) {
        let weight = if std::mem::needs_drop::<T>() { OWNER_WEIGHT } else { 1 };
        let bytes = size_of_val(&self.0[..]);
        if bytes >= LARGE / weight {
            UNFREED.fetch_add(bytes, Relaxed);
            discard(Garbage { items: Some(Box::new(std::mem::take(&mut self.0))), bytes });
        }
    }
}

static UNFREED: AtomicUsize = AtomicUsize::new(0);

/// The bytes that have been dropped but are not free yet.
pub(crate) fn unfreed() -> usize {
    UNFREED.load(Relaxed)
}

struct Garbage {
    items: Option<Box<dyn Send>>,
    bytes: usize,
}

impl Drop for Garbage {
    fn drop(&mut self) {
        drop(self.items.take());
        UNFREED.fetch_sub(self.bytes, Relaxed);
    }
}

#[cold]
fn discard(garbage: Garbage) {
    static COLLECTOR: OnceLock<Sender<Garbage>> = OnceLock::new();
    let collector = COLLECTOR.get_or_init(|| {
        let (sender, receiver) = channel();
        // Without a thread the receiver is gone, and sending drops the garbage here.
        let _ = thread::Builder::new().name("free".into()).spawn(move || {
            while let Ok(first) = receiver.recv() {
                // Unmapping blocks the sender's own small frees, so let it finish those first.
                thread::sleep(Duration::from_millis(10));
                drop(first);
                receiver.try_iter().for_each(drop);
            }
        });
        sender
    });
    let _ = collector.send(garbage);
}
