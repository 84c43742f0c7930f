//! Words for the demands that need a value where nothing gives one.

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use ifadl::program::AttributeId;
use rustc_hash::FxHashSet;

use super::Texts;
use crate::check::flow::graph::{Graph, Role, Vertex};
use crate::check::model::Model;
use crate::check::model::term::{Meaning, Move, Op, TermId};
use crate::check::model::tree_grammar::{Place, ROOT, RuleForm, RuleId, Side, SymbolId, TOP};

/// How far back a demand is followed to the text that made it.
const MAX_TRAIL: usize = 2_000;
const EXPECT_EOD: &str = "if `eod` is meant there, say so with `orelse` or `iseod` at the use";

struct Lack<'a, 'g> {
    model: &'a Model<'g>,
    texts: Texts<'a>,
    place: Place,
    /// The last attribute whose global definition led here.
    global: Option<AttributeId>,
    /// The text that lacks the value, and the last one outside of global definitions.
    site: Option<Span>,
    use_site: Option<Span>,
}

/// The findings, each with the attribute that it is about.
pub fn findings(
    graph: &Graph,
    model: &Model,
    texts: Texts,
) -> Vec<(Option<AttributeId>, Diagnostic)> {
    let mut seen = FxHashSet::default();
    let mut all = Vec::new();
    // Which attributes are asked of a graft is not known.
    let is_graft = |place: Place| place != ROOT && place.rule() == TOP;
    for vertex in graph
        .vertices
        .iter()
        .filter(|vertex| vertex.role == Role::Lacking && !is_graft(vertex.place))
    {
        let lack = Lack::new(vertex, graph, model, texts);
        let found = match model.terms.get(graph.demand(vertex.demand).term).op {
            Op::Attribute(attribute) => (Some(attribute), lack.undefined(attribute)),
            // `X?.a` says that `eod` is expected.
            Op::Move(Move::Child(0)) if lack.site.is_some_and(|it| texts.of(it).contains("?.")) => {
                continue;
            }
            Op::Move(Move::Child(number)) => (None, lack.no_child(number)),
            Op::Move(step @ (Move::Previous | Move::Last)) => (None, lack.no_neighbour(step)),
            _ => continue,
        };
        all.extend(seen.insert((found.1.message.clone(), found.1.labels[0].0)).then_some(found));
    }
    all
}

impl<'a, 'g> Lack<'a, 'g> {
    fn new(vertex: &Vertex, graph: &Graph, model: &'a Model<'g>, texts: Texts<'a>) -> Self {
        let mut lack =
            Self { model, texts, place: vertex.place, global: None, site: None, use_site: None };
        let Model { program, terms, .. } = model;
        let mut passed: Vec<TermId> = Vec::new();
        for step in graph.origins(vertex).take(MAX_TRAIL) {
            let term = graph.demand(step.demand).term;
            let (whole, global) = match terms.get(term).op {
                Op::Attribute(attribute) if step.role == Role::Plain => {
                    let Some(id) = model.definition(step.place, attribute) else { continue };
                    let is_global = model.global(attribute) == Some(id);
                    (program.definitions[id.index()].span, is_global.then_some(attribute))
                }
                Op::Named(named) if step.origin.is_none() => {
                    let Meaning::Variable(id) = terms.named[named.index()].meaning else {
                        continue;
                    };
                    (program.variables[id.index()].span, None)
                }
                _ => {
                    passed.push(term);
                    continue;
                }
            };
            // The use is the innermost term with the moves that stand directly around it.
            let is_move = |it: &&TermId| {
                matches!(terms.get(**it).op, Op::Move(_) | Op::Attribute(_) | Op::Assume(_))
            };
            let moves = passed.iter().take_while(is_move).count();
            let nearest_first = passed[..moves].iter().rev().chain(&passed[moves..]);
            let span = nearest_first
                .into_iter()
                .find_map(|it| terms.span_within(*it, whole))
                .unwrap_or(whole);
            lack.site.get_or_insert(span);
            let Some(global) = global else {
                lack.use_site = Some(span);
                break;
            };
            lack.global.get_or_insert(global);
            passed = vec![term];
        }
        lack
    }

