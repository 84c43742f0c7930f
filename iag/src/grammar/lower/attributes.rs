//! Resolves a grammar's definitions, and gives each to the kind of node that it belongs to.

use ifadl::diagnostic::{Diagnostic, Span};
use ifadl::resolve::{self, Let, Placement, Resolver};
use ifadl::syntax::{Equation, Items};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::cfg::{self, Cfg, Item, NonterminalId, Symbol};
use crate::grammar::imports::{self, Merged};
use crate::grammar::syntax::{self, Child};

/// An attribute's name, and whether it has parameters.
type Attribute<'t> = (&'t str, bool);

/// For a nonterminal and an attribute, the first `a = e;` among its alternatives.
type OwnDefinitions<'t> = FxHashMap<(NonterminalId, Attribute<'t>), Span>;

/// What an alternative's equation defines.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Receiver {
    Node,
    Child(u32),
    Items(u32),
    /// A mistake hides it. With the equation's place, so that it is the rival of no other.
    Unknown(Span),
}

pub fn lower<'t>(merged: &Merged, cfg: &Cfg, lets: &[Let<'t>], resolver: &mut Resolver<'t>) {
    let (functions, globals): (Vec<&Equation>, Vec<&Equation>) = merged
        .globals
        .iter()
        .filter(|it| !is_for_a_child(it))
        .partition(|it| it.parameters.is_some());
    let misplaced: Vec<&Equation> =
        merged.globals.iter().copied().filter(|it| is_for_a_child(it)).collect();
    let mut mistakes = Vec::new();
    let locals: Vec<_> =
        merged.alternatives().map(|it| standing_equations(it, merged, &mut mistakes)).collect();
    let all_locals = locals.iter().flatten().map(|(_, _, equation)| equation);
    for equation in globals.iter().chain(&misplaced).chain(all_locals) {
        resolver.declare_equation(equation);
    }
    resolver.define_globals(&functions, lets);
    for equation in globals {
        resolver.define_default(equation);
    }
    for equation in misplaced.into_iter().filter(|_| !merged.has_gaps) {
        let refusal = Diagnostic::error(equation.head, "a global definition has no children");
        mistakes.push(
            refusal.hint("a definition for a child follows the alternative that it belongs to"),
        );
    }
    let own = own_definitions(merged);
    let lowered = cfg.nonterminals.iter().flat_map(|nonterminal| &nonterminal.alternatives);
    for ((alternative, lowered), equations) in merged.alternatives().zip(lowered).zip(locals) {
        for (number, writing) in alternative.writings.iter().enumerate() {
            let children = writing.right.children(&|name| merged.is_layout(name));
            // The resolver says this too, but sees only the alternatives that have equations.
            mistakes.extend(name_given_twice(&children).filter(|_| writing.equations.is_empty()));
            let children: Vec<resolve::Child> = children.iter().map(for_resolver).collect();
            let site = resolve::Alternative { children: &children, has_gaps: writing.has_gaps };
            for (_, receiver, equation) in equations.iter().filter(|(writer, ..)| *writer == number)
            {
                define(equation, &site, lowered, resolver);
                mistakes.extend(meeting(equation, *receiver, lowered, cfg, &own));
            }
        }
    }
    mistakes.into_iter().for_each(|mistake| resolver.refuse(mistake));
}

fn is_for_a_child(equation: &Equation) -> bool {
    equation.child.is_some() || equation.target.is_some()
}

fn attribute<'t>(equation: &Equation<'t>) -> Attribute<'t> {
    (equation.name.text, equation.parameters.is_some())
}

fn for_resolver<'t>(child: &Child<'_, 't>) -> resolve::Child<'t> {
    resolve::Child {
        name: child.name,
        is_given: child.symbol.name.is_some(),
        is_list: child.is_list,
    }
}

fn name_given_twice(children: &[Child]) -> Option<Diagnostic> {
    let mut seen = FxHashMap::default();
    children.iter().filter_map(|child| child.symbol.name).find_map(|name| {
        let first = seen.insert(name.text, name.span)?;
        Some(
            Diagnostic::error(name.span, format!("two children are named `{}`", name.text))
                .label(first, "the first"),
        )
    })
}

