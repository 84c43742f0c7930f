//! Random grammars, programs and inputs, with every operator that can switch context.

use fastrand::Rng;

const ATTRIBUTES: [&str; 4] = ["s", "t", "i", "j"];
const SYMBOLS: [&str; 3] = ["Top", "A", "B"];
const CONSTANTS: [&str; 9] = ["0", "1", "true", "false", "eod", "lex", "'x'", "index", "now"];
/// Accidents, and `eod` from built-in functions.
const IMPROPER: &[&str] = &[
    "(1 / 0)",
    "error",
    "head([])",
    "(1 + 'x')",
    "number('x')",
    "get(index, 1)",
    "get({}, 1)",
    "get([1], now)",
    "get('x', 1)",
    "get({'x': 1}, lex)",
    "child(1, -1)",
    "(1 attime -1)",
    "(not 1)",
    "(1 ati eod)",
];
/// `#` stands for an expression, and `?` for a condition.
const NODE_FORMS: &[&str] = &[
    "parent #",
    "parent #",
    "child(#, 0)",
    "child(#, 0)",
    "child(#, 1)",
    "child(#, 2)",
    "sibling(#, 0)",
    "sibling(#, 1)",
    "nextsib #",
    "prevsib #",
    "root #",
    "lastchild(#)",
    "upasa #",
    "nearest(#)",
    "children(#)",
    "collect(#)",
    "globally ?",
    "agg(#, #, parsetree)",
    "aggall(#, lex, #)",
    "aggscope(#, #, parsetree, #)",
    "# atn #",
    "# atn [0]",
    "# atn upasa (if ? then index fi)",
    "# atn child(index, 0)",
    "# atn head(children(index))",
    "# atn tail(index)",
    "# atn [#]",
    "# atn get(tomap(collect([lex, if ? then index fi])), 'x')",
    "# atn last([#, #])",
    "child(#, #)",
    "child(#, arity - 1)",
    "child(parent #, 3)",
    "nextsib prevsib #",
    "child(prevsib #, 1)",
];
const TIME_FORMS: &[&str] = &[
    "# fby #",
    "0 fby #",
    "0 fby #",
    "0 fby 1 fby #",
    "next #",
    "next #",
    "first #",
    "# attime 1",
    "# attime (now - 1)",
    "# attime #",
    "# asa ?",
    "# whenever ?",
    "# upon ?",
    "# tasa ?",
    "settled(#)",
    "contemp #",
    "branch #",
    "contemp (# asa now eq 1)",
    "branch # fby #",
];
const OTHER_FORMS: &[&str] = &[
    "# + #",
    "[#, #]",
    "if ? then # else # fi",
    "if ? then # else # fi",
    "if ? then # fi",
    "orelse(#, #)",
    "? and ?",
    "? or ?",
    "case # of 0, 'x': #; #: 1; default: #; end",
    "# ati 'x'",
    "# ati lex",
    "tabulate(#, ['x'])",
    "get({'x': #}, 'x')",
    "head([#])",
];
const CONDITIONS: &[&str] = &[
    "isroot",
    "not isroot",
    "ischild(0)",
    "ischild(1)",
    "arity eq 0",
    "arity > 1",
    "label eq 'A'",
    "child(label, 0) eq 'B'",
    "parent label ne 'A'",
    "child(arity, 0) eq 0",
    "lex eq 'x'",
    "now > 0",
    "now eq 1",
    "idindex eq 'x'",
    "iseod(#)",
    "# ne eod",
    "iserror(#)",
    "same(#, #)",
    "# eq #",
    "#",
    "has(['A', 'Id'], label)",
    "head(index) > 0",
    "index eq []",
    "parsetree",
];
/// Conditions that hang on whether `!`, one of [`IMPROPER`], is `eod` or an `error`.
const TESTS: &[&str] = &[
    "iseod(!)",
    "not iseod(!)",
    "iserror(!)",
    "same(!, eod)",
    "same(eod, !)",
    "orelse(!, true)",
    "iseod(if ? then 1 fi)",
    "not iseod(if ? then 1 fi)",
    "not iseod(if same(!, eod) then 1 fi)",
    "iseod([!])",
    "not iseod(! eq #)",
    "iseod(? and !)",
    "not iseod(case ! of 1: 1; end)",
    "not iseod(has([1], !))",
];

const SMALL_WALK: &str = "collect(if isroot or length(index) < 3 and head(index) < 2 then # fi)";

