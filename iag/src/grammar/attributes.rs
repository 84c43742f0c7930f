//! Resolves a grammar's definitions, and gives each to the kind of node that it belongs to.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::program::VariableId;
use ifadl::resolve::{Let, Resolver, Site, twice};
use ifadl::syntax::Equation;
use rustc_hash::FxHashMap;

use super::Report;
use super::cfg::{self, Cfg, Item, NonterminalId, Symbol};
use super::outline::{self, Outline};
use super::syntax::Declaration;

/// The result, if it could be read, and the reports.
pub fn lower<'t>(
    outline: &Outline,
    cfg: &Cfg,
    lets: &[Let<'t>],
    resolver: &mut Resolver<'t>,
) -> (Option<VariableId>, Vec<Report>) {
    let (functions, globals): (Vec<&Equation>, Vec<&Equation>) =
        outline.globals.iter().partition(|equation| equation.parameters.is_some());
    let locals = outline.alternatives().flat_map(|alternative| &alternative.equations);
    for equation in globals.iter().copied().chain(locals) {
        resolver.declare_attribute(equation.name);
    }
    resolver.define_globals(&functions, lets);
    for equation in globals {
        if equation.child.is_none() {
            resolver.define_attribute(equation, Site::Global);
        } else if !outline.has_gaps {
            let misplaced = Diagnostic::error(equation.head, "a global definition has no children");
            resolver.refuse(
                misplaced.hint("a definition with `$` follows the alternative that it belongs to"),
            );
        }
    }
    let own = own_definitions(outline);
    let lowered = cfg.nonterminals.iter().flat_map(|nonterminal| &nonterminal.alternatives);
    for (written, lowered) in outline.alternatives().zip(lowered) {
        define_alternative(written, lowered, &own, resolver);
    }
    let result = outline.result.as_ref().map(|term| resolver.query("the result", term));
    (result, reports(outline, resolver))
}

/// For a nonterminal and an attribute, the first `a = e;` among its alternatives.
type OwnDefinitions<'t> = FxHashMap<(NonterminalId, &'t str), Span>;

fn own_definitions<'t>(outline: &Outline<'t>) -> OwnDefinitions<'t> {
    let mut own = OwnDefinitions::default();
    for (number, production) in outline.productions.iter().enumerate() {
        let whole = production.alternatives.iter().filter(|alternative| !alternative.has_gaps);
        for equation in whole.flat_map(|it| &it.equations).filter(|it| it.child.is_none()) {
            own.entry((NonterminalId::new(number), equation.name.text)).or_insert(equation.span);
        }
    }
    own
}

fn define_alternative(
    written: &outline::Alternative,
    lowered: &cfg::Alternative,
    own: &OwnDefinitions,
    resolver: &mut Resolver,
) {
    let children: Vec<&Symbol> =
        lowered.symbols.iter().filter(|it| !matches!(it, Symbol::Literal(_))).collect();
    let site = Site::Alternative((!written.has_gaps).then_some(children.len() as u32));
    let mut seen = FxHashMap::default();
    for equation in &written.equations {
        let id = resolver.define_attribute(equation, site);
        let kind = &mut resolver.program_mut().kinds[lowered.kind.index()];
        match equation.child {
            Some(child) => kind.for_children.push((child, id)),
            None => kind.own.push(id),
        }
        if written.has_gaps {
            continue;
        }
        let name = equation.name.text;
        if let Some(first) = seen.insert((name, equation.child), equation.head) {
            let name = equation.child.map_or(name.to_owned(), |child| format!("{name}${child}"));
            resolver.refuse(twice(&name, equation.head, first));
        }
        if let Some(Symbol::Child(Item::Nonterminal(child), _)) =
            equation.child.and_then(|k| children.get(k as usize))
            && let Some(other) = own.get(&(*child, name))
        {
            let message = format!("`{name}` has two definitions at this child");
            let refusal = Diagnostic::error(equation.span, message)
                .label(*other, "the child's own production defines it too");
            resolver.refuse(
                refusal.hint("keep one, or use one attribute going down and another coming up"),
            );
        }
    }
}

fn reports(outline: &Outline, resolver: &mut Resolver) -> Vec<Report> {
    let mut reports = Vec::new();
    for (declaration, _) in &outline.declarations {
        let Declaration::Report(severity, terms) = declaration else { continue };
        for term in terms {
            if term.is_list_literal() {
                let word = if *severity == Severity::Error { "error" } else { "warning" };
                let refusal = Diagnostic::error(
                    term.span,
                    "one `eod` in this list would hide the other messages",
                );
                resolver
                    .refuse(refusal.hint(format!("leave out the brackets: `report {word} a, b;`")));
            }
            reports.push(Report { severity: *severity, query: resolver.query("a report", term) });
        }
    }
    reports
}
