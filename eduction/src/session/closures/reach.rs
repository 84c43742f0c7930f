//! Which forms can have closures.

use crate::bytecode::MOST_ATTEMPTED;
use crate::plan::{Entry, Form, Plan, Role, RuleId, Walk};

/// Closures hand most calls that they can't make to the machine. Two kinds they can't hand over, and so make only if
/// the callee is sure to have closures: a call with a lazy argument, which only closures could compute, and a tail
/// call, which would then take space.
pub(super) struct Reach {
    /// By rule, and by attribute.
    functions: Vec<bool>,
    attributes: Vec<bool>,
}

impl Reach {
    pub fn new(plan: &Plan) -> Self {
        let mut reach = Self {
            functions: vec![true; plan.rules.len()],
            attributes: vec![true; plan.program.attributes.len()],
        };
        let must_be_sure = |id: &RuleId| match plan.entry(*id) {
            Entry::Call => plan.rule(*id).parameters.iter().any(|name| plan.names.is_lazy(*name)),
            entry => entry == Entry::Invocation,
        };
        let mut sure: Vec<_> =
            (0..plan.rules.len()).map(RuleId::new).filter(must_be_sure).collect();
        loop {
            let count = sure.len();
            sure.retain(|id| {
                let rule = plan.rule(*id);
                let is_sure = rule.body.size <= MOST_ATTEMPTED
                    && rule.body.walk().all(|it| reach.has_closure(&it.form, plan));
                match rule.role {
                    Role::Definition(id) => {
                        reach.attributes[plan.program.definitions[id.index()].attribute.index()] &=
                            is_sure
                    }
                    _ => reach.functions[id.index()] = is_sure,
                }
                is_sure
            });
            if sure.len() == count {
                return reach;
            }
        }
    }

    pub fn has_closure(&self, form: &Form, plan: &Plan) -> bool {
        match *form {
            Form::Call { function, .. } => self.functions[plan.function(function).index()],
            Form::Invoke { call, .. } => !call.is_tail || self.attributes[call.attribute.index()],
            // The machine does the walks of a whole subtree, and the loops that threads may share.
            Form::Walk { walk, .. } => walk == Walk::Children && plan.program.is_grammar(),
            _ => !matches!(form, Form::Each { .. } | Form::Graft(_)),
        }
    }
}
