//! From a program's expressions to terms: one clause for each operator.

use ifadl::builtin::Builtin;
use ifadl::program::{Expr, Op as Source, Program, Property};
use ifadl::value::{Value, View};

use super::bodies;
use super::lower::Lowering;
use super::term::{Atom, Estimate, Move, Op, TermId};
use super::time::{Effect, Horizon};
use super::walks::Walk;

impl Lowering<'_> {
    pub(super) fn operator(&mut self, expr: &Expr, operands: &[TermId]) -> TermId {
        let term = self.clause(expr, operands);
        if let Some((rank, operator)) = estimate(expr) {
            self.terms.estimates.insert(term, Estimate { rank, operator: operator.to_owned() });
        }
        term
    }

    fn clause(&mut self, expr: &Expr, operands: &[TermId]) -> TermId {
        match (&expr.op, operands) {
            (Source::Constant(value), _) => self.constant(value),
            (Source::Error, _) => self.terms.leaf(Op::Error),
            (Source::Attribute(id), _) => self.terms.leaf(Op::Attribute(*id)),
            (Source::Property(_), _) if !self.program.is_grammar() => self.terms.leaf(Op::Eod),
            (Source::Property(property), _) => self.terms.leaf(Op::Property(*property)),
            (Source::Strict(builtin), _) => self.strict(*builtin, expr, operands),
            (Source::Index, _) => self.terms.leaf(Op::Index),
            (Source::IsRoot, _) => self.terms.leaf(Op::IsRoot),
            (Source::Now | Source::IdIndex, _) => self.terms.leaf(Op::Opaque),

            (Source::If, _) => self.terms.make(Op::If, operands),
            (Source::Case(arms), _) => self.case(arms, expr, operands),
            (Source::And | Source::Or, &[left, right]) => {
                let is_or = matches!(expr.op, Source::Or);
                let decided = self.terms.leaf(Op::Atom(Atom::Bool(is_or)));
                let negated = self.terms.make(Op::Strict(Builtin::Not), &[right]);
                let right = self.terms.make(Op::Strict(Builtin::Not), &[negated]);
                self.terms.make(
                    Op::If,
                    &if is_or { [left, decided, right] } else { [left, right, decided] },
                )
            }
            (Source::IsEod, _) => self.terms.make(Op::IsEod, operands),
            (Source::Same, &[x, eod] | &[eod, x]) if self.terms.get(eod).op == Op::Eod => {
                self.terms.make(Op::IsEod, &[x])
            }
            (Source::IsError | Source::Same, _) => {
                let answer = self.terms.make(Op::Opaque, operands);
                self.terms.make(Op::Tested, &[answer])
            }
            (Source::OrElse, &[x, y]) => {
                let is_absent = self.terms.make(Op::IsEod, &[x]);
                self.terms.make(Op::OrElse, &[x, y, is_absent])
            }
            (Source::IsChild, &[k]) => {
                let [is_root, no, number] = [Op::IsRoot, Op::Atom(Atom::Bool(false)), Op::Number]
                    .map(|op| self.terms.leaf(op));
                let is_equal = self.terms.make(Op::Strict(Builtin::Equal), &[number, k]);
                self.terms.make(Op::If, &[is_root, no, is_equal])
            }
            (Source::AtIdentifier, _) => self.terms.make(Op::After, operands),
            (Source::Tabulate, &[x, names]) => {
                let entries = self.terms.make(Op::Searched, &[x]);
                let entries = self.terms.make(Op::Opaque, &[entries]);
                self.terms.make(Op::After, &[entries, names])
            }
            _ => (self.node_switch(expr, operands))
                .or_else(|| self.time_switch(expr, operands))
                .or_else(|| self.search(expr, operands))
                .expect("variables, calls and parameters are lowered elsewhere"),
        }
    }

    fn constant(&mut self, value: &Value) -> TermId {
        let op = match value.view() {
            View::Eod => Op::Eod,
            View::Bool(truth) => Op::Atom(Atom::Bool(truth)),
            View::Int(number) => Op::Atom(Atom::Int(number)),
            View::Text(text) => Op::Atom(self.terms.text(&text)),
            _ => Op::Opaque,
        };
        self.terms.leaf(op)
    }

    /// Sees through the usual ways to ask where a node is, and what its label is among.
    fn strict(&mut self, builtin: Builtin, expr: &Expr, operands: &[TermId]) -> TermId {
        let is_nil = |it: &Expr| constant_list(it).is_some_and(|items| items.is_empty());
        let is_index = |it: &Expr| matches!(it.op, Source::Index);
        match (builtin, &expr.operands[..]) {
            (Builtin::Head, [list]) if is_index(list) => return self.terms.leaf(Op::Number),
            (Builtin::Equal | Builtin::NotEqual, [a, b])
                if is_index(a) && is_nil(b) || is_nil(a) && is_index(b) =>
            {
                let sides = [Op::IsRoot, Op::Atom(Atom::Bool(true))].map(|op| self.terms.leaf(op));
                return self.terms.make(Op::Strict(builtin), &sides);
            }
            (Builtin::Has, [choices, _]) => {
                if let Some(choices) = constant_list(choices).filter(|all| !all.is_empty()) {
                    let [yes, no] =
                        [true, false].map(|it| self.terms.leaf(Op::Atom(Atom::Bool(it))));
                    return choices.iter().fold(no, |otherwise, choice| {
                        let sides = [operands[1], self.constant(choice)];
                        let is_equal = self.terms.make(Op::Strict(Builtin::Equal), &sides);
                        self.terms.make(Op::If, &[is_equal, yes, otherwise])
                    });
                }
            }
            _ => {}
        }
        self.terms.make(Op::Strict(builtin), operands)
    }

    fn case(&mut self, arms: &[u32], expr: &Expr, operands: &[TermId]) -> TermId {
        let (subject, mut end) = (operands[0], operands.len() - 1);
        let mut otherwise = operands[end];
        for count in arms.iter().rev() {
            let body = operands[end - 1];
            let start = end - 1 - *count as usize;
            for position in (start..end - 1).rev() {
                let label = operands[position];
                let matches = if matches!(self.terms.get(label).op, Op::Atom(_)) {
                    self.terms.make(Op::Strict(Builtin::Equal), &[subject, label])
                } else {
                    let label = self.terms.make(Op::Tested, &[label]);
                    self.terms.make(Op::Unknown, &[subject, label])
                };
                self.terms.note_span(matches, expr.operands[position].span);
                otherwise = self.terms.make(Op::If, &[matches, body, otherwise]);
            }
            end = start;
        }
        if arms.is_empty() { self.terms.make(Op::After, &[otherwise, subject]) } else { otherwise }
    }

    fn node_switch(&mut self, expr: &Expr, operands: &[TermId]) -> Option<TermId> {
        Some(match (&expr.op, operands) {
            (Source::Root, &[x]) => self.terms.moved(Move::Root, x),
            (Source::Parent, &[x]) => self.terms.moved(Move::Parent, x),
            (Source::NextSibling, &[x]) => self.terms.moved(Move::Next, x),
            (Source::PreviousSibling, &[x]) => self.terms.moved(Move::Previous, x),
            (Source::LastChild, _) if !self.program.is_grammar() => self.terms.leaf(Op::Eod),
            (Source::LastChild, &[x]) => self.terms.moved(Move::Last, x),
            (Source::Child, &[x, k]) => self.child(x, k),
            (Source::Sibling, &[x, k]) => {
                let child = self.child(x, k);
                self.terms.moved(Move::Parent, child)
            }
            (Source::AtNode, &[x, node]) => match constant_node(&expr.operands[1]) {
                Some(path) => {
                    let below = path.iter().fold(x, |x, k| self.terms.moved(Move::Child(*k), x));
                    self.terms.moved(Move::Root, below)
                }
                None => {
                    let anywhere = self.walks.anywhere(x, &mut self.terms);
                    self.terms.make(Op::AtNode, &[x, node, anywhere])
                }
            },
            _ => return None,
        })
    }

    fn child(&mut self, x: TermId, k: TermId) -> TermId {
        let [arity, one, error] =
            [Op::Property(Property::Arity), Op::Atom(Atom::Int(1)), Op::Error]
                .map(|op| self.terms.leaf(op));
        if let Op::Atom(Atom::Int(k)) = self.terms.get(k).op
            && let Ok(k) = u32::try_from(k)
        {
            return self.terms.moved(Move::Child(k), x);
        }
        if k == self.terms.make(Op::Strict(Builtin::Subtract), &[arity, one]) {
            let last = self.terms.moved(Move::Last, x);
            return self.terms.make(Op::Either, &[last, error]);
        }
        let children = [Move::Each, Move::Off].map(|step| self.terms.moved(step, x));
        let any = self.terms.make(Op::Either, &children);
        let any = self.terms.make(Op::Searched, &[any]);
        self.terms.make(Op::After, &[any, k])
    }

    fn time_switch(&mut self, expr: &Expr, operands: &[TermId]) -> Option<TermId> {
        let (op, effects): (Op, &[Effect]) = match expr.op {
            Source::First => (Op::Either, &[Effect::to(0)]),
            Source::Next => (Op::Either, &[Effect::by(1)]),
            Source::Branch => (Op::Either, &[Effect::LEAVE]),
            Source::Contemp => (Op::Either, &[Effect::OPEN]),
            Source::Settled => (Op::After, &[Effect::SEARCH]),
            Source::FollowedBy => (Op::Either, &[Effect::AT_START, Effect::DELAY]),
            Source::AtTime => (Op::After, &[time_point(&expr.operands[1]), Effect::NONE]),
            Source::Asa => (Op::After, &[Effect::SEARCH, Effect::SEARCH]),
            Source::Whenever => (Op::After, &[Effect::NOT_EARLIER, Effect::SEARCH]),
            Source::Upon => (Op::After, &[Effect::NOT_LATER, Effect::EARLIER]),
            _ => return None,
        };
        let timed =
            effects.iter().zip(operands).map(|(it, x)| self.terms.make(Op::Time(*it), &[*x]));
        let timed: Vec<TermId> = timed.collect();
        Some(self.terms.make(op, &timed))
    }

    fn search(&mut self, expr: &Expr, operands: &[TermId]) -> Option<TermId> {
        let found = match (&expr.op, operands) {
            (Source::Nearest, &[x]) => self.walk(Walk::Nearest(x)),
            (Source::UpAsa, &[x]) => {
                let nearest = self.walk(Walk::Nearest(x));
                self.terms.moved(Move::Up, nearest)
            }
            (Source::Children, &[x]) => self.terms.moved(Move::Each, x),
            (Source::Collect, &[x]) => self.walk(Walk::Subtree(x)),
            (Source::Globally, &[p]) | (Source::Tasa, &[_, p]) => self.walk(Walk::Globally(p)),
            (Source::Agg | Source::AggAll, &[x, id, tree]) => {
                let scope = self.terms.leaf(Op::Eod);
                self.walk(Walk::Aggregate { x, id, tree, scope })
            }
            (Source::AggScope, &[x, id, tree, scope]) => {
                let walk = self.walk(Walk::Aggregate { x, id, tree, scope });
                self.terms.moved(Move::Each, walk)
            }
            _ => return None,
        };
        Some(match expr.op {
            Source::Nearest | Source::UpAsa | Source::Agg | Source::AggScope => {
                self.terms.make(Op::Searched, &[found])
            }
            Source::Globally => {
                let searched = self.terms.make(Op::Searched, &[found]);
                self.terms.make(Op::Opaque, &[searched])
            }
            Source::Tasa => {
                let sides = [operands[0], self.gathered(found)];
                let both = self.terms.make(Op::After, &sides);
                self.terms.make(Op::Time(Effect::SEARCH), &[both])
            }
            _ => self.gathered(found),
        })
    }

    fn gathered(&mut self, items: TermId) -> TermId {
        let searched = self.terms.make(Op::Searched, &[items]);
        self.terms.make(Op::Gathered, &[searched])
    }
}

