//! The origin of a value: the chain of assignments that made it.

use rustc_hash::FxHashMap;

use super::taint::Taint;

/// Later assignments are left out of a chain that has reached this length.
const MAX_CHAIN_LENGTH: u8 = 24;

/// The assignments that made a variable's value, and the value's taint.
///
/// The two top bits are the taint and the next is `ON_TARGET`. The rest is one more than an index
/// into [`Chains`], or 0 for no assignment. With `ON_TARGET` set, the rest is a target's index.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ValueOrigin(u32);

impl ValueOrigin {
    const TAINT_SHIFT: u32 = 30;
    const TAINT: u32 = 3 << Self::TAINT_SHIFT;
    const ON_TARGET: u32 = 1 << 29;

    /// The origin of a variable that `on target` brought into scope. Few such variables are ever
    /// read, so their real origin is looked up only then.
    #[inline]
    pub(super) fn on_target(target: usize) -> ValueOrigin {
        ValueOrigin(Self::ON_TARGET | target as u32)
    }

    /// The index of the target, if this origin was made by [`Self::on_target`].
    #[inline]
    pub(super) fn target(self) -> Option<u32> {
        (self.0 & Self::ON_TARGET != 0).then_some(self.0 & !Self::ON_TARGET)
    }

    #[inline]
    pub(crate) fn taint(self) -> Taint {
        Taint::from_bits_retain((self.0 >> Self::TAINT_SHIFT) as u8)
    }

    #[inline]
    pub(super) fn with_taint(self, taint: Taint) -> ValueOrigin {
        ValueOrigin(self.0 | u32::from(taint.bits()) << Self::TAINT_SHIFT)
    }

    fn link(self) -> Option<usize> {
        ((self.0 & !Self::TAINT) as usize).checked_sub(1)
    }
}

/// Lists of assignment sites that share their beginnings.
#[derive(Clone, Default)]
pub(crate) struct Chains {
    links: Vec<Link>,
    known: FxHashMap<(u32, u32), ValueOrigin>,
}

#[derive(Clone, Copy)]
struct Link {
    earlier: ValueOrigin,
    site: u32,
    length: u8,
}

impl Chains {
    /// The chain `earlier`, followed by the assignment at `site`. The chain stays as it is if it
    /// already has that site or is full.
    pub(super) fn extend(&mut self, earlier: ValueOrigin, site: u32) -> ValueOrigin {
        let last = earlier.link().map(|link| self.links[link]);
        if last.is_some_and(|last| last.site == site || last.length == MAX_CHAIN_LENGTH) {
            return earlier;
        }
        let key = (earlier.0 & !ValueOrigin::TAINT, site);
        let origin = self.known.get(&key).copied().unwrap_or_else(|| {
            let mut origin = ValueOrigin(key.0);
            if !self.sites(earlier).any(|own| own == site) {
                self.links.push(Link {
                    earlier: origin,
                    site,
                    length: last.map_or(1, |last| last.length + 1),
                });
                origin = ValueOrigin(self.links.len() as u32);
            }
            self.known.insert(key, origin);
            origin
        });
        origin.with_taint(earlier.taint())
    }

    /// The assignment sites of a chain, the latest first.
    pub(crate) fn sites(&self, origin: ValueOrigin) -> impl Iterator<Item = u32> {
        let link = |origin: ValueOrigin| Some(self.links[origin.link()?]);
        std::iter::successors(link(origin), move |last| link(last.earlier)).map(|link| link.site)
    }
}