    fn undefined(&self, attribute: AttributeId) -> Diagnostic {
        let Model { program, grammar, .. } = self.model;
        let name = &program.attributes[attribute.index()].name;
        let (symbol, rule) = (grammar.symbol_at(self.place), grammar.rule(self.place.rule()));
        let symbol_name = &grammar
            .symbol(if self.place.side() == Side::Below { rule.written } else { symbol })
            .name;
        let parameters =
            if program.attributes[attribute.index()].parameters.is_some() { "(…)" } else { "" };
        let head = format!("{name}{parameters}");
        let is_inherited = self.model.side_of(symbol, attribute) == Side::Above;
        let alternative = self.alternative(self.place.rule());
        let is_nonterminal = grammar
            .places(symbol, Side::Below)
            .iter()
            .any(|it| grammar.rule(it.rule()).form == RuleForm::Alternative)
            && self.place.side() == Side::Above;
        let hand_down = format!("or define `{name}` globally, as in `{head} = parent {head};`");
        let (message, hint) = match (self.place, rule.form) {
            (ROOT, _) => (
                format!("`{name}` is not defined at the root, which is a `{symbol_name}`"),
                format!("define `{name}` in the productions of the start symbol, or globally"),
            ),
            (Place::Rule(_), RuleForm::Alternative) => (
                format!("`{name}` is not defined by the alternative `{alternative}`"),
                format!("add `{head} = …;` to it, or define `{name}` globally as a default"),
            ),
            (Place::Slot(_, child), RuleForm::Alternative) if is_inherited => (
                format!(
                    "`{name}` is not defined for child {child}, `{symbol_name}`, of the alternative \
                    `{alternative}`"
                ),
                match self.child_name(child) {
                    Some(child) => format!("add `{child}.{head} = …;` to it, {hand_down}"),
                    None => format!(
                        "name it `c::{symbol_name}` and add `c.{head} = …;`, or add `{name}${child} = …;`, \
                        {hand_down}"
                    ),
                },
            ),
            (_, RuleForm::List(_) | RuleForm::Rest)
                if self.place.side() == Side::Above && is_inherited =>
            {
                (
                    format!("`{name}` is not defined for the items of a list in `{alternative}`"),
                    format!(
                        "a list passes nothing on by itself: add `list*.{head} = …;` with the list's name, {hand_down}"
                    ),
                )
            }
            _ if is_nonterminal => (
                format!(
                    "`{name}` is not defined by any alternative of `{symbol_name}`, as `{alternative}` needs"
                ),
                format!("define `{name}` there, or read it from another child"),
            ),
            _ => (
                format!("`{name}` is not defined at `{symbol_name}` in `{alternative}`"),
                format!(
                    "a token, a list or a group has only global definitions; `lex` is a token's text, and \
                    `list*.{name}` or `children(x)` reads a list's items"
                ),
            ),
        };
        self.warning(message).hint(hint).hint(EXPECT_EOD)
    }

    fn no_child(&self, number: u32) -> Diagnostic {
        let Model { program, grammar, .. } = self.model;
        let rule = grammar.rule(self.place.rule());
        let (symbol, alternative) =
            (&grammar.symbol(rule.written).name, self.alternative(self.place.rule()));
        if let Some(attribute) = self.global {
            let name = &program.attributes[attribute.index()].name;
            let message = format!(
                "`{name}` is not defined by the alternative `{alternative}`, and its global definition finds no child {number} of `{symbol}`"
            );
            let hint = format!(
                "add `{name} = …;` to the alternative, or test `arity` in the global definition"
            );
            return self.warning(message).hint(hint);
        }
        let (message, hint) = match rule.form {
            RuleForm::Alternative | RuleForm::Group => (
                format!("there is no child {number} in the alternative `{alternative}`"),
                "children count from 0, and a lone literal is not a child",
            ),
            RuleForm::Leaf => (
                format!("there is no child {number} of the token `{symbol}` in `{alternative}`"),
                "a token is a leaf: `lex` is its text",
            ),
            _ => (
                format!("there may be no child {number} of `{symbol}` in `{alternative}`"),
                "an optional part has child 0 or none: test its `arity`, or give a default with `orelse`",
            ),
        };
        self.warning(message).hint(hint)
    }

