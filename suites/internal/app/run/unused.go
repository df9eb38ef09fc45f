package run

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file reports and removes the waivers, and the parts of waivers, that a run did not need.

const howToPrune = "--write-waivers NEW_FILE, beside --waivers, writes the file without what is no longer needed."

func tellOfUnused(cfg config.Config, unused tally.Unused, result *report.Result, log *runlog.Log) {
	file, isPruning := target.Printable(cfg.WaiversFile), cfg.WriteWaivers != ""
	for _, waiver := range unused.Waivers {
		which := file + ": " + waiver.Name()
		switch {
		case hasFailed(result): // the new fault comes first, and may only hide the known one
			log.Notice(which + " was not needed in this run.")
		case isPruning:
			log.Notice(which + " is no longer needed.")
		case cfg.AllowUnusedWaivers:
			log.Notice(which + " is no longer needed. " + howToPrune)
		default:
			result.Errors = append(result.Errors, which+" is no longer needed because its cases pass: remove it, "+
				"or mark it `intermittent: true` if the fault shows only now and then. "+howToPrune)
		}
	}
	for _, waiver := range unused.Intermittent {
		log.Notice(file + ": " + waiver.Name() + " has accepted nothing in this run. That may be chance; " +
			"if its fault is fixed, remove it.")
	}
	if unused.Parts == nil {
		return
	}
	const most = 10
	var names []string
	for _, part := range unused.Parts {
		names = append(names, part.String())
	}
	if len(names) > most && !cfg.Verbose {
		names = lists.Shorten(names, most)
		names[most] += ", which --verbose names"
	}
	text := file + " still accepts failures that did not occur: " + strings.Join(names, "; ") + "."
	if !isPruning {
		text += " " + howToPrune
	}
	log.Notice(text)
}

// pruneWaivers writes a copy of the --waivers file without the parts that the run did not need. It never adds a waiver.
func pruneWaivers(cfg config.Config, tested outcome, unused tally.Unused, result *report.Result) {
	why := whyNoFile(tested, result)
	if why == "" && len(result.Obstacles) > 0 {
		why = notTested
	}
	if why != "" {
		advise(result, "No waivers were written, since "+why+".")
		return
	}
	parts := unused.Parts
	for _, waiver := range slices.Concat(unused.Waivers, unused.Expired) {
		parts = append(parts, waiver.Whole())
	}
	err := userfile.CreatePrivate(cfg.WriteWaivers,
		func(w io.Writer) error { return cfg.Waivers.WriteWithout(w, parts) })
	if err != nil {
		result.Errors = append(result.Errors, "--write-waivers: "+err.Error())
		return
	}
	advise(result, fmt.Sprintf("%s is %s without what is no longer needed (whole waivers: %d; cases or entries: %d).",
		target.Printable(cfg.WriteWaivers), target.Printable(cfg.WaiversFile), len(parts)-len(unused.Parts),
		len(unused.Parts)))
	if hasFailed(result) {
		advise(result, "It does not accept this run's new failures.")
	}
}
