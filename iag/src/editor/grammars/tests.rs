//! In these texts, `‸` is the cursor.

use super::GrammarFile;
use crate::editor::answers::{Answers, Block, Class};
use crate::{Loader, Source};

const BASE: &str =
    "token Word = `[a-z]+`;\n% Twice as much.\ntwice(x) = 2 * x;\nItem -> Word  size = 1;";

fn open(marked: &str, is_grammar: bool) -> (GrammarFile, usize) {
    let loader = Loader::default().with_imports(|import| match import.name() {
        "base.iag" => Ok(Source::new("base.iag", BASE)),
        "lib.iag" => Ok(Source::new("lib.iag", "k = 1; f(x) = x + k;")),
        _ => Err("no such file".to_owned()),
    });
    let source = Source::new("main", marked.replace('‸', ""));
    (GrammarFile::new(source, &loader, is_grammar), marked.find('‸').unwrap_or(0))
}

/// The main text with each occurrence in angle brackets, or in square ones if it defines; then those in other files.
fn marked(text: &str, is_grammar: bool) -> String {
    let (mut file, cursor) = open(text, is_grammar);
    let (mut shown, mut elsewhere) = (text.replace('‸', ""), Vec::new());
    for found in file.occurrences(cursor).unwrap().into_iter().rev() {
        let (source, range) = (found.place.source, found.place.range);
        if source.name() == "main" {
            shown.insert(range.end, if found.is_definition { '】' } else { '»' });
            shown.insert(range.start, if found.is_definition { '【' } else { '«' });
        } else {
            elsewhere.insert(0, format!(" +{}:{}", source.name(), source.position(range.start)));
        }
    }
    shown + &elsewhere.concat()
}

/// Requires each marked name of `expected` to give all the marks.
fn assert_occurrences(expected: &str, is_grammar: bool) {
    let main = expected.split(" +base").next().unwrap().split(" +lib").next().unwrap();
    let plain = |text: &str| text.replace(['«', '»', '【', '】'], "");
    let starts: Vec<usize> = main.match_indices(['«', '【']).map(|(at, _)| at).collect();
    assert!(!starts.is_empty());
    for at in starts {
        assert_eq!(
            marked(&format!("{}‸{}", plain(&main[..at]), plain(&main[at..])), is_grammar),
            expected
        );
    }
}

fn offers(text: &str) -> Vec<String> {
    let (mut file, cursor) = open(text, true);
    file.completions(cursor).unwrap().items.into_iter().map(|item| item.text).collect()
}

fn hover(text: &str) -> String {
    let (mut file, cursor) = open(text, true);
    let blocks = file.hover(cursor).unwrap().map_or(Vec::new(), |hover| hover.blocks);
    Vec::from_iter(blocks.into_iter().map(|(Block::Code(text) | Block::Markdown(text))| text))
        .join("\n--\n")
}

fn refusal(text: &str, new_name: &str) -> Option<String> {
    let (mut file, cursor) = open(text, true);
    file.refuse_rename(cursor, new_name).unwrap()
}

#[test]
fn names_go_together_as_the_resolver_reads_them() {
    for expected in [
        "«v»  S -> a::T  【v】 = a.«v» + «v»$0; w = v where v = 1; end;  T -> Id  【v】 = 1; f(v) = v;",
        "v  S -> 【v】::T  «v».k = 1; w = «v».k; | Id  v = 1; x = v;",
        "f  S -> Id  f = «f»(1) + index.«f»(2); 【f】(x) = f;",
        "1  S -> Id  f(【x】) = «x» + (x where x = 2; end) + g(«x»); g(x) = x;",
        "1  S -> Id  v = [«x» + 1 for 【x】 in x if «x» > 0];",
        "1  S -> Id  v = case x of [?【x】] if «x»: «x»; ?x: x; default: x; end;",
        "1  S -> Id  v = «b» where [a, [【b】]] := c; c = «b»; end; w = b;",
        "1  S -> I*  I[【i】].k = «i»; j = i;  I -> Id",
        "1  start «T»; longest «T»;  S -> («T» ',')* v = «T»*.lex; | 'x' «T» => «T»;  【T】 -> Id  【T】 -> Int",
        "graft('«T»', '1')  【T】 -> Id  v = label eq '«T»*' or lex eq 'T';",
        "1  token 【D】 = `[0-9]`; token N = `{«D»}[{D}]\\{D}\\p{D}`; left «D»;  S -> «D» N",
        "«in»  S -> Id  【in】 = [x for x in «in»];",
        "«start»  start S; 【start】 = 1;  S -> Id",
        "\"a\\(«v»)b\"  S -> Id  【v】 = 1;",
    ] {
        assert_occurrences(expected, true);
    }
}

