//! Rewrites expressions in the core language.

use std::sync::Arc;

use ifadl::builtin::{Builtin, Origin};
use ifadl::diagnostic::Span;
use ifadl::limits::{Limits, Meter};
use ifadl::program::{DefinitionId, Expr, FunctionId, Op, VariableId};
use ifadl::value::Value;

use super::{
    Arm, Each, Fact, Form, Name, Plan, Role, Rule, RuleId, Selector, Step, Storage, Term, Variance,
    Walk,
};

/// Gives a rule to each definition, variable and function that has none yet.
pub(super) fn new_definitions(plan: &mut Plan) {
    let (program, first) = (plan.program.clone(), plan.rules.len());
    for (id, definition) in (0..).map(DefinitionId).zip(&program.definitions).skip(first) {
        let name = &program.attributes[definition.attribute.index()].name;
        let parameters = definition.parameters.iter().copied().map(Name::Held).collect();
        plan.declare(Role::Definition(id), name, definition.span, parameters);
    }
    for (id, function) in (0..).map(FunctionId).zip(&program.functions).skip(plan.functions.len()) {
        let parameters = (0..function.parameters.len())
            .map(|position| plan.names.parameter(id, position))
            .collect();
        let rule = plan.declare(Role::Body(id), &function.name, function.span, parameters);
        plan.functions.push(rule);
    }
    for (id, variable) in (0..).map(VariableId).zip(&program.variables).skip(plan.variables.len()) {
        let rule = plan.declare(Role::Variable(id), &variable.name, variable.span, Vec::new());
        plan.variables.push(rule);
    }
    let written = |id: RuleId| match plan.rule(id).role {
        Role::Definition(definition) => Some((id, &*program.definitions[definition.index()].body)),
        Role::Body(function) => Some((id, &*program.functions[function.index()].body)),
        Role::Variable(variable) => Some((id, &*program.variables[variable.index()].body)),
        _ => None,
    };
    let bodies: Vec<_> = (first..plan.rules.len()).map(RuleId::new).filter_map(written).collect();
    let held: Vec<_> = bodies
        .iter()
        .flat_map(|(_, body)| body.walk())
        .flat_map(|it| plan.declare_held(it))
        .collect();
    for (host, body) in bodies.into_iter().chain(held) {
        if !matches!(plan.rule(host).role, Role::Variable(id) if plan.names.is_local(id)) {
            plan.rules[host.index()].body = Arc::new(Lowering::new(plan, host).body(body));
        }
    }
}

impl Plan {
    /// Adds a rule whose body is still to come.
    pub(super) fn declare(
        &mut self,
        role: Role,
        name: &str,
        span: Span,
        parameters: Vec<Name>,
    ) -> RuleId {
        self.rules.push(Rule {
            role,
            name: name.into(),
            span,
            own_parameters: parameters.len(),
            parameters,
            body: Arc::new(Term::constant(Value::Eod, span)),
            varies: Variance::default(),
            storage: Storage::None,
            column: 0,
            recurrent: false,
            is_copy: false,
            sure_children: 0,
        });
        RuleId::new(self.rules.len() - 1)
    }
}

pub(super) fn survey(plan: &mut Plan, query: VariableId) -> RuleId {
    let host = plan.variable(query);
    let body = plan.rule(host).body.clone();
    let lowering = &mut Lowering::new(plan, host);
    // A bare attribute, the usual report, then needs no cell at the nodes that lack it.
    let is_bare = matches!(*body.form, Form::Attribute(_));
    let value = if is_bare { Term::clone(&body) } else { lowering.make(Form::Rule(host)) };
    lowering.walk_rule(Walk::Survey, value, None)
}

pub(super) struct Lowering<'a> {
    pub plan: &'a mut Plan,
    /// The local variables that have been read, and still lack their slots.
    pub wanted: Vec<VariableId>,
    /// The rule and the operator being lowered.
    pub host: RuleId,
    pub span: Span,
}

impl<'a> Lowering<'a> {
    fn new(plan: &'a mut Plan, host: RuleId) -> Self {
        Self { span: plan.rule(host).span, plan, wanted: Vec::new(), host }
    }

    pub(super) fn term(&mut self, expr: &Expr) -> Term {
        if !expr.op.signature().binds.is_empty() {
            return ifadl::deep(|| self.binder(expr));
        }
        let operands: Vec<_> =
            ifadl::deep(|| expr.operands.iter().map(|it| self.term(it)).collect());
        self.span = expr.span;
        self.operator(expr, Operands(operands.into_iter()))
    }

    fn operator(&mut self, expr: &Expr, mut operands: Operands) -> Term {
        let (op, mut next) = (&expr.op, || operands.next());
        let form = match op {
            Op::Constant(value) => Form::Constant(value.clone()),
            Op::Error => Form::Error,
            Op::Attribute(attribute) => Form::Attribute(*attribute),
            Op::Variable(variable) => self.variable(*variable),
            Op::Parameter(function, position) => {
                match self.plan.names.parameter(*function, *position as usize) {
                    name @ Name::Stream(..) => Form::Stream(name),
                    name => Form::Slot(name),
                }
            }
            Op::Held(id) => self.held(*id),
            // One that binds a name is lowered by `binder`.
            Op::Hold(_) | Op::Bind(_) | Op::For { .. } => return next(),
            Op::Call(function) => self.call(*function, operands.rest()),
            Op::Invoke { attribute, is_tail } => {
                self.invoke(*attribute, *is_tail, next(), operands.rest())
            }
            Op::Strict(builtin) => strict(*builtin, operands.rest()),
            Op::Property(property) => Form::Fact(Fact::Property(*property)),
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
            Op::Position => Form::Fact(Fact::Number),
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
            Op::AtNode => return self.at_node(None, next(), next()),
            Op::Dot(key) => return self.at_node(Some(key), next(), next()),
            Op::Graft => Form::Graft(self.make(strict(Builtin::MakeList, vec![next(), next()]))),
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
            Op::Settled => {
                let is_followed = self.plan.program.shows_its_state(&expr.operands[0]);
                self.settled(next(), is_followed)
            }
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

    /// `body atn subject`, or with a key `subject.key`. Where the subject is only a way through the tree, as a child's
    /// name is, the body takes that way and no index is made.
    fn at_node(&self, key: Option<&Value>, body: Term, mut subject: Term) -> Term {
        if let Some(end) = subject.end_of_way() {
            *end = body;
            return subject;
        }
        self.make(match key {
            Some(key) => Form::Dot { key: key.clone(), body, subject },
            None => Form::Switch { selector: Selector::Index, body, target: subject },
        })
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

    pub(super) fn or_else(&self, first: Term, fallback: Term) -> Term {
        self.make(Form::OrElse { first, fallback })
    }

    pub(super) fn followed_by(&self, first: impl Into<Value>, rest: Term) -> Form {
        Form::FollowedBy { first: self.constant(first), rest }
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
    let meter = &mut Meter::new(Limits::default());
    builtin.apply(&operands?, Origin::default, meter).ok().filter(|value| !value.is_error())
}
