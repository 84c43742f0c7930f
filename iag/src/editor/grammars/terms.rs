//! Finds the names that terms bind, and the strings in them that name a symbol.

use ifadl::builtin::Builtin;
use ifadl::diagnostic::Span;
use ifadl::program::Op;
use ifadl::syntax::{ArmForm, Clause, Equation, Form, Items, Name, Step, Target, Term, is_name};

use super::collect::Collector;
use super::index::{Entity, LocalKind};

impl<'t> Collector<'t> {
    /// Outer names are bound before inner ones, so that the later wins where two scopes are the same.
    pub fn term(&mut self, term: &Term<'t>) {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            self.part(term.span);
            self.part(term.outer);
            let operands = &term.operands[..];
            match (&term.form, operands) {
                (Form::Where(clause), _) => {
                    self.clause(clause, term.span);
                    pending.extend(clause.equations.iter().map(|equation| &equation.body));
                    pending.extend(clause.holds.iter().map(|hold| &hold.value));
                }
                (Form::Case(arms), [subject, rest @ ..]) => self.arms(arms, subject, rest),
                (Form::Comprehension(maker, steps), _) => {
                    let (items, rest) =
                        operands.split_at(if *maker == Builtin::MakeMap { 2 } else { 1 });
                    self.steps(
                        steps,
                        Span { end: items[items.len() - 1].outer.end, ..term.span },
                        rest,
                        term.span,
                    );
                }
                (Form::Call("graft"), [symbol, ..]) => self.symbol_in_string(symbol),
                (Form::Op(Op::Strict(Builtin::Equal | Builtin::NotEqual)), [left, right])
                    if is_label(left) =>
                {
                    self.symbol_in_string(right);
                }
                _ => self.strings.extend(self.string(term).map(|name| name.text)),
            }
            pending.extend(operands);
        }
    }

    pub fn parameters(&mut self, equation: &Equation<'t>) {
        let scope = Span { start: equation.head.end, ..equation.span };
        if let Some(Target { items: Items::Numbered(position), .. }) = equation.target {
            self.bind(position, LocalKind::Held, vec![scope], equation.head);
        }
        for parameter in equation.parameters.iter().flatten() {
            self.bind(*parameter, LocalKind::Parameter, vec![scope], equation.head);
        }
    }

    /// The held names of a program's outermost `where`.
    pub fn holds(&mut self, clause: &Clause<'t>, scope: Span) {
        self.bind_holds(clause, scope);
        clause.holds.iter().for_each(|hold| self.term(&hold.value));
    }

    fn clause(&mut self, clause: &Clause<'t>, scope: Span) {
        self.bind_holds(clause, scope);
        for equation in &clause.equations {
            let kind = if equation.parameters.is_some() {
                LocalKind::Function
            } else {
                LocalKind::Variable
            };
            self.bind(equation.name, kind, vec![scope], equation.span);
            self.part(equation.span);
            self.parameters(equation);
        }
    }

    fn bind_holds(&mut self, clause: &Clause<'t>, scope: Span) {
        for hold in &clause.holds {
            let whole = Span { end: hold.value.outer.end, ..hold.shape.span };
            self.part(whole);
            self.shape(&hold.shape, &[scope], whole);
        }
    }

    fn shape(&mut self, shape: &Term<'t>, scopes: &[Span], whole: Span) {
        let mut pending = vec![shape];
        while let Some(part) = pending.pop() {
            if let Form::Name(text) = part.form {
                self.bind(Name { text, span: part.span }, LocalKind::Held, scopes.to_vec(), whole);
            }
            pending.extend(&part.operands);
        }
    }

    fn arms(&mut self, arms: &[ArmForm], subject: &Term<'t>, mut operands: &[Term<'t>]) {
        for arm in arms {
            let (labels, rest) = operands.split_at(arm.labels as usize);
            let (guard_and_body, rest) = rest.split_at(1 + usize::from(arm.has_guard));
            let scope = Span {
                end: guard_and_body[guard_and_body.len() - 1].outer.end,
                ..guard_and_body[0].outer
            };
            self.part(Span { start: labels[0].outer.start, ..scope });
            for label in labels {
                if is_label(subject) {
                    self.symbol_in_string(label);
                }
                let mut pending = vec![label];
                while let Some(part) = pending.pop() {
                    if let Form::Wildcard(Some(name)) = part.form {
                        self.bind(name, LocalKind::Held, vec![scope], label.outer);
                    }
                    pending.extend(part.operands.iter().filter(|operand| operand.has_wildcard));
                }
            }
            operands = rest;
        }
    }

    /// The names of a `for` are seen by the `items` and by the steps after it.
    fn steps(&mut self, steps: &[Step], items: Span, mut operands: &[Term<'t>], whole: Span) {
        for step in steps {
            let (own, rest) = operands.split_at(if *step == Step::For { 2 } else { 1 });
            if let [shape, collection] = own {
                self.word_before(shape.outer);
                self.word_before(collection.outer);
                let later = Span { start: collection.outer.end, ..whole };
                self.shape(
                    shape,
                    &[items, later],
                    Span { end: collection.outer.end, ..shape.outer },
                );
            }
            operands = rest;
        }
    }

    /// A string that is compared with a `label`, or that says what to graft, changes with the symbol's name.
    fn symbol_in_string(&mut self, term: &Term) {
        if let Some(name) = self.string(term) {
            self.mark(name.span, Entity::Symbol(name.text.to_owned()), false);
        }
    }

    /// The name between the quotes, if the term is a string that spells one, perhaps with a list's sign.
    fn string(&self, term: &Term) -> Option<Name<'t>> {
        let Form::Op(Op::Constant(_)) = term.form else { return None };
        let inner = self.slice(term.span).strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])?;
        let text = inner.strip_suffix(['*', '+', '?']).unwrap_or(inner);
        let start = term.span.start + 1;
        is_name(text).then(|| Name {
            text,
            span: Span { start, end: start + text.len() as u32, ..term.span },
        })
    }
}

/// `label`, `c.label`, `label$0` or `parent label`.
fn is_label(mut term: &Term) -> bool {
    loop {
        match (&term.form, &term.operands[..]) {
            (Form::Name(name) | Form::Dot { name: Name { text: name, .. }, .. }, _) => {
                return *name == "label";
            }
            (
                Form::Dollar(_)
                | Form::Op(Op::Parent | Op::Root | Op::NextSibling | Op::PreviousSibling),
                [inner],
            ) => {
                term = inner;
            }
            _ => return false,
        }
    }
}
