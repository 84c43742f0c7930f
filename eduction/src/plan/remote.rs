//! Lowers the operators that look far: upwards, along time, and through an aggregate.
//!
//! Whatever one must remember (an answer from above, how far a search got, an index) becomes a rule
//! of its own, so the warehouse is the only memory that there is.

use ifadl::builtin::Builtin;
use ifadl::program::{Op, Property};
use ifadl::value::Value;

use super::lower::{Lowering, strict};
use super::{Each, Fact, Form, Naming, Purpose, Role, RuleId, Search, Selector, Step, Term, Walk};

impl Lowering<'_> {
    /// `nearest = orelse(x, nearest above)`. Where it can, "above" leaps to the next node at which x may have a value,
    /// so that each identifier pays for scopes and not for depth.
    pub(super) fn upwards(&mut self, from_here: bool, x: Term) -> Term {
        let step = match *x.form {
            Form::Attribute(attribute) if self.plan.purpose == Purpose::Run => {
                u16::try_from(attribute.0).map_or(Step::Up, Step::Towards)
            }
            _ => Step::Up,
        };
        let up = |this: &Self, body| this.make(Form::Move { step, body });
        let definer = self.here_if_candidate(&x);
        let definer =
            definer.map(|first| self.recursive(|this, it| this.or_else(first, up(this, it))));
        let leap = |this: &Self, body, target| {
            this.make(Form::Switch { selector: Selector::Handle, body, target })
        };
        let above = |this: &Self, body| match definer.clone() {
            Some(definer) => leap(this, body, up(this, definer)),
            None => up(this, body),
        };
        let nearest = self.recursive(|this, it| this.or_else(x, above(this, it)));
        match definer.clone() {
            _ if !from_here => above(self, nearest),
            Some(definer) => leap(self, nearest, definer),
            None => nearest,
        }
    }

    /// A term that is `eod` only where x is too, and else this node's handle or x's own `error`.
    fn here_if_candidate(&mut self, x: &Term) -> Option<Term> {
        let program = self.plan.program.clone();
        let only_if = |this: &Self, condition, otherwise, span| {
            Term::new(Form::If { condition, then: this.fact(Fact::Handle), otherwise }, span)
        };
        let eod = self.constant(Value::Eod);
        let attribute = match &*x.form {
            Form::Attribute(attribute) => *attribute,
            Form::If { condition, otherwise, .. } if otherwise.as_constant()?.is_eod() => {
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
                let climbs = condition.walk().any(|it| super::lower::climbs(&it.op));
                if climbs || !matches!(otherwise.op, Op::Constant(Value::Eod)) {
                    return None;
                }
                let span = self.span;
                let condition = self.term(condition);
                self.span = span;
                let then = only_if(self, condition, eod.clone(), body.span);
                self.make(Form::If {
                    condition: self.fact(Fact::Property(Property::ParseTree)),
                    then,
                    otherwise: eod,
                })
            }
        };
        Some(only_if(self, self.make(Form::Defines(attribute)), by_default, self.span))
    }

    pub(super) fn asa(&mut self, x: Term, test: Term) -> Form {
        let from = self.constant(0);
        self.at_point(x, |_, _| Form::Search { search: Search::PassesOverEod, test, from })
    }

    /// A stream that `is_followed` is an accident once it repeats a value.
    pub(super) fn settled(&mut self, x: Term, is_followed: bool) -> Form {
        let x =
            if matches!(*x.form, Form::Rule(_) | Form::Attribute(_)) { x } else { self.kept(x) };
        let mut test =
            self.make(Form::Same { left: x.clone(), right: self.make(Form::Next(x.clone())) });
        if is_followed {
            let history = self.recursive(|this, it| {
                let before = this.make(this.followed_by(Value::list(Vec::new()), it));
                let more = this.make(strict(Builtin::Follow, vec![before.clone(), x.clone()]));
                this.or_else(more, before)
            });
            // False, unless the history is an `error`.
            let right = self.make(strict(Builtin::Equal, vec![history, self.constant(0)]));
            test = self.make(Form::Logic { decider: true, left: test, right });
        }
        self.asa(x, test)
    }

    pub(super) fn whenever(&mut self, x: Term, test: Term) -> Form {
        self.at_point(x, |this, point| {
            let from = this.make(this.followed_by(0, this.successor(point)));
            Form::Search { search: Search::EndsAtEod, test, from }
        })
    }

    pub(super) fn upon(&mut self, x: Term, test: Term) -> Form {
        self.at_point(x, |this, point| {
            // True unless the stream has ended; then its `eod` or `error` passes on.
            let goes_on =
                this.make(strict(Builtin::NotEqual, vec![point.clone(), this.constant(-1)]));
            let count = this.make(Form::If {
                condition: test,
                then: this.successor(point.clone()),
                otherwise: point,
            });
            let rest = this.make(Form::If {
                condition: goes_on,
                then: count,
                otherwise: this.constant(0),
            });
            this.followed_by(0, rest)
        })
    }

    /// x at a time point that has a rule of its own. `point` makes that rule's body from a term that reads it.
    fn at_point(&mut self, x: Term, point: impl FnOnce(&Self, Term) -> Form) -> Form {
        let target = self.recursive(|this, it| this.make(point(this, it)));
        Form::Switch { selector: Selector::Time, body: x, target }
    }

    pub(super) fn aggregate(
        &mut self,
        all: bool,
        x: Term,
        name: Term,
        tree: Term,
        scope: Option<Term>,
    ) -> Form {
        let with_top = scope.is_none();
        let naming = Some(Naming { scope: scope.unwrap_or(self.constant(Value::Eod)), name });
        let rule = self.walk_rule(Walk::Names, tree.clone(), naming.clone());
        let names = self.make(match with_top {
            true => Form::Rule(rule),
            false => {
                Form::Walk { walk: Walk::Names, with_top, rule: Some(rule), body: tree, naming }
            }
        });
        let names = self.make(Form::Switch {
            selector: Selector::Identifier,
            body: names,
            target: self.constant(""),
        });
        let index = self.kept(names);
        let mut found = self.make(Form::FindName { all, index });
        if self.plan.purpose == Purpose::Record {
            found = self.kept(found);
        }
        match all {
            true => Form::Each { each: Each::Handle, rule: None, body: x, items: found },
            false => Form::Switch { selector: Selector::Handle, body: x, target: found },
        }
    }

    pub(super) fn globally(&mut self, test: Term) -> Term {
        let rule = self.walk_rule(Walk::Globally, test, None);
        self.or_else(self.make(Form::Rule(rule)), self.constant(false))
    }

    pub(super) fn walk_rule(&mut self, walk: Walk, body: Term, naming: Option<Naming>) -> RuleId {
        let rule = Some(RuleId::new(self.plan.rules.len()));
        self.plan.push(
            Role::Part,
            self.host,
            self.make(Form::Walk { walk, with_top: true, rule, body, naming }),
        )
    }

    fn successor(&self, number: Term) -> Term {
        self.make(strict(Builtin::Add, vec![number, self.constant(1)]))
    }

    /// Gives the term a rule, and so cells.
    fn kept(&mut self, term: Term) -> Term {
        self.recursive(|_, _| term)
    }

    /// A term that reads a new rule. `body` makes that rule's body from the same term.
    pub(super) fn recursive(&mut self, body: impl FnOnce(&Self, Term) -> Term) -> Term {
        let read = self.make(Form::Rule(RuleId::new(self.plan.rules.len())));
        let body = body(self, read.clone());
        self.plan.push(Role::Part, self.host, body);
        read
    }
}
