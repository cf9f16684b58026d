//! Turns the panics with which burn and CubeCL report a failing device into errors.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};

use cubecl::Runtime;
use cubecl::prelude::ComputeClient;
use cubecl::stream_id::StreamId;

use crate::Failure;

/// What CubeCL leaves to the API beneath it.
pub trait Driver: Send + Sync {
    /// Tells one driver from another, and from its next version.
    fn version(&self) -> String;

    /// For a device that opens but runs no kernel.
    fn remedy(&self) -> &'static str;

    /// Runs `work`, and returns the first error that the API raised meanwhile.
    fn watch(&self, work: &mut dyn FnMut()) -> Option<Failure> {
        work();
        None
    }

    /// Waits for what has been submitted.
    fn wait(&self) {}
}

/// Calls of [`caught`] under way.
static CATCHING: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// CubeCL catches the panic that names the cause, and raises a vague one in its place.
    static FIRST_PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work` on the device's own thread. CubeCL then takes each launch at once, with no queue
/// between threads, and its panics reach this function instead of ending in a log.
pub fn guarded<R: Runtime, T: Send + 'static>(
    client: &ComputeClient<R>,
    driver: &dyn Driver,
    work: impl FnOnce() -> T + Send,
) -> Result<T, Failure> {
    let on_device = || {
        // Flushing reports a kernel that did not compile.
        let flushed = |result| client.flush().map(|()| result);
        let run = || flushed(work()).map_err(|error| failure(&error.to_string()));
        watched(driver, || caught(run).flatten()).flatten()
    };
    // One stream, whichever thread asks: each has a memory pool of its own.
    let stream = StreamId { value: 0 };
    client.exclusive(|| stream.executes(on_device)).map_err(|error| failure(&error.to_string()))?
}

/// The result of `work`, unless the API raised an error meanwhile.
pub fn watched<T>(driver: &dyn Driver, work: impl FnOnce() -> T) -> Result<T, Failure> {
    let (mut work, mut result) = (Some(work), None);
    let raised = driver.watch(&mut || result = work.take().map(|work| work()));
    raised.map_or_else(|| Ok(result.expect("a driver runs the work once")), Err)
}

/// Leaves the enclosing [`guarded`].
pub fn fail(failure: Failure) -> ! {
    panic::resume_unwind(Box::new(failure))
}

pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |location| location.file());
            let is_driver = ["cubecl", "wgpu-", "cudarc"].iter().any(|name| file.contains(name));
            if is_driver && CATCHING.load(Ordering::Relaxed) > 0 {
                let message = panic.payload_as_str().map(String::from);
                FIRST_PANIC.with_borrow_mut(|first| *first = first.take().or(message));
            } else {
                usual(panic);
            }
        }));
    });
    CATCHING.fetch_add(1, Ordering::Relaxed);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.fetch_sub(1, Ordering::Relaxed);
    let first = FIRST_PANIC.take();
    outcome.map_err(|payload| first.map_or_else(|| from_panic(&*payload), |text| failure(&text)))
}

fn from_panic(payload: &(dyn Any + Send)) -> Failure {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause was given");
    payload.downcast_ref::<Failure>().cloned().unwrap_or_else(|| failure(text))
}

/// Reads a message of CubeCL's, which may run to a backtrace and a kernel's source.
pub fn failure(message: &str) -> Failure {
    if ["OUT_OF_MEMORY", "can't allocate buffer"].iter().any(|words| message.contains(words)) {
        return Failure::OutOfMemory;
    }
    let words: Vec<_> = message.split_whitespace().take(40).collect();
    Failure::Lost(words.join(" "))
}
