//! Decides how each parameter, held name and variable gets its value.
//!
//! A name stands in a slot of a frame. One that is computed when first read is *lazy*, and can stay so only if every
//! read is at the context in which it was bound. Otherwise it is *switched*: a variable or held name then becomes a
//! rule, and a parameter holds its argument as a stream.

use ifadl::program::{Dimensions, Expr, FunctionId, HeldId, Op, Operand, Program, VariableId};
use rustc_hash::FxHashSet;

use super::Purpose;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Name {
    /// A parameter that holds a whole stream: a rule, with the values of the names that it reads.
    Stream(FunctionId, u32),
    /// A parameter that holds a value.
    Parameter(FunctionId, u32),
    Held(HeldId),
    /// The context at which the `where` with this first held name was evaluated.
    Context(HeldId),
    Variable(VariableId),
    /// The optimiser gives each name that a term binds a number of its own.
    Numbered(u32),
}

#[derive(Clone, Default)]
pub(crate) struct Names {
    /// What each reads from outside: all parameters and held names, and the variables that it reads itself or by way
    /// of a function. Variables that depend on no name are left out. Sorted.
    of_variables: Vec<Vec<Name>>,
    of_functions: Vec<Vec<Name>>,
    /// The names made by `:=`.
    lazily_held: FxHashSet<HeldId>,
    switched: FxHashSet<Name>,
    /// The parameters for which some function computes a new argument from its own names.
    computed: FxHashSet<Name>,
    /// By function, which parameters every call demands, so that a caller may compute them first.
    needs: Vec<Vec<bool>>,
}

impl Names {
    /// Takes in what was appended to the program. Nothing changes for the names that were there.
    pub(super) fn extend(&mut self, program: &Program, purpose: Purpose) {
        let (old_variables, old_functions) = (self.of_variables.len(), self.of_functions.len());
        self.of_variables.resize(program.variables.len(), Vec::new());
        self.of_functions.resize(program.functions.len(), Vec::new());
        let variables =
            (old_variables..program.variables.len()).map(|id| Item::Variable(VariableId::new(id)));
        let functions =
            (old_functions..program.functions.len()).map(|id| Item::Function(FunctionId::new(id)));
        let items: Vec<_> = variables.chain(functions).collect();
        let mut reader =
            Reader { names: self, program, marks: false, is_in_function: false, read: Vec::new() };
        until_stable(items.len(), |item| reader.item(items[item]));

        reader.marks = true;
        let definitions = if old_variables == 0 { &program.definitions[..] } else { &[] };
        loop {
            until_stable(definitions.len() + items.len(), |item| {
                let before = reader.names.switched.len();
                match item.checked_sub(definitions.len()) {
                    Some(item) => _ = reader.item(items[item]),
                    None => reader.definition(&definitions[item].body),
                }
                reader.names.switched.len() != before
            });
            if items
                .iter()
                .filter(|item| reader.names.keep_streams_shared(**item, program, purpose))
                .count()
                == 0
            {
                break;
            }
        }
        self.find_needs(program);
    }

    pub(super) fn is_switched(&self, name: Name) -> bool {
        self.switched.contains(&name)
    }

    /// The name under which a function's frame holds a parameter.
    pub fn parameter(&self, function: FunctionId, position: usize) -> Name {
        let name = Name::Parameter(function, position as u32);
        if self.is_switched(name) { Name::Stream(function, position as u32) } else { name }
    }

    /// Whether the slot may still lack its value when it is read.
    pub fn is_lazy(&self, name: Name) -> bool {
        match name {
            Name::Stream(..) | Name::Context(_) | Name::Numbered(_) => false,
            Name::Parameter(function, position) => !self.needs[function.index()][position as usize],
            Name::Held(id) => self.lazily_held.contains(&id),
            Name::Variable(_) => true,
        }
    }

    /// Whether the variable has a slot, and no rule.
    pub(super) fn is_local(&self, id: VariableId) -> bool {
        !self.of_variables[id.index()].is_empty() && !self.is_switched(Name::Variable(id))
    }

    pub(super) fn depends_on(&self, id: VariableId, names: &[Name]) -> bool {
        names.iter().any(|name| self.of_variables[id.index()].binary_search(name).is_ok())
    }

