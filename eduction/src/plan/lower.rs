//! Rewrites expressions in the core language.

use std::sync::Arc;

use ifadl::builtin::{Builtin, Origin};
use ifadl::diagnostic::Span;
use ifadl::limits::{Limits, Meter};
use ifadl::program::{DefinitionId, Expr, FunctionId, Op, VariableId};
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::functions::Reach;
use super::{
    Argument, CallSite, Each, Fact, Form, Plan, Role, Rule, RuleId, Selector, SiteId, Step,
    Storage, Term, Variance, Walk,
};

/// Gives a rule to each definition, variable and function that has none yet.
pub(super) fn new_definitions(plan: &mut Plan) {
    let program = plan.program.clone();
    let reach = Reach::new(&program);
    let mut bodies = Vec::new();
    let mut declare = |plan: &mut Plan, role, name: &str, span, function, body| {
        let id = RuleId::new(plan.rules.len());
        plan.rules.push(Rule {
            role,
            name: name.into(),
            span,
            function,
            body: Arc::new(Term::constant(Value::Eod, span)),
            varies: Variance::default(),
            storage: Storage::None,
            column: 0,
            recurrent: false,
            is_copy: false,
            sure_children: 0,
            native: Default::default(),
        });
        bodies.push((id, body));
        id
    };
    for (id, definition) in (0..).zip(&program.definitions).skip(plan.rules.len()) {
        let name = &program.attributes[definition.attribute.index()].name;
        let role = Role::Definition(DefinitionId(id));
        declare(plan, role, name, definition.span, None, &definition.body);
    }
    for (id, mut function) in (0..).map(FunctionId).zip(reach.classify()).skip(plan.functions.len())
    {
        let written = &program.functions[id.index()];
        function.body =
            declare(plan, Role::Body(id), &written.name, written.span, Some(id), &written.body);
        plan.functions.push(function);
    }
    let mut slots = FxHashMap::default();
    for (id, variable) in (0..).map(VariableId).zip(&program.variables).skip(plan.variables.len()) {
        let owner = variable.owner.filter(|_| reach.reads_parameters(id));
        let rule =
            declare(plan, Role::Variable(id), &variable.name, variable.span, owner, &variable.body);
        plan.variables.push(rule);
        if let Some(owner) = owner.filter(|owner| plan.function(*owner).is_plain) {
            let function = &mut plan.functions[owner.index()];
            slots.insert(id, (owner, function.local_slot(function.locals.len())));
            function.locals.push(rule);
        }
    }
    for (host, body) in bodies {
        let body = Lowering { plan, slots: &slots, host, span: body.span }.term(body);
        plan.rules[host.index()].body = Arc::new(body);
    }
}

pub(super) fn survey(plan: &mut Plan, query: VariableId) -> RuleId {
    let host = plan.variable(query);
    let (body, span) = (plan.rule(host).body.clone(), plan.rule(host).span);
    let lowering = &mut Lowering { plan, slots: &FxHashMap::default(), host, span };
    // A bare attribute, the usual report, then needs no cell at the nodes that lack it.
    let is_bare = matches!(body.form, Form::Attribute(_));
    let value = if is_bare { Term::clone(&body) } else { lowering.leaf(Form::Rule(host)) };
    lowering.walk_rule(Walk::Survey, vec![value])
}

pub(super) struct Lowering<'a> {
    pub plan: &'a mut Plan,
    slots: &'a FxHashMap<VariableId, (FunctionId, u32)>,
    /// The rule and the operator being lowered.
    pub host: RuleId,
    pub span: Span,
}

