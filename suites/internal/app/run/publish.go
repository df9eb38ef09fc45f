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

// publish decides the verdict and writes the reports. It starts over when one
// fails, because that changes the exit code which the others show.
func publish(cfg config.Config, log *runlog.Log, result *report.Result) *report.Result {
	result.SuiteVersion, result.Notices = Version(), log.Notices()
	result.StartedAt, result.DurationMS = log.Began().UTC(), time.Since(log.Began()).Milliseconds()
	result.Causes = append([]report.Cause{}, result.Causes...) // a list, also if there is none
	result.Decide(cfg.Policy())
	for i, file := range cfg.Reports {
		if err := outfile.Write(file.Path, func(w io.Writer) error { return file.Write(result, w) }); err != nil {
			result.Errors = append(result.Errors, file.Flag+": "+err.Error())
			cfg.Reports = slices.Delete(cfg.Reports, i, i+1)
			return publish(cfg, log, result)
		}
	}
	if result.Quiet = cfg.Quiet; cfg.Quiet && result.ExitCode != 0 { // they were held back until now
		late := runlog.New(cfg.Log)
		for _, notice := range result.Notices {
			late.Notice(notice)
		}
	}
	return result
}
