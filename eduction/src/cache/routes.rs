//! Lets an identifier leap along a long chain of [links](super::links), to the first that names it.
//!
//! A table that each of n declarations extends would otherwise take n cells for each of n names.

use ifadl::value::{Map, Value};

use super::links::Link;
use super::{Cache, InstanceId, Tuning};
use crate::machine::Machine;
use crate::plan::{Dimensions, Rule};

/// A shorter chain is cheaper to walk.
const LONG_CHAIN: usize = 24;
/// About what a name adds to a persistent map.
const NAME_BYTES: u64 = 1 << 10;

/// What an instance knows of the chain that it starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Chain {
    Unknown,
    /// Others leap here, so it never does.
    End,
    /// To be found out at its next demand.
    Suspected,
    /// The place of its route.
    Known(u32),
}

#[derive(Clone)]
pub(super) struct Route {
    /// For each name, the number of the first instance that does not hand it on.
    stops: Map,
    end: InstanceId,
}

impl Chain {
    #[inline(always)]
    pub fn may_leap(self) -> bool {
        !matches!(self, Self::Unknown | Self::End)
    }

    pub fn may_start(rule: &Rule) -> bool {
        rule.varies.most.meets(Dimensions::IDENTIFIER) && rule.varies.parameters == 0
    }
}

impl Machine<Cache> {
    /// Another instance that has the same value at the machine's identifier.
    #[inline(always)]
    pub(super) fn leap(&mut self, id: InstanceId) -> Option<InstanceId> {
        if self.warehouse.instances[id.index()].chain.may_leap() {
            self.take_route(id)
        } else {
            None
        }
    }

    #[inline(never)]
    fn take_route(&mut self, id: InstanceId) -> Option<InstanceId> {
        if self.warehouse.instances[id.index()].chain == Chain::Suspected {
            self.find_routes(id);
        }
        let route = self.warehouse.route(self.warehouse.instances[id.index()].chain)?;
        match route.stops.get(&self.world.identifiers.text(self.at.identifier)) {
            Some(Value::Int(stop)) => Some(InstanceId(*stop as u32)).filter(|stop| *stop != id),
            _ => Some(route.end),
        }
    }

    /// Gives a route to each instance of the chain, if it is long.
    fn find_routes(&mut self, first: InstanceId) {
        let (mut links, mut last) = (Vec::new(), first);
        // Each instance that is passed counts as an end for now, so a cycle stops the walk.
        let earlier = loop {
            let chain = &mut self.warehouse.instances[last.index()].chain;
            if let Chain::End | Chain::Known(_) = chain {
                break Some(*chain);
            }
            *chain = Chain::End;
            let Some(link) = Link::of(last, self) else { break None };
            let id = std::mem::replace(&mut last, link.next);
            links.push((id, link));
        };
        let cache = &mut self.warehouse;
        let shortest = if cache.tuning == Tuning::Eager { 1 } else { LONG_CHAIN };
        let mut is_wanted = links.len() >= shortest || earlier.is_some_and(Chain::may_leap);
        if !is_wanted && earlier.is_none() {
            // Its first computation may store the names that it compares with.
            let last = &mut cache.instances[last.index()];
            last.chain = if last.computed == 0 { Chain::Suspected } else { Chain::Unknown };
        }
        let mut chain = earlier.unwrap_or(Chain::End);
        for (id, link) in links.into_iter().rev() {
            // The machine meets the same limit at its next look.
            is_wanted &= self.meter.reserve(NAME_BYTES * link.names().count() as u64).is_ok();
            chain = match is_wanted {
                _ if id == last => Chain::End,
                true => cache.extend(chain, id, &link, last),
                false => Chain::Unknown,
            };
            cache.instances[id.index()].chain = chain;
        }
    }
}

impl Cache {
    fn route(&self, chain: Chain) -> Option<&Route> {
        let Chain::Known(place) = chain else { return None };
        self.routes.get(place as usize)
    }

    /// The chain with one more link in front.
    fn extend(&mut self, chain: Chain, id: InstanceId, link: &Link, end: InstanceId) -> Chain {
        self.is_chained[self.instances[id.index()].rule.index()] = true;
        let mut route = match self.route(chain) {
            Some(_) if link.names().next().is_none() => return chain,
            Some(route) => route.clone(),
            None => Route { stops: Map::new([]), end },
        };
        for name in link.names() {
            route.stops = route.stops.put(name, &Value::Int(id.0.into()));
        }
        self.routes.push(route);
        Chain::Known(self.routes.len() as u32 - 1)
    }
}
