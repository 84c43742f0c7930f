//! Resolves a program together with the definitions that it imports.

use ifadl::diagnostic::{Diagnostic, SourceId};
use ifadl::program::VariableId;
use ifadl::resolve::{Let, Resolver};
use ifadl::syntax::{Equation, Form, Term};

use crate::grammar::imports::ImportOrder;
use crate::grammar::syntax::{Declaration, Outline};

/// The result. The imported definitions join its outermost `where`.
pub fn lower<'t>(
    outlines: &[Outline],
    order: &ImportOrder,
    lets: &[Let<'t>],
    resolver: &mut Resolver<'t>,
) -> Option<VariableId> {
    let mut mistakes: Vec<Diagnostic> = outlines.iter().filter_map(part_of_a_grammar).collect();
    let giver = order.last_with(|file| outlines[file.index()].result.is_some());
    let result = giver.and_then(|file| outlines[file.index()].result.as_ref());
    let shared =
        order.files().iter().flat_map(|file| shared_equations(&outlines[file.index()], *file));
    let describe = |equation: &&Equation| {
        let name = equation.name.text.to_owned();
        ((name.clone(), equation.parameters.is_some()), name, equation.head)
    };
    let mut imported =
        if outlines.len() > 1 { order.settle(shared, describe, &mut mistakes) } else { Vec::new() };
    // The resolver finds the definitions of the main file's own `where`, and says which are given twice.
    let is_own = |span: ifadl::diagnostic::Span| span.source == SourceId(0);
    imported.retain(|equation| !is_own(equation.head));
    let held = outlines[0].result.as_ref().map(held_names).unwrap_or_default();
    imported
        .retain(|equation| equation.parameters.is_some() || !held.contains(&equation.name.text));
    mistakes.retain(|mistake| !is_own(mistake.labels[0].0));
    if result.is_none() && outlines.iter().all(|outline| !outline.has_gaps) {
        let last = outlines[0].declarations.last().map(|(_, span)| *span).unwrap_or_default();
        mistakes.push(
            Diagnostic::error(last, "this program has no result")
                .hint("write an expression after the imports"),
        );
    }
    mistakes.into_iter().for_each(|mistake| resolver.refuse(mistake));
    let result = result?;
    let is_shared = giver != Some(SourceId(0)) && outermost_equations(result).is_some();
    Some(resolver.program(if is_shared { &result.operands[0] } else { result }, &imported, lets))
}

/// A file's global definitions, and those of the `where` that ends its result.
fn shared_equations<'a, 't>(
    outline: &'a Outline<'t>,
    file: SourceId,
) -> impl Iterator<Item = &'a Equation<'t>> {
    let clause = outline.result.as_ref().and_then(|result| match &result.form {
        Form::Where(clause) if file == SourceId(0) => Some(&clause.equations[..]),
        _ => outermost_equations(result),
    });
    clause.into_iter().flatten().chain(&outline.globals)
}

/// A `where` that holds a name belongs to the expression before it, so it shares nothing.
fn outermost_equations<'a, 't>(term: &'a Term<'t>) -> Option<&'a [Equation<'t>]> {
    match &term.form {
        Form::Where(clause) if clause.holds.is_empty() => Some(&clause.equations),
        _ => None,
    }
}

/// The names that the outermost `where` holds.
fn held_names<'t>(term: &Term<'t>) -> Vec<&'t str> {
    let Form::Where(clause) = &term.form else { return Vec::new() };
    let mut pending: Vec<&Term> = clause.holds.iter().map(|hold| &hold.shape).collect();
    let mut names = Vec::new();
    while let Some(shape) = pending.pop() {
        match shape.form {
            Form::Name(name) => names.push(name),
            _ => pending.extend(&shape.operands),
        }
    }
    names
}

fn part_of_a_grammar(outline: &Outline) -> Option<Diagnostic> {
    let declarations =
        outline.declarations.iter().filter(|(it, _)| !matches!(it, Declaration::Import(_)));
    let productions = outline.alternatives.iter().map(|alternative| alternative.left.span);
    let first = declarations.map(|(_, span)| *span).chain(productions).next()?;
    let refusal = Diagnostic::error(
        first,
        "a program imports this file, and has no use for a part of a grammar",
    );
    Some(refusal.hint("move the definitions that both need to a file of their own"))
}