    /// The local variables from outside that a function reads.
    pub(super) fn locals_read_by(&self, function: FunctionId) -> impl Iterator<Item = VariableId> {
        self.of_functions[function.index()].iter().filter_map(|name| match *name {
            Name::Variable(id) if self.is_local(id) => Some(id),
            _ => None,
        })
    }

    /// What a function of streams computes from its names is worth cells, since its call lasts over time. So its
    /// other parameters become streams too, and a variable that reads only switched names becomes a rule.
    /// The exception is a parameter that a recursion
    /// computes anew, which as a stream would leave a cell behind for each call. Says whether anything changed.
    fn keep_streams_shared(&mut self, item: Item, program: &Program, purpose: Purpose) -> bool {
        let before = self.switched.len();
        match item {
            Item::Function(id) => {
                let all = || parameters(program, id);
                if all().any(|name| self.is_switched(name)) {
                    let streams = all()
                        .filter(|name| purpose != Purpose::Run || !self.computed.contains(name));
                    self.switched.extend(streams);
                }
            }
            Item::Variable(id) => {
                let read = || {
                    self.of_variables[id.index()]
                        .iter()
                        .filter(|it| !matches!(it, Name::Variable(_)))
                };
                if read().next().is_some() && read().all(|name| self.is_switched(*name)) {
                    self.switched.insert(Name::Variable(id));
                }
            }
        }
        self.switched.len() != before
    }

    fn find_needs(&mut self, program: &Program) {
        let first = self.needs.len();
        self.needs.extend(
            program.functions[first..].iter().map(|function| vec![true; function.parameters.len()]),
        );
        until_stable(self.needs.len() - first, |new| {
            let id = first + new;
            let mut needs = vec![false; self.needs[id].len()];
            let mut pending = vec![&*program.functions[id].body];
            while let Some(expr) = pending.pop() {
                if let Op::Parameter(function, position) = expr.op
                    && function.index() == id
                {
                    needs[position as usize] = true;
                }
                let operands = self.signed_operands(expr);
                pending.extend(
                    operands
                        .filter(|(it, _)| it.is_demanded && it.keeps_context())
                        .map(|(_, it)| it),
                );
            }
            std::mem::replace(&mut self.needs[id], needs) != self.needs[id]
        });
    }

    /// The operands with their signatures, which for a call say what is known of the function.
    fn signed_operands<'e>(&self, expr: &'e Expr) -> impl Iterator<Item = (Operand, &'e Expr)> {
        expr.signed_operands().enumerate().map(move |(position, (sign, operand))| match expr.op {
            Op::Call(id) if !self.is_switched(Name::Parameter(id, position as u32)) => {
                let is_demanded = self.needs.get(id.index()).is_some_and(|needs| needs[position]);
                (Operand { switches: Dimensions::NONE, is_demanded, ..sign }, operand)
            }
            _ => (sign, operand),
        })
    }
}

#[derive(Clone, Copy)]
enum Item {
    Variable(VariableId),
    Function(FunctionId),
}

/// Finds the names that expressions read.
struct Reader<'a> {
    names: &'a mut Names,
    program: &'a Program,
    /// Whether what each variable and function reads is known, so that names may be marked as switched.
    marks: bool,
    is_in_function: bool,
    /// The names read by the expressions under way, the innermost last.
    read: Vec<Name>,
}

