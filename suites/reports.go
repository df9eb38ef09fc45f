package suites

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/outfile"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type reportFile struct {
	flag, path string
	write      func(*report.Result, io.Writer) error
}

// reportFiles returns the reports that can be written, and an error for those that cannot.
func (s Settings) reportFiles() ([]reportFile, error) {
	taken := []string{s.FixtureFile, s.WaiversFile, s.PasswordFile, s.CAFile, s.ClientCert, s.ClientKey}
	var files []reportFile
	var errs []error
	for _, file := range []reportFile{
		{"--json", s.JSONReport, (*report.Result).WriteJSON},
		{"--junit", s.JUnitReport, (*report.Result).WriteJUnit},
		{"--html", s.HTMLReport, (*report.Result).WriteHTML},
		{"--markdown", s.MarkdownReport, (*report.Result).WriteMarkdown},
	} {
		if file.path == "" {
			continue
		}
		if slices.ContainsFunc(taken, func(path string) bool { return path != "" && outfile.Same(path, file.path) }) {
			errs = append(errs, fmt.Errorf("%s: %s is already an input or another report", file.flag, file.path))
		} else if err := outfile.Check(file.path); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", file.flag, err))
		} else {
			files, taken = append(files, file), append(taken, file.path)
		}
	}
	return files, errors.Join(errs...)
}

// writeReports starts over when one fails, because that changes the exit code which the others show.
func (r *run) writeReports() {
	r.decide()
	for i, file := range r.reports {
		if err := outfile.Write(file.path, func(w io.Writer) error { return file.write(&r.result, w) }); err != nil {
			r.fail(fmt.Errorf("%s: %w", file.flag, err))
			r.reports = slices.Delete(r.reports, i, i+1)
			r.writeReports()
			return
		}
	}
}