impl Lowering<'_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Term {
        let parts = ifadl::deep(|| expr.operands.iter().map(|it| self.term(it)).collect());
        self.span = expr.span;
        self.operator(&expr.op, parts)
    }

    fn operator(&mut self, op: &Op, mut parts: Vec<Term>) -> Term {
        let form = match op {
            Op::Constant(value) => Form::Constant(value.clone()),
            Op::Error => Form::Error,
            Op::Attribute(attribute) => Form::Attribute(*attribute),
            Op::Variable(variable) => match self.slots.get(variable) {
                Some((function, slot)) => Form::Slot(*function, *slot),
                None => Form::Rule(self.plan.variable(*variable)),
            },
            Op::Parameter(id, position) => match self.plan.function(*id) {
                plain if plain.is_plain => {
                    Form::Slot(*id, plain.parameter_slot(*position as usize))
                }
                _ => Form::Parameter(*id, *position),
            },
            Op::Call(function) if self.plan.function(*function).is_plain => {
                Form::CallPlain(*function)
            }
            Op::Call(function) => return self.stream_call(*function, parts),
            Op::Strict(builtin) => return self.strict(*builtin, parts),
            Op::Property(property) => Form::Fact(Fact::Property(*property)),
            Op::Held(_)
            | Op::Hold(_)
            | Op::Bind(_)
            | Op::For { .. }
            | Op::Invoke { .. }
            | Op::Dot(_)
            | Op::Position
            | Op::Graft => unreachable!("the resolver makes none of these"),
            Op::And => Form::And,
            Op::Or => Form::Or,
            Op::If => Form::If,
            Op::Case(arms) => Form::Case(arms.clone()),
            Op::IsEod => Form::IsEod,
            Op::IsError => Form::IsError,
            Op::OrElse => Form::OrElse,
            Op::Same => Form::Same,

            Op::Index => Form::Fact(Fact::Index),
            Op::IsRoot => Form::Fact(Fact::IsRoot),
            Op::IsChild => {
                parts.insert(0, self.leaf(Form::Fact(Fact::Number)));
                let is_child = self.strict(Builtin::Equal, parts);
                let is_root = self.leaf(Form::Fact(Fact::IsRoot));
                return self.make(Form::If, [is_root, self.constant(false), is_child]);
            }
            Op::Root => Form::Move(Step::Root),
            Op::Parent => Form::Move(Step::Parent),
            Op::NextSibling => Form::Move(Step::Next),
            Op::PreviousSibling => Form::Move(Step::Previous),
            Op::LastChild => Form::Move(Step::LastChild),
            Op::Child | Op::Sibling => return self.child(matches!(op, Op::Sibling), parts),
            Op::AtNode => Form::Switch(Selector::Index),
            Op::UpAsa | Op::Nearest => return self.upwards(matches!(op, Op::Nearest), parts),

            Op::Now => Form::Now,
            Op::First => {
                parts.push(self.constant(0));
                Form::Switch(Selector::Time)
            }
            Op::Next => Form::Next,
            Op::AtTime => Form::Switch(Selector::Time),
            Op::FollowedBy => Form::FollowedBy,
            Op::Branch => Form::Branch,
            Op::Contemp => Form::Contemp,
            Op::Asa | Op::Tasa | Op::Settled | Op::Whenever | Op::Upon => {
                let point = self.time_point(op, &mut parts);
                parts.push(self.leaf(Form::Rule(point)));
                Form::Switch(Selector::Time)
            }

            Op::IdIndex => Form::IdIndex,
            Op::AtIdentifier => Form::Switch(Selector::Identifier),
            Op::Tabulate => Form::Each { each: Each::Identifier, rule: None },
            Op::Children => Form::Walk { walk: Walk::Children, with_top: false, rule: None },
            Op::Collect => Form::Rule(self.walk_rule(Walk::Collect, std::mem::take(&mut parts))),
            Op::Globally => return self.globally(parts.remove(0)),
            Op::Agg | Op::AggAll | Op::AggScope => return self.aggregate(op, parts),
        };
        self.make(form, parts)
    }

    /// Builds a literal of constants once.
    fn strict(&self, builtin: Builtin, parts: Vec<Term>) -> Term {
        use Builtin::{MakeList, MakeMap, MakeSet, Negate};
        if matches!(builtin, MakeList | MakeSet | MakeMap | Negate)
            && let Some(value) = folded(builtin, &parts)
        {
            return self.constant(value);
        }
        self.make(Form::Strict(builtin), parts)
    }

    fn stream_call(&mut self, function: FunctionId, mut parts: Vec<Term>) -> Term {
        let program = self.plan.program.clone();
        let mut arguments = Vec::new();
        for (part, name) in parts.iter_mut().zip(&program.functions[function.index()].parameters) {
            arguments.push(match part.form {
                Form::Parameter(function, position) => Argument::Parameter(function, position),
                Form::Rule(rule) => Argument::Rule(rule),
                _ => {
                    let id = self.plan.push(Role::Argument, self.host, part.take());
                    let rule = &mut self.plan.rules[id.index()];
                    (rule.name, rule.span) = (name.as_str().into(), part.span);
                    part.form = Form::Rule(id);
                    Argument::Rule(id)
                }
            });
        }
        self.plan.sites.push(CallSite { function, arguments, reads_parameters: true });
        self.make(Form::CallStream(SiteId::new(self.plan.sites.len() - 1)), parts)
    }

    fn child(&self, of_parent: bool, mut parts: Vec<Term>) -> Term {
        if let Some(Value::Int(number)) = parts[1].as_constant()
            && let Ok(number) = u16::try_from(*number)
        {
            let step = if of_parent { Step::Sibling(number) } else { Step::Child(number) };
            return self.make(Form::Move(step), [parts[0].take()]);
        }
        let child = self.make(Form::Switch(Selector::Child), parts);
        if of_parent { self.make(Form::Move(Step::Parent), [child]) } else { child }
    }

    pub(super) fn make(&self, form: Form, parts: impl Into<Vec<Term>>) -> Term {
        Term::new(form, parts.into(), self.span)
    }

    pub(super) fn leaf(&self, form: Form) -> Term {
        self.make(form, [])
    }

    pub(super) fn constant(&self, value: impl Into<Value>) -> Term {
        Term::constant(value, self.span)
    }
}

/// The result of a built-in on constants, unless it is an `error`, which must know its node.
pub(crate) fn folded(builtin: Builtin, parts: &[Term]) -> Option<Value> {
    let operands: Option<Vec<_>> = parts.iter().map(|part| part.as_constant().cloned()).collect();
    let origin = || Origin { span: Span::default(), node: None };
    let meter = &mut Meter::new(Limits::default());
    builtin.apply(&operands?, origin, meter).ok().filter(|value| !value.is_error())
}
