//! The memory of a list: one machine word, so that lists travel in registers.
//!
//! Every symbol is odd and every allocation is aligned, so the low bits tell the forms apart:
//!
//! | low bits | the word holds |
//! |---|---|
//! | `x1` | two symbols, or one symbol and its derivation, which is even |
//! | `10` | nothing |
//! | `00` | the address of a [`Header`], whose elements follow it |

use std::alloc::{self, Layout};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Derivation, Sym};

pub(super) const INLINE_CAPACITY: usize = 2;

/// The one word of a list, in the byte order that [`in_memory_order`] gives it.
#[repr(transparent)]
pub(super) struct Storage(u64);

/// Puts the low half first in memory, where the first element belongs. It is its own inverse.
const fn in_memory_order(word: u64) -> u64 {
    if cfg!(target_endian = "big") { word.rotate_left(32) } else { word }
}

#[repr(C)]
struct Header {
    owners: AtomicUsize,
    items: *mut Sym,
    /// The derivation of each element, after the room for elements. A build has none, so it is null.
    derivations: *mut Derivation,
    length: u32,
    /// The room after the header. A tail has none.
    capacity: u32,
    /// For the tail of another list: that list, which keeps `items` alive.
    whole: Storage,
}

impl Storage {
    pub(super) const EMPTY: Storage = Storage(in_memory_order(2));

    #[inline(always)]
    pub(super) fn inline(first: Sym, second: Option<Sym>) -> Storage {
        Storage(in_memory_order(
            u64::from(first.bits()) | u64::from(second.map_or(0, Sym::bits)) << 32,
        ))
    }

    #[inline(always)]
    pub(super) fn inline_derived(item: Sym, derivation: Derivation) -> Storage {
        Storage(in_memory_order(u64::from(item.bits()) | u64::from(derivation.bits()) << 32))
    }

    /// Allocates room for `capacity` elements, or for those of `parts` if they are more.
    pub(super) fn allocated(parts: [&[Sym]; 2], capacity: usize) -> Storage {
        let length = parts[0].len() + parts[1].len();
        let header = allocate(capacity.max(length), false);
        // SAFETY: nobody else has the new header, which has room for both parts.
        unsafe {
            let items = (*header).items;
            items.copy_from_nonoverlapping(parts[0].as_ptr(), parts[0].len());
            items.add(parts[0].len()).copy_from_nonoverlapping(parts[1].as_ptr(), parts[1].len());
            (*header).length = length as u32;
        }
        Storage(in_memory_order(header.expose_provenance() as u64))
    }

    /// Allocates room for `capacity` elements and their derivations. [`Self::try_append_derived`]
    /// must fill some of it before the list is used.
    pub(super) fn for_derived(capacity: usize) -> Storage {
        Storage(in_memory_order(allocate(capacity.max(1), true).expose_provenance() as u64))
    }

    /// All but the first `skipped` elements, without a copy of them.
    pub(super) fn tail(&self, skipped: usize) -> Storage {
        let items = &self.items()[skipped..];
        let Some(own) = self.header() else { return Storage::allocated([items, &[]], 0) };
        let tail = Storage::allocated([&[], &[]], 0);
        if let Some(header) = tail.header() {
            // SAFETY: nobody else has the new header. `whole` keeps the elements alive, and as a
            // second owner of them, keeps them from being appended to.
            unsafe {
                (*header).whole =
                    if (*own).capacity == 0 { (*own).whole.clone() } else { self.clone() };
                ((*header).items, (*header).length) =
                    (items.as_ptr().cast_mut(), items.len() as u32);
                if !(*own).derivations.is_null() {
                    (*header).derivations = (*own).derivations.add(skipped);
                }
            }
        }
        tail
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.0 == in_memory_order(2)
    }

    #[inline(always)]
    fn header(&self) -> Option<*mut Header> {
        let address = in_memory_order(self.0);
        (address & 3 == 0).then(|| std::ptr::with_exposed_provenance_mut(address as usize))
    }

    #[inline(always)]
    pub(super) fn items(&self) -> &[Sym] {
        // SAFETY: a header lives as long as its owners, and describes `length` symbols. Without
        // one, the halves counted here are the bits of symbols, which have the layout of a `u32`.
        unsafe {
            match self.header() {
                Some(header) => {
                    std::slice::from_raw_parts((*header).items, (*header).length as usize)
                }
                None => {
                    let word = in_memory_order(self.0);
                    let length = (word & 1) as usize + (word >> 32 & 1) as usize;
                    std::slice::from_raw_parts((&raw const self.0).cast(), length)
                }
            }
        }
    }

