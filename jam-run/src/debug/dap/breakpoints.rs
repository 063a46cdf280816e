//! The client's breakpoints, which it replaces one group at a time.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::arguments;
use crate::debug::protocol::{Answer, Breakpoint, HitCondition, Trigger};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group {
    File(String),
    Functions,
    Data,
}

#[derive(Default)]
pub(super) struct Breakpoints {
    groups: BTreeMap<Group, Vec<Breakpoint>>,
    last_id: usize,
}

impl Breakpoints {
    pub(super) fn all(&self) -> Vec<Breakpoint> {
        self.groups.values().flatten().cloned().collect()
    }

    /// The reason of a `stopped` event for this breakpoint.
    pub(super) fn reason(&self, id: usize) -> &'static str {
        match self.groups.values().flatten().find(|it| it.id == id).map(|it| &it.trigger) {
            Some(Trigger::Rule(_)) => "function breakpoint",
            Some(Trigger::Assignment { .. } | Trigger::Target(_)) => "data breakpoint",
            Some(Trigger::Line { .. }) | None => "breakpoint",
        }
    }

    /// Replaces a group, and returns the body of the response. `locate` gives a breakpoint's
    /// trigger, and the fields that tell the client where that is.
    pub(super) fn replace(
        &mut self,
        group: Group,
        wanted: &[arguments::Breakpoint],
        locate: impl Fn(&arguments::Breakpoint) -> Answer<(Trigger, Value)>,
    ) -> Value {
        let mut old = self.groups.remove(&group).unwrap_or_default();
        let (mut accepted, mut replies) = (Vec::new(), Vec::new());
        for wanted in wanted {
            let read = locate(wanted).and_then(|(at, reply)| Ok((complete(at, wanted)?, reply)));
            replies.push(match read {
                Ok((mut breakpoint, mut reply)) => {
                    breakpoint.id = self.id_for(&breakpoint, &mut old);
                    (reply["id"], reply["verified"]) = (breakpoint.id.into(), true.into());
                    accepted.push(breakpoint);
                    reply
                }
                Err(message) => {
                    json!({ "verified": false, "reason": "failed", "message": message })
                }
            });
        }
        self.groups.insert(group, accepted);
        json!({ "breakpoints": replies })
    }

    /// An unchanged breakpoint keeps its id, and with that its count of hits.
    fn id_for(&mut self, breakpoint: &Breakpoint, old: &mut Vec<Breakpoint>) -> usize {
        let is_same = |it: &Breakpoint| *it == Breakpoint { id: it.id, ..breakpoint.clone() };
        if let Some(index) = old.iter().position(is_same) {
            return old.remove(index).id;
        }
        self.last_id += 1;
        self.last_id
    }
}

fn complete(trigger: Trigger, wanted: &arguments::Breakpoint) -> Answer<Breakpoint> {
    let given = |text: &Option<String>| text.clone().filter(|text| !text.trim().is_empty());
    Ok(Breakpoint {
        condition: given(&wanted.condition),
        hits: given(&wanted.hit_condition).as_deref().map(HitCondition::parse).transpose()?,
        log_message: given(&wanted.log_message),
        ..Breakpoint::new(0, trigger)
    })
}
