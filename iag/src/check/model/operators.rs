//! From a program's expressions to terms: one clause for each operator.

use ifadl::builtin::Builtin;
use ifadl::program::{AttributeId, Case, Expr, Op as Source, Program, Property};
use ifadl::value::{Value, View};

use super::bodies;
use super::lower::Lowering;
use super::recursion::Reach;
use super::term::{Atom, Estimate, Move, Op, Search, TermId};
use super::time::{Effect, Horizon};
use super::walks::Walk;

impl Lowering<'_> {
    pub(super) fn operator(&mut self, expr: &Expr, operands: &[TermId]) -> TermId {
        let term = self.clause(expr, operands);
        if let Some((rank, operator)) = estimate(expr, self.program) {
            self.terms.estimates.insert(term, Estimate { rank, operator: operator.to_owned() });
        }
        term
    }

    fn clause(&mut self, expr: &Expr, operands: &[TermId]) -> TermId {
        let terms = &mut self.terms;
        // The first operands, by the names that the manual gives them.
        let [x, y] = [0, 1].map(|position| operands.get(position).copied().unwrap_or_default());
        match &expr.op {
            Source::Variable(_) | Source::Parameter(..) | Source::Call(_) => {
                unreachable!("names are lowered before")
            }
            Source::Held(_) | Source::Hold(_) | Source::Bind(_) | Source::For { .. } => {
                unreachable!("so are binders")
            }
            Source::Constant(value) => self.constant(value),
            Source::Error => terms.leaf(Op::Error),
            Source::Attribute(id) => terms.leaf(Op::Attribute(*id)),
            Source::Property(_) | Source::LastChild if !self.program.is_grammar() => {
                terms.leaf(Op::Eod)
            }
            Source::Property(property) => terms.leaf(Op::Property(*property)),
            Source::Strict(builtin) => self.strict(*builtin, expr, operands),
            Source::Invoke { attribute, is_tail } => {
                self.invoke(*attribute, *is_tail, expr, operands)
            }
            Source::Dot(key) => {
                let key = self.constant(key);
                self.at_node(x, y, Some(key), expr)
            }

            Source::If => terms.make(Op::If, operands),
            Source::Case(label_counts) => self
                .case(Case::new(label_counts, operands), Case::new(label_counts, &expr.operands)),
            Source::And | Source::Or => {
                let is_or = matches!(expr.op, Source::Or);
                let decided = terms.leaf(Op::Atom(Atom::Bool(is_or)));
                let negated = terms.make(Op::Strict(Builtin::Not), &[y]);
                let y = terms.make(Op::Strict(Builtin::Not), &[negated]);
                terms.make(Op::If, &if is_or { [x, decided, y] } else { [x, y, decided] })
            }
            Source::IsEod => terms.make(Op::IsEod, operands),
            // Unlike `iseod`, it passes an `error` on, which `After` allows for.
            Source::Same
                if let Some(side) = operands.iter().position(|it| terms.get(*it).op == Op::Eod) =>
            {
                let test = terms.make(Op::IsEod, &[operands[1 - side]]);
                terms.make(Op::After, &[test])
            }
            Source::IsError | Source::Same => {
                let answer = terms.make(Op::Opaque, operands);
                terms.make(Op::Tested, &[answer])
            }
            Source::OrElse => terms.with_default(x, y),

            Source::Index => terms.leaf(Op::Index),
            Source::Position => terms.leaf(Op::Number),
            Source::IsRoot => terms.leaf(Op::IsRoot),
            Source::IsChild => {
                let [is_root, no, number] =
                    [Op::IsRoot, Op::Atom(Atom::Bool(false)), Op::Number].map(|op| terms.leaf(op));
                let is_equal = terms.make(Op::Strict(Builtin::Equal), &[number, x]);
                terms.make(Op::If, &[is_root, no, is_equal])
            }
            Source::Root => terms.moved(Move::Root, x),
            Source::Parent => terms.moved(Move::Parent, x),
            Source::NextSibling => terms.moved(Move::Next, x),
            Source::PreviousSibling => terms.moved(Move::Previous, x),
            Source::LastChild => terms.moved(Move::Last, x),
            Source::Child => self.child(x, y),
            Source::Sibling => {
                let child = self.child(x, y);
                self.terms.moved(Move::Parent, child)
            }
            Source::AtNode => match constant_node(&expr.operands[1]) {
                Some(path) => {
                    let below = path.iter().fold(x, |x, k| terms.moved(Move::Child(*k), x));
                    terms.moved(Move::Root, below)
                }
                None => self.at_node(x, y, None, expr),
            },
            Source::Graft => terms.make(Op::Unknown, operands),

            Source::Now | Source::IdIndex => terms.leaf(Op::Opaque),
            Source::First => self.timed(Op::Either, &[Effect::to(0)], operands),
            Source::Next => self.timed(Op::Either, &[Effect::by(1)], operands),
            Source::Branch => self.timed(Op::Either, &[Effect::LEAVE], operands),
            Source::Contemp => self.timed(Op::Either, &[Effect::OPEN], operands),
            Source::FollowedBy => {
                self.timed(Op::Either, &[Effect::AT_START, Effect::DELAY], operands)
            }
            Source::AtTime => {
                self.timed(Op::After, &[time_point(&expr.operands[1]), Effect::NONE], operands)
            }
            Source::Asa | Source::Settled => self.timed(Op::After, &[Effect::SEARCH; 2], operands),
            Source::Whenever => {
                self.timed(Op::After, &[Effect::NOT_EARLIER, Effect::SEARCH], operands)
            }
            Source::Upon => self.timed(Op::After, &[Effect::NOT_LATER, Effect::EARLIER], operands),

            Source::AtIdentifier => terms.make(Op::After, operands),
            Source::Tabulate => {
                let entries = self.searched(x);
                let entries = self.terms.make(Op::Opaque, &[entries]);
                self.terms.make(Op::After, &[entries, y])
            }

            Source::Nearest => self.search(Search::HereOrAbove, x, expr),
            Source::UpAsa => self.search(Search::Above, x, expr),
            Source::Children => self.search(Search::Children, x, expr),
            Source::Collect => self.search(Search::Subtree, x, expr),
            Source::Globally => {
                let walk = terms.walk(Walk::Globally(x));
                let searched = terms.make(Op::Searched, &[walk]);
                terms.make(Op::Opaque, &[searched])
            }
            Source::Tasa => {
                let walk = terms.walk(Walk::Globally(y));
                let sides = [x, terms.gathered(walk)];
                let both = terms.make(Op::After, &sides);
                terms.make(Op::Time(Effect::SEARCH), &[both])
            }
            Source::Agg | Source::AggAll | Source::AggScope => {
                let scope = operands.get(3).copied().unwrap_or_else(|| terms.leaf(Op::Eod));
                let walk = terms.walk(Walk::Aggregate { x, id: y, tree: operands[2], scope });
                let walk = if operands.len() > 3 { terms.moved(Move::Each, walk) } else { walk };
                if matches!(expr.op, Source::AggAll) {
                    terms.gathered(walk)
                } else {
                    self.searched(walk)
                }
            }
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

    fn case(&mut self, case: Case<TermId>, written: Case<Expr>) -> TermId {
        let (subject, mut otherwise) = (*case.subject, *case.default);
        if case.arms.is_empty() {
            return self.terms.make(Op::After, &[otherwise, subject]);
        }
        for (arm, written) in case.arms.iter().zip(&written.arms).rev() {
            for (&label, written) in arm.labels.iter().zip(written.labels).rev() {
                let matches = if matches!(self.terms.get(label).op, Op::Atom(_)) {
                    self.terms.make(Op::Strict(Builtin::Equal), &[subject, label])
                } else {
                    let label = self.terms.make(Op::Tested, &[label]);
                    self.terms.make(Op::Unknown, &[subject, label])
                };
                self.terms.note_span(matches, written.span);
                otherwise = self.terms.make(Op::If, &[matches, *arm.body, otherwise]);
            }
        }
        otherwise
    }

    /// All calls of an attribute at one node count as one, whatever their arguments.
    fn invoke(
        &mut self,
        attribute: AttributeId,
        is_tail: bool,
        expr: &Expr,
        operands: &[TermId],
    ) -> TermId {
        let (node, called) = (operands[0], self.terms.leaf(Op::Attribute(attribute)));
        let is_loop =
            is_tail && self.defining == Some(attribute) && self.terms.get(node).op == Op::Index;
        // Another turn of a loop demands nothing that this turn can't, and leaves no value waiting.
        let call = if is_loop {
            self.terms.make(Op::Value, &[called])
        } else {
            self.at_node(called, node, None, expr)
        };
        self.terms.make(Op::After, &[&[call], &operands[1..]].concat())
    }

    /// With a key, the subject may also be a map.
    fn at_node(&mut self, x: TermId, subject: TermId, key: Option<TermId>, expr: &Expr) -> TermId {
        let is_atn =
            matches!(expr.op, Source::AtNode) && !matches!(expr.operands[1].op, Source::Held(_));
        if !is_atn && let Some(term) = self.terms.at_known_node(x, subject) {
            return term;
        }
        let anywhere = self.terms.anywhere(x);
        let term = self.terms.make(Op::AtNode, &[x, subject, anywhere]);
        self.terms.note_span(term, expr.span);
        self.terms.estimates.insert(
            term,
            Estimate { rank: 0, operator: if is_atn { "atn" } else { "." }.to_owned() },
        );
        let Some(key) = key else { return term };
        let entry = self.terms.make(Op::Strict(Builtin::Get), &[subject, key]);
        let entry = self.terms.make(Op::Value, &[entry]);
        self.terms.make(Op::Either, &[term, entry])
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
        let any = self.searched(any);
        self.terms.make(Op::After, &[any, k])
    }

    /// The operator over its operands, each at the time that its effect gives.
    fn timed(&mut self, op: Op, effects: &[Effect], operands: &[TermId]) -> TermId {
        let timed = effects
            .iter()
            .zip(operands)
            .map(|(effect, x)| self.terms.make(Op::Time(*effect), &[*x]));
        let timed: Vec<TermId> = timed.collect();
        self.terms.make(op, &timed)
    }

    fn search(&mut self, search: Search, x: TermId, expr: &Expr) -> TermId {
        self.terms.searches.insert(expr.span, search);
        let found = match search {
            Search::Children => self.terms.moved(Move::Each, x),
            Search::Subtree => self.terms.walk(Walk::Subtree(x)),
            Search::HereOrAbove => self.terms.walk(Walk::Upwards(x)),
            Search::Above => {
                let upwards = self.terms.walk(Walk::Upwards(x));
                self.terms.moved(Move::Up, upwards)
            }
        };
        if matches!(search, Search::Children | Search::Subtree) {
            self.terms.gathered(found)
        } else {
            self.searched(found)
        }
    }

    fn searched(&mut self, x: TermId) -> TermId {
        self.terms.make(Op::Searched, &[x])
    }
}

/// Which ways the operator goes if it switches the node, and if it switches the time. Any way, unless it is named.
pub(super) fn directions(op: &Source) -> (Reach, Reach) {
    let node = match op {
        Source::Root | Source::Parent | Source::UpAsa | Source::Nearest => Reach::UP,
        Source::Child
        | Source::LastChild
        | Source::Children
        | Source::Collect
        | Source::Globally => Reach::DOWN,
        Source::Tasa | Source::Agg | Source::AggAll | Source::AggScope => Reach::DOWN,
        _ => Reach::UP | Reach::DOWN,
    };
    (
        node,
        if matches!(op, Source::FollowedBy | Source::Upon | Source::First) {
            Reach::EARLIER
        } else {
            Reach::ANY_TIME
        },
    )
}

/// The operators that demand less than their terms do, by values that are not known beforehand.
fn estimate<'p>(expr: &Expr, program: &'p Program) -> Option<(u8, &'p str)> {
    let is_computed = || !matches!(expr.operands[1].op, Source::Constant(_));
    Some(match expr.op {
        Source::Invoke { attribute, .. } => (1, &program.attributes[attribute.index()].name),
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