/// The equations that no importing file replaces, each with the number of its writing.
fn standing_equations<'a, 't>(
    alternative: &imports::Alternative<'a, 't>,
    merged: &Merged,
    mistakes: &mut Vec<Diagnostic>,
) -> Vec<(usize, Receiver, &'a Equation<'t>)> {
    let all = alternative.writings.iter().copied().enumerate().flat_map(|(number, writing)| {
        let children = writing.right.children(&|name| merged.is_layout(name));
        writing
            .equations
            .iter()
            .map(move |equation| (number, receiver(equation, writing, &children), equation))
    });
    let describe = |(_, receiver, equation): &(usize, Receiver, &Equation<'t>)| {
        let name = equation.name.text;
        let written = match (equation.target, equation.child) {
            (Some(target), _) if matches!(target.items, Items::No) => {
                format!("{}.{name}", target.child.text)
            }
            (Some(target), _) => format!("{}*.{name}", target.child.text),
            (None, Some(child)) => format!("{name}${child}"),
            (None, None) => name.to_owned(),
        };
        ((*receiver, attribute(equation)), written, equation.head)
    };
    merged.order.settle(all, describe, mistakes)
}

fn receiver(equation: &Equation, writing: &syntax::Alternative, children: &[Child]) -> Receiver {
    let unknown = Receiver::Unknown(equation.head);
    match (equation.target, equation.child) {
        _ if writing.has_gaps => unknown,
        (None, None) => Receiver::Node,
        (None, Some(child)) => Receiver::Child(child),
        (Some(target), _) => {
            match (syntax::children_named(children, target.child.text).as_slice(), target.items) {
                ([child], Items::No) => Receiver::Child(*child),
                ([child], _) => Receiver::Items(*child),
                _ => unknown,
            }
        }
    }
}

fn define(
    equation: &Equation,
    site: &resolve::Alternative,
    lowered: &cfg::Alternative,
    resolver: &mut Resolver,
) {
    let Some((id, placement)) = resolver.define_local(equation, site) else { return };
    let kind = &mut resolver.program_mut().kinds[lowered.kind.index()];
    match placement {
        Placement::Own => kind.own.push(id),
        Placement::Child(child) => kind.for_children.push((child, id)),
        Placement::Items(child) => kind.for_items.push((child, id)),
    }
}

fn own_definitions<'t>(merged: &Merged<'_, 't>) -> OwnDefinitions<'t> {
    let mut own = OwnDefinitions::default();
    for (number, production) in merged.productions.iter().enumerate() {
        let writings = production.alternatives.iter().flat_map(|alternative| &alternative.writings);
        let equations =
            writings.filter(|writing| !writing.has_gaps).flat_map(|writing| &writing.equations);
        for equation in equations.filter(|equation| !is_for_a_child(equation)) {
            own.entry((NonterminalId::new(number), attribute(equation))).or_insert(equation.span);
        }
    }
    own
}

/// Refuses a definition for a child, or for items, that may have a definition of their own.
fn meeting(
    equation: &Equation,
    receiver: Receiver,
    lowered: &cfg::Alternative,
    cfg: &Cfg,
    own: &OwnDefinitions,
) -> Option<Diagnostic> {
    let (Receiver::Child(child) | Receiver::Items(child)) = receiver else { return None };
    let is_for_items = matches!(receiver, Receiver::Items(_));
    let receivers = nonterminals_at(lowered.children().nth(child as usize)?, is_for_items, cfg);
    let other = receivers
        .into_iter()
        .find_map(|nonterminal| own.get(&(nonterminal, attribute(equation))))?;
    let (here, whose) =
        if is_for_items { ("these items", "item's") } else { ("this child", "child's") };
    let refusal = Diagnostic::error(
        equation.span,
        format!("`{}` has two definitions at {here}", equation.name.text),
    )
    .label(*other, format!("the {whose} own production defines it too"));
    Some(refusal.hint("keep one, or use one attribute going down and another coming up"))
}

/// The nonterminals whose nodes can stand at a child, or among its items, once groups and `=> c;` have given way.
fn nonterminals_at(child: &Symbol, among_items: bool, cfg: &Cfg) -> Vec<NonterminalId> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(child, among_items)];
    while let Some((symbol, among_items)) = pending.pop() {
        let (nonterminal, among_items) = match symbol {
            Symbol::Child(Item::Nonterminal(nonterminal), _) => (*nonterminal, among_items),
            Symbol::List(cfg::List { item: Item::Nonterminal(nonterminal), .. }) if among_items => {
                (*nonterminal, false)
            }
            _ => continue,
        };
        if seen.insert((nonterminal, among_items)) {
            found.extend((!among_items).then_some(nonterminal));
            let alternatives = &cfg.nonterminals[nonterminal.index()].alternatives;
            pending.extend(
                alternatives.iter().filter_map(|it| Some((it.replacement()?, among_items))),
            );
        }
    }
    found
}