#[test]
fn names_are_followed_into_imports() {
    assert_occurrences(
        "«size»  import 'base.iag';  Item -> Int  【size】 = 2; +base.iag:4:15",
        true,
    );
    assert_occurrences(
        "1  import 'base.iag';  Item -> '!' «Word»  n = «Word».lex; +base.iag:1:7 +base.iag:4:9",
        true,
    );
    assert_occurrences(
        "import 'lib.iag'; f(«k») where 【k】 = 2; end +lib.iag:1:1 +lib.iag:1:19",
        false,
    );
    let (mut file, cursor) = open("twice(1)  import '‸base.iag';", true);
    assert_eq!(file.definitions(cursor).unwrap()[0].source.name(), "base.iag");
    let from_the_import = file.occurrences_in("base.iag", BASE.find("twice").unwrap());
    assert_eq!(
        Vec::from_iter(from_the_import.iter().map(|it| it.place.source.name())),
        ["main", "base.iag"]
    );
}

#[test]
fn mistakes_hide_no_names() {
    for expected in [
        "«v»\nS -> a::T\n  【v】 = a.«v» + ;\nT -> Id  【v】 = 1;",
        "v\nS -> 【a】::T\n  v = if «a».v then\n  | Id  v = a;",
        "v\nS -> T\n  f(【x】) = «x» + * «x»\nT -> Id  v = x;",
        "«k»  import 'none.iag';  【k】 = 1;",
    ] {
        assert_occurrences(expected, true);
    }
}

#[test]
fn a_rename_that_would_change_a_meaning_is_refused() {
    let text = "v  S -> a::T  ‸v = a.w + f(1); f(x) = x + v;  T -> Id  w = length(lex);";
    assert_eq!(refusal(text, "total"), None);
    assert_eq!(refusal(text, "length"), None, "functions have names of their own");
    for taken in ["w", "x", "lex"] {
        assert!(refusal(text, taken).unwrap().contains("already means"), "{taken}");
    }
    assert!(refusal(text, "end").unwrap().contains("reserved"));
    assert!(refusal("‸lex  S -> Id", "text").unwrap().contains("not defined"));
    assert!(refusal("1  S -> ‸T  T -> Id", "prec").is_some());
    assert_eq!(refusal("1  left N;  S -> Id prec ‸N", "Neg"), None);
    assert!(refusal("m.v  m = {'v': 1};  S -> Id  ‸v = 2;", "w").unwrap().contains("key of a map"));
    assert_eq!(refusal("{'v': Id.v}  S -> T  ‸v = T.v;  T -> Id", "w"), None);
}

#[test]
fn a_hover_shows_documentation_or_definitions() {
    assert!(hover("‸slice(lex, 1)  S -> Id").starts_with("slice(c, from, to?)\n--\nThe part"));
    assert!(hover("1 f‸by 2  S -> Id").starts_with("x fby y"));
    assert!(hover("1  lon‸gest S;  S -> Id").starts_with("longest Symbol;"));
    assert_eq!(
        hover("‸size  import 'base.iag';\nItem -> '(' Item ')'\n  size = 0;"),
        "attribute, defined in 2 places\n--\n% main:3\nItem -> '(' Item ')'\n    size = 0;\n\n\
         % base.iag:4\nItem -> Word\n    size = 1;"
    );
    assert_eq!(
        hover("‸twice(1)  import 'base.iag';"),
        "function\n--\n% base.iag:3\n% Twice as much.\ntwice(x) = 2 * x;"
    );
    assert_eq!(
        hover("1\nS -> ‸S Id  v = 1;\n  | Int"),
        "nonterminal\n--\n% main:2\nS -> S Id\n  | Int"
    );
    assert_eq!(hover("‸nothing  S -> Id"), "");
}

