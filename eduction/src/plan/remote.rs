//! Lowers the operators that look far: upwards, along time, and through an aggregate.
//!
//! Whatever one must remember (an answer from above, how far a search got, an index) becomes a rule
//! of its own, so the warehouse is the only memory that there is.

use ifadl::builtin::Builtin;
use ifadl::program::{Op, Property};
use ifadl::value::Value;

use super::lower::Lowering;
use super::{Each, Fact, Form, Purpose, Role, RuleId, Search, Selector, Step, Term, Walk};

impl Lowering<'_> {
    /// `nearest = orelse(x, nearest above)`. Where it can, "above" leaps to the next node at which x
    /// may have a value, so that each identifier pays for scopes and not for depth.
    pub(super) fn upwards(&mut self, from_here: bool, mut parts: Vec<Term>) -> Term {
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
    pub(super) fn time_point(&mut self, op: &Op, parts: &mut Vec<Term>) -> RuleId {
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

    pub(super) fn aggregate(&mut self, op: &Op, mut parts: Vec<Term>) -> Term {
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

    pub(super) fn globally(&mut self, test: Term) -> Term {
        let rule = self.walk_rule(Walk::Globally, vec![test]);
        self.make(Form::OrElse, [self.leaf(Form::Rule(rule)), self.constant(false)])
    }

    pub(super) fn walk_rule(&mut self, walk: Walk, parts: Vec<Term>) -> RuleId {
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
}
