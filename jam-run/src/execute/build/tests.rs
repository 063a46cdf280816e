//! The part of a build that chooses Boost's tests, and reports on them.

use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::Sym;
use rustc_hash::FxHashSet;

use super::Build;
use crate::error::{Error, Result};
use crate::execute::tests::{self, Case, Standing};
use crate::plan::{Plan, Planner};
use crate::report::{self, ResultStream};

impl Build {
    /// Notes the tests of the update that Boost.Build ends with, and takes those that are not wanted out
    /// of `all`. Returns whether this is that update.
    pub(super) fn choose_tests(
        &mut self,
        evaluator: &mut Evaluator,
        names: &[Sym],
    ) -> Result<bool> {
        let (Some(options), &[all]) = (self.options.extras.tests.clone(), names) else {
            return Ok(false);
        };
        if &evaluator.strings()[all] != b"all" {
            return Ok(false);
        }
        let mut cases = tests::cases(evaluator, &options.arguments);
        let products =
            |cases: &[Case]| cases.iter().filter_map(|it| it.test.product.clone().ok()).collect();
        let every_product: FxHashSet<TargetId> = products(&cases);
        // Each shard must see the same list, whatever its checkout has changed.
        if let Some((part, count)) = options.shard {
            let names: Vec<_> = cases.iter().map(|case| &case.name).collect();
            let mut parts = tests::shard_of_each(&names, count, &options.times).into_iter();
            cases.retain(|_| parts.next() == Some(part - 1));
        }
        self.keep_affected(evaluator, &mut cases)?;
        let wanted: FxHashSet<TargetId> = products(&cases);
        let builds_the_rest = options.shard.is_none_or(|(part, _)| part == 1);
        let all = evaluator.graph_mut().target(all);
        evaluator.graph_mut().retain_depends(all, |target| {
            if every_product.contains(&target) { wanted.contains(&target) } else { builds_the_rest }
        });
        if !cases.is_empty() || !every_product.is_empty() {
            self.tests.expect(cases);
        }
        Ok(true)
    }

    /// Has each test's result written to a file as soon as it is known.
    pub(crate) fn send_test_results(&mut self, stream: ResultStream) {
        self.tests.send_to(stream);
    }

    fn keep_affected(&mut self, evaluator: &mut Evaluator, cases: &mut Vec<Case>) -> Result<()> {
        let Some(revision) = self.revision.take() else { return Ok(()) };
        let Self { options, scanner, tracker, progress, .. } = self;
        let make_plan = |evaluator: &mut Evaluator| -> Result<Plan> {
            let products = cases.iter().filter_map(|case| case.test.product.as_ref().ok());
            let names: Vec<Sym> =
                products.map(|&product| evaluator.graph()[product].name).collect();
            let mut plan = Plan::default();
            Planner::new(evaluator, options, &mut plan, scanner, tracker, &**progress)
                .plan_all(&names)?;
            Ok(plan)
        };
        let total = cases.len();
        let message = match tests::affected_nodes(evaluator, &revision, make_plan)? {
            Ok((plan, affected)) => {
                let node = |case: &Case| plan.node_of(*case.test.product.as_ref().ok()?);
                cases.retain(|case| node(case).is_some_and(|node| affected.contains(&node)));
                format!("{} of {total} tests can be affected", cases.len())
            }
            Err(reason) => format!("all tests count as affected, because {reason}"),
        };
        self.console.print_message(jam_analysis::platform::terminal::printable(&message));
        Ok(())
    }

    /// Reports on the tests, if the build had any or a report was asked for.
    pub(crate) fn report_tests(&mut self, evaluator: &Evaluator) -> Result<()> {
        let (Some(options), false) = (&self.options.extras.tests, self.options.is_dry_run) else {
            return Ok(());
        };
        self.states.cover(&self.plan);
        let Self { plan, states, tracker, tests, console, .. } = self;
        let (results, streamed) = tests.finish(Standing { evaluator, plan, states, tracker });
        report::report_tests(results.as_deref(), options, console)?;
        streamed.map_err(|error| Error::Failed(format!("cannot write the tests' results: {error}")))
    }
}