/// The operators that demand less than their terms do, by values that are not known beforehand.
fn estimate(expr: &Expr) -> Option<(u8, &'static str)> {
    let is_computed = || !matches!(expr.operands[1].op, Source::Constant(_));
    Some(match expr.op {
        Source::AtNode if is_computed() => (0, "atn"),
        Source::Child if is_computed() => (1, "child"),
        Source::Sibling if is_computed() => (1, "sibling"),
        Source::Agg => (2, "agg"),
        Source::AggAll => (2, "aggall"),
        Source::AggScope => (2, "aggscope"),
        Source::UpAsa => (3, "upasa"),
        Source::Nearest => (3, "nearest"),
        Source::Globally => (3, "globally"),
        Source::AtIdentifier => (4, "ati"),
        Source::Tabulate => (4, "tabulate"),
        Source::Asa => (5, "asa"),
        Source::Tasa => (5, "tasa"),
        Source::Settled => (5, "settled"),
        Source::Whenever => (5, "whenever"),
        Source::Upon => (5, "upon"),
        Source::AtTime => (5, "attime"),
        Source::Contemp => (6, "contemp"),
        Source::Branch => (6, "branch"),
        Source::Next => (7, "next"),
        Source::First => (7, "first"),
        _ => return None,
    })
}

fn time_point(expr: &Expr) -> Effect {
    let number = |expr: &Expr| match expr.op {
        Source::Constant(Value::Int(number)) => Some(number),
        _ => None,
    };
    let distance = match (&expr.op, &expr.operands[..]) {
        (Source::Now, _) => Some(0),
        (Source::Strict(sign), [Expr { op: Source::Now, .. }, by]) => match sign {
            Builtin::Add => number(by),
            Builtin::Subtract => number(by).and_then(i64::checked_neg),
            _ => None,
        },
        _ => None,
    };
    distance.map(Effect::by).or(number(expr).map(Effect::to)).unwrap_or(Effect::SEARCH)
}

