//! Keeping the commands that run at once within `--memory`.

use super::Scheduler;
use super::runs::RunId;

impl Scheduler<'_> {
    /// Whether a run may start beside those in progress. One that is alone always may.
    pub(super) fn fits_in_memory(&self, id: RunId) -> bool {
        let Some(limit) = self.build.options.extras.memory else { return true };
        let running = || self.jobs.values().map(|job| job.run);
        // Until one command of a rule has ended, nothing is known of the others.
        let has_twin = || running().any(|other| self.run(other).rule == self.run(id).rule);
        let Some(peak) = self.expected_peak(id) else {
            return !has_twin() && self.total(running()) < limit.max(1);
        };
        self.jobs.is_empty() || self.total(running()) + peak <= limit
    }

    fn total(&self, runs: impl Iterator<Item = RunId>) -> u64 {
        runs.filter_map(|run| self.expected_peak(run)).sum()
    }

    /// The recorded peak of a run's target, or else the highest of its rule in this build.
    fn expected_peak(&self, id: RunId) -> Option<u64> {
        let run = self.run(id);
        let recorded = self.build.tracker.last_peak(self.build.plan[run.owner].target);
        recorded.or_else(|| self.peaks.get(&run.rule).copied())
    }

    pub(super) fn note_peak(&mut self, id: RunId, peak: u64) {
        let run = &mut self.runs[id.0];
        run.peak = run.peak.max(peak);
        let highest = self.peaks.entry(run.rule).or_default();
        *highest = peak.max(*highest);
    }
}
