package run

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// NewTable returns the results table for a run. It marks the skipped and not-applicable requirements, and applies
// --strict and the waivers.
func NewTable(cfg config.Config, conn *connection.Connection, log *runlog.Log) (*tally.Table, error) {
	table, left := tally.New(), 0
	table.WritesWaivers = cfg.WriteWaivers != "" && cfg.WaiversFile == ""
	for _, row := range table.Rows {
		switch reason := inapplicable(row.ID, cfg, conn.URL()); {
		case reason != "":
			row.Decide(report.NotApplicable, reason)
		case contract.NeedsFailedLogins(row.ID) && cfg.SkipsFailedLogins():
			row.Decide(report.Skipped, "it needs failed logins, which --skip has ruled out")
		case !slices.Contains(cfg.Selected, row.ID):
			row.Decide(report.Skipped, "left out by --only or --skip")
		default:
			left++
		}
	}
	if left == 0 {
		return table, errors.New("--only and --skip leave no requirement that applies to this target")
	}
	for _, notice := range table.Apply(cfg.Strict, cfg.Waivers.Waivers, time.Now()) {
		log.Notice(notice)
	}
	return table, nil
}

// inapplicable returns the reason why a requirement does not apply to this run, or "" if it applies.
func inapplicable(id string, cfg config.Config, url target.URL) string {
	switch behindBalancer := cfg.Deployment == config.LoadBalancer; {
	case id == "PORT-SERVER-ACCESS" && behindBalancer:
		return "the deployment is load-balancer"
	case id == "PORT-LOAD-BALANCER" && !behindBalancer:
		return "the deployment is standalone"
	case strings.HasPrefix(id, "CHANGE-") && !cfg.Provision:
		return "it needs --provision"
	case id == "PORT-OPTIONAL" && url.Port != url.DefaultPort():
		return fmt.Sprintf("the target is not on port %d", url.DefaultPort())
	}
	return ""
}
