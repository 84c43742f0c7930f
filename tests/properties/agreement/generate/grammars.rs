//! Random grammars, and inputs for them.

use super::{Bool, Generator, Int, NAMES, Scope};

const ATTRIBUTES: [&str; 5] = ["a", "b", "c", "d", "e"];
/// Each alternative, with its children's names and whether each is a list.
const ALTERNATIVES: [(&str, &[(&str, bool)]); 6] = [
    ("Top -> Item*", &[("Item", true)]),
    ("Item -> '(' items::Item* ')'", &[("items", true)]),
    ("  | Id '=' Item", &[("Id", false), ("Item", false)]),
    ("  | '<' l::Item r::Item '>'", &[("l", false), ("r", false)]),
    ("  | Int", &[("Int", false)]),
    ("  | Id", &[("Id", false)]),
];

/// Each `=>`: to a child, to a child of another symbol, with copies, with items, and to another that is rewritten.
const REWRITES: &str = "  | '[' Item ']' => Item;
  | '#' Id Int => Int;
  | '!' Item => '<' Item 'p =' Item '>';
  | '{' l::Item* ';' r::Item? '}' => '(' r '7' l ')';
  | '~' x::(Id | Int) => '! [' x ']';
";

impl Generator {
    pub fn grammar(&mut self) -> String {
        (self.is_grammar, self.rewrites, self.grafts) = (true, self.one_in(3), self.one_in(3));
        let mut scope =
            Scope { recursive: ATTRIBUTES.map(String::from).into(), ..Scope::default() };
        let mut globals =
            "bind(table, key, x) = if idindex eq key or isroot then x else table fi;\n".to_owned();
        let mut alternatives =
            ALTERNATIVES.map(|(symbols, children)| (symbols, children, String::new()));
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
            let are_items = self.one_in(3);
            for (number, (_, children, definitions)) in alternatives.iter_mut().enumerate() {
                if number == 0 || self.rng.bool() {
                    let mut scope = Scope { children, ..scope.clone() };
                    let head =
                        if is_inherited { self.target(are_items, &mut scope) } else { "@".into() };
                    let body = self.equation(attribute, is_inherited, &scope);
                    *definitions += &format!("\n    {} = {body};", head.replace('@', attribute));
                }
            }
            scope.ready.push(attribute.into());
            scope.attributes.push(attribute);
            if self.rng.bool() {
                let name = self.name("g");
                if self.rng.bool() {
                    globals += &format!("{name}(n, s) = {};\n", self.procedure(&name, &scope));
                }
                let is_inherited = self.one_in(4);
                for (number, (_, children, definitions)) in alternatives.iter_mut().enumerate() {
                    if number == 0 || !self.one_in(4) {
                        let mut scope = Scope { children, ..scope.clone() };
                        let head = if is_inherited {
                            self.target(are_items, &mut scope)
                        } else {
                            "@".into()
                        };
                        let body = self.procedure(&name, &scope);
                        *definitions +=
                            &format!("\n    {}(n, s) = {body};", head.replace('@', &name));
                    }
                }
                scope.procedures.push(name);
            }
        }
        let [x, y] = ["a", "b"].map(|_| self.expression(Int, 2, &scope));
        let result =
            format!("[collect(if not iserror(e) then e fi), orelse({x}, 0), collect({y})]");
        let productions =
            alternatives.map(|(symbols, _, definitions)| format!("{symbols}{definitions}\n"));
        format!(
            "{result};\n{globals}{}{}",
            productions.concat(),
            if self.rewrites { REWRITES } else { "" }
        )
    }

    pub fn input(&mut self) -> String {
        (0..self.rng.usize(..5)).map(|_| self.item(3) + " ").collect()
    }

    fn item(&mut self, depth: u32) -> String {
        let name = NAMES[self.rng.usize(1..NAMES.len())];
        if self.rewrites && depth > 0 && self.one_in(3) {
            let form = self.pick(&["[ @ ]", "# p 4", "! @", "{ @ @ ; }", "{ ; @ }", "~ q", "~ 3"]);
            return form
                .chars()
                .map(|sign| if sign == '@' { self.item(depth - 1) } else { sign.into() })
                .collect();
        }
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

    /// The head of a definition for a child, with `@` for the attribute.
    fn target(&mut self, prefers_items: bool, scope: &mut Scope) -> String {
        let number = self.rng.usize(..scope.children.len());
        match (scope.children[number], self.rng.u8(..3)) {
            ((name, true), 0) if prefers_items => {
                scope.ready.push("position".into());
                format!("{name}[position].@")
            }
            ((name, true), sign) if prefers_items => {
                format!("{name}{}.@", if sign == 1 { '*' } else { '?' })
            }
            ((name, _), 0) => format!("{name}.@"),
            _ => format!("@${number}"),
        }
    }

    /// The body of an attribute with a count `n` and a state `s`, which is a number or a list.
    fn procedure(&mut self, name: &str, scope: &Scope) -> String {
        let mut scope = scope.clone();
        scope.ready.extend(
            ["n", "n", "(if kind(s) eq 'list' then length(s) else s fi)"].map(String::from),
        );
        let call = self.pick(&[
            "@(n - 1, s)",
            "@(n - 1, [I, n])",
            "K.@(n - 1, I)",
            "K?.@(n - 1, s)",
            "1 + orelse(K.@(n - 1, s), 0)",
            "sum(K*.@(n - 1, s))",
            "parent @(n - 1, s)",
            "index.parent.@(n - 1, s)",
            "(K.@(n - 1, H) where H := orelse(@(n - 2, s), I); end)",
            "case [n, s] of [1, ?]: I; [?H, ?] if C: @(H - 1, J); default: next @(n - 1, s); end",
            "(0 fby @(n, s))",
        ]);
        let template = format!("if n <= 0 or n > 4 then I else {} fi", call.replace('@', name));
        self.fill(&template, Int, 2, &scope)
    }

    fn equation(&mut self, name: &str, is_inherited: bool, scope: &Scope) -> String {
        let own = self.expression(Int, 3, scope);
        // The kind of a node decides some of these. `^` is an I that is no hole.
        let condition = self.pick(&[
            "B",
            "B",
            "B",
            "label eq '^nt'",
            "arity eq 2 and B",
            "label ne '^tem' or B",
            "name ne eod",
            "(I ati opens) ne line",
            "has(['^d', '^tem*'], label) and I ne name",
            "case label of '^tem', '^d': B; '^nt': false; end",
        ]);
        let condition = self.fill(condition, Bool, 2, scope).replace('^', "I");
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
}
