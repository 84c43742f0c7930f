//! Random programs, grammars and inputs.
//!
//! Expressions are mostly well typed and recursion is mostly well founded, so that most cases have
//! a value. The rest bring in `eod`, errors, cycles and endless searches.

mod grammars;
mod loops;
mod templates;

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Bool,
    Text,
    List,
}
use Type::{Bool, Int, List, Text};

pub const NAMES: [&str; 4] = ["", "p", "q", "a_long_identifier"];

/// The integer-valued names in scope.
#[derive(Clone, Default)]
struct Scope {
    ready: Vec<String>,
    /// Reading one of these is recursion, unless time or the tree has moved on.
    recursive: Vec<String>,
    functions: Vec<(String, usize)>,
    /// Those of `ready` that may follow a dot.
    attributes: Vec<&'static str>,
    /// The attributes with parameters.
    procedures: Vec<String>,
    /// The children's names, each with whether it is a list.
    children: &'static [(&'static str, bool)],
}

pub struct Generator {
    rng: Rng,
    is_grammar: bool,
    /// Whether the grammar has `=>`, and whether it may graft.
    rewrites: bool,
    grafts: bool,
    fresh: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            is_grammar: false,
            rewrites: false,
            grafts: false,
            fresh: 0,
        }
    }

    pub fn program(&mut self) -> String {
        self.local_definitions(List, 4, &Scope::default())
    }

    fn local_definitions(&mut self, result: Type, depth: u32, scope: &Scope) -> String {
        let mut scope = scope.clone();
        let names: Vec<_> = (0..self.rng.u32(1..=depth.max(1))).map(|_| self.name("v")).collect();
        scope.recursive.extend(names.clone());
        let mut definitions = String::new();
        for name in names {
            if self.one_in(2) {
                definitions += &self.function(depth.min(3), &mut scope);
            }
            let body = match self.one_in(3) {
                true => format!(
                    "{} fby ({name} + {}) mod 17",
                    self.rng.u8(..4),
                    self.expression(Int, depth.min(2), &scope)
                ),
                false => self.expression(Int, depth.min(3), &scope),
            };
            let cycle = if self.one_in(30) {
                format!("if now eq 3 then {name} else")
            } else {
                String::new()
            };
            let end = if cycle.is_empty() { "" } else { "fi" };
            definitions += &format!("{name} = {cycle} {body} {end};\n");
            scope.ready.push(name);
        }
        format!("({} where\n{definitions}end)", self.expression(result, depth.min(3), &scope))
    }

    /// The first parameter of a recursive function counts down.
    fn function(&mut self, depth: u32, scope: &mut Scope) -> String {
        let name = self.name("f");
        let parameters: Vec<_> = (0..self.rng.usize(1..4)).map(|_| self.name("x")).collect();
        let mut inner = scope.clone();
        for _ in 0..3 {
            inner.ready.extend(parameters.clone());
        }
        let mut body = self.expression(Int, depth, &inner);
        if self.rng.bool() {
            let count = &parameters[0];
            let others =
                parameters[1..].iter().map(|_| format!(", {}", self.expression(Int, 1, &inner)));
            let call = format!("{name}({count} - 1{})", others.collect::<String>());
            let step =
                self.pick(&["#", "1 + #", "(0 fby #)", "next #", "parent #"]).replace('#', &call);
            body = format!("if {count} <= 0 or {count} > 4 then {body} else {step} fi");
        }
        scope.functions.push((name.clone(), parameters.len()));
        format!("{name}({}) = {body};\n", parameters.join(", "))
    }

    fn expression(&mut self, wanted: Type, depth: u32, scope: &Scope) -> String {
        if self.one_in(120) {
            return self
                .pick(&["eod", "error", "fail('no')", "(1 div 0)", "'odd'", "true", "2.5"])
                .into();
        }
        if depth == 0 {
            return self.leaf(wanted, scope);
        }
        if wanted == Int && !scope.functions.is_empty() && self.one_in(5) {
            let (name, arity) = &scope.functions[self.rng.usize(..scope.functions.len())];
            let arguments: Vec<_> =
                (0..*arity).map(|_| self.expression(Int, depth - 1, scope)).collect();
            return format!("{name}({})", arguments.join(", "));
        }
        if self.one_in(16) {
            return self.local_definitions(wanted, depth - 1, scope);
        }
        let template = match self.rng.u8(..10) {
            0 | 1 if wanted == Int && !scope.attributes.is_empty() => {
                self.dot(!scope.procedures.is_empty())
            }
            2 => self.binding(),
            3 if self.grafts && self.rng.bool() => self.graft(),
            _ if self.rng.bool() => self.switch(),
            _ => self.operation(wanted),
        };
        format!("({})", self.fill(template, wanted, depth, scope))
    }

    /// Fills the holes of a template.
    fn fill(&mut self, template: &str, wanted: Type, depth: u32, scope: &Scope) -> String {
        let held = ['H', 'G'].map(|hole| template.contains(hole).then(|| self.name("h")));
        let mut holding = scope.clone();
        for _ in 0..3 {
            holding.ready.extend(held.iter().flatten().cloned());
        }
        let mut filled = String::new();
        for hole in template.chars() {
            let inner = self.rng.u32(depth.saturating_sub(2)..depth);
            filled += &match hole {
                'X' => self.expression(wanted, inner, scope),
                'I' => self.expression(Int, inner, scope),
                'B' => self.expression(Bool, inner, scope),
                'T' => self.expression(Text, inner, scope),
                'L' => self.expression(List, inner, scope),
                'H' | 'G' => held[usize::from(hole == 'G')].clone().unwrap_or_default(),
                'Y' => self.expression(wanted, inner, &holding),
                'J' => self.expression(Int, inner, &holding),
                'C' => self.expression(Bool, inner, &holding),
                'K' if !scope.children.is_empty() && !self.one_in(4) => {
                    scope.children[self.rng.usize(..scope.children.len())].0.into()
                }
                'K' => self.pick(&["index", "(parent index)", "child(index, 0)", "[0]"]).into(),
                'M' => "'Item'".into(),
                'A' => scope.attributes[self.rng.usize(..scope.attributes.len())].into(),
                'P' => scope.procedures[self.rng.usize(..scope.procedures.len())].clone(),
                'R' => {
                    let ready = [&scope.ready[..], &scope.recursive].concat();
                    self.expression(wanted, inner, &Scope { ready, ..scope.clone() })
                }
                'N' => if self.is_grammar { "name" } else { "'p'" }.into(),
                'O' => if self.is_grammar { "opens" } else { "eod" }.into(),
                'S' if self.is_grammar => {
                    self.pick(&["parsetree", "(if arity ne 2 then 1 fi)"]).into()
                }
                'S' => "(if length(index) < 3 and (isroot or head(index) < 2) then 1 fi)".into(),
                _ => hole.to_string(),
            };
        }
        // A string ends on its line.
        if template.contains(r"\(") { filled.replace('\n', " ") } else { filled }
    }

    fn leaf(&mut self, wanted: Type, scope: &Scope) -> String {
        let names = if self.one_in(60) { &scope.recursive } else { &scope.ready };
        if wanted == Int && !names.is_empty() && !self.one_in(3) {
            return names[self.rng.usize(..names.len())].clone();
        }
        let leaves: &[_] = match wanted {
            Int if self.is_grammar && self.rng.bool() => &[
                "arity",
                "line",
                "column",
                "length(lex)",
                "(if label eq 'Int' then number(lex) else 4 fi)",
            ],
            Text if self.is_grammar && self.rng.bool() => &["lex", "child(lex, 0)", "label"],
            Int => &[
                "0",
                "1",
                "2",
                "3",
                "now",
                "now",
                "(branch now)",
                "length(index)",
                "length(string(idindex))",
            ],
            Bool => &["true", "false", "isroot", "ischild(0)", "(now mod 2 eq 0)"],
            Text => &["'p'", "'q'", "'a_long_identifier'", "idindex"],
            List => &["[]", "[1 2]", "index"],
        };
        self.pick(leaves).into()
    }

    fn name(&mut self, prefix: &str) -> String {
        self.fresh += 1;
        format!("{prefix}{}", self.fresh)
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn one_in(&mut self, odds: u32) -> bool {
        self.rng.u32(..odds) == 0
    }
}
