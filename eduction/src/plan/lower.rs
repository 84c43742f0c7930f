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
    Argument, Arm, CallSite, Each, Fact, Form, Plan, Role, Rule, RuleId, Selector, SiteId, Step,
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
    let is_bare = matches!(*body.form, Form::Attribute(_));
    let value = if is_bare { Term::clone(&body) } else { lowering.make(Form::Rule(host)) };
    lowering.walk_rule(Walk::Survey, value, None)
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
        let operands: Vec<_> =
            ifadl::deep(|| expr.operands.iter().map(|it| self.term(it)).collect());
        self.span = expr.span;
        self.operator(&expr.op, Operands(operands.into_iter()))
    }

    fn operator(&mut self, op: &Op, mut operands: Operands) -> Term {
        let mut next = || operands.next();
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
                Form::CallPlain { function: *function, arguments: operands.rest() }
            }
            Op::Call(function) => self.stream_call(*function, operands.rest()),
            Op::Strict(builtin) => strict(*builtin, operands.rest()),
            Op::Property(property) => Form::Fact(Fact::Property(*property)),
            Op::Held(_)
            | Op::Hold(_)
            | Op::Bind(_)
            | Op::For { .. }
            | Op::Invoke { .. }
            | Op::Dot(_)
            | Op::Position
            | Op::Graft => unreachable!("the resolver makes none of these"),
            Op::And | Op::Or => {
                Form::Logic { decider: matches!(op, Op::Or), left: next(), right: next() }
            }
            Op::If => Form::If { condition: next(), then: next(), otherwise: next() },
            Op::Case(label_counts) => {
                let subject = next();
                let arm = |count: &u32| Arm {
                    labels: (0..*count).map(|_| next()).collect(),
                    body: next(),
                };
                Form::Case {
                    subject,
                    arms: label_counts.iter().map(arm).collect(),
                    default: next(),
                }
            }
            Op::IsEod => Form::IsEod(next()),
            Op::IsError => Form::IsError(next()),
            Op::OrElse => Form::OrElse { first: next(), fallback: next() },
            Op::Same => Form::Same { left: next(), right: next() },

            Op::Index => Form::Fact(Fact::Index),
            Op::IsRoot => Form::Fact(Fact::IsRoot),
            Op::IsChild => Form::If {
                condition: self.fact(Fact::IsRoot),
                then: self.constant(false),
                otherwise: self.make(strict(Builtin::Equal, vec![self.fact(Fact::Number), next()])),
            },
            Op::Root => Form::Move { step: Step::Root, body: next() },
            Op::Parent => Form::Move { step: Step::Parent, body: next() },
            Op::NextSibling => Form::Move { step: Step::Next, body: next() },
            Op::PreviousSibling => Form::Move { step: Step::Previous, body: next() },
            Op::LastChild => Form::Move { step: Step::LastChild, body: next() },
            Op::Child | Op::Sibling => self.child(matches!(op, Op::Sibling), next(), next()),
            Op::AtNode => Form::Switch { selector: Selector::Index, body: next(), target: next() },
            Op::UpAsa | Op::Nearest => return self.upwards(matches!(op, Op::Nearest), next()),

            Op::Now => Form::Now,
            Op::First => {
                Form::Switch { selector: Selector::Time, body: next(), target: self.constant(0) }
            }
            Op::Next => Form::Next(next()),
            Op::AtTime => Form::Switch { selector: Selector::Time, body: next(), target: next() },
            Op::FollowedBy => Form::FollowedBy { first: next(), rest: next() },
            Op::Branch => Form::Branch(next()),
            Op::Contemp => Form::Contemp(next()),
            Op::Asa => self.asa(next(), next()),
            Op::Tasa => {
                let (body, test) = (next(), self.globally(next()));
                self.asa(body, test)
            }
            Op::Settled => self.settled(next()),
            Op::Whenever => self.whenever(next(), next()),
            Op::Upon => self.upon(next(), next()),

            Op::IdIndex => Form::IdIndex,
            Op::AtIdentifier => {
                Form::Switch { selector: Selector::Identifier, body: next(), target: next() }
            }
            Op::Tabulate => {
                Form::Each { each: Each::Identifier, rule: None, body: next(), items: next() }
            }
            Op::Children => Form::Walk {
                walk: Walk::Children,
                with_top: false,
                rule: None,
                body: next(),
                naming: None,
            },
            Op::Collect => Form::Rule(self.walk_rule(Walk::Collect, next(), None)),
            Op::Globally => return self.globally(next()),
            Op::Agg | Op::AggAll => {
                self.aggregate(matches!(op, Op::AggAll), next(), next(), next(), None)
            }
            Op::AggScope => self.aggregate(false, next(), next(), next(), Some(next())),
        };
        self.make(form)
    }

    fn stream_call(&mut self, function: FunctionId, mut parts: Vec<Term>) -> Form {
        let program = self.plan.program.clone();
        let mut arguments = Vec::new();
        for (part, name) in parts.iter_mut().zip(&program.functions[function.index()].parameters) {
            arguments.push(match *part.form {
                Form::Parameter(function, position) => Argument::Parameter(function, position),
                Form::Rule(rule) => Argument::Rule(rule),
                _ => {
                    let id = self.plan.push(Role::Argument, self.host, part.take());
                    let rule = &mut self.plan.rules[id.index()];
                    (rule.name, rule.span) = (name.as_str().into(), part.span);
                    *part.form = Form::Rule(id);
                    Argument::Rule(id)
                }
            });
        }
        self.plan.sites.push(CallSite { function, arguments, reads_parameters: true });
        Form::CallStream { site: SiteId::new(self.plan.sites.len() - 1), arguments: parts }
    }

    fn child(&self, of_parent: bool, body: Term, number: Term) -> Form {
        if let Some(Value::Int(number)) = number.as_constant()
            && let Ok(number) = u16::try_from(*number)
        {
            return Form::Move {
                step: if of_parent { Step::Sibling(number) } else { Step::Child(number) },
                body,
            };
        }
        let child = Form::Switch { selector: Selector::Child, body, target: number };
        if of_parent { Form::Move { step: Step::Parent, body: self.make(child) } } else { child }
    }

    pub(super) fn make(&self, form: Form) -> Term {
        Term::new(form, self.span)
    }

    pub(super) fn fact(&self, fact: Fact) -> Term {
        self.make(Form::Fact(fact))
    }

    pub(super) fn constant(&self, value: impl Into<Value>) -> Term {
        Term::constant(value, self.span)
    }
}