impl Reader<'_> {
    /// Says whether the item reads other names than was thought.
    fn item(&mut self, item: Item) -> bool {
        let known = match item {
            Item::Variable(id) => {
                let variable = &self.program.variables[id.index()];
                self.is_in_function = variable.owner.is_some();
                self.expr(&variable.body);
                if let (Op::Hold(ids), None, true) =
                    (&variable.body.op, variable.owner, self.marks && self.read.is_empty())
                {
                    // This may be a program's outer `where`, which a later query can read at any context.
                    self.names.switched.extend(ids.iter().copied().map(Name::Held));
                }
                if self.names.is_switched(Name::Variable(id)) {
                    self.mark(0);
                }
                self.tidy(0);
                &mut self.names.of_variables[id.index()]
            }
            Item::Function(id) => {
                self.is_in_function = true;
                self.expr(&self.program.functions[id.index()].body);
                self.unbind(0, &parameters(self.program, id).collect::<Vec<_>>());
                &mut self.names.of_functions[id.index()]
            }
        };
        std::mem::replace(known, std::mem::take(&mut self.read)) != *known
    }

    /// A definition's parameters are bound below the steps that lead to the production that it was written in.
    fn definition(&mut self, body: &Expr) {
        self.is_in_function = false;
        self.expr(below_steps(body).1);
        self.read.clear();
    }

    fn expr(&mut self, expr: &Expr) {
        let first = self.read.len();
        match expr.op {
            Op::Parameter(function, position) => {
                self.read.push(Name::Parameter(function, position))
            }
            Op::Held(id) => self.read.push(Name::Held(id)),
            Op::Call(id) => self.read.extend(&self.names.of_functions[id.index()]),
            Op::Variable(id) => {
                let all = &self.names.of_variables[id.index()];
                self.read.extend(all.iter().take_while(|name| !matches!(name, Name::Variable(_))));
                self.read.extend((!all.is_empty()).then_some(Name::Variable(id)));
            }
            Op::Hold(ref ids) => self.names.lazily_held.extend(ids),
            _ => {}
        }
        let binds = expr.op.signature().binds;
        let operands: Vec<_> = self.names.signed_operands(expr).collect();
        for (position, (sign, operand)) in operands.into_iter().enumerate() {
            let from = self.read.len();
            ifadl::deep(|| self.expr(operand));
            let is_switched_value = matches!(expr.op, Op::Hold(_))
                && binds.get(position).is_some_and(|id| self.names.is_switched(Name::Held(*id)));
            if !sign.keeps_context() || is_switched_value {
                self.mark(from);
            }
            if let Op::Call(id) = expr.op
                && self.is_in_function
                && self.read.len() > from
                && !matches!(operand.op, Op::Parameter(..))
            {
                self.names.computed.insert(Name::Parameter(id, position as u32));
            }
        }
        self.unbind(first, &binds.iter().copied().map(Name::Held).collect::<Vec<_>>());
    }

    /// Notes that the names read from this position on are read at another context.
    fn mark(&mut self, from: usize) {
        let Names { switched, lazily_held, .. } = &mut *self.names;
        let is_lazy = |name: &&Name| !matches!(name, Name::Held(id) if !lazily_held.contains(id));
        switched.extend(self.read[from..].iter().filter(is_lazy).filter(|_| self.marks));
    }

    /// Takes out the bound names and the variables that depend on them, and puts in what those variables read.
    fn unbind(&mut self, from: usize, bound: &[Name]) {
        if !bound.is_empty() {
            let (mut pending, mut inner) = (self.read.split_off(from), FxHashSet::default());
            while let Some(name) = pending.pop() {
                match name {
                    Name::Variable(id) if self.names.depends_on(id, bound) => {
                        pending.extend(
                            self.names.of_variables[id.index()]
                                .iter()
                                .filter(|_| !inner.contains(&id)),
                        );
                        inner.insert(id);
                    }
                    _ => self.read.extend((!bound.contains(&name)).then_some(name)),
                }
            }
        }
        self.tidy(from);
    }

    fn tidy(&mut self, from: usize) {
        if self.read.len() > from + 1 {
            let mut tail = self.read.split_off(from);
            tail.sort();
            tail.dedup();
            self.read.append(&mut tail);
        }
    }
}

pub(super) fn parameters(program: &Program, id: FunctionId) -> impl Iterator<Item = Name> {
    (0..program.functions[id.index()].parameters.len() as u32)
        .map(move |position| Name::Parameter(id, position))
}

/// The `parent`s that a body starts with, and what stands within them.
pub(super) fn below_steps(mut body: &Expr) -> (Vec<&Expr>, &Expr) {
    let mut steps = Vec::new();
    while let Op::Parent = body.op {
        steps.push(body);
        body = &body.operands[0];
    }
    (steps, body)
}

/// Updates each item until none changes. Sweeps both ways, so that a long chain settles at once.
fn until_stable(count: usize, mut update: impl FnMut(usize) -> bool) {
    while (0..count).chain((0..count).rev()).filter(|item| update(*item)).count() > 0 {}
}
