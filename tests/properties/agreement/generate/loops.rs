//! Interpreters that thread a state through nested loops, and programs for them.

use super::Generator;

impl Generator {
    pub fn interpreter(&mut self) -> String {
        let result = self.pick(&["after", "after", "[after, collect(seen)]"]);
        let before = self.pick(&[
            "if label eq 'Stat' then orelse(prevsib after, parent before) else parent before fi",
            "if label eq 'Stat' and not ischild(0) then prevsib after else parent before fi",
        ]);
        let unset = self.pick(&["fail('unset')", "eod", "0"]);
        let divisor =
            self.pick(&["x", "if x ne 0 then x fi", "if x eq 0 then fail('zero') else x fi"]);
        let assignment = self.pick(&[
            "put(before, Id.lex, Expr.value)",
            "put(before, Id.lex, Expr.value)",
            "orelse(put(before, Id.lex, Expr.value), before)",
            "union({Id.lex: Expr.value}, before)",
            "if Expr.value eq 0 then remove(before, Id.lex) else put(before, Id.lex, Expr.value) fi",
        ]);
        format!(
            "{result}
            before = {before};
            after = orelse(lastchild(after), before);
            divisor(x) = {divisor};
            Top -> Stat*  before = {{'a': 1, 'b': 2}};
            Stat -> Id '=' Expr ';'  after = {assignment};
              | 'times' Int body::Stat* 'end'
                body.before = branch before fby body.after;
                after = contemp (body.before asa now eq number(Int.lex));
                seen = contemp (body.after attime 2);
              | 'if' Expr yes::Stat* 'else' no::Stat* 'end'
                after = if Expr.value mod 2 eq 0 then yes.after else no.after fi;
            Expr -> '(' l::Expr '+' r::Expr ')'  value = (l.value + r.value) mod 7;
              | '(' l::Expr '/' r::Expr ')'  value = l.value div divisor(r.value);
              | Int  value = number(lex);
              | Id  value = orelse(get(before, lex), {unset});"
        )
    }

    pub fn statements(&mut self, depth: u32) -> String {
        (0..self.rng.usize(depth as usize / 3..4)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.rng.u32(..=depth * 2) {
            0 | 2 => format!("{} = {};\n", self.pick(&["a", "b", "c"]), self.sum(2)),
            1 => {
                let (yes, no) = (self.statements(depth - 1), self.statements(depth - 1));
                format!("if {}\n{yes}else\n{no}end\n", self.sum(1))
            }
            _ => format!("times {}\n{}end\n", self.rng.u8(..12), self.statements(depth - 1)),
        }
    }

    fn sum(&mut self, depth: u32) -> String {
        if depth == 0 || self.one_in(3) {
            return self.pick(&["a", "a", "a", "b", "b", "b", "c", "1", "2", "5"]).into();
        }
        let sign = self.pick(&["+", "+", "+", "+", "/"]);
        format!("({} {sign} {})", self.sum(depth - 1), self.sum(depth - 1))
    }
}