    /// Only a note, since a test on the input's text may well rule the case out.
    fn no_neighbour(&self, step: Move) -> Diagnostic {
        let grammar = self.model.grammar;
        let symbol = &grammar.symbol(grammar.symbol_at(self.place)).name;
        let within = match self.place {
            ROOT => "at the root".to_owned(),
            place => format!("in `{}`", self.alternative(place.rule())),
        };
        let (message, test) = match step {
            Move::Previous => {
                (format!("`prevsib` is `eod` where `{symbol}` comes first, {within}"), "ischild(0)")
            }
            _ => (
                format!("`lastchild` is `eod` where `{symbol}` has no children, {within}"),
                "arity",
            ),
        };
        let note = Diagnostic { severity: Severity::Note, ..self.warning(message) };
        note.hint(format!("give a default with `orelse(x, default)`, or test `{test}`"))
    }

    fn warning(&self, message: String) -> Diagnostic {
        let culprit = (self.place != ROOT)
            .then(|| self.model.grammar.rule(self.enclosing(self.place.rule())).span);
        let mut warning = Diagnostic::new(Severity::Warning, message);
        if let Some(span) = self.use_site.or(self.site) {
            warning = warning.label(span, "this is `eod` there");
        }
        if let Some(span) = self.site.filter(|site| self.use_site.is_some_and(|it| it != *site)) {
            warning = warning.label(span, "by way of this");
        }
        match culprit {
            Some(span) => warning.label(span, "in this alternative"),
            None if warning.labels.is_empty() => warning.label(Span::default(), ""),
            None => warning,
        }
    }

    /// The alternative that a token or a list is written in.
    fn enclosing(&self, rule: RuleId) -> RuleId {
        let grammar = self.model.grammar;
        let around =
            |rule: &RuleId| Some(grammar.symbol(grammar.rule(*rule).symbol).surroundings?.1.rule());
        let is_written = |rule: &RuleId| {
            matches!(grammar.rule(*rule).form, RuleForm::Alternative | RuleForm::Top)
        };
        std::iter::successors(Some(rule), around).find(is_written).unwrap_or(rule)
    }

    fn alternative(&self, rule: RuleId) -> String {
        let grammar = self.model.grammar;
        let rule = grammar.rule(self.enclosing(rule));
        let written = Some(self.texts.of(rule.span)).filter(|it| !it.is_empty());
        let symbols: Vec<&str> = written.unwrap_or(".").split_whitespace().collect();
        format!("{} -> {}", grammar.symbol(rule.written).name, symbols.join(" "))
    }

    /// What the alternative calls its child.
    fn child_name(&self, child: u32) -> Option<String> {
        let grammar = self.model.grammar;
        let rule = grammar.rule(self.place.rule());
        let symbol =
            |child: &SymbolId| grammar.symbol(*child).name.trim_end_matches(['*', '+', '?']);
        let own = symbol(&rule.children[child as usize]);
        let earlier = rule.children[..child as usize].iter().filter(|it| symbol(it) == own).count();
        let words =
            self.texts.of(rule.span).split(|it: char| it.is_whitespace() || "(){}*+?".contains(it));
        let mut uses = words.filter(|word| word.rsplit("::").next() == Some(own));
        match (
            uses.clone().filter(|word| *word == own).count(),
            uses.nth(earlier).and_then(|it| it.split_once("::")),
        ) {
            (_, Some((name, _))) => Some(name.to_owned()),
            (1, None) => Some(own.to_owned()),
            _ => None,
        }
    }
}
