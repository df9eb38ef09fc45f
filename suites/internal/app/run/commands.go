package run

import (
	"os"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/outfile"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

const notKept = "# No curl line: the run has removed its test accounts. Run again with --keep FILE to get one."

// offerCommands adds the rerun and replay commands to a result. It also removes the curl lines that cannot work,
// because their accounts or their server no longer exist.
func offerCommands(cfg config.Config, conn *connection.Connection, result *report.Result, kept bool) {
	revise := func(finding *report.Finding) {
		switch {
		case finding.OneScenario:
		case cfg.Handler != nil: // its port is gone after the run
			finding.Curl = ""
		case cfg.Provision && !kept:
			finding.Curl = notKept
		}
	}
	again := cfg.Settings
	if kept {
		again = cfg.WithKeptFixture()
	}
	for i := range result.Causes {
		revise(&result.Causes[i].Example)
	}
	if len(result.Causes) > 0 && canBeReadBack(cfg.JSONReport) {
		result.Replay = again.ReplayCommand(conn.Client, cfg.JSONReport)
	}
	for i := range result.Requirements {
		q, settings := &result.Requirements[i], again
		for j := range q.Findings {
			revise(&q.Findings[j])
			if q.Findings[j].OneScenario {
				settings = cfg.Settings
			}
		}
		if len(q.Findings) > 0 {
			q.Rerun = settings.RerunCommand(conn.Client, strings.TrimSuffix(q.ID+","+q.SentBy, ","))
		}
	}
}

func canBeReadBack(path string) bool {
	info, err := os.Stat(path)
	return path != "" && path != outfile.Stdout && (err != nil || info.Mode().IsRegular())
}
