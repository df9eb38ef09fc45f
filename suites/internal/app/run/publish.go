package run

import (
	"io"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/outfile"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// publish decides the verdict and writes the reports. If a report cannot be written, publish adds that error to the
// result and starts again, so that the other reports show the error too.
func publish(cfg config.Config, log *runlog.Log, result *report.Result) *report.Result {
	result.SuiteVersion, result.Notices = Version(), log.Notices()
	result.StartedAt, result.DurationMS = log.Began().UTC(), time.Since(log.Began()).Milliseconds()
	// Make sure that JSON gets an empty list, and not null.
	result.Causes = append([]report.Cause{}, result.Causes...)
	result.Decide(cfg.Policy())
	for i, file := range cfg.Reports {
		if err := outfile.Write(file.Path, func(w io.Writer) error { return file.Write(result, w) }); err != nil {
			result.Errors = append(result.Errors, file.Flag+": "+err.Error())
			cfg.Reports = slices.Delete(cfg.Reports, i, i+1)
			return publish(cfg, log, result)
		}
	}
	// With --quiet, no notice has been printed so far. Print the notices now if the run is not green.
	if result.Quiet = cfg.Quiet; cfg.Quiet && result.ExitCode != 0 {
		late := runlog.New(cfg.Log)
		for _, notice := range result.Notices {
			late.Notice(notice)
		}
	}
	return result
}
