//! The origin of a value: the chain of assignments that made it.

use rustc_hash::FxHashMap;

const LONGEST_CHAIN: u8 = 24;

/// The assignments behind a value, and whether a refused command has a part in it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ValueOrigin(u32);

impl ValueOrigin {
    const UNKNOWN: u32 = 1 << 31;
    const LENT: u32 = 1 << 30;

    /// Stands for the origin of a target's variable. Few that are lent are ever read, so it is not
    /// looked up until then.
    #[inline]
    pub(super) fn lent_by(target: usize) -> ValueOrigin {
        ValueOrigin(Self::LENT | target as u32)
    }

    #[inline]
    pub(super) fn lender(self) -> Option<u32> {
        (self.0 & Self::LENT != 0).then_some(self.0 & !Self::LENT)
    }

    #[inline]
    pub(crate) fn is_unknown(self) -> bool {
        self.0 & Self::UNKNOWN != 0
    }

    #[inline]
    pub(super) fn unknown_if(self, is_unknown: bool) -> ValueOrigin {
        ValueOrigin(self.0 | if is_unknown { Self::UNKNOWN } else { 0 })
    }

    fn link(self) -> Option<usize> {
        ((self.0 & !Self::UNKNOWN) as usize).checked_sub(1)
    }
}

/// Lists of assignment sites that share their beginnings.
#[derive(Default)]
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
    /// `earlier`, and then the assignment at `site`. A chain has no site twice, and is not long.
    pub(super) fn extend(&mut self, earlier: ValueOrigin, site: u32) -> ValueOrigin {
        let last = earlier.link().map(|link| self.links[link]);
        if last.is_some_and(|last| last.site == site || last.length == LONGEST_CHAIN) {
            return earlier;
        }
        let key = (earlier.0 & !ValueOrigin::UNKNOWN, site);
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
        origin.unknown_if(earlier.is_unknown())
    }

    /// The latest first.
    pub(crate) fn sites(&self, origin: ValueOrigin) -> impl Iterator<Item = u32> {
        let link = |origin: ValueOrigin| Some(self.links[origin.link()?]);
        std::iter::successors(link(origin), move |last| link(last.earlier)).map(|link| link.site)
    }
}
