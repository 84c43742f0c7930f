//! Operands that are surely of the wrong kind, and comparisons that can never hold.

mod infer;
mod keys;
mod outline;

use ifadl::builtin::{Builtin, Kinds};
use ifadl::diagnostic::Diagnostic;
use ifadl::program::{Case, Expr, Op, Program};
use ifadl::syntax::is_name;
use rustc_hash::FxHashSet;

use self::keys::Keys;
use self::outline::Outline;
use super::Texts;

/// Looking for a near name costs a pass over all names.
const MAX_FINDINGS: usize = 200;
const LONGEST_QUOTED: usize = 30;

pub fn findings(program: &Program, texts: Texts) -> Vec<Diagnostic> {
    let (keys, mut found) = (Keys::new(program), Vec::new());
    infer::visit(program, &mut |expr, operands| {
        if found.len() < MAX_FINDINGS {
            Use { expr, operands, texts }.check(&keys, &mut found);
        }
    });
    // A shape or a pattern repeats what is written once.
    let mut seen = FxHashSet::default();
    found.retain(|it| seen.insert(it.labels[0].0));
    found
}

struct Use<'a> {
    expr: &'a Expr,
    operands: &'a [Outline],
    texts: Texts<'a>,
}

impl Use<'_> {
    fn check(&self, keys: &Keys, found: &mut Vec<Diagnostic>) {
        let subject = Kinds::MAP | Kinds::LIST;
        match (&self.expr.op, &self.expr.operands[..]) {
            (Op::Strict(Builtin::Field), [_, Expr { op: Op::Constant(key), .. }]) => {
                found.extend(
                    self.operand(0, subject)
                        .or_else(|| keys.check(self.expr, key, self.operands[0])),
                );
            }
            (Op::Dot(key), _) if self.kinds(1) == Kinds::MAP => {
                found.extend(keys.check(self.expr, key, self.operands[1]))
            }
            (Op::Dot(_), _) => found.extend(self.operand(1, subject)),
            (Op::Strict(Builtin::Equal | Builtin::NotEqual) | Op::Same, _) => {
                found.extend(self.comparison(0, 1))
            }
            (Op::Strict(builtin), _) => found.extend(self.strict(*builtin)),
            (Op::Case(label_counts), all) => {
                let positions: Vec<usize> = (0..all.len()).collect();
                let labels =
                    Case::new(label_counts, &positions).arms.into_iter().flat_map(|arm| arm.labels);
                found.extend(labels.filter_map(|label| self.comparison(0, *label)));
            }
            _ => {
                let wanted = self.expr.signed_operands().map(|it| infer::wanted(it.0.name));
                found.extend(
                    wanted
                        .enumerate()
                        .filter_map(|(position, wanted)| self.operand(position, wanted?)),
                );
            }
        }
    }

    fn kinds(&self, position: usize) -> Kinds {
        self.operands[position].kinds()
    }

    fn operand(&self, position: usize, wanted: Kinds) -> Option<Diagnostic> {
        let kinds =
            Some(self.kinds(position)).filter(|it| *it != Kinds::NONE && !it.meets(wanted))?;
        let (needed, hint) = match wanted {
            Kinds::BOOL => (
                "a boolean".to_owned(),
                Some("compare it with something; `iseod` tests whether it is there"),
            ),
            Kinds::LIST => ("a node".to_owned(), Some("`index` gives a node")),
            _ if wanted == Kinds::MAP | Kinds::LIST => ("a map or a node".to_owned(), None),
            _ => (wanted.described(), None),
        };
        let message = format!("this must be {needed}, but it is always {}", kinds.described());
        let warning = Diagnostic::warning(self.expr.operands[position].span, message);
        Some(hint.into_iter().fold(warning, Diagnostic::hint))
    }

    fn comparison(&self, left: usize, right: usize) -> Option<Diagnostic> {
        let alike =
            |kinds: Kinds| if kinds.meets(Kinds::NUMBER) { kinds | Kinds::NUMBER } else { kinds };
        let sides = [left, right].map(|side| self.kinds(side));
        if sides.contains(&Kinds::NONE) || alike(sides[0]).meets(sides[1]) {
            return None;
        }
        let span = if matches!(self.expr.op, Op::Case(_)) {
            self.expr.operands[right].span
        } else {
            self.expr.span
        };
        let warning = Diagnostic::warning(
            span,
            format!("{} never equals {}", sides[0].described(), sides[1].described()),
        );
        Some(match (self.text_beside_number(&[left, right]), sides) {
            (Some(text), _) => self.read_as_number(warning, text),
            (None, [Kinds::SET, Kinds::MAP] | [Kinds::MAP, Kinds::SET]) => warning.hint(EMPTY_SET),
            (None, _) => warning,
        })
    }

    fn strict(&self, builtin: Builtin) -> Option<Diagnostic> {
        let kinds: Vec<Kinds> = self.operands.iter().map(|it| it.kinds()).collect();
        let name =
            if builtin == Builtin::ToList && !self.texts.of(self.expr.span).starts_with("tolist") {
                "for"
            } else {
                builtin.name()
            };
        if builtin.result_kinds(&kinds).is_some() {
            let wanted = match builtin {
                Builtin::Sum => Kinds::NUMBER,
                Builtin::All | Builtin::Any => Kinds::BOOL,
                Builtin::Flatten => Kinds::LIST | Kinds::SET,
                Builtin::ToMap => Kinds::LIST,
                _ => return None,
            };
            let elements = Some(self.operands[0].elements().kinds())
                .filter(|it| *it != Kinds::NONE && !it.meets(wanted))?;
            let message = format!(
                "`{name}` needs each element to be {}, but each is {}",
                wanted.described(),
                elements.described()
            );
            return Some(Diagnostic::warning(self.expr.span, message));
        }
        // An operand that never has a value may be anything, so the others must be wrong by themselves.
        let known: Vec<Kinds> =
            kinds.iter().map(|it| if *it == Kinds::NONE { Kinds::ANY } else { *it }).collect();
        if builtin.result_kinds(&known).is_some() {
            return None;
        }
        let describe = |kinds: &Kinds| {
            if *kinds == Kinds::ANY { "any value".to_owned() } else { kinds.described() }
        };
        let given: Vec<String> = known.iter().map(describe).collect();
        let warning = Diagnostic::warning(
            self.expr.span,
            format!("`{name}` is always an `error` here: it gets {}", given.join(", and ")),
        );
        let text = self.text_beside_number(&Vec::from_iter(0..kinds.len()));
        let is_child =
            |it: &&Expr| matches!(it.op, Op::Child) && matches!(it.operands[0].op, Op::Index);
        let child = self.expr.operands.iter().find(is_child).map(|it| self.texts.of(it.span));
        Some(match (builtin, &kinds[..]) {
            _ if let Some(child) = child.filter(|it| is_name(it)) => warning.hint(format!(
                "`{child}` is a node: its text is `{child}.lex`, and `number({child}.lex)` reads that as a number"
            )),
            (Builtin::Add, [Kinds::STRING, Kinds::STRING]) => {
                warning.hint("`++` joins two strings, and `number` reads one as a number")
            }
            (Builtin::Add, [Kinds::LIST, Kinds::LIST]) => warning.hint("`++` joins two lists"),
            (
                Builtin::Add | Builtin::Concat,
                [Kinds::SET, Kinds::SET] | [Kinds::MAP, Kinds::MAP],
            ) => warning.hint("`union` joins two sets or two maps"),
            (Builtin::Concat, _) if text.is_some() => {
                warning.hint("`string(x)` writes a number, as does `\\(x)` in a string")
            }
            (Builtin::Concat, [Kinds::LIST, _] | [_, Kinds::LIST]) => {
                warning.hint("`[x]` is the list of one element")
            }
            (Builtin::Insert, [Kinds::MAP, _])
            | (Builtin::Union, [Kinds::MAP, Kinds::SET] | [Kinds::SET, Kinds::MAP]) => {
                warning.hint(EMPTY_SET)
            }
            _ if let Some(text) =
                text.filter(|_| builtin.result_kinds(&[Kinds::INT]).is_some()) =>
            {
                self.read_as_number(warning, text)
            }
            _ => {
                let takes = |(wanted, _): &(&[Kinds], Kinds)| {
                    let each =
                        wanted.iter().chain(wanted.last().into_iter().cycle()).take(kinds.len());
                    each.map(describe).collect::<Vec<_>>().join(", and ")
                };
                warning.note(format!(
                    "it takes {}",
                    builtin.overloads().iter().map(takes).collect::<Vec<_>>().join("; or ")
                ))
            }
        })
    }

    /// The operand that is a string, where another is a number.
    fn text_beside_number(&self, positions: &[usize]) -> Option<&Expr> {
        let text = positions.iter().find(|it| self.kinds(**it) == Kinds::STRING)?;
        positions
            .iter()
            .any(|it| self.kinds(*it).meets(Kinds::NUMBER))
            .then(|| &self.expr.operands[*text])
    }

    fn read_as_number(&self, warning: Diagnostic, text: &Expr) -> Diagnostic {
        match self.texts.of(text.span) {
            _ if matches!(text.op, Op::Constant(_)) => {
                warning.hint("`string(x)` writes a number, as does `\\(x)` in a string")
            }
            written if written.len() <= LONGEST_QUOTED && !written.contains('\n') => {
                let mended = format!("number({written})");
                warning
                    .hint(format!("to read the text as a number, write `{mended}`"))
                    .fix(text.span, mended)
            }
            _ => warning.hint("`number` reads a text as a number"),
        }
    }
}

const EMPTY_SET: &str = "`{}` is the empty map, and `toset([])` the empty set";
