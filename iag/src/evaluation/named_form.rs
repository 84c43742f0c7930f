//! The hint for a cycle through `a$k = e;`, whose author took e to be evaluated at the production's own node.

use ifadl::diagnostic::Span;
use ifadl::evaluator::Demand;
use ifadl::syntax::is_name;

use crate::grammar::cfg::Symbol;
use crate::input::Input;

/// A longer right side is not repeated.
const LONGEST_BODY: usize = 80;
/// A right side with one of these was partly written for the child, and would mean something else at the parent.
const NODE_SWITCHES: [&str; 4] = ["parent", "prevsib", "nextsib", "sibling"];

/// The definition that was meant.
pub struct NamedForm {
    pub hint: String,
    /// The new left side and where it goes, if no other change is needed.
    pub edit: Option<(Span, String)>,
}

/// Looks for a `$` definition that demands the next value of the cycle at the child itself.
pub fn find(input: &Input, cycle: &[Demand]) -> Option<NamedForm> {
    let pairs = cycle.iter().zip(cycle.iter().cycle().skip(1));
    pairs
        .filter(|(one, next)| one.context.node == next.context.node)
        .find_map(|(demand, _)| of(input, demand))
}

fn of(input: &Input, demand: &Demand) -> Option<NamedForm> {
    let text = |span: Span| {
        input
            .grammar
            .definitions
            .sources
            .get(span.source.index())?
            .text()
            .get(span.start as usize..span.end as usize)
    };
    let (left, body) = text(demand.definition)?.split_once('=')?;
    let (left, body) = (left.trim_end(), body.trim().trim_end_matches(';'));
    let (attribute, number) = left.split_once('$')?;
    let kind = input.tree.kind(input.tree.parent(demand.context.node.anchor?)?);
    let mut alternatives =
        input.grammar.parser.cfg().nonterminals.iter().flat_map(|it| &it.alternatives);
    let alternative = alternatives.find(|it| it.kind == kind && !it.is_its_child)?;
    let spans = Vec::from_iter(alternative.children().filter_map(|symbol| match symbol {
        Symbol::Child(_, span) => Some(*span),
        Symbol::List(list) => Some(list.span),
        _ => None,
    }));
    let name_at = |span: &Span| {
        child_name(
            text(Span { start: alternative.span.start, end: span.start, ..*span })?,
            text(*span)?,
        )
    };
    let span = spans.get(number.trim().parse::<usize>().ok()?)?;
    let name = name_at(span)
        .filter(|name| spans.iter().filter(|it| name_at(it) == Some(name)).count() == 1);

    let is_kept =
        !body.split(|it: char| !it.is_alphanumeric()).any(|word| NODE_SWITCHES.contains(&word));
    let shown =
        if is_kept && body.len() <= LONGEST_BODY && !body.contains('\n') { body } else { "…" };
    let new_left = format!("{}.{}", name.unwrap_or("c"), attribute.trim());
    let naming = if name.is_some() {
        String::new()
    } else {
        format!("name the child `c::{}` and ", text(*span)?)
    };
    let place = Span { end: demand.definition.start + left.len() as u32, ..demand.definition };
    Some(NamedForm {
        hint: format!(
            "the right side of `{left}` is evaluated at the child; to evaluate it at this production's own node, \
            {naming}write `{new_left} = {shown};`"
        ),
        edit: (name.is_some() && is_kept).then_some((place, new_left)),
    })
}

/// What a child is called, if it is alone: the name before its `::`, or else that of its symbol or its list's item.
fn child_name<'t>(before: &'t str, symbol: &'t str) -> Option<&'t str> {
    let is_apart = |character: char| character.is_whitespace() || "{}*+?\"':".contains(character);
    let name = match before.trim_end().strip_suffix("::") {
        Some(before) => before.trim_end().rsplit(is_apart).next(),
        None => symbol.trim_start_matches(['{', ' ']).split(is_apart).next(),
    };
    name.filter(|name| is_name(name))
}
