//! Rewrites expressions in the core language.
//!
//! Whatever an operator must remember (how far a search got, an answer from above, the index of an
//! aggregate) becomes a rule of its own, so the warehouse is the only memory that there is.

use std::sync::Arc;

use ifadl::builtin::{Builtin, Origin};
use ifadl::diagnostic::Span;
use ifadl::limits::{Limits, Meter};
use ifadl::program::{DefinitionId, Expr, FunctionId, Op, Property, VariableId};
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::functions::Reach;
use super::{
    Argument, CallSite, Each, Fact, Form, Plan, Purpose, Role, Rule, RuleId, Search, Selector,
    SiteId, Step, Storage, Term, Variance, Walk,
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

struct Lowering<'a> {
    plan: &'a mut Plan,
    slots: &'a FxHashMap<VariableId, (FunctionId, u32)>,
    /// The rule and the operator being lowered.
    host: RuleId,
    span: Span,
}

impl Lowering<'_> {
    fn term(&mut self, expr: &Expr) -> Term {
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

    /// `nearest = orelse(x, nearest above)`. Where it can, "above" leaps to the next node at which x
    /// may have a value, so that each identifier pays for scopes and not for depth.
    fn upwards(&mut self, from_here: bool, mut parts: Vec<Term>) -> Term {
        let x = parts[0].take();
        let step = match x.form {
            Form::Attribute(attribute) if self.plan.purpose == Purpose::Run => {
                u16::try_from(attribute.0).map_or(Step::Up, Step::Towards)
            }
            _ => Step::Up,
        };
        let up = |this: &Self, rule| this.make(Form::Move(step), [this.leaf(Form::Rule(rule))]);
        let definer = self.here_if_candidate(&x).map(|here| {
            self.recursive(|this, definer| this.make(Form::OrElse, [here, up(this, definer)]))
        });
        let leap = |this: &Self, rule, handle| {
            this.make(Form::Switch(Selector::Handle), [this.leaf(Form::Rule(rule)), handle])
        };
        let above = |this: &Self, rule| match definer {
            Some(definer) => leap(this, rule, up(this, definer)),
            None => up(this, rule),
        };
        let nearest = self.recursive(|this, rule| this.make(Form::OrElse, [x, above(this, rule)]));
        match definer {
            _ if !from_here => above(self, nearest),
            Some(definer) => leap(self, nearest, self.leaf(Form::Rule(definer))),
            None => self.leaf(Form::Rule(nearest)),
        }
    }

    /// A term that is `eod` only where x is too, and else this node's handle or x's own `error`.
    fn here_if_candidate(&mut self, x: &Term) -> Option<Term> {
        let program = self.plan.program.clone();
        let only_if = |this: &Self, condition, otherwise, span| {
            Term::new(
                Form::If,
                vec![condition, this.leaf(Form::Fact(Fact::Handle)), otherwise],
                span,
            )
        };
        let eod = self.constant(Value::Eod);
        let attribute = match (&x.form, &x.parts[..]) {
            (Form::Attribute(attribute), _) => *attribute,
            (Form::If, [condition, _, otherwise]) if otherwise.as_constant()?.is_eod() => {
                return Some(only_if(self, condition.clone(), eod, x.span));
            }
            _ => return None,
        };
        let by_default = match program.attributes[attribute.index()].global {
            None => eod,
            Some(global) => {
                let body = &program.definitions[global.index()].body;
                let (Op::If, [condition, _, otherwise]) = (&body.op, &body.operands[..]) else {
                    return None;
                };
                let climbs = condition.walk().any(|it| matches!(it.op, Op::UpAsa | Op::Nearest));
                if climbs || !matches!(otherwise.op, Op::Constant(Value::Eod)) {
                    return None;
                }
                let span = self.span;
                let condition = self.term(condition);
                self.span = span;
                let here = only_if(self, condition, eod.clone(), body.span);
                self.make(
                    Form::If,
                    [self.leaf(Form::Fact(Fact::Property(Property::ParseTree))), here, eod],
                )
            }
        };
        Some(only_if(self, self.leaf(Form::Defines(attribute)), by_default, self.span))
    }

    /// The rule for the time point at which an operator reads x. Leaves x alone in `parts`.
    fn time_point(&mut self, op: &Op, parts: &mut Vec<Term>) -> RuleId {
        let test = if let Op::Settled = op {
            if !matches!(parts[0].form, Form::Rule(_) | Form::Attribute(_)) {
                parts[0] = self.kept(parts[0].take());
            }
            self.make(Form::Same, [parts[0].clone(), self.make(Form::Next, [parts[0].clone()])])
        } else if let Op::Tasa = op {
            self.globally(parts.remove(1))
        } else {
            parts.remove(1)
        };
        self.recursive(|this, rule| {
            let zero = || this.constant(0);
            let point = || this.leaf(Form::Rule(rule));
            let successor = || this.make(Form::Strict(Builtin::Add), [point(), this.constant(1)]);
            match op {
                Op::Whenever => {
                    let from = this.make(Form::FollowedBy, [zero(), successor()]);
                    this.make(Form::Search(Search::EndsAtEod), [test, from])
                }
                Op::Upon => {
                    // True unless the stream has ended; then its `eod` or `error` passes on.
                    let goes_on =
                        this.make(Form::Strict(Builtin::NotEqual), [point(), this.constant(-1)]);
                    let count = this.make(Form::If, [test, successor(), point()]);
                    let later = this.make(Form::If, [goes_on, count, zero()]);
                    this.make(Form::FollowedBy, [zero(), later])
                }
                _ => this.make(Form::Search(Search::PassesOverEod), [test, zero()]),
            }
        })
    }

    fn aggregate(&mut self, op: &Op, mut parts: Vec<Term>) -> Term {
        parts.resize(4, self.constant(Value::Eod));
        let walked = vec![parts[2].take(), parts[3].take(), parts[1].take()];
        let names = if let Op::AggScope = op {
            let rule = Some(self.walk_rule(Walk::Names, walked.clone()));
            self.make(Form::Walk { walk: Walk::Names, with_top: false, rule }, walked)
        } else {
            let rule = self.walk_rule(Walk::Names, walked);
            self.leaf(Form::Rule(rule))
        };
        let names = self.make(Form::Switch(Selector::Identifier), [names, self.constant("")]);
        let index = self.kept(self.make(Form::SortNames, [names]));
        let all = matches!(op, Op::AggAll);
        let mut found = self.make(Form::FindName { all }, [index]);
        if self.plan.purpose == Purpose::Record {
            found = self.kept(found);
        }
        let each = Form::Each { each: Each::Handle, rule: None };
        self.make(if all { each } else { Form::Switch(Selector::Handle) }, [parts[0].take(), found])
    }

    fn globally(&mut self, test: Term) -> Term {
        let rule = self.walk_rule(Walk::Globally, vec![test]);
        self.make(Form::OrElse, [self.leaf(Form::Rule(rule)), self.constant(false)])
    }

    fn walk_rule(&mut self, walk: Walk, parts: Vec<Term>) -> RuleId {
        self.recursive(|this, rule| {
            this.make(Form::Walk { walk, with_top: true, rule: Some(rule) }, parts)
        })
    }

    fn kept(&mut self, term: Term) -> Term {
        let rule = self.recursive(|_, _| term);
        self.leaf(Form::Rule(rule))
    }

    fn recursive(&mut self, body: impl FnOnce(&Self, RuleId) -> Term) -> RuleId {
        let body = body(self, RuleId::new(self.plan.rules.len()));
        self.plan.push(Role::Part, self.host, body)
    }

    fn make(&self, form: Form, parts: impl Into<Vec<Term>>) -> Term {
        Term::new(form, parts.into(), self.span)
    }

    fn leaf(&self, form: Form) -> Term {
        self.make(form, [])
    }

    fn constant(&self, value: impl Into<Value>) -> Term {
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
