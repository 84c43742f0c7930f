//! Compiles the forms that choose: `if`, `and`, `or`, `orelse` and `case`.

use super::compile::{Compiler, LATER, is_comparison};
use super::{Address, Op, Register};
use crate::plan::{Form, Term};

impl Compiler<'_> {
    /// Gives the quick test, if there is one, and the full test.
    pub(super) fn test(&mut self, condition: &Term, to: Register) -> (Option<Address>, Address) {
        let mut quick = None;
        match condition.form {
            Form::Strict(builtin) if is_comparison(builtin) && !self.may_try(condition) => self
                .within(condition, to, |this| {
                    let comparison = this.strict(builtin, &condition.parts, to);
                    if let Op::BinaryInt { left, int, .. } = comparison {
                        quick =
                            Some(this.emit(Op::QuickTest { builtin, left, int, otherwise: LATER }));
                    }
                    this.emit(comparison);
                }),
            _ => self.term(condition, to),
        }
        (quick, self.emit(Op::Test { to, otherwise: LATER, end: LATER }))
    }

    pub(super) fn otherwise(&mut self, (quick, test): (Option<Address>, Address)) {
        for jump in quick.into_iter().chain([test]) {
            self.patch(jump);
        }
    }

    pub(super) fn choice(&mut self, term: &Term, to: Register) {
        let parts = &term.parts;
        if let Form::OrElse = term.form {
            self.term(&parts[0], to);
            let skip = self.emit(Op::JumpUnlessEod { to, target: LATER });
            self.term(&parts[1], to);
            return self.patch(skip);
        }
        let arm = |this: &mut Self, truth: bool| match term.form {
            Form::If => this.term(&parts[if truth { 1 } else { 2 }], to),
            _ if truth == matches!(term.form, Form::Or) => {
                let decided = this.constant(&truth.into(), to);
                this.emit(decided);
            }
            _ => {
                this.term(&parts[1], to);
                let next = this.here() + 1;
                this.emit(Op::Test { to, otherwise: next, end: next });
            }
        };
        let test = self.test(&parts[0], to);
        arm(self, true);
        let skip = self.emit(Op::Jump { target: LATER });
        self.otherwise(test);
        arm(self, false);
        self.patch(skip);
        self.patch(test.1);
    }

    pub(super) fn case(&mut self, arms: &[u32], parts: &[Term], to: Register) {
        self.term(&parts[0], to);
        let mut ends = vec![self.emit(Op::JumpUnlessProper { to, target: LATER })];
        let mut rest = &parts[1..];
        let mut bodies = Vec::new();
        for count in arms {
            let (labels, after) = rest.split_at(*count as usize);
            let matches = labels.iter().map(|label| {
                self.term(label, to + 1);
                self.emit(Op::Match { to, body: LATER, end: LATER })
            });
            bodies.push((matches.collect::<Vec<_>>(), &after[0]));
            rest = &after[1..];
        }
        self.term(&rest[0], to);
        for (matches, body) in bodies {
            ends.push(self.emit(Op::Jump { target: LATER }));
            matches.iter().for_each(|jump| self.patch(*jump));
            self.term(body, to);
            ends.extend(matches);
        }
        ends.into_iter().for_each(|jump| self.patch(jump));
    }
}
