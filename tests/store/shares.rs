//! Counts the checks that run in the store. Where none does, a test compares the direct engine with itself.

use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering};

use tracing::field::{Field, Visit};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

static IN_STORE: AtomicU64 = AtomicU64::new(0);
static LOCAL: AtomicU64 = AtomicU64::new(0);

/// Reads the numbers that the library logs for each question.
struct Counter;

impl<S: tracing::Subscriber> Layer<S> for Counter {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        event.record(&mut Counter);
    }
}

impl Visit for Counter {
    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "in_store" => _ = IN_STORE.fetch_add(value, Ordering::Relaxed),
            "local" => _ = LOCAL.fetch_add(value, Ordering::Relaxed),
            _ => {}
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn std::fmt::Debug) {}
}

/// The percentage of the checks of some work that ran in the store. The caller must hold the store.
pub(crate) fn share_in_store(work: impl FnOnce()) -> u64 {
    static SUBSCRIBED: Once = Once::new();
    SUBSCRIBED
        .call_once(|| tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Counter)).unwrap());
    let take = || [&IN_STORE, &LOCAL].map(|count| count.swap(0, Ordering::Relaxed));
    take();
    work();
    let [in_store, local] = take();
    assert!(in_store + local > 0, "no check ran at all");
    in_store * 100 / (in_store + local)
}
