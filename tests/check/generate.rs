//! Random grammars, programs and inputs, with every operator that can switch context.

use fastrand::Rng;

use crate::forms::*;

const ATTRIBUTES: [&str; 4] = ["s", "t", "i", "j"];
const SYMBOLS: [&str; 3] = ["Top", "A", "B"];
/// Its symbol, or `None` for `Id`; its sign; and whether it is in a group with another alternative.
type Child = (Option<usize>, &'static str, bool);

pub struct Generator {
    random: Rng,
    /// The forms that this text favours.
    forms: Vec<&'static str>,
    /// How many in six of the possible definitions are written.
    density: u32,
    /// How many in four of the conditions are [`TESTS`], and of the expressions are nests of functions.
    tests: u32,
    nests: u32,
    /// Whether it has held names and, in a grammar, named children, dots and parameters.
    has_names: bool,
    /// The names of the children in scope.
    children: Vec<String>,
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
            has_names: false,
            children: Vec::new(),
            values: Vec::new(),
            functions: Vec::new(),
            productions: Vec::new(),
        }
    }

    pub fn with_names(self) -> Self {
        Self { has_names: true, ..self }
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
        if self.has_names {
            self.forms.extend((0..4).map(|_| *self.random.choice(DOT_FORMS).unwrap()));
        }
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
        if self.has_names {
            text += "up(arg) = eod;  down(arg) = eod;\n";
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
        for (child, sign, is_group) in self.productions[symbol][number].clone() {
            let count = match sign {
                "*" => self.random.u32(..4),
                "+" => self.random.u32(1..4),
                "?" => self.random.u32(..2),
                _ => 1,
            };
            for _ in 0..count {
                if is_group && self.random.bool() {
                    text += "? x ";
                    continue;
                }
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
            let name = if self.has_names { format!("c{k}::") } else { String::new() };
            let (item, is_group) =
                (child.map_or("Id", |it| SYMBOLS[it]), self.has_names && self.random.u32(..5) == 0);
            let item = if is_group { format!("({item} | '?' Id)") } else { item.to_owned() };
            text += &format!(" {name}{item}{sign} ';'");
            children.push((child, sign, is_group));
            if !self.has_names {
                definitions.extend([format!("i${k}"), format!("j${k}")]);
                continue;
            }
            self.children.push(format!("c{k}"));
            let items =
                if sign.is_empty() { "" } else { *self.random.choice(&["", "*", "[at]"]).unwrap() };
            definitions.extend([
                format!("i${k}"),
                format!("c{k}{items}.j"),
                format!("c{k}{items}.down(arg)"),
            ]);
        }
        definitions.extend(self.has_names.then(|| "up(arg)".to_owned()));
        self.productions[symbol].push(children);
        if number > 0
            && self.has_names
            && self.random.u32(..5) == 0
            && let Some(child) = self.random.choice(&self.children)
        {
            text += &format!(" => {child};");
            definitions.clear();
        }
        for left in definitions {
            if self.random.u32(..6) < self.density {
                let (depth, values) = (self.random.u32(..3), self.values.len());
                self.values.extend(
                    ["at", "arg"].into_iter().filter(|it| left.contains(it)).map(String::from),
                );
                let attribute = left.split(['$', '(']).next().unwrap().rsplit('.').next().unwrap();
                // Most definitions that read their own attribute at once are circular, and tell little.
                let body = std::iter::repeat_with(|| self.expression(depth)).take(2).find(|it| {
                    !it.split(|sign: char| !sign.is_alphabetic()).any(|word| word == attribute)
                });
                text +=
                    &format!("\n  {left} = {};", body.unwrap_or_else(|| self.expression(depth)));
                self.values.truncate(values);
            }
        }
        self.children.clear();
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

    fn binder(&mut self, depth: u32) -> String {
        let is_grammar = self.values[0] == ATTRIBUTES[0];
        let forms: Vec<_> = BINDERS
            .iter()
            .filter(|it| is_grammar || !it.contains('^') && !it.contains("children"))
            .collect();
        let name = format!("h{}", self.values.len());
        let form = self.random.choice(forms).unwrap().replace('$', &name);
        let (outside, inside) = form.split_once('|').unwrap();
        let outside = self.fill(outside, depth);
        self.values.extend([name.clone(), name.clone()]);
        let inside = self.fill(inside, depth);
        self.values.retain(|it| *it != name);
        format!("{}{}", &outside[..outside.len() - 1], &inside[1..])
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth > 0 && self.random.u32(..4) < self.nests {
            return self.nest();
        }
        match self.random.u32(..20) {
            6..=10 if depth > 0 && self.has_names => self.binder(depth),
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
            '~' => "?".to_owned(),
            '^' => (*self.random.choice(&ATTRIBUTES).unwrap()).to_owned(),
            '@' if !self.children.is_empty() && self.random.u32(..3) > 0 => {
                self.random.choice(&self.children).unwrap().clone()
            }
            '@' => {
                let node = *self.random.choice(NODES).unwrap();
                self.fill(node, depth)
            }
            '!' => (*self.random.choice(IMPROPER).unwrap()).to_owned(),
            other => other.to_string(),
        };
        format!("({})", form.chars().map(part).collect::<String>())
    }
}
