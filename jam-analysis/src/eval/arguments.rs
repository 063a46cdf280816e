//! Matching the arguments of a call to a rule's parameters.

use std::ops::Range;

use bstr::ByteSlice;
use jam_syntax::TextRange;

use super::{AssignmentKind, Evaluator, Place, ProblemKind, Result};
use crate::lower::parameters::{Parameter, Parameters};
use crate::values::{List, Sym};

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
            this.hide(parameter.name, value);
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
                return self.argument_error(
                    parameters,
                    b"extra argument",
                    self.fields()[field][next],
                );
            }
        }
        if !parameters.is_open
            && let Some(&extra) =
                self.fields().iter().skip(parameters.fields.len()).find_map(|field| field.first())
        {
            return self.argument_error(parameters, b"extra argument", extra);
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
        let module = self.module(".typecheck");
        if self.modules[module].rule(type_name).is_none() {
            return Ok(());
        }
        for &value in values.iter() {
            if let Some(&complaint) = self.call_by_name(type_name, module, &[value.into()])?.first()
            {
                let complaint = self.strings[complaint].to_vec();
                return self.argument_error(parameters, &complaint, parameter.name);
            }
        }
        Ok(())
    }

    /// Fails at the call, though the rule's own frame has been entered.
    #[cold]
    fn argument_error(
        &mut self,
        parameters: &Parameters,
        complaint: &[u8],
        subject: Sym,
    ) -> Result<()> {
        let name = self.frame_name(&self.frame).into_owned();
        let arguments =
            bstr::join(" : ", self.fields().iter().map(|field| self.strings.join(field, " ")));
        let complaint = format!("{} {}", complaint.as_bstr(), self.strings.text(subject));
        let signature = format!("rule {name} ( {} )", parameters.text.as_bstr());
        let mut text = format!(
            "*** argument error\n* {signature}\n* called with: ( {} )\n* {complaint}\n",
            arguments.as_bstr()
        )
        .into_bytes();
        let range = TextRange::empty(parameters.body_start);
        self.write_location(self.frame.place().map(|place| Place { range, ..place }), &mut text);
        text.extend(format!("see definition of rule '{name}' being called\n").bytes());
        if self.labels_messages() {
            let call = format!("called with: ({} )", self.arguments_text(self.fields()));
            text = self.labelled("error", &[&signature, &call, &complaint]);
        }
        self.frame = self.callers.pop().unwrap_or(self.frame);
        self.fail_like_b2(
            ProblemKind::Arguments,
            format!("{complaint}, in a call of `{signature}`"),
            &text,
        )
    }
}
