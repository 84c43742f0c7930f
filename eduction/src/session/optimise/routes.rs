//! Lets an identifier leap along a long chain of [links](super::links), to the first that names it.
//!
//! A table that each of n declarations extends would otherwise take n cells for each of n names.

use ifadl::value::{Map, Value};

use super::links::Link;
use crate::machine::Machine;
use crate::plan::InstanceId;
use crate::session::store::{Chain, Route, Store};
use crate::session::tuning::Tuning;

/// A shorter chain is cheaper to walk.
const LONG_CHAIN: usize = 24;
/// About what a name adds to a persistent map.
const NAME_BYTES: u64 = 1 << 10;

/// Another instance that has the same value at the machine's identifier.
#[inline(never)]
pub(crate) fn leap(machine: &mut Machine<Store>, id: InstanceId) -> Option<InstanceId> {
    if machine.warehouse.instances[id.index()].chain == Chain::Suspected {
        machine.find_routes(id);
    }
    let route = machine.warehouse.route(machine.warehouse.instances[id.index()].chain)?;
    match route.stops.get(&machine.world.identifiers.text(machine.at.identifier)) {
        Some(Value::Int(stop)) => Some(InstanceId(*stop as u32)).filter(|stop| *stop != id),
        _ => Some(route.end),
    }
}

impl Machine<Store> {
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
        let store = &mut self.warehouse;
        let shortest = if store.tuning == Tuning::Eager { 1 } else { LONG_CHAIN };
        let mut is_wanted = links.len() >= shortest || earlier.is_some_and(Chain::may_leap);
        if !is_wanted && earlier.is_none() {
            // Its first computation may store the names that it compares with.
            let last = &mut store.instances[last.index()];
            last.chain = if last.computed == 0 { Chain::Suspected } else { Chain::Unknown };
        }
        let mut chain = earlier.unwrap_or(Chain::End);
        for (id, link) in links.into_iter().rev() {
            // The machine meets the same limit at its next look.
            is_wanted &= self.meter.reserve(NAME_BYTES * link.names().count() as u64).is_ok();
            chain = match is_wanted {
                _ if id == last => Chain::End,
                true => store.extend(chain, id, &link, last),
                false => Chain::Unknown,
            };
            store.instances[id.index()].chain = chain;
        }
    }
}

impl Store {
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
