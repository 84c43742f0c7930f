//! A program, analysed: every definition as a rule over a small core language.

mod dispatch;
mod functions;
mod hoist;
mod lower;
mod remote;
mod signature;
mod storage;
mod term;
mod variance;

use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::program::{DefinitionId, FunctionId, Program, VariableId};

use self::dispatch::Dispatch;
pub(crate) use self::dispatch::Presence;
pub(crate) use self::functions::Function;
pub(crate) use self::lower::folded;
pub(crate) use self::signature::{Cost, Demanded, Shift};
pub(crate) use self::storage::{RECURRENCE_REACH, Storage};
pub(crate) use self::term::{Arm, Each, Fact, Form, Naming, Search, Selector, Step, Term, Walk};
pub(crate) use self::variance::Variance;
use crate::context::Dimensions;

id_type!(pub(crate) RuleId);
id_type!(pub(crate) SiteId);
id_type! {
    /// A warehouse's name for a rule at one node.
    pub(crate) InstanceId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Run,
    /// Every value gets a cell, and an aggregate one for each identifier.
    Record,
}

#[derive(Clone)]
pub(crate) struct Plan {
    pub program: Arc<Program>,
    pub purpose: Purpose,
    pub rules: Vec<Rule>,
    pub functions: Vec<Function>,
    pub sites: Vec<CallSite>,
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
    /// The function whose parameters the body may read.
    pub function: Option<FunctionId>,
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
    /// What a stream function gets for one parameter at one call site.
    Argument,
    Body(FunctionId),
    /// A part of a definition, kept so that it is computed once.
    Part,
    /// A part of a definition that has a rule only so that another thread can demand it.
    ParallelPart,
}

/// A call of a stream function.
#[derive(Clone)]
pub(crate) struct CallSite {
    pub function: FunctionId,
    pub arguments: Vec<Argument>,
    /// Whether the call means something else in each call of the function around it.
    pub reads_parameters: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Argument {
    Rule(RuleId),
    /// A parameter handed on as it is.
    Parameter(FunctionId, u32),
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
            sites: Vec::new(),
            variables: Vec::new(),
            surveys: Vec::new(),
        };
        plan.extend(program);
        plan
    }

    /// Takes in what was appended to the program. Every rule that was there stays as it is.
    pub fn extend(&mut self, program: Arc<Program>) {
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
    pub fn function(&self, function: FunctionId) -> &Function {
        &self.functions[function.index()]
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
        let rule =
            Rule { role, varies: body.varies, body: Arc::new(body), ..self.rule(like).clone() };
        self.rules.push(rule);
        RuleId::new(self.rules.len() - 1)
    }
}
