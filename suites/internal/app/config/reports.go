package config

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/outfile"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// ReportFile is a report that the settings ask for.
type ReportFile struct {
	Flag, Path string
	Write      func(*report.Result, io.Writer) error
}

// reportFiles returns the requested reports whose files can be written, and an error that covers the others.
func (s Settings) reportFiles() ([]ReportFile, error) {
	taken := []string{
		s.FixtureFile, s.KeepFile, s.IDsFile, s.WaiversFile, s.PasswordFile, s.CAFile, s.ClientCert, s.ClientKey,
		s.WriteWaivers,
	}
	var files []ReportFile
	var errs []error
	for _, file := range []ReportFile{
		{Flag: "--json", Path: s.JSONReport, Write: (*report.Result).WriteJSON},
		{Flag: "--junit", Path: s.JUnitReport, Write: (*report.Result).WriteJUnit},
		{Flag: "--html", Path: s.HTMLReport, Write: (*report.Result).WriteHTML},
		{Flag: "--markdown", Path: s.MarkdownReport, Write: (*report.Result).WriteMarkdown},
	} {
		if file.Path == "" {
			continue
		}
		if slices.ContainsFunc(taken, func(path string) bool { return path != "" && outfile.Same(path, file.Path) }) {
			errs = append(errs, fmt.Errorf("%s: %s is already an input or another report", file.Flag, file.Path))
		} else if err := outfile.Check(file.Path); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", file.Flag, err))
		} else {
			files, taken = append(files, file), append(taken, file.Path)
		}
	}
	return files, errors.Join(errs...)
}