    /// The derivation of each element. A list that was never traced gives an empty slice.
    #[inline(always)]
    pub(super) fn derivations(&self) -> &[Derivation] {
        // SAFETY: a header that has derivations has `length` of them. Without a header, a second
        // half that is even and not zero is the bits of one, which has the layout of a `u32`.
        unsafe {
            match self.header() {
                Some(header) if (*header).derivations.is_null() => &[],
                Some(header) => {
                    std::slice::from_raw_parts((*header).derivations, (*header).length as usize)
                }
                None => {
                    let half = in_memory_order(self.0) >> 32;
                    let length = usize::from(half != 0 && half & 1 == 0);
                    std::slice::from_raw_parts(
                        (&raw const self.0).cast::<Derivation>().add(1),
                        length,
                    )
                }
            }
        }
    }

    /// Like [`Self::try_append`], for a list with derivations. Those that `derivations` lacks are
    /// unknown.
    #[inline]
    pub(super) fn try_append_derived(&mut self, more: &[Sym], derivations: &[Derivation]) -> bool {
        // SAFETY: this owner keeps the header alive.
        let own = self.header().map(|header| unsafe { (*header).derivations });
        let (Some(own), length) = (own, self.items().len()) else { return false };
        if own.is_null() || !self.try_append(more) {
            return false;
        }
        for index in 0..more.len() {
            // SAFETY: the elements fitted, and there is as much room for their derivations.
            unsafe {
                own.add(length + index).write(derivations.get(index).copied().unwrap_or_default())
            };
        }
        true
    }

    /// Appends in place, if there is room and no other owner would see it. A list with derivations
    /// needs [`Self::try_append_derived`].
    #[inline]
    pub(super) fn try_append_plain(&mut self, more: &[Sym]) -> bool {
        self.derivations().is_empty() && self.try_append(more)
    }

    #[inline(always)]
    fn try_append(&mut self, more: &[Sym]) -> bool {
        let Some(header) = self.header() else { return false };
        // SAFETY: the only owner may change the header, and writes within its capacity. A tail has
        // no capacity, so it never gets that far.
        unsafe {
            let (length, capacity) = ((*header).length as usize, (*header).capacity as usize);
            if length + more.len() > capacity || (*header).owners.load(Ordering::Acquire) != 1 {
                return false;
            }
            match more {
                [item] => (*header).items.add(length).write(*item),
                _ => {
                    (*header).items.add(length).copy_from_nonoverlapping(more.as_ptr(), more.len())
                }
            }
            (*header).length += more.len() as u32;
        }
        true
    }
}

/// A header with one owner, no elements, and room for `capacity` of them.
#[inline(always)]
fn allocate(capacity: usize, is_derived: bool) -> *mut Header {
    let capacity = u32::try_from(capacity)
        .unwrap_or_else(|_| alloc::handle_alloc_error(layout(u32::MAX, is_derived)));
    // SAFETY: the layout has room for the header, then the elements, then their derivations.
    unsafe {
        let header = alloc::alloc(layout(capacity, is_derived)).cast::<Header>();
        if header.is_null() {
            alloc::handle_alloc_error(layout(capacity, is_derived));
        }
        let items = header.add(1).cast::<Sym>();
        let derivations =
            if is_derived { items.add(capacity as usize).cast() } else { std::ptr::null_mut() };
        let whole = Storage::EMPTY;
        header.write(Header { owners: 1.into(), items, derivations, length: 0, capacity, whole });
        header
    }
}

fn layout(capacity: u32, is_derived: bool) -> Layout {
    let element = size_of::<Sym>() + if is_derived { size_of::<Derivation>() } else { 0 };
    let size = (capacity as usize).saturating_mul(element).saturating_add(size_of::<Header>());
    Layout::from_size_align(size, align_of::<Header>())
        .unwrap_or_else(|_| alloc::handle_alloc_error(Layout::new::<Header>()))
}

impl Clone for Storage {
    #[inline(always)]
    fn clone(&self) -> Self {
        if let Some(header) = self.header() {
            // SAFETY: this owner keeps the header alive.
            unsafe { (*header).owners.fetch_add(1, Ordering::Relaxed) };
        }
        Storage(self.0)
    }
}

impl Drop for Storage {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(header) = self.header() {
            // SAFETY: this owner is never used again.
            unsafe { release(header) };
        }
    }
}

/// Gives up one owner's share of a live header.
#[inline(never)]
unsafe fn release(header: *mut Header) {
    // SAFETY: as in `Arc`, the last owner sees all that the others did, and frees the memory.
    unsafe {
        let owners = &(*header).owners;
        if owners.load(Ordering::Acquire) == 1 || owners.fetch_sub(1, Ordering::AcqRel) == 1 {
            let own = header.read();
            alloc::dealloc(header.cast(), layout(own.capacity, !own.derivations.is_null()));
        }
    }
}