/// The lowered operands of one operator, in the order in which they were written.
struct Operands(std::vec::IntoIter<Term>);

impl Operands {
    fn next(&mut self) -> Term {
        self.0.next().expect("an operator has as many operands as its signature")
    }

    fn rest(self) -> Vec<Term> {
        self.0.collect()
    }
}

/// Whether the operator is lowered by [`Lowering::upwards`].
pub(super) fn climbs(op: &Op) -> bool {
    matches!(op, Op::UpAsa | Op::Nearest)
}

/// Builds a literal of constants once.
pub(super) fn strict(builtin: Builtin, operands: Vec<Term>) -> Form {
    use Builtin::{MakeList, MakeMap, MakeSet, Negate};
    let literal = matches!(builtin, MakeList | MakeSet | MakeMap | Negate)
        .then(|| folded(builtin, &operands));
    literal.flatten().map_or(Form::Strict { builtin, operands }, Form::Constant)
}

/// The result of a built-in on constants, unless it is an `error`, which must know its node.
pub(crate) fn folded(builtin: Builtin, parts: &[Term]) -> Option<Value> {
    let operands: Option<Vec<_>> = parts.iter().map(|part| part.as_constant().cloned()).collect();
    let origin = || Origin { span: Span::default(), node: None };
    let meter = &mut Meter::new(Limits::default());
    builtin.apply(&operands?, origin, meter).ok().filter(|value| !value.is_error())
}
