//! Compiles the forms that choose: `if`, `and`, `or` and `case`.

use super::compile::{Compiler, LATER, is_comparison};
use super::{Address, Op, Register};
use crate::plan::{Arm, Form, Term};

impl Compiler<'_> {
    /// Gives the quick test, if there is one, and the full test.
    pub(super) fn test(&mut self, condition: &Term, to: Register) -> (Option<Address>, Address) {
        let mut quick = None;
        match *condition.form {
            Form::Strict { builtin, ref operands }
                if is_comparison(builtin) && (!self.may_attempt || condition.size <= 3) =>
            {
                self.within(condition, to, |this| {
                    let comparison = this.strict(builtin, operands, to);
                    if let Op::BinaryInt { left, int, .. } = comparison {
                        quick =
                            Some(this.emit(Op::QuickTest { builtin, left, int, otherwise: LATER }));
                    }
                    this.emit(comparison);
                })
            }
            _ => self.term(condition, to),
        }
        (quick, self.emit(Op::Test { to, otherwise: LATER, end: LATER }))
    }

    pub(super) fn otherwise(&mut self, (quick, test): (Option<Address>, Address)) {
        for jump in quick.into_iter().chain([test]) {
            self.patch(jump);
        }
    }

    pub(super) fn logic(&mut self, decider: bool, left: &Term, right: &Term, to: Register) {
        self.choice(left, to, |this, truth| {
            let op = if truth == decider {
                this.constant(&truth.into(), to)
            } else {
                this.term(right, to);
                Op::Test { to, otherwise: this.here() + 1, end: this.here() + 1 }
            };
            this.emit(op);
        });
    }

    /// `arm` compiles what follows each outcome of the condition.
    pub(super) fn choice(&mut self, condition: &Term, to: Register, arm: impl Fn(&mut Self, bool)) {
        let test = self.test(condition, to);
        arm(self, true);
        let skip = self.emit(Op::Jump { target: LATER });
        self.otherwise(test);
        arm(self, false);
        self.patch(skip);
        self.patch(test.1);
    }

    /// `arm` compiles a body.
    pub(super) fn case(
        &mut self,
        subject: &Term,
        arms: &[Arm],
        default: &Term,
        to: Register,
        arm: impl Fn(&mut Self, &Term),
    ) {
        self.term(subject, to);
        let mut ends = vec![self.emit(Op::JumpUnlessProper { to, target: LATER })];
        let mut bodies = Vec::new();
        for Arm { labels, body } in arms {
            let matches = labels.iter().map(|label| {
                self.term(label, to + 1);
                self.emit(Op::Match { to, body: LATER, end: LATER })
            });
            bodies.push((matches.collect::<Vec<_>>(), body));
        }
        arm(self, default);
        for (matches, body) in bodies {
            ends.push(self.emit(Op::Jump { target: LATER }));
            matches.iter().for_each(|jump| self.patch(*jump));
            arm(self, body);
            ends.extend(matches);
        }
        ends.into_iter().for_each(|jump| self.patch(jump));
    }
}
