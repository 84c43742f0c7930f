//! Compiles the forms that repeat: searches, walks, `Each` and `For`.

use ifadl::program::{AttributeId, Property};
use ifadl::value::Value;

use super::compile::{Compiler, LATER};
use super::registers::{each, search, walk};
use super::{Op, Register, RuleIdPlusOne};
use crate::plan::{Each, Fact, Form, Name, Naming, Presence, RuleId, Search, Step, Term, Walk};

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
        if let Some(table) = self.skim_table(walk, body, naming) {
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

    /// The number of a table of the kinds of node at which the walk may find something, unless it may at all.
    fn skim_table(&mut self, walk: Walk, body: &Term, naming: Option<&Naming>) -> Option<u32> {
        let (read, scope) =
            what_is_read(walk, body, naming).filter(|_| self.plan.program.is_grammar())?;
        let key = if let Form::Attribute(read) = *read.form { Some((read, scope)) } else { None };
        if let Some(known) = key.and_then(|key| self.code.skims_by_reads.get(&key)) {
            return *known;
        }
        let presences = self.plan.presence_within(|kind| self.plan.is_eod_at(read, kind), scope);
        let table = presences.iter().any(|it| *it != Presence::Here).then(|| {
            self.code.skims.push(presences);
            self.code.skims.len() as u32 - 1
        });
        self.code.skims_by_reads.extend(key.map(|key| (key, table)));
        table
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

/// What a walk reads and the attribute of its scopes, if it enters and finds nothing at each node where both are `eod`.
fn what_is_read<'t>(
    walk: Walk,
    body: &'t Term,
    naming: Option<&'t Naming>,
) -> Option<(&'t Term, Option<AttributeId>)> {
    match (walk, naming) {
        (Walk::Collect | Walk::Survey, _) => Some((body, None)),
        (Walk::Names, Some(Naming { scope, name })) => {
            let scope = match *scope.form {
                Form::Attribute(attribute) => Some(attribute),
                Form::Constant(Value::Eod) => None,
                _ => return None,
            };
            matches!(*body.form, Form::Fact(Fact::Property(Property::ParseTree)))
                .then_some((name, scope))
        }
        _ => None,
    }
}
