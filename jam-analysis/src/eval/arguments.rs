//! Matching the arguments of a call to a rule's parameters.

use std::ops::Range;

use bstr::ByteSlice;

use super::{AssignmentKind, Evaluator, Problem, ProblemKind, Result, Stop};
use crate::lower::parameters::{Parameter, Parameters};
use crate::values::{List, Sym};

const EXTRA_ARGUMENT: &[u8] = b"extra argument";

impl Evaluator {
    /// Makes each parameter a local.
    #[inline]
    pub(super) fn bind_parameters(&mut self, parameters: &Parameters) -> Result<()> {
        self.match_arguments(parameters, |this, parameter, field, elements| {
            let value =
                this.fields().get(field).map(|field| field.slice(elements)).unwrap_or_default();
            if let Some(type_name) = parameter.type_name {
                this.check_type(parameters, parameter, type_name, &value)?;
            }
            this.shadow(parameter.name, value);
            this.notify_assignment(parameter.range, parameter.name, AssignmentKind::Parameter);
            Ok(())
        })
    }

    pub(super) fn check_arguments(&mut self, parameters: &Parameters) -> Result<()> {
        self.match_arguments(parameters, |_, _, _, _| Ok(()))
    }

    /// Calls `take` with each parameter, its field, and its elements there.
    #[inline(always)]
    fn match_arguments(
        &mut self,
        parameters: &Parameters,
        mut take: impl FnMut(&mut Self, &Parameter, usize, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        for (field, names) in parameters.fields.iter().enumerate() {
            let length = self.fields().get(field).map_or(0, |values| values.len());
            let mut next = 0;
            for parameter in names {
                if parameter.is_required && next == length {
                    return self.argument_error(parameters, b"missing argument", parameter.name);
                }
                let end = if parameter.takes_rest { length } else { length.min(next + 1) };
                take(self, parameter, field, next..end)?;
                next = end;
            }
            if next < length && !(parameters.is_open && field + 1 == parameters.fields.len()) {
                return self.argument_error(parameters, EXTRA_ARGUMENT, self.fields()[field][next]);
            }
        }
        if !parameters.is_open
            && let Some(&extra) =
                self.fields().iter().skip(parameters.fields.len()).find_map(|field| field.first())
        {
            return self.argument_error(parameters, EXTRA_ARGUMENT, extra);
        }
        Ok(())
    }

    #[cold]
    fn check_type(
        &mut self,
        parameters: &Parameters,
        parameter: &Parameter,
        type_name: Sym,
        values: &List,
    ) -> Result<()> {
        self.note_side_effect();
        let module = self.module(".typecheck");
        if self.state.modules[module].rule(type_name).is_none() {
            return Ok(());
        }
        for &value in values.iter() {
            if let Some(&fault) = self.call_by_name(type_name, module, &[value.into()])?.first() {
                let fault = self.strings[fault].to_vec();
                return self.argument_error(parameters, &fault, parameter.name);
            }
        }
        Ok(())
    }

    /// Leaves the frame of the rule that was called, and fails at the call.
    #[cold]
    fn argument_error(
        &mut self,
        parameters: &Parameters,
        fault: &[u8],
        subject: Sym,
    ) -> Result<()> {
        let callee = self.stack.frame;
        self.stack.frame = self.stack.callers.pop().unwrap_or(callee);
        let message = format!("{} {}", fault.as_bstr(), self.strings.text(subject));
        self.hooks.print_argument_error(self, &callee, parameters, &message);
        let signature = parameters.signature(&self.frame_name(&callee));
        let message = format!("{message}, in a call of `{signature}`");
        let mut problem =
            Problem { was_printed: true, ..self.problem(ProblemKind::Arguments, message) };
        // The other faults are about a parameter, which is nothing that the caller has written.
        if fault == EXTRA_ARGUMENT {
            problem = problem.about(self.strings.text(subject));
        }
        Err(Box::new(Stop::Failed(vec![problem])))
    }
}
