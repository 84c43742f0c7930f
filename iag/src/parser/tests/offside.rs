//! A language with all the kinds of token, and pieces of its texts.

pub const LANGUAGE: &str = r##"
    ignore case;
    token Digits = `[0-9]+`;
    token Real = `{Digits}\.[0-9]*` not before `\.`;
    token Long = `\[(=*)\[` until `\]\1\]`;
    token Text = `[^"$\n]+`;
    token Bar = `\|+`;
    skip `#[^\n]*`;
    skip `#<` until `(?m)>$`;
    skip `\\\n`;
    tight Text;
    layout Newline Indent Dedent except "(" ")" "${" "}";
    longest Simple;
    left "<"; left ">>"; left "+";
    File -> Stat*
    Stat -> {Simple (";" | "&" Id)}+ Newline | "if" Expr ":" Block ("else" ":" Block)?
    Block -> Label? Newline Indent Stat+ Dedent
    Label -> "@" Id
    Simple -> Id "=" Expr | Type Id prefer | Expr | "return" Expr? | "when" Id Simple ("or" Simple)?
    Type -> Id | Id "<" Type ">"
    Expr -> Expr ("<" | ">>" | "+") Expr | "(" {Expr Bar}* ")" | Id | Digits | Real | Long | Digits ".." Digits
      | '"' (Text | "${" Expr "}")* '"'
"##;

pub const STATEMENTS: [&str; 12] = [
    "x = 1 + 2.\n",
    "IF a:\n  b\n  if c: @l\n  \td = 1..2\n\n  # aside\n  e\nElse:\n    f\n",
    "if (a |\n b):\n return\n",
    "s = \"# ${ a + \"b\" } c\"\n",
    "List<List<a>> x; a < b >> c\n",
    "t = [==[ ]] \n  ]==] &k y\n",
    "#< one\n  two >\n",
    "when a when b c or d\n",
    "u = 1 \\\n + 2 # note\n",
    "\n",
    "if a:\n  if b:\n    if c:\n      d\n",
    "return (1 || (2))\n",
];

pub const PIECES: [&str; 24] = [
    " ", "  ", "\t", "\n", "\n  ", "x", "1", ".", ";", ":", "(", ")", "\"", "${", "}", "#", "#<",
    ">", "<", "[[", "]]", "=", "if ", "é",
];
