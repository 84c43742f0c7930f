//! The flags that several commands share.

use std::num::NonZero;
use std::path::Path;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use iag::{Context, Encoding, Loader, Options, Source, Style};

use super::imports::Imports;
use crate::system::machine;
use crate::system::memory::Ceiling;
use crate::terminal::guard::Guard;
use crate::terminal::output::MessageFormat;

/// What is evaluated, and how files are read.
#[derive(Args, Clone)]
pub struct LoadFlags {
    /// Evaluate this in place of the result, without reports
    #[arg(short = 'e', long = "expression", value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: Option<String>,

    /// Define a free variable; may be repeated
    #[arg(long = "let", value_name = "NAME=EXPR", value_parser = variable)]
    pub variables: Vec<(String, String)>,

    /// Parse as this nonterminal, in place of the grammar's start symbol
    #[arg(long, value_name = "SYMBOL")]
    pub start: Option<String>,

    /// The input's encoding, such as windows-1252 [default: UTF-8, or what a byte-order mark shows]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<Encoding>,

    /// What the latest of this command's loaders has read.
    #[arg(skip)]
    pub imports: Imports,
}

/// Where the result is demanded.
#[derive(Args, Clone)]
#[command(next_help_heading = "Context")]
pub struct ContextFlags {
    /// The node, by child numbers, innermost first: '[1 0]' is child 1 of child 0
    #[arg(long, value_name = "NODE", value_parser = numbers)]
    pub node: Option<Numbers>,

    /// The time point of each loop, innermost first, as in 2,1
    #[arg(long, value_name = "TIME", value_parser = numbers)]
    pub time: Option<Numbers>,

    /// The identifier
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub id: Option<String>,
}

/// What is printed.
#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct ShowFlags {
    /// Print N time points from there, a line each
    #[arg(long, value_name = "N", conflicts_with_all = ["nodes", "ids"])]
    pub times: Option<u64>,

    /// Print the value at each node where it is not eod
    #[arg(long, conflicts_with = "ids")]
    pub nodes: bool,

    /// Print the value at each name of the input where it is not eod
    #[arg(long, conflicts_with = "id")]
    pub ids: bool,

    /// Print values as compact JSON
    #[arg(long)]
    pub json: bool,

    /// Print one JSON object a line, with the value and its file, node, time or id
    #[arg(long)]
    pub jsonl: bool,

    /// Print counts and times on standard error
    #[arg(long)]
    pub stats: bool,
}

/// The evaluator and its bounds.
#[derive(Args, Clone)]
#[command(next_help_heading = "Evaluator and limits")]
pub struct LimitFlags {
    /// The evaluator
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,

    /// Threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = jobs)]
    pub jobs: Option<NonZero<usize>>,

    /// Time points in one search [default: 100000000]
    #[arg(long, value_name = "N")]
    pub max_search: Option<u64>,

    /// Nested demands [default: 50000000]
    #[arg(long, value_name = "N")]
    pub max_depth: Option<u64>,

    /// Memory, as in 256M or 8G [default: 4G, or less to fit the machine]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<u64>,

    /// Stop after this many seconds [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    #[default]
    Eduction,
    Reference,
}

#[derive(Clone)]
pub struct Numbers(Vec<u64>);

impl Numbers {
    pub fn count(&self) -> usize {
        self.0.len()
    }
}

impl LoadFlags {
    /// A loader that reads the imports of `main` from the files near its `path`.
    pub fn loader_for(&self, path: Option<&Path>, main: &Source) -> Loader {
        self.imports.attach(self.loader(), path, main, self.encoding)
    }

    /// A loader that supplies no imports yet.
    pub fn loader(&self) -> Loader {
        let loader =
            self.start.iter().fold(Loader::default(), |loader, start| loader.with_start(start));
        self.variables.iter().fold(loader, |loader, (name, expression)| {
            loader.with_variable(name, Source::new(format!("<let {name}>"), expression))
        })
    }

