//! A hover: what `editor hover` gives, or else the attributes of the node at the cursor.

use std::time::{Duration, Instant};

use ifadl::evaluator::Stop;
use ifadl::limits::{Limit, Limits};
use ifadl::program::{Definition, Program};
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::probe::{Probe, context};
use super::shape;
use crate::editor::answers::{Block, Hover};
use crate::error::Error;
use crate::source::Source;

const TIME_POINTS: u64 = 5;
/// In characters.
const LONGEST_VALUE: usize = 200;
const LONGEST_POINT: usize = 60;
/// Nobody asked for these values, and one may be the end of a loop that has none.
const PATIENCE: Duration = Duration::from_secs(2);

pub fn hover(probe: &mut Probe, offset: usize) -> Result<Option<Hover>, Error> {
    let Some(query) = probe.editor.hover else { return attributes(probe, offset) };
    let Some((node, value)) = probe.innermost(query, offset)? else { return Ok(None) };
    let Some(markdown) = value.as_text() else {
        probe.refuse(Some(query), "a string", node, &value);
        return Ok(None);
    };
    Ok(Some(Hover {
        range: probe.input.tree.range(node),
        blocks: vec![Block::Markdown(markdown.into_owned())],
    }))
}

/// Of the innermost node whose alternative defines any. What its parent defines at it comes after those.
fn attributes(probe: &mut Probe, offset: usize) -> Result<Option<Hover>, Error> {
    let input = probe.input.clone();
    let (tree, program) = (&input.tree, &input.grammar.definitions.program);
    let own = |node: NodeId| &program.kind(tree.kind(node)).own;
    let Some(node) = shape::nodes_at(tree, offset).into_iter().find(|node| !own(*node).is_empty())
    else {
        return Ok(None);
    };
    let is_given =
        |definition: &_| !own(node).contains(definition) && !is_global(program, *definition);
    let defined = (0..program.attributes.len()).map(ifadl::program::AttributeId::new);
    let given = defined
        .filter_map(|attribute| program.definition_at(attribute, tree, node))
        .filter(is_given);
    let mut lines = vec![program.kind(tree.kind(node)).label.clone()];
    for definition in own(node).iter().copied().chain(given) {
        lines.push(line(probe, program, &program.definitions[definition.index()], node)?);
    }
    Ok(Some(Hover { range: tree.range(node), blocks: vec![Block::Code(lines.join("\n"))] }))
}

fn is_global(program: &Program, definition: ifadl::program::DefinitionId) -> bool {
    program.attributes[program.definitions[definition.index()].attribute.index()].global
        == Some(definition)
}

/// As in `size = 3`, `n = 1, 2, 4, 8, 16, …` or `run(s)`.
fn line(
    probe: &mut Probe,
    program: &Program,
    definition: &Definition,
    node: NodeId,
) -> Result<String, Error> {
    let attribute = &program.attributes[definition.attribute.index()];
    let name = &attribute.name;
    if attribute.parameters.is_some() {
        let parameters = Vec::from_iter(
            definition.parameters.iter().map(|held| &*program.held[held.index()].name),
        );
        return Ok(format!("{name}({})", parameters.join(", ")));
    }
    if !probe.queries.contains_key(name) {
        let query = probe.evaluation.query(Source::new("<hover>", name))?;
        probe.queries.insert(name.clone(), query);
    }
    let query = probe.queries[name].variable;
    let limits = probe.evaluation.subject.limits.clone();
    let deadline =
        [limits.deadline, Instant::now().checked_add(PATIENCE)].into_iter().flatten().min();
    probe.evaluation.replace_limits(Limits { deadline, ..limits.clone() });
    let mut values = Vec::new();
    let stop = (0..TIME_POINTS).find_map(|time| {
        probe
            .evaluation
            .backend
            .demand(query, &context(node, time))
            .map(|value| values.push(value))
            .err()
    });
    probe.evaluation.replace_limits(limits);
    Ok(match (&values[..], stop) {
        (_, Some(stop @ Stop::Limit(Limit::Interrupted, _))) => {
            return Err(probe.evaluation.subject.stop(stop, query));
        }
        ([], Some(Stop::Cycle(_))) => format!("{name} depends on itself"),
        ([], _) => format!("{name} was not computed within the limits"),
        ([first, later @ ..], _)
            if later.iter().all(|it| show(it, LONGEST_VALUE) == show(first, LONGEST_VALUE)) =>
        {
            format!("{name} = {}", show(first, LONGEST_VALUE))
        }
        _ => format!(
            "{name} = {}, …",
            Vec::from_iter(values.iter().map(|it| show(it, LONGEST_POINT))).join(", ")
        ),
    })
}

fn show(value: &Value, width: usize) -> String {
    match value {
        Value::Error(fault) => format!("error({})", Value::from(&*fault.message).preview(width)),
        _ => value.preview(width),
    }
}
