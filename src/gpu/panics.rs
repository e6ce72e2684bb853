//! Turns wgpu's panics into errors. When a device is really lost, `Device::poll` and egui's buffer
//! writes panic, and there is no other way to learn of it in time.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    /// Whether a panic on this thread will be caught, and so must not be printed.
    static IS_CAUGHT: Cell<bool> = const { Cell::new(false) };
}

/// What `call` gives, or the message of its panic. Panics elsewhere are reported as before.
pub fn catch<T>(call: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CAUGHT.get() {
                earlier(panic);
            }
        }));
    });
    let outer = IS_CAUGHT.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_CAUGHT.set(outer);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        text.unwrap_or("wgpu gave up").into()
    })
}
