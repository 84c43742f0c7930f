//! Comprehensions. Each `for` is a loop, and each loop but the innermost joins the lists that its body gives.
//!
//! `{k: v for x in c if p}` is `tomap(For x in tolist(c): if orelse(p, false) then [k, v] fi)`.

use super::held::{Bound, names_of};
use crate::builtin::Builtin;
use crate::diagnostic::Span;
use crate::program::{Expr, HeldId, Op};
use crate::resolve::{Resolver, build, predefined};
use crate::syntax::{Form, Step, Term};
use crate::value::Value;

/// A clause, resolved in the scope of those before it.
enum Resolved<'t> {
    For { shape: &'t Term<'t>, names: Bound<'t>, list: Expr },
    If(Expr),
}

impl Resolver<'_> {
    pub(in crate::resolve) fn comprehension(
        &mut self,
        maker: Builtin,
        steps: &[Step],
        term: &Term,
    ) -> Expr {
        let (item, mut rest) =
            term.operands.split_at(if maker == Builtin::MakeMap { 2 } else { 1 });
        let mut clauses = Vec::new();
        for step in steps {
            let operands;
            (operands, rest) = rest.split_at(if *step == Step::For { 2 } else { 1 });
            clauses.push(match operands {
                [shape, collection] => self.enter_loop(shape, collection),
                _ => Resolved::If(self.term(&operands[0])),
            });
        }
        let mut body = match item {
            [key, value] => {
                build::strict(Builtin::MakeList, [self.term(key), self.term(value)], term.span)
            }
            _ => self.term(&item[0]),
        };
        let mut splices = false;
        for clause in clauses.into_iter().rev() {
            body = match clause {
                Resolved::If(condition) => {
                    let span = condition.span;
                    let nothing = build::constant(
                        if splices { Value::list(Vec::new()) } else { Value::Eod },
                        span,
                    );
                    Expr::new(Op::If, vec![predefined::or_false(condition), body, nothing], span)
                }
                Resolved::For { shape, names, list } => {
                    let (item, body) = self.leave_loop(shape, &names, body, term.span);
                    Expr::new(
                        Op::For { item, splices: std::mem::replace(&mut splices, true) },
                        vec![list, body],
                        term.span,
                    )
                }
            };
        }
        match maker {
            Builtin::MakeMap => build::strict(Builtin::ToMap, [body], term.span),
            Builtin::MakeSet => build::strict(Builtin::ToSet, [body], term.span),
            _ => body,
        }
    }

    fn enter_loop<'t>(&mut self, shape: &'t Term<'t>, collection: &Term) -> Resolved<'t> {
        let list = build::strict(Builtin::ToList, [self.term(collection)], collection.outer);
        let names = names_of(shape);
        self.refuse_repeated(&names, "name");
        Resolved::For {
            shape,
            names: names.into_iter().map(|name| (name, self.hold(name))).collect(),
            list,
        }
    }

    /// The name of the loop's item, and the body after that item has been taken apart.
    fn leave_loop(
        &mut self,
        shape: &Term,
        names: &Bound,
        body: Expr,
        span: Span,
    ) -> (HeldId, Expr) {
        names.iter().for_each(|(name, id)| self.release(*name, *id));
        if let Form::Name(_) = shape.form {
            return (names[0].1, body);
        }
        let item = self.temporary(shape.span);
        let (whole, parts) = self.take_apart(shape, build::held(item, shape.span), names);
        (item, build::bind(vec![whole], build::bind(parts, body, span), span))
    }
}
