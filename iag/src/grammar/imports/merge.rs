//! Makes one grammar of the outlines of several files.

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use ifadl::resolve::twice;
use ifadl::syntax::{Equation, Name, Term};
use rustc_hash::FxHashMap;

use super::ImportOrder;
use crate::grammar::cfg::{Associativity, Repetition};
use crate::grammar::syntax::{self, Declaration, Item, Layout, Outline, RightSide, Symbol, Word};

/// What the files say together. What an importing file replaces is left out, but for the definitions of alternatives.
pub struct Merged<'a, 't> {
    pub order: &'a ImportOrder,
    pub result: Option<&'a Term<'t>>,
    pub globals: Vec<&'a Equation<'t>>,
    pub declarations: Vec<&'a (Declaration<'t>, Span)>,
    /// The levels of precedence, once those that repeat an operator are joined.
    pub levels: Vec<Level<'a, 't>>,
    /// One for each nonterminal.
    pub productions: Vec<Production<'a, 't>>,
    pub layout: Option<&'a Layout<'t>>,
    pub has_gaps: bool,
}

pub struct Level<'a, 't> {
    pub associativity: Associativity,
    pub members: Vec<&'a Word<'t>>,
    span: Span,
}

pub struct Production<'a, 't> {
    pub name: Name<'t>,
    pub alternatives: Vec<Alternative<'a, 't>>,
}

/// An alternative, as each file writes it. There is at least one writing, and imported ones come first.
pub struct Alternative<'a, 't> {
    pub writings: Vec<&'a syntax::Alternative<'t>>,
}

impl<'a, 't> Merged<'a, 't> {
    /// `outlines` stand by [`SourceId`].
    pub fn new(
        outlines: &'a [Outline<'t>],
        order: &'a ImportOrder,
        mistakes: &mut Vec<Diagnostic>,
    ) -> Self {
        let in_order = || order.files().iter().map(|file| &outlines[file.index()]);
        let has_gaps = outlines.iter().any(|outline| outline.has_gaps);
        let result = order.last_with(|file| outlines[file.index()].result.is_some());
        let describe = |equation: &&'a Equation<'t>| {
            // A misplaced definition for a child is refused later, and replaces nothing.
            let misplaced =
                (equation.target.is_some() || equation.child.is_some()).then_some(equation.head);
            let key = (equation.name.text, equation.parameters.is_some(), misplaced);
            (key, equation.name.text.to_owned(), equation.head)
        };
        let declarations: Vec<_> = in_order().flat_map(|outline| &outline.declarations).collect();
        let levels = levels(&declarations, mistakes);
        let declarations = settle_declarations(declarations, order, mistakes);
        let layout = declarations.iter().copied().find_map(|(declaration, _)| match declaration {
            Declaration::Layout(layout) => Some(layout),
            _ => None,
        });
        Self {
            order,
            result: result.and_then(|file| outlines[file.index()].result.as_ref()),
            globals: order.settle(
                in_order().flat_map(|outline| &outline.globals),
                describe,
                mistakes,
            ),
            levels,
            declarations,
            layout,
            productions: productions(
                in_order().flat_map(|outline| &outline.alternatives),
                order,
                mistakes,
            ),
            has_gaps,
        }
    }

    /// Whether a name is that of a token of the layout.
    pub fn is_layout(&self, name: &str) -> bool {
        self.layout.is_some_and(|layout| layout.names().any(|token| token.text == name))
    }

    pub fn alternatives(&self) -> impl Iterator<Item = &Alternative<'a, 't>> {
        self.productions.iter().flat_map(|production| &production.alternatives)
    }
}

/// What makes two declarations rivals.
#[derive(PartialEq, Eq, Hash)]
enum Subject<'t> {
    Token(&'t str),
    Description(String),
    Editor(&'t str),
    /// It adds to the others.
    Own(Span),
}

fn settle_declarations<'a, 't>(
    mut declarations: Vec<&'a (Declaration<'t>, Span)>,
    order: &ImportOrder,
    mistakes: &mut Vec<Diagnostic>,
) -> Vec<&'a (Declaration<'t>, Span)> {
    let single = |declaration: &Declaration| match declaration {
        Declaration::Start(_) => Some("start"),
        Declaration::Whitespace(_) => Some("whitespace"),
        Declaration::Layout(_) => Some("layout"),
        _ => None,
    };
    for word in ["start", "whitespace", "layout"] {
        let mut firsts = FxHashMap::<SourceId, Span>::default();
        for (_, span) in
            declarations.iter().filter(|(declaration, _)| single(declaration) == Some(word))
        {
            let first = *firsts.entry(span.source).or_insert(*span);
            mistakes.extend((first != *span).then(|| twice(word, *span, first)));
        }
        let kept = order.last_with(|file| firsts.contains_key(&file)).map(|file| firsts[&file]);
        declarations
            .retain(|(declaration, span)| single(declaration) != Some(word) || Some(*span) == kept);
    }
    let describe = |(declaration, span): &&'a (Declaration<'t>, Span)| match declaration {
        Declaration::Token(name, _) => (Subject::Token(name.text), name.text.to_owned(), name.span),
        Declaration::Describe(symbol, _) => (
            Subject::Description(symbol.spelling()),
            format!("describe {}", symbol.spelling()),
            *span,
        ),
        Declaration::Editor(feature, _) => {
            (Subject::Editor(feature.text), format!("editor {}", feature.text), *span)
        }
        _ => (Subject::Own(*span), String::new(), *span),
    };
    order.settle(declarations, describe, mistakes)
}

