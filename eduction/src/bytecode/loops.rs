//! Compiles the forms that repeat: searches, walks, `Each` and `For`.

use ifadl::program::{AttributeId, Property};
use ifadl::value::Value;

use super::compile::{Compiler, LATER};
use super::registers::{each, search, walk};
use super::{Op, Register, RuleIdPlusOne};
use crate::plan::{Each, Fact, Form, Name, Naming, RuleId, Search, Step, Term, Walk};

impl Compiler<'_> {
    pub fn search(&mut self, kind: Search, test: &Term, from: &Term, to: Register) {
        self.term(from, to);
        let begin = self.emit(Op::BeginSearch { to, end: LATER });
        let again = self.here();
        self.term(test, to + search::TEST as Register);
        self.emit(Op::Search { search: kind, to, again });
        self.patch(begin);
    }

    pub fn walk(
        &mut self,
        walk: Walk,
        with_top: bool,
        rule: Option<RuleId>,
        body: &Term,
        naming: Option<&Naming>,
        to: Register,
    ) {
        let value = to + walk::VALUE as Register;
        let rule = rule.filter(|_| self.plan.program.is_grammar());
        self.emit(Op::BeginWalk { walk, to, rule: rule.map(RuleIdPlusOne::new) });
        let mut ends =
            Vec::from_iter((!with_top).then(|| self.emit(Op::EnterWalk { to, end: LATER })));
        let again = self.here();
        if let Some((read, scope)) = read_attributes(walk, body, naming) {
            let table = *self.code.skims_by_reads.entry((read, scope)).or_insert_with(|| {
                self.code.skims.push(self.plan.presence_within(read, scope));
                self.code.skims.len() as u32 - 1
            });
            ends.push(self.emit(Op::Skim { to, table, end: LATER }));
        }
        let delegate = rule.map(|rule| (rule, self.emit(Op::Delegate { to, ask: LATER })));
        self.term(body, value);
        if let Some(Naming { scope, name }) = naming {
            let shape = self.emit(Op::Shape { to, end: LATER });
            self.term(scope, value + 1);
            self.term(name, value + 2);
            self.patch(shape);
        }
        ends.push(self.emit(Op::Visit { walk, to, again, end: LATER }));
        if let Some((rule, delegate)) = delegate {
            self.patch(delegate);
            self.emit(Op::Rule { to: value, step: Step::Stay, rule });
            ends.push(self.emit(Op::Splice { walk, to, again, end: LATER }));
        }
        ends.into_iter().for_each(|jump| self.patch(jump));
        self.emit(Op::EndWalk { walk, to });
    }

    pub fn comprehension(
        &mut self,
        item: Name,
        splices: bool,
        list: &Term,
        body: &Term,
        to: Register,
    ) {
        self.term(list, to);
        let begin = self.emit(Op::BeginFor { to, end: LATER });
        let again = self.emit(Op::NextElement { to, end: LATER });
        self.bind(item, to + each::ITEM as Register, false);
        self.term(body, to + each::VALUE as Register);
        self.emit(Op::KeepElement { splices, to, again });
        self.patch(begin);
        self.patch(again);
    }

    pub fn each(
        &mut self,
        each: Each,
        rule: Option<RuleId>,
        body: &Term,
        items: &Term,
        to: Register,
    ) {
        self.term(items, to);
        let rule = rule.map(RuleIdPlusOne::new);
        let begin = self.emit(Op::BeginEach { each, to, rule, end: LATER });
        let again = self.emit(Op::NextItem { each, to, end: LATER });
        self.term(body, to + each::VALUE as Register);
        self.emit(Op::KeepItem { each, to, again });
        self.patch(begin);
        self.patch(again);
    }
}

/// The attributes that a walk reads, if it enters and finds nothing at each node that lacks them.
fn read_attributes(
    walk: Walk,
    body: &Term,
    naming: Option<&Naming>,
) -> Option<(AttributeId, Option<AttributeId>)> {
    let attribute = |term: &Term| match *term.form {
        Form::Attribute(attribute) => Some(attribute),
        _ => None,
    };
    match (walk, naming) {
        (Walk::Collect | Walk::Survey, _) => attribute(body).map(|only| (only, None)),
        (Walk::Names, Some(Naming { scope, name })) => {
            let is_everywhere =
                matches!(*body.form, Form::Fact(Fact::Property(Property::ParseTree)));
            let has_no_scope = scope.as_constant().is_some_and(Value::is_eod);
            let scope = if has_no_scope { None } else { Some(attribute(scope)?) };
            is_everywhere.then_some((attribute(name)?, scope))
        }
        _ => None,
    }
}
