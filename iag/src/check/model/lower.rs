//! From a program's expressions to terms: variables and calls.

use ifadl::program::{Expr, FunctionId, Op as Source, Program, VariableId};
use rustc_hash::FxHashMap;

use super::recursion::{Groups, Reach};
use super::term::{Estimate, NamedId, Op, TermId, Terms};
use super::time::Effect;
use super::walks::{Walk, Walks};

/// The most expressions that are lowered before all calls are treated as recursive ones are.
const MAX_UNFOLDED: usize = 200_000;

pub struct Lowering<'g> {
    pub terms: Terms,
    pub walks: Walks,
    pub(super) program: &'g Program,
    groups: Groups,
    frames: Vec<Frame>,
    calls: FxHashMap<Frame, TermId>,
    variables: FxHashMap<(VariableId, Scope), TermId>,
    unfilled: Vec<(NamedId, VariableId, Scope)>,
    /// The recursive calls that stand for the bodies of this frame, and are yet to be tied to them.
    fixed_calls: Vec<(NamedId, usize)>,
    lowered: usize,
}

/// The innermost frame.
pub type Scope = Option<usize>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Frame {
    /// The function's group.
    group: usize,
    /// `None` stands for all calls of the group's functions at once.
    arguments: Option<Vec<TermId>>,
    outer: Scope,
}

impl<'g> Lowering<'g> {
    pub fn new(program: &'g Program) -> Self {
        let mut lowering = Self {
            terms: Terms::default(),
            walks: Walks::default(),
            program,
            groups: Groups::new(program),
            frames: Vec::new(),
            calls: FxHashMap::default(),
            variables: FxHashMap::default(),
            unfilled: Vec::new(),
            fixed_calls: Vec::new(),
            lowered: 0,
        };
        for definition in &program.definitions {
            let body = lowering.term(&definition.body, None);
            lowering.terms.definitions.push(body);
        }
        lowering.fill_variables();
        lowering
    }

    /// A variable that stands in no function.
    pub fn outer_variable(&mut self, id: VariableId) -> TermId {
        let term = self.variable(id, None);
        self.fill_variables();
        term
    }

    /// Whether something lowered so far uses this variable, which stands in no function.
    pub fn has_met(&self, id: VariableId) -> bool {
        self.variables.contains_key(&(id, None))
    }

    pub fn walk(&mut self, walk: Walk) -> TermId {
        self.walks.walk(walk, &mut self.terms)
    }

    fn term(&mut self, expr: &Expr, scope: Scope) -> TermId {
        self.lowered += 1;
        let lower = |operand| ifadl::deep(|| self.term(operand, scope));
        let operands: Vec<TermId> = expr.operands.iter().map(lower).collect();
        let term = match expr.op {
            Source::Variable(id) => self.variable(id, scope),
            Source::Call(id) => ifadl::deep(|| self.call(id, expr, operands, scope)),
            Source::Parameter(id, position) => {
                let frame = self.frame_of(Some(id), scope);
                match frame.and_then(|frame| self.frames[frame].arguments.as_ref()) {
                    Some(arguments) => return arguments[position as usize],
                    None => self.terms.leaf(Op::Unknown),
                }
            }
            _ => self.operator(expr, &operands),
        };
        self.terms.note_span(term, expr.span);
        term
    }

    fn variable(&mut self, id: VariableId, scope: Scope) -> TermId {
        let scope = self.frame_of(self.program.variables[id.index()].owner, scope);
        *self.variables.entry((id, scope)).or_insert_with(|| {
            let (named, term) = self.terms.new_named(Some(id));
            self.unfilled.push((named, id, scope));
            term
        })
    }

    fn fill_variables(&mut self) {
        while let Some((named, id, scope)) = self.unfilled.pop() {
            self.terms.named[named.index()].body =
                self.term(&self.program.variables[id.index()].body, scope);
        }
        for (named, frame) in self.fixed_calls.drain(..) {
            self.terms.named[named.index()].body = self.calls[&self.frames[frame]];
        }
    }

    fn frame_of(&self, function: Option<FunctionId>, scope: Scope) -> Scope {
        let group = self.groups.number(function?);
        std::iter::successors(scope, |frame| self.frames[*frame].outer)
            .find(|frame| self.frames[*frame].group == group)
    }

    /// Each call is a new one, so recursion by itself is no cycle. A recursive function's body is
    /// lowered once without its parameters, and is demanded with the arguments wherever it can reach.
    /// Only a call that passes on no parameter is the same call each time, and can be a cycle.
    fn call(
        &mut self,
        id: FunctionId,
        call: &Expr,
        mut arguments: Vec<TermId>,
        scope: Scope,
    ) -> TermId {
        let function = &self.program.functions[id.index()];
        let (group, outer) = (self.groups.number(id), self.frame_of(function.owner, scope));
        if !self.groups.of(id).is_recursive && self.lowered < MAX_UNFOLDED {
            return self.bodies(id, Frame { group, arguments: Some(arguments), outer });
        }
        if let Some(frame) = self.frame_of(Some(id), scope) {
            if !self.groups.passes_parameter(call, id, self.program) {
                let (named, again) = self.terms.new_named(None);
                self.terms.named[named.index()].function = Some(id);
                self.fixed_calls.push((named, frame));
                arguments.push(self.terms.make(Op::Searched, &[again]));
            }
        } else {
            let bodies = self.bodies(id, Frame { group, arguments: None, outer });
            arguments.push(self.terms.make(Op::Searched, &[bodies]));
        }
        let mut term = self.terms.make(Op::Unknown, &arguments);
        if !self.terms.traits(term).has_demand {
            return term;
        }
        let reach = self.groups.of(id).reach;
        if reach.has(Reach::ANY_TIME) {
            term = self.terms.make(Op::Time(Effect::UNKNOWN), &[term]);
        } else if reach.has(Reach::EARLIER) {
            term = self.terms.make(Op::Time(Effect::NOT_LATER), &[term]);
        }
        term = match (reach.has(Reach::UP), reach.has(Reach::DOWN)) {
            (true, true) => self.walks.anywhere(term, &mut self.terms),
            (true, false) => self.walk(Walk::Ancestry(term)),
            (false, true) => self.walk(Walk::Beneath(term)),
            (false, false) => term,
        };
        if [Reach::UP, Reach::DOWN, Reach::EXPECTS_EOD].iter().any(|part| reach.has(*part)) {
            term = self.terms.make(Op::Searched, &[term]);
        }
        self.terms.estimates.insert(term, Estimate { rank: 1, operator: function.name.clone() });
        term
    }

    fn bodies(&mut self, id: FunctionId, frame: Frame) -> TermId {
        if let Some(known) = self.calls.get(&frame) {
            return *known;
        }
        self.frames.push(frame.clone());
        let (scope, members) = (Some(self.frames.len() - 1), self.groups.of(id).members.clone());
        let body =
            |member: &FunctionId| self.term(&self.program.functions[member.index()].body, scope);
        let term = match members.iter().map(body).collect::<Vec<_>>()[..] {
            [only] => only,
            ref all => self.terms.make(Op::Either, all),
        };
        self.calls.insert(frame, term);
        term
    }
}
