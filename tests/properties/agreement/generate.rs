//! Random programs, grammars and inputs.
//!
//! Expressions are mostly well typed and recursion is mostly well founded, so that most cases have
//! a value. The rest bring in `eod`, errors, cycles and endless searches.

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Bool,
    Text,
    List,
}
use Type::{Bool, Int, List, Text};

const ATTRIBUTES: [&str; 5] = ["a", "b", "c", "d", "e"];
pub const NAMES: [&str; 4] = ["", "p", "q", "a_long_identifier"];

/// The integer-valued names in scope.
#[derive(Clone, Default)]
struct Scope {
    ready: Vec<String>,
    /// Reading one of these is recursion, unless time or the tree has moved on.
    recursive: Vec<String>,
    functions: Vec<(String, usize)>,
}

pub struct Generator {
    rng: Rng,
    is_grammar: bool,
    fresh: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), is_grammar: false, fresh: 0 }
    }

    pub fn program(&mut self) -> String {
        self.local_definitions(List, 4, &Scope::default())
    }

    pub fn grammar(&mut self) -> String {
        self.is_grammar = true;
        let mut scope =
            Scope { recursive: ATTRIBUTES.map(String::from).into(), ..Scope::default() };
        let mut globals =
            "bind(table, key, x) = if idindex eq key or isroot then x else table fi;\n".to_owned();
        let mut alternatives = [
            ("Top -> Item*", 1, String::new()),
            ("Item -> '(' Item* ')'", 1, String::new()),
            ("  | Id '=' Item", 2, String::new()),
            ("  | '<' Item Item '>'", 2, String::new()),
            ("  | Int", 1, String::new()),
            ("  | Id", 1, String::new()),
        ];
        for (number, (_, _, definitions)) in alternatives.iter_mut().enumerate() {
            for choices in [
                ["name = 'p';", "name = child(lex, 0);"],
                ["opens = 1;", "opens = if arity > 1 then 1 fi;"],
            ] {
                if number == 0 || self.one_in(3) {
                    *definitions += &format!("\n    {}", self.pick(&choices));
                }
            }
        }
        for attribute in ATTRIBUTES {
            if self.rng.bool() {
                globals += &self.function(2, &mut scope);
            }
            let is_inherited = self.one_in(3);
            if !self.one_in(4) {
                globals +=
                    &format!("{attribute} = {};\n", self.equation(attribute, is_inherited, &scope));
            } else {
                globals += &format!("{attribute} = eod;\n").repeat(usize::from(self.one_in(8)));
            }
            for (number, (_, arity, definitions)) in alternatives.iter_mut().enumerate() {
                if number == 0 || self.rng.bool() {
                    let child = format!("${}", self.rng.usize(..*arity));
                    let body = self.equation(attribute, is_inherited, &scope);
                    *definitions += &format!(
                        "\n    {attribute}{} = {body};",
                        if is_inherited { &child } else { "" }
                    );
                }
            }
            scope.ready.push(attribute.into());
        }
        let [x, y] = ["a", "b"].map(|_| self.expression(Int, 2, &scope));
        let result =
            format!("[collect(if not iserror(e) then e fi), orelse({x}, 0), collect({y})]");
        let productions =
            alternatives.map(|(symbols, _, definitions)| format!("{symbols}{definitions}\n"));
        format!("{result};\n{globals}{}", productions.concat())
    }

    pub fn input(&mut self) -> String {
        (0..self.rng.usize(..5)).map(|_| self.item(3) + " ").collect()
    }

    fn item(&mut self, depth: u32) -> String {
        let name = NAMES[self.rng.usize(1..NAMES.len())];
        match self.rng.u8(if depth == 0 { 3..5 } else { 0..5 }) {
            0 => format!(
                "( {})",
                (0..self.rng.usize(..4)).map(|_| self.item(depth - 1) + "\n").collect::<String>()
            ),
            1 => format!("{name} = {}", self.item(depth - 1)),
            2 => format!("< {} {} >", self.item(depth - 1), self.item(depth - 1)),
            3 => self.rng.u8(..9).to_string(),
            _ => name.into(),
        }
    }

    fn equation(&mut self, name: &str, is_inherited: bool, scope: &Scope) -> String {
        let own = self.expression(Int, 3, scope);
        let condition = self.expression(Bool, 1, scope);
        let copied = match is_inherited {
            true => self.pick(&["parent @", "upasa @", "prevsib @"]),
            false => self.pick(&[
                "child(@, 0)",
                "lastchild(@)",
                "orelse(child(@, 0), 1) + orelse(child(@, 1), 2)",
                "sum(children(@))",
            ]),
        };
        let copied = copied.replace('@', name);
        let is_named = self.pick(&[
            "idindex eq 'p'",
            "idindex eq child(lex, 0)",
            "idindex eq orelse(name, 'q')",
            "has({'q', 1, label}, idindex)",
            "orelse(get({'p': true, label: false}, idindex), has(['q', lex], idindex))",
            "case idindex of 1, name: true; 'q': false; 'p': true; default: false; end",
            "case label of 'Item', name: idindex eq 'p'; default: false; end",
            "not (lex ne idindex and idindex ne '')",
        ]);
        let earlier = format!("if ischild(0) then parent {name} else prevsib {name} fi");
        let handed_on = if is_inherited && self.rng.bool() { &earlier } else { &copied };
        match self.rng.u8(..11) {
            10 => format!("bind(bind({handed_on}, 'q', {own}), child(lex, 0), 5)"),
            9 => format!(
                "if {is_named} then (if {condition} then {own} fi) elseif isroot then 7
                 else orelse(prevsib {name}, {}) fi",
                self.pick(&[
                    "parent @",
                    "parent @",
                    "root @",
                    "if ischild(1) then root @ else parent @ fi"
                ])
                .replace('@', name)
            ),
            6 => format!("if {is_named} then {own} elseif isroot then 7 else {handed_on} fi"),
            7 => format!("orelse(if {is_named} or isroot then {own} fi, {handed_on})"),
            8 => format!("orelse(aggscope({own}, name, parsetree, opens), upasa {name})"),
            0 if copied != format!("parent {name}") => copied,
            1 | 2 => format!("if isroot then {own} else {copied} fi"),
            3 => format!("orelse({own}, 1) + (if isroot then 0 else orelse({copied}, 2) fi)"),
            4 => format!("if {condition} then {own} fi"),
            _ => own,
        }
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
            definitions += &format!("{name} = {body};\n");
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
        let template = if self.rng.bool() { self.switch() } else { self.operation(wanted) };
        let mut filled = String::from("(");
        for hole in template.chars() {
            let inner = self.rng.u32(depth.saturating_sub(2)..depth);
            filled += &match hole {
                'X' => self.expression(wanted, inner, scope),
                'I' => self.expression(Int, inner, scope),
                'B' => self.expression(Bool, inner, scope),
                'T' => self.expression(Text, inner, scope),
                'L' => self.expression(List, inner, scope),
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
        filled + ")"
    }

    /// Capitals are holes: X has the wanted type, R too but may recur, S is a finite shape,
    /// and N and O are a node's name and whether it opens a scope.
    fn switch(&mut self) -> &'static str {
        self.pick(&[
            "if B then X else X fi",
            "if B then X fi",
            "orelse(X, X)",
            "orelse(X, X)",
            "case I of 0, I: X; 2: X; default: X end",
            "root X",
            "parent X",
            "orelse(nextsib X, X)",
            "orelse(prevsib X, X)",
            "child(X, 0)",
            "child(X, I mod 2)",
            "sibling(X, I mod 3)",
            "sibling(X, 0)",
            "orelse(lastchild(X), X)",
            "X atn [I mod 2]",
            "X atn (parent index)",
            "orelse(upasa X, X)",
            "nearest(if B then X fi)",
            "X fby R",
            "X fby R",
            "X fby R",
            "X fby X fby R",
            "first X",
            "next X",
            "X attime I mod 4",
            "X asa (B or now > 3)",
            "X asa now > 3 or iserror(I)",
            "X whenever (now mod 3 eq 0 or B)",
            "X upon B",
            "settled(X attime min(now, 3))",
            "X tasa (if S eq 1 or S eq true then now > 2 or B fi)",
            "branch X",
            "contemp X",
            "contemp ((branch X fby R) asa now > branch now mod 3)",
            "X ati T",
            "X ati T",
            "orelse(agg(X, T, S), X)",
            "agg(X, T, S) ati T",
            "orelse(aggscope(X, T, S, if B then 1 fi), X)",
            "orelse(aggscope(X, N, S, O) ati T, X)",
        ])
    }

    fn operation(&mut self, wanted: Type) -> &'static str {
        self.pick(match wanted {
            Int => &[
                "I + I",
                "I + I",
                "I - 1",
                "(I * I) mod 11",
                "I div 2",
                "-I",
                "length(L)",
                "sum(L)",
                "length(T)",
                "max(I, I)",
                "orelse(get(L, 0), 5)",
                "orelse(get({'p': I, T: 1}, 'p'), 0)",
            ],
            Bool => &[
                "I < I",
                "I eq I",
                "I >= 2",
                "T eq T",
                "B and B",
                "B or B",
                "not B",
                "iseod(I)",
                "iserror(I)",
                "same(I, I)",
                "ischild(I)",
                "globally (if not iseod(S) then B fi)",
            ],
            Text => &["string(I mod 2)", "slice(T ++ T, 0, 9)", "if B then T else T fi"],
            List => &[
                "[I, I]",
                "[orelse(I, 0), orelse(I, 1), orelse(I, 2)]",
                "I :: L",
                "L ++ L",
                "children(if not iseod(S) then I fi)",
                "collect(if not iseod(S) then I fi)",
                "aggall(I, T, S)",
                "values(tabulate(I, [T, 'p', 'q']))",
            ],
        })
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
                "length(idindex)",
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
