//! The forms that expressions are made from.
//!
//! | hole | is |
//! |---|---|
//! | `I`, `B`, `T`, `L` | an integer, a boolean, a text, a list |
//! | `X`, `R` | of the wanted type; `R` may recur |
//! | `H`, `G` | two new held names, for integers |
//! | `J`, `C`, `Y` | as `I`, `B` and `X`, and may read those names |
//! | `M` | the name of the symbol that is grafted |
//! | `S` | a finite shape |
//! | `N`, `O` | a node's name, and whether it opens a scope |
//! | `K`, `A`, `P` | a node, best a child's name; an attribute; an attribute with two parameters |

use super::{Bool, Generator, Int, List, Text, Type};

impl Generator {
    /// Holds a value, takes one apart or follows a dot.
    pub(super) fn binding(&mut self) -> &'static str {
        self.pick(&[
            "Y where H := I; end",
            "Y where H := I; G := H + I; end",
            "next Y where H := now + I; end",
            "(Y fby Y) where H := I; v = H + now; G := next v; end",
            "parent Y where H := length(index); end",
            "Y asa now >= H mod 4 where H := I; end",
            "Y ati T where H := length(string(idindex)); end",
            "nearest(if C then Y fi) where H := I; end",
            "orelse(agg(Y, T, S), Y) where H := I; end",
            "Y where [H, [G]] := [I, [I]]; end",
            "Y where [H, G] := L; end",
            "case L of []: X; [?H]: Y; ?H :: ? if C: Y; default: X; end",
            "case [I, T] of [0, ?]: X; [?H, 'p'] if C: Y; [?H, ?]: Y; end",
            "case {'p': I, T: 1} of {'q': ?H}: Y; {T: 1, 'p': ?H}: Y; default: X; end",
            "case I of 1, 2: X; ?H if C: Y; 3: X; default: X; end",
            "get([Y for H in L], 0)",
            "last(X :: [Y for H in L if C])",
            "{'k': X, 'end': X}.end",
            "orelse({T: X}.p, X, X)",
            "{'index': X}.index",
            "X atn K",
            "X atn K.parent",
            "X ati I",
            "X ati K",
        ])
    }

    pub(super) fn graft(&mut self) -> &'static str {
        const FORMS: [&str; 7] = [
            "X atn graft(M, '< p 3 >')",
            "X atn graft(M, ['(', string(I mod 3), T, ')'])",
            "child(X, 1) atn graft(M, ['q =', if arity eq 2 then child(index, 1) else '1' fi])",
            "orelse(nextsib X, prevsib X, X) atn graft(M, 'p')",
            "(X atn graft(M, ['<', index, index, '>'])) atn graft(M, '( 1 q )')",
            "X atn ([M, 'q = 2'] :: graft(M, '5'))",
            "last(X :: collect(X)) atn graft(M, [lex])",
        ];
        self.pick(&FORMS)
    }

    /// Gives an integer by way of attributes.
    pub(super) fn dot(&mut self, has_procedure: bool) -> &'static str {
        let forms = [
            "K.A",
            "orelse(K?.A, I)",
            "sum(K*.A)",
            "root K.A",
            "upasa K.arity",
            "first orelse(K.parent.A, 1)",
            "(if B then K else {'arity': 3} fi).arity",
            "sum([n.A for n in K*.index])",
            "K.bind(I, T, I)",
            "sum(K*.max(I, I))",
            "orelse(K?.min(I, 2), 1)",
            "length(aggall(A, arity, S) ati K.arity)",
            "P(I, I)",
            "P(I mod 4, L)",
            "K.P(I mod 4, I)",
            "K.P(2, I)",
            "orelse(K?.P(3, L), 0)",
            "sum(K*.P(2, I))",
            "sum(collect(P(H, 1))) where H := I mod 3; end",
        ];
        self.pick(if has_procedure { &forms } else { &forms[..12] })
    }

    pub(super) fn switch(&mut self) -> &'static str {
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

    pub(super) fn operation(&mut self, wanted: Type) -> &'static str {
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
            Text => &[
                "string(I mod 2)",
                "slice(T ++ T, 0, 9)",
                "if B then T else T fi",
                r"slice('\(T)\(I mod 2)', 0, 9)",
                "replace(T, `[a-p]`, 'q')",
            ],
            List => &[
                "[I, I]",
                "[orelse(I, 0), orelse(I, 1), orelse(I, 2)]",
                "I :: L",
                "L ++ L",
                "children(if not iseod(S) then I fi)",
                "collect(if not iseod(S) then I fi)",
                "aggall(I, T, S)",
                "values(tabulate(I, [T, 'p', 'q']))",
                "values(tabulate(I, [I, 'p', L]))",
                "[J for H in L]",
                "[J for H in L if H ne I for G in [H, I] if C]",
                "tolist({J for [H, G] in enumerate(L)})",
                "values({J: J for H in L})",
                "collect(if not iseod(S) then J fi) where H := I; end",
                "children(if not iseod(S) then J fi) where H := I; end",
            ],
        })
    }
}