#[test]
fn every_built_in_name_has_its_documentation() {
    for (name, is_function) in ifadl::resolve::predefined_names() {
        assert!(super::words::built_in(name, is_function).is_some(), "{name}");
    }
}

#[test]
fn completion_offers_what_fits_the_place() {
    let rest = "\nT -> Id  inner = 1; call(x) = x;\nU -> Int  other = 2;";
    let cases: [(&str, &[&str], &[&str]); 10] = [
        (
            "v\nS -> t::T U\n  v = t.‸",
            &["inner", "call", "lex", "parent"],
            &["other", "length", "if", "U"],
        ),
        ("v\nS -> T*\n  v = T*.in‸;", &["inner"], &["other"]),
        ("v\nS -> T\n  v = index.‸;", &["inner", "other"], &["T"]),
        (
            "v\nS -> t::T U\n  f(n) = 1 + ‸",
            &["n", "t", "U", "inner", "length", "if"],
            &["x", "S", "token"],
        ),
        ("v\nS -> T\n  v = [a‸ for any in b] where b := 1; end;", &["any", "b"], &[]),
        ("v\nS -> T ‸", &["U", "Id", "prefer"], &["length", "if"]),
        ("v\nlongest ‸\nS -> T", &["S", "T"], &["inner"]),
        ("v;\nto‸\nS -> T", &["token", "layout"], &["S"]),
        ("v\nreport ‸\nS -> T", &["error", "fatal"], &["inner"]),
        ("v\nS -> 'x' t::T U => ‸", &["t", "U"], &["inner", "S"]),
    ];
    for (text, wanted, unwanted) in cases {
        let offered = offers(&format!("{text}{rest}"));
        let is_offered = |name: &&str| offered.iter().any(|item| item == name);
        assert!(
            wanted.iter().all(is_offered) && !unwanted.iter().any(is_offered),
            "{text}: {offered:?}"
        );
    }
    for text in ["v % a ‸", "'a‸b'", "v token T = `a‸`;", "1‸"] {
        assert_eq!(offers(text), Vec::<String>::new(), "{text}");
    }
    let (mut file, cursor) = open("1 + le‸ngth", false);
    assert_eq!(file.completions(cursor).unwrap().range, 4..6);
}

#[test]
fn the_outline_and_the_colours_tell_the_kinds_apart() {
    let text = "v % it\ntoken W = `a`;\nS -> c::W 'x'\n  v = f(1);\n  | Id\n  Id.k = 1;\n";
    let (mut file, _) = open(text, true);
    let outline = file.outline().unwrap();
    let entries: Vec<_> =
        outline.iter().map(|it| (it.name.as_str(), &text[it.range.clone()])).collect();
    let production = &text[text.find("S ->").unwrap()..text.len() - 1];
    assert_eq!(
        entries,
        [("W", "token W = `a`;"), ("S", production), ("v", "v = f(1);"), ("Id.k", "Id.k = 1;")]
    );
    let highlights = file.highlights().unwrap();
    let class = |word: &str| {
        highlights.iter().find(|it| &text[it.range.clone()] == word).map(|it| it.class)
    };
    let classes = ["v", "% it", "token", "W", "`a`", "S", "c", "'x'", "f", "1"]
        .map(|word| class(word).unwrap());
    use Class::{
        Comment, EnumMember, Function, Keyword, Number, Parameter, Property, Regexp, String, Type,
    };
    assert_eq!(
        classes,
        [Property, Comment, Keyword, EnumMember, Regexp, Type, Parameter, String, Function, Number]
    );
    let selections: Vec<&str> =
        file.selections(text.find("1)").unwrap()).into_iter().map(|it| &text[it]).collect();
    assert_eq!(selections, ["1", "f(1)", "v = f(1);", "c::W 'x'\n  v = f(1);", production]);
    assert!(file.folds().iter().any(|fold| &text[fold.range.clone()] == production));
}