    pub fn expression(&self) -> Option<Source> {
        self.expression.as_ref().map(|text| Source::new("<expression>", text))
    }
}

impl ContextFlags {
    pub fn context(&self) -> Context {
        let numbers = |given: &Option<Numbers>| given.clone().map_or(Vec::new(), |it| it.0);
        (Context::default().at_node(numbers(&self.node)))
            .at_time(numbers(&self.time))
            .at_identifier(self.id.clone().unwrap_or_default())
    }
}

impl ShowFlags {
    pub fn style(&self) -> Style {
        if self.json || self.jsonl { Style::Json } else { Style::Bare }
    }
}

impl LimitFlags {
    /// The options without a deadline. This sizes the thread pool, so call it once.
    pub fn options(&self) -> Options {
        self.options_within(self.memory())
    }

    fn options_within(&self, memory: u64) -> Options {
        let mut options =
            Options::default().with_reference_evaluator(self.engine == Engine::Reference);
        if let Some(time_points) = self.max_search {
            options = options.with_max_search(time_points);
        }
        if let Some(demands) = self.max_depth {
            options = options.with_max_depth(demands);
        }
        options
            .with_max_memory(machine::within_address_space(memory))
            .with_jobs(machine::threads(self.jobs))
    }

    /// The options and the guard of a command that ends by itself, whose steps all share the bound on memory.
    pub fn for_one_run(&self, format: MessageFormat) -> (Options, Guard) {
        let ceiling = Ceiling::new(self.memory());
        let mut options = self.options_within(ceiling.limit);
        // The share of a `ulimit` that one step gets is a cautious guess, and no bound for all of them together.
        if machine::binding_ulimit().is_none() {
            options = options.with_memory_baseline(ceiling.baseline);
        }
        let guard = Guard::with_ceiling(options.monitor(), format, Some(ceiling));
        (options, guard)
    }

    fn memory(&self) -> u64 {
        self.max_memory.unwrap_or_else(|| machine::default_memory(Options::default().max_memory()))
    }

    /// When the time is up, for work that starts now.
    pub fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.timeout?)
    }
}

fn variable(text: &str) -> Result<(String, String), &'static str> {
    let (name, expression) =
        text.split_once('=').ok_or("write a name, `=` and an expression, as in n=10")?;
    Ok((name.trim().to_owned(), expression.to_owned()))
}

fn encoding(name: &str) -> Result<Encoding, &'static str> {
    Encoding::named(name)
        .ok_or("no such encoding; try utf-8, utf-16le, windows-1252, iso-8859-2 or shift_jis")
}

/// Reads `[1 0]`, `[1, 0]` or `1,0`.
pub fn numbers(text: &str) -> Result<Numbers, String> {
    let text = text.trim();
    let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let number = |word: &str| {
        let number = word.parse::<i64>().ok().and_then(|number| u64::try_from(number).ok());
        number.ok_or_else(|| {
            format!("`{}` is not a whole number from 0 to {}", word.escape_debug(), i64::MAX)
        })
    };
    if inner.contains(',') && inner.split(',').any(|part| part.trim().is_empty()) {
        return Err("each comma needs a number on both sides".to_owned());
    }
    let words = inner.split([',', ' ', '\t']).filter(|word| !word.is_empty());
    words.map(number).collect::<Result<_, _>>().map(Numbers)
}

fn jobs(text: &str) -> Result<NonZero<usize>, &'static str> {
    text.parse().map_err(|_| "write a number of threads, 1 or more")
}

fn size(text: &str) -> Result<u64, &'static str> {
    const ADVICE: &str = "write a size such as 512K, 256M or 1.5G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(ADVICE),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| ADVICE)? * (1_u64 << shift) as f64;
    if bytes >= 1.0 { Ok(bytes as u64) } else { Err(ADVICE) }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok().filter(|it| *it > 0.0);
    let seconds = seconds.ok_or("write a number of seconds above 0, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
