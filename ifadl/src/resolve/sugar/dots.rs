//! Dots: `n.a`, `n.f(x)`, and the same after `*` or `?`.

use crate::builtin::Builtin;
use crate::diagnostic::Span;
use crate::program::{Expr, Op, Property};
use crate::resolve::{
    Resolver, build, did_you_mean, foreign, nearest, predefined, predefined_names,
};
use crate::syntax::{Items, Name, Term};
use crate::value::Value;

impl Resolver<'_> {
    /// `n.a`, `n*.a` or `n?.a`.
    pub(in crate::resolve) fn dot(&mut self, items: Items, name: Name, term: &Term) -> Expr {
        let (subject, span) = (self.term(&term.operands[0]), term.span);
        let (is_child, key) = (self.is_child(&subject), Value::from(name.text));
        let read = self.read_at_node(name);
        if is_child && read.is_none() {
            self.refuse_attribute(name);
        }
        match (read, items) {
            (Some(read), Items::No) if !is_child => {
                Expr::new(Op::Dot(key), vec![read, subject], span)
            }
            (Some(read), _) => {
                Expr::new(Op::AtNode, vec![self.at_items(items, read, span), subject], span)
            }
            (None, Items::No) => {
                build::strict(Builtin::Field, [subject, build::constant(key, name.span)], span)
            }
            (None, _) => {
                let node = Expr::new(Op::AtNode, vec![Expr::leaf(Op::Index, span), subject], span);
                build::strict(Builtin::Field, [node, build::constant(key, name.span)], span)
            }
        }
    }

    /// `n.f(x)`, `n*.f(x)` or `n?.f(x)`.
    pub(in crate::resolve) fn dot_call(&mut self, items: Items, name: Name, term: &Term) -> Expr {
        let span = term.span;
        let callee = self.callee(name, term.operands.len() - 1, span, true);
        let mut operands = self.arguments(callee.as_ref(), &term.operands, 1);
        let Some(callee) = callee else { return build::unresolved(span) };
        match (&callee, items) {
            (Op::Invoke { .. }, Items::No) => return Expr::new(callee, operands, span),
            (Op::Invoke { .. }, Items::Optional) => {
                let list = operands.remove(0);
                let item = Expr::new(
                    Op::Child,
                    vec![Expr::leaf(Op::Index, span), build::constant(0, span)],
                    span,
                );
                operands.insert(0, Expr::new(Op::AtNode, vec![item, list], span));
                return Expr::new(callee, operands, span);
            }
            _ => {}
        }
        // The operands are evaluated here and held, and then the call is made there.
        let mut names = Vec::new();
        for (position, operand) in operands.iter_mut().enumerate() {
            let is_held = position == 0 && self.is_child(operand);
            if !is_held && !matches!(&operand.op, Op::Constant(value) if value.is_proper()) {
                let id = self.temporary(operand.span);
                names.push((id, std::mem::replace(operand, build::held(id, operand.span))));
            }
        }
        let subject = operands.remove(0);
        let call = self.at_items(items, Self::call(callee, operands, span), span);
        build::bind(names, Expr::new(Op::AtNode, vec![call, subject], span), span)
    }

    fn is_child(&self, subject: &Expr) -> bool {
        matches!(subject.op, Op::Held(id) if self.child_numbers.contains_key(&id))
    }

    /// What the name after a dot means at a node.
    fn read_at_node(&self, name: Name) -> Option<Expr> {
        let leaf = |op| Expr::leaf(op, name.span);
        match name.text {
            "index" => Some(leaf(Op::Index)),
            "parent" => Some(Expr::new(Op::Parent, vec![leaf(Op::Index)], name.span)),
            text => (self.module.scope.attribute(text).map(Op::Attribute))
                .or_else(|| predefined::value(text).filter(|op| matches!(op, Op::Property(_))))
                .map(leaf),
        }
    }

    fn at_items(&self, items: Items, read: Expr, span: Span) -> Expr {
        match items {
            Items::No => read,
            Items::All | Items::Numbered(_) => Expr::new(Op::Children, vec![read], span),
            Items::Optional => {
                // Only an attribute is `eod` by itself where there is no item.
                let is_eod_there = matches!(read.op, Op::Attribute(_) | Op::Property(_));
                let read = if is_eod_there || !self.module.program.is_grammar() {
                    read
                } else {
                    let exists = Expr::leaf(Op::Property(Property::ParseTree), span);
                    Expr::new(Op::If, vec![exists, read, build::eod(span)], span)
                };
                Expr::new(Op::Child, vec![read, build::constant(0, span)], span)
            }
        }
    }

    fn refuse_attribute(&mut self, name: Name) {
        let (scope, text) = (&self.module.scope, name.text);
        let attributes = self.module.program.attributes.iter().filter(|it| it.parameters.is_none());
        let built_in = predefined_names().map(|(name, _)| name);
        let built_in =
            built_in.filter(|name| matches!(predefined::value(name), Some(Op::Property(_))));
        let hint = if scope.callee(text).is_some() {
            Some(format!("`{text}` takes arguments: write `.{text}(…)`"))
        } else if scope.value(text).or(predefined::value(text).as_ref()).is_some() {
            Some(format!(
                "`{text}` is no attribute: to read it at that child, write `{text} atn` and the child's name"
            ))
        } else if !self.may_suggest() {
            None
        } else {
            let known =
                attributes.map(|it| it.name.as_str()).chain(built_in.map(|name| -> &str { name }));
            let near = nearest(text, known.chain(["index", "parent"])).map(did_you_mean);
            near.or_else(|| foreign::after_dot(text).map(str::to_owned))
        };
        self.refuse_unknown(format!("unknown attribute `{text}`"), name, hint);
    }
}
