//! Answers that are worth keeping for as long as an evaluation or an index lasts.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

/// One value of each type. A copy starts empty, since its owner is about to differ.
#[derive(Debug, Default)]
pub(crate) struct Memos(Mutex<FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>>);

impl Clone for Memos {
    fn clone(&self) -> Memos {
        Memos::default()
    }
}

impl Memos {
    pub(crate) fn get_or_make<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> Arc<T> {
        let table = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = table().get(&TypeId::of::<T>()).cloned();
        known.and_then(|known| known.downcast().ok()).unwrap_or_else(|| {
            let made = Arc::new(make());
            table().insert(TypeId::of::<T>(), made.clone());
            made
        })
    }
}