/// Its symbol, or `None` for `Id`, and its sign.
type Child = (Option<usize>, &'static str);

pub struct Generator {
    random: Rng,
    /// The forms that this text favours.
    forms: Vec<&'static str>,
    /// How many in six of the possible definitions are written.
    density: u32,
    /// How many in four of the conditions are [`TESTS`], and of the expressions are nests of functions.
    tests: u32,
    nests: u32,
    values: Vec<String>,
    functions: Vec<String>,
    /// By symbol and alternative.
    productions: Vec<Vec<Vec<Child>>>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut forms = Vec::new();
        for family in [&NODE_FORMS[..6], NODE_FORMS, TIME_FORMS, OTHER_FORMS] {
            forms.extend((0..random.u32(1..6)).map(|_| *random.choice(family).unwrap()));
        }
        forms.extend(["if ? then # fi"; 2]);
        let (density, tests, nests) = (random.u32(1..=3), random.u32(..3), random.u32(..4) / 3);
        Self {
            random,
            forms,
            density,
            tests,
            nests,
            values: Vec::new(),
            functions: Vec::new(),
            productions: Vec::new(),
        }
    }

    pub fn program(&mut self) -> String {
        self.values = ["x", "y", "z"].map(String::from).into();
        // A walk over a program's tree ends only where its shape is `eod`.
        let is_walk = |form: &str| {
            ["children", "collect", "globally", "agg", "tasa"].iter().any(|it| form.contains(it))
        };
        self.forms.iter_mut().filter(|form| is_walk(form)).for_each(|form| *form = SMALL_WALK);
        let functions = self.global_functions();
        let [x, y, z] = [3, 2, 2].map(|depth| self.expression(depth));
        format!("[x, y, z] where\n{functions}x = {x};\ny = {y};\nz = {z};\nend")
    }

    pub fn grammar(&mut self) -> String {
        self.values = ATTRIBUTES.map(String::from).into();
        let mut text = match self.random.bool() {
            true => "collect([iseod(s), iseod(t), iseod(i), iseod(j)]);\n".to_owned(),
            false => format!("[s, {}];\n", self.expression(2)),
        };
        text += &self.global_functions();
        for attribute in ATTRIBUTES {
            let body =
                if self.random.u32(..4) == 0 { self.expression(2) } else { "eod".to_owned() };
            text += &format!("{attribute} = {body};\n");
        }
        for (symbol, name) in SYMBOLS.iter().enumerate() {
            self.productions.push(Vec::new());
            for number in 0..self.random.usize(1..=3) {
                text += &format!("{name} -> {}\n", self.alternative(symbol, number));
            }
        }
        text
    }

    /// An input for the last grammar.
    pub fn input(&mut self, symbol: usize, depth: u32) -> String {
        let number =
            if depth == 0 { 0 } else { self.random.usize(..self.productions[symbol].len()) };
        let mut text = format!("<{symbol}{number} ");
        for (child, sign) in self.productions[symbol][number].clone() {
            let count = match sign {
                "*" => self.random.u32(..4),
                "+" => self.random.u32(1..4),
                "?" => self.random.u32(..2),
                _ => 1,
            };
            for _ in 0..count {
                text +=
                    &child.map_or("x ".to_owned(), |it| self.input(it, depth.saturating_sub(1)));
            }
            text += "; ";
        }
        text
    }

    /// The first alternative of a symbol holds only later symbols, so that inputs end.
    fn alternative(&mut self, symbol: usize, number: usize) -> String {
        let least = if number == 0 { symbol + 1 } else { 0 };
        let mut text = format!("'<{symbol}{number}'");
        let (mut children, mut definitions) = (Vec::new(), vec!["s".to_owned(), "t".to_owned()]);
        for k in 0..self.random.u32(u32::from(symbol == 0)..3) {
            let child =
                Some(self.random.usize(least..=SYMBOLS.len())).filter(|it| *it < SYMBOLS.len());
            let sign = *self.random.choice(&["", "", "", "*", "+", "?"]).unwrap();
            text += &format!(" {}{sign} ';'", child.map_or("Id", |it| SYMBOLS[it]));
            children.push((child, sign));
            definitions.extend([format!("i${k}"), format!("j${k}")]);
        }
        self.productions[symbol].push(children);
        for left in definitions {
            if self.random.u32(..6) < self.density {
                let depth = self.random.u32(..3);
                // Most definitions that read their own attribute at once are circular, and tell little.
                let body = std::iter::repeat_with(|| self.expression(depth)).take(2).find(|it| {
                    !it.split(|sign: char| !sign.is_alphabetic()).any(|word| word == &left[..1])
                });
                text +=
                    &format!("\n  {left} = {};", body.unwrap_or_else(|| self.expression(depth)));
            }
        }
        text
    }

    fn global_functions(&mut self) -> String {
        if self.random.bool() {
            return String::new();
        }
        self.function("f", 2) + "\n"
    }

    /// It may call itself, and stays in scope.
    fn function(&mut self, name: &str, depth: u32) -> String {
        let parameter = format!("{name}p");
        self.values.extend([parameter.clone(), parameter.clone()]);
        let outside = self.expression(depth);
        self.functions.push(name.to_owned());
        let body = match self.random.bool() {
            true => outside,
            false => format!(
                "if {} then {outside} else {} fi",
                self.fill("?", 1),
                self.expression(depth)
            ),
        };
        self.values.retain(|it| *it != parameter);
        format!("{name}({parameter}) = {body};")
    }

    /// Two functions with a variable each, side by side or one within the other, that may all use each other.
    fn nest(&mut self) -> String {
        let (values, functions, nests) =
            (self.values.len(), self.functions.len(), std::mem::take(&mut self.nests));
        let argument = self.expression(0);
        let [f, g, n, k, v, w] =
            ["f", "g", "n", "k", "v", "w"].map(|name| format!("{name}n{values}"));
        self.functions.extend([f.clone(), g.clone()]);
        let is_nested = self.random.u32(..4) > 0;
        let mut bodies = Vec::new();
        for (parameter, variable, other) in [(&n, &v, &g), (&k, &w, &f)] {
            self.values.truncate(if is_nested { self.values.len() } else { values });
            self.values.extend([parameter, variable, variable].map(String::clone));
            let own = |generator: &mut Self| {
                generator.random.choice(&generator.values[values..]).unwrap().clone()
            };
            let call = format!(
                "{other}({})",
                if self.random.u32(..4) > 0 { parameter.clone() } else { own(self) }
            );
            let way_out = if self.random.bool() { own(self) } else { self.expression(1) };
            let [yes, no] = if self.random.bool() { [call, way_out] } else { [way_out, call] };
            let condition = self.fill("?", 1);
            bodies.push(format!(
                "{variable} where {variable} = if {condition} then {yes} else {no} fi;"
            ));
        }
        self.values.truncate(values);
        self.functions.truncate(functions);
        self.nests = nests;
        let inner = format!("{g}({k}) = {} end;", bodies[1]);
        let [within, beside] = if is_nested { [&inner[..], ""] } else { ["", &inner[..]] };
        format!("({f}({argument}) where {f}({n}) = {} {within} end; {beside} end)", bodies[0])
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth > 0 && self.random.u32(..4) < self.nests {
            return self.nest();
        }
        match self.random.u32(..20) {
            0..=3 if depth == 0 => (*self.random.choice(&CONSTANTS).unwrap()).to_owned(),
            _ if depth == 0 => self.random.choice(&self.values).unwrap().clone(),
            0 => {
                let name = format!("v{}", self.values.len());
                self.values.extend([name.clone(), name.clone()]);
                let [subject, body] = [depth - 1, depth].map(|depth| self.expression(depth));
                self.values.retain(|it| *it != name);
                format!("({subject} where {name} = {body}; end)")
            }
            1 => {
                let name = format!("g{}", self.values.len());
                let definition = self.function(&name, depth - 1);
                let argument = self.expression(depth - 1);
                self.functions.pop();
                format!("({name}({argument}) where {definition} end)")
            }
            2..=5 if !self.functions.is_empty() => {
                let name = self.random.choice(&self.functions).unwrap().clone();
                format!("{name}({})", self.expression(depth - 1))
            }
            _ => {
                let form = *self.random.choice(&self.forms).unwrap();
                self.fill(form, depth)
            }
        }
    }

    fn fill(&mut self, form: &str, depth: u32) -> String {
        let part = |sign| match sign {
            '#' => {
                let depth = self.random.u32(..depth);
                self.expression(depth)
            }
            '?' => {
                let family = if self.random.u32(..4) < self.tests { TESTS } else { CONDITIONS };
                let condition = *self.random.choice(family).unwrap();
                self.fill(condition, depth)
            }
            '!' => (*self.random.choice(IMPROPER).unwrap()).to_owned(),
            other => other.to_string(),
        };
        format!("({})", form.chars().map(part).collect::<String>())
    }
}