/// The elements of a short list or set of constants.
fn constant_list(expr: &Expr) -> Option<Vec<Value>> {
    const LONGEST: usize = 32;
    let constant = |expr: &Expr| match &expr.op {
        Source::Constant(value) if value.is_proper() => Some(value.clone()),
        _ => None,
    };
    let items: Vec<Value> = match &expr.op {
        Source::Constant(Value::List(list)) => list.iter().take(LONGEST + 1).cloned().collect(),
        Source::Strict(Builtin::MakeSet) => {
            expr.operands.iter().map(constant).collect::<Option<_>>()?
        }
        _ => return None,
    };
    (items.len() <= LONGEST).then_some(items)
}

/// Child numbers, the innermost first.
fn constant_node(expr: &Expr) -> Option<Vec<u32>> {
    let number = |value: &Value| match value {
        Value::Int(number) => u32::try_from(*number).ok(),
        _ => None,
    };
    constant_list(expr).filter(|_| expr.operands.is_empty())?.iter().map(number).collect()
}

/// Only a step forward in time can undo a delay, so delays are counted as far as there are such steps.
pub fn horizon(program: &Program) -> Horizon {
    let most = if program.is_grammar() { 4 } else { 8 };
    let steps = bodies(program).flat_map(|body| body.walk()).map(|expr| match expr.op {
        Source::Next => 1,
        Source::AtTime => most,
        _ => 0,
    });
    Horizon((1 + steps.sum::<usize>()).min(most) as i8)
}