/// A level that repeats another file's operator joins that operator's level.
fn levels<'a, 't>(
    declarations: &[&'a (Declaration<'t>, Span)],
    mistakes: &mut Vec<Diagnostic>,
) -> Vec<Level<'a, 't>> {
    let mut levels: Vec<Level> = Vec::new();
    let mut ranked = FxHashMap::<String, (usize, Span)>::default();
    for (declaration, span) in declarations.iter().copied() {
        let Declaration::Precedence(associativity, members) = declaration else { continue };
        let mut joined: Option<(usize, Span)> = None;
        let mut new = Vec::new();
        for member in members {
            let known =
                ranked.get(&member.spelling()).filter(|(_, first)| first.source != span.source);
            match (known, joined) {
                (None, _) => new.push(member),
                (Some(known), None) => joined = Some(*known),
                (Some((level, second)), Some((other, first))) if *level != other => {
                    let refusal = Diagnostic::error(
                        member.span(),
                        "this level repeats operators of two levels",
                    )
                    .label(first, "one is ranked here")
                    .label(*second, "and one here");
                    mistakes.push(refusal.hint(
                        "repeat only an operator of the level that the new ones are to join",
                    ));
                }
                (Some(_), Some(_)) => {}
            }
        }
        let number = joined.map_or(levels.len(), |(number, _)| number);
        if joined.is_none() {
            levels.push(Level { associativity: *associativity, members: Vec::new(), span: *span });
        }
        let level = &mut levels[number];
        if level.associativity != *associativity {
            let word = format!("{:?}", level.associativity).to_lowercase();
            let refusal = Diagnostic::error(
                *span,
                "this level joins an imported one that groups differently",
            )
            .label(level.span, format!("that level is `{word}`"));
            mistakes.push(refusal.hint(format!("write `{word}` here too")));
        }
        for member in new {
            ranked.entry(member.spelling()).or_insert((number, member.span()));
            level.members.push(member);
        }
    }
    levels
}

fn productions<'a, 't>(
    writings: impl Iterator<Item = &'a syntax::Alternative<'t>>,
    order: &ImportOrder,
    mistakes: &mut Vec<Diagnostic>,
) -> Vec<Production<'a, 't>> {
    let mut productions: Vec<Production> = Vec::new();
    let mut numbers = FxHashMap::default();
    let mut positions = FxHashMap::default();
    for writing in writings {
        let number = *numbers.entry(writing.left.text).or_insert_with(|| {
            productions.push(Production { name: writing.left, alternatives: Vec::new() });
            productions.len() - 1
        });
        let alternatives = &mut productions[number].alternatives;
        let may_repeat = order.files().len() > 1 && !writing.has_gaps;
        let position = may_repeat.then(|| {
            *positions.entry((number, spelling(&writing.right))).or_insert(alternatives.len())
        });
        // What one file alone gives twice stays two alternatives, and is ambiguous.
        let known = (position.and_then(|position| alternatives.get_mut(position)))
            .filter(|known| known.writings[0].right.span.source != writing.right.span.source);
        let Some(known) = known else {
            alternatives.push(Alternative { writings: vec![writing] });
            continue;
        };
        match other_children(&known.writings[0].right, &writing.right) {
            Some(refusal) => mistakes.push(refusal),
            None => known.writings.push(writing),
        }
    }
    productions
}

/// The symbols without their names. Neither the order of a choice nor whether a literal is a child shows in it.
fn spelling(right: &RightSide) -> String {
    let item = |item: &Item| match item {
        Item::Literal(literal) => format!("{:?}", literal.text),
        Item::Name(name) => name.text.to_owned(),
        Item::Group(group) => {
            let mut alternatives: Vec<String> = group.alternatives.iter().map(spelling).collect();
            alternatives.sort();
            let is_one_literal = group.choice().is_some_and(|literals| literals.len() == 1);
            if is_one_literal {
                alternatives.remove(0)
            } else {
                format!("({})", alternatives.join("|"))
            }
        }
    };
    let symbol = |symbol: &Symbol| {
        let sign = symbol.repetition.map_or("", Repetition::sign);
        format!("{}{sign}", Vec::from_iter(symbol.items().map(item)).join("/"))
    };
    Vec::from_iter(right.symbols.iter().map(symbol)).join(" ")
}

/// Refuses a second writing in which another set of literals are children.
fn other_children(first: &RightSide, second: &RightSide) -> Option<Diagnostic> {
    let is_lone = |symbol: &Symbol| matches!(symbol.bare_item(), Some(Item::Literal(_)));
    let (there, here) =
        first.symbols.iter().zip(&second.symbols).find(|(a, b)| is_lone(a) != is_lone(b))?;
    let (message, label, hint) = if is_lone(here) {
        (
            "this literal is a child in the imported alternative",
            "a child here",
            "give it a name here too, as in `op::\"+\"`",
        )
    } else {
        (
            "this literal is no child in the imported alternative",
            "no child here",
            "write it alone here, or name it there too",
        )
    };
    Some(Diagnostic::error(here.span, message).label(there.span, label).hint(hint))
}
