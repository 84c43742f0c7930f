//! Which held names a variable or function reads from around it.

use super::{Expr, FunctionId, HeldId, Op, Program, VariableId};

/// The free held names of every variable and function, also those read by way of others. Each list is sorted.
#[derive(Clone, Debug, Default)]
pub struct Captures {
    /// The variables, and then the functions.
    names: Vec<Vec<HeldId>>,
    variable_count: usize,
}

impl Captures {
    pub fn new(program: &Program) -> Self {
        let variables = program.variables.iter().map(|variable| &*variable.body);
        let bodies: Vec<&Expr> =
            variables.chain(program.functions.iter().map(|function| &*function.body)).collect();
        let mut captures =
            Self { names: vec![Vec::new(); bodies.len()], variable_count: program.variables.len() };
        if program.held.is_empty() {
            return captures;
        }
        let mut readers = vec![Vec::new(); bodies.len()];
        for (reader, body) in bodies.iter().enumerate() {
            body.walk()
                .filter_map(|expr| captures.position(&expr.op))
                .for_each(|read| readers[read].push(reader));
        }
        let mut pending: Vec<usize> = (0..bodies.len()).collect();
        let mut is_pending = vec![true; bodies.len()];
        while let Some(item) = pending.pop() {
            is_pending[item] = false;
            let found = captures.of(bodies[item]);
            if found != captures.names[item] {
                captures.names[item] = found;
                pending.extend(
                    readers[item]
                        .iter()
                        .filter(|it| !std::mem::replace(&mut is_pending[**it], true)),
                );
            }
        }
        captures
    }

    pub fn of_variable(&self, id: VariableId) -> &[HeldId] {
        &self.names[id.index()]
    }

    pub fn of_function(&self, id: FunctionId) -> &[HeldId] {
        &self.names[self.variable_count + id.index()]
    }

    /// The held names that an expression reads, but does not bind.
    pub fn of(&self, expr: &Expr) -> Vec<HeldId> {
        let (mut read, mut bound) = (Vec::new(), Vec::new());
        for part in expr.walk() {
            if let Op::Held(id) = part.op {
                read.push(id);
            }
            read.extend(self.position(&part.op).map_or(&[][..], |item| &self.names[item]));
            bound.extend(part.op.signature().binds);
        }
        bound.sort_unstable();
        read.sort_unstable();
        read.dedup();
        // No name is both bound in an expression and read outside of that binding.
        read.retain(|id| bound.binary_search(id).is_err());
        read
    }

    fn position(&self, op: &Op) -> Option<usize> {
        match op {
            Op::Variable(id) => Some(id.index()),
            Op::Call(id) => Some(self.variable_count + id.index()),
            _ => None,
        }
    }
}
