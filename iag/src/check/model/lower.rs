//! From a program's expressions to terms: names and calls.

use ifadl::builtin::Builtin;
use ifadl::program::{
    AttributeId, Captures, Dimensions, Expr, FunctionId, HeldId, Op as Source, Program, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::held::{Binding, HeldNames, HeldNode};
use super::recursion::{Groups, Reach};
use super::term::{Estimate, Meaning, Move, NamedId, Op, TermId, Terms};
use super::time::Effect;
use super::walks::Walk;

/// The most expressions that are lowered before all calls are treated as recursive ones are.
const MAX_UNFOLDED: usize = 200_000;

pub struct Lowering<'g> {
    pub terms: Terms,
    pub(super) program: &'g Program,
    /// The attribute whose definition is being lowered, unless this is under a switch.
    pub(super) defining: Option<AttributeId>,
    captures: Captures,
    groups: Groups<'g>,
    frames: Vec<Frame>,
    calls: FxHashMap<Frame, TermId>,
    variables: FxHashMap<(VariableId, Scope), TermId>,
    unfilled: Vec<(NamedId, VariableId, Scope)>,
    /// The recursive calls that stand for the bodies of this frame, and are yet to be tied to them.
    tied_calls: Vec<(NamedId, usize)>,
    lowered: usize,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Scope {
    /// The innermost call.
    frame: Option<usize>,
    held: HeldNames,
}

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
            terms: Terms::new(program),
            program,
            defining: None,
            captures: Captures::new(program),
            groups: Groups::new(program),
            frames: Vec::new(),
            calls: FxHashMap::default(),
            variables: FxHashMap::default(),
            unfilled: Vec::new(),
            tied_calls: Vec::new(),
            lowered: 0,
        };
        for definition in &program.definitions {
            lowering.defining = Some(definition.attribute);
            let body = lowering.term(&definition.body, &Scope::default());
            lowering.terms.definitions.push(body);
        }
        lowering.defining = None;
        lowering.fill_variables();
        lowering
    }

    /// A variable that stands in no function.
    pub fn outer_variable(&mut self, id: VariableId) -> TermId {
        let term = self.variable(id, &Scope::default());
        self.fill_variables();
        term
    }

    /// The variables that stand in no function, and that nothing lowered so far uses.
    pub fn unused_variables(&self) -> Vec<VariableId> {
        let used: FxHashSet<VariableId> = self.variables.keys().map(|it| it.0).collect();
        let all = (0..).map(VariableId).zip(&self.program.variables);
        all.filter(|(id, variable)| variable.owner.is_none() && !used.contains(id))
            .map(|it| it.0)
            .collect()
    }

    fn term(&mut self, expr: &Expr, scope: &Scope) -> TermId {
        self.lowered += 1;
        let term = ifadl::deep(|| match (&expr.op, &expr.operands[..]) {
            (Source::Variable(id), _) => self.variable(*id, scope),
            (Source::Parameter(id, position), _) => {
                let frame = self.frame_of(Some(*id), scope.frame);
                let arguments = frame.and_then(|frame| self.frames[frame].arguments.as_ref());
                arguments
                    .map(|all| all[*position as usize])
                    .unwrap_or_else(|| self.terms.leaf(Op::Unknown))
            }
            (Source::Held(name), _) => match scope.held.get(*name) {
                Some(Binding::Value(value)) => value,
                Some(Binding::Node(node)) if !node.has_left => node.index,
                Some(Binding::Node(_)) | None => self.terms.leaf(Op::Unknown),
            },
            (Source::Hold(names), [values @ .., body]) => self.hold(names, values, body, scope),
            (Source::Bind(names), [values @ .., body]) => self.bind(names, values, body, scope),
            (Source::For { item, splices }, [list, body]) => {
                self.for_each(*item, *splices, list, body, scope)
            }
            _ => self.applied(expr, scope),
        });
        if !matches!(expr.op, Source::Parameter(..)) {
            self.terms.note_span(term, expr.span);
        }
        term
    }

    /// An operator that binds no name, or a call.
    fn applied(&mut self, expr: &Expr, scope: &Scope) -> TermId {
        let mut owed = Vec::new();
        let mut operands = Vec::new();
        for (operand, inner) in expr.signed_operands() {
            let switches = match expr.op {
                Source::Call(id) if self.groups.of(id).reach.stays() => Dimensions::NONE,
                _ => operand.switches,
            };
            // A term stands for all identifiers at once.
            operands.push(if Dimensions::IDENTIFIER.contains(switches) {
                self.term(inner, scope)
            } else {
                let held = scope.held.read_by(inner, &self.captures).leave(
                    switches,
                    &mut owed,
                    &mut self.terms,
                );
                let defining = self.defining.take();
                let term = self.term(inner, &Scope { frame: scope.frame, held });
                self.defining = defining;
                term
            });
        }
        let term = match expr.op {
            Source::Call(id) => self.call(id, expr, operands, scope, &mut owed),
            _ => self
                .read_at_home(expr, &operands, scope)
                .unwrap_or_else(|| self.operator(expr, &operands)),
        };
        if owed.is_empty() {
            return term;
        }
        self.terms.note_span(term, expr.span);
        let owed = self.terms.make(Op::Either, &owed);
        let owed = self.terms.make(Op::Searched, &[owed]);
        let whole = self.terms.make(Op::Also, &[term, owed]);
        self.terms.estimates.insert(owed, Estimate { rank: 8, operator: ":=".to_owned() });
        self.terms.note_span(owed, expr.span);
        whole
    }

    /// An attribute of a held node, read from under a switch, is demanded at home by that switch.
    fn read_at_home(&mut self, expr: &Expr, operands: &[TermId], scope: &Scope) -> Option<TermId> {
        let (subject, x, arguments) = match expr.op {
            Source::Invoke { attribute, .. } => {
                (0, self.terms.leaf(Op::Attribute(attribute)), &operands[1..])
            }
            Source::AtNode | Source::Dot(_) => (1, operands[0], &[][..]),
            _ => return None,
        };
        let Source::Held(name) = expr.operands[subject].op else { return None };
        let Binding::Node(node @ HeldNode { has_left: true, .. }) = scope.held.get(name)? else {
            return None;
        };
        let mut end = self.terms.get(x);
        while let Op::Move(Move::Child(_) | Move::Each) | Op::Gathered | Op::Searched = end.op {
            end = self.terms.get(end.operands[0]);
        }
        // Anything else might lead to a variable that reads the name again, with no switch on the way.
        if !matches!(end.op, Op::Attribute(_)) {
            return None;
        }
        let x = self.terms.at_known_node(x, node.index)?;
        let x =
            if node.has_left_time { self.terms.make(Op::Time(Effect::UNKNOWN), &[x]) } else { x };
        let before = self.terms.named[node.reads.index()].body;
        self.terms.named[node.reads.index()].body = self.terms.make(Op::Either, &[before, x]);
        Some(self.terms.make(Op::Unknown, arguments))
    }

    fn hold(&mut self, names: &[HeldId], values: &[Expr], body: &Expr, scope: &Scope) -> TermId {
        let (mut bound, mut unfilled) = (Vec::new(), Vec::new());
        for (name, value) in names.iter().zip(values) {
            let is_path = |it: &Expr| {
                matches!(
                    it.op,
                    Source::Index | Source::Parent | Source::Child | Source::Constant(_)
                )
            };
            if value.walk().all(is_path) {
                let value = self.term(value, scope);
                bound.push((*name, self.computed(value)));
            } else {
                let (named, term) = self.terms.new_named(Meaning::Held(*name));
                bound.push((*name, Binding::Value(term)));
                unfilled.push((named, value));
            }
        }
        let scope = Scope { frame: scope.frame, held: scope.held.with(bound) };
        for (named, value) in unfilled {
            self.terms.named[named.index()].body = self.term(value, &scope);
        }
        self.term(body, &scope)
    }

    fn bind(&mut self, names: &[HeldId], values: &[Expr], body: &Expr, scope: &Scope) -> TermId {
        let mut values: Vec<TermId> = values.iter().map(|value| self.term(value, scope)).collect();
        let held = scope
            .held
            .with(names.iter().zip(&values).map(|(name, value)| (*name, self.computed(*value))));
        values.insert(0, self.term(body, &Scope { frame: scope.frame, held }));
        self.terms.make(Op::After, &values)
    }

    /// A name whose value needs no further demand.
    fn computed(&mut self, value: TermId) -> Binding {
        let index = self.terms.make(Op::Value, &[value]);
        if self.terms.at_known_node(index, value).is_none() {
            return Binding::Value(index);
        }
        let reads = self.terms.new_named(Meaning::Walk).0;
        Binding::Node(HeldNode { index, reads, has_left: false, has_left_time: false })
    }

    fn for_each(
        &mut self,
        item: HeldId,
        splices: bool,
        list: &Expr,
        body: &Expr,
        scope: &Scope,
    ) -> TermId {
        let list = self.term(list, scope);
        let any_item = self.terms.make(Op::Strict(Builtin::Head), &[list]);
        let any_item = Binding::Value(self.terms.make(Op::Value, &[any_item]));
        let body = self
            .term(body, &Scope { frame: scope.frame, held: scope.held.with([(item, any_item)]) });
        let mut result = self.terms.gathered(body);
        if splices {
            let parts = [
                self.terms.make(Op::Strict(Builtin::Flatten), &[result]),
                self.terms.leaf(Op::Eod),
            ];
            result = self.terms.make(Op::Either, &parts);
        }
        let term = self.terms.make(Op::After, &[result, list]);
        self.terms.estimates.insert(term, Estimate { rank: 8, operator: "for".to_owned() });
        term
    }

    fn variable(&mut self, id: VariableId, scope: &Scope) -> TermId {
        let variable = &self.program.variables[id.index()];
        let scope = Scope {
            frame: self.frame_of(variable.owner, scope.frame),
            held: scope.held.only(self.captures.of_variable(id)),
        };
        *self.variables.entry((id, scope)).or_insert_with_key(|(_, scope)| {
            let (named, term) = self.terms.new_named(Meaning::Variable(id));
            self.unfilled.push((named, id, scope.clone()));
            term
        })
    }

    fn fill_variables(&mut self) {
        while let Some((named, id, scope)) = self.unfilled.pop() {
            self.terms.named[named.index()].body =
                self.term(&self.program.variables[id.index()].body, &scope);
        }
        for (named, frame) in self.tied_calls.drain(..) {
            self.terms.named[named.index()].body = self.calls[&self.frames[frame]];
        }
    }

    fn frame_of(&self, function: Option<FunctionId>, innermost: Option<usize>) -> Option<usize> {
        let group = self.groups.number(function?);
        std::iter::successors(innermost, |frame| self.frames[*frame].outer.frame)
            .find(|frame| self.frames[*frame].group == group)
    }

    /// A call is unfolded, unless it is recursive. Then the group's bodies are lowered once without their parameters,
    /// and are demanded with the arguments wherever the group can reach.
    fn call(
        &mut self,
        id: FunctionId,
        call: &Expr,
        mut arguments: Vec<TermId>,
        scope: &Scope,
        owed: &mut Vec<TermId>,
    ) -> TermId {
        let function = &self.program.functions[id.index()];
        let (group, frame) = (self.groups.number(id), self.frame_of(function.owner, scope.frame));
        let held = scope.held.only(self.captures.of_function(id));
        if !self.groups.of(id).is_recursive && self.lowered < MAX_UNFOLDED {
            return self.bodies(
                id,
                Frame { group, arguments: Some(arguments), outer: Scope { frame, held } },
            );
        }
        held.leave(Dimensions::ALL, owed, &mut self.terms);
        let bodies = match self.frame_of(Some(id), scope.frame) {
            None => {
                let outer = Scope { frame, held: HeldNames::default() };
                Some(self.bodies(id, Frame { group, arguments: None, outer }))
            }
            Some(frame) if self.groups.can_repeat(call, id) => {
                let (named, again) = self.terms.new_named(Meaning::Function(id));
                self.tied_calls.push((named, frame));
                Some(again)
            }
            Some(_) => None,
        };
        arguments.extend(bodies.map(|bodies| self.terms.make(Op::Searched, &[bodies])));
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
            (true, true) => self.terms.anywhere(term),
            (true, false) => self.terms.walk(Walk::Ancestry(term)),
            (false, true) => self.terms.walk(Walk::Beneath(term)),
            (false, false) => term,
        };
        if reach.has(Reach::UP | Reach::DOWN | Reach::EXPECTS_EOD) {
            term = self.terms.make(Op::Searched, &[term]);
        }
        self.terms.estimates.insert(term, Estimate { rank: 1, operator: function.name.clone() });
        term
    }

    fn bodies(&mut self, id: FunctionId, frame: Frame) -> TermId {
        if let Some(known) = self.calls.get(&frame) {
            return *known;
        }
        let scope = Scope { frame: Some(self.frames.len()), held: frame.outer.held.clone() };
        self.frames.push(frame.clone());
        let members = self.groups.of(id).members.clone();
        let body =
            |member: &FunctionId| self.term(&self.program.functions[member.index()].body, &scope);
        let term = match members.iter().map(body).collect::<Vec<_>>()[..] {
            [only] => only,
            ref all => self.terms.make(Op::Either, all),
        };
        self.calls.insert(frame, term);
        term
    }
}
