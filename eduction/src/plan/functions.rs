//! Sorts functions into plain ones, which take values, and stream functions, which take intensions.

use ifadl::program::{Dimensions, Expr, FunctionId, Op, Operand, Program, VariableId};

use super::RuleId;

#[derive(Clone, Default)]
pub(crate) struct Function {
    pub body: RuleId,
    /// No context switch reaches a parameter.
    pub is_plain: bool,
    /// The function around this one, if this reads parameters that are not its own. The two are
    /// then both plain or both not.
    pub captures: Option<FunctionId>,
    /// Which parameters every call demands, so that a caller may compute them first.
    pub needs: Vec<bool>,
    /// In a plain function, the variables that depend on a parameter. They live in its frame.
    pub locals: Vec<RuleId>,
}

impl Function {
    /// A frame holds the link to the function around it, the parameters and then the locals.
    pub fn parameter_slot(&self, position: usize) -> u32 {
        (usize::from(self.captures.is_some()) + position) as u32
    }

    pub fn local_slot(&self, position: usize) -> u32 {
        self.parameter_slot(self.needs.len() + position)
    }
}

/// For each variable and function, how deep the outermost function lies whose parameters it reads.
pub(super) struct Reach<'a> {
    program: &'a Program,
    depths: Vec<u32>,
    variables: Vec<u32>,
    functions: Vec<u32>,
}

const NO_PARAMETER: u32 = u32::MAX;

impl<'a> Reach<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut reach = Self {
            program,
            depths: depths(program),
            variables: vec![NO_PARAMETER; program.variables.len()],
            functions: vec![NO_PARAMETER; program.functions.len()],
        };
        until_stable(program.variables.len() + program.functions.len(), |item| {
            let (known, found) = match item.checked_sub(program.variables.len()) {
                None if program.variables[item].owner.is_none() => return false,
                None => {
                    let found = reach.of(&program.variables[item].body);
                    (&mut reach.variables[item], found)
                }
                Some(function) => {
                    let found = reach.of(&program.functions[function].body);
                    let is_own = found >= reach.depths[function];
                    (&mut reach.functions[function], if is_own { NO_PARAMETER } else { found })
                }
            };
            std::mem::replace(known, found) != found
        });
        reach
    }

    pub fn reads_parameters(&self, variable: VariableId) -> bool {
        self.variables[variable.index()] != NO_PARAMETER
    }

    /// Describes every function. A later query can't change what this says of an earlier one.
    pub fn classify(&self) -> Vec<Function> {
        let described = self.program.functions.iter().zip(&self.functions);
        let mut functions: Vec<_> = described
            .map(|(function, reach)| Function {
                is_plain: true,
                captures: function.owner.filter(|_| *reach != NO_PARAMETER),
                needs: vec![true; function.parameters.len()],
                ..Function::default()
            })
            .collect();
        self.find_stream_functions(&mut functions);
        until_stable(functions.len(), |id| {
            let mut needs = vec![false; functions[id].needs.len()];
            for needed in surely_demanded(&self.program.functions[id].body, &functions) {
                if let Op::Parameter(function, position) = needed.op
                    && function.index() == id
                {
                    needs[position as usize] = true;
                }
            }
            std::mem::replace(&mut functions[id].needs, needs) != functions[id].needs
        });
        functions
    }

    fn find_stream_functions(&self, functions: &mut [Function]) {
        let variables = self.program.variables.iter();
        let variables = variables.filter_map(|variable| Some((variable.owner?, &variable.body)));
        let bodies = (0..).map(FunctionId).zip(self.program.functions.iter().map(|it| &it.body));
        let bodies: Vec<_> = bodies.chain(variables).collect();
        until_stable(bodies.len(), |item| {
            let (owner, body) = bodies[item];
            let pair = [owner, functions[owner.index()].captures.unwrap_or(owner)];
            let plain = pair.map(|function| functions[function.index()].is_plain);
            if plain == [false; 2]
                || plain == [true; 2] && !self.switches_parameter(body, functions)
            {
                return false;
            }
            for function in pair {
                functions[function.index()].is_plain = false;
            }
            true
        });
    }

    fn switches_parameter(&self, body: &Expr, functions: &[Function]) -> bool {
        let mut pending = vec![body];
        while let Some(expr) = pending.pop() {
            for (sign, operand) in signed_operands(expr, functions) {
                if sign.keeps_context() {
                    pending.push(operand);
                } else if self.of(operand) != NO_PARAMETER {
                    return true;
                }
            }
        }
        false
    }

    fn of(&self, expr: &Expr) -> u32 {
        let reaches = expr.walk().map(|expr| match expr.op {
            Op::Parameter(function, _) => self.depths[function.index()],
            Op::Variable(variable) => self.variables[variable.index()],
            Op::Call(function) => self.functions[function.index()],
            _ => NO_PARAMETER,
        });
        reaches.min().unwrap_or(NO_PARAMETER)
    }
}

fn depths(program: &Program) -> Vec<u32> {
    let mut depths = vec![0; program.functions.len()];
    until_stable(depths.len(), |function| {
        let depth = program.functions[function].owner.map_or(0, |owner| depths[owner.index()] + 1);
        std::mem::replace(&mut depths[function], depth) != depth
    });
    depths
}

/// Updates each item until none changes. Sweeps both ways, so that a long chain settles at once.
fn until_stable(count: usize, mut update: impl FnMut(usize) -> bool) {
    while (0..count).chain((0..count).rev()).filter(|item| update(*item)).count() > 0 {}
}

/// The operands with their signatures, which for a call say what is known of the function.
fn signed_operands<'a>(
    expr: &'a Expr,
    functions: &'a [Function],
) -> impl Iterator<Item = (Operand, &'a Expr)> {
    expr.signed_operands().enumerate().map(move |(position, (sign, operand))| match expr.op {
        Op::Call(id) if functions[id.index()].is_plain => {
            let is_demanded = functions[id.index()].needs[position];
            (Operand { switches: Dimensions::NONE, is_demanded, ..sign }, operand)
        }
        _ => (sign, operand),
    })
}

/// The parts of an expression that every evaluation of it demands at its own context.
fn surely_demanded<'a>(
    body: &'a Expr,
    functions: &'a [Function],
) -> impl Iterator<Item = &'a Expr> {
    let mut pending = vec![body];
    std::iter::from_fn(move || {
        let expr = pending.pop()?;
        let sure = signed_operands(expr, functions)
            .filter(|(sign, _)| sign.is_demanded && sign.keeps_context());
        pending.extend(sure.map(|(_, operand)| operand));
        Some(expr)
    })
}
