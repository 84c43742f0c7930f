//! The children of an alternative, and the names that they go by.

use ifadl::syntax::Name;

use super::{Item, RightSide, Symbol};

/// Tells whether a name is that of a token of the layout, which is no child where it stands alone.
pub type IsLayout<'a> = &'a dyn Fn(&str) -> bool;

pub struct Child<'a, 't> {
    pub symbol: &'a Symbol<'t>,
    /// The name before `::`, or else that of the token or nonterminal which it is, or is a list of. Other children may
    /// have the same.
    pub name: Option<Name<'t>>,
    /// That token or nonterminal, whether or not the child has another name.
    pub own_name: Option<Name<'t>>,
    pub is_list: bool,
}

/// What a child is in the tree, whichever alternatives its groups take.
#[derive(Clone, Copy, Default)]
struct Shape<'t> {
    /// The token or nonterminal, of the node or of its items.
    symbol: Option<Name<'t>>,
    is_list: bool,
}

impl<'t> RightSide<'t> {
    pub fn children(&self, is_layout: IsLayout) -> Vec<Child<'_, 't>> {
        let child = |symbol| {
            let shape = Shape::of(symbol, is_layout);
            Child {
                symbol,
                name: symbol.name.or(shape.symbol),
                own_name: shape.symbol,
                is_list: shape.is_list,
            }
        };
        self.symbols.iter().filter(|symbol| symbol.is_child(is_layout)).map(child).collect()
    }
}

impl Symbol<'_> {
    fn is_child(&self, is_layout: IsLayout) -> bool {
        match &self.item {
            _ if self.repetition.is_some() => true,
            Item::Literal(_) => self.name.is_some(),
            Item::Name(name) => !is_layout(name.text),
            Item::Group(_) => true,
        }
    }
}

impl<'t> Shape<'t> {
    fn of(symbol: &Symbol<'t>, is_layout: IsLayout) -> Self {
        let item = Self::of_item(&symbol.item, is_layout);
        match symbol.repetition {
            Some(_) => Self { symbol: item.symbol.filter(|_| !item.is_list), is_list: true },
            None => item,
        }
    }

    fn of_item(item: &Item<'t>, is_layout: IsLayout) -> Self {
        let of_alternative = |right: &RightSide<'t>| match Vec::from_iter(
            right.symbols.iter().filter(|symbol| symbol.is_child(is_layout)),
        )[..]
        {
            [only] => Self::of(only, is_layout),
            _ => Self::default(),
        };
        match item {
            Item::Literal(_) => Self::default(),
            Item::Name(name) => Self { symbol: Some(*name), is_list: false },
            Item::Group(group) => group
                .alternatives
                .iter()
                .map(of_alternative)
                .reduce(Self::common)
                .unwrap_or_default(),
        }
    }

    fn common(self, other: Self) -> Self {
        let is_alike = |name: &Name| other.symbol.is_some_and(|other| other.text == name.text);
        let symbol = self.symbol.filter(is_alike).filter(|_| self.is_list == other.is_list);
        Self { symbol, is_list: self.is_list && other.is_list }
    }
}

/// The numbers of the children that a name may mean. A name that is given hides a symbol's own.
pub fn children_named(children: &[Child], name: &str) -> Vec<u32> {
    let bearers =
        (0..).zip(children).filter(|(_, child)| child.name.is_some_and(|it| it.text == name));
    match bearers.clone().find(|(_, child)| child.symbol.name.is_some()) {
        Some((number, _)) => vec![number],
        None => bearers.map(|(number, _)| number).collect(),
    }
}
