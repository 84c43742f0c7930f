//! A program, analysed: every definition as a rule over a small core language.

mod dispatch;
mod hoist;
mod kinds;
mod lower;
mod names;
mod readers;
mod remote;
mod scopes;
mod signature;
mod storage;
mod term;
mod variance;

use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::program::{DefinitionId, FunctionId, HeldId, Program, VariableId};
use rustc_hash::FxHashMap;

use self::dispatch::Dispatch;
pub(crate) use self::dispatch::Presence;
pub(crate) use self::lower::folded;
pub(crate) use self::names::Name;
use self::names::Names;
pub(crate) use self::readers::SingleReaders;
pub(crate) use self::signature::{Choice, Cost, Demanded, Operand, Shift};
pub(crate) use self::storage::{RECURRENCE_REACH, Storage};
pub(crate) use self::term::{
    Arm, Binding, Each, Fact, Form, Invocation, Naming, Search, Selector, Step, Term, Walk,
};
pub(crate) use self::variance::{Reads, Variance};
use crate::context::Dimensions;

id_type!(pub(crate) RuleId);
id_type! {
    /// A warehouse's name for a rule at one node.
    pub(crate) InstanceId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Run,
    /// Every call of a function of streams is a demand, so that a cycle shows as it was written.
    ShowCycle,
    /// Every value gets a cell, and an aggregate one for each identifier.
    Record,
}

#[derive(Clone)]
pub(crate) struct Plan {
    pub program: Arc<Program>,
    pub purpose: Purpose,
    pub rules: Vec<Rule>,
    pub names: Names,
    /// By [`FunctionId`].
    functions: Vec<RuleId>,
    /// For each name made by `:=`, its rule and the name of its context.
    held: FxHashMap<HeldId, (RuleId, Name)>,
    /// By [`VariableId`].
    variables: Vec<RuleId>,
    surveys: Vec<(VariableId, RuleId)>,
    dispatch: Arc<Dispatch>,
    attribute_variances: Vec<Variance>,
}

/// Something that can be demanded: a definition of the user's, or a part of one.
#[derive(Clone)]
pub(crate) struct Rule {
    pub role: Role,
    /// The name and the equation that the user knows this by.
    pub name: Arc<str>,
    pub span: Span,
    /// The names that its frame starts with: its own, and then those that it reads from outside. The `call` of a
    /// cell stands for their values.
    pub parameters: Vec<Name>,
    pub own_parameters: usize,
    pub body: Arc<Term>,
    pub varies: Variance,
    pub storage: Storage,
    /// Where the rule's cells stand. All the rules of an attribute share one column.
    pub column: u32,
    /// Late enough in time, the value always demands its own predecessor.
    pub recurrent: bool,
    /// The body only reads an attribute or a rule, perhaps at another node.
    pub is_copy: bool,
    /// A bit for each child at which it is sure to demand its own attribute.
    pub sure_children: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Definition(DefinitionId),
    Variable(VariableId),
    /// What a function gets as a stream at one call site, or the value of a `:=`.
    Argument,
    Body(FunctionId),
    /// A part of a definition, kept so that it is computed once.
    Part,
    /// A part of a definition that has a rule only so that another thread can demand it.
    ParallelPart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    /// Through the warehouse.
    Demand,
    /// As a function, on the caller's registers.
    Call,
    /// As an attribute with parameters: either way.
    Invocation,
}

impl Role {
    /// Whether the user wrote this as an equation, and so counts it as a definition.
    pub fn is_written(self) -> bool {
        matches!(self, Self::Definition(_) | Self::Variable(_) | Self::Body(_))
    }
}

impl Plan {
    pub fn new(program: Arc<Program>, purpose: Purpose) -> Self {
        let mut plan = Self {
            dispatch: Arc::new(Dispatch::new(&program)),
            attribute_variances: vec![Variance::of(Dimensions::NODE); program.attributes.len()],
            program: program.clone(),
            purpose,
            rules: Vec::new(),
            functions: Vec::new(),
            names: Names::default(),
            held: FxHashMap::default(),
            variables: Vec::new(),
            surveys: Vec::new(),
        };
        plan.extend(program);
        plan
    }

    /// Takes in what was appended to the program. Every rule that was there stays as it is.
    pub fn extend(&mut self, program: Arc<Program>) {
        self.names.extend(&program, self.purpose);
        self.program = program;
        let first = self.rules.len();
        lower::new_definitions(self);
        self.finish(first);
    }

    pub fn variable(&self, variable: VariableId) -> RuleId {
        self.variables[variable.index()]
    }

    /// The rule that gives node handles, each followed by the query's value there.
    pub fn survey(plan: &mut Arc<Self>, query: VariableId) -> RuleId {
        if let Some((_, rule)) = plan.surveys.iter().find(|(known, _)| *known == query) {
            return *rule;
        }
        let plan = Arc::make_mut(plan);
        let rule = lower::survey(plan, query);
        plan.finish(rule.index());
        plan.surveys.push((query, rule));
        rule
    }

    #[inline]
    pub fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule.index()]
    }

    #[inline]
    pub fn function(&self, function: FunctionId) -> RuleId {
        self.functions[function.index()]
    }

    /// How a rule's code is entered and left.
    pub fn entry(&self, rule: RuleId) -> Entry {
        let rule = self.rule(rule);
        match rule.role {
            Role::Definition(id) => {
                let attribute = self.program.definitions[id.index()].attribute;
                self.program.attributes[attribute.index()]
                    .parameters
                    .map_or(Entry::Demand, |_| Entry::Invocation)
            }
            Role::Body(_) => {
                let has_streams =
                    matches!(rule.parameters[..rule.own_parameters], [Name::Stream(..), ..]);
                if has_streams && self.purpose != Purpose::Run {
                    Entry::Demand
                } else {
                    Entry::Call
                }
            }
            _ => Entry::Demand,
        }
    }

    pub fn column_count(&self) -> usize {
        self.program.attributes.len() + self.rules.len()
    }

    fn finish(&mut self, first: usize) {
        variance::infer(self, first);
        hoist::invariant_parts(self, first);
        storage::choose(self, first);
    }

    /// Adds a rule that the user knows as `like`.
    fn push(&mut self, role: Role, like: RuleId, body: Term) -> RuleId {
        let rule = Rule {
            role,
            varies: body.varies,
            body: Arc::new(body),
            parameters: Vec::new(),
            own_parameters: 0,
            ..self.rule(like).clone()
        };
        self.rules.push(rule);
        RuleId::new(self.rules.len() - 1)
    }
}