#[test]
fn messages_come_from_loading_and_from_the_checks() {
    let messages = |text| {
        Vec::from_iter(
            open(text, true).0.diagnostics().unwrap().iter().map(|it| it.message().to_owned()),
        )
    };
    assert_eq!(messages("valeu  S -> Id  value = 1;"), ["unknown name `valeu`"]);
    assert!(
        messages("1  S -> Id  Unused -> Int").iter().any(|message| message.contains("`Unused`"))
    );
    assert_eq!(messages("twice(x) = 2 * x;"), Vec::<String>::new());
}

/// Each fix is applied, and must give a text that loads.
#[test]
fn quick_fixes_mend_their_mistakes() {
    for text in [
        "v  S -> Exrp v = 1;  Expr -> Id",
        "1  S -> Id EOF",
        "1  S -> Id ['=' Int]",
        "1  S -> Id {',' Id}",
        "1  S -> Id;",
        "1  S -> Id ^ Id",
        "1\nS ::= Id",
        "1\nS -> '-' r=Int\n  v = r.lex;",
        "v\nS -> Id  v = 1;\n  Int  v = 2;",
        "v  S -> Id  S.v = 1;",
        "1\nignore case\nS -> Id",
        "1\n%left '+'\nS -> S '+' S | Id",
        "7 % 2\nS -> Id",
        "v\nS -> Id v = 1\n  | Int v = 2;",
        "1\nS -> Id::x",
        "len(lex)  S -> Id",
        "1;  v = lex in ['a'];  S -> Id",
        "true&&false  S -> Id",
        "1  S -> ( S ) | Id",
    ] {
        let loaded = Loader::default().grammar(Source::new("main", text));
        let found =
            loaded.as_ref().map_or_else(crate::Error::diagnostics, crate::Grammar::warnings);
        let mut mended = text.to_owned();
        for edit in
            found[0].fixes().first().unwrap_or_else(|| panic!("{text}: no fix")).edits.iter().rev()
        {
            mended.replace_range(edit.range(), edit.text());
        }
        let grammar = Loader::default()
            .grammar(Source::new("main", &mended))
            .unwrap_or_else(|it| panic!("{mended}: {it}"));
        assert!(grammar.warnings().is_empty(), "{mended}");
    }
}

/// Texts as they are while being typed, and with a part cut out.
#[test]
fn any_text_has_answers_within_it() {
    let whole = "v % é\nimport 'base.iag'; layout N I D except '(' ')'; token T = `{Word}é`;\n\
        editor hover \"a\\(v)\";\n\
        S -> a::T b::{(Id | 'x' Int) ','}* prec T prefer\n  b[i].k(x) = case x of [?y] if y: {z: 1 for z in y}; end;\n\
        v = a.lex where [p, q] := b*.k(1); f(n) = n; end;\n  | '(' S ')' => S;";
    let cuts: Vec<usize> = whole.char_indices().map(|(at, _)| at).collect();
    for (number, &cut) in cuts.iter().enumerate() {
        let holed = format!(
            "{}{}",
            &whole[..cut],
            &whole[cuts[(number + 1 + number % 7).min(cuts.len() - 1)]..]
        );
        for (text, is_grammar) in [(&whole[..cut], true), (&holed, true), (&holed, false)] {
            let (mut file, _) = open(text, is_grammar);
            let highlights = file.highlights().unwrap();
            assert!(
                highlights.windows(2).all(|pair| pair[0].range.end <= pair[1].range.start),
                "{text}"
            );
            let mut ranges: Vec<_> = highlights.into_iter().map(|it| it.range).collect();
            ranges.extend(
                file.outline().unwrap().into_iter().flat_map(|it| [it.range, it.name_range]),
            );
            ranges.extend(file.folds().into_iter().map(|it| it.range).chain(file.selections(cut)));
            ranges.extend(file.hover(cut).unwrap().map(|it| it.range));
            ranges.push(file.completions(cut).unwrap().range);
            assert!(ranges.into_iter().all(|range| text.get(range).is_some()), "{text}");
            if file.index.mention_at(super::MAIN, cut).is_none() {
                let messages = file.diagnostics().unwrap();
                let edits = messages.iter().flat_map(|it| it.fixes()).flat_map(|fix| &fix.edits);
                assert!(
                    edits.into_iter().all(|edit| edit.source().text().get(edit.range()).is_some()),
                    "{text}"
                );
            }
        }
    }
}
